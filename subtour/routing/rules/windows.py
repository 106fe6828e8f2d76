"""Time windows: service at each city starts between two times.

The tightening and the tournament cuts follow Ascheuer, Fischetti and Grötschel, "Solving the
asymmetric travelling salesman problem with time windows by branch-and-cut". Nothing here assumes
the triangle inequality.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from mincut.base.arrays import Flags, Floats
from subtour.engine.constraints import Point
from subtour.engine.cuts.batch import NO_CUTS, Cuts
from subtour.routing.cuts.late_paths import tournament_cuts
from subtour.routing.reduction import Infeasible, Routing, Timetable, earliest_times
from subtour.routing.rules.route_rule import RouteRule

_MOST_PAIRS = 10  # that a reason names


class Windows(RouteRule):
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
        return tournament_cuts(self.routing.legs(point.support), self.routing.timetable)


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
    for first, second in np.argwhere(is_ordered & implied.T)[:1]:
        pair = f"{routing.name(first)} before {routing.name(second)}"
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
