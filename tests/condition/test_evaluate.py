"""The stationary law against renewal theory, quadrature, a plain Markov chain and simulation."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import gammainc, gammaincc, gammaincinv

from maintlab import InputError, condition
from maintlab.condition import System, Thresholds, Unit, _mesh


def mean_below(shape, top, function):
    """E[function(X); X < top] for a standard gamma X, by quadrature over its quantiles."""
    if shape == 0:
        return function(0.0)
    end = gammainc(shape, top)
    if end < 1e-13:
        return 0.0
    result = integrate.tanhsinh(
        lambda p: function(np.minimum(gammaincinv(shape, p), top)), 0, end, atol=1e-10, maxlevel=7
    )
    return float(result.integral)


def renewal_cost(system, tops, n):
    """Inspect every n periods and renew all when any unit is due, under the upper bound.

    Up to that moment the units are independent, so each inspection's chances are products.
    """
    cost = length = 0.0
    for j in range(10_000):
        alive, works = [], []
        for unit, top in zip(system.units, tops, strict=True):
            shape, top, end = j * n * unit.shape, top * unit.rate, unit.failure_level * unit.rate
            alive.append(gammainc(shape, top) if j else 1.0)
            spans = unit.shape * np.arange(1, n + 1)
            works.append(
                [mean_below(shape, top, lambda x, k=k, z=end: gammainc(k, z - x)) for k in spans]
            )
        reached = np.prod(alive)
        if reached < 1e-10:
            break
        length += n * reached
        cost += system.inspection_cost * reached
        cost += system.downtime_cost * (reached - np.prod(works, axis=0)).sum()
        for unit, own, working in zip(system.units, alive, works, strict=True):
            extra = unit.corrective_cost - unit.preventive_cost
            cost += extra * reached * (1 - working[-1] / own)
    return (cost + system.setup_cost + sum(u.preventive_cost for u in system.units)) / length


@pytest.mark.parametrize("share", [0.6, 0.995, 1])
@pytest.mark.parametrize("shapes", [[0.1], [0.3, 0.7], [1, 2.5], [7.3, 40], [900, 0.5], [300]])
def test_against_renewal_theory(shapes, share):
    units = [
        Unit(shape * (4 + i) / level, level, 40, 100 + 70 * i, shape)
        for i, (shape, level) in enumerate(zip(shapes, [1e-4, 3e5], strict=False))
    ]
    system, tops = System(units, 1, 35, 150), [share * unit.failure_level for unit in units]
    rules = [Thresholds([top, top], 0) for top in tops]
    result = condition.evaluate(system, rules, "upper_bound")
    assert result.cost_rate == pytest.approx(renewal_cost(system, tops, 2), rel=2e-5)
    assert result.mean_interval == pytest.approx(2)


@pytest.mark.parametrize(("shape", "life"), [(0.2, 3), (0.5, 1), (2.5, 1.5), (30, 1.6), (500, 1.3)])
def test_linear_downtime_against_quadrature(shape, life):
    end = shape * life

    def failed(t):
        if t <= 1:
            return gammaincc(shape, end / t)
        return 1 - mean_below(shape, end, lambda x: gammainc(shape, (end - x) / (t - 1)))

    down = sum(integrate.quad(failed, t, t + 1, epsabs=1e-7)[0] for t in (0, 1))
    system = System([Unit(end, 1, 0, 0, shape)], 0, 0, 1)
    result = condition.evaluate(system, Thresholds([0, 0], 0))
    assert result.cost_rate == pytest.approx(down / 2, rel=2e-5)
    assert result.availability == pytest.approx(1 - down / 2, rel=2e-5)


def cell_chain_cost(system, rules, cells):
    """Upper-bound cost from a chain on equal cells of [0, L), by plain power iteration."""
    n, sides = len(rules[0].levels), []
    for unit, rule in zip(system.units, rules, strict=True):
        edges = np.linspace(0, unit.failure_level, cells + 1)
        middles = (edges[1:] + edges[:-1]) / 2
        found = np.r_[0, middles, np.inf]
        gaps = np.r_[0, edges, np.inf] - np.r_[0, middles, 0][:, None]
        wear = [stats.gamma(t * unit.shape, scale=1 / unit.rate) for t in range(1, n + 1)]
        moves = [np.diff(law.cdf(gaps)) for law in wear]
        wait = n - (found[:, None] > np.array(rule.levels[:-1])).sum(axis=1)
        price = np.where(np.isinf(found), unit.corrective_cost, unit.preventive_cost)
        sides.append((moves, wait, found > rule.levels[-1], found > rule.opportunistic, price))
    (p, wait_1, due_1, old_1, price_1), (q, wait_2, due_2, old_2, price_2) = sides
    wait, due = np.minimum.outer(wait_1, wait_2), np.logical_or.outer(due_1, due_2)
    first, second = due & old_1[:, None], due & old_2
    rows, columns = np.indices(due.shape)
    target = np.ravel_multi_index((rows * ~first, columns * ~second), due.shape).ravel()
    law = np.eye(1, due.size).reshape(due.shape)
    for _ in range(120):
        found = sum(p[t].T @ (law * (wait == t + 1)) @ q[t] for t in range(n))
        law = 0.3 * law + 0.7 * np.bincount(target, found.ravel(), due.size).reshape(due.shape)
    down = sum((wait > t) * (1 - np.outer(1 - p[t][:, -1], 1 - q[t][:, -1])) for t in range(n))
    spent = system.setup_cost * due + first * price_1[:, None] + second * price_2
    cost = (
        system.inspection_cost + np.vdot(found, spent) + system.downtime_cost * np.vdot(law, down)
    )
    return cost / np.vdot(law, wait)


def test_unlike_units_against_a_plain_chain():
    system = System([Unit(9, 2, 40, 100, 2.5), Unit(0.5, 30, 15, 220, 3.3)], 4, 35, 150)
    rules = [Thresholds((0, 0.9, 1.5), 0.8), Thresholds((6, 12, 30), 16.5)]
    coarse, fine = (cell_chain_cost(system, rules, cells) for cells in (60, 120))
    result = condition.evaluate(system, rules, "upper_bound")
    assert result.cost_rate == pytest.approx((4 * fine - coarse) / 3, rel=1e-5)


@pytest.mark.parametrize("seed", range(24))
def test_against_simulation(random_case, seed):
    system, rules = random_case(seed, (0.5, 3) if seed < 18 else (0.1, 200), 2 if seed % 6 else 1)
    downtime = ["linear", "upper_bound"][seed % 2]
    exact = condition.evaluate(system, rules, downtime)
    run = condition.simulate(system, rules, downtime, periods=500_000, seed=seed)
    # An event too rare to be seen has no standard error, so allow for a few of them as well.
    few = 5 / run.periods
    assert abs(run.cost_rate - exact.cost_rate) < 4 * run.standard_error + 500 * few
    assert abs(run.availability - exact.availability) < 4 * run.availability_standard_error + few
    for part, cost in exact.parts.items():
        assert abs(run.parts[part] - cost) < 4 * run.part_standard_errors[part] + 500 * few


@pytest.mark.parametrize("seed", range(8))
def test_a_finer_mesh_changes_nothing(random_case, monkeypatch, seed):
    system, rules = random_case(100 + seed, (0.2, 60))
    usual = condition.evaluate(system, rules)
    monkeypatch.setitem(_mesh._WIDEST, 6, 1.3)
    monkeypatch.setattr(_mesh, "_SHRINK", 0.15)
    finer = condition.evaluate(system, rules)
    assert usual.availability == pytest.approx(finer.availability, rel=1e-5)
    assert usual.parts == pytest.approx(finer.parts, rel=1e-4, abs=1e-9 * finer.cost_rate)


@pytest.mark.parametrize(("shape", "end"), [(1, 60), (0.05, 8), (100, 340)])
def test_units_that_never_meet_are_independent(shape, end):
    """Slow or steady wear without joint replacement is the hardest case for the iteration."""
    units = [Unit(end, 1, 40, 100, shape), Unit(end, 1.02, 20, 300, shape)]
    rule = Thresholds([0.75], 0.75)
    alone = [condition.evaluate(System([unit], 0, 1, 0), rule) for unit in units]
    both = condition.evaluate(System(units, 0, 1, 0), rule)
    spared = np.prod([1 - each.parts["setup"] for each in alone])
    assert both.parts["setup"] == pytest.approx(1 - spared, rel=1e-5)
    for part in ("preventive", "corrective"):
        assert both.parts[part] == pytest.approx(sum(each.parts[part] for each in alone), rel=1e-5)


def test_order_of_units_and_unit_of_wear_do_not_matter(random_case):
    system, rules = random_case(7)
    units = [
        replace(u, rate=u.rate * 1e9, failure_level=u.failure_level / 1e9) for u in system.units
    ]
    small = [Thresholds(np.array(r.levels) / 1e9, r.opportunistic / 1e9) for r in rules]
    turned = condition.evaluate(replace(system, units=units[::-1]), small[::-1])
    assert turned.parts == pytest.approx(condition.evaluate(system, rules).parts, rel=1e-7)


@pytest.mark.parametrize("shape", [0.5, 1, 12])
@pytest.mark.parametrize("gap", [1e-15, 1e-11, 1e-8])
def test_thresholds_that_nearly_coincide(shape, gap):
    system = System([Unit(3.5 * shape, 2, 40, 100, shape)] * 2, 1, 35, 150)
    near = condition.evaluate(system, Thresholds((gap, 1, 2 - gap), 1 + gap))
    exact = condition.evaluate(system, Thresholds((0, 1, 2), 1))
    assert near.cost_rate == pytest.approx(exact.cost_rate, rel=1e-6)


def test_a_renewed_system_waits_the_longest_interval(pair):
    assert condition.evaluate(pair, Thresholds([0] * 5, 0)).mean_interval == pytest.approx(5)


def test_two_units_in_parallel(pair):
    parallel, rule = replace(pair, required=1), Thresholds((1.9, 2), 1.5)
    run = condition.simulate(parallel, rule)
    assert (
        abs(condition.evaluate(parallel, rule).cost_rate - run.cost_rate) < 4 * run.standard_error
    )


def test_a_measure_of_ones_own(pair):
    rule = Thresholds((0.2, 1.5), 0.8)
    half = condition.evaluate(pair, rule, lambda unit, x, t, f: np.full((len(x), len(f)), 0.5))
    assert half.availability == pytest.approx(0.25)
    with pytest.raises(InputError, match="a probability for each"):
        condition.evaluate(pair, rule, lambda unit, x, t, f: x * f * np.nan)
    with pytest.raises(InputError, match="'linear', 'upper_bound'"):
        condition.evaluate(pair, rule, "upper")
