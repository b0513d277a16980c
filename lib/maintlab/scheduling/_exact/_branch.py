"""Branch and bound over the paths of a network, from the first shutdown to the last.

A branch holds, for each component, the labels that can still matter. Branches grow in batches, the
most promising first. A beam search never returns for the others; a proof does.
"""

import math
from dataclasses import dataclass

import numpy as np

from maintlab.scheduling._exact import _labels
from maintlab.scheduling._exact._bounds import Relaxation
from maintlab.scheduling._exact._incumbent import Incumbent
from maintlab.scheduling._exact._knapsack import index_pairs

# Labels in one batch. It keeps a step under a tenth of a second and a batch under about 10 MB.
_BATCH_LABELS = 300_000


@dataclass
class _Batch:
    """Branches with the same number of shutdowns, and their children that wait, best first."""

    stops: np.ndarray
    node: np.ndarray
    labels: list[tuple[np.ndarray, np.ndarray]]  # per component: each branch's start, and labels
    parent: np.ndarray
    arc: np.ndarray
    bound: np.ndarray


@dataclass
class Outcome:
    """What a search leaves to be known."""

    left_out: float  # the least bound of the paths that it did not follow
    least_leaf: float = math.inf  # the least bound of the leaves that it reached
    branches: int = 0  # how many it grew


def search(
    relaxed: Relaxation, incumbent: Incumbent, *, width: int = 0, below: float = math.inf
) -> Outcome:
    """Look for better plans on the paths whose bound is under `below`.

    With a `width`, only so many branches of each length are followed.
    """
    network, origin = relaxed.network, np.zeros(1, dtype=np.int64)
    labels = [(np.arange(2, dtype=np.int64), row[None]) for row in relaxed.start_labels]
    shares = relaxed.shares[:, None]
    cutoff = min(below, incumbent.cutoff)
    stack = [_branches(relaxed, origin[:, None], origin, labels, shares, np.array([True]), cutoff)]
    outcome = Outcome(left_out=below)
    while stack:
        batch, cutoff = stack[-1], min(below, incumbent.cutoff)
        waiting = int(batch.bound.searchsorted(cutoff))
        size = sum(len(rows) for _, rows in batch.labels) / len(batch.node)
        take = min(waiting, width or waiting, 1 + int(_BATCH_LABELS / max(size, 1)))
        parent, arc, bound = batch.parent[:take], batch.arc[:take], batch.bound[:take]
        batch.parent, batch.arc, batch.bound = (
            a[take:] for a in (batch.parent, batch.arc, batch.bound)
        )
        if width or take == waiting:
            outcome.left_out = batch.bound[:1].min(initial=outcome.left_out)
            stack.pop()
        head = network.head[arc]
        stops = np.column_stack([batch.stops[parent], network.time[head]])
        leaf = head == len(network.time) - 1
        for child in np.flatnonzero(leaf):
            if bound[child] < incumbent.cutoff:
                incumbent.solve_leaf(stops[child], relaxed.price)
        outcome.least_leaf = bound[leaf].min(initial=outcome.least_leaf)
        outcome.branches += take
        if not leaf.all():
            children = parent[~leaf], arc[~leaf], cutoff - bound[~leaf]
            extended = _extend(relaxed, batch, *children)
            stack.append(_branches(relaxed, stops[~leaf], head[~leaf], *extended, cutoff))
    return outcome


def _extend(
    relaxed: Relaxation, batch: _Batch, parent: np.ndarray, arc: np.ndarray, slack: np.ndarray
) -> tuple[list[tuple[np.ndarray, np.ndarray]], np.ndarray, np.ndarray]:
    """The children's labels, their components' shares of the bound, and whether any may work."""
    grid, network, labels = relaxed.grid, relaxed.network, []
    shares, worked = np.empty((len(batch.labels), len(arc))), np.zeros(len(arc), dtype=bool)
    uses = np.bincount(parent, minlength=len(batch.node))
    for i, (start, rows) in enumerate(batch.labels):
        relaxed.tick()
        new_start = np.empty(len(arc) + 1, dtype=np.int64)
        new_rows = np.empty((2 * int(uses @ (start[1:] - start[:-1])) + len(arc), 4))
        component = relaxed.goal.ageing[i], relaxed.rates[i], grid.points[i], grid.reach[i]
        _labels.extend_labels(
            *(network.time, network.head, batch.node),
            *(*component, relaxed.duals[i], relaxed.after[i]),
            *(start, rows, parent, arc, slack),
            *(new_start, new_rows, shares[i], worked),
        )
        labels.append((new_start, new_rows[: new_start[-1]].copy()))
    return labels, shares, worked


def _branches(
    relaxed: Relaxation,
    stops: np.ndarray,
    node: np.ndarray,
    labels: list[tuple[np.ndarray, np.ndarray]],
    shares: np.ndarray,
    worked: np.ndarray,
    cutoff: float,
) -> _Batch:
    """A batch of branches, with their children whose bound is under `cutoff`.

    A branch whose last shutdown no component wants has none: it is better without that shutdown.
    A free one is the exception, because the network has no path without it.
    """
    grid, network = relaxed.grid, relaxed.network
    worked = worked | relaxed.goal.is_free[network.time[node]]
    total = shares.sum(axis=0) + relaxed.goal.offset(relaxed.price)
    parent, rank = index_pairs(np.diff(network.first)[node] * (worked & (total < cutoff)))
    arc, bound = network.first[node[parent]] + rank, total[parent]
    alive = np.arange(len(arc))
    for i, (start, rows) in enumerate(labels):
        relaxed.tick()
        own = grid.failures[i], grid.later[i], relaxed.rates[i, 0], relaxed.duals[i]
        children: tuple = shares[i], parent, arc, alive, bound, cutoff
        kept = _labels.raise_bounds(
            network.time, network.head, node, *own, relaxed.before[i], start, rows, *children
        )
        alive = alive[:kept]
    order = alive[np.argsort(bound[alive], kind="stable")]
    return _Batch(stops, node, labels, parent[order], arc[order], bound[order])
