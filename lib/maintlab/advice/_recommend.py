"""Whether PM pays, and how often to do it.

The best model (`_evidence`) gives the cost of each interval (`_outlook`). Each stop is charged its
cost, downtime included, or else its duration. The interval with the least charge per unit of
*running* time is the candidate; without costs that is the one with the highest availability. Every
bootstrap model (`Fit.refits`) is then asked what the candidate would save, which gives a verdict.

That verdict is kept only if it holds under every reading of the log that the log cannot rule out
(`_objections`). Otherwise it is "unclear".
"""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from maintlab import _checks, availability, fitting, records
from maintlab._checks import InputError
from maintlab._warnings import warn
from maintlab.advice import _evidence, _objections, _wording
from maintlab.advice._advice import Advice
from maintlab.advice._evidence import MIN_FAILURES
from maintlab.advice._outlook import Setting
from maintlab.advice._practice import NONE, Practice, means
from maintlab.advice._rates import RULES
from maintlab.advice._statement import Statement
from maintlab.advice._weighing import DOES_NOT_PAY, PAYS, TOO_LITTLE_DATA, UNCLEAR, Weighing
from maintlab.tables import Source

MAX_RESAMPLES = 10_000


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
    """Recommend a PM interval from a failure log or a life table, or say why not.

    Parameters
    ----------
    log
        What `records.read_log` or `read_lives` returns, or anything that the first reads without
        options.
    costs
        Of a repair, a PM and a unit of downtime. Without them, availability is maximised.
    repair_time, pm_time
        How long each keeps a unit down, in the log's unit of time; if 0, the mean of the log's
        downtime column. They are taken out of a log of dates that has no such column.
    model, pm_age_factor
        As in `fitting.fit`. If the log rules out that a PM renews, its fitted effect is used.
    service_life
        How long a unit is kept running. By default for ever if its failure rate settles, and
        otherwise the usual length of a history in the log.
    time_unit
        What the statement calls the log's unit of time, if the log does not tell.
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
    if service_life is not None:
        service_life = _checks.positive("service_life", service_life)
    resamples = _checks.whole("resamples", resamples, at_least=20, at_most=MAX_RESAMPLES)
    seed, log = _checks.seed(seed), records.read_log(log)
    if time_unit == "time units":
        time_unit = records.time_unit(log)
    times = np.where(times > 0, times, np.nan_to_num(means(log, "downtime")))
    charges = _charges(costs, times)
    log, notes = ready(log, *times)
    practice = Practice.of(log)
    found = Advice(
        TOO_LITTLE_DATA,
        Statement(),
        meanwhile=practice.interval,
        log=log,
        notes=notes,
        _time_unit=str(time_unit),
        _practice=practice,
        _charges=charges if costs else None,
        _times=times,
    )
    try:
        evidence = _evidence.examine(log, model, pm_age_factor, seed)
        fit = evidence.fit
        found = replace(
            found, fit=fit, models=fit.models(), notes=notes + fit.notes, _evidence=evidence
        )
        if fit.failures < MIN_FAILURES:
            raise fitting.TooLittleData(
                f"the log has {fit.failures} failures, and advice needs {MIN_FAILURES} or more"
            )
        setting = Setting.of(fit, float(charges[1] / charges[0]), service_life)
        weighing = Weighing(evidence, setting, fit.refits(resamples, seed=seed))
    except fitting.TooLittleData as error:
        found = replace(found, statement=_wording.too_few(str(error), found))
    else:
        found = _concluded(found, weighing)
    for note in found.notes:
        warn(note)
    return found


def ready(log: pd.DataFrame, repair_time: float, pm_time: float) -> tuple[pd.DataFrame, tuple]:
    """The log in running time and up to its last date, and a note if that added any ends."""
    whole = records.up_to_date(log)
    note = (
        "Units without an end were taken to run until the last date in the log; end changes that."
    )
    return records.running_time(whole, repair_time, pm_time), (note,) * (len(whole) > len(log))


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


def _concluded(found: Advice, weighing: Weighing) -> Advice:
    """`found` with its verdict, and the figures and words behind it."""
    checks = _objections.checks(weighing, found._time_unit)
    failed = checks["result"] == _objections.FAILED
    verdict = UNCLEAR if failed.any() else weighing.verdict
    found = replace(
        found,
        verdict=verdict,
        checks=checks,
        service_life=weighing.lead.life,
        curve=weighing.curve(),
        refits=weighing.refits,
        options=_options(found, weighing),
        _weighing=weighing,
    )
    if verdict == PAYS:
        found = replace(found, **weighing.figures(), meanwhile=weighing.interval)
    elif verdict == DOES_NOT_PAY:
        gains = weighing.gains(NONE, math.inf)
        found = replace(
            found, meanwhile=math.inf, saving_over_today=gains[0], saving_over_today_range=gains[1]
        )
    elif checks["check"][failed].tolist() == [_objections.AGES] and weighing.step:
        found = replace(found, meanwhile=weighing.step)
    notes = (*found.notes, *_wording.cautions(found, weighing))
    return replace(found, statement=_wording.answer(found, weighing), notes=notes)


def _options(found: Advice, weighing: Weighing) -> pd.DataFrame:
    """The rates, availability and cost per unit of running time of each way to go on."""
    lead, practice = weighing.lead, found._practice
    rates = {
        "no PM": (lead.no_pm, 0.0) if weighing.sees_no_pm else (math.nan, 0.0),
        "as in the log": (practice.failure_rate, practice.pm_rate),
    }
    if practice.rule in RULES:
        rates["today's interval"] = lead.rates(practice.rule, practice.interval)
    if weighing.interval <= weighing.limit:
        rates["best interval"] = lead.rates(weighing.rule, weighing.interval)
    values = np.array([*rates.values()], dtype=float)
    table = pd.DataFrame(values, pd.Index([*rates], name="option"), ["failure_rate", "pm_rate"])
    table["availability"] = 1 / (1 + values @ found._times)
    return table if found._charges is None else table.assign(cost_rate=values @ found._charges)
