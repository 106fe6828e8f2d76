"""Every node that is used is joined to a root, such as the depot.

The cuts are generalised subtour cuts: as much crosses the border of a set without a root as that of
its witness, one chosen node in it. Under rules the witness may be left out. With the twins of the
set's other cities in it, the cut is then a plain subtour cut.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from mincut.base.arrays import Ints, ints, offsets
from mincut.graph.adjacency import Graph, components
from mincut.graph.sets import Sets, groups_of, sets_of, sets_where
from subtour.engine.constraints import Point
from subtour.engine.cuts.batch import ALONE, LEAVING, Cuts, border_cuts
from subtour.engine.incumbent import Incumbent
from subtour.oracles.separator import SubtourSeparator
from subtour.routing.reduction import Routing
from subtour.routing.rules.capacity import Capacity
from subtour.routing.rules.connectivity import Connectivity
from subtour.routing.rules.rooted import rooted_cuts
from subtour.routing.rules.route_rule import RouteRule
from subtour.tolerances import VIOLATION, WORTHWHILE


@dataclass(eq=False)
class FromTheDepot(Connectivity, RouteRule):
    """A model has no `routes`, and so no twins."""

    name = "subtours"
    routes: Routing | None = None

    @staticmethod
    def applies(routing: Routing) -> bool:
        """Capacity cuts are stronger than subtour cuts."""
        return routing.has_twins or not Capacity.applies(routing)

    @classmethod
    def of(cls, routing: Routing, separator: SubtourSeparator, incumbent: Incumbent) -> Self:
        return cls(routing.size, False, 2, np.arange(routing.size) == 0, None, separator, routing)

    def enforce(self, point: Point) -> Cuts:
        """Under rules, whole legs that miss the depot are circles."""
        if self.routes is None or not point.is_integer:
            return super().enforce(point)
        legs = self.routes.legs(point.support)
        used = legs.weight > 0.5
        pieces = groups_of(*components(legs.size, legs.tail[used], legs.head[used]))
        circles = pieces.take((pieces.sizes > 1) & (np.arange(pieces.number) > 0))
        return self._cuts(circles, circles.nodes[circles.start[:-1]])

    def separate(self, point: Point) -> Cuts:
        if self.routes is None:
            return super().separate(point)
        return self.find(point.support, WORTHWHILE)

    def find(self, support: Graph, allowance: float) -> Cuts:
        assert self.roots is not None
        if self.routes is not None and not self.routes.has_twins:  # every node is used
            return super().find(support, allowance)
        legs = support if self.routes is None else self.routes.legs(support)
        found = rooted_cuts(self.separator, legs, self.directed, self.roots, allowance + VIOLATION)
        return self._cuts(*found)

    def again(self, sides: list[Ints], witnesses: list[int]) -> Cuts:
        kept = [p for p, side in enumerate(sides) if len(side) > 1 and self._has_a_cut(side)]
        nodes = [witnesses[p] if witnesses[p] in sides[p] else sides[p][0] for p in kept]
        return self._cuts(sets_of([sides[p] for p in kept]), ints(nodes))

    def _cuts(self, sets: Sets, witness: Ints) -> Cuts:
        if self.routes is None:
            sizes = np.column_stack([sets.sizes, np.ones_like(witness)]).ravel()
            paired = Sets(offsets(sizes), np.insert(sets.nodes, sets.start[1:], witness))
            return border_cuts(paired, 0, (1, -1), LEAVING if self.directed else ALONE)
        inside = sets.as_flags(self.size)
        twins = inside & self.routes.optional
        twins[np.arange(sets.number), witness] = False
        return self.cuts_around(sets_where(np.hstack([inside, twins])))
