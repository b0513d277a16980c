# The fuel oil service system of a ship's main engine (Nggada 2012, section 7.1).
# The logic is that of Table 7.1, and O is omission: no fuel. Times are in days.
# The thesis prints no component data. These figures were recovered from its result tables, and
# unit costs only as differences from the fitted part: see README.md.
version: 1
name: Fuel oil service system
top: O-me.in  # no fuel reaches the engine; with O-me.out the engine's own failure counts too
interval: 180
mission_time: 15000
fixed_cost: 17223

connections:
  - st.out -> bp.in
  - bp.out -> af.in
  - af.out -> fm.in
  - fm.out -> mt.in1
  - mt.out -> cp.in
  - cp.out -> ht.in
  - ht.out -> vm.in
  - vm.out -> if.in
  - if.out -> me.in
  - me.return -> mt.in2  # a loop: fuel that the engine does not burn
  - mt.overflow -> st.in  # a loop: pressure relief

components:
  af:
    label: Automatic filter
    inputs: [in]
    logic:
      O-out: O-in or automaticFilterFailure
    failures: {automaticFilterFailure: &life {shape: 2, scale: 15000}}
    mttf: 3832.5
    perfect_pm: {cost: 265}
  bp:
    label: Booster pump
    inputs: [in]
    logic:
      O-out: O-in or boosterPumpFailure
    failures: {boosterPumpFailure: *life}
    mttf: 3467.5
    perfect_pm: {cost: 98}
  cp:
    label: Circulation pump
    inputs: [in]
    logic:
      O-out: O-in or circulationPumpFailure
    failures: {circulationPumpFailure: *life}
    mttf: 2920
    perfect_pm: {cost: 250}
  fm:
    label: Flow meter
    inputs: [in]
    logic:
      O-out: O-in or flowmeterFailure
    failures: {flowmeterFailure: *life}
    part: fm_1
    mttf: 3102.5
    perfect_pm: {cost: 163}
    alternatives:
      fm_3: {mttf: 2700, perfect_pm: {cost: 94}, unit_cost: -299}
      fm_5: {mttf: 2900, perfect_pm: {cost: 86}, unit_cost: -123}
  ht:
    label: Heater
    inputs: [in]
    logic:
      O-out: O-in or heaterFailure
    failures: {heaterFailure: *life}
    part: ht_1
    mttf: 2555
    perfect_pm: {cost: 41}
    alternatives:
      ht_2: {mttf: 2000, perfect_pm: {cost: 15}, unit_cost: 18}
      ht_4: {mttf: 3806, perfect_pm: {cost: 53}, unit_cost: -40}
  if:
    label: Indicator filter
    inputs: [in]
    logic:
      O-out: O-in or filterFailure
    failures: {filterFailure: *life}
    mttf: 3650
    perfect_pm: {cost: 70}
  me:
    label: Main engine
    inputs: [in]
    logic:
      O-out: O-in or mainEngineFailure
      O-return: O-in  # inferred: Table 7.6 has nine causes, and the engine is not one
    failures: {mainEngineFailure: *life}
    mttf: 3285  # anything from 3240 to below 3600 fits the tables
    perfect_pm: {cost: 610}
    expert_interval: 1500
  mt:
    label: Mixing tank
    inputs: [in1, in2]
    logic:
      O-out: O-in1 or O-in2 or mixtankFailure
      O-overflow: O-in1 or O-in2 or mixtankFailure
    failures: {mixtankFailure: *life}
    part: mt_1
    mttf: 2190
    perfect_pm: {cost: 201}
    alternatives:
      mt_2: {mttf: 2600, perfect_pm: {cost: 176}, unit_cost: -417}
      mt_3: {mttf: 1850, perfect_pm: {cost: 40}, unit_cost: 230}
      mt_4: {mttf: 2200, perfect_pm: {cost: 140}, unit_cost: -100}
  st:
    label: Service tank
    inputs: [in]
    logic:
      O-out: O-in or serviceTankFailure
    failures: {serviceTankFailure: *life}
    mttf: 4015
    perfect_pm: {cost: 260}
    expert_interval: 1260
  vm:
    label: Viscosimeter
    inputs: [in]
    logic:
      O-out: O-in or viscosimeterFailure
    failures: {viscosimeterFailure: *life}
    mttf: 2920
    perfect_pm: {cost: 175}
    expert_interval: 870
