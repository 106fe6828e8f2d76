"""Capacity: no vehicle carries more than it holds.

Enough vehicles must cross the border of each set of cities for its demand. A city that is left out
counts as served by a vehicle of its own, from its twin.
"""

from dataclasses import replace

import numpy as np

from mincut.graph.adjacency import merge_parallel
from subtour.instance.routing import FULL_LOAD, Infeasible, Routing
from subtour.rules.route_rule import RouteRule
from subtour.search.constraints import Point
from subtour.separation.capacity import capacity_cuts
from subtour.separation.cuts import NO_CUTS, Cuts, border_cuts
from subtour.separation.subtours import SubtourSeparator
from subtour.separation.tolerances import WORTHWHILE


class Capacity(RouteRule):
    name = "capacity"

    def __init__(self, routing: Routing, separator: SubtourSeparator) -> None:
        super().__init__(routing, separator)
        nodes = np.arange(routing.support_size)
        self.roots = (nodes == 0) | (nodes >= routing.size)
        self.load = np.append(routing.load, np.zeros(routing.support_size - routing.size))

    @staticmethod
    def applies(routing: Routing) -> bool:
        return bool(routing.load.sum() > FULL_LOAD)

    @staticmethod
    def tighten(routing: Routing) -> Routing:
        load, capacity = routing.load, routing.rules.capacity or 1.0
        is_too_heavy = load > FULL_LOAD
        for node in np.flatnonzero(is_too_heavy & routing.required)[:1]:
            demand = f"the demand of {routing.name(node)}, {load[node] * capacity:.12g},"
            raise Infeasible(f"{demand} is above the capacity, {capacity:.12g}")
        if (total := load[routing.required].sum()) > routing.vehicles * FULL_LOAD:
            fleet = f"{routing.vehicles} x {capacity:.12g}"
            raise Infeasible(f"the total demand, {total * capacity:.12g}, is above {fleet}")
        routing = routing.without(load[:, None] + load > FULL_LOAD)
        return replace(routing, load=np.where(is_too_heavy, 0.0, load))

    def enforce(self, point: Point) -> Cuts:
        return self.separate(point) if point.is_integer else NO_CUTS

    def separate(self, point: Point) -> Cuts:
        """As many arcs enter a set as leave it, so their directions do not matter."""
        edges = merge_parallel(point.support)
        by_vehicle = edges._replace(weight=edges.weight / 2)
        sets, needed = capacity_cuts(
            None, by_vehicle, False, self.roots, self.load, WORTHWHILE, self.separator.halt
        )
        return border_cuts(sets, 2 * needed)
