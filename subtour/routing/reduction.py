"""The form that every instance with rules is reduced to: closed routes from node 0, on a matrix.

A path gets a way back of length 0, and one with no given start also gets a hub as its depot. A
solution is a walk: its routes end to end, each from the depot. In a support, node ``size + v`` is
the twin of city v, and the edge to it stands for leaving v out.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from mincut.base.arrays import Flags, Floats, Ints, ints, is_whole
from mincut.base.errors import InputError
from mincut.base.readable import listed
from mincut.graph.adjacency import Graph, build_graph
from mincut.graph.sets import Sets, sets_where
from subtour.instance.model import Instance
from subtour.instance.ranking import HUGE, Ranking, capped, ranked_legs, typical_of
from subtour.instance.rules import Rules, Trip, check_size
from subtour.instance.travel import allowed_lateness, check_durations

_MOST_NODES_FOR_FLOYD = 400  # it then takes a tenth of a second, and runs a few times
_MOST_EXPLAINED = 8  # of the cities that cannot be served; the others are only named
_ROUNDING = 1e-12  # the share by which loads and lengths may exceed their limits
_LATE = 0.99  # of the check's allowance, so that no solution fails there by the rounding of sums
FULL_LOAD = 1 + _ROUNDING


class Infeasible(Exception):
    """The rules cannot hold. The message is the plain cause."""


class Timetable(NamedTuple):
    """The travel times, and the windows."""

    travel: Floats  # (nodes, nodes) from the start of service at one to the arrival at the other
    opens: Floats  # the depot's is when every route starts
    closes: Floats  # finite


@dataclass(frozen=True, eq=False, kw_only=True)
class Routing:
    """Routes from node 0, with what their rules ask."""

    AT_THE_DEPOT: ClassVar[Ints] = np.zeros(1, np.int64)  # the one solution that the LP lacks

    rules: Rules
    labels: Sequence[Hashable]  # of the instance's cities
    cities: Ints  # each node's; -1 for a hub
    lengths: Floats  # (nodes, nodes); infinite for a loop, and for a leg that no solution takes
    directed: bool = True
    is_integral: bool = False  # whether the values of solutions are whole numbers
    vehicles: int
    before: Flags  # (nodes, nodes) whether one comes before the other in every solution
    timetable: Timetable | None = None  # None if no window closes
    epoch: float = 0.0  # the caller's time at which the timetable's is 0
    load: Floats  # in vehicles
    optional: Flags
    prize: Floats  # also of cities that must be visited
    budget: float = math.inf
    ranking: Ranking = field(default_factory=Ranking)  # of its costs, against the caller's
    typical: float = 1.0  # of the lengths, or under a budget of the prizes; `ranked` finds it

    @property
    def size(self) -> int:
        return len(self.cities)

    @cached_property
    def required(self) -> Flags:
        """The customers that must be visited."""
        return np.append(False, ~self.optional[1:])

    @cached_property
    def has_twins(self) -> bool:
        return bool(self.optional.any())

    @property
    def support_size(self) -> int:
        return self.size * (1 + self.has_twins)

    @property
    def has_budget(self) -> bool:
        return self.budget < math.inf

    @cached_property
    def directly_before(self) -> Flags:
        """The pairs of `before` that no others imply."""
        is_implied = [self.before[row].any(axis=0) for row in self.before]
        return self.before & ~np.array(is_implied)

    @cached_property
    def speed(self) -> float:
        """A typical length over a typical travel time."""
        if self.timetable is None:
            return 1.0
        return typical_of(self.lengths) / typical_of(self.timetable.travel)

    @property
    def has_quickest(self) -> bool:
        return self.timetable is not None and self.size <= _MOST_NODES_FOR_FLOYD

    @cached_property
    def quickest(self) -> Floats | None:
        """The least time from each node to each, by Floyd's algorithm, unless that takes long."""
        if self.timetable is None or not self.has_quickest:
            return None
        times = self.timetable.travel.copy()
        for node in range(1, self.size):
            np.minimum(times, times[:, node, None] + times[node], out=times)
        np.fill_diagonal(times, 0.0)
        return times

    @staticmethod
    def nearest(lengths: Floats, count: int) -> Ints:
        """The columns of each row's least entries, in order."""
        count = min(count, lengths.shape[1] - 1)
        near = lengths.argpartition(count, axis=1)[:, :count]
        order = np.take_along_axis(lengths, near, axis=1).argsort(axis=1, kind="stable")
        return ints(np.take_along_axis(near, order, axis=1))

    @property
    def fleet(self) -> str:
        return "one vehicle" if self.vehicles == 1 else f"{self.vehicles} vehicles"

    def name(self, node: int) -> str:
        return repr(self.labels[self.cities[node]])

    def names(self, nodes: Ints) -> str:
        return listed([self.name(node) for node in nodes.tolist()])

    def refuse(self, is_unserved: Flags, why: Callable[[int], str], others: str) -> None:
        """Raise `Infeasible` with every required node among these, and `why` for the first few."""
        nodes = np.flatnonzero(is_unserved & self.required)
        causes = [why(node) for node in nodes[:_MOST_EXPLAINED].tolist()]
        if len(nodes) > _MOST_EXPLAINED:
            causes.append(others.format(self.names(nodes[_MOST_EXPLAINED:])))
        if causes:
            raise Infeasible("; ".join(causes))

    def without(self, ruled_out: Flags) -> "Routing":
        """Less these arcs."""
        return replace(self, lengths=np.where(ruled_out, np.inf, self.lengths))

    def value(self, walk: Ints) -> float:
        """What the search minimises. With a budget it is minus the prizes collected."""
        is_left_out = np.bincount(walk, minlength=self.size) == 0
        length = self.length(walk)
        if length == math.inf or (is_left_out & self.required).any():
            return math.inf
        if self.has_budget:
            return -math.fsum(self.prize[~is_left_out].tolist())
        return length + math.fsum(self.prize[is_left_out].tolist())

    def length(self, walk: Ints) -> float:
        return math.fsum(self.lengths[walk, np.roll(walk, -1)].tolist()) if len(walk) > 1 else 0.0

    def support(self, walk: Ints) -> Graph:
        legs = len(walk) if len(walk) > 1 else 0
        left_out = np.flatnonzero(np.bincount(walk, minlength=self.size) == 0)
        tail = np.concatenate([walk[:legs], left_out, left_out + self.size])
        head = np.concatenate([np.roll(walk, -1)[:legs], left_out + self.size, left_out])
        return build_graph(self.support_size, tail, head, np.ones(len(tail)))

    def with_twins(self, inside: Flags) -> Sets:
        """Each row's nodes and their twins, so that only legs cross its border."""
        return sets_where(np.hstack([inside, inside & self.optional]))

    def legs(self, support: Graph) -> Graph:
        """The support without its twins."""
        if not self.has_twins:
            return support
        kept = np.maximum(support.tail, support.head) < self.size
        return build_graph(self.size, support.tail[kept], support.head[kept], support.weight[kept])

    def walk_of(self, support: Graph) -> Ints:
        """The routes of an integer support that pass the depot."""
        legs = self.legs(support)
        times = ints(np.rint(legs.weight))
        onward: list[list[int]] = [[] for _ in range(self.size)]
        ends = legs.tail.repeat(times).tolist(), legs.head.repeat(times).tolist()
        for tail, head in zip(*ends, strict=True):
            onward[tail].append(head)
            if not self.directed:
                onward[head].append(tail)
        walk = [0]
        while onward[walk[-1]]:
            walk.append(onward[walk[-1]].pop(0))
            if not self.directed:
                onward[walk[-1]].remove(walk[-2])
        return ints(walk[:-1] or walk)

    def with_more_routes(self, walk: Ints, least: float) -> Ints:
        """Split routes where that costs least, until there are so many."""
        while np.count_nonzero(walk == 0) < min(least, self.size - 1):
            places = np.flatnonzero((walk[:-1] > 0) & (walk[1:] > 0))
            tail, head = walk[places], walk[places + 1]
            added = self.lengths[tail, 0] + self.lengths[0, head] - self.lengths[tail, head]
            walk = np.insert(walk, places[added.argmin()] + 1, 0)
        return walk

    def cities_of(self, walk: Ints) -> list[int]:
        return [city for city in self.cities[walk].tolist() if city >= 0]

    def walk_along(self, routes: list[list[int]]) -> Ints:
        node = {city: place for place, city in enumerate(self.cities.tolist())}
        hub = [0] if self.cities[0] < 0 else []
        return ints(hub + [node[city] for route in routes for city in route])


def routing_of(instance: Instance, trip: Trip) -> Routing:
    rules, size = instance.rules.on(trip, instance.labels), instance.size
    check_size(size)
    depot = -1 if trip.start is None else trip.start
    cities = np.append(depot, np.flatnonzero(np.arange(size) != depot))
    node = np.argsort(cities)[-size:]
    lengths = _lengths(instance, cities)
    optional = np.append(False, rules.optional(size)[cities[1:]])
    before = np.zeros(lengths.shape, bool)
    before[tuple(node[rules.before].T)] = True
    timetable, epoch = None, 0.0
    if rules.closes is not None and np.isfinite(rules.closes).any():
        epoch = float(rules.closes[np.abs(rules.closes).argmin()])
        driving = _driving(instance, cities, lengths)
        timetable = _timetable(rules, cities, driving, epoch, trip.path)
    if trip.path:
        lengths[1:, 0] = 0.0
    if trip.end is not None:
        end = node[trip.end]
        optional[end] = False
        lengths[:, 0] = lengths[end] = np.inf
        lengths[end, 0] = 0.0
        before[:, end] |= ~optional & (cities != trip.end)
    demand = np.zeros(size) if rules.demand is None else rules.demand
    prizes = np.zeros(size) if rules.prizes is None else np.nan_to_num(rules.prizes)
    return Routing(
        rules=rules,
        labels=instance.labels,
        cities=cities,
        lengths=lengths,
        directed=instance.directed or trip.path or timetable is not None or bool(before.any()),
        is_integral=rules.has_whole_prizes and (instance.integral or rules.budget is not None),
        vehicles=int(min(rules.most_routes, max(size - 1, 1))),
        before=before,
        timetable=timetable,
        epoch=epoch,
        load=demand[cities] / (rules.capacity or 1.0),
        optional=optional,
        prize=prizes[cities],
        budget=math.inf if rules.budget is None else rules.budget * (1 + _ROUNDING),
    )


def plain_fleet(lengths: Floats, depot: int, load: Floats, vehicles: int) -> Routing:
    """With a capacity alone, for the heuristics."""
    size = len(lengths)
    cities = np.append(depot, np.delete(np.arange(size), depot))
    lengths = lengths[np.ix_(cities, cities)]
    np.fill_diagonal(lengths, np.inf)
    return Routing(
        rules=Rules(),
        labels=range(size),
        cities=cities,
        lengths=lengths,
        vehicles=vehicles,
        before=np.zeros((size, size), bool),
        load=load[cities],
        optional=np.zeros(size, bool),
        prize=np.zeros(size),
        typical=typical_of(lengths),
    )


def ranked(routing: Routing) -> Routing:
    """With costs that the search can resolve. Its best solutions are the same."""
    if routing.has_budget:
        return _with_ranked_prizes(routing)
    costs = routing.lengths.copy()
    np.fill_diagonal(costs, np.where(routing.optional, routing.prize, np.inf))
    leaves_once = routing.vehicles == 1 and routing.required.any()
    found = ranked_legs(costs, routing.directed, 0 if leaves_once else routing.vehicles)
    if found.ranking.is_plain:
        return replace(routing, typical=found.typical)
    prize = np.where(routing.optional, found.costs.diagonal(), 0.0)
    np.fill_diagonal(found.costs, np.inf)
    return replace(
        routing,
        lengths=found.costs,
        prize=prize,
        is_integral=is_whole(found.costs) and is_whole(prize),
        ranking=found.ranking,
        typical=found.typical,
    )


def _with_ranked_prizes(routing: Routing) -> Routing:
    is_open = routing.optional & (routing.lengths < np.inf).any(axis=0)
    prize = routing.prize * is_open
    found = capped(np.column_stack([-prize, np.zeros(routing.size)]), np.ones(routing.size))
    if found.ranking.is_plain and routing.prize.sum() <= HUGE * prize.sum():
        return replace(routing, typical=found.typical)
    prize = 0 - found.costs[:, 0]
    return replace(
        routing,
        prize=prize,
        is_integral=is_whole(prize),
        ranking=Ranking(-math.fsum(routing.prize[~routing.optional]), found.ranking.tiers),
        typical=found.typical,
    )


def _lengths(instance: Instance, cities: Ints) -> Floats:
    lengths = instance.lengths.among(cities.clip(0)).table
    if cities[0] < 0:
        lengths[0] = lengths[:, 0] = 0.0
    np.fill_diagonal(lengths, np.inf)
    name = next((name for name in instance.rules.names if name in ("windows", "budget")), None)
    if name and (lengths < 0).any():
        edge = tuple(instance.labels[city] for city in cities[np.argwhere(lengths < 0)[0]])
        raise InputError(f"{name} cannot go with a negative length, which {edge!r} has")
    return lengths


def _driving(instance: Instance, cities: Ints, lengths: Floats) -> Floats:
    """How long each leg takes."""
    travel = instance.travel
    assert travel is not None
    if travel.durations is None:
        return lengths / travel.speed
    is_leg = lengths < np.inf
    driving = np.where(is_leg, travel.durations.among(cities).table / travel.speed, np.inf)
    check_durations(driving[is_leg], instance.labels, *(cities[ends] for ends in is_leg.nonzero()))
    return driving


def _timetable(
    rules: Rules, cities: Ints, driving: Floats, epoch: float, is_path: bool
) -> Timetable:
    """Counted from the epoch, sums keep the digits that Unix times would cost them."""
    assert rules.opens is not None and rules.closes is not None and rules.service is not None
    opens, closes = rules.opens[cities], rules.closes[cities]
    start = opens[0] if opens[0] > -math.inf else 0.0
    opens = np.maximum(opens, start) - epoch
    closes = closes - epoch + _LATE * allowed_lateness(closes, start)
    travel = driving + rules.service[cities, None]
    if is_path:
        travel[1:, 0] = 0.0
        closes[0] = math.inf if closes[0] >= opens[0] else closes[0]
    longest = np.max(travel, axis=1, where=travel < np.inf, initial=0)
    horizon = opens.max() + 2 * longest.sum() + np.abs(opens).max() * 1e-9  # no route ends later
    return Timetable(travel, opens, np.minimum(closes, horizon))


def earliest_times(timetable: Timetable) -> Floats:
    """When service can start at each node, by Dijkstra's algorithm. It may be too late."""
    travel, opens, closes = timetable
    earliest = np.append(opens[0], np.full(len(opens) - 1, np.inf))
    is_settled = np.zeros(len(opens), bool)
    for _ in opens:
        waiting = np.where(is_settled | (earliest > closes), np.inf, earliest)
        if waiting[node := waiting.argmin()] == np.inf:
            break
        is_settled[node] = True
        earliest = np.minimum(earliest, np.maximum(opens, earliest[node] + travel[node]))
    return earliest
