"""What the cutting-plane loop needs from an LP solver."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from mincut.base.arrays import Floats, Ints, offsets, ranges
from mincut.base.interrupts import Control
from mincut.base.statuses import Status
from mincut.graph.adjacency import Graph


class Entries(NamedTuple):
    """Sparse rows, or sparse columns: line i is ``start[i]`` up to ``start[i + 1]``."""

    start: Ints
    other: Ints  # the column of a row's entry, or the row of a column's
    value: Floats

    @property
    def line(self) -> Ints:
        """The line that each entry is in."""
        return np.arange(len(self.start) - 1).repeat(self.start[1:] - self.start[:-1])

    def take(self, chosen: Any) -> "Entries":
        sizes = (self.start[1:] - self.start[:-1])[chosen]
        kept = ranges(self.start[:-1][chosen], sizes)
        return Entries(offsets(sizes), self.other[kept], self.value[kept])

    def followed_by(self, more: "Entries") -> "Entries":
        return Entries(
            np.concatenate([self.start[:-1], more.start + self.start[-1]]),
            np.concatenate([self.other, more.other]),
            np.concatenate([self.value, more.value]),
        )

    def transpose(self, count: int) -> "Entries":
        order = np.argsort(self.other, kind="stable")
        start = offsets(np.bincount(self.other, minlength=count))
        return Entries(start, self.line[order], self.value[order])


class Columns(NamedTuple):
    cost: Floats
    lower: Floats
    upper: Floats
    entries: Entries
    edges: Graph  # with their true lengths, for a model that names its variables


class Solution(NamedTuple):
    status: Status  # optimal, infeasible or stopped
    values: Floats = np.zeros(0)
    activity: Floats = np.zeros(0)
    duals: Floats = np.zeros(0)  # of the rows; if infeasible, a ray that proves it


class LinearProgram(Protocol):
    """A minimisation whose last rows are the cuts. Every change keeps the basis."""

    def add_columns(self, columns: Columns) -> None: ...

    def add_rows(self, lower: Floats, entries: Entries) -> None: ...

    def delete_rows(self, rows: Ints) -> None: ...

    def set_costs(self, cost: Floats) -> None: ...

    def solve(self, control: Control) -> Solution: ...

    def forget_basis(self) -> None: ...

    @property
    def model(self) -> Any:
        """What the caller may get at afterwards."""
