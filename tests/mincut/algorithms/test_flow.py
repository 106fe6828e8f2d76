import numpy as np
from hypothesis import given

from mincut.algorithms.flow import light_directed_cuts
from tests.helpers import graph_of, proper_sides, weighted_graphs

GO_ON = np.zeros(1, int)


@given(weighted_graphs(6))
def test_directed_cuts_miss_nothing(graph):
    def leaving(side):
        return sum(weight for u, v, weight in graph[1] if u in side and v not in side)

    found = light_directed_cuts(graph_of(*graph), 1.0, GO_ON).arrays()
    assert min(map(leaving, found), default=1) == min(1, *map(leaving, proper_sides(graph[0])))
    assert all(leaving(side) < 1 for side in found)
