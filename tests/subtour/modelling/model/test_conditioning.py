"""Big Ms, and costs of any size."""

import math
import sys

import pyomo.environ as pyo
import pytest

from subtour import SolverError, tighten
from tests.subtour.modelling.models import (
    MAKERS,
    add_windows,
    all_tours,
    assignment,
    each_solver,
    is_on_time,
    shortest,
    steps,
    towns,
    walked,
    windows_around,
)

LENGTHS = towns(8)


def tightened(model, solver):
    """The model must come back as it was given, but for its cuts."""
    before = [each.name for each in model.component_data_objects(active=True)]
    fixed = [variable.fixed for variable in model.x.values()]
    result = tighten(model, model.x, MAKERS[solver]())
    after = [each.name for each in model.component_data_objects(active=True)]
    assert [name for name in after if not name.startswith("subtour_cuts")] == before
    assert [variable.fixed for variable in model.x.values()] == fixed
    return result


@each_solver
@pytest.mark.parametrize("big", [1e9, 1e15, sys.maxsize])
def test_time_windows_with_a_big_m(big, solver):
    lengths = towns(8, 2, clusters=False)
    windows = windows_around(lengths, 2)
    model = assignment(lengths)
    result = tightened(add_windows(model, model.x, lengths, windows, big), solver)
    assert result.status == "optimal" and is_on_time(lengths, windows, result.tour)
    assert result.objective == shortest(lengths, lambda t: is_on_time(lengths, windows, t)) == 388


@each_solver
@pytest.mark.parametrize("toll", [1e15, sys.maxsize, math.inf])
def test_a_huge_coefficient_closes_a_road_and_drops_no_row(toll, solver):
    model, tolls = assignment(LENGTHS), LENGTHS | {(0, 2): toll, (2, 0): toll}
    model.range = pyo.Constraint(expr=sum(tolls[arc] * model.x[arc] for arc in model.x) <= 5000)
    assert tightened(model, solver).objective == 912
    model.del_component("subtour_cuts")
    model.impossible = pyo.Constraint(expr=model.x[0, 1] >= 2)
    assert tightened(model, solver).status == "infeasible"


def with_times(big, domain=pyo.NonNegativeReals):
    model = assignment(LENGTHS)
    model.t = t = pyo.Var(range(8), within=domain)
    later = [arc for arc in model.x if arc[1]]
    model.order = pyo.Constraint(
        later, rule=lambda m, u, v: t[v] >= t[u] + LENGTHS[u, v] - big * (1 - m.x[u, v])
    )
    return model


@each_solver
@pytest.mark.parametrize("domain", [pyo.NonNegativeReals, pyo.NonNegativeIntegers])
def test_a_big_m_that_no_bound_limits(domain, solver):
    model = with_times(1e12, domain)
    result = tightened(model, solver)
    assert result.objective == 880
    assert all(
        model.t[v]() >= model.t[u]() + LENGTHS[u, v] - 1e-6 for u, v in steps(result.tour)[:-1]
    )


@each_solver
def test_a_big_m_that_only_the_objective_limits(solver):
    model = with_times(1e12)
    model.cost.set_value(model.cost.expr + model.t[3])

    def cost(tour):
        return walked(LENGTHS, tour) + sum(LENGTHS[step] for step in steps(tour)[: tour.index(3)])

    model.end = pyo.Var()
    model.last = pyo.Constraint(range(8), rule=lambda m, v: m.end >= m.t[v])
    model.cost.set_value(model.cost.expr + model.end)
    right = min(cost(t) + walked(LENGTHS, t) - LENGTHS[t[-1], 0] for t in all_tours(LENGTHS))
    assert tightened(model, solver).objective == pytest.approx(right)


@each_solver
def test_a_big_m_on_real_edges_that_binaries_hold(solver):
    lengths = towns(8, 2, clusters=False)
    windows, model = windows_around(lengths, 2), assignment(lengths, pyo.UnitInterval)
    add_windows(model, model.x, lengths, windows, 1e9)
    model.whole = pyo.Var(model.x.index_set(), within=pyo.Binary)
    model.held = pyo.Constraint(model.x.index_set(), rule=lambda m, *arc: m.x[arc] >= m.whole[arc])
    model.enough = pyo.Constraint(expr=sum(model.whole.values()) == 8)
    try:
        assert tighten(model, model.x, MAKERS[solver]()).objective == 388
    except SolverError as error:
        assert "'order[" in str(error)


@each_solver
def test_an_lp_that_slips_through_a_big_m_reports_no_late_tour(solver):
    windows, model = windows_around(LENGTHS, 2), assignment(LENGTHS, pyo.UnitInterval)
    result = tightened(add_windows(model, model.x, LENGTHS, windows, 1e9), solver)
    assert result.status == "optimal" and result.objective == pytest.approx(880, rel=1e-5)
    assert (
        result.tour is None and shortest(LENGTHS, lambda t: is_on_time(LENGTHS, windows, t)) > 880
    )


def test_a_big_m_that_nothing_limits_is_named():
    model = with_times(1e12)
    model.before = pyo.Constraint(range(1, 7), rule=lambda m, v: m.t[v] <= m.t[v + 1])
    with pytest.raises(SolverError, match=r"big M like that of 'order\["):
        tighten(model, model.x)


@each_solver
@pytest.mark.parametrize("scale", [1e-12, 1e-9, 1e-7, 1e9, 1e20])
def test_costs_of_any_scale(scale, solver):
    result = tightened(assignment({arc: scale * cost for arc, cost in LENGTHS.items()}), solver)
    assert result.status == "optimal" and walked(LENGTHS, result.tour) == 880
    assert result.objective == result.bound == pytest.approx(880 * scale, rel=1e-12, abs=0)


@each_solver
@pytest.mark.parametrize("huge", [1e12, sys.maxsize, 1e30, math.inf])
def test_most_roads_are_closed_by_a_huge_cost(huge, solver):
    costs = {
        (u, v): c / 1000 if (u - v) % 8 in (1, 2, 5) else huge for (u, v), c in LENGTHS.items()
    }
    result = tightened(assignment(costs), solver)
    assert result.objective == pytest.approx(shortest(costs), rel=1e-12)


def test_a_huge_cost_that_must_be_paid():
    costs = {(u, v): cost + 1e12 * (v == 3) for (u, v), cost in LENGTHS.items()}
    assert tightened(assignment(costs), "highs").objective == 1e12 + 880


@each_solver
@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
@pytest.mark.parametrize(("scale", "unit"), [(1, 1), (1e-9, 1), (1, 1e-6)])
def test_duals_prove_the_objective(scale, unit, sense, solver):
    model = assignment(
        {arc: sense * scale * cost for arc, cost in LENGTHS.items()}, pyo.NonNegativeReals
    )
    model.cost.sense = sense
    model.rarely = pyo.Constraint(expr=unit * (model.x[0, 2] + model.x[2, 0]) <= unit / 2)
    model.dual, model.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    result = tightened(model, solver)
    rows = list(model.component_data_objects(pyo.Constraint))
    assert len(model.dual) == len(rows) == 17 + len(result.cuts)
    proven = sum(model.dual[row] * (row.ub if row.lb is None else row.lb) for row in rows)
    assert proven == pytest.approx(result.objective, rel=1e-6, abs=0)
    assert sense * model.dual[model.rarely] < 0
    if solver != "glpk":  # Pyomo reads no reduced costs from it
        assert min(sense * model.rc[x] / scale for x in model.x.values()) >= -1e-6
    model.x.domain = pyo.Binary
    assert tighten(model, model.x, MAKERS[solver]()).status == "optimal" and len(model.dual) == 0


@pytest.mark.parametrize("solver", ["highs", "newest"])
@pytest.mark.parametrize("scale", [1, 1e-9])
def test_a_convex_objective(scale, solver):
    model = pyo.ConcreteModel()
    model.x = pyo.Var([(u, v) for u in range(6) for v in range(u)], bounds=(0, 1))
    model.cost = pyo.Objective(expr=sum(scale * x**2 for x in model.x.values()))
    assert tightened(model, solver).objective == pytest.approx(15 * 0.4**2 * scale, rel=1e-6, abs=0)
