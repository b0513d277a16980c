"""Advice for each mode or kind of asset, and the table of components that it leads to."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from maintlab import _checks, availability, records
from maintlab._checks import InputError
from maintlab._progress import progress
from maintlab._warnings import a_few, collect_warnings, warn
from maintlab.advice._advice import Advice
from maintlab.advice._evidence import WEAR
from maintlab.advice._futures import Present
from maintlab.advice._practice import in_service
from maintlab.advice._rates import Model
from maintlab.advice._recommend import ready, recommend
from maintlab.advice._statement import Statement
from maintlab.advice._weighing import DOES_NOT_PAY, PAYS
from maintlab.hazards import Weibull
from maintlab.tables import Source

MAX_PARTS = 500


@dataclass(frozen=True, eq=False, repr=False)
class AdviceByPart(Mapping[str, Advice]):
    """The `Advice` for each label, as in ``found["seal"]``. `modes` tells modes from groups."""

    parts: dict[str, Advice]
    modes: bool

    def __getitem__(self, label: str) -> Advice:
        return self.parts[label]

    def __iter__(self) -> Iterator[str]:
        return iter(self.parts)

    def __len__(self) -> int:
        return len(self.parts)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each part: its failures, verdict, interval, rule and savings."""
        names = ["verdict", "interval", "rule", "saving_over_today", "saving"]
        rows = [
            {"failures": int(records.totals(each.log)["failures"].sum())}
            | {name: getattr(each, name) for name in names}
            for each in self.values()
        ]
        return pd.DataFrame(rows, pd.Index(self, name="mode" if self.modes else "group"))

    def components(self, replacement_cost: float | None = None) -> pd.DataFrame:
        """A table for `scheduling.read_components`: each part of each unit, at its present age.

        A part gets its Weibull fit if the log shows wear and has no fault that would distort it,
        and otherwise a constant rate, for which a plan does no work. Maintenance is the log's PM.
        A replacement costs `replacement_cost`; by default that of a PM if a PM renews, and
        otherwise that of a failure. Shutdown plans take repairs to be minimal, which overstates
        the failures of parts that are replaced when they fail.
        """
        if replacement_cost is not None:
            _checks.non_negative("replacement_cost", replacement_cost)
        tables, doubtful = [], []
        for label, each in self.items():
            if each._charges is None:
                raise InputError("components need costs; give them to recommend_each")
            if not each._practice.failure_rate:
                continue
            evidence, log = each._evidence, each.log
            sound = evidence and (each.verdict == PAYS or not evidence.doubts)
            fit = evidence.weibull if evidence and sound else None
            if fit and fit.likelihood_ratio > WEAR and fit.lifetime.shape > 1:
                model = Model.of(fit)
            else:
                model = Model(Weibull(1, 1 / each._practice.failure_rate), 2, 0.0, 0.0)
                doubtful += [label] * (each.verdict != DOES_NOT_PAY)
            if (units := in_service(log)).empty:
                continue
            now, kept = Present(log, units), model.pm_age_factor
            failure, pm = each._charges
            renewal = (failure if kept else pm) if replacement_cost is None else replacement_cost
            columns = {"name": now.units + (f" {label}" if self.modes else "")}
            columns |= vars(model.lifetime) | {"age_factor": kept, "failure_cost": failure}
            columns |= {"maintenance_cost": pm, "replacement_cost": renewal}
            tables.append(pd.DataFrame(columns).assign(age=now.ages(model) + now.running))
        if doubtful:
            warn(f"A constant rate was given to {a_few(doubtful)}: the log cannot show wear.")
        if not tables:
            raise InputError("the log has no failures, so there are no components to describe")
        return pd.concat(tables, ignore_index=True)

    @property
    def statement(self) -> Statement:
        """The lead of each part's answer."""
        return Statement(points=[f"{label}: {each.statement.lead}" for label, each in self.items()])

    def __repr__(self) -> str:
        return repr(self.statement)

    def _repr_html_(self) -> str:
        return self.statement._repr_html_()


def recommend_each(
    log: Source,
    costs: availability.Costs | Mapping[str, availability.Costs] | None = None,
    by: str = "mode",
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
) -> AdviceByPart:
    """`recommend` for each failure mode, kind of asset or unit.

    `by` is as for `records.split`. `costs` may be a dict with those of each label. For a mode, a
    PM is one that deals with that mode alone, and other modes' repairs leave it as it was.
    """
    options: Any = {name: x for name, x in locals().items() if name not in ("log", "costs", "by")}
    times = [_checks.non_negative(name, options[name]) for name in ("repair_time", "pm_time")]
    whole, shared = ready(records.read_log(log), *times)
    parts, found = records.split(whole, by), {}
    if not 1 <= len(parts) <= MAX_PARTS:
        raise InputError(f"by={by!r} gives {len(parts):,} parts; it must give 1 to {MAX_PARTS}")
    if isinstance(costs, Mapping) and (missing := [repr(x) for x in parts if x not in costs]):
        raise InputError(f"costs has none for {a_few(missing)}")
    with progress("Advising", len(parts), " parts") as bar, collect_warnings() as notes:
        for label, part in parts.items():
            own = costs[label] if isinstance(costs, Mapping) else costs
            fitted = pm_age_factor is not None or (part["event"] == "pm").any()
            found[label] = recommend(
                part, own, **options | ({} if fitted else {"pm_age_factor": 0})
            )
            bar.update()
    for note in [*shared, *notes]:
        labels = [label for label, each in found.items() if note in each.notes]
        warn(f"{a_few(labels)}: {note}" if 0 < len(labels) < len(found) else note)
    return AdviceByPart(found, records.is_mode(whole, by))
