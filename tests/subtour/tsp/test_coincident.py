import itertools

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from mincut.base.interrupts import Control
from subtour import Instance, read
from subtour.tsp.coincident import places_of
from subtour.tsp.reduction import reduce_instance
from tests.helpers import (
    HARD,
    certified as solve,
    matrix_of,
    needs_shared,
    shortest_by_dp,
    small_instance,
)


def with_repeats(kind, seed):
    """Ten cities in five or six places, whose lengths often break the triangle inequality."""
    rng = np.random.default_rng(seed)
    places = 5 + seed % 2
    place = rng.permutation(np.append(np.arange(places), rng.integers(0, 3, 10 - places)))
    if kind in ("EUC_2D", "CEIL_2D", "GEO"):
        points = rng.integers(0, 5, (places, 2)) * (0.01 if kind == "GEO" else 0.7)
        return Instance.from_coordinates(points[place], kind)
    matrix = small_instance(kind, places, seed)[1] ** 2
    return Instance.from_matrix(matrix[np.ix_(place, place)], directed=kind == "asymmetric")


@pytest.mark.filterwarnings("ignore::mincut.InputWarning")
@pytest.mark.parametrize("kind", ["EUC_2D", "CEIL_2D", "GEO", "symmetric", "asymmetric", "floats"])
@settings(max_examples=30)
@given(st.integers(0, 9999), st.sampled_from([{}, {"path": True}, {"start": 0, "end": 1}]))
def test_repeated_cities_keep_the_optimum(kind, seed, options):
    instance, rounds = with_repeats(kind, seed), []
    ends = options.get("start"), options.get("end")
    optimum = shortest_by_dp(matrix_of(instance), bool(options), *ends)
    result = solve(instance, callback=rounds.append, **options)
    assert result.status == "optimal" and result.length == pytest.approx(optimum)
    assert sorted(result.tour) == list(range(10))
    for latest in rounds:
        assert latest.bound <= optimum * (1 + 1e-12)
        assert latest.length is None or latest.length >= optimum * (1 - 1e-12)


@pytest.mark.parametrize("kind", ["symmetric", "asymmetric"])
@settings(max_examples=20)
@given(st.integers(0, 9999))
def test_fixed_edges_take_no_detour(kind, seed):
    matrix = matrix_of(with_repeats(kind, seed))
    rewarded = matrix.copy()
    rewarded[0, 1] -= 1e6
    rewarded[1, 0] -= 1e6 * (kind == "symmetric")
    instance = Instance.from_matrix(matrix, directed=kind == "asymmetric", fixed_edges=[(0, 1)])
    assert solve(instance).length == shortest_by_dp(rewarded) + 1e6


def star(copies):
    """Four cities far from each other, around a place that is near them all."""
    matrix = np.full((4 + copies, 4 + copies), 100)
    matrix[4:] = matrix[:, 4:] = 1
    matrix[4:, 4:] = 0
    return Instance.from_matrix(matrix * (1 - np.eye(len(matrix))))


@pytest.mark.parametrize(("copies", "optimum"), [(5, 8), (4, 8), (3, 106)])
def test_a_place_serves_as_many_detours_as_it_has_cities(copies, optimum):
    places = places_of(reduce_instance(star(copies)), Control())
    assert solve(places.problem.instance).length == 8
    result = solve(star(copies))
    assert (result.status, result.length, result.bound) == ("optimal", optimum, optimum)


def test_a_stop_among_the_places_leaves_a_tour_of_all_cities():
    points = np.random.default_rng(0).integers(0, 1000, (60, 2)).repeat(3, axis=0)
    instance = Instance.from_coordinates(points, "EUC_2D")
    optimum = solve(instance).length
    for options in ({"time_limit": 0}, {"callback": lambda _: True}, {"gap": 0.1}):
        result = solve(instance, **options)
        assert result.bound <= optimum <= result.length == instance.tour_length(result.tour)


@needs_shared
def test_three_thousand_cities_in_150_places():
    instance = read(HARD / "repeats3000.tsp")
    result = solve(instance)
    steps = itertools.pairwise([*result.tour, result.tour[0]])
    assert (result.status, len(set(result.tour))) == ("optimal", 3000)
    assert sum(instance.distance(*step) for step in steps) == result.bound <= 47722
