"""The heuristics for several vehicles, without the search that would make up for them."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from mincut.base.arrays import int_zeros
from subtour import Instance, solve, verify
from subtour.instance.model import trip_of
from subtour.routing.heuristics import improver
from subtour.routing.heuristics.fleet import FleetSearch
from subtour.routing.heuristics.nearest import nearest_routes
from subtour.routing.parts import tightened
from subtour.routing.reduction import ranked, routing_of
from tests.helpers import matrix_of, random_cities
from tests.subtour.routing.brute_force import instance_of, random_problem

STOPS = range(1, 31)
PLAIN = matrix_of(random_cities(31)) / 10
OPENS = np.random.default_rng(0).integers(1500, 10_000, 31).tolist()


def fleet(length=1, load=1, time=1, epoch=0, leg=None, prizes=None):
    """Ten vans, which three stops each fill exactly."""
    matrix = PLAIN * length
    if leg is not None:
        matrix[5, 9] = matrix[9, 5] = leg
    windows = {s: (epoch + OPENS[s] * time, epoch + (OPENS[s] + 3600) * time) for s in STOPS}
    loads = {"demand": round(12 * load, 9), "capacity": round(36 * load, 9), "vehicles": 10}
    rules = {"windows": windows, "times": PLAIN * time, "service": 300 * time, "prizes": prizes}
    return Instance.from_matrix(matrix).with_rules(**loads, **rules)


def routing_for(instance):
    return routing_of(instance, trip_of(instance))


def searched(instance, iterations=500):
    search = FleetSearch(ranked(tightened(routing_for(instance))), 1)
    return search.run(None, iterations, int_zeros(1)).tolist()


@pytest.mark.parametrize(
    "change",
    [
        {"load": 0.1},
        {"load": 1e12},
        {"length": 1e-6},
        {"length": 1e9},
        {"time": 1e-6},
        {"epoch": 1_800_000_000},
        {"epoch": 1_800_000_000_000, "time": 1000},
        {"leg": 2**31 - 1},
        {"prizes": 1e9},
    ],
    ids=str,
)
def test_other_numbers_give_routes_that_are_as_short(change):
    walk, plain = searched(fleet(**change)), verify(fleet(), tour=searched(fleet()))
    assert verify(fleet(**change), tour=walk).valid
    assert verify(fleet(), tour=walk).length <= 1.03 * plain.length


def test_a_seed_gives_one_fleet_while_other_threads_search():
    alone = searched(fleet())
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(searched, [fleet()] * 4)) == [alone] * 4


@pytest.mark.parametrize("kinds", [("capacity",), ("windows", "capacity", "prizes", "vehicles")])
def test_the_nearest_neighbours_routes_obey_the_rules(kinds):
    found = 0
    for seed in range(60):
        instance = instance_of(*random_problem(kinds, 8, seed)[:2])
        routing = routing_for(instance)
        if (walk := nearest_routes(routing)) is not None:
            assert verify(instance, tour=routing.cities_of(walk)).valid
            found += 1
    assert found > 20


def test_a_large_fleet_has_routes_before_the_local_search_is_set_up(monkeypatch):
    monkeypatch.setattr(improver, "_MOST_FOR_RANDOM_STARTS", 20)
    monkeypatch.delattr(FleetSearch, "run")
    vans = random_cities(40).with_rules(demand=1, capacity=7)
    assert len(solve(vans, time_limit=0).routes) == 6


def test_routes_come_in_the_order_of_their_first_stops():
    instance = Instance.from_matrix(PLAIN[:9, :9]).with_rules(demand=1, capacity=2)
    firsts = [route[1] for route in solve(instance).routes]
    assert len(firsts) >= 4 and firsts == sorted(firsts)
    backwards = solve(instance).routes[::-1]
    assert [route[1] for route in solve(instance, initial_tour=backwards).routes] == firsts
