"""The proof of Lutfullaev's base case, beside SCIP and pymoo's GA with 60 seconds each.

The case is ten components, 36 months and a reliability floor of 0.5. SCIP gets a mixed-integer
model with big-M constraints for the ages and the exact power law for failures. pymoo gets one gene
per component and month, two-point crossover, random resetting, and the floor as a constraint; its
first population has from none to all of the months open, so that some of it is feasible. All
plans are costed by `scheduling.evaluate`. Our time is the median of five runs, after compilation.
"""

import math

import numpy as np
import pyscipopt
from _timing import timed
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.optimize import minimize
from pymoo.termination.max_time import TimeBasedTermination

from maintlab import scheduling
from maintlab.papers import lutfullaev2015

PROBLEM, FLOOR, SECONDS = lutfullaev2015.problem(), 0.5, 60
PARTS, CHOICES = PROBLEM.components, PROBLEM.periods - 1


def evaluated(actions):
    return scheduling.evaluate(PROBLEM, ["".join("-MR"[a] for a in row) for row in actions])


def scip():
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParam("limits/time", SECONDS)
    stops = [model.addVar(vtype="B") for _ in range(CHOICES)]
    cost, all_failures, work = PROBLEM.shutdown_cost * pyscipopt.quicksum(stops), 0, []
    for part in PARTS:
        ages = [model.addVar(ub=j) for j in range(PROBLEM.periods)]
        for age in ages:
            failures, shape = model.addVar(), part.lifetime.shape
            model.addCons(failures >= (age + 1) ** shape - age**shape)
            cost += part.failure_cost * part.lifetime.rate * failures
            all_failures += part.lifetime.rate * failures
        for j, stop in enumerate(stops):
            maintain, replace = model.addVar(vtype="B"), model.addVar(vtype="B")
            model.addCons(maintain + replace <= stop)
            big = j + 1
            model.addCons(
                ages[j + 1] >= ages[j] + 1 - big * ((1 - part.age_factor) * maintain + replace)
            )
            model.addCons(ages[j + 1] >= part.age_factor * (ages[j] + 1 - big * replace))
            cost += part.maintenance_cost * maintain + part.replacement_cost * replace
            work.append(maintain + 2 * replace)
    model.addCons(all_failures <= -math.log(FLOOR))
    model.setObjective(cost)
    model.optimize()
    if not model.getNSols():
        return None, model.getDualbound()
    actions = np.reshape([round(model.getVal(w)) for w in work], (len(PARTS), CHOICES))
    return evaluated(actions), model.getDualbound()


class Plans(Problem):
    def __init__(self):
        super().__init__(n_var=CHOICES * len(PARTS), n_ieq_constr=1, xl=0, xu=2, vtype=int)

    def _evaluate(self, genes, out, *args, **kwargs):
        rate, shape, factor, failure, maintenance, replacement = np.transpose(
            [
                (
                    p.lifetime.rate,
                    p.lifetime.shape,
                    p.age_factor,
                    p.failure_cost,
                    p.maintenance_cost,
                    p.replacement_cost,
                )
                for p in PARTS
            ]
        )
        actions = genes.reshape(len(genes), CHOICES, len(PARTS))
        age, failures = np.zeros((len(genes), len(PARTS))), rate * np.ones((len(genes), 1))
        for month in range(CHOICES):
            age = (age + 1) * np.choose(actions[:, month], [1, factor, 0])
            failures += rate * ((age + 1) ** shape - age**shape)
        work = (actions == 1).sum(axis=1) @ maintenance + (actions == 2).sum(axis=1) @ replacement
        out["F"] = (
            failures @ failure + work + PROBLEM.shutdown_cost * actions.any(axis=2).sum(axis=1)
        )
        out["G"] = failures.sum(axis=1) + math.log(FLOOR)


class Reset(Mutation):
    def __init__(self, rng):
        super().__init__()
        self.rng = rng

    def _do(self, problem, genes, **kwargs):
        changed = self.rng.random(genes.shape) < 2 / problem.n_var
        return np.where(changed, self.rng.integers(3, size=genes.shape), genes)


def pymoo(size=200):
    rng = np.random.default_rng(1)
    is_open = rng.random((size, CHOICES, 1)) < np.linspace(0, 1, size)[:, None, None]
    first = (is_open * rng.integers(3, size=(size, CHOICES, len(PARTS)))).reshape(size, -1)
    method = GA(size, sampling=first, crossover=TwoPointCrossover(), mutation=Reset(rng))
    genes = minimize(Plans(), method, TimeBasedTermination(SECONDS), seed=1).X
    return None if genes is None else evaluated(genes.reshape(CHOICES, -1).T)


def report(name, found, optimum, ours):
    if found is None:
        print(f"{name}: no feasible plan in {SECONDS} s")
    else:
        print(
            f"{name}: cost {found.cost:,.2f}, {found.cost / optimum - 1:.1%} above the optimum, "
            f"reliability {found.reliability:.4f}, in {SECONDS / ours:,.0f} times our time"
        )


def main():
    scheduling.solve(PROBLEM, FLOOR)
    best, ours = timed(scheduling.solve, PROBLEM, FLOOR, repeats=5)
    print(f"solve: cost {best.cost:,.2f}, gap {best.gap:g}, {ours:.2f} s (target: a proof in 2 s)")
    found, bound = scip()
    report(f"SCIP (lower bound {bound:,.0f})", found, best.cost, ours)
    report("pymoo's GA", pymoo(), best.cost, ours)


if __name__ == "__main__":
    main()
