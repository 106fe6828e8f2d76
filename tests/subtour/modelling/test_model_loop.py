"""The check behind every answer, and what an early stop leaves."""

import itertools
import math
import threading

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest

from mincut.base.interrupts import Control
from subtour import SolverError, separate, tighten
from subtour.modelling.solvers.any_solver import AnySolver
from subtour.modelling.solvers.model_solver import Answer
from subtour.modelling.solvers.warm_highs import WarmHighs
from tests.subtour.modelling.models import MAKERS, assignment, each_solver, towns, walked

LENGTHS = towns(8)


def with_a_fee():
    model = assignment(LENGTHS)
    model.fee = pyo.Var(bounds=(0, 50))
    model.paid = pyo.Constraint(expr=model.fee >= 5 * sum(model.x[0, :]))
    model.cost.set_value(model.cost.expr + model.fee)
    return model


@pytest.fixture(autouse=True)
def without_our_search(monkeypatch):
    """These tests are of a solver's answers to a MIP."""
    monkeypatch.setattr("subtour.solving.driver.Driver.run", lambda *_: None)
    monkeypatch.setattr("subtour.modelling.own_search.own_solver.plain_tour", lambda *_: None)


@pytest.fixture
def lie(monkeypatch):
    """Has the solver's answers to a MIP rewritten, until it is distrusted or for good."""

    def install(rewrite, lasting=True):
        for kind in (WarmHighs, AnySolver):

            def solve(self, *arguments, honest=kind.solve):
                answer = honest(self, *arguments)
                believed = lasting or not hasattr(self, "found_out")
                return (
                    rewrite(self, answer)
                    if believed and self.program.is_mip and not self.relaxed
                    else answer
                )

            def distrust(self, honest=kind.distrust):
                self.found_out = True
                honest(self)

            monkeypatch.setattr(kind, "solve", solve)
            monkeypatch.setattr(kind, "distrust", distrust)

    return install


def with_fee(value, cheaper=0):
    def rewrite(solver, answer):
        values = answer.solutions[-1].copy()
        values[solver.program.columns([solver.program.model.fee])] = value
        return answer._replace(
            solutions=[values], bound=answer.bound - cheaper * solver.costs.scale
        )

    return rewrite


def test_wrong_real_values_are_mended(lie):
    lie(with_fee(4))
    model = with_a_fee()
    assert (tighten(model, model.x).objective, model.fee.value) == (885, 5)


@each_solver
def test_a_passing_fault_is_solved_again_from_nothing(lie, solver):
    lie(with_fee(4, cheaper=1), lasting=False)
    model = with_a_fee()
    result = tighten(model, model.x, MAKERS[solver]())
    assert (result.status, result.objective, result.bound) == ("optimal", 885, 885)


@pytest.mark.parametrize("solver", ["highs", "newest"])
@pytest.mark.parametrize(
    ("rewrite", "message"),
    [
        (with_fee(4, cheaper=1), "violates the constraint 'paid' by 1"),
        (with_fee(-3, cheaper=8), "violates the bounds of 'fee' by 3"),
        (with_fee(math.nan, cheaper=8), "violates the bounds of 'fee' by nan"),
        (with_fee(5, cheaper=2), "'cost' is 885 at the solver's solution, not the 883"),
    ],
)
def test_a_lasting_fault_names_the_row_and_keeps_the_mended_solution(lie, rewrite, message, solver):
    lie(rewrite)
    model = with_a_fee()
    with pytest.warns(UserWarning, match=message):
        result = tighten(model, model.x, MAKERS[solver]())
    assert (result.status, result.objective, model.fee.value) == ("solver_error", 885, 5)
    assert result.bound <= 885


def test_a_row_that_the_solver_never_got_is_noticed():
    model = assignment(LENGTHS)

    def add_a_row(latest):
        if latest.number == 1:
            model.late = pyo.Constraint(expr=model.x[0, 2] + model.x[2, 0] == 0)

    with pytest.raises(SolverError, match="'late'"):
        tighten(model, model.x, callback=add_a_row)


@pytest.mark.parametrize("status", ["infeasible", "unbounded"])
def test_a_status_that_cannot_be_true_is_not_believed(lie, status):
    lie(lambda solver, answer: answer._replace(status=status))
    model = with_a_fee()
    with pytest.warns(UserWarning, match=f"calls the model {status}"):
        result = tighten(model, model.x)
    assert result.status == "solver_error"
    assert result.bound <= 885 <= result.objective == pyo.value(model.cost)


@each_solver
def test_unbounded_needs_a_solution_within_all_cuts(solver):
    model = assignment(LENGTHS)
    model.free = pyo.Var()
    model.cost.set_value(model.cost.expr + model.free)
    assert tighten(model, model.x, MAKERS[solver]()).status == "unbounded"
    model.del_component("subtour_cuts")
    model.apart = pyo.Constraint(expr=sum(model.x[u, v] for u, v in model.x if (u + v) % 2) == 0)
    assert tighten(model, model.x, MAKERS[solver]()).status == "infeasible"


@each_solver
def test_a_model_with_no_objective_or_a_constant_row(solver):
    model = assignment(LENGTHS)
    model.cost.deactivate()
    model.trivial = pyo.Constraint(rule=lambda _: pyo.Constraint.Feasible)
    result = tighten(model, model.x, MAKERS[solver]())
    assert (result.status, result.objective, sorted(result.tour)) == ("optimal", 0, list(range(8)))
    model.impossible = pyo.Constraint(rule=lambda _: pyo.Constraint.Infeasible)
    assert tighten(model, model.x, MAKERS[solver]()).status == "infeasible"


def successors(solver, *cycles):
    x, values = solver.program.model.x, np.zeros(len(solver.program.variables))
    for cycle in cycles:
        values[solver.program.columns(x[arc] for arc in itertools.pairwise([*cycle, cycle[0]]))] = 1
    return values


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_a_stop_loads_the_best_solution_within_the_model_and_all_cuts(monkeypatch, sense):
    poor, good, forbidden = (
        [0, 1, 2, 3, 4, 5, 6, 7],
        [0, 4, 2, 6, 1, 3, 5, 7],
        [0, 2, 6, 1, 5, 3, 7, 4],
    )

    def stopped(solver, control, costs):
        control.stop("interrupted")
        met = [[poor], [good], [forbidden], [[0, 2, 6, 4], [1, 3, 5, 7]]]
        return Answer("stopped", [successors(solver, *cycles) for cycles in met], 700 * costs.scale)

    monkeypatch.setattr(WarmHighs, "solve", stopped)
    model = assignment({arc: sense * length for arc, length in LENGTHS.items()})
    model.cost.sense, model.closed = sense, pyo.Constraint(expr=model.x[0, 2] == 0)
    result = tighten(model, model.x)
    assert (result.status, result.feasible, result.tour) == ("interrupted", True, good)
    assert sense * result.objective == sense * model.cost() == walked(LENGTHS, good)
    assert sense * result.bound == pytest.approx(700)


def test_a_stop_with_no_solution_says_so():
    model = assignment(LENGTHS)
    result = tighten(model, model.x, callback=lambda latest: True)
    assert (result.feasible, result.tour) == (
        False,
        None,
    ) and result.bound == result.objective < 880
    assert tighten(model, model.x, time_limit=0).bound == -math.inf


def vehicle_routes():
    """HiGHS finds routes for this at once, and needs minutes for a proof."""
    model, loads = assignment(towns(30, 7, clusters=False)), {v: 1 + v % 5 for v in range(1, 30)}
    for row in (model.leave[0], model.enter[0]):
        row.set_value(row.body <= 6)
    model.carried = q = pyo.Var(list(loads), bounds=lambda _, v: (loads[v], 25))
    model.grows = pyo.Constraint(
        list(itertools.permutations(loads, 2)),
        rule=lambda m, u, v: q[v] >= q[u] + loads[v] - 25 * (1 - m.x[u, v]),
    )
    return model


@pytest.mark.parametrize("solver", ["highs", "legacy"])
def test_highs_hands_over_its_routes_at_a_limit(solver, monkeypatch):
    class Impatient(highspy.Highs):
        def run(self):
            self.setOptionValue("mip_max_improving_sols", 1)
            return super().run()

        def getModelStatus(self):
            status, names = super().getModelStatus(), highspy.HighsModelStatus
            return names.kTimeLimit if status == names.kSolutionLimit else status

    monkeypatch.setattr(highspy, "Highs", Impatient)
    monkeypatch.setattr("pyomo.contrib.solver.solvers.highs.highspy", highspy)
    model = vehicle_routes()
    result = tighten(model, model.x, MAKERS[solver]())
    assert (result.status, result.feasible) == ("time_limit", True)
    assert {x.value for x in model.x.values()} == {0, 1} and separate(model.x, directed=True) == []
    assert result.bound < result.objective == model.cost()


@pytest.mark.parametrize("quadratic", [False, True])
def test_highs_gets_the_time_limit_before_it_runs(quadratic, monkeypatch):
    limits = []

    class Watched(highspy.Highs):
        def run(self):
            limits.append(self.getOptions().time_limit)
            return super().run()

    monkeypatch.setattr(highspy, "Highs", Watched)
    model = assignment(LENGTHS, pyo.UnitInterval if quadratic else pyo.Binary)
    if quadratic:
        model.cost.set_value(model.cost.expr + sum(x**2 for x in model.x.values()))
    assert tighten(model, model.x, time_limit=1000).status == "optimal"
    assert limits and all(0 < limit < 1000 for limit in limits)


def test_a_stop_does_not_wait_for_a_deaf_highs(monkeypatch):
    controls, released, run = [], threading.Event(), Control.run

    class Deaf(highspy.Highs):
        def run(self):
            status = super().run()
            if not self.getOptions().solve_relaxation:
                controls[0].stop("interrupted")
                released.wait()
            return status

    monkeypatch.setattr(Control, "run", lambda *given: (controls.append(given[0]), run(*given))[1])
    monkeypatch.setattr(highspy, "Highs", Deaf)
    model = assignment(LENGTHS)
    result = tighten(model, model.x)
    released.set()
    assert (result.status, result.feasible, result.objective) == ("interrupted", True, 880)


def test_ctrl_c_ends_the_qp_solver(monkeypatch):
    controls, statuses, ended, run = [], [], threading.Event(), Control.run

    class Watched(highspy.Highs):
        def run(self):
            controls[0].stop("interrupted")
            self.setOptionValue = lambda *_: None  # a lower time limit must not be what stops it
            status = super().run()
            statuses.append(self.getModelStatus())
            ended.set()
            return status

    monkeypatch.setattr(Control, "run", lambda *given: (controls.append(given[0]), run(*given))[1])
    monkeypatch.setattr(highspy, "Highs", Watched)
    model = assignment(towns(30), pyo.UnitInterval)
    model.cost.set_value(model.cost.expr + 5000 * sum(x**2 for x in model.x.values()))
    assert tighten(model, model.x).status == "interrupted"
    ended.wait()
    assert statuses == [highspy.HighsModelStatus.kInterrupt]
