# An invented sewage pumping station. Times are in days.
version: 2
measure: downtime
name: Sewage pumping station
top: O-main.out or O-plc.run
interval: 30
mission_time: 1825  # five years
components:
  grid:
    logic: {O-out: outage}
    failures: {outage: {probability: 2e-3}}
  genset:
    logic: {O-out: no_start}
    failures: {no_start: {rate: 1e-3, hidden: true}}  # found only by a test run
    perfect_pm: {cost: 150, duration: 0.1}
  ats:
    inputs: [a, b]
    logic: {O-out: (O-a and O-b) or stuck}
    failures: {stuck: {shape: 1.5, scale: 15000}}
    imperfect_pm: {cost: 200, age_factor: 0.4, repair_time: 0.5, repair_cost: 3000}
  screen:
    logic: {O-out: blinded}
    failures: {blinded: {shape: 2.2, scale: 400}}
    imperfect_pm: {cost: 120, age_factor: 0.1, repair_time: 0.2, repair_cost: 600, duration: 0.02}
  level1: &level
    logic: {O-out: fouled}
    failures: {fouled: {shape: 1.8, scale: 700}}
    imperfect_pm: {cost: 40, age_factor: 0.1, repair_time: 1, repair_cost: 350}
  level2: *level
  plc:
    inputs: [l1, l2, power]
    logic: {O-run: (O-l1 and O-l2) or O-power or fault}
    failures: {fault: {rate: 2e-5}}
    repair: {time: 1, cost: 900}
  pump1: &pump
    inputs: [in, power]
    logic: {O-out: O-in or O-power or seal or bearing}
    failures: {seal: {shape: 2.5, scale: 900}, bearing: {shape: 1.8, scale: 2200}}
    imperfect_pm: {cost: 900, age_factor: 0.25, repair_time: 5, repair_cost: 6000, duration: 0.5}
    part: standard
    alternatives:
      chopper: {unit_cost: 7000, failures: {seal: {shape: 2.5, scale: 1500}, bearing: {shape: 1.8, scale: 2600}}}
  pump2: *pump
  pump3: *pump
  nrv1: &nrv
    inputs: [in]
    logic: {O-out: O-in or jammed}
    failures: {jammed: {shape: 2, scale: 2500}}
    imperfect_pm: {cost: 100, age_factor: 0.2, repair_time: 1, repair_cost: 900, duration: 0.1}
  nrv2: *nrv
  nrv3: *nrv
  header:
    inputs: [a, b, c]
    logic: {O-out: "atleast(2, O-a, O-b, O-c)"}  # two of the three pumps are needed
  main:
    inputs: [in]
    logic: {O-out: O-in or burst}
    failures: {burst: {shape: 1.3, scale: 30000}}
    repair: {time: 2, cost: 15000}
connections:
  - grid.out -> ats.a
  - genset.out -> ats.b
  - ats.out -> plc.power
  - level1.out -> plc.l1
  - level2.out -> plc.l2
  - screen.out -> pump1.in
  - screen.out -> pump2.in
  - screen.out -> pump3.in
  - ats.out -> pump1.power
  - ats.out -> pump2.power
  - ats.out -> pump3.power
  - pump1.out -> nrv1.in
  - pump2.out -> nrv2.in
  - pump3.out -> nrv3.in
  - nrv1.out -> header.a
  - nrv2.out -> header.b
  - nrv3.out -> header.c
  - header.out -> main.in
