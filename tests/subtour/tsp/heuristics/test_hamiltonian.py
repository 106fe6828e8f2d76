"""First tours of sparse graphs, and proofs that there is none."""

import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import sparse
from scipy.spatial import KDTree

import subtour
from mincut.base.arrays import locate
from subtour import Instance, solve
from subtour.tsp.geometry.edge_search import edge_graph
from subtour.tsp.greedy import tour_of_edges
from subtour.tsp.heuristics.first_tour import FirstTour
from subtour.tsp.heuristics.hamiltonian import learning
from subtour.tsp.heuristics.patching import patched_arcs
from subtour.tsp.reduction import reduce_instance
from tests.helpers import SHARED, certified, needs_shared, reduced, shortest_by_dp, small_instance

RUNS_ON = np.zeros(1, np.int64)


def searched(problem, seed=0):
    fixed = locate(problem.fixed, problem.edges) >= 0
    finder = learning.TourFinder(edge_graph(problem, problem.edges), fixed, ~fixed, seed)
    finder.search(10**7, RUNS_ON)
    if finder.outcome == learning.FOUND:
        assert problem.tour_length(tour_of_edges(problem.size, problem.edges[finder.used])) < np.inf
    return finder


def petersen(spokes, step=2):
    graph = nx.cycle_graph(spokes)
    graph.add_edges_from((v, spokes + v) for v in range(spokes))
    graph.add_edges_from((spokes + v, spokes + (v + step) % spokes) for v in range(spokes))
    return graph


@settings(max_examples=300)
@given(st.integers(0, 99999), st.integers(4, 11), st.booleans(), st.integers(0, 2))
def test_against_dynamic_programming(seed, size, directed, form):
    graph = nx.gnm_random_graph(size, size * (3 if directed else 2), seed, directed)
    options = [{}, {"path": True}, {"path": True, "start": 0, "end": 1}][form]
    exists = shortest_by_dp(nx.to_numpy_array(graph, nonedge=np.inf), **options) < math.inf
    finder = searched(reduced(Instance.from_networkx(graph), **options), seed)
    assert finder.outcome == (learning.FOUND if exists else learning.IMPOSSIBLE)


@pytest.mark.parametrize("spokes", range(29, 36))
def test_petersen_graphs_while_clauses_are_forgotten(spokes, monkeypatch):
    """They have a tour unless the spokes are 5 modulo 6 (Robertson)."""
    monkeypatch.setattr(learning, "_FIRST_ROOM", 100)
    monkeypatch.setattr(learning, "_RESTART_CONFLICTS", 5)
    finder = searched(reduce_instance(Instance.from_networkx(petersen(spokes))))
    assert finder.outcome == (learning.IMPOSSIBLE if spokes % 6 == 5 else learning.FOUND)


def test_with_a_certificate_the_tree_proves_that_there_is_no_tour():
    instance = Instance.from_networkx(petersen(11))
    assert (solve(instance).status, solve(instance).nodes) == ("infeasible", 1)
    result = certified(instance)
    assert result.status == "infeasible" and result.nodes > 1


def test_workers_may_be_the_ones_to_learn_that_there_is_no_tour(monkeypatch):
    monkeypatch.setattr(FirstTour, "search", lambda *_: None)  # in this process only
    result = solve(Instance.from_networkx(petersen(17)), workers=2)
    assert (result.status, result.bound) == ("infeasible", math.inf)


@needs_shared
@pytest.mark.parametrize("name", ["graph12", "graph48", "graph300", "alb5000", "petersen126"])
def test_published_graphs(name):
    instance = subtour.read(SHARED / "hcp" / f"{name}.hcp")
    result = certified(instance)
    assert (result.status, result.length) == ("optimal", instance.size)


@given(st.integers(0, 999), st.integers(3, 30), st.booleans())
def test_patching_makes_a_tour_of_a_complete_graph(seed, size, has_ends):
    instance = small_instance("asymmetric", size, seed)[0]
    problem = reduced(instance, **({"start": 0, "end": 1} if has_ends else {}))
    head, tail = np.divmod(np.arange(problem.stops**2), problem.stops)
    keys = head * problem.size + tail + problem.stops
    arcs = patched_arcs(problem, keys, np.random.default_rng(seed).random(len(keys)))
    tour = tour_of_edges(problem.size, np.union1d(arcs, problem.fixed))
    assert problem.tour_length(tour) < np.inf and np.isin(arcs, problem.tour_edges(tour)).all()


def test_a_directed_graph_of_near_neighbours_has_a_tour_before_any_lp():
    rng = np.random.default_rng(1)
    points = rng.random((1000, 2))
    lengths, near = (each[:, 1:].ravel() for each in KDTree(points).query(points, 11))
    arcs = lengths * rng.uniform(1, 1.2, len(near)), (np.arange(1000).repeat(10), near)
    instance = Instance.from_matrix(sparse.csr_array(arcs), directed=True)
    assert solve(instance, callback=lambda _: True).gap < 0.06
