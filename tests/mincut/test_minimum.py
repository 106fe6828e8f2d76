import networkx as nx
import numpy as np
import pytest
import scipy.sparse
from hypothesis import given, settings, strategies as st

import mincut
from mincut import InputError, minimum_cut
from mincut.algorithms.exact import exact_cut
from tests.helpers import (
    ORACLES,
    SHARED,
    brute_force_cut,
    cut_weight,
    graph_of,
    needs_shared,
    weighted_graphs,
)

TRIANGLE = [("a", "b", 3), ("b", "c", 2), ("c", "a", 1)]


def multigraph(size, edges):
    graph = nx.empty_graph(size, nx.MultiGraph)
    graph.add_weighted_edges_from(edges)
    return graph


def weighted(graph, seed):
    rng = np.random.default_rng(seed)
    nx.set_edge_attributes(graph, {edge: int(rng.integers(1, 6)) for edge in graph.edges}, "weight")
    return graph


@pytest.mark.parametrize("algorithm", ORACLES)
@given(weighted_graphs())
def test_matches_brute_force(algorithm, graph):
    cut = minimum_cut(multigraph(*graph), algorithm)
    assert cut.value == brute_force_cut(*graph) == cut_weight(graph[1], cut.side)
    assert 0 < len(cut.side) <= graph[0] / 2
    assert cut.confidence >= 0.999


@settings(max_examples=600)
@given(weighted_graphs(9), st.sampled_from([1.0, 2.0, 5.0]))
def test_exact_under_a_threshold_misses_nothing(graph, threshold):
    cut, lightest = exact_cut(graph_of(*graph), threshold), brute_force_cut(*graph)
    weights = [cut_weight(graph[1], set(side)) for side in cut.light_sets.arrays()]
    assert all(weight < threshold for weight in weights)
    assert min(weights, default=threshold) == min(lightest, threshold)


@pytest.mark.parametrize("seed", range(30))
def test_exact_matches_networkx(seed):
    halves = [nx.random_regular_graph(3 + seed % 4, 30, seed + side) for side in (0, 50)]
    graph = nx.disjoint_union(*halves)
    graph.add_edges_from((i, 30 + i) for i in range(1 + seed % 5))
    assert minimum_cut(weighted(graph, seed)).value == nx.stoer_wagner(graph)[0]


@pytest.mark.parametrize("algorithm", ["boosted-karger", "boosted-fpz"])
def test_a_wrong_prediction_does_not_spoil_the_default(algorithm):
    graph = nx.barbell_graph(6, 0)
    wrong = [edge for edge in graph.edges if edge != (5, 6)]
    cut = minimum_cut(graph, algorithm, wrong)
    assert (cut.value, cut.exact) == (1, False)
    assert cut.confidence >= 0.999


@pytest.mark.parametrize("algorithm", ORACLES[:4])
def test_threads_do_not_change_the_result(algorithm):
    graph = nx.random_regular_graph(40, 150, seed=1)
    one, many = (minimum_cut(graph, algorithm, seed=3, trials=40, threads=t) for t in (1, 3))
    assert one == many


def test_confidence_follows_the_theory():
    ring = nx.cycle_graph(10)
    assert minimum_cut(ring, "karger", trials=7).confidence == pytest.approx(1 - (44 / 45) ** 7)
    assert minimum_cut(ring, "karger").trials == 308
    harmonic = sum(1 / i for i in range(1, 11))
    assert minimum_cut(ring, "fpz", trials=1).confidence == pytest.approx(1 / (2 * harmonic - 2))
    known = [(0, 1), (4, 5)]
    assert minimum_cut(ring, "boosted-karger", known, trials=9).confidence == 0
    assert minimum_cut(ring, "boosted-karger", known, eta=0, rho=0).trials < 20


@pytest.mark.parametrize("algorithm", ORACLES)
def test_a_time_limit_leaves_a_cut_and_no_claim(algorithm):
    graph = nx.barbell_graph(8, 0)
    cut = minimum_cut(graph, algorithm, time_limit=0)
    assert cut.value == nx.cut_size(graph, cut.side)
    if not cut.exact:
        assert (cut.status, cut.confidence) == ("time_limit", 0)


@pytest.mark.parametrize(
    ("graph", "side"),
    [
        ([*TRIANGLE, ("a", "a", 9)], {"c"}),
        ({(u, v): w for u, v, w in TRIANGLE}, {"c"}),
        (np.array([[10, 20, 3], [20, 30, 2], [30, 10, 0.5], [10, 30, 0.5]]), {30}),
        ((np.array([0, 1, 2]), np.array([1, 2, 0]), np.array([3, 2, 1])), {2}),
        (scipy.sparse.csr_array([[5, 3, 1], [3, 0, 2], [1, 2, 0]]), {2}),
        (scipy.sparse.coo_matrix([[0, 3, 1], [0, 0, 2], [0, 0, 0]]), {2}),
    ],
)
def test_input_forms(graph, side):
    cut = minimum_cut(graph)
    assert (cut.value, cut.side) == (3, side)


@pytest.mark.parametrize("algorithm", ORACLES)
def test_a_disconnected_graph_gives_a_component(algorithm):
    cut = minimum_cut([*TRIANGLE, ("x", "y", 1)], algorithm)
    assert (cut.value, cut.side, cut.exact) == (0, {"x", "y"}, True)


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        ([(1, 2, -1)], {}, r"\(1, 2\) has weight -1"),
        ([(1, 2, np.nan)], {}, "weight nan"),
        ([(1, 2, "heavy")], {}, "must be numbers"),
        ([(1, 1, 1)], {}, "at least 2 nodes"),
        ([(1, 2, 3, 4)], {}, "an edge is"),
        ("graph.mtx", {}, "mincut.read"),
        (nx.DiGraph([(1, 2)]), {}, "directed"),
        (scipy.sparse.csr_array([[0, 1], [2, 0]]), {}, "not symmetric"),
        (TRIANGLE, {"algorithm": "best"}, "choose from exact"),
        (TRIANGLE, {"trials": 0}, "trials"),
        (TRIANGLE, {"predictions": [("a", "b")]}, "takes no predictions"),
        (TRIANGLE, {"algorithm": "boosted-fpz", "predictions": {("a", "b"): 2}}, "0 to 1"),
        (TRIANGLE, {"algorithm": "boosted-fpz", "predictions": [(1, 2)]}, "another graph"),
        (TRIANGLE, {"algorithm": "boosted-fpz", "rho": 5, "switch": 3}, "at least 3 rho"),
    ],
)
def test_bad_input(graph, options, message):
    with pytest.raises(InputError, match=message):
        minimum_cut(graph, **options)


@needs_shared
@pytest.mark.parametrize(
    ("name", "value"),
    [("sanr400-0-7.mtx", 252), ("frb30-15-5.mtx", 321), ("bn-mouse_brain_1.edges", 98)],
)
def test_shared_graphs(name, value):
    graph = mincut.read(SHARED / "graphs" / name)
    assert minimum_cut(graph).value == minimum_cut(graph, "fpz").value == value


@settings(max_examples=60)
@given(st.integers(0, 9999), st.integers(1, 12))
def test_exact_finds_a_cut_hidden_in_a_dense_graph(seed, links):
    graph = nx.disjoint_union(*(nx.gnp_random_graph(20, 0.8, seed + half) for half in (0, 1)))
    graph.add_edges_from(
        np.random.default_rng(seed).integers([0, 20], [20, 40], (links, 2)).tolist()
    )
    assert mincut.minimum_cut(graph).value == nx.edge_connectivity(graph)
