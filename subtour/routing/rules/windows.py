"""Time windows: service at each city starts between two times.

The tightening and the tournament cuts follow Ascheuer, Fischetti and Grötschel, "Solving the
asymmetric travelling salesman problem with time windows by branch-and-cut". Nothing here assumes
the triangle inequality.

A tournament cut is on a path that ends too late. Of the arcs that lead forward among its k cities,
a solution has k - 1 only if it takes that very path.
A path may also begin or end at the depot, where only its own arc counts.
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Flags, Floats, Ints, int_zeros
from mincut.base.jit import helper, kernel
from mincut.graph.adjacency import Graph
from mincut.graph.sets import Sets
from subtour.engine.constraints import Point
from subtour.engine.cuts.batch import FROM, NO_CUTS, Cuts, Term, cuts_of
from subtour.routing.reduction import Infeasible, Routing, Timetable, earliest_times
from subtour.routing.rules.route_rule import RouteRule
from subtour.tolerances import WORTHWHILE

_MOST_CUTS = 40  # in a round: those on the shortest paths, which say the most
_STEPS_PER_NODE = 8  # of the search from one node; an integer support needs under 5
_ENTRIES_PER_NODE = 40  # room for the paths found
_MOST_PAIRS = 10  # that a reason names


class _Stack(NamedTuple):
    """For each node of the path so far."""

    node: Ints
    slot: Ints  # the next one to try
    time: Floats
    lacking: Floats  # how far the tournament's arcs fall short of the path's number
    is_on_path: Flags  # (nodes,)
    inflow: Floats  # (nodes,) from the path's cities


def _tournament_cuts(legs: Graph, timetable: Timetable) -> Cuts:
    size = legs.size
    stack = _Stack(
        int_zeros(size + 1),
        int_zeros(size + 1),
        np.zeros(size + 1),
        np.zeros(size + 1),
        np.zeros(size, bool),
        np.zeros(size),
    )
    found = Sets(int_zeros(_ENTRIES_PER_NODE * size), int_zeros(_ENTRIES_PER_NODE * size))
    count = _search(legs, timetable, stack, found)
    paths = sorted((found.members(index).tolist() for index in range(count)), key=len)
    shortest_by_end = {tuple(path[-2:]): path for path in reversed(paths)}
    paths = sorted(shortest_by_end.values(), key=len)[:_MOST_CUTS]
    return cuts_of([(_tournament(path), 2 - len(path)) for path in paths])


def _tournament(path: list[int]) -> list[Term]:
    terms = []
    for place, node in enumerate(path[:-1]):
        later = [city for city in path[place + 2 :] if city != 0 and node != 0]
        terms.append(Term(-1, FROM, [node], [path[place + 1], *later]))
    return terms


@helper
def _set_on_path(legs: Graph, stack: _Stack, node: int, is_on: bool) -> None:
    if node == 0:
        return
    stack.is_on_path[node] = is_on
    for slot in range(legs.start[node], legs.start[node + 1]):
        if legs.tail[legs.edge[slot]] == node:
            weight = legs.weight[legs.edge[slot]]
            stack.inflow[legs.neighbour[slot]] += weight if is_on else -weight


@helper
def _keep(stack: _Stack, nodes: int, found: Sets, count: int) -> int:
    end = found.start[count]
    if end + nodes > len(found.nodes):
        return count
    for place in range(nodes):
        found.nodes[end + place] = stack.node[place]
    found.start[count + 1] = end + nodes
    return count + 1


@kernel
def _search(legs: Graph, timetable: Timetable, stack: _Stack, found: Sets) -> int:
    """Depth first from each node, while the tournament lacks less than one arc."""
    count = 0
    for first in range(legs.size):
        depth, steps = 0, _STEPS_PER_NODE * legs.size
        stack.node[0], stack.slot[0] = first, legs.start[first]
        stack.time[0], stack.lacking[0] = timetable.opens[first], 0.0
        _set_on_path(legs, stack, first, True)
        while depth >= 0:
            node, slot = stack.node[depth], stack.slot[depth]
            if slot == legs.start[node + 1] or steps == 0:
                _set_on_path(legs, stack, node, False)
                depth -= 1
                continue
            stack.slot[depth] += 1
            other, edge = legs.neighbour[slot], legs.edge[slot]
            gained = legs.weight[edge] if node == 0 or other == 0 else stack.inflow[other]
            lacking = stack.lacking[depth] + 1 - gained
            if legs.tail[edge] != node or stack.is_on_path[other] or lacking > 1 - WORTHWHILE:
                continue
            steps -= 1
            time = max(stack.time[depth] + timetable.travel[node, other], timetable.opens[other])
            stack.node[depth + 1] = other
            if time > timetable.closes[other]:
                count = _keep(stack, depth + 2, found, count)
            elif other != 0 and time > timetable.opens[other]:  # after a wait, a shorter path does
                depth += 1
                stack.slot[depth], stack.time[depth] = legs.start[other], time
                stack.lacking[depth] = lacking
                _set_on_path(legs, stack, other, True)
    return count


class Windows(RouteRule):
    """No route is late."""

    name = "windows"

    @staticmethod
    def applies(routing: Routing) -> bool:
        return routing.timetable is not None

    @staticmethod
    def tighten(routing: Routing) -> Routing:
        routing = _within_reach(routing)
        if routing.vehicles == 1 and routing.has_quickest:
            routing = _in_order(routing)
        return routing

    def enforce(self, point: Point) -> Cuts:
        return self.separate(point) if point.is_integer else NO_CUTS

    def separate(self, point: Point) -> Cuts:
        assert self.routing.timetable is not None
        return _tournament_cuts(self.routing.legs(point.support), self.routing.timetable)


def _within_reach(routing: Routing) -> Routing:
    """Narrow each window to the times that the ways from the depot and back to it allow."""
    assert routing.timetable is not None
    travel, opens, closes = routing.timetable
    if opens[0] > closes[0]:
        raise Infeasible(f"the window of the depot {routing.name(0)} closes before time starts")
    travel = np.where(routing.lengths < np.inf, travel, np.inf)
    earliest = earliest_times(Timetable(travel, opens, closes))
    latest = -earliest_times(Timetable(travel.T, -closes, -earliest))
    why = partial(_why_out_of_reach, routing, earliest)
    routing.refuse(earliest > latest, why, "nor can {} be served in time")
    is_in_reach = earliest <= latest
    is_late = earliest[:, None] + travel > latest
    is_late |= ~is_in_reach | ~is_in_reach[:, None]
    opens, closes = np.where(is_in_reach, [earliest, latest], opens[0])
    return replace(routing.without(is_late), timetable=Timetable(travel, opens, closes))


def _why_out_of_reach(routing: Routing, earliest: Floats, node: int) -> str:
    closes, clock = routing.rules.closes, routing.rules.clock
    assert closes is not None
    name, own, depots = routing.name(node), closes[routing.cities[node]], closes[routing.cities[0]]
    if own - routing.epoch < earliest[node] < np.inf:
        first = clock.text(routing.epoch + earliest[node])
        return f"{name} cannot be reached before {first}, and closes at {clock.text(own)}"
    cause = f"no route can serve {name} and keep to the windows"
    is_too_late_back = earliest[node] < np.inf and depots < np.inf
    return f"{cause}, as it must be back by {clock.text(depots)}" if is_too_late_back else cause


def _in_order(routing: Routing) -> Routing:
    """With one vehicle, windows imply precedences, and precedences narrow the windows."""
    assert routing.timetable is not None and routing.quickest is not None
    (travel, opens, closes), quickest = routing.timetable, routing.quickest
    both_required = np.outer(routing.required, routing.required)
    implied = (opens[:, None] + quickest > closes).T & both_required
    if len(pairs := np.argwhere(np.triu(implied & implied.T))):
        named = ", nor ".join(f"both {routing.names(pair)}" for pair in pairs[:_MOST_PAIRS])
        if len(pairs) > _MOST_PAIRS:
            named += f", nor {len(pairs) - _MOST_PAIRS:,} more pairs"
        raise Infeasible(f"one vehicle cannot serve {named} within their windows")
    before = routing.before | implied
    is_ordered = before & both_required
    if len(pairs := np.argwhere(is_ordered & implied.T)):
        pair = " before ".join(routing.name(node) for node in pairs[0])
        raise Infeasible(f"the windows do not allow {pair}")
    after_all = np.max(opens[:, None] + quickest, axis=0, where=is_ordered, initial=-np.inf)
    before_all = np.min(closes - quickest, axis=1, where=is_ordered, initial=np.inf)
    timetable = Timetable(travel, np.maximum(opens, after_all), np.minimum(closes, before_all))
    return replace(routing.without(_shutting_out(routing)), before=before, timetable=timetable)


def _shutting_out(routing: Routing) -> Flags:
    """The arcs with which some city can be served neither earlier nor later."""
    assert routing.timetable is not None and routing.quickest is not None
    (travel, opens, closes), quickest = routing.timetable, routing.quickest
    tail, head = np.nonzero(routing.lengths < np.inf)
    leaves_by = np.where(tail == 0, -np.inf, closes[head] - travel[tail, head])
    leaves_by = np.minimum(leaves_by, closes[tail])
    arrives = np.where(head == 0, np.inf, opens[tail] + travel[tail, head])
    arrives = np.maximum(arrives, opens[head])
    is_shutting = np.zeros(len(tail), bool)
    for node in np.flatnonzero(routing.required):
        fits_earlier = opens[node] + quickest[node][tail] <= leaves_by
        fits_later = arrives + quickest[:, node][head] <= closes[node]
        is_shutting |= ~(fits_earlier | fits_later) & (tail != node) & (head != node)
    ruled_out = np.zeros(travel.shape, bool)
    ruled_out[tail, head] = is_shutting
    return ruled_out
