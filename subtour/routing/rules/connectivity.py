"""What the edges must join, in a caller's model or under rules: here all nodes, to each other."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self, TypeVar

import numpy as np

from mincut.base.arrays import Flags, Floats, Ints, sums
from mincut.graph.adjacency import Graph, components
from mincut.graph.sets import Sets, sets_of
from subtour.engine.constraints import Point, Rule
from subtour.engine.cuts.batch import ALONE, LEAVING, NO_CUTS, Cuts, border_cuts
from subtour.engine.cuts.coefficients import slack
from subtour.oracles.directed import violated_cuts
from subtour.oracles.separator import SubtourSeparator
from subtour.routing.reduction import FULL_LOAD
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
        if not point.is_integer or self._has_only_routes(point.support):
            return NO_CUTS
        return self.violated(point.support, SOLVER_TOLERANCE * self.unit).cuts

    def separate(self, point: Point) -> Cuts:
        return self.violated(point.support, WORTHWHILE * self.unit).cuts

    def violated(self, support: Graph, allowance: float) -> Violated:
        """The cuts that are short by more than `allowance`."""
        found = violated_cuts(self.separator, support, self.directed, self.unit - allowance)
        return Violated(self.cuts_around(found.sets), found.lightest)

    def cuts_around(self, sets: Sets, times: Floats | float = 1.0) -> Cuts:
        return border_cuts(sets, self.unit * times, role=LEAVING if self.directed else ALONE)

    def again(self, sides: list[Ints], witnesses: list[int]) -> Cuts:
        """The cuts on sets that an earlier call found, as far as they are cuts now."""
        return self.cuts_around(sets_of([side for side in sides if self._has_a_cut(side)]))

    def _has_a_cut(self, side: Ints) -> bool:
        return 0 < len(side) < self.size and (self.roots is None or not self.roots[side].any())

    def _first_few(self, cuts: Cuts, support: Graph) -> Violated:
        cuts = cuts.take(slice(self.separator.limit))
        return Violated(cuts, self.unit + float(slack(cuts, support).min(initial=0)))

    def _has_only_routes(self, support: Graph) -> bool:
        """Whether whole edges are plain routes between roots, which is far quicker to see."""
        if self.roots is None or self.directed or self.unit != 2:
            return False
        is_root = np.append(self.roots, np.ones(support.size - self.size, bool))
        is_inner = ~is_root[support.tail] & ~is_root[support.head] & (support.weight > 0.5)
        count, route = components(support.size, support.tail[is_inner], support.head[is_inner])
        inner_edges = np.rint(sums(route[support.tail], support.weight * is_inner, count))
        is_a_path = inner_edges < np.bincount(route)
        fits = self.load is None or sums(route, self.load, count).max() <= FULL_LOAD
        return bool(fits and is_a_path.all() and (np.rint(support.degree[~is_root]) == 2).all())
