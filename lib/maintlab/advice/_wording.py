"""A recommendation in words that a manager can act on."""

import math

from maintlab import records
from maintlab._warnings import a_few
from maintlab.advice._advice import Advice
from maintlab.advice._evidence import WEAR
from maintlab.advice._objections import ALLOWED, FAILED
from maintlab.advice._outlook import NOTABLE_SAVING
from maintlab.advice._practice import IRREGULAR, NONE, Practice
from maintlab.advice._statement import Statement, percent, rounded
from maintlab.advice._weighing import DOES_NOT_PAY, PAYS, UNCLEAR, Weighing

_TOO_LITTLE = "Too little data to advise on preventive maintenance (PM)."
_MORE_DATA = "Keep recording, or pool the logs of like units."


def when(rule: str, interval: float, unit: str) -> str:
    """When PM is due under a rule."""
    if rule == "since_stop":
        return f"when a unit has run {rounded(interval)} {unit} since its last repair or PM"
    return f"every {rounded(interval)} {unit} of running, whatever repairs fall in between"


def today(practice: Practice, unit: str) -> str:
    """Today's practice in a few words."""
    if practice.rule == NONE:
        return "hardly any PM" if practice.pm_rate else "repairs only"
    if practice.rule == IRREGULAR:
        return "PM at irregular times"
    since = " since the last stop" if practice.rule == "since_stop" else ""
    return f"PM after {rounded(practice.interval)} {unit}{since}"


def _meanwhile(advice: Advice) -> str:
    return f"Meanwhile keep today's practice ({today(advice._practice, advice._time_unit)})."


def too_few(reason: str, advice: Advice) -> Statement:
    """The answer when there is nothing to compute with."""
    doubts = list(records.account(advice.log).doubts.values())
    text = f"{reason[0].upper()}{reason[1:]}. {_MORE_DATA} {_meanwhile(advice)}"
    return Statement(_TOO_LITTLE, text, doubts)


def answer(advice: Advice, weighing: Weighing) -> Statement:
    """The verdict and its grounds."""
    what, unit = "downtime" if advice._charges is None else "cost", advice._time_unit
    span = "in the long run"
    if advice.service_life < math.inf:
        span = f"over a service life of {rounded(advice.service_life)} {unit}"
    if advice.verdict == UNCLEAR:
        return _unclear(advice, weighing, what)
    if advice.verdict == PAYS:
        return _pays(advice, weighing, what, span)
    if advice.verdict == DOES_NOT_PAY:
        return _does_not_pay(advice, weighing, what, span)
    guess = when(weighing.rule, weighing.interval, unit)
    if not weighing.sees_no_pm:
        gain, ends = weighing.gains(weighing.rule, weighing.interval)
        return Statement(
            f"Keep today's practice ({today(advice._practice, unit)}).",
            "There is too little data to say whether preventive maintenance (PM) pays, since it "
            f"always came first. The best guess, PM {guess}, "
            f"would save {_gain(gain, ends, what)}. {_MORE_DATA}",
        )
    if weighing.interval == math.inf:
        share = weighing.doubt
        text = (
            f"The best guess is that PM does not pay {span}, but in {percent(share)} of the models "
            f"that fit the log it saves {percent(NOTABLE_SAVING)} of the {what} or more."
        )
    else:
        doubt = (
            f"it does worse than no PM in {percent(1 - weighing.chance)} of the models that fit"
            if weighing.chance < 0.9
            else "the log does not rule out that failures have nothing to do with age"
        )
        gain = weighing.gains(weighing.rule, weighing.interval)[0]
        text = (
            f"The best guess is PM {guess}. That would save "
            f"{percent(gain)} of today's {what} {span}, but {doubt}."
        )
    return Statement(_TOO_LITTLE, f"{text} {_MORE_DATA} {_meanwhile(advice)}")


def _gain(gain: float, ends: tuple[float, float], what: str) -> str:
    return f"{percent(gain)} of the {what} (90% range: {percent(ends[0])} to {percent(ends[1])})"


def _pays(advice: Advice, weighing: Weighing, what: str, span: str) -> Statement:
    unit, practice, (low, high) = advice._time_unit, advice._practice, advice.interval_range
    lead = f"Do preventive maintenance (PM) {when(advice.rule, advice.interval, unit)}"
    if advice.interval == practice.interval:
        lead, text = f"{lead}, as you do today.", "No other interval is clearly better."
    else:
        gain = _gain(advice.saving_over_today, advice.saving_over_today_range, what)
        lead, text = (
            f"{lead}.",
            f"Against today's practice ({today(practice, unit)}) that saves {gain}, {span}.",
        )
    if practice.rule != NONE and weighing.sees_no_pm:
        text += f" Against no PM it saves {percent(advice.saving)}."
    upto = (
        f"between {rounded(low)} and {rounded(high)}"
        if high <= weighing.limit
        else f"above {rounded(low)}"
    )
    return Statement(lead, f"{text} The best interval lies {upto} {unit}.")


def _does_not_pay(advice: Advice, weighing: Weighing, what: str, span: str) -> Statement:
    cause = "The units wear, but the failures that a PM prevents are worth about as much as "
    cause += "the PM itself, or less."
    fit = weighing.evidence.fit
    ends = fit.lifetime.hazard([weighing.evidence.oldest / 10, weighing.evidence.oldest / 2])
    if fit.pm_age_factor == 1:
        cause = "A PM that leaves a unit as old as it was prevents no failures."
    elif fit.likelihood_ratio <= 2 * WEAR or ends[1] <= ends[0]:
        cause = "The log shows no clear sign that units fail more often as they age."
    elif advice.service_life < math.inf:
        cause += " For units that are kept much longer, PM may pay."
    if advice._practice.rule != NONE:
        gain = _gain(advice.saving_over_today, advice.saving_over_today_range, what)
        cause = f"Stopping today's PM saves {gain}. {cause}"
    sure = 1 - weighing.doubt
    return Statement(
        "Preventive maintenance (PM) does not pay: repair units when they fail.",
        f"{cause} In {percent(sure)} of the models that fit the log, no PM interval saves as "
        f"much as {percent(NOTABLE_SAVING)} of the {what} {span}.",
    )


def _unclear(advice: Advice, weighing: Weighing, what: str) -> Statement:
    failed = advice.checks[advice.checks["result"] == FAILED]
    points = (failed["finding"] + " " + failed["remedy"]).tolist()
    practice, unit = advice._practice, advice._time_unit
    if practice.interval < advice.meanwhile:
        gain = _gain(*weighing.gains(practice.rule, advice.meanwhile), what)
        lead = (
            f"Lengthen the PM interval from {rounded(practice.interval)} to "
            f"{rounded(advice.meanwhile)} {unit}, and then look again."
        )
        text = f"That step should save {gain}. Whether PM pays at all is unclear:"
        return Statement(lead, text, points)
    names = a_few([*map(repr, failed["check"])])
    lead = "It is unclear whether preventive maintenance (PM) pays: the log fails the "
    lead += f"check{'s' * (len(failed) > 1)} {names}."
    return Statement(f"{lead} {_meanwhile(advice)}", "Why, and what would settle it:", points)


def cautions(advice: Advice, weighing: Weighing) -> list[str]:
    """What the advice rests on that the log does not show, and departures that were allowed for."""
    notes, fit, checks = [], weighing.evidence.fit, advice.checks
    allowed = checks[(checks["result"] == ALLOWED) & (checks["remedy"] != "")]
    allowed = allowed[allowed["check"] != "ends of observation"]  # the fit has said so
    notes += allowed["finding"].tolist()
    if advice._times[0] * advice._practice.failure_rate > 1 and "downtime" not in advice.log:
        notes.append(
            "The repair time is longer than the mean running time between failures. Is it in the "
            "log's unit of time?"
        )
    if advice._practice.rule == IRREGULAR and advice.verdict != UNCLEAR:
        notes.append(
            "Today's PM is irregular, and was priced as a fixed interval with as many PM. If it "
            "goes by the units' condition, it may do better than that."
        )
    if advice.verdict == PAYS:
        if not fit.runs_after_pm and not fit.lives:
            effect = f"leaves {percent(fit.pm_age_factor)} of a unit's age"
            effect = effect if fit.pm_age_factor else "makes a unit as good as new"
            notes.append(f"The log has no running after a PM. That a PM {effect} is an assumption.")
        if advice.interval > 1.05 * fit.longest_without_pm:
            notes.append(
                "No unit in the log has run as long as the advised interval without PM, so it "
                "rests on the model alone. Review it as the units get older."
            )
        if (
            advice.service_life > 2 * weighing.lead.setting.observed_life
            and not weighing.lead.model.settles
        ):
            notes.append(
                "The service life is over twice the longest history, so the saving is a guess."
            )
    return notes
