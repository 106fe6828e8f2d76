import numpy as np
from hypothesis import given

from mincut.algorithms.flow import cut_tree, light_directed_cuts
from mincut.graph.adjacency import components
from mincut.graph.sets import groups_of
from tests.helpers import cut_weight, graph_of, proper_sides, weighted_graphs

GO_ON = np.zeros(1, int)


@given(weighted_graphs())
def test_each_subtree_is_a_minimum_cut_to_its_parent(graph):
    size, edges = graph
    arrays = graph_of(size, edges)
    parent, value = cut_tree(arrays, groups_of(*components(size, arrays.tail, arrays.head)), GO_ON)
    for node in np.flatnonzero(parent >= 0):
        subtree = {node}
        for _ in range(size):
            subtree |= {v for v in range(size) if parent[v] in subtree}
        parting = [side for side in proper_sides(size) if node in side and parent[node] not in side]
        assert (
            value[node] == cut_weight(edges, subtree) == min(cut_weight(edges, s) for s in parting)
        )


@given(weighted_graphs(6))
def test_directed_cuts_miss_nothing(graph):
    def leaving(side):
        return sum(weight for u, v, weight in graph[1] if u in side and v not in side)

    found = light_directed_cuts(graph_of(*graph), 1.0, GO_ON).arrays()
    assert min(map(leaving, found), default=1) == min(1, *map(leaving, proper_sides(graph[0])))
    assert all(leaving(side) < 1 for side in found)
