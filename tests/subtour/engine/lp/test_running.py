"""HiGHS's failures, played by a subclass."""

import math
from pathlib import Path

import highspy
import numpy as np
import pytest

import subtour
from subtour.engine.lp import running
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
def test_lasting_failure_is_reported_and_claims_only_what_was_proven(sabotage, status, entry):
    optimum = subtour.solve(CITIES).length
    sabotage(status, lambda run: run >= 2)
    with pytest.warns(UserWarning, match="fresh basis"):
        result = entry(CITIES)
    assert result.status == "solver_error"
    assert 0.5 * optimum < result.bound < optimum
    if entry is subtour.solve:
        assert subtour.verify(CITIES, tour=result.tour).length == result.length >= optimum
        assert "fresh basis" in result.reason


@pytest.mark.parametrize("first_failure", [1, 4])
def test_a_failure_costs_no_routes_and_its_checkpoint_goes_on(sabotage, tmp_path, first_failure):
    vans = random_cities(22).with_rules(demand=3, capacity=16)
    optimum, file = subtour.solve(vans, threads=1).length, tmp_path / "search.json"
    faulty = sabotage(STATUS.kSolveError, lambda run: first_failure <= run < math.inf)
    with pytest.warns(UserWarning, match="ended early"):
        result = subtour.solve(vans, threads=1, checkpoint=file)
    assert result.status == "solver_error"
    assert 0 < result.bound < optimum <= subtour.verify(vans, tour=result.routes).length
    faulty.runs = math.inf
    again = subtour.solve(vans, threads=1, checkpoint=file)
    assert (again.status, again.length) == ("optimal", optimum)


@pytest.mark.parametrize("files", [1, 2])
def test_the_command_delivers_the_tour_that_a_failure_leaves(sabotage, cli, files):
    cli("generate", "uniform", 60, "-o", "a.tsp")
    sabotage(STATUS.kSolveError, lambda run: True)
    shown = cli("solve", *["a.tsp"] * files, "--workers", 1, "--results", "kept.jsonl", code=3)
    assert "solver_error" in shown.stdout and "tour" in shown.stdout
    assert not Path("kept.jsonl").exists()


def test_a_failure_writes_a_certificate_of_what_was_proven(sabotage, tmp_path):
    sabotage(STATUS.kSolveError, lambda run: run >= 3)
    with pytest.warns(UserWarning, match="ended early"):
        result = subtour.solve(CITIES, certificate=tmp_path / "proof.json")
    verdict = subtour.verify(CITIES, certificate=tmp_path / "proof.json")
    assert (verdict.valid, verdict.optimal, verdict.length) == (True, False, result.length)


@pytest.mark.parametrize("options", [{}, {"solver": "appsi_highs"}])
def test_no_thread_of_ours_keeps_helpers_of_highs(options):
    """On Windows, a thread that ends with them may deadlock."""
    helpers = []

    class Watching:
        def separate(self, support):
            helpers.append(highspy.Highs.getThreadSchedulerNumThreads())
            return []

    subtour.bound(CITIES, Watching())
    model = subtour.pyomo_model(CITIES)
    subtour.tighten(model, model.x, oracle=Watching(), **options)
    assert helpers and not any(helpers)


def test_wrong_duals_are_not_called_optimal(monkeypatch):
    class Careless(highspy.Highs):
        def getSolution(self):
            solution = super().getSolution()
            solution.row_dual = np.array(solution.row_dual) * 0.9
            return solution

    monkeypatch.setattr(highspy, "Highs", Careless)
    with pytest.warns(UserWarning, match="fresh basis"):
        assert subtour.bound(CITIES).status == "solver_error"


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
