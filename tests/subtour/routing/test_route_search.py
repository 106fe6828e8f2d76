"""Limits, callbacks, checkpoints, workers and batches under rules, and the shared instances."""

import csv
import functools
import json
import shutil

import numpy as np
import pytest

import subtour
from subtour import InputError, solve, verify
from subtour.routing import parts
from tests.helpers import ROOT, SHARED, needs_shared, random_cities
from tests.subtour.routing.brute_force import instance_of, random_problem
from tests.subtour.routing.test_against_brute_force import without_heuristics

KINDS = ["precedence", "windows", "capacity", "budget"]


def ruled(kind, size=22, seed=1):
    instance, rng = random_cities(size, seed), np.random.default_rng(seed)
    amounts = {city: int(rng.integers(1, 30)) for city in range(1, size)}
    if kind == "precedence":
        return instance.with_rules(
            before=np.sort(rng.permutation(list(amounts))[:16].reshape(8, 2))
        )
    if kind == "windows":
        return instance.with_rules(windows={c: (2000 * c, 2000 * c + 40_000) for c in amounts})
    if kind == "capacity":
        return instance.with_rules(demand=amounts, capacity=70)
    return instance.with_rules(prizes=amounts, budget=20_000)


@functools.cache
def optimum(kind):
    result = solve(ruled(kind))
    assert result.status == "optimal"
    return result


def check_early_stop(kind, result):
    sign = -1 if kind == "budget" else 1
    assert sign * result.bound <= sign * optimum(kind).objective <= sign * result.objective
    assert result.gap == pytest.approx(abs(result.objective - result.bound) / result.objective)
    assert verify(ruled(kind), tour=result.routes or result.tour).objective == result.objective


@pytest.mark.parametrize("kind", KINDS)
def test_a_callback_sees_true_figures_and_may_stop(kind, tmp_path):
    seen = []

    def watch(latest):
        seen.append(latest)
        return len(seen) == 3

    stopped = solve(ruled(kind), callback=watch, checkpoint=tmp_path / "search")
    assert stopped.status == "interrupted"
    check_early_stop(kind, stopped)
    best = optimum(kind).objective
    assert all(min(r.bound, r.best) <= best <= max(r.bound, r.best) for r in seen)
    for _ in range(2):
        resumed = solve(ruled(kind), checkpoint=tmp_path / "search")
        assert (resumed.status, resumed.objective) == ("optimal", best)
    with pytest.raises(InputError, match=r"another instance.*rules"):
        solve(ruled(kind).with_rules(service={1: 1}), checkpoint=tmp_path / "search")


@pytest.mark.parametrize("kind", ["precedence", "capacity", "budget"])
def test_a_limit_and_a_gap_leave_a_solution(kind):
    at_once = solve(ruled(kind), time_limit=0)
    assert at_once.status == "time_limit"
    if at_once.objective:  # under a budget, the depot alone collects nothing
        check_early_stop(kind, at_once)
    near = solve(ruled(kind), gap=0.2)
    assert near.status == "gap_reached" and near.gap <= 0.2
    check_early_stop(kind, near)


@pytest.mark.parametrize("kind", ["capacity", "budget"])
def test_a_seed_gives_one_result_for_any_threads(kind):
    alone, best = solve(ruled(kind), threads=1), optimum(kind)
    assert (alone.tour, alone.routes, alone.nodes) == (best.tour, best.routes, best.nodes)


def test_workers_and_a_checkpoint_in_the_tree(tmp_path):
    instance, path = ruled("capacity"), tmp_path / "search"
    with without_heuristics():
        assert solve(instance, callback=lambda r: r.nodes > 2, checkpoint=path).nodes > 1
        result = solve(instance, workers=2, checkpoint=path)
    assert (result.status, result.length) == ("optimal", optimum("capacity").length)


def test_a_stored_checkpoint_with_rules_still_resumes(tmp_path):
    path = shutil.copy(ROOT / "tests/stored/checkpoint-2-rules.json", tmp_path)
    assert len(json.loads(tmp_path.joinpath(path).read_text())["searches"]["routes"]["open"]) > 1
    assert solve(ruled("capacity"), checkpoint=path).length == optimum("capacity").length


def test_a_batch():
    results = subtour.solve_many([ruled("budget"), ruled("windows")], workers=2)
    expected = [optimum("budget").objective, optimum("windows").objective]
    assert [result.objective for result in results] == expected


def test_an_initial_solution_is_kept():
    best = optimum("capacity")
    assert solve(ruled("capacity"), initial_tour=best.routes, time_limit=0).length == best.length


def test_an_instance_too_large_for_the_lp_gets_routes_and_a_bound(monkeypatch):
    calls = iter(range(2, -1, -1))
    with monkeypatch.context() as patch:  # the check needs the LP to find the optimum
        patch.setattr(parts, "MOST_COLUMNS", 10)
        result = solve(ruled("capacity"), callback=lambda _: next(calls) == 0)
    assert result.status == "interrupted" and not any(result.cuts_by_source.values())
    check_early_stop("capacity", result)


@pytest.mark.parametrize("kinds", [["before"], ["windows"], ["before", "windows", "path"]])
@pytest.mark.parametrize("scale", [1e-7 / 3, 1e9])
def test_the_lp_agrees_with_dynamic_programming_at_any_scale(kinds, scale):
    for seed in range(4):
        matrix, rules, ends = random_problem(kinds, 11, seed)
        expected = solve(instance_of(matrix, rules), **ends).length
        rules |= {"speed": rules["speed"] * scale} if "speed" in rules else {}
        with without_heuristics():
            length = solve(instance_of(matrix * scale, rules), **ends).length
        assert length == (expected and pytest.approx(expected * scale))


@needs_shared
@pytest.mark.parametrize(
    "name",
    [
        *("sop/br17.10.sop", "sop/ESC47.sop", "sop/p43.4.sop", "sop/rbg109a.sop"),
        *("cvrp/P-n16-k8.vrp", "cvrp/A-n32-k5.vrp", "cvrp/F-n45-k4.vrp"),
        *("tsptw/rbg021.9.tw", "tsptw/rc_201.1.txt", "tsptw/n40w60.001.txt", "tsptw/rbg086a.tw"),
        *("op/att48-gen1-50.oplib", "op/pr76-gen1-50.oplib"),
    ],
)
def test_published_optima(name):
    path = SHARED / "rules" / name
    with path.with_name("reference.csv").open() as stream:
        known = next(row for row in csv.DictReader(stream) if row["file"] == path.name)
    instance = subtour.read(path)
    if path.suffix == ".vrp":
        instance = instance.with_rules(vehicles=int(path.stem.rpartition("k")[2]))
    result = solve(instance)
    assert (result.status, instance.size) == ("optimal", int(known["nodes"]))
    assert result.objective == pytest.approx(float(known["best_known"]), abs=1e-4)
