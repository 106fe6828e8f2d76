"""Precedence: some cities come before others.

The cuts are those of Balas, Fischetti and Pulleyblank, "The precedence-constrained asymmetric
traveling salesman polytope". Each says that a stretch of the route gets from one node to another
without the nodes that must lie outside that stretch, and is found by a flow that avoids them.
"""

import graphlib
from dataclasses import replace
from functools import cached_property

import numpy as np

from mincut.algorithms.flow import Flows
from mincut.base.arrays import Flags, Ints, distinct
from mincut.graph.adjacency import Graph, build_graph
from mincut.graph.sets import sets_where
from subtour.engine.constraints import Point
from subtour.engine.cuts.batch import FROM, NO_CUTS, OTHER_END, Cuts, border_cuts, join_cuts
from subtour.engine.cuts.pool import violated
from subtour.routing.reduction import Infeasible, Routing
from subtour.routing.rules.route_rule import RouteRule
from subtour.tolerances import WORTHWHILE

_MOST_CUTS = 60  # in a round; many more are nearly the same
_MOST_NODES, _MOST_PAIRS = 60, 400  # get a flow in one round; more would take longer than the LP


class Precedence(RouteRule):
    """Each pair of `Routing.before` is visited in its order."""

    name = "precedence"

    @cached_property
    def pairs(self) -> Ints:
        return np.argwhere(self.routing.directly_before)

    @staticmethod
    def applies(routing: Routing) -> bool:
        return bool(routing.before.any())

    @staticmethod
    def tighten(routing: Routing) -> Routing:
        """Take the transitive closure, and rule out the arcs that skip or reverse a pair."""
        if routing.before[:, 0].any():
            earlier, first = routing.name(int(routing.before[:, 0].argmax())), routing.name(0)
            raise Infeasible(f"{earlier} must come before {first}, where routes start")
        before = routing.before.copy()
        before[0] = False
        is_skipping = np.zeros_like(before)
        for node in _last_first(routing):
            is_skipping[node] = before[before[node]].any(axis=0)
            before[node] |= is_skipping[node]
        ruled_out = is_skipping | before.T
        ruled_out[0] = before.any(axis=0)
        ruled_out[:, 0] = before.any(axis=1)
        return replace(routing.without(ruled_out), before=before)

    def enforce(self, point: Point) -> Cuts:
        if not point.is_integer:
            return NO_CUTS
        walk = self.routing.walk_of(point.support)
        place = np.full(self.routing.size, np.nan)  # a subtour is for another rule to cut off
        place[walk] = np.arange(len(walk))
        reversed_pairs = self.pairs[place[self.pairs[:, 0]] > place[self.pairs[:, 1]]]
        if len(reversed_pairs) == 0:
            return NO_CUTS
        legs = self.routing.legs(point.support)
        cuts = _arc_cuts(*_between_pairs(legs, self.routing.before, reversed_pairs[:_MOST_PAIRS]))
        return violated(cuts.distinct(), legs, _MOST_CUTS)

    def separate(self, point: Point) -> Cuts:
        legs, before = self.routing.legs(point.support), self.routing.before
        backward = build_graph(legs.size, legs.head, legs.tail, legs.weight)
        firsts, seconds = (self._some(distinct(ends), _MOST_NODES) for ends in self.pairs.T)
        heads, tails = _toward_the_end(backward, before.T, firsts)
        found = [
            _arc_cuts(*_toward_the_end(legs, before, seconds)),
            _arc_cuts(tails, heads),
            _arc_cuts(*_between_pairs(legs, before, self._some(self.pairs, _MOST_PAIRS))),
        ]
        return violated(join_cuts(found).distinct(), legs, _MOST_CUTS)

    def _some(self, items: Ints, most: int) -> Ints:
        return items if len(items) <= most else self.separator.rng.choice(items, most, False)


def _arc_cuts(tails: Flags, heads: Flags) -> Cuts:
    """For each row: at least one arc leads from its tails to its heads."""
    sets = sets_where(np.hstack([tails, heads]).reshape(-1, tails.shape[1]))
    return border_cuts(sets, 1, (1, 0))._replace(role=np.tile([FROM, OTHER_END], len(tails)))


def _last_first(routing: Routing) -> list[int]:
    later = {node: np.flatnonzero(row).tolist() for node, row in enumerate(routing.before)}
    try:
        return list(graphlib.TopologicalSorter(later).static_order())
    except graphlib.CycleError as error:
        circle = " before ".join(routing.name(node) for node in reversed(error.args[1]))
        cause = "precedences" if routing.timetable is None else "precedences and windows"
        raise Infeasible(f"the {cause} ask for a circle: {circle}") from None


def _toward_the_end(legs: Graph, before: Flags, nodes: Ints) -> tuple[Flags, Flags]:
    """Predecessor cuts: the route leaves a set for good between nodes that precede none of it."""
    flows = Flows(legs, directed=True)
    sides = flows.light_sides(nodes, np.zeros_like(nodes), before.T[nodes], 1 - WORTHWHILE)
    sides = sides[sides.any(axis=1)]
    is_free = np.ones_like(sides)
    for row, side in zip(is_free, sides, strict=True):
        row[before[:, side].any(axis=1)] = False
    return sides & is_free, ~sides & is_free


def _between_pairs(legs: Graph, before: Flags, pairs: Ints) -> tuple[Flags, Flags]:
    """From the first to the second, the route passes none that precedes or follows them both."""
    first, second = pairs.T
    outside = before.T[first] | before[second]
    outside[:, 0] = True
    sides = Flows(legs, directed=True).light_sides(first, second, outside, 1 - WORTHWHILE)
    is_found = sides.any(axis=1)
    return sides[is_found], ~(sides | outside)[is_found]
