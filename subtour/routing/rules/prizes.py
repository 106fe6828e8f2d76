"""Prizes: a city with a prize may be left out, and the length may have a budget.

The cuts follow Fischetti, Salazar and Toth, "Solving the orienteering problem through
branch-and-cut", and Kobeaga, Merino and Lozano, "A revisited branch-and-cut algorithm for
large-scale orienteering problems". Their edge covers are seldom violated by a fractional point,
so only integer points get them.
"""

import numpy as np

from mincut.algorithms.flow import Flows
from mincut.graph.adjacency import Graph, merge_parallel
from subtour.engine.constraints import Point
from subtour.engine.cuts.batch import (
    ALONE,
    BETWEEN,
    FROM,
    NO_CUTS,
    Cuts,
    Term,
    cuts_of,
    join_cuts,
    subtour_cuts,
)
from subtour.routing.reduction import Routing, Timetable, earliest_times
from subtour.routing.rules.route_rule import RouteRule
from subtour.tolerances import WORTHWHILE

_MOST_CUTS = 10  # conditional ones in a round; they are dense, and much alike


class Prizes(RouteRule):
    """The budget, and the cuts that optional cities allow."""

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
        routing.refuse(
            there + back > budget,
            lambda node: f"no route through {routing.name(node)} is within the budget",
            "nor is one through {}",
        )
        is_too_long = there[:, None] + lengths + back > budget
        return routing.without(is_too_long if routing.directed else is_too_long & is_too_long.T)

    def enforce(self, point: Point) -> Cuts:
        """A cover cut, as the LP holds the budget only to its solver's tolerance."""
        routing = self.routing
        if not (point.is_integer and routing.has_budget):
            return NO_CUTS
        walk = routing.walk_of(point.support)
        if routing.length(walk) <= routing.budget:
            return NO_CUTS
        legs = list(zip(walk.tolist(), np.roll(walk, -1).tolist(), strict=True))
        is_one_edge = len(legs) == 2 and not routing.directed
        edges = legs[:1] if is_one_edge else legs
        role = FROM if routing.directed else BETWEEN
        terms = [Term(-1, role, [tail], [head]) for tail, head in edges]
        return cuts_of([(terms, 1 - len(legs))])

    def separate(self, point: Point) -> Cuts:
        if not self.routing.has_twins:
            return NO_CUTS
        edges = merge_parallel(self.routing.legs(point.support))
        return join_cuts([self._logical_cuts(edges), self._conditional_cuts(edges)])

    def _conditional_cuts(self, edges: Graph) -> Cuts:
        """A better route must leave any set around the depot whose prizes are too few."""
        routing = self.routing
        if not routing.has_budget:
            return NO_CUTS
        sinks = 1 + np.flatnonzero(edges.degree[1:] > WORTHWHILE)
        avoided = np.zeros((len(sinks), edges.size), bool)
        around = Flows(edges, directed=False).light_sides(0 * sinks, sinks, avoided, 2 - WORTHWHILE)
        around = around[around[:, 0] & (-(around @ routing.prize) > self.incumbent.cutoff)]
        return subtour_cuts(routing.with_twins(around)).distinct().take(slice(_MOST_CUTS))

    def _logical_cuts(self, edges: Graph) -> Cuts:
        """An edge between two customers is used no more than either is visited."""
        visits = edges.degree / 2
        rarer = np.where(visits[edges.tail] < visits[edges.head], edges.tail, edges.head)
        is_violated = (edges.weight > visits[rarer] + WORTHWHILE) & (edges.tail > 0)
        rarer = rarer[is_violated]
        other = (edges.tail + edges.head)[is_violated] - rarer
        sets = np.column_stack([rarer, other, rarer + edges.size])
        return cuts_of([([Term(1, ALONE, nodes)], 2) for nodes in sets.tolist()])
