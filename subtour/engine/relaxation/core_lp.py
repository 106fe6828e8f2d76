"""What the search asks of an LP. The core is the columns that it has; pricing finds the others."""

import math
from abc import ABC, abstractmethod
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from mincut.base.arrays import Flags, Floats, Ints, int_zeros, locate
from mincut.base.interrupts import Control
from mincut.base.statuses import Status
from mincut.graph.adjacency import Graph
from mincut.graph.sets import Sets
from subtour.engine.cuts.batch import BRANCH, NO_CUTS, Cuts, join_cuts
from subtour.engine.cuts.rows import CutRows
from subtour.engine.lp.protocol import Columns, Entries, LinearProgram, Solution, TreeLP
from subtour.engine.relaxation.cost_scale import CostScale
from subtour.engine.relaxation.duals import Duals, Priced
from subtour.tolerances import VIOLATION

LP = TypeVar("LP", bound=LinearProgram)

_MOST_IDLE_SOLVES = 3  # then a cut leaves the LP, as every row slows a re-solve
_LEAST_PROGRESS = 1e-6  # share of a typical length; a smaller rise of the LP's value may be noise


class BranchingHints(NamedTuple):
    """What an LP knows of its good branches."""

    priority: Floats  # (columns,) how much a branch on each tends to move the bound
    is_even: Flags  # (nodes,) whether every solution has an even number of edges there
    probes: int  # for each kind of branch; they should cost about as much as a node's cutting
    most_crossings: float = math.inf  # a set that is crossed more often is not branched on
    steps: tuple[int, ...] = (60,)  # of the dual simplex method; the best probes go on to the next
    on_pairs: bool = False  # whether several columns may join the same two nodes
    bundles: Sets = NO_CUTS.sets  # with even borders, which stand for several columns at once
    bundle_priority: Floats = np.zeros(0)


class Relaxation(ABC, Generic[LP]):
    """An LP with its core columns, and with cuts that come and go after its own rows."""

    scale: CostScale | None = None  # worth handing to a child node
    fewest_dropped = 1  # of the idle cuts at once

    def __init__(self, lp: LP, own_rows: int) -> None:
        self.lp = lp
        self.own_rows = own_rows
        self.solution = Solution(Status.STOPPED)
        self.objective = math.nan
        self._earlier_objective = -math.inf
        # For each column:
        self.keys = int_zeros(0)
        self.lower, self.upper = np.zeros(0), np.zeros(0)
        # For each cut:
        self.cuts = NO_CUTS
        self.shifts = Entries.empty(0)
        self.row_lower = np.zeros(0)
        self.fingerprints = int_zeros(0)
        self.age = int_zeros(0)  # for how many solves in a row it has been idle

    @property
    @abstractmethod
    def typical_length(self) -> float:
        """What one edge of a solution tends to cost."""

    @property
    def cost_unit(self) -> float:
        """The cost that the LP solver sees as 1."""
        return self.scale.unit if self.scale else 1.0

    @property
    @abstractmethod
    def is_integer(self) -> Flags:
        """Which columns must be whole numbers."""

    @abstractmethod
    def solve(self, control: Control) -> Status:
        """Solve over the core, and set `solution` and `objective`."""

    @abstractmethod
    def support(self) -> Graph:
        """The edges that the solution uses, with their values as weights."""

    @abstractmethod
    def integer_solution(self) -> Any:
        """The solution in the form that the incumbent has. It is integer, and obeys all rules."""

    @abstractmethod
    def duals(self) -> Duals:
        """The last solve's duals, or its ray. Ask before changing the rows."""

    @abstractmethod
    def reduced_costs(self, priced: Priced) -> Floats:
        """Of the core columns."""

    @abstractmethod
    def rows_of(self, cuts: Cuts) -> CutRows:
        """Over the core columns."""

    @abstractmethod
    def widen(self, keys: Ints) -> Columns:
        """Take note of new core columns, and describe them to the LP solver."""

    @abstractmethod
    def narrow(self, priced: Priced, room: float) -> Flags:
        """Forget the unused columns that are far from entering, and say which those are."""

    @abstractmethod
    def branching_hints(self) -> BranchingHints: ...

    def refine(self, bound: float, cutoff: float) -> bool:
        """Make the LP more precise, if that may lift the proven `bound`. Says whether it did."""
        return False

    def fractionality(self) -> Floats:
        """How far each integer column is from a whole number."""
        values = self.solution.values
        return np.where(self.is_integer, np.abs(values - np.rint(values)), 0.0)

    def add_columns(self, keys: Ints) -> None:
        columns = self.widen(keys)
        self.lp.add_columns(columns)
        self.keys = np.concatenate([self.keys, keys])
        self.lower = np.concatenate([self.lower, columns.lower])
        self.upper = np.concatenate([self.upper, columns.upper])

    def drop_costly_columns(self: "Relaxation[TreeLP]", priced: Priced, room: float) -> None:
        """`priced` must hold the latest duals. Pricing may bring some columns back."""
        kept = ~self.narrow(priced, room)
        self.lp.delete_columns(np.flatnonzero(~kept))
        self.keys = self.keys[kept]
        self.lower, self.upper = self.lower[kept], self.upper[kept]
        self.solution = self.solution._replace(values=self.solution.values[kept])

    def add_cuts(self, cuts: Cuts, on_trial: bool = True) -> int:
        """Add those that are not in the LP already, and say how many that was.

        Most combs and the like never bind. On trial, they go if the next solve has no use for them.
        """
        if cuts.number == 0:
            return 0
        fingerprints = cuts.fingerprints()
        is_new = locate(np.sort(self.fingerprints), fingerprints) < 0
        if not is_new.all():
            cuts = cuts.take(is_new)
        entries, lower, shifts = self.rows_of(cuts)
        self.lp.add_rows(lower, entries)
        self.cuts = join_cuts([self.cuts, cuts])
        self.shifts = self.shifts.followed_by(shifts)
        self.row_lower = np.concatenate([self.row_lower, lower])
        self.fingerprints = np.concatenate([self.fingerprints, fingerprints[is_new]])
        age = np.where(on_trial & (cuts.widths > 1), _MOST_IDLE_SOLVES - 1, 0)
        self.age = np.concatenate([self.age, age])
        return cuts.number

    def age_cuts(self) -> None:
        """Call this after each optimal solve."""
        self.age = np.where(self.idle_cuts() & (self.cuts.kind != BRANCH), self.age + 1, 0)

    def idle_cuts(self) -> Flags:
        """Those with slack. Dropping a tight one could spoil the basis that probes start from."""
        return self.solution.activity[self.own_rows :] - self.row_lower > VIOLATION

    def drop_cuts(self, dropped: Flags) -> None:
        if dropped.any():
            self.lp.delete_rows(self.own_rows + np.flatnonzero(dropped))
            kept = ~dropped
            self.cuts = self.cuts.take(kept)
            self.shifts = self.shifts.take(kept)
            self.row_lower = self.row_lower[kept]
            self.fingerprints = self.fingerprints[kept]
            self.age = self.age[kept]

    def drop_idle_cuts(self) -> None:
        """Only after progress, which rules out cycling."""
        if self.objective > self._earlier_objective + _LEAST_PROGRESS * self.typical_length:
            is_idle = self.age >= _MOST_IDLE_SOLVES
            if np.count_nonzero(is_idle) >= self.fewest_dropped:
                self.drop_cuts(is_idle)
        self._earlier_objective = self.objective


class Formulation(Protocol):
    """What the LPs of all tree nodes share: the columns outside the core, and their pricing."""

    bounds_type: str  # the smallest NumPy type that holds the bounds of its columns

    def relaxation(self, keys: Ints, scale: CostScale | None) -> "Relaxation[TreeLP]":
        """A new LP with these columns, and no cuts."""

    def price(self, duals: Duals, relaxation: Any, stalled: int) -> Priced:
        """`stalled` is for how many rounds only columns have entered."""

    def columns_below(self, priced: Priced, limit: float) -> Ints | None:
        """The sorted keys of columns with a lower reduced cost; None if there are too many."""

    def keep_only(self, keys: Ints) -> None:
        """Eliminate all other columns from pricing."""

    def node_order(self, solution: Any) -> Ints:
        """An order in which the sets of cuts tend to be a few runs. `solution` may be None."""
