"""Rules for inspecting and replacing one unit, priced on simulated lives.

`condition` finds the best rule for exact readings and a known, steady pace. Real readings give
neither, so here every rule meets the same lives from `WearFit.simulate`, and sees only their noisy
readings. Its cost rate is the mean cost of a life over the mean length. Time is in periods, and
wear counts up from a new unit.

A failure shows itself and is put right at once, unless downtime has a cost: it then lasts until the
next inspection, which finds it.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from maintlab import _checks, fitting

RULE, FIXED, AS_NOW, TO_FAILURE = (
    "this rule",
    "best fixed interval",
    "as often as now",
    "run to failure",
)
# Without costs, this share of the units that are about to fail may look fit to be left alone.
RISK = 0.01
_RISKS = (0.001, 0.003, 0.01, 0.02, 0.05, 0.1, 0.2, 0.4)
# Round numbers of periods, so that a rule has few lines.
WAITS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128)
_MOST_LIVES, _MOST_READINGS = 20_000, 4_000_000


@dataclass(frozen=True)
class Costs:
    """Of a planned replacement, a failure, an inspection, and a period spent down."""

    pm_cost: float
    failure_cost: float
    inspection_cost: float
    downtime_cost: float

    def __post_init__(self) -> None:
        _checks.fields(self, _checks.amount, *vars(self))


@dataclass(frozen=True)
class Rule:
    """Replace from a reading of `limit`. Else wait `waits[j]`, having reached j of the `edges`."""

    limit: float
    waits: tuple[int, ...]
    edges: tuple[float, ...] = ()

    def wait(self, wear: np.ndarray) -> np.ndarray:
        return np.take(self.waits, np.searchsorted(self.edges, wear, side="right"))


class Lives:
    """New units left to wear for `periods`. One that is still there then is replaced as planned."""

    def __init__(
        self,
        fit: fitting.WearFit,
        margin: float,
        spread: float,
        period: float,
        periods: int,
        seed: int,
    ) -> None:
        self.count = min(_MOST_LIVES, _MOST_READINGS // periods)
        wear, read = fit.simulate(period * np.arange(1, periods + 1), units=self.count, seed=seed)
        wear, self.read = (np.pad(x, ((0, 0), (1, 0))) for x in (wear, read))
        normal = np.random.default_rng([seed, 1]).standard_normal(self.count)
        limits = np.maximum(margin + spread * normal, 1e-3 * margin)
        self.margin, self.periods = margin, periods
        self.failing = np.flatnonzero(wear[:, -1] >= limits)
        self.found = (wear < limits[:, None]).sum(axis=1)[self.failing]  # the period that shows it
        before, after = wear[self.failing, self.found - 1], wear[self.failing, self.found]
        self.fails_at = np.full(self.count, np.inf)
        self.fails_at[self.failing] = self.found - (after - limits[self.failing]) / (after - before)

    def edge(self, wait: int, risk: float) -> float:
        """The reading that all but `risk` of the units have reached `wait` before they fail."""
        return float(np.quantile(self.read[self.failing, np.maximum(self.found - wait, 0)], risk))

    def cautious(self, risk: float, waits: Iterable[int]) -> Rule:
        """The rule that waits as long as `risk` allows, and replaces if it allows no wait."""
        bands: list[tuple[int, float]] = []
        top = math.inf
        for wait in waits:
            if (edge := self.edge(wait, risk)) < top and (edge > 0 or not bands):
                bands.append((wait, top := edge))
        longest_first, edges = zip(*reversed(bands), strict=True)
        return Rule(edges[-1], longest_first, edges[:-1])

    def follow(self, rule: Rule, hidden: bool) -> np.ndarray:
        """Rows of each life's planned replacements, failures, inspections, downtime and length."""
        inspections, stop = np.zeros(self.count), np.zeros(self.count, dtype=int)
        left, now, read = np.arange(self.count), np.zeros_like(stop), np.zeros(self.count)
        looks = 0
        while len(left):
            now, looks = np.minimum(now + rule.wait(read), self.periods), looks + 1
            read = self.read[left, now]
            ends = (read >= rule.limit) | (self.fails_at[left] <= now) | (now == self.periods)
            inspections[left[ends]], stop[left[ends]] = looks, now[ends]
            left, now, read = left[~ends], now[~ends], read[~ends]
        failed, down = self.fails_at <= stop, np.maximum(stop - self.fails_at, 0)
        if hidden:
            return np.array([~failed, failed, inspections, down, stop])
        inspections -= failed | (stop == self.periods)  # those last looks never take place
        return np.array([~failed, failed, inspections, 0 * down, stop - down])

    def cost_rate(self, rule: Rule, costs: Costs) -> tuple[float, float]:
        """The cost per period, and its standard error."""
        *counts, length = self.follow(rule, costs.downtime_cost > 0)
        spent = np.dot([*vars(costs).values()], counts)
        rate = spent.sum() / length.sum()
        return rate, (spent - rate * length).std() / length.mean() / math.sqrt(self.count)

    def cheapest(self, shapes: Iterable[Rule], costs: Costs) -> Rule:
        """The cheapest of the rules, each with its best limit from a coarse and a fine scan."""

        def best(rules: Iterable[Rule]) -> Rule:
            return min(rules, key=lambda rule: self.cost_rate(rule, costs)[0])

        def around(rule: Rule, centre: float, step: float, count: int) -> Rule:
            limits = centre + step * self.margin * np.arange(-count, count + 1)
            return best(Rule(limit, rule.waits, rule.edges) for limit in limits.tolist())

        rough = [around(rule, 0.65 * self.margin, 0.15, 3) for rule in dict.fromkeys(shapes)]
        rule = best(around(rule, rule.limit, 0.04, 2) for rule in rough)
        return around(rule, rule.limit, 0.01, 3)


def rivals(lives: Lives, costs: Costs, waits: list[int], usual: int) -> dict[str, Rule]:
    """The best rule found of each kind. `usual` is today's wait, or 0 if that is no option."""
    unwatched = Rule(math.inf, (lives.periods,))
    if costs.downtime_cost:
        checks = [Rule(math.inf, (wait,)) for wait in waits]
        unwatched = min(checks, key=lambda rule: lives.cost_rate(rule, costs)[0])
    steady = sorted({*waits, usual} - {0}) if usual <= waits[-1] else waits
    rules = {
        RULE: lives.cheapest((lives.cautious(risk, waits) for risk in _RISKS), costs),
        FIXED: lives.cheapest((Rule(0, (wait,)) for wait in steady), costs),
        TO_FAILURE: unwatched,
    }
    # Of rules that cost all but the same, the simpler is the better.
    rates = {name: lives.cost_rate(rule, costs)[0] for name, rule in rules.items()}
    good = [name for name in rules if rates[name] <= 1.005 * min(rates.values())]
    rules[RULE] = rules[good[-1]]
    if usual:
        rules[AS_NOW] = lives.cheapest([Rule(0, (usual,))], costs)
    return rules


def by_age(lives: Lives, costs: Costs, oldest: int) -> tuple[int, float]:
    """The best age up to `oldest` at which to replace a unit never inspected, and its cost rate."""
    blind, ages = replace(costs, inspection_cost=0), range(1, oldest + 1)
    rates = {age: lives.cost_rate(Rule(-math.inf, (age,)), blind)[0] for age in ages}
    return min(rates.items(), key=lambda pair: pair[1])
