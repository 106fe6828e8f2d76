import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import mincut
from mincut.algorithms import exact
from mincut.algorithms.growing_sink import grow_sink
from mincut.graph.sets import sets_of
from tests.helpers import brute_force_cut, cut_weight, graph_of, proper_sides, weighted_graphs

GO_ON = np.zeros(1, int)
SHAPES = {
    "torus": lambda seed: nx.grid_2d_graph(7, 9, periodic=True),
    "ring of cliques": lambda seed: nx.ring_of_cliques(9, 6),
    "ladder": lambda seed: nx.circular_ladder_graph(30),
    "regular": lambda seed: nx.random_regular_graph(5, 60, seed),
    "hubs": lambda seed: nx.barabasi_albert_graph(60, 4, seed),
    "tree": lambda seed: nx.balanced_tree(2, 5),
}
WEIGHTS = {
    "equal": lambda rng: 1,
    "whole": lambda rng: int(rng.integers(1, 6)),
    "real": lambda rng: 0.1 + rng.random(),
    "far apart": lambda rng: 10.0 ** rng.integers(-12, 13) * (1 + rng.random()),
}


@given(weighted_graphs(), st.integers(0, 7), st.sampled_from([0.3, 1, 2, 4.5, 100]), st.booleans())
def test_the_sets_hold_a_lightest_cut_between_the_nodes_taken(graph, seed, bound, is_fixed):
    size, edges = graph
    taken, sets = grow_sink(graph_of(size, edges), seed % size, float(bound), is_fixed, GO_ON)
    found = [cut_weight(edges, set(side.tolist())) for side in sets.arrays()]
    parting = [side for side in proper_sides(size) if set() < side & set(taken) < set(taken)]
    assert len(taken) > 1 and max(found, default=0) < bound
    assert min([*found, bound]) == min([*(cut_weight(edges, side) for side in parting), bound])


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("shape", SHAPES)
@settings(max_examples=4)
@given(st.integers(0, 9999))
def test_matches_stoer_and_wagner(shape, weights, seed):
    graph, rng = SHAPES[shape](seed), np.random.default_rng(seed)
    nx.set_edge_attributes(graph, {edge: WEIGHTS[weights](rng) for edge in graph.edges}, "weight")
    cut = mincut.minimum_cut(graph)
    assert cut.exact and cut.value == pytest.approx(nx.cut_size(graph, cut.side, weight="weight"))
    assert cut.value == pytest.approx(nx.stoer_wagner(graph)[0], rel=1e-12, abs=0)


@given(weighted_graphs())
def test_contractions_alone_find_the_minimum(graph):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(exact, "grow_sink", lambda _, seed, *rest: (np.array([seed]), sets_of([])))
        assert exact.exact_cut(graph_of(*graph)).value == brute_force_cut(*graph)


def test_contractions_take_over_where_the_flows_find_too_many_cuts():
    edges = [(node, node + 1, 300 - min(node, 198 - node)) for node in range(199)]
    assert len(grow_sink(graph_of(200, edges), 1, 300.0, False, GO_ON)[0]) < 200
    assert mincut.minimum_cut(edges).value == 201


def test_the_flows_alone_finish_a_hypercube():
    edges = [(v, v | 1 << bit, 1) for v in range(1 << 11) for bit in range(11) if not v >> bit & 1]
    taken, sets = grow_sink(graph_of(1 << 11, edges), 0, 11.0, False, GO_ON)
    assert (len(taken), sets.number) == (1 << 11, 0)


@pytest.mark.parametrize("first", [0, 1, 2, -3])
@pytest.mark.parametrize("kind", [np.int64, np.int16, float])
def test_columns_of_consecutive_numbers_keep_their_labels(first, kind):
    tail, head = (first + np.array(ends, kind) for ends in ([0, 1, 2, 2], [1, 2, 0, 3]))
    assert mincut.minimum_cut((tail, head)).side == {first + 3}
