"""Capacity: no vehicle carries more than it holds.

Enough vehicles must cross the border of each set of cities for its demand. A city that is left out
counts as served by a vehicle of its own, from its twin. Multistar cuts were tried too, and lifted
no bound.
"""

from dataclasses import replace

import numpy as np

from mincut.graph.adjacency import merge_parallel
from subtour.engine.constraints import Point
from subtour.engine.cuts.batch import NO_CUTS, Cuts, border_cuts
from subtour.routing.cuts.capacity import capacity_cuts
from subtour.routing.reduction import FULL_LOAD, Infeasible, Routing
from subtour.routing.rules.route_rule import RouteRule
from subtour.tolerances import WORTHWHILE


class Capacity(RouteRule):
    name = "capacity"

    @staticmethod
    def applies(routing: Routing) -> bool:
        return bool(routing.load.sum() > FULL_LOAD)

    @staticmethod
    def tighten(routing: Routing) -> Routing:
        load, capacity = routing.load, routing.rules.capacity or 1.0
        is_too_heavy = load > FULL_LOAD

        def why(node: int) -> str:
            demand = f"the demand of {routing.name(node)}, {load[node] * capacity:.12g},"
            return f"{demand} is above the capacity, {capacity:.12g}"

        routing.refuse(is_too_heavy, why, "so are those of {}")
        if (total := load[routing.required].sum()) > routing.vehicles * FULL_LOAD:
            fleet = f"{routing.vehicles} x {capacity:.12g}"
            raise Infeasible(f"the total demand, {total * capacity:.12g}, is above {fleet}")
        routing = routing.without(load[:, None] + load > FULL_LOAD)
        return replace(routing, load=np.where(is_too_heavy, 0.0, load))

    def enforce(self, point: Point) -> Cuts:
        return self.separate(point) if point.is_integer and not self._fits(point) else NO_CUTS

    def _fits(self, point: Point) -> bool:
        """Whether all legs lie on routes from the depot, and none of those is overloaded."""
        routing = self.routing
        walk = routing.walk_of(point.support)
        legs = round(routing.legs(point.support).weight.sum())
        loads = np.bincount(np.cumsum(walk == 0), routing.load[walk])
        return legs <= len(walk) and bool(loads.max() <= FULL_LOAD)

    def separate(self, point: Point) -> Cuts:
        """As many arcs enter a set as leave it, so their directions do not matter."""
        edges = merge_parallel(point.support)
        by_vehicle = edges._replace(weight=edges.weight / 2)
        nodes, size = np.arange(edges.size), self.routing.size
        roots = (nodes == 0) | (nodes >= size)
        load = np.append(self.routing.load, np.zeros(edges.size - size))
        halt = self.separator.halt
        sets, needed = capacity_cuts(None, by_vehicle, False, roots, load, WORTHWHILE, halt)
        return border_cuts(sets, 2 * needed)
