import itertools
import math

import numpy as np
import pandas as pd
import pytest

from maintlab import InputError, systems
from maintlab.papers import nggada2012
from maintlab.systems import FaultTree, Gate, Option
from maintlab.systems._fronts import _blocks, _modules
from maintlab.systems._fronts._nsga2 import Genes, _fittest


def problem_on(tree, groups, generator, count, method="exact", whole=False):
    """A component for each group of events, with `count` options that roughly trade off."""
    options = {}
    for number, events in enumerate(groups):
        costs = np.sort(generator.uniform(0, 9, count))
        u = {e: np.sort(generator.uniform(0.01, 0.6, count))[::-1] for e in events}
        u |= {e: generator.permutation(u[e]) for e in events if generator.random() < 0.3}
        options[f"c{number}"] = [
            Option(k + 1, round(cost) if whole else cost, {e: u[e][k] for e in events})
            for k, cost in enumerate(costs)
        ]
    return systems.Problem(tree, options, interval=1, mission_time=count, method=method)


def brute_force(problem, measure):
    picks = np.indices([len(x) for x in problem.options.values()]).reshape(len(problem.options), -1)
    cost, u = problem.fixed_cost, dict(problem.tree.events)
    for options, pick in zip(problem.options.values(), picks, strict=True):
        cost = cost + np.array([x.cost for x in options])[pick]
        u |= {e: np.array([x.events[e] for x in options])[pick] for e in options[0].events}
    front = []
    for point in sorted(zip(cost.round(9), measure(u) + 0 * cost, strict=True)):
        if not front or point[1] < front[-1][1] * (1 - 1e-10):
            front.append(point)
    return np.array(front)


def assert_exact(problem, measure):
    front = systems.pareto_front(problem)
    assert front.exact
    points = front.table[["cost", "unavailability"]].to_numpy()
    assert points == pytest.approx(brute_force(problem, measure), rel=1e-8, abs=1e-9)


@pytest.mark.parametrize("method", ["exact", "esary-proschan"])
@pytest.mark.parametrize("seed", range(60))
def test_fronts_of_random_trees_agree_with_brute_force(
    seed, method, random_tree, truth_table, monkeypatch
):
    if seed % 3 == 0:  # small batches take the paths that large problems do
        monkeypatch.setattr(_blocks, "_BATCH", 16)
    generator = np.random.default_rng(seed)
    tree = random_tree(generator, 4 + seed % 5)
    events = list(generator.permutation(list(tree.events)))
    groups = [[str(e) for e in events[i : i + 1]] for i in range(len(events))]
    if seed % 2:  # a component with two modes, one with none, and an event outside all components
        groups = [groups[0] + groups[1], [], *groups[3:]]
    problem = problem_on(tree, groups, generator, 3 + (len(groups) < 7), method, seed % 4 == 0)
    truth = truth_table(tree)
    assert_exact(problem, truth.probability if method == "exact" else truth.esary_proschan)


def test_the_bound_is_minimised_exactly_when_a_cut_set_may_be_certain(truth_table):
    tree = FaultTree("top", {"top": Gate("atleast", list("abc"), 2)}, dict.fromkeys("abc"))
    options = {
        e: [Option(k, k * price, {e: u}) for k, u in enumerate([1, 0.4, 0])]
        for e, price in zip("abc", [2, 3, 7], strict=True)
    }
    problem = systems.Problem(tree, options, interval=1, mission_time=2, method="esary-proschan")
    assert_exact(problem, truth_table(tree).esary_proschan)


def test_part_of_the_brake_problem_agrees_with_brute_force():
    whole = nggada2012.awbs()
    options = {name: x[1:8:6] or x for name, x in whole.options.items()}
    problem = systems.Problem(
        whole.tree, options, interval=210, mission_time=25_000, method=whole.method
    )
    assert problem.feasible_count == 8192
    sets = whole.tree.cut_sets()
    assert_exact(problem, lambda u: 1 - math.prod(1 - math.prod(u[e] for e in s) for s in sets))


def test_groups_are_found_wherever_the_gates_hide_them():
    diagram = nggada2012.wheel_brakes().fault_tree().diagram
    groups = [
        sorted(event.split(".")[0] for event in group)
        for kind, group in _modules.series_and_parallel(diagram)
        if kind == "or"
    ]
    assert sorted(groups) == [
        ["apr", "mvb"],
        ["av", "epr", "mmv", "mp"],
        ["bp", "bv"],
        ["bscu", "wbs"],
        ["gp", "gv", "mvg", "npr"],
    ]


def test_votes_of_votes_are_solved_module_by_module():
    gates = {}
    for depth in range(3):
        for path in map("".join, itertools.product("abc", repeat=depth)):
            gates[f"x{path}"] = Gate("atleast", [f"x{path}{k}" for k in "abc"], 2)
    events = ["x" + "".join(path) for path in itertools.product("abc", repeat=3)]
    tree = FaultTree("x", gates, dict.fromkeys(events))
    generator = np.random.default_rng(1)
    problem = problem_on(tree, [[e] for e in events], generator, 6, whole=True)
    front = systems.pareto_front(problem, effort=0.01)
    assert front.exact
    assert not systems.nsga2(problem, generations=20).dominating(front.pick(budget=120)).size


def test_a_long_series_agrees_with_a_knapsack_table():
    events = [f"e{i}" for i in range(100)]
    tree = FaultTree("top", {"top": Gate("or", events)}, dict.fromkeys(events))
    generator = np.random.default_rng(2)
    options = {
        e: [Option(k, price * (12 // k), {e: scale * k}) for k in range(1, 13)]
        for e in events
        for price, scale in [(int(generator.integers(1, 20)), generator.uniform(1e-4, 1e-3))]
    }
    hazard = np.zeros(1)
    for event, given in options.items():
        longer = np.full(len(hazard) + int(given[0].cost), np.inf)
        for option in given:
            window = longer[int(option.cost) :][: len(hazard)]
            np.minimum(window, hazard - math.log1p(-option.events[event]), out=window)
        hazard = longer
    costs = np.flatnonzero(hazard < np.minimum.accumulate(np.append(np.inf, hazard[:-1])))
    table = systems.pareto_front(systems.Problem(tree, options, interval=1, mission_time=12)).table
    assert table["cost"].tolist() == costs.tolist()
    assert table["unavailability"].to_numpy() == pytest.approx(-np.expm1(-hazard[costs]))


def test_past_its_limit_the_search_falls_back_and_says_so():
    front = systems.pareto_front(nggada2012.awbs(), effort=1e-4, generations=3)
    assert not front.exact
    assert front.method.startswith("NSGA-II, 3 generations, because")
    schedule = front.pick(budget=math.inf)
    assert schedule.unavailability == pytest.approx(front.table["unavailability"].min())


@pytest.fixture(scope="module")
def fuel():
    return systems.pareto_front(nggada2012.foss(alternatives=True))


def test_picking_from_a_front(fuel):
    row = fuel.table.iloc[100]
    picked = fuel.pick(budget=row["cost"])
    assert (picked.cost, picked.parts["mt"]) == (row["cost"], row["mt.part"])
    assert fuel.pick(budget=row["cost"] - 0.5).cost == fuel.table["cost"][99]
    assert fuel.pick(max_unavailability=row["unavailability"]) == picked
    assert fuel.dominating(picked).empty
    with pytest.raises(InputError, match="the cheapest costs 18,"):
        fuel.pick(budget=100)
    with pytest.raises(InputError, match=r"the lowest is 0\.02"):
        fuel.pick(max_unavailability=0.001)
    with pytest.raises(InputError, match="either"):
        fuel.pick()


def test_results_display(fuel, pumps):
    shown = [fuel, fuel.problem, fuel.problem.tree, fuel.pick(budget=3e4), pumps]
    for result, word in zip(shown, ["319", "180", "O-me.in", "fm.fm_3(", "Two pumps"], strict=True):
        assert word in result._repr_html_()
        assert word in str(result) and len(str(result)) < 250


def test_nsga2_finds_a_small_front_and_keeps_its_history(pumps):
    problem = systems.pm_problem(pumps)
    exact, evolved = systems.pareto_front(problem), systems.nsga2(problem, generations=30)
    pd.testing.assert_frame_equal(evolved.table.iloc[:, :2], exact.table.iloc[:, :2])
    progress = evolved.progress(exact)
    assert evolved.history["found"].dtype.kind == "i"
    assert np.isinf(evolved.history["beaten"]).sum() == len(evolved)
    assert progress.index.tolist() == list(range(1, 31))
    assert progress["reached"].is_monotonic_increasing
    assert progress["reached"].iloc[0] < 1
    assert progress.iloc[-1].tolist() == pytest.approx([len(exact), 1, 0])


def test_nsga2_is_seeded_and_a_longer_run_extends_a_shorter(fuel):
    short, long, other = (
        systems.nsga2(fuel.problem, generations=n, seed=seed)
        for n, seed in [(10, 3), (40, 3), (10, 4)]
    )
    then = long.history.query("found <= 10 < beaten").sort_values("cost")
    assert then["cost"].tolist() == short.table["cost"].tolist() != other.table["cost"].tolist()
    excess = long.progress(fuel)["excess"]
    assert 0 < excess.iloc[-1] < excess.iloc[0] / 2


@pytest.mark.parametrize("mutate_parts", [False, True])
def test_mutation_changes_one_gene_and_parts_only_if_asked(mutate_parts):
    problem = nggada2012.foss(experts=True, alternatives=True)
    genes = Genes(problem, np.random.default_rng(1), mutate_parts)
    parents = genes.sample(500)
    mutants = genes.mutate(parents)
    assert (mutants != parents).sum(axis=1).max() == 1
    before, after = (problem._table(x).filter(like=".part") for x in (parents, mutants))
    assert before.equals(after) != mutate_parts
    assert before["fm.part"].value_counts().min() > 85  # each of four parts 125 times, error 10
    child = genes.cross(np.zeros((500, 10)), np.ones((500, 10)))
    assert abs(child.mean() - 0.5) < 4 * 0.5 / math.sqrt(child.size)


@pytest.mark.parametrize(
    "arguments", [{"generations": 0}, {"population": 1}, {"mutation_rate": 2}, {"seed": -1}]
)
def test_bad_settings_are_refused(fuel, arguments):
    with pytest.raises(InputError, match=next(iter(arguments))):
        systems.nsga2(fuel.problem, **arguments)


@pytest.mark.parametrize("seed", range(5))
def test_survivors_are_those_of_pymoo(seed):
    metrics = pytest.importorskip("pymoo.operators.survival.rank_and_crowding.metrics")
    from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

    points = np.random.default_rng(seed).integers(3 + 20 * seed, size=(80, 2)) / 7  # with ties
    ranks = NonDominatedSorting().do(points)
    order = [
        x[np.argsort(-metrics.calc_crowding_distance(points[x]), kind="stable")] for x in ranks
    ]
    assert _fittest(points, 50).tolist() == np.hstack(order)[:50].tolist()
