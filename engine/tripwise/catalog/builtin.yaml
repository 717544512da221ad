# The values are those of the papers' tables, which round them. A down time stands where a paper gives one.
format_version: 1
components:
  leased-line:
    title: Leased telephone line
    source: &both >-
      Schweitzer, Fleming, Lee and Anderson, "Reliability Analysis of Transmission Protection Using Fault Tree
      Methods", 1997, Table 1; Scheer, "Answering Substation Automation Questions Through Fault Tree Analysis", 1998,
      Table 1
    modes: {failure: 1000e-6}
  circuit-breaker:
    title: Circuit breaker
    description: The rounded value. See circuit-breaker-by-detection for its derivation.
    source: *both
    modes: {failure: 300e-6}
  circuit-breaker-by-detection:
    title: Circuit breaker, by how its failures are found
    source: >-
      Schweitzer, Fleming, Lee and Anderson, "Reliability Analysis of Transmission Protection Using Fault Tree
      Methods", 1997, section "Circuit Breaker"
    modes:
      failure:
        mtbf: 200 years
        detection:
          - {name: monitoring, share: 90%, repair_time: 2 days}
          - {name: inspection, share: 5%, interval: 2 months}
          - {name: maintenance, share: 5%, interval: 2 years}
  microwave-equipment:
    title: Analog microwave equipment
    source: &schweitzer >-
      Schweitzer, Fleming, Lee and Anderson, "Reliability Analysis of Transmission Protection Using Fault Tree
      Methods", 1997, Table 1
    modes: {failure: 200e-6}
  protective-relay:
    title: Protective relay
    description: A digital relay with monitored self-tests.
    source: *both
    modes:
      hardware: 100e-6
      misapplication:
        description: An error in setting or installing it.
        unavailability: 100e-6
        down_time: 1 year
      network:
        description: The share of hardware failures that blocks a multidrop network for all other devices.
        unavailability: 20e-6
  tone-equipment:
    title: Tone equipment
    source: *schweitzer
    modes: {failure: 100e-6}
  microwave-channel:
    title: Microwave transmission channel
    source: *schweitzer
    modes: {failure: 100e-6}
  fiber-channel:
    title: Fiber-optic channel
    source: *schweitzer
    modes: {failure: 100e-6}
  multiplexing-fiber-transceiver:
    title: Multiplexing fiber-optic transceiver
    source: *schweitzer
    modes: {failure: 100e-6}
  dc-power-system:
    title: DC power system
    description: Battery, charger and distribution, with a monitored alarm.
    source: *both
    modes: {failure: 50e-6}
  modem:
    title: Modem
    source: *both
    modes: {failure: {unavailability: 30e-6, down_time: 2 days}}
  simple-fiber-transceiver:
    title: Simple fiber-optic transceiver
    description: Powered by the relay, with no contact interface.
    source: *both
    modes: {failure: 10e-6}
  current-transformer:
    title: Current transformer, one phase
    source: *both
    modes: {failure: {unavailability: 10e-6, down_time: 2 days}}
  voltage-transformer:
    title: Voltage transformer, one phase
    source: *both
    modes: {failure: {unavailability: 10e-6, down_time: 2 days}}
  personal-computer:
    title: Personal computer
    description: Hardware only. The paper's text has 2130e-6; its table and its results use 2135e-6.
    source: &scheer Scheer, "Answering Substation Automation Questions Through Fault Tree Analysis", 1998, Table 1
    modes: {failure: {unavailability: 2135e-6, down_time: 48 h}}
  industrial-computer:
    title: Industrial personal computer
    description: Hardware only.
    source: *scheer
    modes: {failure: {unavailability: 385e-6, down_time: 48 h}}
  remote-terminal-unit:
    title: Medium remote terminal unit
    source: *scheer
    modes: {failure: {unavailability: 480e-6, down_time: 48 h}}
  transducer:
    title: Transducer
    source: *scheer
    modes: {failure: {unavailability: 70e-6, down_time: 48 h}}
  programmable-logic-controller:
    title: Programmable logic controller
    source: *scheer
    modes: {failure: {unavailability: 320e-6, down_time: 48 h}}
  communications-processor:
    title: Substation communications processor
    source: *scheer
    modes: {failure: {unavailability: 30e-6, down_time: 48 h}}
  network-repeater:
    title: Network repeater
    source: *scheer
    modes:
      hardware: 385e-6
      network:
        description: The share of failures that blocks the multidrop network above it.
        unavailability: 70e-6
