import numba
import numpy as np
import pytest

from subtour.tsp.geometry.neighbours import search_for
from subtour.tsp.heuristics import segments
from subtour.tsp.heuristics.lin_kernighan import improve, neighbourhood_for
from subtour.tsp.heuristics.merging import merge_tours
from subtour.tsp.lp.initial_core import initial_core
from subtour.tsp.reduction import reduce_instance
from tests.helpers import edges_of, random_cities, shortest_by_dp, small_instance

GO_ON = np.zeros(1, int)


@numba.njit
def reversed_and_listed(tour, first, last, cities):
    if first < 0:
        segments.load(tour, cities)
    else:
        segments.reverse(tour, first, last)
    segments.store(tour, cities)
    linked = True
    for place in range(len(cities)):
        linked &= segments.beside(tour, cities[place - 1], 1) == cities[place]
        linked &= segments.beside(tour, cities[place], -1) == cities[place - 1]
    return linked


@pytest.mark.parametrize("size", [3, 10, 300])
def test_reversals_match_a_plain_array(size):
    rng, tour = np.random.default_rng(size), segments.new_tour(size)
    cities = rng.permutation(size)
    reversed_and_listed(tour, -1, -1, cities)
    for _ in range(400):
        expected, count = (
            np.roll(cities, rng.integers(size)),
            rng.integers(1, rng.choice([3, size])),
        )
        assert reversed_and_listed(tour, expected[0], expected[count - 1], cities)
        expected[:count] = expected[:count][::-1]
        assert edges_of(cities) == edges_of(expected)


def improved(problem, tour, kicks, seed=0):
    near, tour = initial_core(problem, search_for(problem)).near, tour.copy()
    improve(neighbourhood_for(problem, near.keys, near.edges.weight, 6), tour, kicks, seed, GO_ON)
    assert sorted(tour) == list(range(problem.size))
    return tour


@pytest.mark.parametrize("kind", ["symmetric", "asymmetric", "negative", "plane"])
def test_kicks_reach_the_optimum_of_a_small_instance(kind):
    instance, matrix = small_instance(kind, 11, 4)
    problem = reduce_instance(instance)
    tour = improved(problem, problem.nodes_of(np.arange(11)), 300)
    assert problem.tour_length(tour) == pytest.approx(shortest_by_dp(matrix))


def test_kicks_never_lengthen_a_tour_and_merging_beats_both_parents():
    problem = reduce_instance(random_cities(3000))
    descended = improved(problem, initial_core(problem, search_for(problem)).tour, 0)
    parents = sorted(
        (improved(problem, descended, 300, s) for s in (1, 2)), key=problem.tour_length
    )
    lengths = [
        problem.tour_length(t) for t in (merge_tours(problem, *parents, GO_ON), *parents, descended)
    ]
    assert lengths == sorted(set(lengths))
