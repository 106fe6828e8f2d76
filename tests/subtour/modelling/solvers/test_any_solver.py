"""Gaps and time limits on the caller's own solver."""

import pyomo.environ as pyo
import pytest

import subtour
from subtour import tighten
from subtour.modelling.solvers.interfaces import options_of
from tests.subtour.modelling.models import (
    CBC,
    GLPK,
    MAKERS,
    OBJECTS,
    assignment,
    each_solver,
    towns,
    walked,
)

LENGTHS = towns(16, 4, clusters=False)
OPTIMUM = subtour.solve(
    subtour.Instance.from_matrix([[LENGTHS[u, v] for v in range(16)] for u in range(16)])
).length


@each_solver
def test_a_gap_is_reported_with_a_true_bound(solver):
    model = assignment(LENGTHS)
    result = tighten(model, model.x, MAKERS[solver](), mip_gap=0.5)
    assert result.status == "gap_reached" and result.feasible
    assert (
        result.objective / 2
        <= result.bound
        <= OPTIMUM
        <= result.objective
        == walked(LENGTHS, result.tour)
    )
    assert all(latest.bound <= OPTIMUM for latest in result.history)


@pytest.mark.parametrize("solver", ["highs", GLPK, "legacy"])
def test_a_gap_counts_with_integers_outside_x_and_not_in_an_lp(solver):
    model = assignment(LENGTHS, pyo.UnitInterval)
    assert tighten(model, model.x, MAKERS[solver](), mip_gap=0.5).status == "optimal"
    model.whole = pyo.Var(model.x.index_set(), within=pyo.Binary)
    model.same = pyo.Constraint(model.x.index_set(), rule=lambda m, *arc: m.x[arc] == m.whole[arc])
    result = tighten(model, model.x, MAKERS[solver](), mip_gap=0.5)
    assert result.status == "gap_reached" and result.bound <= OPTIMUM <= result.objective + 1e-6


@pytest.mark.parametrize("name", OBJECTS)
def test_a_solver_object_keeps_neither_our_gap_nor_our_time_limit(name):
    solver, model = MAKERS[name](), assignment(LENGTHS)
    config = solver.config.value()
    tighten(model, model.x, solver, mip_gap=0.9, time_limit=500)
    assert solver.config.value().items() >= config.items() and dict(options_of(solver)) == {}
    native = solver._solver_model.getOptions()
    assert (native.mip_rel_gap, native.time_limit) == (1e-4, float("inf"))
    result = tighten(model, model.x, solver)
    assert (result.status, result.objective) == ("optimal", OPTIMUM)


@pytest.mark.parametrize("name", [GLPK, CBC, *OBJECTS])
def test_the_callers_own_gap_is_not_called_optimal(name):
    solver = pyo.SolverFactory(name) if name in ("glpk", "cbc") else MAKERS[name]()
    option = {"glpk": "mipgap", "cbc": "ratioGap"}.get(name, "mip_rel_gap")
    options_of(solver)[option] = 0.5
    model = assignment(LENGTHS)
    result = tighten(model, model.x, solver)
    assert result.status == "gap_reached" and result.bound <= OPTIMUM <= result.objective
    assert options_of(solver)[option] == 0.5
