# The aircraft wheel brake system (Nggada 2012, section 7.4.1, after Sharvia 2010).
# The logic is that of Table 7.33, and O is omission: no pressure, or no signal.
# The thesis prints no component data. These figures were recovered from its result tables, and
# unit costs only as differences from the fitted part: see README.md.
version: 1
name: Aircraft wheel brake system
top: O-wbs.out
interval: 210
mission_time: 25000
fixed_cost: 46520

# The wiring follows the prose of section 7.4.1, not Figure 7.12. README.md gives the reason for
# each connection marked as inferred.
connections:
  # Normal line
  - gp.out -> gv.in
  - gv.out -> sv.in1
  - sv.out1 -> mvg.in1
  - mvg.out -> npr.in
  - npr.out -> wbs.in1
  # Alternative line
  - bp.out -> bv.in
  - bv.out -> sv.in3
  - sv.out3 -> mvb.in1
  - mvb.out -> apr.in
  - apr.out -> wbs.in2
  # Emergency line
  - sv.out3 -> av.in1  # inferred
  - ap.out -> av.in2  # inferred
  - av.out -> mmv.in1
  - environment -> mp.in  # inferred
  - mp.out -> mmv.in2
  - mmv.out -> epr.in
  - epr.out -> wbs.in3
  # Control
  - bscu.monitor -> sv.in2  # inferred
  - bscu.monitor -> av.in3  # inferred
  - bscu.command -> mvg.in2  # inferred
  - bscu.command -> mvb.in2  # inferred

components:
  ap:
    label: Accumulator pump
    logic:
      O-out: accumulatorPumpFailure
    failures: {accumulatorPumpFailure: &life {shape: 2, scale: 25000}}
    mttf: 13500
    perfect_pm: {cost: 400}
  av:
    label: Accumulator valve
    inputs: [in1, in2, in3]
    logic:
      O-out: (O-in1 and O-in2) or O-in3 or accumulatorValveFailure
    failures: {accumulatorValveFailure: *life}
    part: av_1
    mttf: 8100
    perfect_pm: {cost: 400}
    alternatives:
      av_4: {mttf: 8600, perfect_pm: {cost: 415}, unit_cost: 200}
  apr:
    label: Alternative pressure line
    inputs: [in]
    logic:
      O-out: O-in or alternativePFailure
    failures: {alternativePFailure: *life}
    mttf: 7770
    perfect_pm: {cost: 150}
  bp:
    label: Blue pump
    logic:
      O-out: bluePumpFailure
    failures: {bluePumpFailure: *life}
    part: bp_3
    mttf: 10040
    perfect_pm: {cost: 450}
  bv:
    label: Blue valve
    inputs: [in]
    logic:
      O-out: O-in or blueValveFailure
    failures: {blueValveFailure: *life}
    mttf: 12010
    perfect_pm: {cost: 420}
  bscu:
    label: Brake system control unit
    logic:
      O-command: BSCUCommandFailure
      O-monitor: BSCUMonitorFailure
    failures: {BSCUCommandFailure: *life, BSCUMonitorFailure: *life}
    mttf: 16000
    perfect_pm: {cost: 0}  # not known apart from the fixed cost
    expert_interval: 4300
  mvb:
    label: Meter valve, blue line
    inputs: [in1, in2]
    logic:
      O-out: O-in1 or O-in2 or CMDASMeterValveBFailure
    failures: {CMDASMeterValveBFailure: *life}
    mttf: 9600
    perfect_pm: {cost: 300}
  mvg:
    label: Meter valve, green line
    inputs: [in1, in2]
    logic:
      O-out: O-in1 or O-in2 or CMDASMeterValveGFailure
    failures: {CMDASMeterValveGFailure: *life}
    part: mvg_1
    mttf: 9000
    perfect_pm: {cost: 200}
    alternatives:
      mvg_2: {mttf: 9600, perfect_pm: {cost: 300}, unit_cost: 300}
  epr:
    label: Emergency pressure line
    inputs: [in]
    logic:
      O-out: O-in or emergencyPFailure
    failures: {emergencyPFailure: *life}
    mttf: 7770
    perfect_pm: {cost: 150}
  gp:
    label: Green pump
    logic:
      O-out: greenPumpFailure
    failures: {greenPumpFailure: *life}
    mttf: 13500
    perfect_pm: {cost: 400}
  gv:
    label: Green valve
    inputs: [in]
    logic:
      O-out: O-in or greenValveFailure
    failures: {greenValveFailure: *life}
    mttf: 12010
    perfect_pm: {cost: 420}
  mmv:
    label: Manual meter valve
    inputs: [in1, in2]
    logic:
      O-out: O-in1 or O-in2 or manualMeterValveFailure
    failures: {manualMeterValveFailure: *life}
    mttf: 9600
    perfect_pm: {cost: 0}  # not known apart from the fixed cost
    expert_interval: 2030
  mp:
    label: Mechanical pedal
    inputs: [in]
    logic:
      O-out: O-in or mechanicalPedalFailure
    failures: {mechanicalPedalFailure: *life}
    mttf: 7560
    perfect_pm: {cost: 350}
  npr:
    label: Normal pressure line
    inputs: [in]
    logic:
      O-out: O-in or normalPFailure
    failures: {normalPFailure: *life}
    mttf: 7770
    perfect_pm: {cost: 150}
  sv:
    label: Selector valve
    inputs: [in1, in2, in3]
    logic:
      O-out1: O-in1 or O-in2 or selectorValveFailure
      O-out3: O-in3 or O-in2 or selectorValveFailure
    failures: {selectorValveFailure: *life}
    mttf: 14050
    perfect_pm: {cost: 0}  # not known apart from the fixed cost
    expert_interval: 3060
  wbs:
    label: Wheel brakes
    inputs: [in1, in2, in3]
    logic:
      O-out: (O-in1 and O-in2 and O-in3) or WBSFailure
    failures: {WBSFailure: *life}
    part: wbs_4
    mttf: 4900
    perfect_pm: {cost: 150}
    alternatives:
      wbs_2: {mttf: 5350, perfect_pm: {cost: 105}, unit_cost: -20}
