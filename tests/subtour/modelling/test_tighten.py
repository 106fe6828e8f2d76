import itertools
import shutil

import networkx as nx
import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib import appsi
from pyomo.contrib.solver.solvers.highs import Highs

import subtour
from subtour import InputError, Instance, tighten
from tests.helpers import (
    TSPLIB,
    full_subtour_lp,
    matrix_of,
    needs_shared,
    proper_sides,
    shortest_by_dp,
    small_instance,
)

MATRIX = matrix_of(
    Instance.from_coordinates(
        [(0, 0), (1, 3), (3, 1), (20, 0), (22, 3), (23, 0), (9, 20), (12, 21), (10, 24)]
    )
)
needs_glpk = pytest.mark.skipif(not shutil.which("glpsol"), reason="GLPK is not installed")
SOLVERS = ["highs", pytest.param("glpk", marks=needs_glpk)]


def tutorial(matrix, arcs=False, domain=pyo.UnitInterval, degrees=True):
    cities, model = range(len(matrix)), pyo.ConcreteModel()
    pairs = (itertools.permutations if arcs else itertools.combinations)(cities, 2)
    model.x = x = pyo.Var([pair for pair in pairs if matrix[pair] < np.inf], within=domain)
    model.cost = pyo.Objective(expr=sum(matrix[e] * x[e] for e in x))
    model.degree = pyo.ConstraintList()
    for city in cities if degrees else ():
        for ends in ([0], [1]) if arcs else ([0, 1],):
            model.degree.add(sum(x[e] for e in x if city in [e[end] for end in ends]) == len(ends))
    return model


def with_all_cuts(model, size, required, arcs=False):
    copy = model.clone()
    copy.written = pyo.ConstraintList()
    for side in proper_sides(size):
        leaving = [
            e for e in copy.x if (e[0] in side) != (e[1] in side) and (not arcs or e[0] in side)
        ]
        copy.written.add(sum(copy.x[e] for e in leaving) >= required)
    pyo.SolverFactory("highs").solve(copy)
    return pyo.value(copy.cost)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("arcs", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_lp_and_tour(solver, arcs, seed):
    matrix = MATRIX + small_instance("asymmetric" if arcs else "symmetric", 9, seed)[1] / 20
    model = tutorial(matrix, arcs)
    result = tighten(model, model.x, solver)
    assert result.status == "optimal" and len(result.cuts) == len(model.subtour_cuts.cuts) > 0
    assert (
        result.objective
        == pytest.approx(full_subtour_lp(matrix, arcs))
        == pytest.approx(model.cost())
    )
    model.x.domain = pyo.Binary
    result = tighten(model, model.x, solver)
    assert result.objective == pytest.approx(shortest_by_dp(matrix))
    assert matrix[result.tour, np.roll(result.tour, -1)].sum() == pytest.approx(result.objective)


@pytest.mark.parametrize("make", [Highs, appsi.solvers.Highs, lambda: pyo.SolverFactory("highs")])
def test_solver_objects(make):
    model, solver = tutorial(MATRIX, domain=pyo.Binary), make()
    for _ in range(2):
        assert tighten(model, model.x, solver).objective == pytest.approx(shortest_by_dp(MATRIX))
    model.none = pyo.Constraint(expr=sum(model.x.values()) <= 3)
    assert tighten(model, model.x, solver).status == "infeasible"


@pytest.mark.parametrize(
    ("arcs", "required"), [(False, 1), (False, 2), (False, 3), (True, 1), (True, 2)]
)
@pytest.mark.parametrize("domain", [pyo.UnitInterval, pyo.Binary])
def test_network_design_needs_no_degree_equations(arcs, required, domain):
    matrix = MATRIX[:7, :7] + small_instance("asymmetric", 7, 1)[1] / 5
    model = tutorial(matrix, arcs, domain, degrees=False)
    expected = with_all_cuts(model, 7, required, arcs)
    assert tighten(model, model.x, connectivity=required).objective == pytest.approx(expected)


def test_cuts_stay_right_when_the_model_changes():
    model = tutorial(MATRIX)
    first = tighten(model, model.x)
    again = tighten(model, model.x)
    assert (again.rounds, again.cuts) == (1, first.cuts)
    model.degree.deactivate()  # rows that leant on these would now be wrong
    model.cost.set_value(model.cost.expr - 50 * (model.x[0, 1] + model.x[1, 2] + model.x[0, 2]))
    result = tighten(model, model.x)
    assert set(first.cuts) <= set(result.cuts)
    subtour.remove_cuts(model)
    assert model.component("subtour_cuts") is None
    assert result.objective == pytest.approx(with_all_cuts(model, 9, 2))


@pytest.mark.parametrize("solver", SOLVERS)
def test_fixed_variables_side_constraints_and_maximising(solver):
    model = tutorial(MATRIX)
    model.x[0, 7].fix(1)
    model.x[3, 4].fix(0)
    model.spare = pyo.Var(bounds=(0, 5))
    model.side = pyo.Constraint(expr=model.x[0, 1] + model.x[6, 8] + model.spare <= 1.5)
    model.cost.set_value(model.spare - model.cost.expr)
    model.cost.sense = pyo.maximize
    expected = with_all_cuts(model, 9, 2)
    assert tighten(model, model.x, solver).objective == pytest.approx(expected)
    assert model.x[0, 7].fixed and model.spare.value is not None


def test_mappings_sub_blocks_and_any_labels():
    names, model = [("stop", i) if i % 2 else f"c{i}" for i in range(9)], pyo.ConcreteModel()
    model.inner = tutorial(MATRIX, domain=pyo.Binary)
    x = {(names[u], names[v]): variable for (u, v), variable in model.inner.x.items()}
    result = tighten(model, x | {(v, u): variable for (u, v), variable in x.items()})
    assert result.objective == pytest.approx(shortest_by_dp(MATRIX))
    assert set(result.tour) == set(names)


def test_a_free_diagonal_is_ignored():
    cities, model = range(9), pyo.ConcreteModel()
    model.x = x = pyo.Var(cities, cities, within=pyo.Binary)
    model.cost = pyo.Objective(expr=sum(MATRIX[e] * x[e] for e in x))
    model.leave = pyo.Constraint(cities, rule=lambda _, u: sum(x[u, :]) == 1)
    model.enter = pyo.Constraint(cities, rule=lambda _, v: sum(x[:, v]) == 1)
    assert tighten(model, x).objective == pytest.approx(shortest_by_dp(MATRIX))


@pytest.mark.parametrize("kind", ["symmetric", "asymmetric", "sparse"])
def test_the_builder(kind):
    instance, matrix = small_instance(kind, 9, 2)
    model = subtour.pyomo_model(instance, binary=True)
    assert tighten(model, model.x).objective == pytest.approx(shortest_by_dp(matrix))


def test_the_builder_with_tuple_labels_and_a_fixed_edge():
    grid = Instance.from_networkx(nx.grid_2d_graph(4, 4), fixed_edges=[((1, 2), (1, 1))])
    model = subtour.pyomo_model(grid, binary=True)
    assert grid.tour_length(tighten(model, model.x).tour) == 16


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("domain", [pyo.UnitInterval, pyo.Binary])
def test_statuses(solver, domain):
    model = tutorial(MATRIX, domain=domain)
    assert tighten(model, model.x, solver, time_limit=0).status == "time_limit"
    stopped = tighten(model, model.x, solver, callback=lambda latest: True)
    assert (stopped.status, stopped.rounds) == ("interrupted", 1)
    starts_with_a_tour = (solver, domain) == ("highs", pyo.Binary)
    assert stopped.feasible == (stopped.tour is not None) == starts_with_a_tour
    assert stopped.objective == pytest.approx(model.cost())
    assert tighten(model, model.x, solver, nodes=["island"]).status == "infeasible"
    model.free = pyo.Var()
    model.cost.set_value(model.cost.expr + model.free)
    assert tighten(model, model.x, solver).status == "unbounded"


def test_bad_models():
    model = tutorial(MATRIX)
    model.y, model.z = pyo.Var([1], [2], [3]), pyo.Var([(0, 1), (1, 2)])
    for x, options, message in [
        (model.y, {}, r"index \(1, 2, 3\) is not a pair"),
        ({(0, 1): 1.0}, {}, r"entry at \(0, 1\)"),
        (tutorial(MATRIX).x, {}, "another model"),
        (model.x, {"solver": "abacus"}, "'abacus'"),
        (model.x, {"block": "degree"}, "already has"),
    ]:
        with pytest.raises(InputError, match=message):
            tighten(model, x, **options)
    tighten(model, model.x)
    with pytest.raises(InputError, match="other variables"):
        tighten(model, model.z)
    model.x[0, 8].domain = pyo.Reals
    model.x[0, 8].fix(-1)
    with pytest.raises(InputError, match=r"\(0, 8\) has the value -1"):
        tighten(model, model.x)


@needs_shared
@pytest.mark.parametrize(
    ("arcs", "domain", "expected"),
    [
        (False, pyo.UnitInterval, 20936.5),
        (True, pyo.UnitInterval, 20936.5),
        (False, pyo.Binary, 21282),
    ],
)
def test_kroa100(arcs, domain, expected):
    model = tutorial(matrix_of(subtour.read(TSPLIB / "kroA100.tsp")), arcs, domain)
    assert tighten(model, model.x).objective == pytest.approx(expected)


def test_a_node_with_no_variable_cannot_be_reached():
    model = pyo.ConcreteModel()
    model.x = pyo.Var([(1, 2), (2, 3), (1, 3)], bounds=(0, 1))
    assert subtour.tighten(model, model.x).status == "optimal"
    assert subtour.tighten(model, model.x, nodes=[4]).status == "infeasible"
    subtour.remove_cuts(model)
    assert subtour.tighten(model, model.x, nodes=[4]).status == "infeasible"


def test_a_variable_for_two_edges_counts_twice_in_a_cut():
    model = pyo.ConcreteModel()
    model.y = pyo.Var(bounds=(0, 5))
    model.cost = pyo.Objective(expr=model.y)
    triangle = dict.fromkeys([(1, 2), (2, 3), (1, 3)], model.y)
    assert subtour.tighten(model, triangle).objective == pytest.approx(1)
