"""Lutfullaev (2015): ten components in series, under a reliability floor or a budget.

The data are Table 4.2.1, which the thesis takes from Moghaddam and Usher (2011). Time is in months
and costs are in dollars. Its λ is the rate in H(t) = λ t ** β, although the text calls it a scale.
"""

import csv
from dataclasses import dataclass, replace

from maintlab import _checks, data_path, scheduling
from maintlab.hazards import Weibull

__all__ = [
    "ASSUMED_BUDGET",
    "CASES",
    "Case",
    "cases",
    "components",
    "printed_plans",
    "printed_runs",
    "problem",
]

# Rate, shape, age factor, and the costs of a failure, a maintenance and a replacement.
_TABLE = (
    (0.00022, 2.20, 0.62, 250, 35, 200),
    (0.00035, 2.00, 0.58, 240, 32, 210),
    (0.00038, 2.05, 0.55, 270, 65, 245),
    (0.00034, 1.90, 0.50, 210, 42, 180),
    (0.00032, 1.75, 0.48, 220, 50, 205),
    (0.00028, 2.10, 0.65, 280, 38, 235),
    (0.00015, 2.25, 0.75, 200, 45, 175),
    (0.00012, 1.80, 0.68, 225, 30, 215),
    (0.00025, 1.85, 0.52, 215, 48, 210),
    (0.00020, 2.15, 0.67, 255, 55, 250),
)
# The budget of the runs over 12 and 48 months is not printed.
ASSUMED_BUDGET = 15_000


@dataclass(frozen=True)
class Case:
    """A run of the thesis, with the numbers of the appendix's figure and table that show it."""

    figure: int | None
    table: int | None
    periods: int = 36
    shutdown_cost: float = 800
    min_reliability: float | None = None
    budget: float | None = None


CASES = (
    Case(None, 1, min_reliability=0.5),
    Case(1, 2, min_reliability=0.99),
    Case(2, 3, min_reliability=1.0),
    Case(3, 4, min_reliability=0.8),
    Case(4, 5, shutdown_cost=900, min_reliability=0.5),
    Case(5, 6, shutdown_cost=700, min_reliability=0.5),
    Case(6, 7, shutdown_cost=1000, min_reliability=0.5),
    Case(7, None, periods=12, min_reliability=0.5),
    Case(8, 8, periods=24, min_reliability=0.5),
    Case(9, 9, periods=12, budget=ASSUMED_BUDGET),
    Case(10, 10, periods=48, budget=ASSUMED_BUDGET),
    Case(11, 11, budget=10_000),
    Case(12, 12, budget=30_000),
)


def cases(
    *,
    periods: int = 36,
    shutdown_cost: float = 800,
    min_reliability: float = 0.5,
    budget: float = ASSUMED_BUDGET,
) -> list[Case]:
    """The thesis's runs around another base case. The defaults give `CASES`.

    Horizons, shutdown costs and budgets keep their ratio to the base case; horizons are rounded to
    whole months. The floors of 80%, 99% and 100% stay as they are.
    """
    periods = _checks.whole("periods", periods)
    shutdown_cost = _checks.amount("shutdown_cost", shutdown_cost)
    floor = _checks.share("min_reliability", min_reliability)
    budget = _checks.non_negative("budget", budget)
    return [
        replace(
            case,
            periods=max(1, round(periods * case.periods / 36)),
            shutdown_cost=shutdown_cost * case.shutdown_cost / 800,
            min_reliability=floor if case.min_reliability == 0.5 else case.min_reliability,
            budget=None if case.budget is None else budget * case.budget / ASSUMED_BUDGET,
        )
        for case in CASES
    ]


def components() -> list[scheduling.Component]:
    """The ten components of Table 4.2.1, all new."""
    return [
        scheduling.Component(str(number), Weibull.from_rate(rate, shape), factor, *costs)
        for number, (rate, shape, factor, *costs) in enumerate(_TABLE, start=1)
    ]


def printed_plans() -> dict[int, scheduling.Schedule]:
    """The appendix's plans that can be read, by table number, each evaluated for its own case.

    They come from extracted text. Cells have slipped in some; the data's README says in which.
    """
    rows, plans = _read("plans.csv"), {}
    for case in CASES:
        plan = {row["component"]: row["plan"] for row in rows if int(row["table"]) == case.table}
        if case.table and plan:
            plans[case.table] = scheduling.evaluate(problem(case.periods, case.shutdown_cost), plan)
    return plans


def printed_runs() -> list[tuple[float, float]]:
    """The cost or budget, and the reliability or floor, of the printed plans for `problem()`."""
    printed = {
        (row["item"], row["quantity"]): float(
            row["corrected"] if row["kind"] == "erratum" else row["published"]
        )
        for row in _read("published.csv")
    }
    runs = []
    for case in CASES:
        if (case.periods, case.shutdown_cost) == (36, 800):
            item = f"Table {case.table}"
            percent = printed.get((item, "reliability (%)"), 100 * (case.min_reliability or 0))
            runs.append((case.budget or printed[item, "cost"], percent / 100))
    return runs


def problem(periods: int = 36, shutdown_cost: float = 800) -> scheduling.Problem:
    """The ten components over so many months."""
    return scheduling.Problem(components(), periods, shutdown_cost)


def _read(name: str) -> list[dict[str, str]]:
    with data_path(f"lutfullaev2015/{name}").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))
