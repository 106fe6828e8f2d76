"""HiGHS's failures, played by a subclass."""

import highspy
import numpy as np
import pytest

import subtour
from subtour.lp import running
from tests.helpers import random_cities

CITIES = random_cities(60)
STATUS = highspy.HighsModelStatus


@pytest.fixture
def sabotage(monkeypatch):
    def install(status, fails):
        class Faulty(highspy.Highs):
            runs = fresh_starts = 0

            def run(self):
                Faulty.runs += 1
                return super().run()

            def clearSolver(self):
                Faulty.fresh_starts += 1
                return super().clearSolver()

            def getModelStatus(self):
                return status if fails(Faulty.runs) else super().getModelStatus()

        monkeypatch.setattr(highspy, "Highs", Faulty)
        return Faulty

    return install


@pytest.mark.parametrize("lp", ["highs", "pyomo"])
@pytest.mark.parametrize("status", [STATUS.kUnknown, STATUS.kSolveError, STATUS.kInfeasible])
def test_one_failure_is_retried_from_a_fresh_basis(sabotage, status, lp):
    expected = subtour.bound(CITIES).bound
    faulty = sabotage(status, lambda run: run == 2)
    assert subtour.bound(CITIES, lp=lp).bound == pytest.approx(expected)
    assert faulty.fresh_starts == 1


@pytest.mark.parametrize("entry", [subtour.bound, subtour.solve])
@pytest.mark.parametrize("status", [STATUS.kUnknown, STATUS.kInfeasible, STATUS.kUnbounded])
def test_lasting_failure_is_reported_and_claims_nothing(sabotage, status, entry):
    sabotage(status, lambda run: run >= 2)
    with pytest.raises(subtour.SolverError, match="fresh basis"):
        entry(CITIES)


def test_wrong_duals_are_not_called_optimal(monkeypatch):
    class Careless(highspy.Highs):
        def getSolution(self):
            solution = super().getSolution()
            solution.row_dual = np.array(solution.row_dual) * 0.9
            return solution

    monkeypatch.setattr(highspy, "Highs", Careless)
    with pytest.raises(subtour.SolverError, match="fresh basis"):
        subtour.bound(CITIES)


def test_a_run_that_takes_too_many_steps_starts_again_with_perturbation(monkeypatch):
    expected = subtour.solve(random_cities(60, 2)).length
    monkeypatch.setattr(running, "_STEPS_PER_ROW", 0)
    monkeypatch.setattr(running, "_SPARE_STEPS", 3)
    result = subtour.solve(random_cities(60, 2))
    assert (result.status, result.length) == ("optimal", expected)


def test_a_large_constant_in_all_lengths_does_not_make_the_solver_cycle():
    points = np.random.default_rng(895).random((90, 2))
    matrix = np.linalg.norm(points[:, None] - points, axis=2)
    plain, raised = (
        subtour.solve(subtour.Instance.from_matrix(matrix + constant * (1 - np.eye(90))))
        for constant in (0, 1e4)
    )
    assert raised.status == "optimal"
    assert raised.length == pytest.approx(plain.length + 90e4, rel=1e-8)
