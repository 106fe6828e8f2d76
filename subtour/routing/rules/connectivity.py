"""What a model's edges must join: all nodes, or the used ones to roots, perhaps by vehicles."""

from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from mincut.base.arrays import Flags, Floats, Ints, ints, offsets, sums
from mincut.graph.adjacency import Graph
from mincut.graph.sets import Sets, sets_of
from subtour.engine.constraints import Point, Rule
from subtour.engine.cuts.batch import ALONE, LEAVING, NO_CUTS, Cuts, border_cuts
from subtour.engine.cuts.coefficients import slack
from subtour.oracles.directed import violated_cuts
from subtour.oracles.separator import SubtourSeparator
from subtour.routing.cuts.capacity import capacity_cuts, vehicles
from subtour.routing.cuts.rooted import rooted_cuts
from subtour.tolerances import SOLVER_TOLERANCE, VIOLATION, WORTHWHILE

T = TypeVar("T")


class Violated(NamedTuple):
    cuts: Cuts  # the most violated first
    lightest: float


@dataclass(frozen=True, eq=False)
class Requirement:
    """With roots, arcs are turned round, so that every cut is about what leaves a set."""

    size: int
    directed: bool
    unit: float  # what must leave a set: the connectivity, or one vehicle's worth
    roots: Flags | None = None
    load: Floats | None = None  # in vehicles

    @property
    def is_turned(self) -> bool:
        return self.directed and self.roots is not None

    def ends(self, tail: T, head: T) -> tuple[T, T]:
        return (head, tail) if self.is_turned else (tail, head)

    def violated(self, separator: SubtourSeparator, support: Graph, allowance: float) -> Violated:
        """The cuts that are short by more than `allowance`."""
        directed, roots, halt = self.directed, self.roots, separator.halt
        if roots is None:
            found = violated_cuts(separator, support, directed, self.unit - allowance)
            return Violated(self.cuts_around(found.sets), found.lightest)
        allowance += VIOLATION
        if self.load is None:
            sets, witness = rooted_cuts(separator, support, directed, roots, allowance, halt)
            cuts = self._with_witnesses(sets, witness)
        else:
            by_vehicle = support._replace(weight=support.weight / self.unit)
            allowance /= self.unit
            sets, _ = capacity_cuts(
                separator, by_vehicle, directed, roots, self.load, allowance, halt
            )
            cuts = self.cuts_around(sets)
        cuts = cuts.take(slice(separator.limit))
        return Violated(cuts, self.unit + float(slack(cuts, support).min(initial=0)))

    def again(self, sides: list[Ints], witnesses: list[int]) -> Cuts:
        """The cuts on sets that an earlier call found, as far as they are cuts now."""
        kept = [
            place
            for place, side in enumerate(sides)
            if 0 < len(side) < self.size and (self.roots is None or not self.roots[side].any())
        ]
        sets = sets_of([sides[place] for place in kept])
        if self.roots is None or self.load is not None:
            return self.cuts_around(sets)
        nodes = [witnesses[p] if witnesses[p] in sides[p] else sides[p][0] for p in kept]
        return self._with_witnesses(sets, ints(nodes)).take(sets.sizes > 1)

    def cuts_around(self, sets: Sets) -> Cuts:
        needed = np.ones(sets.number)
        if self.load is not None:
            needed = vehicles(sums(sets.owner, self.load[sets.nodes], sets.number))
        return border_cuts(sets, self.unit * needed, role=self._role)

    @property
    def _role(self) -> int:
        return LEAVING if self.directed else ALONE

    def _with_witnesses(self, sets: Sets, witness: Ints) -> Cuts:
        """Each set's border is at least that of its witness alone."""
        sizes = np.column_stack([sets.sizes, np.ones_like(witness)]).ravel()
        paired = Sets(offsets(sizes), np.insert(sets.nodes, sets.start[1:], witness))
        return border_cuts(paired, 0, (1, -1), self._role)


@dataclass(frozen=True)
class ConnectivityRule(Rule):
    requirement: Requirement
    separator: SubtourSeparator

    def enforce(self, point: Point) -> Cuts:
        return self._violated(point, SOLVER_TOLERANCE) if point.is_integer else NO_CUTS

    def separate(self, point: Point) -> Cuts:
        return self._violated(point, WORTHWHILE)

    def _violated(self, point: Point, share: float) -> Cuts:
        allowance = share * self.requirement.unit
        return self.requirement.violated(self.separator, point.support, allowance).cuts
