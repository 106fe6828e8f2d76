"""What the edges must join, in a caller's model or under rules: here all nodes, to each other."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self, TypeVar

from mincut.base.arrays import Flags, Floats, Ints
from mincut.graph.adjacency import Graph
from mincut.graph.sets import Sets, sets_of
from subtour.engine.constraints import Point, Rule
from subtour.engine.cuts.batch import ALONE, LEAVING, NO_CUTS, Cuts, border_cuts
from subtour.engine.cuts.coefficients import slack
from subtour.oracles.separator import SubtourSeparator, violated_cuts
from subtour.tolerances import SOLVER_TOLERANCE, WORTHWHILE

T = TypeVar("T")


class Violated(NamedTuple):
    """What a search for violated cuts found."""

    cuts: Cuts  # the most violated first
    lightest: float


@dataclass(eq=False)
class Connectivity(Rule):
    """Its subclasses have roots. They turn arcs round, so that cuts are about what leaves a set."""

    size: int
    directed: bool
    unit: float  # what must leave a set: the connectivity, or one vehicle's worth
    roots: Flags | None = None
    load: Floats | None = None  # in vehicles
    separator: SubtourSeparator = field(default_factory=SubtourSeparator)  # exact, and never halted

    def asking(self, separator: SubtourSeparator) -> Self:
        return replace(self, separator=separator)

    @property
    def is_turned(self) -> bool:
        return self.directed and self.roots is not None

    def ends(self, tail: T, head: T) -> tuple[T, T]:
        return (head, tail) if self.is_turned else (tail, head)

    def enforce(self, point: Point) -> Cuts:
        if not point.is_integer:
            return NO_CUTS
        return self.find(point.support, SOLVER_TOLERANCE * self.unit)

    def separate(self, point: Point) -> Cuts:
        return self.find(point.support, WORTHWHILE * self.unit)

    def find(self, support: Graph, allowance: float) -> Cuts:
        """The cuts that are short by more than `allowance`, the most violated first."""
        found = violated_cuts(self.separator, support, self.directed, self.unit - allowance)
        return self.cuts_around(found.sets)

    def violated(self, support: Graph, allowance: float) -> Violated:
        """The same for a caller, who may limit them, and is told the lightest."""
        if self.roots is None:
            found = violated_cuts(self.separator, support, self.directed, self.unit - allowance)
            return Violated(self.cuts_around(found.sets), found.lightest)
        cuts = self.find(support, allowance).take(slice(self.separator.limit))
        return Violated(cuts, self.unit + float(slack(cuts, support).min(initial=0)))

    def cuts_around(self, sets: Sets, times: Floats | float = 1.0) -> Cuts:
        return border_cuts(sets, self.unit * times, role=LEAVING if self.directed else ALONE)

    def again(self, sides: list[Ints], witnesses: list[int]) -> Cuts:
        """The cuts on sets that an earlier call found, as far as they are cuts now."""
        return self.cuts_around(sets_of([side for side in sides if self._has_a_cut(side)]))

    def _has_a_cut(self, side: Ints) -> bool:
        return 0 < len(side) < self.size and (self.roots is None or not self.roots[side].any())
