"""A tour's LP once it has dense rows, on our own dual simplex method.

HiGHS's method is built for sparse solves, and starts anew for every probe. Among combs and dominoes
a row of the inverse is over half full, and a step there takes it two to three times as long.
HiGHS takes over from the same basis whenever our method is in trouble.
"""

import copy
from collections.abc import Sequence

import numpy as np

from mincut.base.arrays import Flags, Floats, Ints, int_zeros, sums
from mincut.base.interrupts import Control
from mincut.base.statuses import Status
from mincut.graph.sets import groups_of
from subtour.engine.lp.highs import HighsLP
from subtour.engine.lp.protocol import (
    AT_LOWER,
    BASIC,
    Basis,
    BoundTrial,
    Columns,
    Contents,
    Entries,
    RowTrial,
    Solution,
    Trial,
)
from subtour.engine.lp.running import most_steps
from subtour.engine.lp.simplex.method import DualSimplex
from subtour.engine.lp.simplex.pivoting import INFEASIBLE, OPTIMAL
from subtour.engine.lp.simplex.state import Program
from subtour.engine.lp.simplex.terms import TERM


class DenseLP:
    """Its first rows are the degree equations, and its columns lie between 0 and 1."""

    model = None  # nothing for a caller to get at

    def __init__(self, size: int) -> None:
        self.size = size
        self.steps = 0
        self.needs_highs = False
        # For each entry:
        self.row, self.column, self.value = int_zeros(0), int_zeros(0), np.zeros(0)
        # For each column:
        self.cost, self.lower, self.upper = np.zeros(0), np.zeros(0), np.zeros(0)
        self.column_status = np.zeros(0, np.int8)
        # For each row:
        self.row_lower = np.full(size, 2.0)
        self.row_status = np.full(size, BASIC, np.int8)

    @classmethod
    def in_place_of(cls, highs: HighsLP, size: int) -> "DenseLP":
        lp = cls(size)
        highs.contents().copy_into(lp, size)
        lp.set_basis(highs.basis() or lp.basis())
        return lp

    def add_columns(self, columns: Columns | Contents) -> None:
        entries = columns.entries
        self._add_entries(entries.other, len(self.cost) + entries.line, entries.value)
        self.cost = np.append(self.cost, columns.cost)
        self.lower = np.append(self.lower, columns.lower)
        self.upper = np.append(self.upper, columns.upper)
        self.column_status = np.append(self.column_status, np.zeros(len(columns.cost), np.int8))

    def add_rows(self, lower: Floats, entries: Entries) -> None:
        self._add_entries(len(self.row_lower) + entries.line, entries.other, entries.value)
        self.row_lower = np.append(self.row_lower, lower)
        self.row_status = np.append(self.row_status, np.full(len(lower), BASIC, np.int8))

    def delete_rows(self, rows: Ints) -> None:
        kept = _all_but(rows, len(self.row_lower))
        self._keep_entries(kept[self.row])
        self.row = (kept.cumsum() - 1)[self.row]
        self.row_lower, self.row_status = self.row_lower[kept], self.row_status[kept]

    def delete_columns(self, columns: Ints) -> None:
        kept = _all_but(columns, len(self.cost))
        self._keep_entries(kept[self.column])
        self.column = (kept.cumsum() - 1)[self.column]
        self.cost, self.lower, self.upper = self.cost[kept], self.lower[kept], self.upper[kept]
        self.column_status = self.column_status[kept]

    def set_costs(self, cost: Floats) -> None:
        self.cost = cost

    def set_bounds(self, lower: Floats, upper: Floats) -> None:
        self.lower, self.upper = lower.copy(), upper.copy()

    def basis(self) -> Basis:
        return Basis(self.column_status, self.row_status)

    def set_basis(self, basis: Basis) -> None:
        self.column_status, self.row_status = basis

    def forget_basis(self) -> None:
        """The last answer did not hold up, so the next is HiGHS's."""
        self.needs_highs = True

    def solve(self, control: Control) -> Solution:
        if control.stopped:
            return Solution(Status.STOPPED)
        if self.needs_highs or len(self.cost) == 0:
            return self._solve_by_highs(None, control)
        simplex = self._simplex()
        outcome = simplex.run(most_steps(len(self.row_lower)), control)
        self.steps = simplex.steps
        self.set_basis(Basis(*np.split(simplex.state.status, [len(self.cost)])))
        if outcome == OPTIMAL:
            values, activity = np.split(simplex.values(), [len(self.cost)])
            duals = np.where(self.row_status == BASIC, 0.0, simplex.state.basics.dual)
            return Solution(Status.OPTIMAL, values, activity, duals)
        if outcome == INFEASIBLE:
            return Solution(Status.INFEASIBLE, duals=simplex.scratch.inverse_row)
        if control.stopped:
            return Solution(Status.STOPPED)
        return self._solve_by_highs(self.basis(), control)

    def probe(self, trials: Sequence[Trial], steps: int, control: Control) -> Floats:
        """The rows on trial are all added at first, with limits that cut nothing off."""
        lp = copy.copy(self)
        changes = []
        for trial in trials:
            if isinstance(trial, RowTrial):
                reach = np.abs(trial.entries.value).sum() + abs(trial.lower[0]) + 1
                changes.append(BoundTrial(len(lp.cost) + len(lp.row_lower), trial.lower[0], reach))
                lp.add_rows(np.array([-reach]), trial.entries)
            else:
                changes.append(trial)
        simplex = lp._simplex(steps)
        return np.array([0 if control.stopped else simplex.gain(*each, steps) for each in changes])

    def _add_entries(self, row: Ints, column: Ints, value: Floats) -> None:
        self.row = np.append(self.row, row)
        self.column = np.append(self.column, column)
        self.value = np.append(self.value, value)

    def _keep_entries(self, kept: Flags) -> None:
        self.row, self.column, self.value = self.row[kept], self.column[kept], self.value[kept]

    def _simplex(self, probe_steps: int = 0) -> DualSimplex:
        rows, columns = len(self.row_lower), len(self.cost)
        row = np.append(self.row, np.arange(rows))
        column = np.append(self.column, columns + np.arange(rows))
        value = np.append(self.value, np.full(rows, -1.0))
        terms = np.empty(len(row), TERM)
        terms["target"] = column
        terms["source"] = row
        terms["value"] = value
        # No solution reaches a cut's upper limit, but with it any basis is dual feasible.
        row_upper = sums(self.row, np.abs(self.value), rows) + np.abs(self.row_lower) + 1
        row_upper[: self.size] = self.row_lower[: self.size]
        program = Program(
            matrix=_by_columns(row, column, value, columns + rows),
            terms=terms,
            cost=np.append(self.cost, np.zeros(rows)),
            lower=np.append(self.lower, self.row_lower),
            upper=np.append(self.upper, row_upper),
        )
        return DualSimplex(program, np.concatenate(self.basis()), rows, probe_steps)

    def _solve_by_highs(self, basis: Basis | None, control: Control) -> Solution:
        self.needs_highs = False
        entries = _by_columns(self.row, self.column, self.value, len(self.cost))
        contents = Contents(self.cost, self.lower, self.upper, entries, self.row_lower)
        highs = HighsLP.of_tour(self.size)
        contents.copy_into(highs, self.size)
        if basis is not None:  # HiGHS's cuts have no upper limit to be at
            highs.set_basis(basis._replace(rows=np.where(basis.rows == BASIC, BASIC, AT_LOWER)))
        solution = highs.solve(control)
        self.steps = highs.steps
        self.set_basis(highs.basis() or self.basis())
        return solution


def _by_columns(row: Ints, column: Ints, value: Floats, columns: int) -> Entries:
    start, order = groups_of(columns, column)
    return Entries(start, row[order], value[order])


def _all_but(places: Ints, count: int) -> Flags:
    kept = np.ones(count, bool)
    kept[places] = False
    return kept
