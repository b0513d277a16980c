"""Finding the groups of events that act on the top event only as a whole.

Such a group is a module. Gates may hide it: the valves and pump of one hydraulic line are a module
even if they enter the tree at different gates. So modules are sought in the top event's probability
P, a polynomial in the events' probabilities u, with derivatives P_x:

- x and y act only through "x or y" when (1 - u_x) P_x = (1 - u_y) P_y;
- x and y act only through "x and y" when u_x P_x = u_y P_y;
- a larger group is a module when no event outside it changes any ratio P_x / P_y within it.

These are identities between polynomials. Each is tested without rounding, at one arbitrary point
in the integers modulo a prime of 127 bits. Two different polynomials in 10,000 events agree at
fewer than one such point in 10**33 (the Schwartz-Zippel lemma).
"""

import random
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np

from maintlab.fault_trees import Diagram

_PRIME = 2**127 - 1
_MAX_STEPS = 5_000_000


def series_and_parallel(diagram: Diagram) -> Iterator[tuple[str, list[str]]]:
    """The groups of events that act only through their "or", or only through their "and"."""
    u = _point(diagram)
    slope = diagram.gradient(u, _PRIME)
    groups: dict[tuple[str, int], list[str]] = {}
    for x in diagram.events:
        groups.setdefault(("or", (1 - u[x]) * slope[x] % _PRIME), []).append(x)
        groups.setdefault(("and", u[x] * slope[x] % _PRIME), []).append(x)
    return ((kind, group) for (kind, _), group in groups.items() if group[1:])


def larger_module(diagram: Diagram, tied: Mapping[str, Sequence[str]]) -> list[str]:
    """Some of the events that form a module, or none. It never parts events that are `tied`."""
    events = diagram.events
    if len(events) * max(diagram.size, len(events) ** 2 // 20) > _MAX_STEPS:
        return []
    ratios, number = _ratios(diagram), {event: i for i, event in enumerate(events)}
    for first, second in combinations(range(len(events)), 2):
        inside, unvisited = np.zeros(len(events), dtype=bool), [first, second]
        inside[unvisited] = True
        while unvisited and not inside.all():
            member = unvisited.pop()
            needed = ratios[member] != ratios[first]
            needed[[number[x] for x in tied[events[member]]]] = True
            unvisited += np.flatnonzero(needed & ~inside).tolist()
            inside |= needed
        if not inside.all():
            return [events[i] for i in np.flatnonzero(inside)]
    return []


def split(diagram: Diagram, module: Sequence[str]) -> tuple[Diagram, Diagram]:
    """The module's own diagram, and the rest, in which its first event stands for all of it."""
    # States of all the other events in which the first alone decides the top event.
    states: dict[str, bool] = {}
    left = diagram
    for event in diagram.events:
        if event != module[0]:
            states[event] = module[0] not in left.given({event: False}).events
            left = left.given({event: states[event]})
    return (
        diagram.given({x: state for x, state in states.items() if x not in module}),
        diagram.given({x: state for x, state in states.items() if x in module}),
    )


def _point(diagram: Diagram) -> dict[str, int]:
    generator = random.Random(0)
    return {event: generator.randrange(2, _PRIME) for event in diagram.events}


def _ratios(diagram: Diagram) -> np.ndarray:
    """Row x, column z: a label for the factor by which a step in u_z changes P_x."""
    u, events = _point(diagram), diagram.events
    inverse = {x: pow(s, -1, _PRIME) for x, s in diagram.gradient(u, _PRIME).items() if s}
    ratios = np.empty((len(events), len(events)), dtype=int)
    for column, z in enumerate(events):
        moved, labels = diagram.gradient(u | {z: u[z] + 1}, _PRIME), dict[int, int]()
        ratios[:, column] = [
            labels.setdefault(moved[x] * inverse[x] % _PRIME, len(labels)) for x in events
        ]
    return ratios
