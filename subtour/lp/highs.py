"""The LP on highspy directly, with the extra operations that branching needs."""

from typing import Any, NamedTuple

import highspy
import numpy as np

from mincut.base.arrays import Floats, Ints
from mincut.base.interrupts import Control
from subtour.lp import running
from subtour.lp.protocol import Columns, Entries, Solution

_STATUSES = [highspy.HighsBasisStatus(number) for number in range(5)]


class Basis(NamedTuple):
    """HiGHS's statuses as bytes: 0 is at the lower bound, 1 basic, and 2 at the upper bound."""

    columns: np.ndarray
    rows: np.ndarray


def _packed(entries: Entries) -> tuple[int, Any, Any, Floats]:
    start, other = entries.start[:-1].astype(np.int32), entries.other.astype(np.int32)
    return len(other), start, other, entries.value


class HighsLP:
    def __init__(self, lower: Floats, upper: Floats) -> None:
        """It starts with no columns, and with rows that have these limits."""
        self.model = running.quiet_highs(running.FOR_RESOLVES)
        # Or HiGHS starts helpers for each thread that calls it, which spin beside the simplex
        # method. It refuses a thread that has some already, so this LP runs on one of our own.
        self.model.setOptionValue("threads", 1)
        empty = np.zeros(len(lower), np.int32)
        self.model.addRows(len(lower), lower, upper, 0, empty, empty[:0], lower[:0])

    @classmethod
    def of_tour(cls, size: int) -> "HighsLP":
        lp = cls(np.full(size, 2.0), np.full(size, 2.0))
        running.set_options(lp.model, running.FOR_TOURS)
        return lp

    def add_columns(self, columns: Columns) -> None:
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
        return running.solve(self.model, control)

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
        given.alien = np.count_nonzero(np.concatenate(basis) == 1) != len(basis.rows)
        running.check(self.model.setBasis(given), "take a basis")


class Prober:
    """A copy of a solved LP, on which a few dual simplex steps estimate what a branch would cost.

    The estimates guide strong branching and prove nothing.
    """

    def __init__(self, original: HighsLP, values: Floats, iterations: int) -> None:
        options = {"threads": 1, "simplex_iteration_limit": iterations}
        self.highs = running.quiet_highs(running.FOR_RESOLVES | running.FOR_TOURS | options)
        self.basis = original.model.getBasis()
        model = original.model.getLp()
        self.highs.passModel(model)
        self.objective = float((model.col_cost_ * values).sum())

    def gain_of_bounds(self, column: int, lower: float, upper: float) -> float:
        _, _, old_lower, old_upper, _ = self.highs.getCol(column)
        self.highs.setBasis(self.basis)
        self.highs.changeColBounds(column, lower, upper)
        gain = self._gain()
        self.highs.changeColBounds(column, old_lower, old_upper)
        return gain

    def gain_of_row(self, lower: Floats, entries: Entries) -> float:
        self.highs.setBasis(self.basis)
        self.highs.addRows(1, lower, np.array([highspy.kHighsInf]), *_packed(entries))
        gain = self._gain()
        self.highs.deleteRows(1, np.array([self.highs.getNumRow() - 1], np.int32))
        return gain

    def _gain(self) -> float:
        self.highs.run()
        if self.highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return np.inf
        return float(self.highs.getObjectiveValue()) - self.objective
