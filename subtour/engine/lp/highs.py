"""The LP on highspy directly, with the extra operations that branching needs."""

from collections.abc import Sequence
from typing import Any

import highspy
import numpy as np

from mincut.base.arrays import Floats, Ints, floats, ints
from mincut.base.interrupts import Control
from subtour.engine.lp import running
from subtour.engine.lp.protocol import (
    BASIC,
    Basis,
    BoundTrial,
    Columns,
    Contents,
    Entries,
    Solution,
    Trial,
)

_STATUSES = [highspy.HighsBasisStatus(number) for number in range(5)]


def _packed(entries: Entries) -> tuple[int, Any, Any, Floats]:
    start, other = entries.start[:-1].astype(np.int32), entries.other.astype(np.int32)
    return len(other), start, other, entries.value


class HighsLP:
    """A `TreeLP` on HiGHS."""

    def __init__(self, lower: Floats, upper: Floats) -> None:
        """It starts with no columns, and with rows that have these limits."""
        self.model = running.quiet_highs(running.FOR_RESOLVES)
        # Or HiGHS starts helpers for each thread that calls it, which spin beside the simplex
        # method. It refuses a thread that has some already, so this LP runs on one of our own.
        self.model.setOptionValue("threads", 1)
        self.objective = 0.0  # HiGHS forgets it at any change
        empty = np.zeros(len(lower), np.int32)
        self.model.addRows(len(lower), lower, upper, 0, empty, empty[:0], lower[:0])

    @classmethod
    def of_tour(cls, size: int) -> "HighsLP":
        lp = cls(np.full(size, 2.0), np.full(size, 2.0))
        running.set_options(lp.model, running.FOR_TOURS)
        return lp

    def add_columns(self, columns: Columns | Contents) -> None:
        cost, lower, upper, entries, _ = columns
        status = self.model.addCols(len(cost), cost, lower, upper, *_packed(entries))
        running.check(status, "add edges")

    def add_rows(self, lower: Floats, entries: Entries) -> None:
        upper = np.full(len(lower), highspy.kHighsInf)
        running.check(self.model.addRows(len(lower), lower, upper, *_packed(entries)), "add cuts")

    def delete_rows(self, rows: Ints) -> None:
        running.check(self.model.deleteRows(len(rows), rows.astype(np.int32)), "remove cuts")

    def set_costs(self, cost: Floats) -> None:
        running.set_costs(self.model, cost)

    def solve(self, control: Control) -> Solution:
        solution = running.solve(self.model, control)
        self.objective = float(self.model.getObjectiveValue())
        return solution

    def forget_basis(self) -> None:
        self.model.clearSolver()

    @property
    def steps(self) -> int:
        """How many simplex iterations the last solve took."""
        return max(0, self.model.getInfo().simplex_iteration_count)

    def use_steepest_edge(self) -> None:
        """It halves the steps among dense rows, and costs a solve for each row in every run."""
        self.model.setOptionValue("simplex_dual_edge_weight_strategy", 2)

    def delete_columns(self, columns: Ints) -> None:
        running.check(self.model.deleteCols(len(columns), columns.astype(np.int32)), "remove edges")

    def set_bounds(self, lower: Floats, upper: Floats) -> None:
        columns = np.arange(len(lower), dtype=np.int32)
        running.check(self.model.changeColsBounds(len(lower), columns, lower, upper), "fix edges")

    def basis(self) -> Basis | None:
        if not (basis := self.model.getBasis()).valid:
            return None
        lists = basis.col_status, basis.row_status
        return Basis(*(np.fromiter(map(int, each), np.int8, len(each)) for each in lists))

    def set_basis(self, basis: Basis) -> None:
        given = highspy.HighsBasis()
        given.col_status, given.row_status = (
            [_STATUSES[s] for s in each.tolist()] for each in basis
        )
        given.alien = np.count_nonzero(np.concatenate(basis) == BASIC) != len(basis.rows)
        running.check(self.model.setBasis(given), "take a basis")

    def contents(self) -> Contents:
        self.model.ensureColwise()
        lp = self.model.getLp()
        matrix = lp.a_matrix_
        entries = Entries(ints(matrix.start_), ints(matrix.index_), floats(matrix.value_))
        cost, lower, upper = map(np.array, (lp.col_cost_, lp.col_lower_, lp.col_upper_))
        return Contents(cost, lower, upper, entries, floats(lp.row_lower_))

    def probe(self, trials: Sequence[Trial], steps: int, control: Control) -> Floats:
        options = {"threads": 1, "simplex_iteration_limit": steps}
        copy = running.quiet_highs(running.FOR_RESOLVES | running.FOR_TOURS | options)
        copy.passModel(self.model.getLp())
        basis = self.model.getBasis()
        gains = np.zeros(len(trials))
        for place, trial in enumerate(trials):
            if not control.stopped:
                copy.setBasis(basis)
                gains[place] = _tried(copy, trial) - self.objective
        return gains


def _tried(highs: Any, trial: Trial) -> float:
    """The objective after a run with this change, which is then taken back."""
    if isinstance(trial, BoundTrial):
        _, _, lower, upper, _ = highs.getCol(trial.column)
        highs.changeColBounds(*trial)
        value = _run_briefly(highs)
        highs.changeColBounds(trial.column, lower, upper)
    else:
        highs.addRows(1, trial.lower, np.array([highspy.kHighsInf]), *_packed(trial.entries))
        value = _run_briefly(highs)
        highs.deleteRows(1, np.array([highs.getNumRow() - 1], np.int32))
    return value


def _run_briefly(highs: Any) -> float:
    running.run_once(highs)
    is_infeasible = highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible
    return np.inf if is_infeasible else float(highs.getObjectiveValue())
