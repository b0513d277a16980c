"""A failure log reviewed for a manager: the decision in money, and what stands behind it."""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import PureWindowsPath
from typing import Any

import numpy as np
import pandas as pd

from maintlab import _checks, availability, records
from maintlab._warnings import a_few, collect_warnings
from maintlab.advice import _fleet, _wording
from maintlab.advice._advice import Advice
from maintlab.advice._each import AdviceByPart, recommend_each
from maintlab.advice._forecast import Forecast, Part, run_forward, sound_models
from maintlab.advice._objections import FAILED
from maintlab.advice._practice import NONE, in_service, means
from maintlab.advice._recommend import recommend
from maintlab.advice._statement import Statement, amount, money, percent, rounded
from maintlab.advice._weighing import DOES_NOT_PAY, PAYS, UNCLEAR
from maintlab.tables import Source

_IN_A_YEAR = {"years": 1, "months": 12, "weeks": 365.25 / 7, "days": 365.25, "hours": 8766}
_ASSUMED_COSTS = (4000.0, 1500.0)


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

    def _today(self, advice: Advice) -> float:
        """What a part of the fleet now costs in a period; by the model if that gave a verdict."""
        rates: Any = advice._practice.failure_rate, advice._practice.pm_rate
        if advice._weighing and advice.verdict in (PAYS, DOES_NOT_PAY):
            rates = advice._weighing.lead.rates(advice._practice.rule, advice._practice.interval)
        elif advice.verdict == UNCLEAR and len(self._units):
            return self._expected(advice)
        units = self._units.isin(advice.log["unit"]).sum() if len(self._units) else 1
        running = units * self._period[0]
        if records.account(advice.log).dated:  # part of the year is spent down
            running /= 1 + np.dot(rates, advice._times)
        return float(running * np.dot(rates, self._charges(advice)))

    def _expected(self, advice: Advice) -> float:
        """The cost of a period at recent rates, which faults in the older records cannot distort."""
        if not self._units.isin(advice.log["unit"]).any():
            return 0.0
        part = Part(advice.log, [], NONE, math.inf, self._charges(advice))
        return run_forward(self.advice.log, [part], self._period[0], 0.95, self._seed).cost

    @staticmethod
    def _charges(advice: Advice) -> Any:
        return advice._times if advice._charges is None else advice._charges

    @cached_property
    def _sums(self) -> pd.DataFrame:
        """For each part in a period: today's cost, the saving, and the ends of its range."""
        rows = {
            label: self._today(each)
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
        (today, saving, least, most), count = self._sums.sum(), max(len(self._units), 1)
        fleet = f"{self._period[1]} for the {f'{count:,} units' if count > 1 else 'one unit'} in service"
        worth = f"Failures and PM now cost about {self._sum(today)} {fleet}."
        if saving > 0:
            worth = (
                f"That saves about {self._sum(saving)} {fleet} (between {self._sum(least)} and "
                f"{self._sum(most)}), out of {self._sum(today)} today."
            )
        if not self.parts:
            said = self.advice.statement
            text = f"{worth} {said.text}"
            return Statement(said.lead, text, said.points)
        change = [label for label, each in self.parts.items() if each.saving_over_today > 0]
        kind = "failure mode" if self.parts.modes else "group"
        lead = f"Change the preventive maintenance (PM) of {a_few(change)}; keep the rest as it is."
        if len(change) == len(self.parts):
            lead = (
                f"Change the preventive maintenance (PM) of {a_few(change)}, each in its own way."
            )
        elif not change:
            lead = f"Keep today's practice: for no {kind} does the log show that a change pays."
        ranked = self._sums.sort_values(["saving", "today"], ascending=False).index[:8]
        points = [f"{label}: {self.parts[label].statement.lead}" for label in ranked]
        return Statement(lead, f"{worth} By {kind}:", points)

    @property
    def decisions(self) -> pd.DataFrame:
        """A row for each mode or group: its verdict, what to do, and the sums."""
        table = pd.DataFrame(
            {
                "failures": [
                    records.totals(a.log)["failures"].sum() for a in self.advised.values()
                ],
                "verdict": [each.verdict for each in self.advised.values()],
                "today": [_wording.today(a._practice, a._time_unit) for a in self.advised.values()],
                "from now": [
                    _wording.today(_fleet.course(a), a._time_unit) for a in self.advised.values()
                ],
            },
            pd.Index([label or "all" for label in self.advised], name="part"),
        )
        what = "downtime" if self.advice._charges is None else "cost"
        period = " a year" if self._use_per_year else ""
        table[f"{what}{period}"] = _fleet.short(self._sums["today"]).to_numpy()
        table[f"saving{period}"] = _fleet.short(self._sums["saving"]).to_numpy()
        return table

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
        notes = list(self._notes)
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

    @property
    def next_pm(self) -> pd.DataFrame:
        """When each unit's next PM is due, soonest first; empty if there is no interval."""
        return _fleet.next_pm(self.advised, self._units, self._use_per_year)

    @cached_property
    def _forecasts(self) -> list[Forecast]:
        """Under today's practice and then, if it differs, under the advice."""
        if self._units.empty:
            return []
        now, advised = [], []
        for each in self.advised.values():
            models = sound_models(each._evidence, self._seed)
            if each._weighing and each.verdict == PAYS:  # then any doubts were allowed for
                models = [
                    other.model
                    for other in each._weighing.others[:: math.ceil(len(each.refits) / 100)]
                ]
            for parts, course in ((now, each._practice), (advised, _fleet.course(each))):
                parts.append(Part(each.log, models, course.rule, course.interval, each._charges))
        changed = any(each.saving_over_today > 0 for each in self.advised.values())
        horizon = self._horizon or self._period[0]
        return [
            run_forward(self.advice.log, p, horizon, 0.95, self._seed)
            for p in [now, advised][: 1 + changed]
        ]

    @property
    def outlook(self) -> Statement:
        """The fleet's failures, cost and spares over the horizon."""
        if not self._forecasts:
            return Statement(text="Every item has failed, so none is left to forecast.")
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
        text = f"The ranges hold 9 outcomes in 10. They rest on {self._forecasts[0].basis}."
        return Statement(
            f"Over the next {rounded(found.horizon)} {self.advice._time_unit} of running.",
            text,
            points,
        )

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
        return pd.concat(tables, names=["part", None]).droplevel(1)

    def __repr__(self) -> str:
        return repr(self.answer)

    def _repr_html_(self) -> str:
        return self.answer._repr_html_()


def review_log(
    log: Source,
    *,
    repair_cost: float | None = None,
    pm_cost: float | None = None,
    downtime_cost: float = 0.0,
    by: str | None = None,
    currency: str = "",
    use_per_year: float | None = None,
    horizon: float | None = None,
    repair_time: float = 0.0,
    pm_time: float = 0.0,
    model: str = "best",
    pm_age_factor: float | None = 0.0,
    service_life: float | None = None,
    time_unit: str = "time units",
    resamples: int = 400,
    seed: int = 1,
    goal: str = "cost",
) -> LogReview:
    """Advise on a log or a life table, forecast it, and put both in a manager's terms.

    Warnings are not issued, but gathered in the `basis`. Arguments that are not listed here are
    those of `recommend`.

    Parameters
    ----------
    repair_cost, pm_cost
        By default the means of the log's cost column; without one, 4,000 and 1,500, with a warning.
    by
        The column to advise by, as for `recommend_each`. By default, one by which failures differ
        so much that the log as a whole is unclear.
    use_per_year
        The running time of a unit in a year, if the log's dates or its unit of time do not tell.
    horizon
        Of the forecast, in running time; by default a year.
    """
    names = "repair_time pm_time model pm_age_factor service_life time_unit resamples seed goal"
    options: dict[str, Any] = {name: x for name, x in locals().items() if name in names.split()}
    horizon = horizon if horizon is None else _checks.positive("horizon", horizon)
    with collect_warnings() as notes:
        log = records.read_log(log)

        def costs_of(part: pd.DataFrame) -> availability.Costs:
            choices = zip(
                (repair_cost, pm_cost),
                means(part, "cost"),
                means(log, "cost"),
                _ASSUMED_COSTS,
                strict=True,
            )
            repair, pm = (
                next(x for x in rest if x > 0) if given is None else given
                for given, *rest in choices
            )
            return availability.Costs(repair, pm, downtime_cost)

        with collect_warnings() as pooled:
            whole = recommend(log, costs_of(log), **options)
        unlike = whole.checks.query(f"result == '{FAILED}'")["check"].str.startswith("alike by")
        if not by and whole._evidence and unlike.any():
            by = whole._evidence.differs_by
        parts = None
        if by:
            costs = {label: costs_of(part) for label, part in records.split(log, by).items()}
            parts = recommend_each(log, costs, by, **options)
    notes += [] if parts else [note for note in pooled if note not in notes]
    assumptions = []
    if goal == "cost":
        sums = costs_of(log)
        given = zip(
            ("repair", "PM"),
            (repair_cost, pm_cost),
            (sums.repair, sums.pm),
            means(log, "cost"),
            strict=True,
        )
        for name, stated, cost, mean in given:
            origin = ", the mean in the log" if stated is None and mean > 0 else ""
            assumptions.append(
                f"A {name} costs {money(cost, currency) if origin else _exact(cost, currency)}{origin}."
            )
            if stated is None and not mean > 0:
                notes.insert(
                    0,
                    f"The cost of a {name} was not given, so check before acting: an example's is assumed.",
                )
    assumptions += _durations(whole, downtime_cost, currency)
    unit = whole._time_unit
    if use_per_year is not None:
        use_per_year = _checks.positive("use_per_year", use_per_year)
    elif not (use_per_year := records.account(log).use_per_year) and unit in _IN_A_YEAR:
        use_per_year = _IN_A_YEAR[unit]
        if unit == "hours":
            notes.append(
                "Sums per year take the units to run round the clock; use_per_year changes that."
            )
    if (
        use_per_year
        and not records.account(log).dated
        and unit not in ("years", "months", "weeks", "days")
    ):
        assumptions.append(f"A unit runs {amount(use_per_year)} {unit} a year.")
    return LogReview(whole, parts, currency, use_per_year, horizon, assumptions, notes, seed)


def _exact(value: float, currency: str) -> str:
    """A sum that the user gave, with all its digits."""
    return money(value, currency).replace(rounded(value), f"{value:,.10g}")


def _durations(advice: Advice, downtime_cost: float, currency: str) -> list[str]:
    (repair, pm), unit = advice._times, advice._time_unit
    said = (
        [f"A repair takes {rounded(repair)} {unit} and a PM {rounded(pm)}."] if repair or pm else []
    )
    if advice._charges is not None:
        price = f"Downtime costs {_exact(downtime_cost, currency)} for each of the {unit}."
        said.append(price if downtime_cost and said else "Downtime is not counted as a cost.")
    if advice.fit and advice.verdict == PAYS:
        left = advice.fit.pm_age_factor
        said.append(
            f"A PM removes {percent(1 - left)} of a unit's age."
            if left
            else "A PM makes a unit as good as new."
        )
    return said
