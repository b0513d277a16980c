"""Importance measures of a tree that is solved in modules.

`parts` maps each module's name to its diagram, the top last. `u` holds the probabilities of the
basic events and of the modules. Each measure passes down from a module to its own inputs.
"""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from maintlab._networks import TooLarge
from maintlab._progress import progress
from maintlab.fault_trees import _store
from maintlab.fault_trees._cut_sets import minimal
from maintlab.fault_trees._diagram import Diagram
from maintlab.fault_trees._store import ALWAYS, Store, too_large, with_room

_QUICK = 1_500_000  # nodes visited, or made: a second or two


def measures(parts: dict[str, Diagram], u: Mapping[str, float]) -> pd.DataFrame:
    """The measures that follow from the top's probability with and without each event."""
    top = list(parts)[-1]
    # For each event: the top's probability without it, with it, and the difference.
    given = dict.fromkeys(u, (u[top], u[top], 0.0)) | {top: (0.0, 1.0, 1.0)}
    for name, diagram in reversed(parts.items()):
        without, with_, slope = given[name]
        span = with_ - without
        for event, (low, high, rise) in diagram._conditionals(u).items():
            given[event] = without + low * span, without + high * span, slope * rise
    own = np.array(list(u.values()))
    if_never, if_certain, birnbaum = np.array(list(given.values())).T
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        columns = {
            "probability": own,
            "birnbaum": birnbaum,
            "fussell_vesely": np.nan,
            "criticality": own * birnbaum / (u[top] or np.inf),
            "raw": np.where(if_certain == u[top], 1, if_certain / u[top]),
            "rrw": np.where(if_never == u[top], 1, u[top] / if_never),
        }
    return pd.DataFrame(columns, pd.Index(list(u), name="event"))


def fussell_vesely(
    parts: dict[str, Diagram], u: Mapping[str, float], quick: bool
) -> dict[str, float]:
    """The Fussell-Vesely importance of each event that has any. `quick` refuses long work."""
    most, refusal = _store.MAX_NODES, too_large("Fussell-Vesely importance")
    if quick:
        most = _QUICK
        refusal = TooLarge("Fussell-Vesely importance is slow here (fussell_vesely=True waits)")
        # Each event costs a pass through the diagram, and a copy that is worth some 500 nodes.
        if sum((x.size + 500) * len(x.events) for x in parts.values() if not x._is_chain) > most:
            raise refusal
    result = {list(parts)[-1]: 1.0}
    for name, diagram in reversed(parts.items()):
        for event, union in with_room(partial(_unions, diagram, u), most, refusal).items():
            result[event] = result.get(name, 0) * union / (u[name] or np.inf)
    return result


def _unions(diagram: Diagram, u: Mapping[str, float], limit: int) -> dict[str, float]:
    """For each event, the probability that some minimal cut set with it has occurred in full."""
    if diagram._is_chain:
        any_one, top = (diagram._table[:, 2] == ALWAYS).all(), diagram.probability(u)
        return {event: u[event] if any_one else top for event in diagram.events}
    family, order, result = minimal(diagram, limit), diagram._order, {}
    store = Store(len(order), limit, 100 * family.size)
    runs = [(level, lows.tolist(), highs.tolist()) for level, _, lows, highs in family._runs]
    # For each node of the family: some set of it has occurred; and the rest of one with the event.
    any_set = [store.never, store.always]
    for level, lows, highs in runs:
        any_set += _joined(store, level, any_set, lows, highs)
    for target in progress("Importance", unit="event", over=sorted({run[0] for run in runs})):
        with_event = [store.never] * 2
        if store.manager.approx_num_inner_nodes() > _store.MAX_NODES / 2:
            store.manager.gc()
        for level, lows, highs in runs:
            if level > target:
                with_event += [store.never] * len(lows)
            elif level == target:
                with_event += [any_set[high] for high in highs]
            else:
                with_event += _joined(store, level, with_event, lows, highs)
        rest = Diagram._of(store, with_event[-1], order)
        result[order[target]] = u[order[target]] * rest.probability(u)
    return result


def _joined(store: Store, level: int, below: list, lows: list[int], highs: list[int]) -> list:
    """For each node of a level, the function "low, or the level's event and high"."""
    store.check()
    choose, never = store.manager.var(level).ite, store.never
    return [
        below[low] if below[high] is never else choose(below[low] | below[high], below[low])
        for low, high in zip(lows, highs, strict=True)
    ]
