"""From a user's wear readings to remaining lives, and to a rule for inspecting and replacing."""

import math
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from maintlab import _checks, fitting
from maintlab._checks import InputError
from maintlab._warnings import collect_warnings, warn
from maintlab.advice import _wear_rules as rules
from maintlab.advice._wear_advice import WearAdvice
from maintlab.advice._wear_scales import Calendar, Gauge
from maintlab.advice._wear_wording import INSPECT, LEAVE, OVERDUE, PAST, REPLACE, Wording
from maintlab.tables import Source

_BEYOND = "No reading reaches the failure level, so the fit is carried beyond the data."
_MEANWHILE = (
    "More readings, over a longer time, would settle it. Meanwhile inspect as often as now, and "
    "replace at the failure level or sooner."
)
_TOO_DEAR = (
    "A failure is so dear that failures too rare to simulate would matter. The rule may not be "
    "careful enough, and may cost more than stated."
)
_FEWEST_STEPS = 5
# Periods in the life of a new unit: fewer make a coarse rule, and more a slow search.
_FEWEST_PERIODS, _MOST_PERIODS = 12, 60
_MAX_WAITS = 400
# Readings that span less of a life than this give no rule.
_LEAST_SEEN = 0.03


def fit_readings(
    readings: pd.DataFrame, *, failure_level: float, period: float | None = None
) -> fitting.WearFit:
    """`fitting.fit_wear`, with a check that the readings suit the reading at which a unit fails.

    A new unit is taken to have the mean first reading, the fit's `start_level`. `period` is by
    default the usual time between readings.
    """
    table = fitting.read_wear(readings)
    fit = fitting.fit_wear(readings, _usual_gap(table) if period is None else period)
    name = "failure_level, the reading at which a unit fails,"
    above, below = (None, fit.start_level) if fit.falling else (fit.start_level, None)
    limit = _checks.number(name, failure_level, above=above, below=below)
    if not table["level"].min() <= limit <= table["level"].max():
        warn(_BEYOND)
    return fit


def recommend_wear(
    readings: Source,
    *,
    failure_level: float,
    pm_cost: float | None = None,
    failure_cost: float | None = None,
    inspection_cost: float = 0,
    downtime_cost: float = 0,
    failure_spread: float = 0,
    new_level: float | None = None,
    period: float | None = None,
    longest_wait: float | None = None,
    today: date | str | None = None,
    horizon: float | date | str | None = None,
    time_unit: str = "",
    currency: str = "",
    seed: int = 1,
) -> WearAdvice:
    """Which units to replace now, when to inspect the others, and the rule to follow after that.

    The rule is the cheapest found by simulation, with no proof. Times are in the readings' unit.

    Parameters
    ----------
    readings
        What `records.read_wear` returns, or anything that it reads.
    failure_level, failure_spread
        The reading at which a unit fails, and its standard deviation from unit to unit.
    pm_cost, failure_cost, inspection_cost
        Of replacing one unit as planned, of its failure with the replacement, and of reading it.
        Without the first two, the rule only keeps the risk of failure low.
    downtime_cost
        Per unit of time, if a failure goes unnoticed until the next inspection. With 0, a failure
        shows itself and is put right at once.
    new_level
        The reading of a new unit. By default the mean first reading.
    period, longest_wait
        The shortest and longest time between inspections. By default the usual time between the
        readings, or a part of it for a short life; and the longest that a unit has been watched.
    today
        For readings with dates; by default the latest of them.
    horizon
        A date, or a time from now, for the chance of lasting. By default four usual gaps.
    time_unit, currency
        Their names, for the wording.
    """
    table = fitting.read_wear(readings, time_unit=time_unit or "days")
    failure_level = _checks.number("failure_level", failure_level)
    spread, seed = _checks.non_negative("failure_spread", failure_spread), _checks.seed(seed)
    for name, time in {"period": period, "longest_wait": longest_wait}.items():
        _checks.positive(name, 1 if time is None else time)
    _checks.number("period", period or 0, at_most=longest_wait)
    costs = None
    if pm_cost is not None or failure_cost is not None:
        costs = rules.Costs(pm_cost, failure_cost, inspection_cost, downtime_cost)  # type: ignore[arg-type]
    gap = _usual_gap(table)
    calendar = Calendar(table, today, time_unit, gap)
    ahead = 4 * gap if horizon in (None, "") else calendar.ahead(horizon)

    with collect_warnings() as notes:
        fit, doubt = _fit(table)
        gauge = _gauge(table, fit, failure_level, new_level)
        if costs and costs.failure_cost > 1000 * (costs.pm_cost + costs.inspection_cost):
            warn(_TOO_DEAR)
    for note in notes:
        warn(note)
    last = table.groupby("unit", sort=False)["level"].last()
    wear, lives = gauge.wear(last.to_numpy()), pd.DataFrame(index=last.index)
    if fit:
        until = calendar.elapsed + ahead
        lives = fit.remaining_life(failure_level, horizon=until, failure_spread=spread, seed=seed)

    plan = None
    times = table.groupby("unit")["time"]
    watched = (times.max() - times.min()).max()
    if fit and not doubt and not _LEAST_SEEN * gauge.margin < watched * fit.mean_wear:
        doubt = f"they span under {_LEAST_SEEN:.0%} of a unit's life"
    if fit and not doubt:
        plan = _plan(fit, gauge, spread, costs, gap, period, longest_wait or watched, seed)
    words = Wording(gauge, calendar, currency, plan.life if plan else 10 * gap)
    actions, lives["next_inspection"] = _actions(
        plan, wear, gauge, lives, min(gap, watched), calendar.elapsed
    )
    units = words.units(last, actions, lives, ahead, sure=not doubt)
    verdict, own = "unclear", {}
    options = rule = comparison = pd.DataFrame()
    if plan:
        verdict = "replace by wear" if plan.rule.limit < math.inf else "run to failure"
        options, own = plan.options, plan.options.loc[rules.RULE].to_dict()
        text, points = words.on_the_rule(plan.rule, plan.period, options)
        points += words.without_inspections(*plan.by_age, own.get("cost_rate", 0))
        rule = words.rule(plan.rule, plan.period) if plan.inspects else rule
        comparison = words.comparison(options)
    else:
        text, points = f"The readings cannot settle a rule or its cost: {doubt}.", [_MEANWHILE]
    return WearAdvice(
        verdict=verdict,
        replace_now=tuple(last.index[np.isin(actions, [PAST, REPLACE])]),
        replace_at=own.get("replace_at", failure_level),
        cost_rate=own.get("cost_rate"),
        standard_error=own.get("standard_error"),
        statement=words.answer(units, text, points, sure=not doubt),
        basis=words.basis(table, fit, costs, spread, notes),
        statistics=words.statistics(fit, gap, own),
        units=units,
        lives=lives,
        rule=rule,
        options=options,
        comparison=comparison,
        fit=fit,
        notes=tuple(notes),
        _readings=table,
        _failure_level=failure_level,
        _time_unit=calendar.unit,
    )


def _usual_gap(readings: pd.DataFrame) -> float:
    gaps = readings.groupby("unit")["time"].diff().dropna()
    return float(gaps.median()) if len(gaps) else 1.0


def _fit(readings: pd.DataFrame) -> tuple[fitting.WearFit | None, str]:
    """The fit if there is one, and why it gives no rule if it does not."""
    try:
        fit = fitting.fit_wear(readings)
    except InputError as error:
        return None, str(error)
    if fit.steps < _FEWEST_STEPS:
        return fit, f"they show only {fit.steps} steps from one reading of a unit to its next"
    return fit, "" if fit.clear_trend else "they show no clear trend"


def _gauge(
    readings: pd.DataFrame, fit: fitting.WearFit | None, failed: float, new: float | None
) -> Gauge:
    """The gauge, from the user's `new` level or else from the readings."""
    levels, firsts = readings["level"], readings.groupby("unit")["level"].first()
    gauge = Gauge(firsts.mean() if new is None else _checks.number("new_level", new), failed)
    if not (fit and fit.clear_trend):
        return gauge
    sign, way = (-1, "fall") if fit.falling else (1, "rise")
    least_worn = sign * (sign * levels).min()
    start = least_worn if new is None else new
    if sign * (failed - start) <= 0:
        raise InputError(
            f"the readings {way} with wear, from {start:g} on, so failure_level must be "
            f"{'below' if fit.falling else 'above'} that; got {failed:g}. A cell such as 80% "
            "counts as 0.8. If every unit was past the level from the start, give the reading of a "
            "new one as new_level"
        )
    unlike = firsts.std() > 2 * fit.noise + 0.1 * gauge.margin
    if new is None and (unlike or sign * (failed - gauge.new) <= 0):
        gauge = Gauge(least_worn, failed)
        warn(
            "The units were not all new at their first readings. The rule and its cost take a new "
            f"one to read {least_worn:g}, the best reading seen; if it does not, give new_level."
        )
    if (seen := gauge.wear(levels).max() / gauge.margin) < 1:
        warn(f"{_BEYOND} The worst is {seen:.0%} of the way there." if seen > 0 else _BEYOND)
    return gauge


@dataclass(frozen=True)
class _Plan:
    """The rule, the length of its period, its rivals, and the median life of a new unit.

    `by_age` is the best age of replacement with no inspections, and its cost rate.
    """

    rule: rules.Rule
    period: float
    options: pd.DataFrame
    life: float
    by_age: tuple[float, float]

    @property
    def inspects(self) -> bool:
        return bool(self.options.at[rules.RULE, "interval"] != 0)


def _plan(
    fit: fitting.WearFit,
    gauge: Gauge,
    spread: float,
    costs: rules.Costs | None,
    gap: float,
    shortest: float | None,
    longest: float,
    seed: int,
) -> _Plan:
    ages = gauge.margin / fit.mean_wear * np.geomspace(0.01, 100, 300)
    working = (fit.simulate(ages, seed=seed)[0] < gauge.margin).mean(axis=0)
    life, long_life = (ages[(working[:-1] > share).sum()] for share in (0.5, 0.005))
    period = shortest or min(gap / math.ceil(_FEWEST_PERIODS * gap / life), longest)
    period *= max(min(math.ceil(life / period / _MOST_PERIODS), math.floor(longest / period)), 1)
    if not period < life < _MAX_WAITS * period:
        raise InputError(
            f"a new unit lasts about {life:.3g}, so period must be less than that, and "
            f"longest_wait over {life / _MAX_WAITS:.3g}; inspections would be {period:.3g} apart"
        )
    periods = math.ceil(min(long_life * (1 + 3 * spread / gauge.margin), 5 * life) / period) + 1
    tuning, fresh = (
        rules.Lives(fit, gauge.margin, spread, period, periods, 2 * seed + i) for i in (0, 1)
    )
    most = max(min(math.floor(longest / period + 1e-9), periods - 1), 1)
    waits, age, blind = [wait for wait in rules.WAITS if wait <= most], 0, math.inf
    if costs:
        costs = replace(costs, downtime_cost=costs.downtime_cost * period)
        usual = round(gap / period)
        found = rules.rivals(tuning, costs, waits, usual * (abs(usual * period / gap - 1) < 0.1))
        age, blind = rules.by_age(fresh, costs, most)
    else:
        found = {rules.RULE: tuning.cautious(rules.RISK, waits)}
    hidden, rows = bool(costs and costs.downtime_cost), {}
    for name, rule in found.items():
        planned, failures, looks, _, length = fresh.follow(rule, hidden).sum(axis=1)
        counts = {"replacements": planned + failures, "failures": failures, "inspections": looks}
        row = {key: count / length / period for key, count in counts.items()}
        if costs:
            row["cost_rate"], row["standard_error"] = np.divide(
                fresh.cost_rate(rule, costs), period
            )
        row["interval"] = math.nan if rule.edges else rule.waits[0] * period * bool(looks)
        rows[name] = row | {"replace_at": gauge.reading(min(rule.limit, gauge.margin))}
    options = pd.DataFrame(rows).T.rename_axis("option")
    return _Plan(found[rules.RULE], period, options, life, (age * period, blind / period))


def _actions(
    plan: _Plan | None,
    wear: np.ndarray,
    gauge: Gauge,
    lives: pd.DataFrame,
    gap: float,
    elapsed: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """What to do with each unit, and how long after its last reading to inspect it.

    The rule knows only the last reading. A unit whose own history speaks worse is seen to sooner.
    """
    wait = plan.rule.wait(wear) * plan.period if plan else np.full(len(wear), gap)
    due = np.zeros(len(wear), dtype=bool)
    if plan and plan.rule.limit < math.inf:
        due = (wear >= plan.rule.limit) | (lives["median"].to_numpy() < plan.period)
    if "lower" in lives and (not plan or plan.rule.limit < math.inf):
        wait = np.minimum(wait, lives["lower"].to_numpy())
    left_alone = np.full(len(wear), plan is not None and not plan.inspects)
    cases = {PAST: wear >= gauge.margin, REPLACE: due, LEAVE: left_alone, OVERDUE: wait <= elapsed}
    actions = np.select([*cases.values()], [*cases], INSPECT)
    return actions, np.where(np.isin(actions, [INSPECT, OVERDUE]), wait, np.nan)
