"""A failure log reviewed for a manager: the decision in money, and what stands behind it."""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import PureWindowsPath
from typing import Any

import numpy as np
import pandas as pd

from maintlab import records
from maintlab._warnings import a_few
from maintlab.advice import _fleet, _wording
from maintlab.advice._advice import Advice
from maintlab.advice._each import AdviceByPart
from maintlab.advice._forecast import Forecast, run_forward, sound_models
from maintlab.advice._futures import Part
from maintlab.advice._practice import in_service
from maintlab.advice._rates import Model
from maintlab.advice._statement import Statement, amount, money, rounded
from maintlab.advice._weighing import DOES_NOT_PAY, PAYS, UNCLEAR

IN_A_YEAR = {"years": 1, "months": 12, "weeks": 365.25 / 7, "days": 365.25, "hours": 8766}
# Notes of a fit that belong with the statistics.
_TECHNICAL = ("Tied times", "Left out of the comparison", "The age factor of")


@dataclass(frozen=True, eq=False, repr=False)
class LogReview:
    """What `review_log` found, as the statements and rounded tables of a report.

    `advice` is for the log as a whole. If it was also advised by mode or group, that is in `parts`,
    and `advised` has the `Advice` that counts, by label.
    """

    advice: Advice
    parts: AdviceByPart | None
    _currency: str
    _use_per_year: float | None
    _horizon: float | None
    _assumptions: list[str]
    _notes: list[str]
    _seed: int

    @property
    def advised(self) -> dict[str, Advice]:
        return dict(self.parts) if self.parts else {"": self.advice}

    @cached_property
    def _units(self) -> pd.Index:
        return in_service(self.advice.log)

    @property
    def _period(self) -> tuple[float, str]:
        """The running time of a unit to which sums refer, and its name."""
        if self._use_per_year:
            return self._use_per_year, "a year"
        span = 10.0 ** math.floor(math.log10(self.advice.log["time"].max() / 2 or 1))
        return span, f"per {span:,.10g} {self.advice._time_unit} that each unit runs"

    def _sum(self, value: float) -> str:
        if self.advice._charges is None:
            return f"{rounded(value)} {self.advice._time_unit} of downtime"
        return money(value, self._currency)

    def _today(self, label: str, advice: Advice) -> float:
        """What a part of the fleet now costs in a period; by the model if that gave a verdict."""
        rates: Any = advice._practice.failure_rate, advice._practice.pm_rate
        units = self._units.isin(advice.log["unit"]).sum() if len(self._units) else 1
        if advice._weighing and advice.verdict in (PAYS, DOES_NOT_PAY):
            rates = advice._weighing.lead.rates(advice._practice.rule, advice._practice.interval)
        elif advice.verdict == UNCLEAR and len(self._units):
            # As forecast, which faults in older records cannot distort.
            if in_service(advice.log).empty:
                return 0.0
            part = Part(advice.log, self._models[label], advice._practice, self._charges(advice))
            return run_forward(advice.log, [part], self._period[0], 0.95, self._seed).cost
        running = units * self._period[0]
        if records.account(advice.log).dated:  # part of the year is spent down
            running /= 1 + np.dot(rates, advice._times)
        return float(running * np.dot(rates, self._charges(advice)))

    @cached_property
    def _models(self) -> dict[str, list[Model]]:
        """The models by which each part is forecast; none if it goes by recent rates."""
        found = {}
        for label, each in self.advised.items():
            if each._weighing and each.verdict == PAYS:  # then any doubts were allowed for
                some = each._weighing.others[:: math.ceil(len(each.refits) / 100)]
                found[label] = [other.model for other in some]
            else:
                found[label] = sound_models(each._evidence, self._seed)
        return found

    @staticmethod
    def _charges(advice: Advice) -> Any:
        return advice._times if advice._charges is None else advice._charges

    @cached_property
    def _sums(self) -> pd.DataFrame:
        """For each part in a period: today's cost, the saving, and the ends of its range."""
        rows = {
            label: self._today(label, each)
            * np.array([1, each.saving_over_today, *each.saving_over_today_range])
            for label, each in self.advised.items()
        }
        return pd.DataFrame(rows, ["today", "saving", "least", "most"]).T

    @property
    def saving_per_year(self) -> float:
        """The fleet's saving against today; NaN if a unit's running time in a year is unknown."""
        return float(self._sums["saving"].sum()) if self._use_per_year else math.nan

    @property
    def answer(self) -> Statement:
        """The decision, and the money for the fleet against today."""
        (today, saving, least, most), count = self._sums.sum(), len(self._units)
        # None is in service if every item of a life table has failed.
        units = {0: "each unit", 1: "the one unit"}.get(count, f"the {count:,} units")
        fleet = f"for {units} in service, {self._period[1]}"
        if self._use_per_year:
            nonstop = (self._use_per_year, self.advice._time_unit) == (IN_A_YEAR["hours"], "hours")
            fleet = f"a year for {units} in {'round-the-clock ' * nonstop}service"
        worth = f"Failures and PM now cost about {self._sum(today)} {fleet}."
        if saving > 0:
            worth = (
                f"That saves about {self._sum(saving)} {fleet} (between {self._sum(least)} and "
                f"{self._sum(most)}), out of {self._sum(today)} today."
            )
        late = self.next_pm.query("state == 'overdue'") if saving > 0 and len(self.next_pm) else ()
        catch_up = [
            f"{len(late):,} PM are overdue by this advice; catching up costs extra, once."
        ] * (len(late) > 1)
        if not self.parts:
            said = self.advice.statement
            return Statement(said.lead, f"{worth} {said.text}", [*said.points, *catch_up])
        change = [label for label, each in self.parts.items() if each.saving_over_today > 0]
        kind = "failure mode" if self.parts.modes else "group"
        lead = f"Keep today's practice: for no {kind} does the log show that a change pays."
        if change:
            rest = "; keep the rest as it is" * (len(change) < len(self.parts))
            lead = f"Change the preventive maintenance (PM) for {a_few(change)}{rest}."
        ranked = self._sums.sort_values(["saving", "today"], ascending=False).index[:8]
        points = [f"{label}: {self.parts[label].statement.lead}" for label in ranked]
        return Statement(lead, f"{worth} By {kind}:", points + catch_up)

    @property
    def decisions(self) -> pd.DataFrame:
        """A row for each mode or group: its verdict, what to do, and the sums."""
        what = "downtime" if self.advice._charges is None else "cost"
        period, rows = " a year" if self._use_per_year else "", {}
        for label, each in self.advised.items():
            today, saving = _fleet.short(self._sums.loc[label, ["today", "saving"]])
            rows[label or "all"] = {
                "failures": records.totals(each.log)["failures"].sum(),
                "verdict": each.verdict,
                "today": _wording.today(each._practice, each._time_unit),
                "from now": _wording.today(_fleet.course(each), each._time_unit),
                f"{what}{period}": today,
                f"saving{period}": saving,
            }
        return pd.DataFrame.from_dict(rows, "index").rename_axis("part")

    @property
    def basis(self) -> Statement:
        """The file, the costs and the assumptions, and every warning."""
        log = self.advice.log
        total, names = records.totals(log), records.account(log).sources
        source = a_few([PureWindowsPath(name).name for name in names]) or "the table"
        facts = (
            f"{source}: {len(total):,} unit{'s' * (len(total) > 1)}, {total['failures'].sum():,} "
            f"failures and {total['pm'].sum():,} PM."
        )
        if len(log) > 1 and log["unit"].is_unique:
            facts += " Each was read as one life, from new, with no earlier failure."
        notes = [note for note in self._notes if not note.startswith(_TECHNICAL)]
        for name in names:  # the report may be mailed, and its reader has no use for our folders
            notes = [note.replace(name, PureWindowsPath(name).name) for note in notes]
        if 0 < len(self._units) < len(total) and log["unit"].duplicated().any():
            gone = a_few(total.index.difference(self._units, sort=False))
            notes.append(
                f"Taken as out of service, since their records stop well before the rest: {gone}."
            )
        return Statement("", " ".join([facts, *self._assumptions]), notes)

    @property
    def performance(self) -> Statement:
        """The mean times between failures and to repair."""
        return _fleet.performance(self.advice)

    @property
    def worst_units(self) -> pd.DataFrame:
        """The units, worst first; empty for a life table."""
        return _fleet.worst_units(self.advice.log, self.advice._time_unit)

    @property
    def worst_modes(self) -> pd.DataFrame:
        """The failure modes, worst first; empty if the log has none."""
        return _fleet.worst_modes(self.advice.log, self.advice._time_unit)

    @cached_property
    def next_pm(self) -> pd.DataFrame:
        """When each unit's next PM is due, soonest first; empty if there is no interval."""
        return _fleet.next_pm(self.advised, self._units, self._use_per_year)

    @cached_property
    def _forecasts(self) -> list[Forecast]:
        """Under today's practice and then, if it differs, under the advice."""
        if self._units.empty or not records.totals(self.advice.log)["watched"].any():
            return []
        now, advised = list[Part](), list[Part]()
        for label, each in self.advised.items():
            for parts, course in ((now, each._practice), (advised, _fleet.course(each))):
                parts.append(Part(each.log, self._models[label], course, each._charges))
        changed = any(each.saving_over_today > 0 for each in self.advised.values())
        log = self.advice.log  # by default, stay within the ages that it shows
        reach = float(f"{log['time'].max() / (2 if log['unit'].is_unique else 1.5):.1g}")
        horizon = self._horizon or min(self._period[0], reach or math.inf)
        return [
            run_forward(self.advice.log, p, horizon, 0.95, self._seed)
            for p in [now, advised][: 1 + changed]
        ]

    @property
    def outlook(self) -> Statement:
        """The fleet's failures, cost and spares over the horizon."""
        if not self._forecasts:
            return Statement(text="No unit is running, so there is nothing to forecast.")
        points = []
        for name, found in zip(["As today", "As advised"], self._forecasts, strict=False):
            low, high = found.failures_range
            text = f"{name}: {amount(found.failures)} failures ({low:,} to {high:,})"
            text += f" and {amount(found.pm)} PM" if found.pm else ""
            if not math.isnan(found.cost):
                cheap, dear = (money(x, self._currency) for x in found.cost_range)
                text += f", at a cost of {money(found.cost, self._currency)} ({cheap} to {dear})"
            points.append(
                f"{text}. If each takes a part, {found.spares:,} parts will do, 19 times in 20."
            )
        span = f"{rounded(found.horizon)} {self.advice._time_unit}"
        span = "year" if found.horizon == self._use_per_year else span
        text = f"The ranges hold 9 outcomes in 10. They rest on {self._forecasts[0].basis}."
        if "fitted model" in self._forecasts[0].basis:
            text += " So the cost may differ from the long-run one above."
        if found.horizon > self.advice.log["time"].max():
            text += " No unit's history is that long, so they go beyond the data."
        return Statement(f"Over the next {span}.", text, points)

    @property
    def risks(self) -> pd.DataFrame:
        """Each unit's chance of failure and expected failures over the horizon, as things are."""
        if not self._forecasts:
            return pd.DataFrame()
        table = self._forecasts[0].table.sort_values("failures", ascending=False, kind="stable")
        columns = {
            f"age ({self.advice._time_unit})": _fleet.short(table["age"]),
            "chance of a failure": table["chance_of_failure"].map(_fleet.chance),
            "expected failures": table["failures"].round(2),
        }
        return pd.DataFrame(columns)

    @property
    def checks(self) -> pd.DataFrame:
        """The checks of the advice. By mode or group, only those that did not simply pass."""
        if not self.parts:
            return self.advice.checks
        tables = {
            label: each.checks.query("result != 'passed'") for label, each in self.parts.items()
        }
        fine = pd.DataFrame(
            [["all", "passed", "Every check has passed.", ""]], [0], self.advice.checks.columns
        )
        for label, each in self.parts.items():
            if tables[label].empty and not each.checks.empty:
                tables[label] = fine
        return pd.concat(tables, names=["part", None]).droplevel(1)

    def __repr__(self) -> str:
        return repr(self.answer)

    def _repr_html_(self) -> str:
        return self.answer._repr_html_()
