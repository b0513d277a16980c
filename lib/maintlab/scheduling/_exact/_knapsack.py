"""One option for each component: the least total objective whose total load is within a limit.

An option's reduced cost is its priced cost less that of its component's best. A choice's objective
is at least the Lagrangian bound plus its reduced costs, so to beat a known choice these must add up
to less than the gap. The components are merged one by one, keeping the undominated totals whose
reduced cost is within a small *slack*, and the slack widens until it covers the gap.
"""

import bisect
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from maintlab.scheduling._goal import TOLERANCE, Tick

_MAX_PAIRS = 4_000_000  # partial choices that one merge may form: 32 MB for each of its arrays


class TooManyOptions(Exception):
    """A slack admits more options than memory should hold."""


def widening(bound: float, count: int, best: Callable[[], float]) -> Iterator[float]:
    """Ever wider slacks, until `bound` plus the last of them reaches the `best` objective."""
    # With `count` components, the gap that is left in the end is about this small.
    slack = 0.02 * best() / count**2 or abs(bound)
    while (gap := best() * (1 - TOLERANCE) - bound) > 0:
        yield min(slack, gap)
        if slack >= best() * (1 - TOLERANCE) - bound:
            return
        slack *= 4


def best_choice(options: np.ndarray, limit: float, to_beat: float) -> list[int] | None:
    """The best choice within `limit`, if its objective is below `to_beat`.

    `options[i, j]` is the objective and the load of component i's option j.
    """
    rows, (objectives, loads) = np.arange(len(options)), options.transpose(2, 0, 1)
    if loads.min(axis=1).sum() > limit:
        return None
    # The best price is 0, or one at which a component has two options of equal priced cost.
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        ties = (objectives[:, None] - objectives[..., None]) / (loads[..., None] - loads[:, None])
    prices = np.unique(np.append(ties[(ties > 0) & (ties < 1e100)], 0)).tolist()

    def within(place: int) -> bool:
        cheapest = (objectives + (prices[place] + prices[place + 1]) / 2 * loads).argmin(axis=1)
        return bool(loads[rows, cheapest].sum() <= limit)

    price = prices[bisect.bisect_left(range(len(prices) - 1), True, key=within)]
    bound = (objectives + price * loads).min(axis=1).sum() - price * limit
    best, choice = to_beat, None
    if (lightest := objectives[rows, loads.argmin(axis=1)].sum()) < best * (1 - TOLERANCE):
        best, choice = lightest, loads.argmin(axis=1).tolist()
    for slack in widening(bound, len(options), lambda: best):  # noqa: B023 (it follows `best`)
        found = choose(list(options), price, limit, slack, lambda: None)
        if found is not None and (objective := objectives[rows, found].sum()) < best:
            best, choice = objective, found
    return choice


def choose(
    options: Sequence[np.ndarray], price: float, limit: float, slack: float, tick: Tick
) -> list[int] | None:
    """The best choice within `limit` among those with a reduced cost of up to `slack`, if any.

    `options[i]` has a row of objective and load for each option of component i.
    """
    reduced = [(priced := rows @ (1.0, price)) - priced.min() for rows in options]
    # Components with few options go first, which keeps the lists short for longest.
    order = sorted(range(len(options)), key=lambda i: np.count_nonzero(reduced[i] <= slack))
    to_come = sum(rows[:, 1].min() for rows in options)
    objective, load, used, steps = np.zeros(1), np.zeros(1), np.zeros(1), []
    for i in order:
        tick()
        to_come -= options[i][:, 1].min()
        ranked = np.argsort(reduced[i], kind="stable")
        counts = np.searchsorted(reduced[i][ranked], slack - used, side="right")
        if counts.sum() > _MAX_PAIRS:
            raise TooManyOptions
        earlier, rank = index_pairs(counts)
        option = ranked[rank]
        objective = objective[earlier] + options[i][option, 0]
        load = load[earlier] + options[i][option, 1]
        keep = np.flatnonzero(load + max(to_come, 0) * (1 - 1e-13) <= limit)
        if not len(keep):
            return None
        keep = keep[np.argsort(load[keep], kind="stable")]
        record = np.minimum.accumulate(objective[keep])
        keep = keep[np.append(True, objective[keep][1:] < record[:-1] * (1 - 1e-14))]
        objective, load = objective[keep], load[keep]
        used = used[earlier[keep]] + reduced[i][option[keep]]
        steps.append((i, earlier[keep].astype(np.int32), option[keep].astype(np.int32)))
    choice, state = [0] * len(options), len(objective) - 1
    for i, earlier, option in reversed(steps):
        choice[i], state = int(option[state]), earlier[state]
    return choice


def index_pairs(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every pair of j and a whole number below `counts[j]`."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
