format_version: 1
title: Instrumentation and control of a 54-line substation
description: >-
  Dual communications-processor stars against one personal computer on a multidrop network, after Scheer, "Answering
  Substation Automation Questions Through Fault Tree Analysis", 1998, Table 4. The trees are the nearest that the
  paper's text allows, so they differ a little from the printed values, which stand as references. Those are rare-event
  sums, and lie above the exact probability by up to 1.2%.

fault_tree:
  rare_event: true

  subtrees:
    bay:
      or:
        - part: circuit-breaker
        - {part: current-transformer, count: 3}
        - {part: voltage-transformer, count: 3}
    link:
      or: [{part: leased-line}, {part: modem}]
    substation:
      parameters: [control, bays]
      or: [control, {part: dc-power-system}, {use: bay, count: bays}]
    # One top-tier processor serves four more, and those serve the relays.
    processor-star:
      parameters: [processors, relays]
      or:
        - {part: communications-processor, count: processors}
        - {part: protective-relay.hardware, count: relays}
        - use: link
    relay-set:
      or: [{part: protective-relay.hardware, count: 54}]

  gates:
    stars-one-line:
      and: [{use: processor-star, count: 2, with: {processors: 2, relays: 1}}]
    stars-any-line:
      and: [{use: processor-star, count: 2, with: {processors: 5, relays: 54}}]
    multidrop-one-line:
      or:
        - part: personal-computer
        - {part: protective-relay.network, count: 108}
        - {part: network-repeater.network, count: 3}
        - and: [{use: link, count: 2}]
    multidrop-any-line:
      or:
        - multidrop-one-line
        - and: [{use: relay-set, count: 2}]

  # The instrumentation and control systems alone.
  top_events:
    stars-one-line: {reference: 1e-6}
    multidrop-one-line: {reference: 4525e-6}
    stars-any-line: {reference: 45e-6}
    multidrop-any-line: {reference: 4540e-6}

  alternatives:
    multidrop-one-line-total:
      use: substation
      with: {control: multidrop-one-line, bays: 1}
      group: One line fails
      reference: 4930e-6
    stars-one-line-total:
      use: substation
      with: {control: stars-one-line, bays: 1}
      group: One line fails
      reference: 410e-6
    multidrop-any-line-total:
      use: substation
      with: {control: multidrop-any-line, bays: 54}
      group: Any line fails
      reference: 24030e-6
    stars-any-line-total:
      use: substation
      with: {control: stars-any-line, bays: 54}
      group: Any line fails
      reference: 19535e-6
