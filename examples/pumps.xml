<?xml version="1.0" encoding="UTF-8"?>
<!-- Two of three pumps must run. They share a design, and their failure rate is uncertain. -->
<opsa-mef>
  <define-fault-tree name="feedwater">
    <define-gate name="too-little-flow">
      <or>
        <basic-event name="valve"/>
        <atleast min="2">
          <basic-event name="pump-A"/>
          <basic-event name="pump-B"/>
          <basic-event name="pump-C"/>
        </atleast>
      </or>
    </define-gate>
    <define-CCF-group name="pumps" model="beta-factor">
      <members>
        <basic-event name="pump-A"/>
        <basic-event name="pump-B"/>
        <basic-event name="pump-C"/>
      </members>
      <distribution>
        <exponential><parameter name="pump-rate"/><system-mission-time/></exponential>
      </distribution>
      <factor><float value="0.05"/></factor>
    </define-CCF-group>
  </define-fault-tree>
  <model-data>
    <define-basic-event name="valve">
      <periodic-test>
        <float value="2e-6"/><float value="720"/><float value="720"/><system-mission-time/>
      </periodic-test>
    </define-basic-event>
    <define-parameter name="pump-rate" unit="hours-1">
      <lognormal-deviate><float value="3e-5"/><float value="3"/><float value="0.95"/></lognormal-deviate>
    </define-parameter>
  </model-data>
</opsa-mef>
