"""Sets of shutdowns as paths."""

import itertools

import pytest

from maintlab.scheduling._exact._network import any_shutdowns, counted_shutdowns


@pytest.mark.parametrize("count", range(7))
def test_a_counted_network_has_every_set_once(count):
    network = counted_shutdowns(any_shutdowns(7).open_arcs(), [count])

    def paths(node):
        heads = network.head[network.first[node] : network.first[node + 1]]
        return (
            [()]
            if node == len(network.time) - 1
            else [(network.time[h], *p) for h in heads for p in paths(h)]
        )

    for _ in range(3):
        assert sorted(paths(0)) == [(*s, 7) for s in itertools.combinations(range(1, 7), count)]
        network = network.line_graph()[0]
