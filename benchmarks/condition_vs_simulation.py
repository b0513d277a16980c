"""The stationary law against simulation, on the case of Olde Keizer and Teunter (2014).

One policy: `evaluate` is timed whole, with nothing kept from call to call. Its peer is the
library's simulator, compiled by numba, for as long as a pilot run says it takes to bring the 95%
interval of the cost rate within half a unit of the fourth digit. Three other systems follow for
context; their simulation times are scaled up from the pilot, and not run.

The grid: all 3,311 policies under both measures of downtime, which took the authors 142 hours, and
then the best policy for a new setting of every cost, which took them 40 seconds.

All times are on one thread, without imports and compilation.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import math

from _timing import timed

from maintlab import condition
from maintlab.condition import System, Thresholds, Unit
from maintlab.papers.olde_keizer2014 import SYSTEM

RULE = Thresholds((0.2, 1.5), 0.8)
PILOT = 5_000_000
OTHERS = {
    "shape 0.5": [Unit(1.75, 2, 40, 100, 0.5)] * 2,
    "shape 20": [Unit(70, 2, 40, 100, 20)] * 2,
    "unlike units": [Unit(3.5, 2, 40, 100), Unit(7, 2.5, 20, 200, 2.5)],
}


def four_digits(system):
    """The periods and the seconds that simulation needs for four digits."""
    pilot, seconds = timed(condition.simulate, system, RULE, periods=PILOT)
    half_unit = 0.5 * 10 ** (math.floor(math.log10(pilot.cost_rate)) - 3)
    factor = (1.96 * pilot.standard_error / half_unit) ** 2
    return round(PILOT * factor), seconds * factor


def main():
    condition.simulate(SYSTEM, RULE, periods=100)
    exact, quick = timed(condition.evaluate, SYSTEM, RULE, repeats=25)
    run, slow = timed(condition.simulate, SYSTEM, RULE, periods=four_digits(SYSTEM)[0], seed=2)
    print(f"evaluate  {exact.cost_rate:.6f} in {1000 * quick:.1f} ms")
    print(
        f"simulate  {run.cost_rate:.4f} ± {1.96 * run.standard_error:.4f} in {slow:.1f} s, "
        f"{run.periods:,} periods"
    )
    print(f"one policy: {slow / quick:,.0f} times faster (target: at least 100)")
    for name, units in OTHERS.items():
        system = System(units, 1, 35, 150)
        _, quick = timed(condition.evaluate, system, RULE, repeats=9)
        print(
            f"  {name}: {1000 * quick:.1f} ms, {four_digits(system)[1] / quick:,.0f} times faster"
        )

    grid, seconds = timed(condition.threshold_grid, SYSTEM)
    print(f"grid of {len(grid):,} policies: {seconds:.1f} s (target: under 10 s)")
    dearer = System([Unit(3.5, 2, 55, 180)] * 2, 3, 20, 400)
    _, seconds = timed(lambda: grid.repriced(dearer).best(), repeats=25)
    print(f"new costs on that grid: {seconds:.4f} s (target: under 0.1 s)")
    for method in (condition.best_thresholds, condition.optimal_policy):
        result, seconds = timed(method, SYSTEM, repeats=3)
        print(f"{method.__name__}: {result.cost_rate:.4f} in {seconds:.2f} s")


if __name__ == "__main__":
    main()
