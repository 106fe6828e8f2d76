import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.opt import SolverResults, SolverStatus, TerminationCondition

import subtour
import subtour.pyomo_solver

POINTS = [(0, 0), (1, 0), (0, 2), (50, 50), (52, 50), (50, 53), (90, 0)]
INSTANCE = subtour.Instance.from_coordinates(POINTS, "EUC_2D")
BEST = min(INSTANCE.tour_length([0, *order]) for order in itertools.permutations(range(1, 7)))


def assignment(domain=pyo.Binary, sense=pyo.minimize):
    cities = range(len(POINTS))
    model = pyo.ConcreteModel()
    model.x = x = pyo.Var(list(itertools.permutations(cities, 2)), domain=domain)
    length = sum(INSTANCE.distance(*arc) * x[arc] for arc in x)
    model.length = pyo.Objective(expr=length if sense == pyo.minimize else -length, sense=sense)
    model.leave = pyo.Constraint(cities, rule=lambda _, city: sum(x[city, :]) == 1)
    model.enter = pyo.Constraint(cities, rule=lambda _, city: sum(x[:, city]) == 1)
    return model


def solved(model, **options):
    with pyo.SolverFactory("subtour") as solver:
        assert solver.available()
        return solver.solve(model, edges=model.x, **options)


def values(model):
    return {variable.value for variable in model.x.values()}


@pytest.mark.parametrize("options", [{}, {"roots": [0]}, {"options": {"seed": 3, "TimeLimit": 99}}])
def test_the_optimum_is_loaded_and_no_cut_stays(options, capsys):
    model = assignment()
    parts = list(model.component_objects())
    results = solved(model, **options)
    assert isinstance(results, SolverResults) and pyo.check_optimal_termination(results)
    assert pyo.value(model.length) == BEST
    assert results.problem.lower_bound == results.problem.upper_bound == BEST
    assert list(model.component_objects()) == parts and capsys.readouterr().out == ""


def test_a_solution_may_be_loaded_later():
    model = assignment(sense=pyo.maximize)
    results = solved(model, load_solutions=False, tee=True)
    assert values(model) == {None} and len(results.solution) == 1
    model.solutions.load_from(results)
    assert pyo.value(model.length) == results.problem.upper_bound == -BEST


@pytest.mark.parametrize("at_once", [True, False])
def test_duals_are_those_of_the_models_own_rows(at_once):
    model = assignment(pyo.UnitInterval)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    results = solved(model, load_solutions=at_once)
    if not at_once:
        assert len(model.dual) == 0
        model.solutions.load_from(results)
    assert {row.parent_component().name for row in model.dual} == {"leave", "enter"}


def test_tee_prints_the_log(capsys):
    solved(assignment(), tee=True)
    header, *_, last, status = capsys.readouterr().out.splitlines()
    assert header.split()[0] == "time" and status == "optimal"
    assert last.split()[-3:] == [str(BEST), str(BEST), "0.000%"]


@pytest.mark.parametrize(("best", "bound"), [(100, 75), (100, 125), (-100, -125), (-100, -75)])
def test_the_gap_in_the_log_is_relative_to_the_best_solution(best, bound):
    assert subtour.pyomo_solver._gap(best, bound) == 0.25


def test_infeasible():
    model = assignment()
    model.short = pyo.Constraint(expr=model.length.expr <= BEST - 1)
    results = solved(model, tee=True)
    assert results.solver.termination_condition == TerminationCondition.infeasible
    assert values(model) == {None} and len(results.solution) == 0


def test_a_time_limit_loads_no_solution_with_subtours():
    model = assignment()
    model.short = pyo.Constraint(expr=model.length.expr <= BEST - 1)
    results = solved(model, timelimit=0)
    assert results.solver.status == SolverStatus.aborted
    assert results.solver.termination_condition == TerminationCondition.maxTimeLimit
    assert results.problem.upper_bound == np.inf and values(model) == {None}


def test_bad_arguments():
    with pytest.raises(subtour.InputError, match=r"edges=model\.x"):
        pyo.SolverFactory("subtour").solve(assignment())
    with pytest.raises(subtour.InputError, match="unknown option 'presolve'"):
        solved(assignment(), options={"presolve": "off"})
