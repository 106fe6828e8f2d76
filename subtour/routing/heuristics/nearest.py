"""A fleet's first routes, by Solomon's time-oriented nearest neighbour rule."""

import numpy as np

from mincut.base.arrays import Ints, ints
from subtour.routing.reduction import FULL_LOAD, Routing

WAITING = 0.2  # its weight against driving


def nearest_routes(routing: Routing) -> Ints | None:
    """Each vehicle goes on to the nearest city that still fits. None if that leaves some over."""
    is_left = np.arange(routing.size) > 0
    walk: list[int] = []
    for _ in range(routing.vehicles):
        if len(route := _route(routing, np.flatnonzero(is_left))) == 1:
            break
        is_left[route] = False
        walk += route
    return None if (is_left & routing.required).any() else ints(walk or [0])


def _route(routing: Routing, left: Ints) -> list[int]:
    lengths, timetable = routing.lengths, routing.timetable
    left = left[lengths[left, 0] < np.inf]
    route, load = [0], 0.0
    time = 0.0 if timetable is None else timetable.opens[0]
    while len(left := left[routing.load[left] <= FULL_LOAD - load]):
        cost = lengths[route[-1], left]
        if timetable is not None:
            travel, opens, closes = timetable
            reached = time + travel[route[-1], left]
            starts = np.maximum(reached, opens[left])
            is_timely = (starts <= closes[left]) & (starts + travel[left, 0] <= closes[0])
            waiting = np.maximum(opens[left] - reached, 0)
            cost = np.where(is_timely, cost + WAITING * routing.speed * waiting, np.inf)
        if cost[place := cost.argmin()] == np.inf:
            break
        route.append(int(left[place]))
        load += routing.load[left[place]]
        time = time if timetable is None else starts[place]
        left = np.delete(left, place)
    return route
