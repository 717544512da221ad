format_version: 1
title: Six POTT line-protection schemes
description: >-
  How often does a permissive overreaching transfer trip scheme fail to clear a fault in time? The trees are
  reconstructed from the text of Schweitzer, Fleming, Lee and Anderson, "Reliability Analysis of Transmission Protection
  Using Fault Tree Methods", 1997. Each reference is the value printed there, which is a rare-event sum.

fault_tree:
  rare_event: true
  gate_values: true

  conditions:
    beyond-zone-1:
      label: The fault lies beyond Zone 1
      probability: 55%

  house_events:
    ignore-zone-1: false

  # Each `part` is a new device, and so is everything inside each `use`.
  subtrees:
    line:
      label: The protection fails to clear a fault
      parameters: [relays, channel]
      or:
        - {use: terminal, count: 2, with: {relays: relays}}
        - {as: pilot, and: [channel-needed, {use: channel}]}
    terminal:
      parameters: [relays]
      or:
        - part: circuit-breaker
        - {part: current-transformer, count: 3}
        - {part: voltage-transformer, count: 3}
        - part: dc-power-system
        - {as: all-relays, and: [{use: relay, count: relays}]}
    relay:
      or:
        - part: protective-relay.hardware
        - part: protective-relay.misapplication

    microwave:
      or:
        - {part: dc-power-system, count: 2, as: 48v-supply}
        - use: microwave-path
    microwave-and-leased-line:
      or:
        - {part: dc-power-system, count: 2, as: 48v-supply}  # they feed both paths
        - {as: both-paths, and: [{use: microwave-path}, {use: leased-path}]}
    microwave-path:
      or:
        - {part: tone-equipment, count: 2}
        - {part: microwave-equipment, count: 2}
        - part: microwave-channel
    leased-path:
      or:
        - {part: modem, count: 2}
        - part: leased-line
    multiplexed-fiber:
      or:
        - {part: dc-power-system, count: 2, as: 48v-supply}
        - {part: multiplexing-fiber-transceiver, count: 2}
        - part: fiber-channel
    direct-fiber:
      or:
        - {part: simple-fiber-transceiver, count: 2}
        - part: fiber-channel

  gates:
    channel-needed: {or: [beyond-zone-1, ignore-zone-1]}

  alternatives:
    one-relay-microwave:
      use: line
      with: {relays: 1, channel: microwave}
      group: With Zone 1
      reference: 1660e-6
    two-relays-microwave:
      use: line
      with: {relays: 2, channel: microwave}
      group: With Zone 1
      reference: 1260e-6
    one-relay-dual-channel:
      use: line
      with: {relays: 1, channel: microwave-and-leased-line}
      group: With Zone 1
      reference: 1275e-6
    two-relays-dual-channel:
      use: line
      with: {relays: 2, channel: microwave-and-leased-line}
      group: With Zone 1
      reference: 875e-6
    one-relay-multiplexed-fiber:
      use: line
      with: {relays: 1, channel: multiplexed-fiber}
      group: With Zone 1
      reference: 1440e-6
    one-relay-direct-fiber:
      use: line
      with: {relays: 1, channel: direct-fiber}
      group: With Zone 1
      reference: 1286e-6

    one-relay-microwave-no-zone-1:
      use: line
      with: {relays: 1, channel: microwave}
      house_events: {ignore-zone-1: true}
      group: Ignoring Zone 1
      reference: 2020e-6
    two-relays-microwave-no-zone-1:
      use: line
      with: {relays: 2, channel: microwave}
      house_events: {ignore-zone-1: true}
      group: Ignoring Zone 1
      reference: 1620e-6
    one-relay-dual-channel-no-zone-1:
      use: line
      with: {relays: 1, channel: microwave-and-leased-line}
      house_events: {ignore-zone-1: true}
      group: Ignoring Zone 1
      reference: 1320e-6
    two-relays-dual-channel-no-zone-1:
      use: line
      with: {relays: 2, channel: microwave-and-leased-line}
      house_events: {ignore-zone-1: true}
      group: Ignoring Zone 1
      reference: 920e-6
    one-relay-multiplexed-fiber-no-zone-1:
      use: line
      with: {relays: 1, channel: multiplexed-fiber}
      house_events: {ignore-zone-1: true}
      group: Ignoring Zone 1
      reference: 1620e-6
    one-relay-direct-fiber-no-zone-1:
      use: line
      with: {relays: 1, channel: direct-fiber}
      house_events: {ignore-zone-1: true}
      group: Ignoring Zone 1
      reference: 1340e-6
