"""A system's plan in the user's names, dates and money: the sentences and tables of its report."""

from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd

from maintlab import _checks, systems
from maintlab._checks import InputError, shown
from maintlab._warnings import a_few
from maintlab.advice._statement import Statement, money, percent, rounded

YEAR = 8766  # hours
DOWN = "hours down a year"
ASSUMPTIONS = Statement(
    text="The model assumes:",
    points=(
        "Failures are independent unless the logic links them. A repair takes a fixed time and "
        "leaves the part as old as it was.",
        "A component is out of service during its PM. There are always enough people and spares.",
        "The failure data are exact. Costs are expected values, and are not discounted.",
        "Nothing after the last day counts, so PM thins out towards the end. If the plant goes "
        "on, plan for longer than you need.",
    ),
)
_HOURS = {"seconds": 1 / 3600, "minutes": 1 / 60, "hours": 1, "days": 24, "weeks": 168}
_HOURS |= {"months": YEAR / 12, "years": YEAR}


def time_down(share: float) -> str:
    """A share of the time, in words."""
    return f"{rounded(YEAR * share)} hours a year ({rounded(100 * share)}% of the time)"


def _hours(shares: np.ndarray | pd.Series) -> list[float]:
    return [float(f"{YEAR * share:.4g}") for share in shares]


class Words:
    """The arguments are those of `recommend_system`."""

    def __init__(
        self,
        equipment: systems.Equipment,
        start: date | str | None,
        unit: str | None,
        currency: str,
    ) -> None:
        self.equipment, self.currency, self.unit_assumed = equipment, currency, not unit
        unit = str(unit or ("hours" if equipment.tree.models else "days")).lower()
        self.unit = _checks.one_of("time_unit", unit if unit[-1] == "s" else f"{unit}s", _HOURS)
        try:
            self.start = datetime.fromisoformat(str(start or date.today())).replace(tzinfo=None)
        except ValueError:
            raise InputError(f"start must be a date like 2027-01-31; got {shown(start)}") from None
        if self.start.year + equipment.mission_time * _HOURS[self.unit] / YEAR > 2250:
            raise InputError(
                f"a mission of {self.time(equipment.mission_time)} ends after the year 2250; "
                "check time_unit"
            )

    def date(self, time: float) -> datetime:
        return self.start + timedelta(minutes=round(60 * _HOURS[self.unit] * time))

    def time(self, time: float) -> str:
        return f"1 {self.unit[:-1]}" if time == 1 else f"{time:,.7g} {self.unit}"

    def money(self, value: float) -> str:
        return money(value, self.currency)

    def objectives(self, cost: np.ndarray, share: np.ndarray) -> pd.DataFrame:
        heading = f"expected cost ({self.currency})" if self.currency else "expected cost"
        digits = 0 if cost.max() >= 1000 else 3
        return pd.DataFrame({heading: cost.round(digits), DOWN: _hours(share)})

    def plan(self, best: systems.Schedule, jobs: pd.DataFrame) -> pd.DataFrame:
        rows = []
        for c in self.equipment.components:
            own, part = jobs[jobs["component"] == c.name], best.parts.get(c.name, c.part.name)
            fit, every, first = "" if part == c.part.name else part, "never", None
            if len(own):
                every = f"every {self.time(best.intervals[c.name])}" if len(own) > 1 else "once"
                first = self.date(own["start"].min())
            if fit or c.part.pm or len(own):
                rows.append((c.name, c.label, fit, every, first, len(own), own["cost"].sum()))
        columns = ["component", "description", "part to fit", "PM", "first PM", "PMs", "their cost"]
        table = pd.DataFrame(rows, columns=columns)
        return table.drop(columns=[x for x in columns[1:3] if not any(table[x])])

    def work_list(self, jobs: pd.DataFrame) -> pd.DataFrame:
        hours = _HOURS[self.unit] * (jobs["end"] - jobs["start"]).astype(float)
        dates = [self.date(start) for start in jobs["start"]]
        columns = {"start": dates, "component": jobs["component"], "hours": hours.round(2)}
        return pd.DataFrame(columns | {"cost": jobs["cost"]})

    def causes(self, best: systems.Schedule) -> pd.DataFrame:
        """The events of one common-cause group are added up."""
        table, tree = systems.downtime_causes(self.equipment, best), self.equipment.tree
        common = {event for event, law in tree.models.items() if law.members[1:]}
        names, keys = [], []
        for name, event in zip(table["component"], table["event"], strict=True):
            cause = tree.labels.get(event, event.removeprefix(f"{name}.")) or "stops for PM"
            names.append(cause if name in ("", cause) or event in common else f"{name}: {cause}")
            keys.append("" if event in common else event)
        down = table["downtime"].groupby([np.array(names), np.array(keys)], sort=False).sum()
        down = down.sort_values(ascending=False, kind="stable")
        shares = [percent(x / (best.unavailability or 1)) for x in down]
        causes = [name for name, _ in down.index]
        return pd.DataFrame({"cause": causes, DOWN: _hours(down), "share": shares})

    def trade_offs(self, front: systems.Front) -> pd.DataFrame:
        table = front.table
        plans = {}
        for name, given in front.problem.options.items():
            if f"{name}.part" in table:
                plans[f"{name}: part"] = table[f"{name}.part"]
            if any(x.multiple for x in given):
                every = table[name].where(table[name] > 0) * front.problem.interval
                plans[f"{name}: PM every ({self.unit})"] = every
            if f"{name}.offset" in table:
                plans[f"{name}: offset ({self.unit})"] = table[f"{name}.offset"]
        objectives = self.objectives(table["cost"].to_numpy(), table["unavailability"].to_numpy())
        return pd.concat([objectives, pd.DataFrame(plans, table.index)], axis=1)

    def answer(
        self,
        front: systems.Front,
        rivals: dict[str, systems.Schedule],
        why: str,
        plan: pd.DataFrame,
        causes: pd.DataFrame,
    ) -> Statement:
        (_, best), (idle_name, idle), _, (_, safest) = rivals.items()
        refit = "part to fit" in plan
        lead = (
            f"{'Follow the plan below' if best.intervals or refit else 'Do no PM'}: expect a cost "
            f"of {self.money(best.cost)} over {self.time(best.mission_time)}, and the system down "
            f"for {time_down(best.unavailability)}."
        )
        points = []
        if (best.multiples, best.parts) != (idle.multiples, idle.parts):
            points.append(
                f"With {idle_name}{' and the parts now fitted' * refit}, it would cost "
                f"{self.money(idle.cost)} and be down for {time_down(idle.unavailability)}."
            )
        if (extra := safest.cost - best.cost) > 0:
            points.append(
                "The least downtime of any plan tried is "
                f"{time_down(safest.unavailability)}, for {self.money(extra)} more."
            )
        unshifted = systems.downtime(self.equipment, best.intervals, parts=best.parts)
        if unshifted > 1.05 * best.unavailability:
            points.append(
                "Keep to the dates. With the same intervals all counted from the start, the system "
                f"would be down for {time_down(unshifted)}."
            )
        if best.unavailability and len(causes):
            cause, _, share = causes.iloc[0]
            points.append(f"The largest cause of downtime, with {share}, is “{cause}”.")
        if not front.exact:
            points.append(
                "The plan comes from a search and is not proven best; a better one may exist."
            )
        return Statement(lead, why, points)

    def basis(self, front: systems.Front, slots: int) -> Statement:
        equipment, tree = self.equipment, self.equipment.tree
        text = (
            f"{equipment.name or 'The system'} (components: {len(equipment.components):,}; failure "
            f"modes: {len(tree.events):,}) counts as down when this holds: {tree.top}."
        )
        hint = "; set time_unit if they are not" if self.unit_assumed else ""
        dates = f", each with up to {2 * slots - 1} choices of first date" if slots > 1 else ""
        points = [
            f"Times are taken to be in {self.unit}{hint}. The plan runs from {self.start:%Y-%m-%d} "
            f"to {self.date(equipment.mission_time):%Y-%m-%d}, and every part is new at the start.",
            f"PM intervals are multiples of {self.time(front.problem.interval)}{dates}. "
            f"Method: {front.method}.",
        ]
        if hidden := [c.name for c in equipment.components if c.part.hidden]:
            points.append(f"Hidden failures, which only a PM finds: {a_few(hidden, 12)}.")
        return Statement("", text, points)
