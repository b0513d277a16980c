"""The schedules that the thesis prints, in its notation and to its precision."""

import re
from functools import cache

import pandas as pd

from maintlab import _checks, data_path, systems
from maintlab._checks import InputError
from maintlab.papers.nggada2012._cases import awbs, build, foss

_GENE = re.compile(r"([\w-]+)(?:\.([\w-]+))?\((\d{1,9})\)")
# These tables come from a run whose repairs cost 25 times those of every other table.
_DEAR_REPAIRS = dict.fromkeys(["7.22", "7.23", "7.24"], 25.0)


def read_schedule(problem: systems.Problem, text: str) -> systems.Schedule:
    """Evaluate a schedule in the thesis's notation, such as ``af(8) bp(4) fm.fm_3(4) ...``."""
    multiples: dict[str, int] = {}
    parts: dict[str, str] = {}
    for word in _checks.instance("text", text, str).split():
        if not (gene := _GENE.fullmatch(word)) or gene[1] in multiples:
            raise InputError(
                f"write each component once, as name(multiple) or name.part(multiple); got {word!r}"
            )
        multiples[gene[1]] = int(gene[3])
        parts |= {gene[1]: gene[2]} if gene[2] else {}
    return systems.evaluate(problem, multiples, parts=parts)


def printed_schedules() -> pd.DataFrame:
    """Every printed schedule, with the cost and unavailability that the model here gives it.

    The index is the table and the row within it. One schedule is left out: it is alone in using
    the parts av_3 and wbs_1, whose data therefore cannot be told apart.
    """
    table = pd.read_csv(data_path("nggada2012/schedules.csv"), dtype={"table": str})
    table = table[~table["schedule"].str.contains("av_3")]
    results = [
        read_schedule(
            _problem(x.system, x.policy, x.interval, _DEAR_REPAIRS.get(x.table)), x.schedule
        )
        for x in table.itertuples()
    ]
    return table.assign(
        cost=[x.cost for x in results], unavailability=[x.unavailability for x in results]
    ).set_index(["table", "row"])


def points_as_printed(front: systems.Front) -> pd.DataFrame:
    """The rows of a front that stay distinct and unbeaten at six significant digits.

    The thesis's optimiser seems to have compared objectives at the precision that it printed.
    """
    table = _checks.instance("front", front, systems.Front).table
    printed = table[["cost", "unavailability"]].map("{:.6g}".format)
    # The front is cheapest first, so of rows that round alike in cost the last is the best.
    kept = printed.drop_duplicates("unavailability").drop_duplicates("cost", keep="last")
    return table.loc[kept.index]


@cache
def _problem(system: str, policy: str, interval: int, factor: float | None) -> systems.Problem:
    if system == "brakes":
        return awbs(interval)
    if factor:
        return build(system, interval, False, False, factor)
    return foss(interval, policy=policy, alternatives=True)
