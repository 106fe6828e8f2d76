"""Every result here also has its certificate checked."""

import itertools
import math
import threading

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import subtour
from subtour import InputError, Instance
from subtour.engine import cut_loop
from subtour.engine.branching import SetBranch, StrongBranching
from subtour.engine.cut_loop import Tailing
from subtour.engine.cuts.batch import NO_CUTS
from subtour.tsp.cuts import separators
from subtour.tsp.heuristics import breeding, guided
from subtour.tsp.lp import tour_lp
from tests.helpers import (
    KINDS,
    ORACLES,
    TSPLIB,
    certified as solve,
    matrix_of,
    needs_shared,
    random_cities,
    reference,
    shortest_by_dp,
    small_instance,
)

CITIES = random_cities(150, 1)


def check(result, matrix, expected, path=False):
    if expected == np.inf:
        assert (result.status, result.tour, result.length) == ("infeasible", None, None)
        return
    tour = result.tour
    assert result.status == "optimal" and sorted(tour) == list(range(len(matrix)))
    walked = sum(matrix[edge] for edge in itertools.pairwise(tour if path else [*tour, tour[0]]))
    assert result.length == pytest.approx(walked) == pytest.approx(expected)
    assert expected - 1e-7 * abs(expected) - 1e-9 <= result.bound <= result.length


@pytest.fixture(params=["as it is", "with branching", "as a large one"])
def treated(request, tune, monkeypatch):
    """Small instances have short cuts, without which they test the whole search."""
    if request.param != "as it is":
        tune(most_enumerated=0)
    if request.param == "as a large one":
        tune(most_small=0)
        monkeypatch.setattr(tour_lp, "_LISTED_PER_NODE", 0)
        tune(least_large=0)
        tune(populations=(2,))
        monkeypatch.setattr(breeding, "_GENERATIONS", 3)


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=30)
@given(st.integers(1, 11), st.integers(0, 9999), st.sampled_from(ORACLES))
def test_matches_dynamic_programming(treated, kind, size, seed, oracle):
    instance, matrix = small_instance(kind, size, seed)
    check(solve(instance, oracle), matrix, shortest_by_dp(matrix))


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=25)
@given(
    st.integers(2, 9), st.integers(0, 9999), st.sampled_from([None, 0]), st.sampled_from([None, 1])
)
def test_open_paths(treated, kind, size, seed, start, end):
    instance, matrix = small_instance(kind, size, seed)
    result = solve(instance, path=True, start=start, end=end)
    check(result, matrix, shortest_by_dp(matrix, True, start, end), path=True)
    if result.tour:
        assert start in (None, result.tour[0]) and end in (None, result.tour[-1])


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=10)
@given(st.integers(2, 8), st.integers(0, 9999))
def test_one_city_as_both_ends_gives_the_tour_from_it(kind, size, seed):
    instance, matrix = small_instance(kind, size, seed)
    result = solve(instance, start=seed % size, end=seed % size)
    check(result, matrix, shortest_by_dp(matrix))
    assert result.tour is None or result.tour[0] == seed % size


@pytest.mark.parametrize("kind", ["symmetric", "asymmetric"])
@given(
    st.integers(0, 999), st.lists(st.permutations(range(7)).map(lambda p: tuple(p[:2])), max_size=4)
)
def test_fixed_edges(kind, seed, fixed):
    matrix = small_instance(kind, 7, seed)[1]
    lengths = []
    for rest in itertools.permutations(range(1, 7)):
        steps = set(itertools.pairwise([0, *rest, 0]))
        if all(e in steps or (kind == "symmetric" and e[::-1] in steps) for e in fixed):
            lengths.append(sum(matrix[step] for step in steps))
    check(
        solve(Instance.from_matrix(matrix, fixed_edges=fixed)), matrix, min(lengths, default=np.inf)
    )


@pytest.mark.parametrize("kind", ["symmetric", "asymmetric", "floats", "negative", "sparse arcs"])
def test_branching_alone_finds_and_proves_the_optimum(kind, monkeypatch):
    """With no local search and no combs, wrong pruning or fixing would lose the optimum."""
    cases = [small_instance(kind, 30, seed) for seed in range(12)]
    expected = [solve(instance).length for instance, _ in cases]
    monkeypatch.setattr(guided, "improve", lambda *_: None)
    monkeypatch.setattr(separators.InequalitySeparator, "find", lambda *_: NO_CUTS)
    results = [solve(instance) for instance, _ in cases]
    for result, (_, matrix), length in zip(results, cases, expected, strict=True):
        check(result, matrix, length)
    assert max(result.nodes for result in results) > 1


@pytest.mark.parametrize("seed", range(4))
def test_hard_small_instances_match_dynamic_programming(treated, seed):
    """Three rows of cities need the stronger cuts, which random lengths seldom do."""
    rng = np.random.default_rng(seed)
    points = [(100 * x, 130 * y) for x in range(5) for y in range(3)][1:] + rng.integers(
        0, 9, (14, 2)
    )
    instance = Instance.from_coordinates(points, "MAN_2D")
    check(solve(instance), matrix_of(instance), shortest_by_dp(matrix_of(instance)))


def test_the_petersen_graph_has_a_bound_but_no_tour():
    instance = Instance.from_networkx(nx.petersen_graph())
    assert subtour.bound(instance).bound == pytest.approx(10)
    assert solve(instance).status == "infeasible"


def test_degenerate_places():
    assert solve(Instance.from_coordinates([(5, 5)])).tour == [0]
    assert solve(Instance.from_coordinates([(5, 5)]), path=True).length == 0
    assert solve(Instance.from_coordinates([(5, 5)] * 300)).length == 0
    line = solve(Instance.from_coordinates([(i % 100, 0) for i in range(200)]))
    assert (line.status, line.length) == ("optimal", 198)


@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_extreme_scales(factor):
    result = solve(Instance.from_matrix(matrix_of(CITIES) * factor))
    assert result.status == "optimal"
    assert result.length == pytest.approx(solve(CITIES).length * factor, rel=1e-8, abs=0)


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ({"time_limit": 0}, "time_limit"),
        ({"gap": 0.05}, "gap_reached"),
        ({"callback": lambda latest: latest.number == 12}, "interrupted"),
    ],
)
def test_an_early_stop_leaves_a_tour_and_a_true_gap(options, status):
    result, optimum = solve(CITIES, **options), solve(CITIES).length
    assert result.status == status
    assert result.bound <= optimum <= result.length == CITIES.tour_length(result.tour)
    assert 0 < result.gap == (result.length - result.bound) / result.length <= options.get("gap", 1)


def test_every_reported_bound_is_valid_and_callbacks_run_on_the_callers_thread():
    seen = []
    result = solve(
        random_cities(200, 3), callback=lambda r: seen.append((r, threading.get_ident()))
    )
    bounds = [latest.bound for latest, _ in seen]
    assert bounds == sorted(bounds) and bounds[-1] <= result.length
    assert {thread for _, thread in seen} == {threading.get_ident()}


def test_an_initial_tour_is_used_and_checked():
    best = solve(CITIES)
    assert solve(CITIES, initial_tour=best.tour, time_limit=0).length == best.length
    with pytest.raises(InputError, match="0 times"):
        solve(CITIES, initial_tour=best.tour[1:])


def test_a_new_separator_is_one_line_and_shows_in_the_result(monkeypatch):
    own = separators.Separator("own", separators.domino_parity.find)
    monkeypatch.setattr(separators, "SEPARATORS", (own, *separators.SEPARATORS))
    rounds = []
    result = solve(CITIES, callback=rounds.append)
    assert result.cuts_by_source["own"] > 0
    assert sum(result.cuts_by_source.values()) == sum(latest.cuts for latest in rounds)
    assert 0 < result.seconds["own"] < result.seconds["combs"]
    assert result.cuts_by_source.keys() <= result.seconds.keys()


def test_threads_do_not_change_the_search():
    one, two = (solve(random_cities(200, 3), seed=2, threads=threads) for threads in (1, 2))
    assert (one.tour, one.nodes) == (two.tour, two.nodes)


@needs_shared
@pytest.mark.parametrize("name", [*reference(160), *reference(100, ".atsp"), "linhp318.tsp"])
def test_shared_optima(name):
    result = solve(subtour.read(TSPLIB / name))
    optimum = int(reference(suffix="")[name]["optimum"])
    assert (result.status, result.length, result.bound) == ("optimal", optimum, optimum)


@needs_shared
def test_a_hamiltonian_cycle():
    lines = (TSPLIB / "alb1000.hcp").read_text().splitlines()
    edges = {frozenset(map(int, line.split())) for line in lines if line.strip()[:1].isdigit()}
    tour = solve(subtour.read(TSPLIB / "alb1000.hcp")).tour
    assert sorted(tour) == list(range(1, 1001))
    assert all(frozenset(step) in edges for step in itertools.pairwise([*tour, tour[0]]))


@pytest.mark.parametrize("seed", range(3))
def test_branching_on_sets_keeps_the_optimum(seed, tune, monkeypatch):
    instance = random_cities(90, seed)
    expected, applied = solve(instance).length, []
    columns, apply = StrongBranching.columns, SetBranch.apply

    def sets_first(self):
        fractional = columns(self)
        return (fractional and self.sets(self.relaxation.support())) or fractional

    monkeypatch.setattr(guided, "improve", lambda *_: None)
    tune(root_tailing=Tailing(math.inf))
    tune(node_tailing=Tailing(math.inf))
    monkeypatch.setattr(cut_loop, "_FEWEST_ROUNDS", 1)
    monkeypatch.setattr(StrongBranching, "columns", sets_first)
    monkeypatch.setattr(SetBranch, "apply", lambda *given: applied.append(apply(*given)))
    check(solve(instance), matrix_of(instance), expected)
    assert len(applied) >= 2


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("entry", [solve, subtour.bound])
def test_a_fixed_edge_that_the_graph_lacks_is_infeasible_at_once(entry, kind):
    instance = Instance.from_networkx(nx.cycle_graph(9, kind), fixed_edges=[(0, 4)])
    result = entry(instance, time_limit=0)
    assert (result.status, result.bound) == ("infeasible", np.inf)
