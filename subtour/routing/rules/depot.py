"""Every city that is visited lies on a route from the depot.

The cuts are generalised subtour cuts: two edges cross the border of a set without the depot, unless
one chosen city of it is left out. With the twins of its other cities in the set, that is a plain
subtour cut.
"""

import numpy as np

from mincut.base.arrays import Ints
from mincut.graph.adjacency import components, merge_parallel
from mincut.graph.sets import Sets, groups_of, sets_where
from subtour.engine.constraints import Point
from subtour.engine.cuts.batch import NO_CUTS, Cuts, join_cuts, subtour_cuts
from subtour.routing.cuts.blossoms import blossom_cuts
from subtour.routing.cuts.rooted import rooted_cuts
from subtour.routing.reduction import Infeasible, Routing
from subtour.routing.rules.capacity import Capacity
from subtour.routing.rules.route_rule import RouteRule
from subtour.tolerances import WORTHWHILE


class FromTheDepot(RouteRule):
    name = "subtours"

    @staticmethod
    def applies(routing: Routing) -> bool:
        return True

    @staticmethod
    def tighten(routing: Routing) -> Routing:
        is_usable = routing.lengths < np.inf
        for axis, way in enumerate(("to", "from")):
            if len(nodes := np.flatnonzero(routing.required & ~is_usable.any(axis=axis))):
                raise Infeasible(f"no leg that the rules allow leads {way} {routing.names(nodes)}")
        return routing

    def enforce(self, point: Point) -> Cuts:
        if not point.is_integer:
            return NO_CUTS
        legs = self.routing.legs(point.support)
        used = legs.weight > 0.5
        pieces = groups_of(*components(legs.size, legs.tail[used], legs.head[used]))
        pieces = pieces.take((pieces.sizes > 1) & (np.arange(pieces.number) > 0))
        return self._cuts(pieces, pieces.nodes[pieces.start[:-1]])

    def separate(self, point: Point) -> Cuts:
        routing, halt = self.routing, self.separator.halt
        edges = merge_parallel(routing.legs(point.support))
        blossoms = blossom_cuts(edges, routing.optional)
        if routing.has_twins:
            roots = np.arange(edges.size) == 0
            found = rooted_cuts(self.separator, edges, False, roots, WORTHWHILE, halt)
            return join_cuts([self._cuts(*found), blossoms])
        if Capacity.applies(routing):  # its cuts are stronger than subtour cuts
            return blossoms
        return join_cuts([subtour_cuts(self.separator.find(edges, 2 - WORTHWHILE).sets), blossoms])

    def _cuts(self, sets: Sets, chosen: Ints) -> Cuts:
        if not self.routing.has_twins:
            return subtour_cuts(sets)
        inside = sets.as_flags(self.routing.size)
        twins = inside & self.routing.optional
        twins[np.arange(sets.number), chosen] = False
        return subtour_cuts(sets_where(np.hstack([inside, twins])))
