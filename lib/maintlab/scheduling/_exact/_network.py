"""Sets of shutdown periods as the paths of a network.

The first node is time 0 and the last is the horizon. Nodes are ordered so that arcs lead forwards.
"""

from typing import NamedTuple

import numpy as np

from maintlab.scheduling._exact._knapsack import index_pairs


class Network(NamedTuple):
    """Node v is at `time[v]`, and its arcs lead to the nodes `head[first[v]:first[v + 1]]`."""

    time: np.ndarray
    first: np.ndarray
    head: np.ndarray

    @classmethod
    def of(cls, time: np.ndarray, tail: np.ndarray, head: np.ndarray) -> "Network":
        """The network with these arcs, which are sorted by their tails."""
        first = np.searchsorted(tail, np.arange(len(time) + 1))
        return cls(*(np.ascontiguousarray(a, dtype=np.int64) for a in (time, first, head)))

    @property
    def tail(self) -> np.ndarray:
        """The node that each arc leaves."""
        return np.repeat(np.arange(len(self.time)), np.diff(self.first))

    def open_arcs(self) -> np.ndarray:
        """Whether any arc leads from one time to another."""
        joined = np.zeros((self.time[-1] + 1,) * 2, dtype=bool)
        joined[self.time[self.tail], self.time[self.head]] = True
        return joined

    def line_graph(self) -> tuple["Network", np.ndarray]:
        """The same paths, with a node for each arc into a shutdown; and each new arc's old one.

        Components that must agree on the new arcs agree on longer stretches of their paths.
        """
        last = len(self.time) - 1
        inner = np.flatnonzero(self.head < last)
        inner = inner[np.argsort(self.head[inner], kind="stable")]
        was = np.concatenate([[0], self.head[inner], [last]])
        leads_to = np.full(len(self.head), len(was) - 1)
        leads_to[inner] = 1 + np.arange(len(inner))
        tail, rank = index_pairs(np.diff(self.first)[was])
        arc = self.first[was[tail]] + rank
        return Network.of(self.time[was], tail, leads_to[arc]), arc

    def restricted(self, keep: np.ndarray) -> tuple["Network", np.ndarray]:
        """The paths that use only the arcs marked in `keep`, and the arcs that are on them."""
        size, tail = len(self.time), self.tail
        while True:
            entered, left = np.zeros((2, size), dtype=bool)
            entered[0] = entered[self.head[keep]] = left[-1] = left[tail[keep]] = True
            useful = keep & entered[tail] & left[self.head]
            if useful.sum() == keep.sum():
                break
            keep = useful
        entered[-1] = True
        place = np.cumsum(entered) - 1
        return Network.of(self.time[entered], place[tail[keep]], place[self.head[keep]]), keep


def any_shutdowns(periods: int) -> Network:
    """Every set of shutdowns, with one node per period."""
    return Network.of(np.arange(periods + 1), *np.triu_indices(periods + 1, 1))


def on_calendar(stops: np.ndarray, free_stops: np.ndarray) -> Network:
    """The sets of `stops` that have all the `free_stops`: adding one never makes a plan worse."""
    network = any_shutdowns(stops[-1])
    next_free = free_stops[free_stops.searchsorted(network.tail, "right")]
    return network.restricted(np.isin(network.head, stops) & (network.head <= next_free))[0]


def one_set(stops: np.ndarray) -> Network:
    """The single path through `stops`, which run from 0 to the horizon."""
    tail = np.arange(len(stops) - 1)
    return Network.of(stops, tail, tail + 1)


def counted_shutdowns(open_arcs: np.ndarray, counts: list[int]) -> Network:
    """The sets of so many shutdowns along `open_arcs`. Node j starts those with `counts[j]`.

    A node is a time and the number of shutdowns that are still to come.
    """
    periods = len(open_arcs) - 1
    times, to_come = [np.zeros(len(counts), dtype=int)], [np.array(counts)]
    for left in range(max(counts) - 1, -1, -1):
        earliest = min(count for count in counts if count > left) - left
        times.append(np.arange(earliest, periods - left))
        to_come.append(np.full(len(times[-1]), left))
    time, left_at = np.concatenate([*times, [periods]]), np.concatenate([*to_come, [-1]])
    tails, heads = [], []
    for left in range(max(counts) + 1):
        sources = np.flatnonzero(left_at == left)
        targets = np.flatnonzero((left_at == left - 1) & (time > 0))
        source, target = np.nonzero(open_arcs[np.ix_(time[sources], time[targets])])
        tails.append(sources[source])
        heads.append(targets[target])
    tail, head = np.concatenate(tails), np.concatenate(heads)
    order = np.argsort(tail, kind="stable")
    return Network.of(time, tail[order], head[order])
