"""A recommendation in words that a manager can act on."""

import math

from maintlab.advice._advice import DOES_NOT_PAY, PAYS, Advice
from maintlab.advice._outlook import NOTABLE_SAVING, Outlook
from maintlab.advice._statement import Statement, percent, rounded
from maintlab.fitting import Fit

_TOO_LITTLE = "Too little data to advise on preventive maintenance (PM)."
_MORE_DATA = "Keep recording, or pool the logs of like units."


def too_few(reason: str) -> Statement:
    """The answer when there is nothing to compute with."""
    return Statement(_TOO_LITTLE, f"{reason[0].upper()}{reason[1:]}. {_MORE_DATA}")


def answer(advice: Advice, outlook: Outlook, ratio: float, costed: bool, unit: str) -> Statement:
    """The verdict and its grounds."""
    what, savings = "cost" if costed else "downtime", advice.refits["saving"]
    interval, saving = outlook.best(ratio)
    when = f"every {rounded(interval)} {unit} of running, whatever repairs fall in between"
    if outlook.rule == "since_stop":
        when = f"when a unit has run {rounded(interval)} {unit} since its last repair or PM"
    span = "in the long run"
    if advice.service_life < math.inf:
        span = f"over a service life of {rounded(advice.service_life)} {unit}"
    if advice.verdict == PAYS:
        (low, high), (least, most) = advice.interval_range, advice.saving_range
        upto = f"between {rounded(low)} and {rounded(high)} {unit}"
        return Statement(
            f"Do preventive maintenance (PM) {when}.",
            f"That saves {percent(saving)} of the {what} of running without PM {span}. Given how "
            f"much the log can tell, the saving lies between {percent(least)} and {percent(most)} "
            f"and the best interval {upto if high < math.inf else f'above {rounded(low)} {unit}'} "
            f"(90% ranges). It saves something in {percent(advice.chance_of_saving)} of the models "
            "that fit the log.",
        )
    if advice.verdict == DOES_NOT_PAY:
        cause = "The units wear, but the failures that a PM prevents are worth about as much as "
        cause += "the PM itself, or less."
        if outlook.model.pm_age_factor == 1:
            cause = "A PM that leaves a unit as old as it was prevents no failures."
        elif advice.fit and advice.fit.intervals().loc["shape", "lower"] <= 1:
            cause = "The log shows no clear sign that units fail more often as they age."
        elif advice.service_life < math.inf:
            cause += " For units that are kept much longer, PM may pay."
        sure = (advice.refits["best_saving"] < NOTABLE_SAVING).mean()
        return Statement(
            "Preventive maintenance (PM) does not pay: repair units when they fail.",
            f"{cause} In {percent(sure)} of the models that fit the log, no PM interval saves as "
            f"much as {percent(NOTABLE_SAVING)} of the {what} {span}.",
        )
    if interval == math.inf:
        share = (advice.refits["best_saving"] >= NOTABLE_SAVING).mean()
        text = (
            f"The best guess is that PM does not pay {span}, but in {percent(share)} of the models "
            f"that fit the log it saves {percent(NOTABLE_SAVING)} of the {what} or more."
        )
    else:
        loses = (savings <= 0).mean()
        doubt = (
            f"it does worse than no PM in {percent(loses)} of the models that fit the log"
            if loses > 0.1
            else "the log does not rule out that failures have nothing to do with age"
        )
        text = (
            f"The best guess is PM {when}. That would save {percent(saving)} of the {what} {span}, "
            f"but {doubt}."
        )
    return Statement(_TOO_LITTLE, f"{text} {_MORE_DATA}")


def cautions(advice: Advice, fit: Fit, repair_time: float) -> list[str]:
    """What the advice rests on that the log does not show."""
    notes = []
    if repair_time * fit.failures > fit.log.groupby("unit")["time"].max().sum():
        notes.append(
            "The repair time is longer than the mean running time between failures. Is it in the "
            "log's unit of time?"
        )
    if advice.verdict == PAYS:
        if not fit.runs_after_pm:
            effect = f"leaves {percent(fit.pm_age_factor)} of a unit's age"
            effect = effect if fit.pm_age_factor else "makes a unit as good as new"
            notes.append(f"The log has no running after a PM. That a PM {effect} is an assumption.")
        if advice.interval > fit.longest_without_pm:
            notes.append(
                "No unit in the log has run as long as the advised interval without PM, so it "
                "rests on the model alone. Review it as the units get older."
            )
    return notes
