<?xml version="1.0"?>
<!-- An invented fire-water supply: an electric and a diesel pump, either of which is enough. Times are in hours. -->
<opsa-mef>
  <define-fault-tree name="fire_water">
    <define-gate name="no_water">
      <label>No fire water on demand</label>
      <or><gate name="no_pump"/><basic-event name="valve_stuck"/><basic-event name="tank_empty"/></or>
    </define-gate>
    <define-gate name="no_pump">
      <and>
        <or><basic-event name="motor_fails"/><basic-event name="no_power"/></or>
        <or><basic-event name="engine_fails"/><basic-event name="battery_flat"/></or>
      </and>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-basic-event name="motor_fails">
      <label>motor does not start</label>
      <exponential><float value="2e-5"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="engine_fails">
      <label>engine does not start</label>
      <exponential><float value="6e-5"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="battery_flat">
      <label>battery is flat</label>
      <Weibull><float value="20000"/><float value="2.5"/><float value="0"/><system-mission-time/></Weibull>
    </define-basic-event>
    <define-basic-event name="valve_stuck">
      <label>stuck shut</label>
      <exponential><float value="1e-6"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="no_power">
      <label>Power cut</label>
      <GLM><float value="0"/><float value="3e-4"/><float value="0.25"/><system-mission-time/></GLM>
    </define-basic-event>
    <define-basic-event name="tank_empty">
      <label>Tank is empty</label>
      <float value="1e-4"/>
    </define-basic-event>
  </model-data>
</opsa-mef>
