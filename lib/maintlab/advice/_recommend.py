"""Whether PM pays, and how often to do it.

The model with the lowest AIC gives the rates of failures and of PM at each interval (`_rates`).
Each stop is charged its cost, downtime included, or else its duration. The interval with the least
charge per unit of *running* time is the candidate; without costs that is the one with the highest
availability. Every bootstrap model (`Fit.refits`) is then asked what the candidate would save.

The saving is over no PM. If repairs keep the age in check (renewal, Kijima II) that is a long-run
rate. Otherwise the failure rate of a wearing unit grows without end, and against that any PM would
save 100%; so no PM is averaged over a service life from new. PM is always charged at its long-run
rate, which forgoes the fresh start and so errs against PM.
"""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from maintlab import _checks, availability, fitting
from maintlab._checks import InputError
from maintlab._progress import progress
from maintlab._warnings import warn
from maintlab.advice import _rates, _wording
from maintlab.advice._advice import DOES_NOT_PAY, PAYS, TOO_LITTLE_DATA, Advice
from maintlab.advice._outlook import LEAST_SAVING, NOTABLE_SAVING, Outlook
from maintlab.advice._rates import Model
from maintlab.advice._statement import Statement
from maintlab.tables import Source

MIN_FAILURES = 10
MAX_RESAMPLES = 10_000
_RANGE = (0.05, 0.95)
_CYCLES, _REFIT_CYCLES = 20_000, 500


def recommend(
    log: Source,
    costs: availability.Costs | None = None,
    *,
    repair_time: float = 0.0,
    pm_time: float = 0.0,
    model: str = "best",
    pm_age_factor: float | None = 0.0,
    service_life: float | None = None,
    time_unit: str = "time units",
    resamples: int = 400,
    seed: int = 1,
    goal: str = "cost",
) -> Advice:
    """Recommend a PM interval from a failure log, or say that PM does not pay, or may not.

    Parameters
    ----------
    log
        What `records.read_log` returns, or anything that it reads without options.
    costs
        Of a repair, a PM and a unit of downtime. Without them, availability is maximised.
    repair_time, pm_time
        How long each keeps a unit down, in the log's unit of time.
    model, pm_age_factor
        As in `fitting.fit`.
    service_life
        How long a unit would be kept running without PM. By default for ever if its failure rate
        settles. Otherwise the longest history in the log, or twice the longest stretch without PM
        if that is more.
    time_unit
        What the statement calls the log's unit of time.
    resamples, seed
        Of the bootstrap.
    goal
        "availability" sets the `costs` aside.
    """
    if _checks.one_of("goal", goal, ("cost", "availability")) == "availability":
        costs = None
    times = np.array(
        [_checks.non_negative("repair_time", repair_time), _checks.non_negative("pm_time", pm_time)]
    )
    charges = _charges(costs, times)
    if service_life is not None:
        service_life = _checks.positive("service_life", service_life)
    resamples = _checks.whole("resamples", resamples, at_least=20, at_most=MAX_RESAMPLES)
    seed, ratio = _checks.seed(seed), float(charges[1] / charges[0])
    found = Advice(TOO_LITTLE_DATA, Statement(), _time_unit=str(time_unit))
    try:
        fit = fitting.fit(log, model, pm_age_factor=pm_age_factor)
        found = replace(found, fit=fit, models=fit.models(), notes=fit.notes)
        if fit.failures < MIN_FAILURES:
            raise fitting.TooLittleData(
                f"the log has {fit.failures} failures, and advice needs {MIN_FAILURES} or more"
            )
        found, outlook = _assess(found, fit, fit.refits(resamples, seed=seed), ratio, service_life)
    except fitting.TooLittleData as error:
        return replace(found, statement=_wording.too_few(str(error)))
    cautions = _wording.cautions(found, fit, times[0])
    for note in cautions:
        warn(note)
    return replace(
        found,
        options=_options(outlook, ratio, fit.log, times, charges if costs else None),
        statement=_wording.answer(found, outlook, ratio, bool(costs), str(time_unit)),
        notes=(*fit.notes, *cautions),
    )


def _charges(costs: availability.Costs | None, times: np.ndarray) -> np.ndarray:
    """What a failure and a PM are charged."""
    charges = times
    if costs is not None:
        _checks.instance("costs", costs, availability.Costs)
        charges = np.array([costs.repair, costs.pm]) + costs.downtime * times
    if not (charges.min() > 0 and charges.max() / 1e6 <= charges.min()):
        raise InputError(
            f"a repair and a PM must each {'cost something' if costs else 'take some time'}, and "
            f"neither a million times the other; got {charges[0]:g} and {charges[1]:g}"
            + ("" if costs else ". Availability needs repair_time and pm_time, in the log's unit")
        )
    return charges


def _assess(
    found: Advice, fit: fitting.Fit, draws: pd.DataFrame, ratio: float, service_life: float | None
) -> tuple[Advice, Outlook]:
    """`found` with its verdict and the figures behind it."""
    if draws.empty:
        raise fitting.TooLittleData("no bootstrap refit of the log has a regular maximum")
    reach = max(float(fit.log["time"].max()), 2 * fit.longest_without_pm)  # the default life

    def life(model: Model) -> float:
        return service_life or (math.inf if model.settles else reach)

    model = Model(
        fit.lifetime.shape, fit.lifetime.scale, fit.kijima, fit.age_factor, fit.pm_age_factor
    )
    top = life(model) if life(model) < math.inf else max(reach, 4 * model.scale)
    bottom = min(model.scale * min(ratio, 0.1), top) / 10
    grid = np.geomspace(bottom, top, math.ceil(6 * math.log(top / bottom)))
    if life(model) == math.inf:
        unit = availability.Unit(fit.lifetime, model.age_factor, repair_time=0)
        no_pm = availability.cost_rate(unit, availability.Costs(repair=1, pm=0))
    else:
        no_pm = _rates.rate_without_pm(model, life(model), _CYCLES)
    # Where repairs let the age run away, an old unit would fail before a PM since its last stop.
    rules = _rates.RULES if model.settles else _rates.RULES[:1]
    outlooks = [Outlook(model, rule, grid, no_pm, _CYCLES) for rule in rules]
    candidates = [outlook.best(ratio)[0] for outlook in outlooks]
    shown, coarse = np.geomspace(bottom, top, 200), np.geomspace(bottom, top, len(grid) // 2)

    others: dict[str, list[Outlook]] = {rule: [] for rule in rules}
    with progress("Pricing", len(draws), " refits") as bar:
        for draw in map(Model._make, draws[list(Model._fields)].itertuples(index=False)):
            base = _rates.rate_without_pm(draw, life(draw), _REFIT_CYCLES)
            for rule in rules:
                others[rule].append(Outlook(draw, rule, coarse, base, _REFIT_CYCLES))
            bar.update()
    savings = [
        [other.saving(candidate, ratio) if candidate < math.inf else 0.0 for other in others[rule]]
        for rule, candidate in zip(rules, candidates, strict=True)
    ]
    # The rule that does better over all the refits; the plain one unless the gain is real.
    i = int(np.mean(savings[-1]) > np.mean(savings[0]) + LEAST_SAVING / 2)
    outlook, refits = outlooks[i], draws.drop(columns="kijima")
    refits[["best_interval", "best_saving"]] = [other.best(ratio) for other in others[outlook.rule]]
    refits["saving"] = savings[i]

    curves = [other.saving(shown, ratio) for other in others[outlook.rule]]
    lower, upper = np.quantile(curves, _RANGE, axis=0)
    failures, pms = outlook.rates(shown)
    curve = {"interval": shown, "saving": outlook.saving(shown, ratio), "lower": lower}
    curve |= {"upper": upper, "failure_rate": failures, "pm_rate": pms}
    found = replace(
        found, service_life=life(model), curve=pd.DataFrame(curve), refits=refits, _outlook=outlook
    )
    chance = float((refits["saving"] > 0).mean())
    if chance >= 0.9 and fit.intervals().loc["shape", "lower"] > 1:
        interval, saving = outlook.best(ratio)
        found = replace(
            found,
            verdict=PAYS,
            interval=interval,
            rule=outlook.rule,
            interval_range=_range(refits["best_interval"]),
            saving=saving,
            saving_range=_range(refits["saving"]),
            chance_of_saving=chance,
        )
    elif (refits["best_saving"] < NOTABLE_SAVING).mean() >= 0.75:
        found = replace(found, verdict=DOES_NOT_PAY)
    return found, outlook


def _range(values: pd.Series) -> tuple[float, float]:
    low, high = np.quantile(values, _RANGE, method="nearest")  # some may be infinite
    return float(low), float(high)


def _options(
    outlook: Outlook, ratio: float, log: pd.DataFrame, times: np.ndarray, costs: np.ndarray | None
) -> pd.DataFrame:
    """The rates, availability and cost per unit of running time of each way to go on."""
    running = log.groupby("unit")["time"].max().sum()
    rates = {
        "no PM": (outlook.no_pm, 0.0),
        "as in the log": [(log["event"] == event).sum() / running for event in ("failure", "pm")],
    }
    if (interval := outlook.best(ratio)[0]) < math.inf:
        rates["best interval"] = outlook.rates(interval)
    values = np.array([*rates.values()], dtype=float)
    table = pd.DataFrame(values, pd.Index([*rates], name="option"), ["failure_rate", "pm_rate"])
    table["availability"] = 1 / (1 + values @ times)
    return table if costs is None else table.assign(cost_rate=values @ costs)
