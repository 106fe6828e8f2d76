from collections import Counter

import numba
import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import subtour
from subtour import Instance
from subtour.tsp.heuristics.evolution.ab_cycles import find_cycles, new_cycles
from subtour.tsp.heuristics.evolution.population import Population
from subtour.tsp.heuristics.evolution.positions import cities_along
from subtour.tsp.reduction import reduce_instance
from tests.helpers import KINDS, edges_of, guide_for, random_cities, reduced, small_instance

GO_ON = np.zeros(1, int)
cycles_between = numba.njit(
    lambda cycles, one, other, stream: find_cycles(cycles, one, other, stream)
)


def links_of(tour):
    links = np.empty((len(tour), 2), np.int32)
    links[tour] = np.column_stack([np.roll(tour, 1), np.roll(tour, -1)])
    return links


def bred(problem, size, generations, threads=1, guest=None):
    population = Population(guide_for(problem), size, 0, GO_ON)
    population.grow(size, threads)
    for generation in range(generations):
        population.breed(generation / generations, threads, guest)
    return population


@given(st.integers(3, 12).flatmap(lambda n: st.permutations(range(n))), st.integers(0, 999))
def test_cycles_alternate_and_hold_each_differing_edge_once(other, seed):
    one, cycles = np.arange(len(other)), new_cycles(len(other))
    for _ in range(2):  # the room is left ready for the next pair
        count = cycles_between(cycles, links_of(one), links_of(other), np.array([seed]))
        found = Counter(), Counter()
        for cities in np.split(cycles.city, cycles.start[1 : count + 1])[:-1]:
            for place, edge in enumerate(zip(cities, np.roll(cities, -1), strict=True)):
                found[place % 2][frozenset(edge)] += 1
        own, offered = edges_of(one), edges_of(other)
        assert found == (Counter(own - offered), Counter(offered - own))


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=6)
@given(st.sampled_from([3, 5, 40, 150]), st.integers(0, 9999), st.booleans())
def test_every_member_stays_a_tour_of_the_length_that_is_booked(kind, size, seed, path):
    problem = reduced(small_instance(kind, size, seed)[0], path)
    population = bred(problem, 6, 20)
    places = population.guide.atlas.problem
    for links, booked in zip(population.links, population.lengths, strict=True):
        tour = cities_along(links)
        assert sorted(tour) == list(range(places.size))
        assert (np.sort(links) == np.sort(links_of(tour))).all()
        assert set(places.fixed) <= set(places.tour_edges(tour))
        lengths = places.measure(places.tour_edges(tour)).clip(max=population.guide.joining.penalty)
        assert lengths.sum() == pytest.approx(booked)
    assert sorted(population.best()) == list(range(problem.size))


def test_a_population_finds_the_optimum_that_its_first_tours_miss_whatever_the_threads():
    instance = random_cities(500, 3)
    problem, optimum = reduce_instance(instance), subtour.solve(instance).length
    assert problem.tour_length(bred(problem, 60, 0).best()) > 1.001 * optimum
    alone, shared = bred(problem, 60, 100), bred(problem, 60, 100, threads=3)
    assert problem.tour_length(alone.best()) == optimum
    assert (alone.links == shared.links).all()


def test_swapping_several_cycles_at_once_gains_what_single_ones_cannot(monkeypatch):
    problem = reduce_instance(random_cities(4000, 2))  # with 2,000, single ones may draw level
    together = bred(problem, 20, 100).lengths
    monkeypatch.setattr("subtour.tsp.heuristics.evolution.population._MOST_CYCLES", 1)
    assert together.mean() < bred(problem, 20, 100).lengths.min()


def test_a_guest_that_is_longer_than_all_stays_out():
    problem = reduce_instance(random_cities(300))
    assert (bred(problem, 4, 10, guest=np.arange(300)).links == bred(problem, 4, 10).links).all()


def test_a_guest_is_never_lost():
    problem = reduce_instance(random_cities(2000))
    guest = bred(problem, 16, 60).best()
    lengths = [problem.tour_length(bred(problem, 2, 10, guest=g).best()) for g in (guest, None)]
    assert lengths[0] <= problem.tour_length(guest) < lengths[1]


def test_cities_in_one_place_are_bred_as_one_unless_an_edge_is_fixed():
    points = np.random.default_rng(0).integers(0, 1000, (60, 2))
    once = Instance.from_coordinates(points, "MAN_2D")
    thrice = np.tile(points, (3, 1))
    problem = reduce_instance(Instance.from_coordinates(thrice, "MAN_2D"))
    population = bred(problem, 20, 50)
    assert population.size == 60
    assert problem.tour_length(population.best()) == subtour.solve(once).length
    path = reduced(Instance.from_coordinates(thrice, "MAN_2D"), start=61, end=2)
    assert path.cities_of(bred(path, 4, 10).best())[[0, -1]].tolist() == [61, 2]
