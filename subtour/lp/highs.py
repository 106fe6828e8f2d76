"""The LP on highspy directly, with the extra operations that branching needs."""

from typing import Any

import highspy
import numpy as np

from mincut.arrays import Floats, Ints
from mincut.interrupts import Control
from subtour.lp import running
from subtour.lp.protocol import Columns, Entries, Solution


def _packed(entries: Entries) -> tuple[int, Any, Any, Floats]:
    start, other = entries.start[:-1].astype(np.int32), entries.other.astype(np.int32)
    return len(other), start, other, entries.value


class HighsLP:
    def __init__(self, size: int, scale: float) -> None:
        """`size` degree equations. HiGHS is given the costs divided by `scale`."""
        self.scale = scale
        self.model = running.quiet_highs()
        running.tune_for_resolves(self.model)
        two, empty = np.full(size, 2.0), np.zeros(size, np.int32)
        self.model.addRows(size, two, two, 0, empty, empty[:0], two[:0])

    def add_columns(self, columns: Columns) -> None:
        count, cost = len(columns.cost), columns.cost / self.scale
        packed = _packed(columns.entries)
        status = self.model.addCols(count, cost, columns.lower, np.ones(count), *packed)
        running.check(status, "add edges")

    def add_rows(self, lower: Floats, entries: Entries) -> None:
        upper = np.full(len(lower), highspy.kHighsInf)
        running.check(self.model.addRows(len(lower), lower, upper, *_packed(entries)), "add cuts")

    def delete_rows(self, rows: Ints) -> None:
        running.check(self.model.deleteRows(len(rows), rows.astype(np.int32)), "remove cuts")

    def solve(self, control: Control) -> Solution:
        found = running.solve(self.model, control)
        return found._replace(objective=found.objective * self.scale, duals=found.duals * self.scale)

    def forget_basis(self) -> None:
        self.model.clearSolver()
