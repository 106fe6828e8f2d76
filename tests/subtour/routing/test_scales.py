"""The same problem in other numbers has the same status and equally good routes."""

import itertools
import json
import math
import tracemalloc
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

from subtour import Instance, solve, verify
from subtour.routing import subject
from tests.subtour.routing import brute_force
from tests.subtour.routing.brute_force import instance_of, random_problem
from tests.subtour.routing.test_against_brute_force import ALLOWED, without_heuristics

SCALES = [1e-6, 1e-3, 0.1, 1, 1.2, 60, 1e3, 1e6, 1e9, 1e12]
UNIX = [(1_800_000_000, 1), (1_800_000_000_000, 1000), (1_800_000_000_000, 0.7)]  # now, a step
HUGE = [10**6, 10**9, 2**31 - 1, 10**12]


def with_huge_amounts(matrix, rules, rng):
    """A leg, a city or all legs cost a huge amount more; or a prize is huge, or all are."""
    matrix, rules, huge = matrix.copy(), dict(rules), float(rng.choice(HUGE))
    one, other = rng.choice(len(matrix), 2, replace=False)
    is_symmetric = np.array_equal(matrix, matrix.T)
    prizes = rules.get("prizes") or {}
    kind = rng.choice(["leg", "city", "all", *["prize", "prizes", "tiers"] * bool(prizes)])
    if kind == "leg":
        matrix[one, other] = huge
        matrix[other, one] = huge if is_symmetric else matrix[other, one]
    elif kind in ("city", "all"):
        cities = np.arange(len(matrix)) == one if kind == "city" else np.ones(len(matrix), bool)
        matrix += huge * (cities | cities[:, None]) * (1 - np.eye(len(matrix)))
    elif kind == "prize":
        rules["prizes"] = prizes | {int(rng.choice(list(prizes))): huge}
    else:
        most = 1 if kind == "prizes" else 3
        rules["prizes"] = {c: p + huge * rng.integers(1, most + 1) for c, p in prizes.items()}
    return matrix, rules


def in_other_units(matrix, rules, rng):
    largest = max([*np.abs(matrix[np.isfinite(matrix)]), *rules.get("prizes", {}).values()])
    length, prize = rng.choice([s for s in SCALES if largest * s * len(matrix) < 2**53], 2).tolist()
    time, load = rng.choice(SCALES, 2).tolist()
    epoch, time = UNIX[rng.integers(len(UNIX))] if rng.random() < 0.5 else (0, time)
    factors = {"demand": load, "capacity": load, "budget": length, "speed": length / time}
    factors |= {"prizes": prize if "budget" in rules else length, "service": time, "times": time}

    def scaled(value, factor):
        if isinstance(value, dict):
            return {city: amount * factor for city, amount in value.items()}
        return value * factor

    rules = rules | {name: scaled(rules[name], by) for name, by in factors.items() if name in rules}
    if "windows" in rules:
        windows = {rules["depot"]: (0, math.inf)} | rules["windows"]
        rules["windows"] = {c: tuple(epoch + time * at for at in w) for c, w in windows.items()}
    return matrix * length, rules


def check(kinds, size, seed):
    rng = np.random.default_rng([seed, 1])
    matrix, rules, ends = random_problem(kinds, size, seed)
    if rng.random() < 0.7:
        matrix, rules = with_huge_amounts(matrix, rules, rng)
    expected = brute_force.optimum(matrix, rules, ends)
    instance = instance_of(*in_other_units(matrix, rules, rng))
    results = [solve(instance, threads=1, **ends)]
    with without_heuristics():
        results.append(solve(instance, threads=1, **ends))
    for result in results:
        assert result.status == ("infeasible" if expected is None else "optimal")
        if expected is not None:
            routes = result.routes or [result.tour]
            length = sum(brute_force.route_length(matrix, rules, r, bool(ends)) for r in routes)
            visited = {city for route in routes for city in route}
            assert brute_force.objective_of(size, rules, visited, length) == expected
            assert result.bound == pytest.approx(result.objective, rel=2e-8)


@pytest.mark.parametrize("kinds", [(), ("path",), *ALLOWED], ids="+".join)
def test_other_units_and_huge_amounts_keep_the_optimum_of_brute_force(kinds):
    for seed in range(8):
        check(kinds, 3 + seed % 4, seed)


def real_lengths(size, seed, directed=False):
    rng = np.random.default_rng(seed)
    points = rng.random((size, 2))
    matrix = np.hypot(*(points[:, None] - points).T)
    return matrix * (1 + directed * rng.random((size, size)) / 5)


def length_of(matrix, result):
    routes = result.routes or [result.tour]
    return math.fsum(matrix[route, np.roll(route, -1)].sum() for route in routes)


def paid_by_all(kind, size, rng):
    """What is added to each leg, in huge amounts. It leaves the order of the best tours."""
    tolls = {"one city": np.arange(size) == 3, "all legs": np.ones(size), "tolls": rng.random(size)}
    return tolls[kind] + 1.0 * tolls[kind][:, None]


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("kind", ["one city", "all legs", "tolls"])
@pytest.mark.parametrize("rules", [{}, {"before": [(1, 2)]}], ids=["tour", "rules"])
def test_an_amount_that_every_solution_pays_hides_no_longer_one(rules, kind, directed):
    size = 14 if rules else 50
    for seed, huge in enumerate([1e6, 1e9]):
        matrix = real_lengths(size, seed, directed)
        shortest = solve(instance_of(matrix, rules)).length
        added = huge * paid_by_all(kind, size, np.random.default_rng(seed))
        instance = Instance.from_matrix(matrix + added, directed=directed).with_rules(**rules)
        result = solve(instance)
        assert result.status == "optimal"
        assert length_of(matrix, result) == pytest.approx(shortest, abs=size * math.ulp(2 * huge))


@pytest.mark.parametrize("huge", [1e6, 1e9, 1e12])
def test_a_huge_step_between_two_towns_hides_no_longer_tour(huge, tmp_path):
    matrix, is_north = real_lengths(40, 5), np.arange(40) < 20
    crossing = is_north != is_north[:, None]
    shortest = length_of(matrix, solve(matrix + 100 * crossing))
    instance = Instance.from_matrix(matrix + huge * crossing)
    result = solve(instance, certificate=tmp_path / "proof.json")
    assert length_of(matrix, result) == pytest.approx(shortest, abs=4 * math.ulp(huge))
    assert verify(instance, certificate=tmp_path / "proof.json").optimal


@pytest.mark.parametrize("prize", [1e9, 1e12, "unlike"])
def test_a_missed_huge_prize_hides_no_longer_route(prize):
    matrix = real_lengths(41, 0)
    prizes = 1e9 * (1 + np.random.default_rng(0).random(41)) if prize == "unlike" else prize
    day = Instance.from_matrix(matrix).with_rules(prizes=prizes, windows={40: (0, 1e-3)}, speed=1)
    result = solve(day, threads=1)
    assert (result.status, result.left_out) == ("optimal", [40])
    assert result.length == pytest.approx(solve(matrix[:40, :40]).length, rel=1e-8)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("priorities", [[1], [1, 2, 3], [1, math.pi, math.e]])
def test_huge_prizes_serve_as_much_as_fits_and_then_by_the_shortest_route(priorities, seed):
    rng = np.random.default_rng(seed)
    matrix, demand = real_lengths(11, seed), np.append(0, rng.integers(1, 10, 10))
    prizes = np.append(0, 1e9 * rng.choice(priorities, 10))
    sets = (list(s) for count in range(1, 11) for s in itertools.combinations(range(1, 11), count))
    served = {(0, *s): math.fsum(prizes[s]) for s in sets if demand[s].sum() <= 25}
    fullest = [stops for stops, total in served.items() if total == max(served.values())]
    shortest = min(solve(matrix[np.ix_(stops, stops)]).length for stops in fullest)
    rules = {"demand": demand, "capacity": 25, "vehicles": 1, "prizes": prizes}
    result = solve(instance_of(matrix, rules), threads=1)
    assert result.status == "optimal"
    assert result.length == pytest.approx(shortest, abs=1e-5)


@pytest.mark.parametrize("epoch", [0, 1.7e9, 1.7e12])
def test_a_plans_own_arrivals_can_be_booked(epoch):
    for seed, size in enumerate([7, 7, 7, 60]):
        places = Instance.from_matrix(real_lengths(size, seed) * 1e5)
        day = places.with_rules(windows={0: (epoch, None)}, service=60_000.3, speed=0.013)
        plan = solve(day)
        booked = day.with_rules(windows={s: (t, t) for s, t in plan.arrivals.items() if s})
        assert verify(booked, tour=plan.tour).valid
        assert solve(booked).tour == plan.tour


@pytest.mark.parametrize("epoch", [1_700_000_000, 1_700_000_000_000])
def test_one_unit_late_is_late_at_unix_times(epoch):
    two = Instance.from_matrix([[0, 10], [10, 0]]).with_rules(windows={0: (epoch, None)})
    assert solve(two.with_rules(windows={1: (None, epoch + 10)})).status == "optimal"
    late = two.with_rules(windows={1: (None, epoch + 9)})
    assert not verify(late, tour=[0, 1]).valid
    assert solve(late).reason.endswith(f"before {epoch + 10}, and closes at {epoch + 9}")


@pytest.mark.parametrize("rules", [{"prizes": 1e9}, {"prizes": 1e9, "budget": 2}])
def test_bounds_gaps_and_checkpoints_are_in_the_callers_numbers(rules, tmp_path):
    van = {"demand": np.arange(25) % 7, "capacity": 40, "vehicles": 1}
    instance, file = instance_of(real_lengths(25, 1), van | rules), tmp_path / "search.json"
    rounds, sign = [], -1 if "budget" in rules else 1
    best = solve(instance, threads=1, callback=rounds.append)
    assert best.status == "optimal" and best.objective > 1e9
    assert all(sign * each.bound <= sign * best.objective <= sign * each.best for each in rounds)
    assert rounds[-1].bound == pytest.approx(best.objective, rel=0.2)
    assert all(each.length < 10 for each in rounds)

    early = solve(instance, threads=1, checkpoint=file, callback=lambda each: each.number >= 2)
    assert early.status == "interrupted"
    assert early.gap == pytest.approx(abs(1 - early.bound / early.objective), abs=1e-12)
    for _ in range(2):
        again = solve(instance, threads=1, checkpoint=file)
        assert again.status == "optimal"
        assert again.objective == pytest.approx(best.objective, abs=1e-5)


def test_many_optional_stops_with_a_capacity_take_little_memory():
    rng = np.random.default_rng(0)
    places = Instance.from_coordinates(rng.random((1000, 2)) * 1000, "EUC_2D")
    van = places.with_rules(demand=5, capacity=10, vehicles=1, prizes=50)
    solve(instance_of(real_lengths(9, 0), {"demand": 5, "capacity": 10, "prizes": 1}))  # compiles
    tracemalloc.start()
    try:
        result = solve(van, threads=1, callback=lambda each: each.number >= 1)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert len(result.tour) == 3
    assert peak < 2**29


@pytest.mark.parametrize("whole", [True, False])
def test_a_checkpoint_of_unranked_costs_ends_at_the_optimum(whole, tmp_path):
    """An earlier release wrote those, and closed nodes by a share of the whole objective."""
    matrix = 1000 * real_lengths(13, 2)
    rules = {"prizes": 1e10, "demand": np.arange(13) % 7, "capacity": 20, "vehicles": 1}
    instance, file = instance_of(np.rint(matrix) if whole else matrix, rules), tmp_path / "old.json"

    def unranked(routing):
        return replace(routing, typical=1e9)

    with mock.patch.object(subject, "ranked", unranked), without_heuristics():
        solve(instance, threads=1, checkpoint=file, callback=lambda each: each.nodes > 2)
    assert list(json.loads(file.read_text())["searches"]) == ["routes"]
    result = solve(instance, threads=1, checkpoint=file)
    assert result.status == "optimal"
    assert result.length == pytest.approx(solve(instance, threads=1).length, rel=1e-9)
