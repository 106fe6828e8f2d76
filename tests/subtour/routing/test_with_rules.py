import itertools
import math
import pickle
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import subtour
from subtour import InputError, Instance, solve, verify

SQUARE = Instance.from_coordinates([(0, 0), (0, 3), (4, 3), (4, 0)], labels="abcd")


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ({"before": [("a", "x")]}, "no city 'x'"),
        ({"before": ["ab"]}, "pairs of cities, not 'ab'"),
        ({"before": [{"a", "b"}]}, "pairs of cities"),
        ({"before": 3}, "pairs of cities, not 3"),
        ({"windows": {"b": 5}}, r"window of 'b' must be \(opens, closes\)"),
        ({"windows": {"b": (5, 2)}}, "window of 'b' closes at 2, before it opens at 5"),
        ({"windows": {"b": (math.inf, None)}}, "window of 'b' must be two numbers"),
        ({"windows": {"b": ("8:00", "noon")}}, "window of 'b', 'noon' is no number"),
        ({"windows": [(0, 1)] * 3}, "4 cities, but 3 entries of windows"),
        ({"windows": {"b": ("8:00", "9:00")}, "service": 5}, "'service' are bare.*time.unit"),
        ({"windows": {"b": ("8:00", "2031-05-06 09:00")}}, "some windows have a date"),
        ({"windows": {}, "speed": "30 knots"}, "km/h, mph or m/s, not '30 knots'"),
        ({"windows": {}, "speed": 2, "times": np.ones((4, 4))}, "and not both"),
        ({"times": np.ones((3, 3))}, "4 cities, but travel times for 3"),
        ({"time_unit": "weeks"}, "time unit is s, min or h"),
        ({"demand": {1, 2, 3, 4}, "capacity": 5}, "a set has none"),
        ({"service": {"c": -1}}, "service of 'c' must be a number from 0"),
        ({"windows": {}, "speed": 0}, "speed must be above 0"),
        ({"speed": 2}, "a speed needs windows"),
        ({"demand": {"b": 1}}, "a demand needs a capacity"),
        ({"capacity": 1}, "a capacity needs a demand"),
        ({"demand": {"b": math.inf}, "capacity": 1}, "demand of 'b' must be a number"),
        ({"vehicles": 1.5}, "vehicles must be a whole number"),
        ({"budget": 5}, "a budget needs prizes"),
        ({"prizes": {"b": "high"}}, "prize of 'b' must be a number"),
        ({"prizes": {"b": 1}, "before": [("b", "c")]}, "precedence cannot go with prizes.*'b'"),
        ({"before": [("b", "c")], "demand": {}, "capacity": 1}, "unless vehicles is 1"),
        ({"depot": "x"}, "no city 'x'"),
    ],
)
def test_bad_rules_name_their_cause(rules, cause):
    with pytest.raises(InputError, match=cause):
        SQUARE.with_rules(**rules)


@pytest.mark.parametrize(
    ("rules", "reason"),
    [
        ({"before": [("b", "c"), ("c", "d"), ("d", "b")]}, "a circle: ('[bcd]' before ){3}'"),
        ({"before": [("b", "b")]}, "a circle: 'b' before 'b'"),
        ({"before": [("b", "a")]}, "'b' must come before 'a', where routes start"),
        ({"demand": {"c": 7}, "capacity": 5}, "demand of 'c', 7, is above the capacity, 5"),
        (
            {"demand": dict.fromkeys("bcd", 4), "capacity": 5, "vehicles": 2},
            "total demand, 12, is above 2 x 5",
        ),
        ({"windows": {"c": (0, 4)}}, "'c' cannot be reached before 5, and closes at 4"),
        ({"windows": {"a": (0, 9)}}, "no route can serve 'c' and keep to the windows"),
        ({"windows": {"b": (0, 4), "d": (0, 4)}}, "cannot serve both 'b' and 'd'"),
        ({"windows": {"b": (0, 4)}, "before": [("d", "b")]}, "do not allow 'd' before 'b'"),
        ({"prizes": {"b": 1}, "budget": 9}, "no route through 'c' is within the budget"),
    ],
)
def test_rules_that_cannot_hold_give_a_reason(rules, reason):
    result = solve(SQUARE.with_rules(**rules))
    assert (result.status, result.bound, result.tour) == ("infeasible", math.inf, None)
    assert re.search(reason, result.reason)


def test_nothing_drops_a_rule(tmp_path):
    ruled = SQUARE.with_rules(before=[("c", "b")])
    proof = tmp_path / "proof.json"
    for call in (
        lambda: subtour.bound(ruled),
        lambda: subtour.pyomo_model(ruled),
        lambda: solve(ruled, certificate=proof),
        lambda: verify(ruled, certificate=proof),
    ):
        with pytest.raises(InputError, match=r"cannot go with rules.* precedence"):
            call()
    assert not proof.exists()
    with pytest.raises(InputError, match="rules of this instance cannot be kept"):
        ruled.through(list("abc"))
    with pytest.raises(InputError, match="is not visited before"):
        pickle.loads(pickle.dumps(ruled.through())).tour_length("abcd")
    fixed = Instance.from_coordinates(SQUARE.coordinates, fixed_edges=[(0, 2)])
    with pytest.raises(InputError, match="vehicles cannot go with fixed edges"):
        fixed.with_rules(vehicles=2)


def test_what_only_a_solve_can_refuse():
    timed = SQUARE.with_rules(windows={"b": (0, 9)})
    with pytest.raises(InputError, match="windows cannot go with an open path that has no start"):
        solve(timed, path=True)
    with pytest.raises(InputError, match="the start and the depot are two cities"):
        solve(timed.with_rules(depot="c"), start="d")
    with pytest.raises(InputError, match="the depot 'a' has a demand"):
        solve(SQUARE.with_rules(demand={"a": 1}, capacity=2))
    downhill = Instance.from_matrix([[0, -1], [2, 0]]).with_rules(windows={1: (0, 5)})
    with pytest.raises(InputError, match=r"windows cannot go with a negative length.*\(0, 1\)"):
        solve(downhill)


def test_rules_add_up_and_leave_the_instance_alone():
    first = SQUARE.with_rules(before=[("c", "b")], service=pd.Series({"c": 2}), speed=0.5)
    both = first.with_rules(
        before=np.array([["c", "d"]]), windows={"d": (None, 20), "b": (30, None)}
    )
    result = solve(both)
    assert (result.tour, result.length) == (list("acdb"), 16)
    assert result.arrivals == {"a": 0, "c": 10, "d": 18, "b": 30}
    assert solve(first).length == solve(SQUARE).objective == 14
    assert repr(both) == "Instance('', 4 cities, precedence, windows)"


def test_a_depot_alone_is_a_plain_tour_with_a_certificate(tmp_path):
    instance = SQUARE.with_rules(depot="c", vehicles=1)
    assert solve(instance, certificate=tmp_path / "proof").tour[0] == "c"
    assert verify(instance, certificate=tmp_path / "proof").optimal
    assert solve(instance, path=True).tour[0] == "c"


def test_prizes_and_their_bounds():
    prizes = {"a": 1, "b": 7, "c": 2, "d": 1}
    result = solve(SQUARE.with_rules(prizes=prizes))
    assert (result.tour, result.length, result.objective) == (["a", "b"], 6, 9)
    assert result.bound == pytest.approx(9)
    alone = solve(SQUARE.with_rules(prizes=prizes, budget=5))
    assert (alone.tour, alone.length, alone.objective, alone.bound) == (["a"], 0, 1, 1)


def test_sums_of_fractions_that_just_fit():
    shares = SQUARE.with_rules(demand={"b": 0.1, "c": 0.2}, capacity=0.3)
    assert len(solve(shares).routes) == 1
    line = Instance.from_matrix([[0, 0.1, 9], [9, 0, 0.2], [0, 9, 0]])
    assert solve(line.with_rules(windows={2: (0, 0.3)})).status == "optimal"
    assert solve(line.with_rules(prizes={1: 1, 2: 1}, budget=0.3)).objective == 2


def test_limits_that_are_only_just_broken():
    epoch = 1_800_000_000
    late = SQUARE.with_rules(windows={"a": (epoch, None), "c": (0, epoch + 4.999)})
    assert solve(late).status == "infeasible"
    heavy = SQUARE.with_rules(demand=dict.fromkeys("bcd", 10**9), capacity=3 * 10**9 - 1)
    assert len(solve(heavy).routes) == 2
    short = SQUARE.with_rules(prizes=dict.fromkeys("bcd", 1), budget=14 - 1e-9)
    assert solve(short).objective == 2


def test_routes_through_a_network():
    streets = Instance.from_networkx(nx.path_graph("vwxyz"))
    stops = streets.through(list("xvz")).with_rules(demand={"v": 1, "z": 1}, capacity=1)
    result = solve(stops)
    assert sorted(result.routes) == [["x", "v"], ["x", "z"]] and result.tour is None
    assert "".join(result.walk) in ("xwvwxyzyx", "xyzyxwvwx") and result.length == 8


@pytest.mark.parametrize(
    ("routes", "cause"),
    [
        ([["a", "b", "c"], ["a", "d"]], "through 'c' carries 4, over the capacity 3"),
        (["a", "b", "a", "c", "a", "d"], "3 routes, and at most 2"),
        ([["a", "b"], ["a", "d"]], "city 'c' is visited 0 times"),
        ([["a", "b", "d"], ["a", "c", "d"]], "city 'd' is visited 2 times"),
        ([["a", "b", "d"], ["c"]], "leaves out the depot 'a'"),
        ([["a", "b", "x"]], "no city 'x'"),
    ],
)
def test_routes_that_break_a_rule(routes, cause):
    instance = SQUARE.with_rules(demand={"b": 2, "c": 2}, capacity=3, vehicles=2)
    assert cause in verify(instance, tour=routes).reason
    with pytest.raises(InputError, match=cause):
        solve(instance, initial_tour=routes)
    for good in itertools.permutations([["a", "b"], ["d", "a", "c"], ["a"]]):
        assert instance.tour_length(good) == 18
