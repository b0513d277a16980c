"""Maximum-likelihood fits of a lifetime and the effect of a repair.

========  ==============================================================
renewal   a repair makes the unit as good as new (age factor 0)
nhpp      a repair leaves it as bad as old (age factor 1): the power law
kijima1   a repair leaves a share of the age gained in the last run
kijima2   a repair leaves a share of the whole age (Kijima 1989)
========  ==============================================================

All units share one set of parameters. A PM multiplies the whole virtual age by a factor of its own.
"""

import os
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from maintlab import _checks, records
from maintlab._checks import InputError
from maintlab._progress import progress
from maintlab._warnings import a_few, warn
from maintlab.fitting import _families
from maintlab.fitting._families import FAMILIES, Surface
from maintlab.fitting._fit import Fit, TooLittleData
from maintlab.fitting._likelihood import MODELS, Likelihood, Point
from maintlab.fitting._runs import Runs
from maintlab.tables import Source

MIN_FAILURES = 3
FEW_FAILURES = 10


def fit(
    log: Source,
    model: str = "kijima2",
    *,
    pm_age_factor: float | None = 0.0,
    family: str = "weibull",
) -> Fit:
    """Fit a model to a log by maximum likelihood, searching the whole range of the age factor.

    Parameters
    ----------
    log
        What `read_log` returns, or anything that it reads without options.
    model
        "renewal", "nhpp", "kijima1", "kijima2", or "best" for the one with the lowest AIC.
    pm_age_factor
        The share of age that remains after a PM: 0 takes it as a renewal. None fits it too.
    family
        "weibull", "lognormal", "gamma" or "two_mode" (two Weibulls, for a bathtub curve). For the
        last three, the search is a local one from the best Weibull.

    Raises
    ------
    TooLittleData
        With fewer than three failures, or if the likelihood has no regular maximum.
    """
    model, family = _checks.one_of("model", model, [*MODELS, "best"]), _family(family)
    return _announced(varied(best(records.read_log(log), model, pm_age_factor)[0], family))


def compare_models(log: Source, *, pm_age_factor: float | None = 0.0) -> pd.DataFrame:
    """The AIC table of the four models, best first. The arguments are those of `fit`.

    Models within about 2 of the lowest AIC fit as well as the best one. `weight` is Akaike's: the
    share of the evidence that each model has. A model with no regular maximum is left out, with a
    warning.
    """
    found, notes = best(records.read_log(log), "best", pm_age_factor)
    for note in notes:
        warn(note)
    return found.models()


def fit_lives(
    lives: Any,
    failed: Any = None,
    entry: Any = None,
    counts: Any = None,
    *,
    shape: float | None = None,
    family: str = "weibull",
    last_seen: Any = None,
) -> Fit:
    """Fit a lifetime to items that fail at most once.

    Parameters
    ----------
    lives
        What `read_lives` returns or reads without options; or a list of ages, and then:
    failed, entry, counts, last_seen
        For each age: whether the item failed then (by default all did) or was still working; the
        age at which it came under observation; how many items it stands for; and, if a failure was
        only found at that age, the age at which the item was last seen working.
    shape
        A shape that is known from experience. With it, a single failure is enough.
    family
        As for `fit`.
    """
    table, family = life_table(lives, failed, entry, counts, last_seen), _family(family)
    if shape is not None:
        shape = _checks.number("shape", shape, at_least=0.01, at_most=100)
    runs, notes = _usable_runs(table, "renewal", 1 if shape else 2)
    likelihood = Likelihood(runs, "renewal", 0.0)
    peak = likelihood.at(0, 0, shape) if shape else likelihood.peak()
    if not peak and runs.window.any():  # all were found at one inspection, say
        peak = likelihood.at(0, 0, 1.0)
    found = _result(table, "renewal", likelihood, peak or _irregular(runs), notes)
    return _announced(varied(found, family, shape=shape))


def life_table(lives: Any, *details: Any) -> pd.DataFrame:
    """The first arguments of `fit_lives` as a checked table."""
    names = ("failed", "entry", "counts", "last_seen")
    given = {name: x for name, x in zip(names, details, strict=True) if x is not None}
    files = _checks.is_list(lives) and any(isinstance(x, os.PathLike | str) for x in lives[:1])
    if isinstance(lives, str | os.PathLike | pd.DataFrame) or files:
        if given:
            raise InputError(f"{a_few([*given])} go with a list of ages; a table has its own")
        return records.read_lives(lives)
    columns = {"time": _checks.series("lives", lives)}
    for name, values in given.items():
        if not _checks.is_list(values) or len(values := list(values)) != len(columns["time"]):
            raise InputError(f"{name} must be a list with one value for each of the lives")
        columns[name.removesuffix("s")] = values
    return records.read_lives(pd.DataFrame(columns))


def _family(name: Any) -> str:
    return _checks.one_of("family", "two_mode" if name == "two-mode" else name, FAMILIES)


def _announced(found: Fit) -> Fit:
    for note in found.notes:
        warn(note)
    return found


def best(log: pd.DataFrame, choice: str, pm_age_factor: float | None) -> tuple[Fit, list[str]]:
    """The best Weibull fit, which holds its rivals' fits of the same events; and notes on all."""
    if pm_age_factor is not None:
        pm_age_factor = _checks.share("pm_age_factor", pm_age_factor)
    runs, notes = _usable_runs(log, choice, MIN_FAILURES)
    models = [choice] if choice != "best" else ["renewal"] if runs.lives else list(MODELS)
    if pm_age_factor is None and not runs.runs_on_after(runs.pm):
        raise InputError(
            "pm_age_factor cannot be fitted, because no unit in the log runs on after a PM; give "
            "a value from 0 (as good as new) to 1"
        )

    def search(runs: Runs) -> dict[str, tuple[Likelihood, Point]]:
        likelihoods = {model: Likelihood(runs, model, pm_age_factor) for model in models}
        with progress("Fitting", unit=" points") as bar:
            return {m: (f, peak) for m, f in likelihoods.items() if (peak := f.counted(bar).peak())}

    found = search(runs)
    if runs.tied.any():
        tied = f"Tied times: a unit fails twice at one time (row {a_few(runs.row[runs.tied])})."
        # Drop the ties if they keep a model out, unless it is just one end of Kijima's range.
        if set(models) - found.keys() - ({"renewal"} if len(models) > 1 else set()):
            found = search(runs := runs.without_ties())
            notes.append(
                f"{tied} That makes the likelihood unbounded at age factor 0 and "
                "leaves no regular maximum, so the failures of one moment were counted once."
            )
        elif models != ["nhpp"]:
            notes.append(
                f"{tied} That makes the likelihood unbounded as the age factor goes "
                "to 0, so the best regular maximum is given."
            )
    if not found:
        _irregular(runs)
    if missing := [model for model in models if model not in found]:
        notes.append(
            f"Left out of the comparison, for want of a regular maximum: {a_few(missing)}."
        )
    return varied(_ranked([_result(log, model, *found[model], notes) for model in found])), notes


def varied(
    found: Fit,
    family: str = "weibull",
    *,
    shape: float | None = None,
    planted: bool = False,
    rough: bool = False,
) -> Fit:
    """A Weibull fit and its rivals, moved to another family, a fixed shape or planted failures.

    A `rough` search leaves out the rivals that are far behind, and stops at three digits.
    """
    runs = found._likelihood.runs
    if family == "weibull" and not (shape or planted or runs.window.any()):
        return found
    fits = []
    for each in (found, *found._rivals):
        if rough and each.aic > found.aic + 12:
            break
        values = each.parameters
        typical = float(
            np.median(each._surface.expected(values)[0][runs.failure & (runs.weight > 0)])
        )
        values |= _families.like_weibull(family, values["shape"], values["scale"], typical)
        values |= {"planted": 0.05, "planted_time": runs.length.max() / 50} if planted else {}
        values |= {"shape": shape} if shape else {}
        fixed = {"age_factor", "pm_age_factor"} - {*each._surface.free}
        fixed |= {"shape"} if shape else set()
        # With ties the search would run into the spike at age factor 0, so the Weibull's stands.
        fixed |= {"age_factor"} if runs.tied.any() else set()
        surface = Surface(runs, family, each.kijima, values, [k for k in values if k not in fixed])
        value = surface.climb(1e-4 if rough else 1e-10)
        notes = [note for note in each.notes if "on the boundary" not in note]
        fits.append(_fit(each.log, each.model, each._likelihood, None, surface, value, notes))
    return _ranked(fits)


def carried_over(found: Fit, whole: Fit) -> Fit:
    """A fit of a sample, and its rivals, with the likelihood that they have on the `whole` log."""
    fits = []
    for each in (found, *found._rivals):
        old = each._surface
        surface = Surface(whole._likelihood.runs, old.family, old.kijima, old.values, old.free)
        value = surface.value(surface.peak)
        notes = [*whole.notes, f"This model was fitted to a sample of {len(each.log):,} events."]
        fits.append(_fit(whole.log, each.model, whole._likelihood, None, surface, value, notes))
    return _ranked(fits)


def _ranked(fits: list[Fit]) -> Fit:
    first, *rivals = sorted(fits, key=lambda each: round(each.aic, 6))
    return replace(first, _rivals=tuple(rivals))


def _irregular(runs: Runs) -> Point:
    raise TooLittleData(
        f"the likelihood has no regular maximum: the failures (row "
        f"{a_few(runs.row[runs.failure])}) are too few or too evenly spaced to show a scatter"
    )


def _usable_runs(log: pd.DataFrame, model: str, fewest: int) -> tuple[Runs, list[str]]:
    notes = []
    at_once = (log["event"] == "failure") & (log["time"] == 0) & (log.get("entry", 0) == 0)
    if at_once.any():
        notes.append(
            f"Left out the failure at time 0 in row {a_few(log.index[at_once])}: a lifetime "
            "cannot describe a unit that fails before it has run."
        )
        log = log[~at_once.to_numpy()]
    if log.empty:
        raise TooLittleData(f"the log has no failures after time 0; a fit needs {fewest} or more")
    runs = Runs.of(log, model)
    if skipped := int((runs.failure & (runs.weight == 0)).sum()) * runs.past.any():
        notes.append(
            "The records begin late, when the units' state of wear was unknown. The first stretch "
            f"of each ({skipped:,} failures in all) only serves to set that."
        )
    counted = runs.failure & ~runs.tied & (runs.weight > 0)
    rows, failures = runs.row[counted], int(runs.weight @ counted)
    if failures < fewest or not runs.exposure:
        held = f"failures only in row {a_few(rows)}" if failures else "no failures after time 0"
        held = held.replace("failures", "a single failure,") if failures == 1 else held
        raise TooLittleData(f"the log has {held}; a fit needs {fewest} or more")
    if failures < FEW_FAILURES:
        notes.append(f"The log has only {failures} failures, so the estimates are rough.")
    last = (log["unit"] != log["unit"].shift(-1)) & (log["event"] != "end")
    if not runs.lives and (open_ := [repr(unit) for unit in log["unit"][last.to_numpy()]]):
        notes.append(
            f"No end of observation is given for unit {a_few(open_, 3)}, so each stops at its "
            "last event. If they ran on without failing, the fit is pessimistic: add their ends."
        )
    return runs, notes


def _result(
    log: pd.DataFrame, model: str, likelihood: Likelihood, peak: Point, shared: list[str]
) -> Fit:
    notes, runs = list(shared), likelihood.runs
    if not runs.runs_on_after(runs.failure) and not (runs.lives and model == "renewal"):
        notes.append(
            "No unit runs on after a failure, so the log cannot show what a repair does; its age "
            f"factor was taken as {peak.age_factor:g}."
        )
    scans = {"age_factor": likelihood.factors, "pm_age_factor": likelihood.pm_factors}
    free = ["shape", "scale", *(name for name, scan in scans.items() if len(scan) > 1)]
    surface = Surface(runs, "weibull", likelihood.kijima, peak.named(), free)
    return _fit(log, model, likelihood, peak, surface, peak.value, notes)


def _fit(
    log: pd.DataFrame,
    model: str,
    likelihood: Likelihood,
    peak: Point | None,
    surface: Surface,
    value: float,
    notes: list[str],
) -> Fit:
    values, free = surface.values, surface.free
    stops = {"age_factor": "repair", "pm_age_factor": "PM"}
    edges = {stop: values[k] for k, stop in stops.items() if k in free and values[k] in (0, 1)}
    notes = notes + [
        f"The age factor of a {stop} is on the boundary, at {x:g}: the log is fitted best if a "
        f"{stop} leaves a unit {'as bad as old, or worse' if x else 'as good as new'}."
        for stop, x in edges.items()
    ]
    untold = MODELS[model][1] is None and "age_factor" not in free
    return Fit(
        model=model,
        lifetime=_families.lifetime(surface.family, values),
        age_factor=values["age_factor"],
        pm_age_factor=values["pm_age_factor"],
        kijima=likelihood.kijima,
        log_likelihood=value,
        aic=2 * (len(free) + untold) - 2 * value,
        failures=int(np.rint(likelihood.runs.failures)),
        on_boundary=bool(edges),
        notes=tuple(notes),
        _likelihood=likelihood,
        _peak=peak,
        log=log,
        family=surface.family,
        _surface=surface,
    )
