"""`sequential.solve` against SciPy's BFGS with numerical gradients, at 23 intervals.

The case is the best type 2 schedule of Bartholomew-Biggs, Zuo and Li (2009, section 5.1). BFGS gets
every advantage short of derivatives: the paper's substitution x = u², a cost rate written for this
one case in NumPy with its matrices built beforehand, and equal intervals of a sensible length to
start from. It stops at the first iterate whose cost rate is within 1e-12 of the optimum, which it
could not know in practice. `solve` is timed whole, from the problem to the proven result.

The optimum comes from neither: the cost is quadratic and no interval collapses, so it has a closed
form. The two take turns, and the median CPU times are compared. The other cases are for context.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import time

import numpy as np
from scipy.optimize import minimize

from maintlab import sequential
from maintlab.papers.bartholomew_biggs2009 import QUADRATIC

TARGET = 20
ACCURACY = 1e-12
ROUNDS = 25


def race(problem, count):
    """Seconds, relative error in the cost rate and largest error in an interval, of each."""
    c1, c2 = QUADRATIC.coefficients
    lag = np.subtract.outer(np.arange(count), np.arange(count))
    start = (lag > 0) * problem.age_factor ** (np.abs(lag) if problem.kijima == 2 else 1)
    weights = problem.repair_cost * problem.hazard_factor ** np.arange(count)
    fixed = problem.replacement_cost + (count - 1) * problem.pm_cost

    def cost_rate(u):
        x = u * u
        return (fixed + weights @ (x * (c1 + c2 * (2 * start @ x + x)))) / x.sum()

    # With C = fixed + linear.x + x.Q.x, the optimum has 2 Q x = g - linear and x.Q.x = fixed.
    linear, half = c1 * weights, c2 * weights[:, None] * (start + np.eye(count) / 2)
    p, q = np.linalg.solve(half + half.T, np.column_stack([np.ones(count), linear])).T
    least = max(np.roots([p.sum(), -2 * q.sum(), linear @ q - 4 * fixed]))
    exact = (least * p - q) / 2
    assert exact.min() > 0, "the closed form needs every interval to have a length"

    def stop_when_accurate(intermediate_result):
        if intermediate_result.fun <= least * (1 + ACCURACY):
            raise StopIteration

    def bfgs():
        guess, options = np.full(count, np.sqrt(8 / count)), {"gtol": 0}
        found = minimize(
            cost_rate, guess, method="BFGS", callback=stop_when_accurate, options=options
        )
        return found.x**2

    methods = {"solve": lambda: sequential.solve(problem, count).intervals, "BFGS": bfgs}
    seconds = {name: [] for name in methods}
    for _ in range(ROUNDS):
        for name, method in methods.items():
            repeats = 10 if name == "solve" else 1
            started = time.process_time()
            for _ in range(repeats):
                method()
            seconds[name].append((time.process_time() - started) / repeats)
    answers = {name: method() for name, method in methods.items()}
    return {
        name: (np.median(seconds[name]), abs(cost_rate(x**0.5) / least - 1), abs(x - exact).max())
        for name, x in answers.items()
    }


def main():
    cases = [(2, 1.1, 23), (1, 1.001, 23), (2, 1.1, 7), (2, 1.01, 100)]
    for kijima, hazard_factor, count in cases:
        print(f"Type {kijima}, hazard factor {hazard_factor}, {count} intervals")
        results = race(sequential.Problem(QUADRATIC, kijima, hazard_factor=hazard_factor), count)
        for name, (seconds, cost_error, interval_error) in results.items():
            print(
                f"  {name:5} {1000 * seconds:8.2f} ms   error in cost rate {cost_error:.0e}, "
                f"in an interval {interval_error:.0e} years"
            )
        scored = (kijima, hazard_factor, count) == cases[0]
        target = f" (target: at least {TARGET})" if scored else ""
        print(f"  {results['BFGS'][0] / results['solve'][0]:.0f} times faster{target}")


if __name__ == "__main__":
    main()
