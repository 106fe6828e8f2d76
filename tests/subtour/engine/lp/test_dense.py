import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import sparse
from scipy.optimize import linprog

from mincut.base.arrays import ints
from mincut.base.interrupts import Control
from subtour import solve
from subtour.engine.lp import dense
from subtour.engine.lp.dense import DenseLP
from subtour.engine.lp.highs import HighsLP
from subtour.engine.lp.protocol import Basis, BoundTrial, Columns, Entries, RowTrial
from subtour.engine.lp.simplex import method
from tests.helpers import certified, random_cities


def lines(matrix):
    packed = sparse.csr_array(matrix.astype(float))
    return Entries(ints(packed.indptr), ints(packed.indices), packed.data)


def solved(lp):
    control = Control()
    return control.run(lambda: lp.solve(control))


class Twin:
    """An LP beside the same one as plain arrays, for SciPy."""

    def __init__(self, size, seed, lp=None):
        self.size, self.rng, self.lp = size, np.random.default_rng(seed), lp or DenseLP(size)
        self.matrix, self.limit = np.zeros((size, 0)), np.full(size, 2.0)
        self.cost = self.lower = self.upper = np.zeros(0)
        self.add_columns(4 * size)

    def add_columns(self, count=3):
        added = self.rng.integers(-1, 3, (len(self.matrix), count))
        added[: self.size] = 0
        for column in added.T:
            column[self.rng.choice(self.size, 2, replace=False)] = 1
        cost = self.rng.integers(-3, 9, count).astype(float)  # with many ties
        self.lp.add_columns(Columns(cost, np.zeros(count), np.ones(count), lines(added.T), None))
        self.matrix = np.hstack([self.matrix, added])
        self.cost = np.append(self.cost, cost)
        self.lower = np.append(self.lower, np.zeros(count))
        self.upper = np.append(self.upper, np.ones(count))

    def random_row(self):
        row = self.rng.integers(-1, 3, (1, len(self.cost)))
        return row, np.array([row.sum() // 4 + self.rng.integers(-1, 3)], float)

    def add_rows(self):
        row, limit = self.random_row()
        self.lp.add_rows(limit, lines(row))
        self.matrix, self.limit = np.vstack([self.matrix, row]), np.append(self.limit, limit)

    def delete_rows(self):
        rows = self.size + np.flatnonzero(self.rng.random(len(self.limit) - self.size) < 0.3)
        self.lp.delete_rows(rows)
        self.matrix, self.limit = np.delete(self.matrix, rows, 0), np.delete(self.limit, rows)

    def delete_columns(self):
        columns = self.rng.integers(len(self.cost), size=1)
        self.lp.delete_columns(columns)
        self.matrix = np.delete(self.matrix, columns, 1)
        self.cost, self.lower, self.upper = (
            np.delete(each, columns) for each in (self.cost, self.lower, self.upper)
        )

    def set_costs(self):
        self.cost = self.cost + self.rng.normal(size=len(self.cost))
        self.lp.set_costs(self.cost)

    def set_bounds(self):
        column = self.rng.integers(len(self.cost))
        self.lower[column] = self.upper[column] = self.rng.integers(2)
        self.lp.set_bounds(self.lower, self.upper)

    def set_basis(self):
        sizes = len(self.cost), len(self.limit)
        self.lp.set_basis(Basis(*(self.rng.integers(3, size=n, dtype=np.int8) for n in sizes)))

    def optimum(self, trial=None):
        size, cuts, limit = self.size, self.matrix[self.size :], self.limit[self.size :]
        bounds = np.column_stack([self.lower, self.upper])
        if isinstance(trial, BoundTrial):
            bounds[trial.column] = trial.lower, trial.upper
        elif trial is not None:
            cuts, limit = np.vstack([cuts, trial[0]]), np.append(limit, trial[1])
        result = linprog(self.cost, -cuts, -limit, self.matrix[:size], self.limit[:size], bounds)
        return result.fun if result.success else np.inf

    def proven_by(self, duals, cost):
        duals = np.append(duals[: self.size], duals[self.size :].clip(0))
        reduced = cost - duals @ self.matrix
        return duals @ self.limit + np.minimum(reduced * self.lower, reduced * self.upper).sum()

    def check(self):
        solution, optimum = solved(self.lp), self.optimum()
        assert solution.status == ("optimal" if optimum < np.inf else "infeasible")
        if optimum == np.inf:
            assert self.proven_by(solution.duals, 0) > 1e-9
        else:
            assert solution.activity == pytest.approx(self.matrix @ solution.values, abs=1e-7)
            assert (solution.activity >= self.limit - 1e-7).all()
            assert solution.values == pytest.approx(solution.values.clip(self.lower, self.upper))
            assert self.cost @ solution.values == pytest.approx(optimum, abs=1e-6)
            assert self.proven_by(solution.duals, self.cost) == pytest.approx(optimum, abs=1e-6)
        return solution


EDITS = [Twin.add_rows] * 3 + [Twin.add_columns, Twin.delete_rows, Twin.delete_columns]
EDITS += [Twin.set_costs, Twin.set_bounds, Twin.set_basis]


@given(st.integers(3, 14), st.integers(0, 2**32), st.lists(st.sampled_from(EDITS), max_size=8))
def test_every_edit_is_solved_as_scipy_solves_it_and_without_highs(size, seed, edits):
    with pytest.MonkeyPatch.context() as patch:
        patch.delattr(DenseLP, "_solve_by_highs")
        patch.setattr(method, "_STEPS_PER_FACTORING", 1 + seed % 20)
        twin = Twin(size, seed)
        twin.check()
        for edit in edits:
            edit(twin)
            twin.check()


@pytest.mark.parametrize("kind", [DenseLP, HighsLP.of_tour])
@pytest.mark.parametrize("seed", [0, 1, 2])
def test_long_probes_find_each_trials_gain_and_short_ones_no_more(kind, seed):
    twin = Twin(20, seed, kind(20))
    twin.add_columns(60)
    for _ in range(6):
        twin.add_rows()
    values = twin.check().values
    columns = np.flatnonzero(np.abs(values - 0.5) < 0.49)[:3].tolist()
    bounds = [BoundTrial(column, side, side) for column in columns for side in (0.0, 1.0)]
    rows = [twin.random_row() for _ in range(3)] + [(np.ones((1, len(values))), np.array([21.0]))]
    expected = np.array([twin.optimum(trial) for trial in bounds + rows]) - twin.optimum()
    trials = bounds + [RowTrial(limit, lines(row)) for row, limit in rows]
    control = Control()
    long, short = (control.run(lambda n=n: twin.lp.probe(trials, n, control)) for n in (300, 2))
    assert len(columns) == 3 and long == pytest.approx(expected, abs=1e-6)
    assert (short <= expected + 1e-6).all() and (short < expected - 1e-6).any()
    twin.check()
    assert twin.lp.steps == 0


def test_it_goes_on_from_the_basis_of_highs():
    twin = Twin(20, 0, HighsLP.of_tour(20))
    twin.add_columns(60)
    twin.add_rows()
    twin.check()
    twin.lp = DenseLP.in_place_of(twin.lp, 20)
    assert twin.check().status == "optimal" and twin.lp.steps == 0


@pytest.mark.parametrize("trouble", ["steps", "errors", "refused"])
def test_highs_takes_over_in_trouble(monkeypatch, trouble):
    twin, calls, by_highs = Twin(20, 0), [], HighsLP.solve
    twin.add_columns(60)
    twin.add_rows()
    monkeypatch.setattr(HighsLP, "solve", lambda *given: calls.append(1) or by_highs(*given))
    if trouble == "steps":
        monkeypatch.setattr(method, "_STEPS_PER_FACTORING", 2)
        monkeypatch.setattr(dense, "most_steps", lambda rows: 3)
    elif trouble == "errors":
        monkeypatch.setattr(method, "is_solved", lambda *given: False)
    else:
        twin.lp.forget_basis()
    assert twin.check().status == "optimal" and calls == [1]
    monkeypatch.undo()
    twin.check()
    assert twin.lp.steps == 0


def test_a_search_in_which_highs_must_often_take_over_is_proven(monkeypatch):
    instance = random_cities(150, 1)
    expected = solve(instance).length
    monkeypatch.setattr(method, "_STEPS_PER_FACTORING", 10)
    monkeypatch.setattr(dense, "most_steps", lambda rows: 5)
    assert certified(instance).length == expected


def test_a_stop_ends_a_solve():
    control = Control(0)
    assert Twin(5, 0).lp.solve(control).status == "stopped"
