"""Partial schedules for a group of components, and the two ways of joining such groups exactly."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from tqdm import tqdm

from maintlab._networks import TooLarge
from maintlab.systems._fronts._front import TOLERANCE, best_within, nondominated

MAX_POINTS = 1_000_000
_BATCH = 16_384
Join = Callable[[np.ndarray, np.ndarray], np.ndarray]
Values = Mapping[str, np.ndarray]


@dataclass
class Work:
    """A count of arithmetic. A limit on it, unlike one on time, acts alike on every machine."""

    limit: float
    bar: tqdm
    done: int = 0

    def add(self, steps: int) -> None:
        self.done += steps
        self.bar.update(steps)
        if self.done > self.limit:
            raise TooLarge("the exact search needs more work than its limit")


@dataclass(frozen=True, eq=False)
class Block:
    """The candidates for some components, cheapest first.

    `choices` has a row per candidate and a column for each of `components`. `values` gives, for
    each event, a column per candidate: in one row its probability, or in several its power sums.
    """

    components: tuple[int, ...]
    choices: np.ndarray
    cost: np.ndarray
    values: Values

    def __len__(self) -> int:
        return len(self.cost)

    def pruned(self, work: Work) -> "Block":
        """Without the candidates that another beats on cost and on every event."""
        # A power sum's weight in the top event falls with the power, so comparing the running
        # totals of the power sums is enough (Abel summation), and drops many more candidates.
        rows = [
            np.cumsum(v / np.arange(1, len(v) + 1)[:, None], axis=0) for v in self.values.values()
        ]
        scores = np.concatenate(rows or [np.zeros((1, len(self)))])
        if len(scores) == 1:
            kept = nondominated(self.cost, scores[0])
        else:
            left, found = np.lexsort((*scores, self.cost)), []
            while len(left):
                work.add(3 * len(left) * len(scores) + 5_000)
                found.append(left[0])
                left = left[(scores[:, left] < scores[:, left[:1]] * (1 - TOLERANCE)).any(axis=0)]
            kept = np.array(found)
        values = {event: v[:, kept] for event, v in self.values.items()}
        return Block(self.components, self.choices[kept], self.cost[kept], values)


def join_two(a: Block, b: Block, event: str, join: Join, work: Work) -> Block:
    """The block of two with one event each. `join` gives the value of their joint `event`."""
    a, b = sorted((a, b), key=len, reverse=True)
    (x,), (y,) = a.values.values(), b.values.values()
    if len(x) > 1 or len(a) * len(b) <= _BATCH:
        work.add(20 * len(a) * len(b) * len(x))
        if len(a) * len(b) > MAX_POINTS:
            raise TooLarge(f"a group of components has more than {MAX_POINTS:,} candidates")
        i, j = np.indices((len(a), len(b))).reshape(2, -1)
        numbers = Block(
            (), np.column_stack([i, j]), a.cost[i] + b.cost[j], {event: join(x[:, i], y[:, j])}
        )
        numbers = numbers.pruned(work)
        return _combined([a, b], numbers.choices.T, numbers.values)
    both = [replace(a, values={"a": x}), replace(b, values={"b": y})]
    return branch_and_bound(both, event, lambda v: join(v["a"], v["b"])[0], 3, work)


def branch_and_bound(
    blocks: Sequence[Block], event: str, top: Callable[[Values], np.ndarray], steps: int, work: Work
) -> Block:
    """The front of any combination of blocks, by branch and bound.

    `top` gives the probability of `event` in about `steps` operations, and never falls when a value
    rises. A box is a range of candidates from each block. Nothing in it is cheaper than its first
    corner, nor better than its least values; if a known point beats that, the box is dropped.
    Otherwise its middle is tried, and it is halved along the block whose cost varies most.
    """
    least = [{e: np.minimum.accumulate(v, axis=1) for e, v in b.values.items()} for b in blocks]
    actual = [block.values for block in blocks]

    def costs(picks: np.ndarray) -> np.ndarray:
        return np.array([b.cost[pick] for b, pick in zip(blocks, picks, strict=True)])

    def value(tables: Sequence[Values], picks: np.ndarray) -> np.ndarray:
        pairs = zip(tables, picks, strict=True)
        return top({e: v.take(pick, axis=1) for table, pick in pairs for e, v in table.items()})

    front = np.zeros((len(blocks), 0), dtype=np.int32)
    front_cost = front_value = np.zeros(0)
    batch = max(16, min(_BATCH, 50_000_000 // steps))
    stack = [np.array([[[0]] * len(blocks), [[len(b) - 1] for b in blocks]], dtype=np.int32)]
    while stack:
        boxes = stack.pop()
        work.add((boxes.shape[2] + 500) * (2 * steps + 40 * len(blocks)) + 5 * len(front_cost))
        bound = best_within(front_cost, front_value, costs(boxes[0]).sum(axis=0))
        first, last = boxes.compress(value(least, boxes[1]) < bound * (1 - TOLERANCE), axis=2)
        middle = (first + last) // 2
        cost, found = costs(middle).sum(axis=0), value(actual, middle)
        if (new := found < best_within(front_cost, front_value, cost) * (1 - TOLERANCE)).any():
            cost, found = np.append(front_cost, cost[new]), np.append(front_value, found[new])
            if len(kept := nondominated(cost, found)) > MAX_POINTS:
                raise TooLarge(f"the front has more than {MAX_POINTS:,} points")
            front_cost, front_value = cost[kept], found[kept]
            front = np.hstack([front, middle[:, new]]).take(kept, axis=1)
        spread = np.where(first < last, costs(last) - costs(first), -1)
        cut = (np.arange(len(blocks))[:, None] == spread.argmax(axis=0)) & (first < last)
        lower = np.stack([first, np.where(cut, middle, last)])
        upper = np.stack([np.where(cut, middle + 1, first), last])
        halves = np.concatenate(
            [x.compress(cut.any(axis=0), axis=2) for x in (lower, upper)], axis=2
        )
        if stack and stack[-1].shape[2] + halves.shape[2] <= batch:
            halves = np.concatenate([stack.pop(), halves], axis=2)
        pieces = -(-halves.shape[2] // batch)
        stack += [halves[:, :, start::pieces] for start in range(pieces)]
    return _combined(blocks, front, {event: front_value[None]})


def _combined(blocks: Sequence[Block], picks: np.ndarray, values: Values) -> Block:
    """The block whose candidates combine those numbered in `picks`, which has a row per block."""
    picked = list(zip(blocks, picks, strict=True))
    return Block(
        sum((block.components for block in blocks), ()),
        np.hstack([block.choices[pick] for block, pick in picked]),
        np.sum([block.cost[pick] for block, pick in picked], axis=0),
        values,
    )
