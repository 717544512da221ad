format_version: 1
title: Instrumentation and control of a six-line substation
description: >-
  Seven ways to read and operate a substation from afar, after Scheer, "Answering Substation Automation Questions
  Through Fault Tree Analysis", 1998, Tables 2 and 3. Each reference is the value printed there, which is a rare-event
  sum. The top events are the instrumentation and control (I&C) systems alone; the alternatives add the apparatus and
  the line to the master station.

fault_tree:
  rare_event: true
  gate_values: true

  subtrees:
    measuring:
      or:
        - {part: current-transformer, count: 3}
        - {part: voltage-transformer, count: 3}
    bay:
      or: [{part: circuit-breaker}, {use: measuring}]
    link:
      or: [{part: leased-line}, {part: modem}]
    substation:
      parameters: [control, bays]
      or: [control, battery, {use: link}, {use: bay, count: bays}]
    # In a star, only the relays whose data are wanted matter.
    star:
      parameters: [hub, relays]
      or: [{part: hub}, {part: protective-relay.hardware, count: relays}]
    # On a multidrop network, any of the other relays can also block it.
    multidrop:
      parameters: [hub, relays, others]
      or:
        - {use: star, with: {hub: hub, relays: relays}}
        - {part: protective-relay.network, count: others}

  events:
    battery: dc-power-system

  gates:
    rtu:
      or: [{part: remote-terminal-unit}, {part: transducer, count: 8}]
    processor-star: {use: star, with: {hub: communications-processor, relays: 1}}
    pc-star: {use: star, with: {hub: personal-computer, relays: 1}}
    ipc-star: {use: star, with: {hub: industrial-computer, relays: 1}}
    pc-multidrop: {use: multidrop, with: {hub: personal-computer, relays: 1, others: 5}}
    ipc-multidrop: {use: multidrop, with: {hub: industrial-computer, relays: 1, others: 5}}
    plc-multidrop: {use: multidrop, with: {hub: programmable-logic-controller, relays: 1, others: 5}}
    processor-star-any: {use: star, with: {hub: communications-processor, relays: 6}}
    pc-star-any: {use: star, with: {hub: personal-computer, relays: 6}}
    ipc-star-any: {use: star, with: {hub: industrial-computer, relays: 6}}
    pc-multidrop-any: {use: multidrop, with: {hub: personal-computer, relays: 6, others: 0}}
    ipc-multidrop-any: {use: multidrop, with: {hub: industrial-computer, relays: 6, others: 0}}
    plc-multidrop-any: {use: multidrop, with: {hub: programmable-logic-controller, relays: 6, others: 0}}

  top_events:
    rtu: {reference: 1040e-6}
    processor-star: {reference: 130e-6}
    pc-star: {reference: 2235e-6}
    ipc-star: {reference: 485e-6}
    pc-multidrop: {reference: 2335e-6}
    ipc-multidrop: {reference: 585e-6}
    plc-multidrop: {reference: 520e-6}
    processor-star-any: {reference: 630e-6}
    pc-star-any: {reference: 2735e-6}
    ipc-star-any: {reference: 985e-6}
    pc-multidrop-any: {reference: 2735e-6}
    ipc-multidrop-any: {reference: 985e-6}
    plc-multidrop-any: {reference: 920e-6}
    rtu-analog-data:
      label: The analog data of one line are lost; the breaker plays no part
      or: [rtu, battery, {use: link}, {use: measuring}]
      reference: 2180e-6

  alternatives:
    one-line-rtu:
      use: substation
      with: {control: rtu, bays: 1}
      group: One line fails
      reference: 2480e-6
    one-line-processor-star:
      use: substation
      with: {control: processor-star, bays: 1}
      group: One line fails
      reference: 1570e-6
    one-line-pc-star:
      use: substation
      with: {control: pc-star, bays: 1}
      group: One line fails
      reference: 3675e-6
    one-line-ipc-star:
      use: substation
      with: {control: ipc-star, bays: 1}
      group: One line fails
      reference: 1925e-6
    one-line-pc-multidrop:
      use: substation
      with: {control: pc-multidrop, bays: 1}
      group: One line fails
      reference: 3775e-6
    one-line-ipc-multidrop:
      use: substation
      with: {control: ipc-multidrop, bays: 1}
      group: One line fails
      reference: 2025e-6
    one-line-plc-multidrop:
      use: substation
      with: {control: plc-multidrop, bays: 1}
      group: One line fails
      reference: 1960e-6
    one-line-parallel:
      label: The RTU and the processor star in parallel, each with its own line and modem
      or:
        - battery
        - use: bay
        - and:
            - or: [rtu, {use: link}]
            - or: [processor-star, {use: link}]
      group: One line fails
      reference: {value: 410e-6, note: the paper leaves out the 2.4e-6 of both systems failing}

    any-line-processor-star:
      use: substation
      with: {control: processor-star-any, bays: 6}
      group: Any line fails
      reference: {value: 3840e-6, note: a misprint; the paper's own 630 and 3240 make 3870}
    any-line-pc-star:
      use: substation
      with: {control: pc-star-any, bays: 6}
      group: Any line fails
      reference: 5975e-6
    any-line-ipc-star:
      use: substation
      with: {control: ipc-star-any, bays: 6}
      group: Any line fails
      reference: 4225e-6
    any-line-pc-multidrop:
      use: substation
      with: {control: pc-multidrop-any, bays: 6}
      group: Any line fails
      reference: 5975e-6
    any-line-ipc-multidrop:
      use: substation
      with: {control: ipc-multidrop-any, bays: 6}
      group: Any line fails
      reference: 4225e-6
    any-line-plc-multidrop:
      use: substation
      with: {control: plc-multidrop-any, bays: 6}
      group: Any line fails
      reference: 4160e-6
