import itertools
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from subtour import InputError, solve, verify
from subtour.routing.heuristics.improver import Improver
from tests.subtour.routing import brute_force
from tests.subtour.routing.brute_force import KINDS, instance_of, random_problem

REFUSED = [
    ("before", "vehicles"),
    ("capacity", "path"),
    ("vehicles", "budget"),
    ("vehicles", "path"),
]
PAIRS = [pair for pair in itertools.combinations(KINDS, 2) if pair not in REFUSED]
TRIPLES = [
    ("windows", "capacity", "vehicles"),
    ("windows", "capacity", "prizes"),
    ("before", "windows", "path"),
    ("before", "windows", "budget", "path"),
]
TIMED = [("times", kind) for kind in KINDS]
ALLOWED = [*((kind,) for kind in KINDS[:-1]), *PAIRS, *TRIPLES, *TIMED]


def without_heuristics():
    return mock.patch.object(Improver, "jobs", lambda _: iter(()))


def check(kinds, size, seed):
    """Returns the optimum."""
    matrix, rules, ends = random_problem(kinds, size, seed)
    instance = instance_of(matrix, rules)
    expected = brute_force.optimum(matrix, rules, ends)
    results = [solve(instance, threads=1, **ends)]
    with without_heuristics():
        results.append(solve(instance, threads=1, **ends))
    for result in results:
        assert result.status == ("infeasible" if expected is None else "optimal")
        assert result.objective == expected
        if expected is None:
            assert result.tour is result.routes is result.length is None
            continue
        routes = result.routes or [result.tour]
        length = sum(brute_force.route_length(matrix, rules, r, bool(ends)) for r in routes)
        visited = {city for route in routes for city in route}
        assert result.length == length
        assert brute_force.objective_of(size, rules, visited, length) == expected
        assert result.bound == pytest.approx(expected)
        assert verify(instance, tour=result.routes or result.tour, **ends).objective == expected
    return expected


@pytest.mark.parametrize("kinds", ALLOWED, ids="+".join)
@settings(max_examples=12)
@given(size=st.integers(1, 7), seed=st.integers(0, 2**32))
def test_the_optimum_is_that_of_brute_force(kinds, size, seed):
    check(kinds, size, seed)


@pytest.mark.parametrize("kinds", ALLOWED, ids="+".join)
def test_both_outcomes_are_met(kinds):
    problems = ((seed, random_problem(kinds, 5, seed)) for seed in range(500))
    seeds = {}
    while len(seeds) < 2:
        seed, problem = next(problems)
        seeds.setdefault(brute_force.optimum(*problem) is None, seed)
    assert check(kinds, 5, seeds[True]) is None
    assert check(kinds, 5, seeds[False]) is not None


@pytest.mark.parametrize("kinds", REFUSED, ids="+".join)
def test_the_other_pairs_are_refused_by_name(kinds):
    matrix, rules, ends = random_problem(kinds, 7, 0)
    with pytest.raises(InputError, match="cannot go with") as refusal:
        solve(instance_of(matrix, rules), **ends)
    assert all(kind.replace("before", "precedence") in str(refusal.value) for kind in kinds)


@pytest.mark.parametrize("kinds", ALLOWED, ids="+".join)
def test_verify_agrees_with_brute_force_on_any_order(kinds):
    for seed in range(6):
        matrix, rules, ends = random_problem(kinds, 4, seed)
        instance, depot = instance_of(matrix, rules), rules.get("depot", 0)
        others = [city for city in range(4) if city != depot]
        for order in itertools.chain(*(itertools.permutations(others, k) for k in (2, 3))):
            route = [depot, *order]
            length = brute_force.route_length(matrix, rules, route, bool(ends))
            expected = brute_force.objective_of(4, rules, route, length)
            if ends.get("end") not in (None, route[-1]):
                expected = None
            verdict = verify(instance, tour=route, **ends)
            assert (verdict.valid, verdict.objective) == (expected is not None, expected)


def test_too_few_vehicles_are_called_so_only_if_they_are():
    """Long service in wide windows, and loads that pack badly, which the other problems lack."""
    reasons = []
    for seed in range(60):
        rng = np.random.default_rng(seed)
        matrix, customers = rng.integers(1, 6, (6, 6)) * (1.0 - np.eye(6)), range(1, 6)
        rules = {"depot": 0, "vehicles": 2}
        if seed % 3:
            opens, width = rng.integers(0, 20, 6).tolist(), rng.integers(20, 50)
            rules["windows"] = {city: (opens[city], opens[city] + width) for city in customers}
            rules |= {"service": {city: rng.integers(15, 40) for city in customers}, "speed": 1}
        else:
            rules |= {"demand": {city: rng.integers(3, 6) for city in customers}, "capacity": 10}
        result = solve(instance_of(matrix, rules), threads=1)
        assert result.objective == brute_force.optimum(matrix, rules, {})
        reasons.append(result.reason or "")
    for cause in ("of service and driving", "holds at most 2", "can share a route"):
        assert any(cause in reason for reason in reasons)
