"""Prizes: a city with a prize may be left out, and the length may have a budget.

The cuts follow Fischetti, Salazar and Toth, "Solving the orienteering problem through
branch-and-cut", and Kobeaga, Merino and Lozano, "A revisited branch-and-cut algorithm for
large-scale orienteering problems".
"""

import numpy as np

from mincut.graph.adjacency import Graph, merge_parallel
from subtour.instance.routing import Infeasible, Routing, Timetable, earliest_times
from subtour.rules.route_rule import RouteRule
from subtour.search.constraints import Point
from subtour.separation.cuts import ALONE, BETWEEN, FROM, NO_CUTS, Cuts, Term, cuts_of
from subtour.separation.tolerances import WORTHWHILE


class Prizes(RouteRule):
    name = "prizes"

    @staticmethod
    def applies(routing: Routing) -> bool:
        return routing.has_twins or routing.has_budget

    @staticmethod
    def tighten(routing: Routing) -> Routing:
        """Rule out the legs that no route within the budget takes."""
        if not routing.has_budget:
            return routing
        lengths, budget = routing.lengths, routing.budget
        window = np.zeros(routing.size), np.full(routing.size, budget)
        there, back = (earliest_times(Timetable(way, *window)) for way in (lengths, lengths.T))
        for node in np.flatnonzero(routing.required & (there + back > budget))[:1]:
            raise Infeasible(f"no route through {routing.name(node)} is within the budget")
        is_too_long = there[:, None] + lengths + back > budget
        return routing.without(is_too_long if routing.directed else is_too_long & is_too_long.T)

    def enforce(self, point: Point) -> Cuts:
        """The LP has a row for the budget, but only to its solver's tolerance."""
        routing = self.routing
        if not (point.is_integer and routing.has_budget):
            return NO_CUTS
        walk = routing.walk_of(point.support)
        if routing.length(walk) <= routing.budget:
            return NO_CUTS
        legs = list(zip(walk.tolist(), np.roll(walk, -1).tolist(), strict=True))
        is_one_edge = len(legs) == 2 and not routing.directed
        role = FROM if routing.directed else BETWEEN
        terms = [
            Term(-1, role, [tail], [head]) for tail, head in legs[: 1 if is_one_edge else None]
        ]
        return cuts_of([(terms, 1 - len(legs))])

    def separate(self, point: Point) -> Cuts:
        edges = merge_parallel(self.routing.legs(point.support))
        return self._logical_cuts(edges)

    def _logical_cuts(self, edges: Graph) -> Cuts:
        """An edge between two customers is used no more than either is visited."""
        visits = edges.degree / 2
        rarer = np.where(visits[edges.tail] < visits[edges.head], edges.tail, edges.head)
        is_violated = (edges.weight > visits[rarer] + WORTHWHILE) & (edges.tail > 0)
        rarer = rarer[is_violated]
        other = (edges.tail + edges.head)[is_violated] - rarer
        sets = np.column_stack([rarer, other, rarer + edges.size])
        return cuts_of([([Term(1, ALONE, nodes)], 2) for nodes in sets.tolist()])
