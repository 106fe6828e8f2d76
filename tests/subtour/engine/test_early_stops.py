"""A search that is stopped anywhere claims nothing false."""

import itertools
import math
from collections import Counter
from unittest import mock

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from mincut.graph.sets import sets_of
from subtour import Instance
from subtour.engine.branching import SetBranch, StrongBranching
from subtour.engine.cut_loop import CutLoop, Tailing
from subtour.engine.cuts.batch import BRANCH, NO_CUTS, border_cuts
from subtour.tsp.cuts.separators import InequalitySeparator
from subtour.tsp.heuristics import first_tour, guided
from subtour.tsp.lp.tour_lp import TourRelaxation
from tests.helpers import certified, shortest_by_dp, small_instance

MOST_STOPS = 60  # of one search; each stop solves it again from the start


@pytest.fixture
def weakened(tune, monkeypatch):
    """Poor tours and no combs, so that small searches branch. Gives a count of what they did."""
    seen, solve_lp, apply = Counter(), CutLoop.solve, SetBranch.apply

    def counted(loop):
        status = solve_lp(loop)
        seen["infeasible after cuts"] += status == "infeasible" and loop.unpriced is not None
        return status

    monkeypatch.setattr(guided.GuidedTours, "follow", lambda *_: None)
    monkeypatch.setattr(first_tour.FirstTour, "search", lambda *_: None)
    monkeypatch.setattr(guided, "improve", lambda *_: None)
    monkeypatch.setattr(InequalitySeparator, "find", lambda *_: NO_CUTS)
    tune(root_tailing=Tailing(math.inf))
    tune(most_enumerated=0)
    monkeypatch.setattr(CutLoop, "solve", counted)
    monkeypatch.setattr(SetBranch, "apply", lambda *given: (seen.update(["set"]), apply(*given)))
    return seen


def branch_on_sets(monkeypatch):
    """On sets of three nodes that are crossed between 2 and 4 times, wherever there are any."""
    columns = StrongBranching.columns

    def sets_first(branching):
        support = branching.relaxation.support()
        sets = sets_of(list(itertools.combinations(range(support.size), 3)))
        crossed = sets.weights(support)
        between = ((crossed > 2.01) & (crossed < 3.99)).nonzero()[0][:2]
        rows = border_cuts(sets, 4, role=BRANCH)
        return {-i: SetBranch(rows.take([i])) for i in between} or columns(branching)

    monkeypatch.setattr(StrongBranching, "columns", sets_first)


def solve_until(instance, moment, **options):
    """Moments are counted before and after each LP, and so include each node's first."""
    moments, solve_lp, rounds = itertools.count(), TourRelaxation.solve, []

    def stopping(relaxation, control):
        if next(moments) == moment:
            control.stop("time_limit")
        status = solve_lp(relaxation, control)
        if next(moments) == moment:
            control.stop("time_limit")
        return status

    with mock.patch.object(TourRelaxation, "solve", stopping):
        result = certified(instance, "exact", threads=1, callback=rounds.append, **options)
    return result, rounds, next(moments)


def nearly_cubic(seed):
    """So sparse that many nodes of the search are infeasible, some only after a few cuts."""
    rng, graph = np.random.default_rng(seed), nx.random_regular_graph(3, 14, seed)
    graph.add_edges_from(rng.permutation(14)[:4].reshape(2, 2).tolist())
    nx.set_edge_attributes(
        graph, {edge: int(rng.integers(1, 2000)) for edge in graph.edges}, "weight"
    )
    return Instance.from_networkx(graph), nx.to_numpy_array(graph, range(14), nonedge=np.inf)


def check_every_stop(instance, matrix):
    optimum, moments = shortest_by_dp(matrix), solve_until(instance, None)[2]
    for moment in range(moments + 1):
        result, rounds, _ = solve_until(instance, moment)
        assert max(each.bound for each in [result, *rounds]) <= optimum * (1 + 1e-12)
        if result.status == "optimal":
            assert result.length == pytest.approx(optimum)
        assert result.status != "infeasible" or optimum == math.inf
    assert result.status in ("optimal", "infeasible")


def branching_instance(kind, seed):
    """The first from this seed on whose search branches, but not for long."""
    size = 10 if "arcs" in kind else 13
    for later in itertools.count(seed):
        instance, matrix = (
            nearly_cubic(later) if kind == "cubic" else small_instance(kind, size, later)
        )
        result, _, moments = solve_until(instance, None)
        if result.nodes > 2 and moments <= MOST_STOPS:
            return instance, matrix


@pytest.mark.parametrize("branches", ["edges", "sets"])
@pytest.mark.parametrize("kind", ["symmetric", "floats", "cubic", "sparse arcs"])
def test_no_stop_gives_a_false_bound_or_status(kind, branches, weakened, monkeypatch):
    if branches == "sets":
        branch_on_sets(monkeypatch)

    @settings(max_examples=4)
    @given(st.integers(0, 10**6))
    def check(seed):
        check_every_stop(*branching_instance(kind, seed))

    check()
    assert branches == "edges" or weakened["set"] > 0


@pytest.mark.parametrize("branches", ["edges", "sets"])
@pytest.mark.parametrize("kind", ["symmetric", "floats", "cubic", "sparse arcs"])
@pytest.mark.parametrize("moment", [3, 4])
def test_a_search_that_is_stopped_again_and_again_goes_on(
    kind, branches, moment, weakened, monkeypatch, tmp_path
):
    if branches == "sets":
        branch_on_sets(monkeypatch)
    instance, matrix = branching_instance(kind, moment)
    results = []
    while not results or results[-1].status == "time_limit":
        results.append(solve_until(instance, moment, checkpoint=tmp_path / "saved")[0])
        assert len(results) < 200
    bounds, optimum = [result.bound for result in results], shortest_by_dp(matrix)
    assert len(results) > 1 and bounds == sorted(bounds)
    assert bounds[-1] == pytest.approx(optimum) == (results[-1].length or math.inf)


@pytest.mark.parametrize("seed", [1447, 3443, 4157, 4246])
def test_an_infeasible_nodes_duals_do_not_bound_the_next(seed, weakened, tune, monkeypatch):
    """In these, such duals would give a false "optimal", or a bound above the optimum."""
    tune(most_small=0)  # a head start would have those cuts already
    branch_on_sets(monkeypatch)
    check_every_stop(*nearly_cubic(seed))
    assert weakened["infeasible after cuts"] > 0
