<?xml version="1.0" encoding="UTF-8"?>
<!-- All the figures are invented. Times are in hours, and rates are per hour. -->
<opsa-mef name="breaker-failure">
  <label>Clearing a line fault, in Open-PSA XML</label>

  <define-initiating-event name="line-fault" event-tree="clearing"/>
  <define-event-tree name="clearing">
    <define-functional-event name="primary"/>
    <define-functional-event name="backup"/>
    <define-sequence name="cleared-at-once"/>
    <define-sequence name="bus-tripped"/>
    <define-sequence name="left-to-remote-ends"/>
    <initial-state>
      <fork functional-event="primary">
        <path state="works">
          <collect-formula><not><gate name="primary-fails"/></not></collect-formula>
          <sequence name="cleared-at-once"/>
        </path>
        <path state="fails">
          <collect-formula><gate name="primary-fails"/></collect-formula>
          <fork functional-event="backup">
            <path state="works">
              <collect-formula><not><gate name="backup-fails"/></not></collect-formula>
              <sequence name="bus-tripped"/>
            </path>
            <path state="fails">
              <collect-formula><gate name="backup-fails"/></collect-formula>
              <sequence name="left-to-remote-ends"/>
            </path>
          </fork>
        </path>
      </fork>
    </initial-state>
  </define-event-tree>

  <define-fault-tree name="line">
    <define-gate name="primary-fails">
      <label>The line's own breaker does not open</label>
      <or><gate name="no-trip-signal"/><basic-event name="breaker"/></or>
    </define-gate>
    <define-gate name="backup-fails">
      <label>Breaker-failure protection, which the line relays start, does not trip the bus</label>
      <or><gate name="no-trip-signal"/><basic-event name="timer"/></or>
    </define-gate>
    <define-gate name="no-trip-signal" role="private">
      <or>
        <basic-event name="battery"/>
        <and><basic-event name="relay-a"/><basic-event name="relay-b"/></and>
      </or>
    </define-gate>
    <define-CCF-group name="relays" model="beta-factor">
      <members><basic-event name="relay-a"/><basic-event name="relay-b"/></members>
      <distribution><exponential><parameter name="relay-rate"/><system-mission-time/></exponential></distribution>
      <factor level="2"><float value="0.05"/></factor>
    </define-CCF-group>
  </define-fault-tree>

  <model-data>
    <define-parameter name="relay-rate" unit="hours-1"><float value="2e-7"/></define-parameter>
    <define-basic-event name="breaker"><float value="400e-6"/></define-basic-event>
    <define-basic-event name="timer"><float value="150e-6"/></define-basic-event>
    <define-basic-event name="battery">
      <lognormal-deviate><float value="40e-6"/><float value="3"/><float value="0.95"/></lognormal-deviate>
    </define-basic-event>
  </model-data>
</opsa-mef>
