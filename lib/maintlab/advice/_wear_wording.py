"""The sentences and rounded tables of `recommend_wear`."""

import math
from itertools import pairwise

import numpy as np
import pandas as pd

from maintlab import fitting
from maintlab._warnings import a_few
from maintlab.advice._fleet import chance, short
from maintlab.advice._statement import Statement, money, percent, rounded
from maintlab.advice._wear_rules import AS_NOW, FIXED, RULE, TO_FAILURE, Costs, Rule
from maintlab.advice._wear_scales import Calendar, Gauge

PAST, REPLACE, OVERDUE, INSPECT, LEAVE = ACTIONS = (
    "replace now: past the failure level",
    "replace now",
    "inspect now",
    "inspect",
    "run to failure",
)


class Wording:
    """Speaks in the user's readings, dates and money. `life` is about that of a new unit."""

    def __init__(self, gauge: Gauge, calendar: Calendar, currency: str, life: float) -> None:
        self.gauge, self.calendar, self.currency = gauge, calendar, str(currency)
        self.span, self.per_span = calendar.budget_span(life)
        self.beyond = "or less" if gauge.sign < 0 else "or more"

    def units(
        self, last: pd.Series, actions: np.ndarray, lives: pd.DataFrame, ahead: float, sure: bool
    ) -> pd.DataFrame:
        when = self.calendar.after_last
        table = pd.DataFrame({"what to do": actions}, last.index)
        table["inspect by"] = when(lives["next_inspection"].where(actions == INSPECT))
        table["last reading"], table["read at"] = last, when(0)
        if "median" in lives:
            ends = {"fails from": "lower", "fails around": "median", "fails by": "upper"}
            for label, column in [*ends.items()][: 3 if sure else 1]:
                table[label] = when(lives[column].where(actions != PAST))
            chances = lives["chance_of_lasting"].map(chance)
            table[f"chance to last to {self.calendar.then(ahead)}"] = chances
        soon = lives.get("lower", -self.gauge.wear(last)) - self.calendar.elapsed
        due = lives["next_inspection"].fillna(0) - self.calendar.elapsed
        keys = soon, due.where(actions == INSPECT, 0), [ACTIONS.index(a) for a in actions]
        return table.iloc[np.lexsort(keys)]

    def rule(self, rule: Rule, period: float) -> pd.DataFrame:
        edges = [edge for edge in rule.edges if edge < rule.limit]
        ends = [self.gauge.text(edge) for edge in [*edges, min(rule.limit, self.gauge.margin)]]
        bands = [f"from new to {ends[0]}", *(f"from {a} to {b}" for a, b in pairwise(ends))]
        waits = [f"inspect again in {self.calendar.length(wait * period)}" for wait in rule.waits]
        rows = [*zip(bands, waits, strict=False), (f"{ends[-1]} {self.beyond}", "replace")]
        return pd.DataFrame(rows, columns=["reading", "what to do"])

    def comparison(self, options: pd.DataFrame) -> pd.DataFrame:
        rates = {"cost_rate": f"cost {self.currency}".strip(), "failures": "failures"}
        rates["inspections"] = "inspections"
        table = (self.span * options[[c for c in rates if c in options]]).rename(columns=rates)
        table = table.apply(short).add_suffix(f" {self.per_span}")
        every = [self.calendar.length(x) if x > 0 else "" for x in options["interval"]]
        limits = self.gauge.rounded(options["replace_at"])
        return table.assign(**{"inspect every": every, "replace at": limits})

    def answer(self, units: pd.DataFrame, text: str, points: list[str], sure: bool) -> Statement:
        """The units to act on, then the `text` on the rule and further `points`."""
        named = {action: [*units.index[units["what to do"] == action]] for action in ACTIONS}
        due = named[PAST] + named[REPLACE]
        lead = "No unit is due for replacement." if sure else "No unit reads as failed."
        lead = f"Replace {a_few(due, 12)} now." if due else lead
        first = []
        if named[PAST]:
            first.append(f"Already past the failure level: {a_few(named[PAST], 12)}.")
        if named[OVERDUE]:
            lead += f" Inspect {a_few(named[OVERDUE], 12)} now."
        if named[INSPECT]:
            dates = units.loc[named[INSPECT], "inspect by"]
            moment = dates.iloc[0]
            if not self.calendar.seconds:
                moment = f"{moment:,.10g} {self.calendar.unit}, counted as in the file"
            soonest = a_few([*dates.index[dates == dates.iloc[0]]])
            first.append(f"The next inspection is of {soonest}, by {moment}.")
        return Statement(lead, text, [*first, *points])

    def on_the_rule(
        self, rule: Rule, period: float, options: pd.DataFrame
    ) -> tuple[str, list[str]]:
        """What the rule is, and how it compares."""
        own = options.loc[RULE]
        waits = rule.wait(np.array([0, np.nextafter(rule.limit, -math.inf)]))
        first, last = (self.calendar.length(wait * period) for wait in waits)
        text = f"Inspect every {first}."
        if waits[0] > waits[1]:
            text = f"Inspect a new unit after {first}, and more often as it wears, down to {last}."
        if rule.limit < math.inf:
            limit = self.gauge.text(rule.limit)
            text = f"Replace a unit at a reading of {limit} {self.beyond}. {text}"
        else:
            looks = text if own["interval"] else ""
            text = f"Replacing by readings does not pay: run each unit to failure. {looks}"
        if "cost_rate" not in options:
            failing = chance(own["failures"] / own["replacements"])
            return text, [
                f"Under this rule {failing} of units would fail first. It is set by risk alone: "
                "give pm_cost, failure_cost and inspection_cost for the cheapest rule."
            ]
        text = f"{text.strip()} That costs {self._sum(own['cost_rate'])} for each unit."
        rivals = [name for name in (AS_NOW, FIXED, TO_FAILURE) if name in options.index]
        others = [name for name in rivals if not options.loc[name].equals(own)]
        return text, [self._against(own, name, options.loc[name]) for name in others]

    def without_inspections(self, age: float, cost_rate: float, own: float) -> list[str]:
        """A point on replacing by age alone, if that is clearly cheaper than the rule's `own`."""
        if not cost_rate < 0.97 * own:
            return []
        return [
            f"Replacing each unit after {self.calendar.length(age)}, with no inspections, would "
            f"cost {self._sum(own - cost_rate)} less than the rule. But nothing would then warn "
            "you if the wear changed."
        ]

    def _against(self, own: pd.Series, name: str, rival: pd.Series) -> str:
        every = self.calendar.length(rival["interval"])
        what = {
            AS_NOW: f"inspecting every {every}, as now",
            FIXED: f"the best fixed interval, {every}",
            TO_FAILURE: "running to failure",
        }[name]
        saving = rival["cost_rate"] - own["cost_rate"]
        error = math.hypot(own["standard_error"], rival["standard_error"])
        if abs(saving) <= max(2 * error, 0.01 * own["cost_rate"]):
            return f"The rule costs about the same as {what}."
        amount = self._sum(abs(saving))
        if saving < 0:
            return f"The rule costs {amount} more than {what}, which longest_wait rules out."
        return f"The rule saves {percent(saving / rival['cost_rate'])} ({amount}) over {what}."

    def _sum(self, rate: float) -> str:
        return f"{money(rate * self.span, self.currency)} {self.per_span}"

    def basis(
        self,
        readings: pd.DataFrame,
        fit: fitting.WearFit | None,
        costs: Costs | None,
        spread: float,
        notes: list[str],
    ) -> Statement:
        gauge, calendar = self.gauge, self.calendar
        text = f"Readings: {len(readings):,}. Units: {len(calendar.last):,}."
        if calendar.seconds:
            text += f" Today is taken to be {calendar.then(0)}."
        text += f" A new unit reads {gauge.text(0)}, and fails at {gauge.failed:,.10g}"
        text += f", give or take {spread:,.10g}." if spread else "."
        if fit and fit.clear_trend:
            pace = rounded(fit.mean_wear / fit.period * self.span)
            text += f" Readings {'fall' if fit.falling else 'rise'} by {pace} {self.per_span}."
        if fit and fit.noise:
            text += f" A reading is typically off by {rounded(fit.noise)}, which is allowed for."
        if costs:
            pm, failure, look, down = (money(x, self.currency) for x in vars(costs).values())
            text += (
                f" A planned replacement costs {pm}, a failure {failure} and an inspection {look}."
            )
            each = calendar.length(1).removeprefix("1 ")
            text += (
                f" A failure lasts until the next inspection, at {down} per {each}."
                if costs.downtime_cost
                else " A failure shows itself and is put right at once."
            )
            text += " Each unit is inspected and replaced on its own."
        return Statement(text=text, points=notes)

    def statistics(self, fit: fitting.WearFit | None, gap: float, own: dict) -> Statement:
        """The fit, for the usual `gap` between readings, and the error in the rule's `own` cost."""
        if not (fit and fit.clear_trend):
            return Statement(text="No pace of wear could be fitted to these readings.")
        periods = gap / fit.period
        text = (
            f"Wear is a gamma process, fitted to {fit.steps:,} steps between readings. In "
            f"{self.calendar.length(gap)} it has mean {rounded(fit.mean_wear * periods)} and shape "
            f"{rounded(fit.shape * periods)} ± {rounded(fit.shape_standard_error * periods)}; the "
            "higher the shape, the steadier the wear."
        )
        points = []
        if not (fit.speeds_up or fit.units_differ):
            points.append("On the whole, nothing shows that wear speeds up, or that units differ.")
        if "cost_rate" in own:
            points.append(
                "The rule is the cheapest found, and is not proven best. Its simulated cost has a "
                f"standard error of {self._sum(own['standard_error'])}; doubt about the pace of "
                "wear is averaged over, and is not part of that."
            )
        return Statement(text=text, points=points)
