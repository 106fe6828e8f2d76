"""What the cutting-plane loop needs from an LP solver."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from mincut.base.arrays import Floats, Ints, int_zeros, offsets, ranges
from mincut.base.interrupts import Control
from mincut.base.statuses import Status
from mincut.graph.adjacency import Graph

AT_LOWER, BASIC, AT_UPPER = 0, 1, 2  # as HiGHS numbers them


class Entries(NamedTuple):
    """Sparse rows, or sparse columns: line i is ``start[i]`` up to ``start[i + 1]``."""

    start: Ints
    other: Ints  # the column of a row's entry, or the row of a column's
    value: Floats

    @classmethod
    def empty(cls, lines: int) -> "Entries":
        return cls(int_zeros(lines + 1), int_zeros(0), np.zeros(0))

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
    """New columns for an LP."""

    cost: Floats
    lower: Floats
    upper: Floats
    entries: Entries
    edges: Graph  # with their true lengths, for a model that names its variables


class Solution(NamedTuple):
    """What one solve gave."""

    status: Status  # optimal, infeasible or stopped
    values: Floats = np.zeros(0)
    activity: Floats = np.zeros(0)
    duals: Floats = np.zeros(0)  # of the rows; if infeasible, a ray that proves it


class Basis(NamedTuple):
    """`AT_LOWER`, `BASIC` or `AT_UPPER` for each, as bytes."""

    columns: np.ndarray
    rows: np.ndarray


class Contents(NamedTuple):
    """A tour's whole LP, to hand it to another solver. Its rows after the degrees are cuts."""

    cost: Floats
    lower: Floats
    upper: Floats
    entries: Entries  # by columns
    row_lower: Floats

    def copy_into(self, lp: "TreeLP", size: int) -> None:
        """`lp` has only its `size` degree equations so far."""
        cuts = self.row_lower[size:]
        lp.add_rows(cuts, Entries.empty(len(cuts)))
        lp.add_columns(self)


class BoundTrial(NamedTuple):
    """A probe with other bounds for one column."""

    column: int
    lower: float
    upper: float


class RowTrial(NamedTuple):
    """A probe with one more row."""

    lower: Floats
    entries: Entries


Trial = BoundTrial | RowTrial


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


class TreeLP(LinearProgram, Protocol):
    """With what branching needs."""

    @property
    def steps(self) -> int:
        """How many simplex iterations the last solve took."""

    def add_columns(self, columns: Columns | Contents) -> None: ...

    def delete_columns(self, columns: Ints) -> None: ...

    def set_bounds(self, lower: Floats, upper: Floats) -> None: ...

    def basis(self) -> Basis | None: ...

    def set_basis(self, basis: Basis) -> None: ...

    def probe(self, trials: Sequence[Trial], steps: int, control: Control) -> Floats:
        """By how much so many dual simplex steps lift the solved LP's value, for each trial alone.

        That guides strong branching, and proves nothing. Several threads may probe at once.
        """
