import math
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from mincut.graph.adjacency import build_graph
from mincut.graph.sets import sets_of
from subtour import Instance, bound, solve
from subtour.engine.relaxation.duals import Tolls
from subtour.tsp import reduction
from subtour.tsp.geometry import matrix_search
from subtour.tsp.geometry.edge_search import Potentials
from subtour.tsp.geometry.neighbours import edges_below, search_for
from subtour.tsp.reduction import reduce_instance
from tests.helpers import certified, reduced, shortest_by_dp, small_instance, tuned


@pytest.mark.parametrize("kind", ["tied", "asymmetric", "negative"])
@settings(max_examples=15)
@given(st.sampled_from([3, 20, 150]), st.integers(0, 999), st.booleans(), st.sampled_from([0, 1]))
def test_many_sets_skipped_edges_and_ruled_out_nodes(kind, size, seed, path, length_factor):
    rng, problem = (
        np.random.default_rng(seed),
        reduced(small_instance(kind, size, seed)[0], path),
    )
    size = problem.size
    lengths = problem.lengths.between(*np.divmod(np.arange(size**2), size)).reshape(size, size)
    sets = [rng.permutation(size)[: rng.integers(1, size)] for _ in range(70)]
    potential = np.where(rng.random(size) < 0.2, -np.inf, rng.integers(-9, 9, size))
    tolls = Tolls(potential, sets_of(sets), rng.integers(-1, 3, 70) / 4, float(length_factor))
    tail, head = np.triu(rng.random((size, size)) < 0.1, 1).nonzero()

    cost = lengths.copy()
    cost[np.isfinite(lengths)] *= length_factor
    cost -= potential + potential[:, None]
    for nodes, toll in zip(sets, tolls.toll, strict=True):
        inside = np.isin(np.arange(size), nodes)
        cost -= toll * (inside != inside[:, None])
    np.fill_diagonal(cost, np.inf)
    prices, search = SimpleNamespace(tolls=lambda: tolls), search_for(problem)
    below = np.sort(cost.ravel())[2 * size]
    keys, most = np.flatnonzero(np.triu(cost < below)), (cost < below).sum(axis=1).max()
    assert edges_below(search, prices, below, most + 1).tolist() == keys.tolist()
    assert most == 0 or edges_below(search, prices, below, most) is None

    cost[tail, head] = cost[head, tail] = np.inf
    found = search.cheapest(prices, 2, skip=build_graph(size, tail, head, np.ones(len(tail))))
    expected = np.sort(cost, axis=1)[:, :2]
    assert found.cost.tolist() == expected[expected < np.inf].tolist()
    assert (found.cost == cost[found.node, found.other]).all()


def test_ties_are_spread_over_all_nodes():
    problem = reduce_instance(Instance.from_matrix(np.ones((50, 50))))
    found = search_for(problem).cheapest(Potentials(np.zeros(50)), 3)
    assert np.bincount(found.other).tolist() == [3] * 50


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("ends", [{}, {"start": 5, "end": 9}])
def test_a_first_tour_takes_few_passes_where_all_favour_the_same(directed, ends, monkeypatch):
    weights, passes, search = np.arange(1.0, 401), [], matrix_search._search
    matrix = np.outer(weights, weights + 7 * directed)
    monkeypatch.setattr(matrix_search, "_search", lambda *given: passes.append(search(*given)))
    result = certified(Instance.from_matrix(matrix), time_limit=0, **ends)
    assert result.bound <= result.length and sorted(result.tour) == [*range(400)]
    assert 2 <= len(passes) <= 5


@pytest.mark.parametrize("kind", ["sparse", "sparse arcs"])
def test_a_graph_that_is_scanned_as_a_matrix_has_the_same_answers(kind, monkeypatch):
    statuses = set()
    for seed in range(40):
        size, path = 4 + seed % 7, seed % 3 == 0
        instance, matrix = small_instance(kind, size, seed)
        listed = bound(instance, path=path).bound
        with monkeypatch.context() as patch, tuned(most_small=0, most_enumerated=0):
            patch.setattr(reduction, "_LEAST_ARCS_FOR_TABLE", 0)
            assert reduce_instance(instance).edges is None
            result = certified(instance, path=path)
            assert bound(instance, path=path).bound == pytest.approx(listed)
            assert solve(instance, path=path, time_limit=0).bound <= result.bound
        assert (result.length or math.inf) == shortest_by_dp(matrix, path)
        statuses.add(result.status)
    assert statuses == {"optimal", "infeasible"}
