"""Exact Pareto fronts against NSGA-II on pymoo, and the time to analyse benchmark fault trees.

Method. Each figure is timed in one process, after one small run of each method has loaded
its libraries. Every timed call gets a newly built problem, so it pays for its own decision diagram.
The exact fuel front is the median of nine runs; the rest run once. NSGA-II has 100 individuals
and 500 generations. The peer is pymoo's own loop with the thesis's operators. `systems.nsga2` runs
beside it, and should find a like share of the exact points.

The series-parallel systems have 100 components with random Weibull lifetimes and PM costs that are
not round numbers, so that few schedules tie. Their times include `pm_problem`.

The fault trees are those of the Aralia data set. Name a folder of Open-PSA files as the argument,
or keep them in ../shared/fault-trees; without any, that part is skipped.
"""

import statistics
import sys
from pathlib import Path

import numpy as np
from _timing import timed
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core import crossover, mutation, termination
from pymoo.core.problem import Problem

from maintlab import Weibull, fault_trees, systems
from maintlab.papers import nggada2012
from maintlab.systems._fronts._nsga2 import Genes


def series_parallel(stages, lines, length):
    """`stages` in series, each of `lines` in parallel, each of `length` components in series."""
    generator, components, causes = np.random.default_rng(1), [], []
    for stage in range(stages):
        branches = []
        for line in range(lines):
            names = [f"c{stage}_{line}_{k}" for k in range(length)]
            for name in names:
                lifetime = Weibull(generator.uniform(2, 3.5), generator.uniform(4000, 9000))
                part = systems.Part(
                    {"wear": lifetime}, pm=systems.PerfectPM(generator.uniform(40, 400))
                )
                components.append(systems.Component(name, {"O-out": "wear"}, part))
            branches.append("(" + " or ".join(f"O-{name}.out" for name in names) + ")")
        causes.append(" and ".join(branches))
    return systems.System(components, [], " or ".join(causes), interval=180, mission_time=3650)


def on_pymoo(problem, generations=500):
    """The cost and unavailability of every schedule that pymoo's NSGA-II meets."""
    genes = Genes(problem, np.random.default_rng(1), mutate_parts=False)

    class Crossover(crossover.Crossover):
        def _do(self, _problem, parents, *_, **__):
            return genes.cross(*parents)[None]

    class Mutation(mutation.Mutation):
        def _do(self, _problem, schedules, *_, **__):
            return genes.mutate(schedules)

    algorithm = NSGA2(
        pop_size=100,
        sampling=genes.sample(100),
        crossover=Crossover(n_parents=2, n_offsprings=1, prob=0.9),
        mutation=Mutation(prob=0.5),
        eliminate_duplicates=False,
    )
    algorithm.tournament_type = "comp_by_rank_and_crowding"
    sizes = Problem(n_var=len(problem.options), n_obj=2)
    algorithm.setup(sizes, termination=termination.NoTermination(), seed=1)
    met = []
    for _ in range(generations):
        children = algorithm.ask()
        met.append(np.column_stack(problem._objectives(children.get("X"))))
        algorithm.tell(infills=children.set("F", met[-1]))
    return np.vstack(met)


def fronts():
    on_pymoo(nggada2012.foss(), generations=2)
    systems.nsga2(nggada2012.foss(), generations=2)
    systems.pareto_front(nggada2012.foss(experts=True))
    runs = [timed(systems.pareto_front, nggada2012.foss()) for _ in range(9)]
    seconds, exact = statistics.median(x for _, x in runs), runs[0][0]
    met, peer = timed(on_pymoo, nggada2012.foss())
    points = exact.table[["cost", "unavailability"]].to_numpy() * (1 + 1e-12)
    found = np.mean([(met <= point).all(axis=1).any() for point in points])
    print(f"Fuel system: {len(exact)} exact points in {1000 * seconds:.1f} ms")
    print(f"  pymoo's NSGA-II: {peer:.1f} s, {found:.0%} of those points")
    print(f"  ratio {peer / seconds:.0f} (target: at least 50)")
    evolved, seconds = timed(systems.nsga2, nggada2012.foss())
    found = evolved.progress(exact)["reached"].iloc[-1]
    print(f"  systems.nsga2: {seconds:.1f} s, {found:.0%} of those points")
    front, seconds = timed(systems.pareto_front, nggada2012.awbs())
    print(f"Brakes: {len(front):,} points, exact {front.exact}, {seconds:.2f} s (target: under 30)")
    for shape in [(50, 2, 1), (10, 2, 5), (5, 4, 5), (1, 2, 50), (1, 1, 100)]:
        front, seconds = timed(
            lambda x: systems.pareto_front(systems.pm_problem(x)), series_parallel(*shape)
        )
        print(
            "100 components, {} stages of {} lines of {}: ".format(*shape)
            + f"{len(front):,} points, exact {front.exact}, {seconds:.1f} s (target: under 10)"
        )


def analyse(path):
    tree = fault_trees.read(path)
    return tree.probability(), len(tree.cut_sets())


def trees(folder):
    for path in sorted(folder.glob("*.xml")):
        (probability, count), seconds = timed(analyse, path)
        print(
            f"{path.stem}: probability {probability:.6g}, {count:,} cut sets listed, "
            f"{seconds:.2f} s (target: under 3)"
        )


if __name__ == "__main__":
    fronts()
    shared = Path(__file__).resolve().parents[2] / "shared" / "fault-trees"
    trees(Path(sys.argv[1]) if sys.argv[1:] else shared)
