"""One route under any rules, by simulated annealing.

A move joins a city to one of its neighbours: it swaps two stretches, reverses one, or trades an
optional city. Precedence and capacity always hold. Lateness has a price, which rises while the
route is late. Under a budget, prizes are worth less length the longer the route is.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from mincut.base.arrays import Flags, Floats, Ints, int_zeros, ints
from mincut.base.jit import helper, kernel, record
from mincut.base.randomness import below, new_stream, uniform
from mincut.graph.adjacency import Graph, merge_parallel
from mincut.graph.sets import Sets, sets_where
from subtour.instance.ranking import HUGE, typical_of
from subtour.routing.reduction import FULL_LOAD, Routing, Timetable

_NEIGHBOURS, _TYPICAL_NEIGHBOURS = 12, 5  # those that moves try, and those that set the temperature
_COLD = 0.03  # the last temperature, in typical lengths
_BLOCK = 512  # moves between changes of the temperature and the prices
_SHORT = 3  # cities, in a stretch that is moved as a whole
_LATENESS_RISE, _LATENESS_FALL = 1.05, 0.98  # of its price, in each block
_WORTH_STEP = 1.002  # of a prize's worth in each block, toward a route that just meets the budget
_ELASTICITY = 30  # typical lengths over the budget, at which prizes are worth 1/e of it

_TOTALS = record(
    [(name, np.float64) for name in ("length", "collected", "load", "lateness", "best")]
    + [(name, np.int64) for name in ("stops", "best_stops")]
)


class _Course(NamedTuple):
    lengths: Floats  # (nodes, nodes), with a high one for a missing leg
    near: Ints  # (nodes, neighbours)
    directed: bool
    later: Sets  # for each node, those that it directly precedes
    timetable: Timetable  # empty if there is none
    optional: Flags
    prize: Floats
    load: Floats
    budget: float
    typical: float  # length
    speed: float  # the first price of lateness


class _Route(NamedTuple):
    node: Ints  # (nodes + 1,) from the depot back to it
    place: Ints  # (nodes,) -1 for a city that is left out
    best: Ints  # (nodes + 1,)
    totals: np.ndarray  # (1,) of _TOTALS


class Annealer:
    """It keeps the arrays that all runs on one instance share."""

    def __init__(self, routing: Routing) -> None:
        self.routing = routing
        is_usable = routing.lengths < np.inf
        near = routing.nearest(routing.lengths, _NEIGHBOURS)
        short = np.take_along_axis(routing.lengths, near, axis=1)[:, :_TYPICAL_NEIGHBOURS]
        short = np.abs(short[short < np.inf]).clip(max=HUGE * typical_of(routing.lengths))
        typical = float(short.mean()) if short.any() else 1.0
        longest = np.max(np.abs(routing.lengths), where=is_usable, initial=typical)
        forbidden = 4 * longest + (0 if routing.has_budget else routing.prize.max())
        lengths = np.where(is_usable, routing.lengths, forbidden)
        lengths[0, 0] = 0.0
        timetable = Timetable(np.zeros((0, 0)), np.zeros(0), np.zeros(0))
        if routing.timetable is not None:
            travel, opens, closes = routing.timetable
            travel = np.minimum(travel, 2 * (closes.max() - opens[0]) + typical / routing.speed)
            travel[0, 0] = 0.0
            timetable = Timetable(travel, opens, closes)
        later = sets_where(routing.directly_before)
        self.course = _Course(
            lengths,
            near,
            routing.directed,
            later,
            timetable,
            routing.optional,
            routing.prize,
            routing.load,
            routing.budget,
            typical,
            routing.speed,
        )

    def first_route(self) -> Ints:
        """The cities that must be visited, the most urgent first."""
        routing = self.routing
        closes = np.zeros(routing.size) if routing.timetable is None else routing.timetable.closes
        due = np.minimum(closes, np.where(routing.before, closes, np.inf).min(axis=1))
        order = np.lexsort((routing.before.sum(axis=0), due))
        return np.append(0, order[routing.required[order]])

    def route_along(self, legs: Graph, least_visit: float) -> Ints:
        """The cities that an LP solution mostly visits, around a tree of its heaviest legs."""
        routing = self.routing
        is_kept = (legs.degree > 2 * least_visit) | ~routing.optional
        merged = merge_parallel(legs)
        ends = merged.tail.astype(np.int32), merged.head.astype(np.int32)
        matrix = sparse.csr_array((1 / merged.weight, ends), (legs.size, legs.size))
        tree = csgraph.minimum_spanning_tree(matrix)
        order = csgraph.depth_first_order(tree, 0, directed=False)[0]
        walk = ints(order[is_kept[order]])
        is_whole = routing.required[walk].sum() == routing.required.sum()
        is_allowed = is_whole and routing.load[walk].sum() <= FULL_LOAD and not routing.before.any()
        return walk if is_allowed else self.first_route()

    def run(self, walk: Ints, heat: float, moves: int, seed: int, halt: Ints) -> Ints | None:
        """`walk` must obey precedence and capacity. `heat` is in typical lengths."""
        size = self.routing.size
        route = _Route(
            int_zeros(size + 1), np.full(size, -1), int_zeros(size + 1), np.zeros(1, _TOTALS)
        )
        route.node[: len(walk)] = walk
        route.place[walk] = np.arange(len(walk))
        totals = route.totals[0]
        totals["stops"], totals["best"] = len(walk), np.inf
        worth = 1.0
        if self.routing.has_budget:
            worth = self.course.typical / (float(self.routing.prize.mean()) or 1.0)
        _anneal(self.course, route, heat, worth, moves // _BLOCK + 1, new_stream(seed), halt)
        return ints(route.best[: totals["best_stops"]]) if totals["best_stops"] else None


@helper
def _lateness(course: _Course, route: _Route) -> float:
    """A late vehicle is put back in time, so that one delay counts once."""
    travel, opens, closes = course.timetable
    if len(opens) == 0:
        return 0.0
    time, lateness = opens[0], 0.0
    for place in range(route.totals[0].stops):
        tail, head = route.node[place], route.node[place + 1]
        time = max(time + travel[tail, head], opens[head])
        if time > closes[head]:
            lateness += time - closes[head]
            time = closes[head]
    return lateness


@helper
def _add_up(course: _Course, route: _Route) -> None:
    totals = route.totals[0]
    totals.length = totals.collected = totals.load = 0.0
    for place in range(totals.stops):
        node = route.node[place]
        totals.length += course.lengths[node, route.node[place + 1]]
        totals.collected += course.prize[node]
        totals.load += course.load[node]


@helper
def _keep_if_best(course: _Course, route: _Route) -> None:
    totals = route.totals[0]
    weight = 1.0 if course.budget == np.inf else 1e-9 / (course.budget + course.typical)
    value = weight * totals.length - totals.collected
    if value < totals.best and totals.lateness == 0 and totals.length <= course.budget:
        totals.best, totals.best_stops = value, totals.stops
        for place in range(totals.stops):
            route.best[place] = route.node[place]


@helper
def _reverse(route: _Route, first: int, last: int) -> None:
    while first < last:
        one, other = route.node[first], route.node[last]
        route.node[first], route.node[last] = other, one
        route.place[other], route.place[one] = first, last
        first += 1
        last -= 1


@helper
def _remove(route: _Route, node: int) -> None:
    totals = route.totals[0]
    totals.stops -= 1
    for place in range(route.place[node], totals.stops):
        route.node[place] = route.node[place + 1]
        route.place[route.node[place]] = place
    route.node[totals.stops] = 0
    route.place[node] = -1


@helper
def _insert(route: _Route, node: int, after: int) -> None:
    totals = route.totals[0]
    for place in range(totals.stops, route.place[after] + 1, -1):
        route.node[place] = route.node[place - 1]
        route.place[route.node[place]] = place
    route.place[node] = route.place[after] + 1
    route.node[route.place[node]] = node
    totals.stops += 1
    route.node[totals.stops] = 0


@helper
def _is_reorderable(course: _Course, route: _Route, first: int, middle: int, last: int) -> bool:
    """Whether no city from `first` to `middle` precedes one after `middle`, up to `last`."""
    later = course.later
    for place in range(first, middle + 1 if len(later.nodes) else 0):
        node = route.node[place]
        for entry in range(later.start[node], later.start[node + 1]):
            if middle < route.place[later.nodes[entry]] <= last:
                return False
    return True


@helper
def _is_timely(course: _Course, route: _Route, allowed: float) -> bool:
    """Whether the changed route is late by no more than `allowed`. If so, that is noted."""
    lateness = _lateness(course, route)
    if lateness <= allowed:
        route.totals[0].lateness = lateness
    return lateness <= allowed


@helper
def _try_swap(
    course: _Course, route: _Route, one: int, two: int, three: int, room: float, price: float
) -> bool:
    """Cut after three places, and swap the two stretches between the cuts."""
    for _ in range(2):
        if one > two or one > three:
            one, two, three = two, three, one
    if not 0 <= one < two < three < route.totals[0].stops:
        return False
    lengths, node = course.lengths, route.node
    added = lengths[node[one], node[two + 1]] - lengths[node[one], node[one + 1]]
    added += lengths[node[two], node[three + 1]] - lengths[node[two], node[two + 1]]
    added += lengths[node[three], node[one + 1]] - lengths[node[three], node[three + 1]]
    if added >= room or not _is_reorderable(course, route, one + 1, two, three):
        return False
    for is_undoing in range(2):
        _reverse(route, one + 1, two)
        _reverse(route, two + 1, three)
        _reverse(route, one + 1, three)
        if not is_undoing and _is_timely(course, route, (room - added) / price):
            route.totals[0].length += added
            return True
        two = one + three - two
    return False


@helper
def _try_reversal(
    course: _Course, route: _Route, one: int, two: int, room: float, price: float
) -> bool:
    """Cut after two places, and reverse the stretch between the cuts."""
    one, two = min(one, two), max(one, two)
    if one < 0 or two - one < 2 or two >= route.totals[0].stops:
        return False
    lengths, node = course.lengths, route.node
    added = lengths[node[one], node[two]] - lengths[node[one], node[one + 1]]
    added += lengths[node[one + 1], node[two + 1]] - lengths[node[two], node[two + 1]]
    if added >= room:
        return False
    for place in range(one + 1, two if course.directed else 0):
        added += lengths[node[place + 1], node[place]] - lengths[node[place], node[place + 1]]
        if added >= room + course.typical or not _is_reorderable(course, route, place, place, two):
            return False
    if added >= room:
        return False
    _reverse(route, one + 1, two)
    if _is_timely(course, route, (room - added) / price):
        route.totals[0].length += added
        return True
    _reverse(route, one + 1, two)
    return False


@helper
def _try_trade(
    course: _Course,
    route: _Route,
    out: int,
    new: int,
    after: int,
    room: float,
    price: float,
    worth: float,
) -> bool:
    """Take one city out, and put a new one in after another. Either may be 0, for none."""
    lengths, node, totals = course.lengths, route.node, route.totals[0]
    added = gained = heavier = 0.0
    before_out = node[route.place[out] - 1] if out else 0
    if out:
        if not course.optional[out]:
            return False
        onward = node[route.place[out] + 1]
        added += lengths[before_out, onward] - lengths[before_out, out] - lengths[out, onward]
        gained -= course.prize[out]
        heavier -= course.load[out]
        after = before_out if after == out else after
    if new:
        onward = node[route.place[after] + 1]
        onward = node[route.place[out] + 1] if out and onward == out else onward
        added += lengths[after, new] + lengths[new, onward] - lengths[after, onward]
        gained += course.prize[new]
        heavier += course.load[new]
    room += worth * gained - added
    if room <= 0 or totals.load + heavier > FULL_LOAD:
        return False
    if out:
        _remove(route, out)
    if new:
        _insert(route, new, after)
    if _is_timely(course, route, room / price):
        totals.length += added
        totals.collected += gained
        totals.load += heavier
        return True
    if new:
        _remove(route, new)
    if out:
        _insert(route, out, before_out)
    return False


@helper
def _try_move(
    course: _Course, route: _Route, stream: Ints, room: float, price: float, worth: float
) -> bool:
    """`room` is how much longer the route may get, if it then is not late."""
    stops, neighbours = route.totals[0].stops, course.near.shape[1]
    here = below(stream, stops)
    node = route.node[here]
    other = course.near[node, below(stream, neighbours)]
    there = route.place[other] if other else stops
    kind = below(stream, 8)
    if there < 0:
        after = route.node[here - 1] if kind & 1 and here else node
        out = 0 if kind < 4 else node if kind < 6 else route.node[below(stream, stops)]
        return _try_trade(course, route, out, other, after, room, price, worth)
    if kind == 0 and course.optional[node]:
        return _try_trade(course, route, node, 0, 0, room, price, worth)
    if kind < (2 if course.directed else 4):
        shift = kind & 1
        return _try_reversal(course, route, here - shift, there - shift, room, price)
    if kind == 4:
        third = there + below(stream, _SHORT)
    elif kind == 5:
        third = here - 1 - below(stream, _SHORT)
    else:
        onward = course.near[route.node[there - 1], below(stream, neighbours)]
        third = (route.place[onward] if onward else stops) - 1
    return _try_swap(course, route, here, there - 1, third, room, price)


@kernel
def _anneal(
    course: _Course, route: _Route, heat: float, worth: float, blocks: int, stream: Ints, halt: Ints
) -> None:
    totals = route.totals[0]
    totals.lateness = _lateness(course, route)
    price = course.speed
    for block in range(blocks):
        _add_up(course, route)
        _keep_if_best(course, route)
        if halt[0]:
            return
        temperature = course.typical * heat * (_COLD / heat) ** (block / blocks)
        price *= _LATENESS_RISE if totals.lateness > 0 else _LATENESS_FALL
        price = min(max(price, 1e-9 * course.speed), 1e15 * course.speed)
        if course.budget < np.inf:
            worth *= _WORTH_STEP if totals.length < course.budget else 1 / _WORTH_STEP
            worth = min(max(worth, 1e-30), 1e30)
        now = _worth_now(course, route, worth)
        for _ in range(_BLOCK):
            room = price * totals.lateness - temperature * math.log(1 - uniform(stream))
            if _try_move(course, route, stream, room, price, now):
                _keep_if_best(course, route)
                now = _worth_now(course, route, worth)


@helper
def _worth_now(course: _Course, route: _Route, worth: float) -> float:
    if course.budget == np.inf:
        return worth
    spare = (course.budget - route.totals[0].length) / (_ELASTICITY * course.typical)
    return worth * math.exp(min(spare, 3.0))
