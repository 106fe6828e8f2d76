"""Capacity: no vehicle carries more than it holds.

Enough vehicles must cross the border of each set of cities for its demand. A city that is left out
counts as served by a vehicle of its own, from its twin. Multistar cuts lift no bound further.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mincut.base.arrays import Flags, Floats, sums
from mincut.graph.adjacency import Graph, components, merge_parallel
from mincut.graph.sets import Sets
from subtour.engine.constraints import Point
from subtour.engine.cuts.batch import NO_CUTS, Cuts
from subtour.engine.incumbent import Incumbent
from subtour.oracles.separator import SubtourSeparator
from subtour.routing.cuts.capacity import capacity_sets, vehicles
from subtour.routing.cuts.rooted import merge_roots
from subtour.routing.reduction import FULL_LOAD, Infeasible, Routing
from subtour.routing.rules.connectivity import Connectivity
from subtour.routing.rules.route_rule import RouteRule
from subtour.tolerances import VIOLATION


@dataclass(eq=False)
class Capacity(Connectivity, RouteRule):
    """Every node is served, from the roots."""

    name = "capacity"
    roots: Flags
    load: Floats
    asks_the_oracle: bool = True  # under rules its sets cost more time than they save

    @staticmethod
    def applies(routing: Routing) -> bool:
        return bool(routing.load.sum() > FULL_LOAD)

    @classmethod
    def of(cls, routing: Routing, separator: SubtourSeparator, incumbent: Incumbent) -> Self:
        """As many arcs enter a set as leave it, so their directions do not matter."""
        nodes = np.arange(routing.support_size)
        load = np.append(routing.load, np.zeros(len(nodes) - routing.size))
        return cls(
            len(nodes), False, 2, (nodes == 0) | (nodes >= routing.size), load, separator, False
        )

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
        return NO_CUTS if point.is_integer and self._fits(point.support) else super().enforce(point)

    def _fits(self, support: Graph) -> bool:
        """Whether whole edges are plain routes, and none is overloaded. That is quick to see."""
        is_inner = ~self.roots[support.tail] & ~self.roots[support.head] & (support.weight > 0.5)
        count, route = components(self.size, support.tail[is_inner], support.head[is_inner])
        inner_edges = np.rint(sums(route[support.tail], support.weight * is_inner, count))
        has_circles = (inner_edges >= np.bincount(route)).any()
        if self.directed or has_circles or (np.rint(support.degree[~self.roots]) != 2).any():
            return False
        return bool(sums(route, self.load, count).max() <= FULL_LOAD)

    def find(self, support: Graph, allowance: float) -> Cuts:
        support = support if self.directed else merge_parallel(support)
        by_vehicle = support._replace(weight=support.weight / self.unit)
        point = merge_roots(by_vehicle, self.directed, self.roots, np.ones(self.size, bool))
        oracle = self.separator if self.asks_the_oracle else None
        allowance = (allowance + VIOLATION) / self.unit
        return self.cuts_around(
            capacity_sets(point, self.load, allowance, oracle, self.separator.halt)
        )

    def cuts_around(self, sets: Sets, times: Floats | float = 1.0) -> Cuts:
        needed = vehicles(sums(sets.owner, self.load[sets.nodes], sets.number))
        return super().cuts_around(sets, times * needed)
