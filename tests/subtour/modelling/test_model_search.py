"""Our own branch and cut on a caller's MIP, and cuts from inside another solver's."""

import itertools
import os

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings, strategies as st
from pyomo.contrib import appsi

import subtour
from runs.peers import routing
from subtour import InputError, Instance, make_oracle, tighten
from subtour.engine.cuts.batch import DOMINO_HANDLE, HANDLE
from subtour.engine.node_solver import NodeSolver
from subtour.engine.relaxation import matrix_lp
from subtour.modelling.cuts.cut_block import CutBlock
from subtour.modelling.own_search import own_solver
from subtour.modelling.own_search.heuristics import ModelHeuristic
from subtour.modelling.own_search.own_solver import NodeLimits
from subtour.modelling.solvers.lazy_cuts import AT_SOLUTION
from subtour.routing.heuristics.fleet import FleetSearch
from subtour.routing.reduction import plain_fleet
from subtour.solving.driver import Driver
from tests.helpers import TSPLIB, matrix_of, needs_shared, random_cities, shortest_by_dp
from tests.subtour.modelling import rooted_models as rooted
from tests.subtour.modelling.models import assignment, shortest, towns
from tests.subtour.modelling.rooted_models import Builder, solved

HARD_KINDS = [
    (kind, directed)
    for kind in (rooted.orienteering, rooted.two_depots, rooted.capacities, rooted.limited_tour)
    for directed in (False, True)
]


@pytest.fixture
def narrow(monkeypatch):
    """Too few columns at first and no heuristic, so that pricing and branching do the work."""
    monkeypatch.setattr(matrix_lp, "_EDGES_PER_NODE", 0.6)
    monkeypatch.setattr(ModelHeuristic, "construct", lambda *_: None)
    monkeypatch.setattr(own_solver, "plain_tour", lambda *_: None)


@pytest.mark.parametrize(("kind", "directed"), HARD_KINDS)
@pytest.mark.parametrize("seed", range(3))
def test_the_search_agrees_with_rounds_of_highs(narrow, monkeypatch, kind, directed, seed):
    case, twin = (kind(Builder(seed, 13, directed, whole=True)) for _ in range(2))
    ours = tighten(case.model, case.x, **case.options)
    monkeypatch.setattr(Driver, "run", lambda *_: None)  # so HiGHS takes over
    theirs = tighten(twin.model, twin.x, **twin.options)
    assert (ours.status, ours.objective) == (theirs.status, theirs.objective)
    assert solved(case.model) == pytest.approx(ours.objective), "the block holds the whole proof"
    sense = case.model.goal.sense
    assert all(
        sense * each.bound <= sense * ours.objective + 1e-6
        for each in ours.history
        if ours.objective
    )


@settings(max_examples=25)
@given(st.integers(0, 9999), st.booleans(), st.sampled_from([1, 0.37, -1]))
def test_tours_against_dynamic_programming(narrow, seed, directed, scale):
    matrix = np.random.default_rng(seed).integers(1, 40, (11, 11)) * scale
    matrix = matrix if directed else matrix + matrix.T
    model = subtour.pyomo_model(Instance.from_matrix(matrix), binary=True)
    assert tighten(model, model.x).objective == pytest.approx(shortest_by_dp(matrix))


@pytest.mark.parametrize("by_arcs", [False, True])
@pytest.mark.parametrize("is_plain", [False, True])
def test_combs_join_the_block_and_cut_off_no_tour(by_arcs, is_plain, monkeypatch):
    if not is_plain:
        monkeypatch.setattr(own_solver, "plain_tour", lambda *_: None)
    kinds, write = set(), CutBlock.add
    monkeypatch.setattr(
        CutBlock, "add", lambda own, cuts: kinds.update(cuts.kind.tolist()) or write(own, cuts)
    )
    instance = random_cities(70, 3)
    best = subtour.solve(instance)
    model = (
        routing.assignment(matrix_of(instance).tolist())
        if by_arcs
        else subtour.pyomo_model(instance, binary=True)
    )
    result = tighten(model, model.x)
    assert (result.objective, len(result.cuts)) == (best.length, len(model.subtour_cuts.cuts))
    assert len(model.subtour_cuts.combs) > 0 and {HANDLE, DOMINO_HANDLE} <= kinds
    for seed in range(5):
        tour = np.random.default_rng(seed).permutation(70).tolist() if seed else best.tour
        used = set(zip(tour, tour[1:] + tour[:1], strict=True))
        for (u, v), x in model.x.items():
            x.set_value(int((u, v) in used or (not by_arcs and (v, u) in used)))
        assert min(comb.slack() for comb in model.subtour_cuts.combs.values()) >= 0


def test_an_lp_gets_no_combs():
    instance = random_cities(70, 3)
    model = subtour.pyomo_model(instance)
    assert tighten(model, model.x).objective == pytest.approx(subtour.bound(instance).bound)


def test_where_the_search_gives_up_highs_goes_on(narrow, monkeypatch):
    monkeypatch.setattr(NodeLimits, "are_passed", lambda _, search: search.state.nodes > 0)
    case = rooted.limited_tour(Builder(4, 9, directed=False, whole=True))
    assert tighten(case.model, case.x).objective == case.optimum()


def test_a_gap_ends_the_search_with_a_true_bound():
    instance = random_cities(70, 3)
    model = subtour.pyomo_model(instance, binary=True)
    result = tighten(model, model.x, mip_gap=0.05)
    assert result.status == "gap_reached"
    assert 0.95 * result.objective - 1e-6 <= result.bound <= subtour.solve(instance).length


def test_a_stop_keeps_the_routes_that_were_met():
    builder = Builder(1, 30, directed=True, whole=True)
    case = rooted.capacities(builder)
    result = tighten(
        case.model,
        case.x,
        callback=lambda latest: latest.objective > latest.bound + 1,
        **case.options,
    )
    assert (result.status, result.feasible) == (
        "interrupted",
        True,
    ) and result.bound < result.objective
    assert sorted(node for route in result.routes for node in route[1:-1]) == list(range(1, 30))


def branching_model():
    return rooted.orienteering(Builder(2, 20, directed=False, whole=True))


def oracle_that(act):
    """Being local, its class travels with it."""
    exact = make_oracle("exact")

    class Own:
        def separate(self, support):
            act()
            return exact.separate(support)

    return Own()


def test_the_callers_oracle_is_asked_below_the_root(monkeypatch):
    sides, asked_at, solve = [], set(), NodeSolver.solve
    monkeypatch.setattr(
        NodeSolver,
        "solve",
        lambda own, task, *a: sides.append(task.node.sides) or solve(own, task, *a),
    )
    case = branching_model()
    tighten(
        case.model, case.x, oracle=oracle_that(lambda: asked_at.update(sides[-1:])), **case.options
    )
    assert len(asked_at) > 2


@pytest.mark.parametrize("where", ["processes", "cluster"])
def test_workers_solve_a_models_nodes(where, request, tmp_path):
    options = {"workers": 2}
    if where == "cluster":
        options = {"scheduler": request.getfixturevalue("cluster").scheduler_address}
    oracle = oracle_that(lambda: (tmp_path / str(os.getpid())).touch())
    case, twin = branching_model(), branching_model()
    result = tighten(case.model, case.x, oracle=oracle, **options, **case.options)
    alone = tighten(twin.model, twin.x, **twin.options)
    assert (result.status, result.objective) == ("optimal", alone.objective)
    assert solved(case.model) == pytest.approx(alone.objective), "the block holds the whole proof"
    assert len(list(tmp_path.iterdir())) > 1


def test_workers_are_refused_with_another_solver():
    model = assignment(towns(5))
    with pytest.raises(InputError, match="leave solver= out"):
        tighten(model, model.x, appsi.solvers.Highs(), workers=2)


def test_one_seed_gives_one_result_on_any_threads():
    results = []
    for threads in (1, 2):
        case = branching_model()
        result = tighten(case.model, case.x, threads=threads, **case.options)
        results.append((result.routes, result.cuts))
    assert results[0] == results[1]


@given(st.integers(0, 999), st.integers(2, 12), st.integers(1, 5), st.integers(0, 5))
def test_planned_routes_serve_each_node_once_within_the_capacity(seed, size, most, least):
    rng = np.random.default_rng(seed)
    load = np.append(0, rng.integers(0, 6, size - 1)) / 10
    fleet = plain_fleet(rng.random((size, size)), 0, load, most := min(most, size - 1))
    walk = FleetSearch(fleet, seed).run(None, 50, np.zeros(1, int))
    if walk is None:
        assert load.sum() > most / 2
        return
    walk = fleet.with_more_routes(walk, least := min(least, most))
    routes = np.split(walk, np.flatnonzero(walk == 0))[1:]
    assert least <= len(routes) <= most and all(len(route) > 1 for route in routes)
    assert all(load[route].sum() <= 1 + 1e-9 for route in routes)
    assert sorted(walk[walk > 0]) == list(range(1, size))


@needs_shared
@pytest.mark.parametrize("build", [routing.vehicles_by_arcs, routing.vehicles_by_edges])
@pytest.mark.parametrize(("name", "optimum"), [("eil22", 375), ("eil33", 835), ("eil51", 521)])
def test_the_published_routes(build, name, optimum):
    lengths, demand, capacity = routing.read_vrp(TSPLIB / f"{name}.vrp")
    model = build(lengths)
    result = tighten(model, model.x, roots=[0], demand=demand, capacity=capacity)
    assert (result.status, result.objective) == ("optimal", optimum)


class WithCallback(appsi.solvers.Highs):
    """Offers each optimum to a callback as Gurobi does, and goes on if that cuts it off."""

    _callback_func, solves, lazy = None, 0, ()

    def set_callback(self, function):
        self._callback_func = function

    def cbGetSolution(self, variables):
        self.load_vars(variables)

    def cbLazy(self, constraint):
        self.lazy += (constraint,)

    def solve(self, model):
        self.solves += 1
        self.highs_options.pop("LazyConstraints")
        for given_before in (len(self.lazy) for _ in itertools.count()):
            results = super().solve(model)
            self._callback_func(model, self, AT_SOLUTION)
            if len(self.lazy) == given_before:
                return results


def test_a_solver_with_a_callback_is_called_once_and_keeps_its_own():
    lengths, solver, calls = towns(8), WithCallback(), []
    model = assignment(lengths)
    solver.set_callback(own := lambda *given: calls.append(given))
    assert tighten(model, model.x, solver).objective == shortest(lengths)
    assert (solver.solves, solver._callback_func) == (1, own) and len(calls) > 1
    assert set(solver.lazy) == set(model.subtour_cuts.cuts.values())


@pytest.mark.parametrize("name", ["gurobi_persistent", "appsi_gurobi", "gurobi_persistent_v2"])
@pytest.mark.parametrize(("kind", "directed"), rooted.KINDS)
def test_gurobi_needs_one_round(name, kind, directed):
    pytest.importorskip("gurobipy")
    case = kind(Builder(3, 7, directed, whole=True))
    result = tighten(case.model, case.x, pyo.SolverFactory(name), **case.options)
    assert result.objective == (None if case.optimum() is None else pytest.approx(case.optimum()))
    assert result.rounds <= 1
