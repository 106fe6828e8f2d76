import networkx as nx
import numba
import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import subtour
from subtour.solving import bound as held_karp
from subtour.tsp.geometry.neighbours import search_for
from subtour.tsp.lp.ascent.one_trees import ascend
from subtour.tsp.lp.ascent.spanning_trees import EDGE, new_forest, span
from subtour.tsp.lp.initial_core import initial_core
from subtour.tsp.reduction import reduce_instance
from tests.helpers import KINDS, full_subtour_lp, random_cities, small_instance, weighted_graphs

GO_ON = np.zeros(1, int)
spanned = numba.njit(lambda forest, potential: span(forest, potential))


def ascended(instance, steps, halt=GO_ON):
    problem = reduce_instance(instance)
    return ascend(initial_core(problem, search_for(problem)), steps, halt).priced.bound


@given(weighted_graphs(most=20), st.integers(0, 999))
def test_a_forest_is_as_light_as_kruskals(graph, seed):
    size, edges = graph
    potential = np.random.default_rng(seed).integers(-3, 4, size).astype(np.float32)
    costs = [(u, v, float(weight - potential[u] - potential[v])) for u, v, weight in edges]
    known = nx.MultiGraph()
    known.add_weighted_edges_from(costs)
    known = nx.minimum_spanning_tree(known)
    forest = new_forest(size, np.array([(*edge, 0) for edge in edges], EDGE))
    tree = [costs[index] for index in forest.tree[: spanned(forest, potential)]]
    assert nx.is_forest(nx.MultiGraph(edge[:2] for edge in tree))
    assert (len(tree), sum(edge[2] for edge in tree)) == (known.size(), known.size("weight"))


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=15)
@given(st.integers(3, 8), st.integers(0, 9999), st.sampled_from([1, 5, 150]))
def test_its_bound_never_passes_the_lps_and_the_lp_that_it_starts_is_right(kind, size, seed, steps):
    instance, matrix = small_instance(kind, size, seed)
    expected = full_subtour_lp(matrix, instance.directed)
    assert -np.inf < ascended(instance, steps) <= expected + 1e-9
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(held_karp, "_LEAST_NODES_FOR_ASCENT", 0)
        assert subtour.bound(instance).bound == pytest.approx(expected, abs=1e-7)


def test_more_steps_come_nearer_to_the_lp():
    instance = random_cities(1500)
    bounds = [
        ascended(instance, 300, np.ones(1, int)),
        ascended(instance, 40),
        ascended(instance, 300),
    ]
    short = 1 - np.array(bounds) / subtour.bound(instance).bound
    assert 0.15 > short[0] > 0.005 > short[1] > short[2] >= 0
    assert short[2] < 0.001


def test_a_halted_ascent_falls_back_on_an_earlier_one():
    problem = reduce_instance(random_cities(300))
    initial = initial_core(problem, search_for(problem))
    earlier = ascend(initial, 10, GO_ON)
    assert ascend(initial, 200, GO_ON + 1, earlier) is earlier
    assert ascend(initial, 200, GO_ON, earlier).priced.bound > earlier.priced.bound
