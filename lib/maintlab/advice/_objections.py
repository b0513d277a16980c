"""The checks of a verdict: does it hold under every reading that the log cannot rule out?

A check has "passed" if the log shows no such departure. It is "allowed for" if it does, but the
model takes it in or the verdict is the same either way. If it has "failed", the advice is unclear.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import pandas as pd

from maintlab import fitting, records
from maintlab._warnings import a_few
from maintlab.advice._evidence import CLOSE, MILD, MIN_FAILURES, WEAR
from maintlab.advice._outlook import Outlook, Setting
from maintlab.advice._practice import NONE
from maintlab.advice._rates import Model
from maintlab.advice._statement import percent, rounded
from maintlab.advice._weighing import DOES_NOT_PAY, PAYS, TOO_LITTLE_DATA, Weighing

PASSED, ALLOWED, FAILED = "passed", "allowed for", "failed"
AGES, LIFE, UNITS, PM_EFFECT = "ages seen", "service life", "units alike", "effect of PM"
_LOSS = 1.05  # of a course against the better of no PM and today's practice
_REGRET = 1.12  # of one interval for all against the best for each
_MISSED = 0.13  # the saving that "PM does not pay" may not pass over
_NAMES = {
    "weibull": "Weibull",
    "two_mode": "two-mode",
    "planted": "early failures after PM",
}
# The check, its result, what was found, and what would settle it.
Row = tuple[str, str, str, str]


def checks(weighing: Weighing, unit: str) -> pd.DataFrame:
    """A row for each check that applies, those about the records first."""
    rows = [*_records(weighing, unit), *_dates(weighing, unit), *_likeness(weighing, unit)]
    if weighing.evidence.fits_badly:  # and so the other checks, which rest on a model, say nothing
        remedy = "Split the log by mode or by kind of asset, and look for seasons and changes."
        rows.append(("fit", FAILED, "None of the models describes this log.", remedy))
    else:
        rows += [*_pm(weighing, unit), *_model(weighing), *_reach(weighing, unit)]
    return pd.DataFrame(rows, columns=["check", "result", "finding", "remedy"])


def _holds(weighing: Weighing, fits: Iterable[fitting.Fit | None], *, parts: bool) -> bool:
    """Whether the verdict stands under a rival model, or under fits of the `parts` of the log."""
    setting, course = weighing.lead.setting, (weighing.rule, weighing.interval)
    usable = [fit for fit in fits if fit and fit.failures >= MIN_FAILURES]
    if weighing.verdict == TOO_LITTLE_DATA or weighing.evidence.fits_badly or not usable:
        return not parts
    cost = safe = least = 0.0
    for fit in usable:
        own = Setting.of(fit, setting.ratio, setting.service_life, course[1]) if parts else setting
        outlook, watched = Outlook(Model.of(fit), own), records.totals(fit.log)["watched"].sum()
        if weighing.verdict == DOES_NOT_PAY:
            if outlook.most_saving > _MISSED:
                return False
            continue
        cost += watched * outlook.cost(*course)
        safe += watched * min(outlook.today, outlook.no_pm if weighing.sees_no_pm else math.inf)
        least += watched * outlook.no_pm * (1 - outlook.most_saving) if parts else math.inf
    return cost <= _LOSS * safe and cost <= _REGRET * least


def _outcome(holds: bool) -> str:
    return ALLOWED if holds else FAILED


def _records(weighing: Weighing, unit: str) -> Iterator[Row]:
    log, found = weighing.evidence.fit.log, weighing.evidence.departures
    account, pays = records.account(log), weighing.verdict == PAYS
    for name, doubt in account.doubts.items():
        finding, _, remedy = doubt.partition(". ")
        yield (
            {"gaps": "gaps or totals", "start": "start column"}[name],
            FAILED,
            f"{finding}.",
            remedy,
        )
    late = found.get("late start")
    if late and late.found:
        first = rounded(log["time"].min())
        yield (
            "complete records",
            _outcome(not pays and _holds(weighing, late.fits.values(), parts=True)),
            f"The records seem to begin long after the units did: the first event comes at age "
            f"{first} {unit}, and that empty time looks like wear. A new duty, or a season, can do "
            "the same.",
            f"Give records_from the {'date' if account.dated else 'age'} when the records begin "
            "('first' for each unit's first event), or add an entry column. If they are complete, "
            f"give it the {'earliest start' if account.dated else 'value 0'}.",
        )
    elif late:
        yield "complete records", PASSED, "Nothing shows that the records begin late.", ""
    elif "entry" in log and log["entry"].isna().any():
        needed = pays and not weighing.lead.model.settles and weighing.practice.rule == NONE
        finding = "The ages of the units when their records begin are unknown."
        yield "complete records", _outcome(not needed), finding, "Give start, or a start column."
    elif "entry" in log:
        yield "complete records", ALLOWED, "Units count from when their records begin.", ""

    ends = found.get("open ends")
    if ends and ends.found and weighing.verdict != TOO_LITTLE_DATA:
        fits = [fit for fit in ends.fits.values() if fit and fit.likelihood_ratio > WEAR]
        yield (
            "ends of observation",
            _outcome(not pays or (bool(fits) and _holds(weighing, fits, parts=False))),
            "The records of some units stop at their last event. Whatever they ran since without "
            "failing is missing, as are units that never failed, and that looks like wear.",
            "Give end, or add an end row for each unit.",
        )

    repeats = found.get("repeat orders")
    # Empty years, or a mix of unlike groups, make ordinary gaps look short as well.
    explained = any(
        found[name].found for name in found if name not in ("repeat orders", "unit", *MILD)
    )
    if repeats and repeats.found and not explained:
        soon = (
            f"within {rounded(repeats.size)} {unit} of" if repeats.size else "at the same time as"
        )
        yield (
            "repeat orders",
            _outcome(_holds(weighing, repeats.fits.values(), parts=True)),
            f"Too many failures come {soon} the one before. They may be repeat orders for one "
            "fault, which would hide wear.",
            f"To count them once, pass merge_within={_round_up(repeats.size):g}.",
        )
    elif repeats and not repeats.found:
        yield "repeat orders", PASSED, "There is no excess of very short gaps.", ""

    dead = found.get("downtime")
    if dead and dead.found:
        yield (
            "running time",
            _outcome(not pays),
            f"No unit fails within {rounded(dead.size)} {unit} of a failure, and after that the "
            "rate is steady. Downtime may have been counted as running, which looks like wear.",
            "Add a downtime column, with zeros if the times are running time already; or give "
            "repair_time for a log of dates.",
        )
    elif dead:
        yield "running time", PASSED, "Nothing shows that downtime was counted as running.", ""
    elif "downtime" in log:
        yield "running time", ALLOWED, "Downtime is known, and is not counted as running.", ""


def _dates(weighing: Weighing, unit: str) -> Iterator[Row]:
    found = weighing.evidence.departures
    change, ties = found.get("change"), found.get("ties")
    if change and change.found:
        yield (
            "change over time",
            _outcome(_holds(weighing, change.fits.values(), parts=True)),
            f"The failures of the last {rounded(change.size)} {unit} do not follow the pattern of "
            "the earlier ones. The design, the duty or the recording may have changed.",
            "Find out when, and give records_from that time.",
        )
    elif change:
        yield "change over time", PASSED, "The latest failures follow the earlier pattern.", ""

    def wears(fit: fitting.Fit | None) -> bool:
        return bool(fit and fit.likelihood_ratio > WEAR and fit.parameters["shape"] > 1)

    if ties and ties.found and weighing.verdict == PAYS and wears(weighing.evidence.plain):
        yield (
            "rounded times",
            _outcome(wears(ties.fits[""])),
            "Some events of a unit share a time. Such rounding hides the shortest runs, which "
            "looks like mild wear.",
            "Add the times of day.",
        )


def _round_up(size: float) -> float:
    return float(f"{size * 1.05:.2g}") if size % 1 else size


def _likeness(weighing: Weighing, unit: str) -> Iterator[Row]:
    log, found = weighing.evidence.fit.log, weighing.evidence.departures
    headers, explained = records.account(log).columns, False
    for name in records.labels(log):
        test, header = found[name], headers.get(name, name)
        if not test.found:
            yield f"alike by {header}", PASSED, f"Failures do not differ by {header!r}.", ""
            continue
        # One interval for all modes would mean a PM that renews them all, which the costs may not.
        if weighing.verdict == PAYS and records.is_mode(log, name):
            holds = name != "mode"  # another such column may as well name a shift or a priority
        else:
            holds = _holds(weighing, test.fits.values(), parts=True)
        explained = explained or not records.is_mode(log, name)
        yield (
            f"alike by {header}",
            _outcome(holds),
            f"Failures differ by {header!r} ({a_few(test.table.index, 4)}).",
            f"Advise on each: recommend_each, or by={name!r}.",
        )
    if "unit" in found and found["unit"].found:
        total = records.totals(log)
        usual = total["watched"] * total["failures"].sum() / total["watched"].sum()
        excess = (total["failures"] - usual).nlargest(3)
        yield (
            UNITS,
            _outcome(explained or _holds(weighing, found["unit"].fits.values(), parts=True)),
            f"Units differ by more than chance. The worst: {a_few(excess.index[excess > 0])}.",
            "Find out what sets them apart. Name it in a group column and advise with by='group', "
            "or use by='unit'.",
        )
    elif "unit" in found:
        yield UNITS, PASSED, "The units differ no more than chance allows.", ""


def _pm(weighing: Weighing, unit: str) -> Iterator[Row]:
    evidence = weighing.evidence
    free, planted = (evidence.alternatives.get(name) for name in ("fitted PM", "planted"))
    explained = planted and free and planted.aic < free.aic  # early failures mimic a weak PM
    if free and not explained and free.aic < evidence.plain.aic - CLOSE:
        kept = free.pm_age_factor
        finding = f"A PM renews less than was assumed: it leaves {percent(kept)} of a unit's age."
        if kept < evidence.plain.pm_age_factor:
            finding = finding.replace("less", "more")
        holds = free is evidence.fit or _holds(weighing, [free], parts=False)
        remedy = "Pass pm_age_factor=None to use the fitted effect."
        if holds and free is not evidence.fit:
            finding = (
                f"A PM may leave {percent(kept)} of a unit's age. The advice holds either way."
            )
        if weighing.verdict != PAYS and kept > max(evidence.plain.pm_age_factor, 0.5):
            holds = False
            finding = (
                f"The units wear, but today's PM does not renew them: {percent(kept)} of age stays."
            )
            remedy = (
                "It may well prevent other failures, so do not stop it on this evidence. To price "
                "a PM that renews, give its cost and have events map today's PM to 'ignore'."
            )
        yield PM_EFFECT, _outcome(holds), finding, remedy
    elif free:
        yield PM_EFFECT, PASSED, "The log agrees with the assumed effect of a PM.", ""
    likely = min(evidence.plain.aic - CLOSE, evidence.fit.aic + CLOSE)
    if planted and planted.aic < likely and planted.parameters["planted"] >= 0.01:
        share, delay = (planted.parameters[name] for name in ("planted", "planted_time"))
        yield (
            "failures after PM",
            ALLOWED,
            f"PM plants failures: about {percent(share)} of PMs are followed by one, typically "
            f"after {rounded(delay)} {unit}.",
            "Look into how the PM is done.",
        )
    elif planted:
        yield "failures after PM", PASSED, "There is no excess of failures soon after PM.", ""


def _model(weighing: Weighing) -> Iterator[Row]:
    evidence = weighing.evidence
    rivals = evidence.rivals
    against = [
        _NAMES.get(k, k) for k, fit in rivals.items() if not _holds(weighing, [fit], parts=False)
    ]
    family = _NAMES.get(evidence.fit.family, evidence.fit.family)
    if against:
        finding = (
            f"Another model fits as well as the {family}, and gives other advice: {a_few(against)}."
        )
        yield (
            "rival models",
            FAILED,
            finding,
            "Only more failures, at higher ages, can tell them apart.",
        )
    else:
        names = a_few([_NAMES.get(name, name) for name in rivals])
        finding = f"The lifetime is taken as {family}. "
        finding += (
            f"No model that fits as well ({names}) objects." if rivals else "No other fits as well."
        )
        yield "rival models", PASSED, finding, ""
    if evidence.goodness:
        yield "fit", PASSED, "The model describes the log, by a test of its residuals.", ""


def _reach(weighing: Weighing, unit: str) -> Iterator[Row]:
    evidence, lead, verdict = weighing.evidence, weighing.lead, weighing.verdict
    longest = f"{rounded(evidence.fit.longest_without_pm)} {unit}"
    beyond = weighing.interval > weighing.limit
    if beyond and not weighing.sees_no_pm:
        finding = f"No unit has gone without PM for over {longest}, so the log cannot show more."
        yield AGES, FAILED, finding, "Lengthen the interval by steps, and look again after each."
    elif verdict == DOES_NOT_PAY and not weighing.sees_no_pm:
        finding = f"PM gains little here, but no unit has gone without it for over {longest}."
        yield AGES, FAILED, finding, "Lengthen the interval by steps, and look again after each."
    elif (verdict == PAYS and beyond) or (
        verdict == DOES_NOT_PAY and evidence.fit.lifetime.cumulative_hazard(evidence.oldest) < 0.4
    ):
        finding = (
            f"The units are too young: none has run over {longest}, and PM may pay only later."
        )
        yield AGES, FAILED, finding, "Look again when they are half as old again."
    elif not weighing.sees_no_pm:
        yield AGES, ALLOWED, "No unit has gone long without PM, so stopping it is not priced.", ""
    else:
        yield AGES, PASSED, "The log reaches the ages that the advice needs.", ""

    if lead.life < math.inf and not lead.setting.service_life and weighing.sees_no_pm:
        twice = replace(
            lead.setting, service_life=2 * lead.life, top=max(lead.setting.top, 2 * lead.life)
        )
        longer = Outlook(lead.model, twice)
        if verdict == PAYS:
            holds = longer.cost(weighing.rule, weighing.interval) <= _LOSS * longer.no_pm
        else:
            wears = evidence.fit.likelihood_ratio > 2 * WEAR
            holds = not wears or longer.most_saving < _MISSED or lead.most_saving > _MISSED
        lives = f"{rounded(lead.life)} {unit}, as is usual in the log"
        if holds:
            yield (
                LIFE,
                PASSED,
                f"The verdict is the same if units are kept for {lives}, or twice that.",
                "",
            )
        else:
            yield (
                LIFE,
                FAILED,
                f"The assumed service life decides. If units are kept for {lives}, PM saves "
                f"{percent(lead.most_saving)}; if twice as long, {percent(longer.most_saving)}.",
                "Give service_life.",
            )
