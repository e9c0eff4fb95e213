<?xml version="1.0"?>
<!-- Two pump trains share a tank and a grid supply; a diesel backs up train B only. -->
<opsa-mef>
  <define-fault-tree name="cooling">
    <define-gate name="no_cooling">
      <or>
        <basic-event name="tank"/>
        <gate name="no_flow"/>
        <gate name="no_start_signal"/>
      </or>
    </define-gate>
    <define-gate name="no_flow">
      <and>
        <gate name="train_a"/>
        <gate name="train_b"/>
      </and>
    </define-gate>
    <define-gate name="train_a">
      <or>
        <basic-event name="pump_a"/>
        <basic-event name="grid"/>
      </or>
    </define-gate>
    <define-gate name="train_b">
      <or>
        <basic-event name="pump_b"/>
        <and>
          <basic-event name="grid"/>
          <basic-event name="diesel"/>
        </and>
      </or>
    </define-gate>
    <define-gate name="no_start_signal">
      <atleast min="2">
        <basic-event name="sensor_1"/>
        <basic-event name="sensor_2"/>
        <basic-event name="sensor_3"/>
      </atleast>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-basic-event name="tank"><float value="1e-5"/></define-basic-event>
    <define-basic-event name="pump_a"><float value="0.02"/></define-basic-event>
    <define-basic-event name="pump_b"><float value="0.02"/></define-basic-event>
    <define-basic-event name="grid"><float value="0.01"/></define-basic-event>
    <define-basic-event name="diesel"><float value="0.05"/></define-basic-event>
    <define-basic-event name="sensor_1"><float value="0.003"/></define-basic-event>
    <define-basic-event name="sensor_2"><float value="0.003"/></define-basic-event>
    <define-basic-event name="sensor_3"><float value="0.003"/></define-basic-event>
  </model-data>
</opsa-mef>
