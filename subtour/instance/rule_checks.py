"""Holding routes to the user's rules, step by step. The search uses none of this code."""

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Flags, ints
from mincut.base.errors import InputError
from subtour.instance.lengths import Lengths
from subtour.instance.rules import Rules, Trip
from subtour.instance.travel import Travel, allowed_lateness, check_durations

_ROUNDING = 2e-12  # the share by which a sum of loads or lengths may exceed its limit

Route = list[int]  # cities by position, from the depot and without the way back


class Measured(NamedTuple):
    length: float
    objective: float
    arrivals: dict[Hashable, float] | None
    left_out: list[Hashable] | None


class Visit(NamedTuple):
    """The times of a route at one city."""

    city: int
    reached: float
    starts: float
    leaves: float


class RouteChecker(NamedTuple):
    """It measures routes, and holds them to the user's rules."""

    rules: Rules
    trip: Trip
    lengths: Lengths
    travel: Travel | None
    labels: Sequence[Hashable]
    is_integral: bool  # whether all lengths are whole numbers

    def split(self, cities: Sequence[int]) -> list[Route]:
        """A tour from any city, or routes end to end, as routes from the depot."""
        cities, depot = list(cities), self.trip.start
        if self.trip.path:
            return [cities]
        if depot not in cities:
            raise InputError(f"the route leaves out the depot {self.labels[depot or 0]!r}")
        first = cities.index(depot)
        routes: list[Route] = []
        for city in cities[first:] + cities[:first]:
            if city == depot:
                routes.append([])
            routes[-1].append(city)
        return [route for route in routes if len(route) > 1] or routes[:1]

    def measure(self, routes: list[Route]) -> Measured:
        """Raises `InputError` at the first rule that is broken."""
        rules = self.rules
        self._check_visits(routes)
        legs = [self._legs(route) for route in routes]
        length = math.fsum(leg for each in legs for leg in each)
        if rules.budget is not None and length > rules.budget * (1 + _ROUNDING):
            raise InputError(f"the length {length:.15g} is over the budget {rules.budget:.15g}")
        for route in routes:
            self._check_order(route)
            self._check_load(route)
        arrivals: dict[Hashable, float] | None = None
        if self.travel is not None:
            visits = (v for route in routes for v in self._timely(route)[: len(route)])
            arrivals = {self.labels[visit.city]: visit.starts for visit in visits}
        length = int(length) if self.is_integral else length
        if rules.prizes is None:
            return Measured(length, length, arrivals, None)
        is_visited = np.zeros(len(self.labels), bool)
        is_visited[[city for route in routes for city in route]] = True
        left_out = [self.labels[city] for city in np.flatnonzero(~is_visited).tolist()]
        return Measured(length, self._objective(is_visited, length), arrivals, left_out)

    def _check_visits(self, routes: list[Route]) -> None:
        labels, trip = self.labels, self.trip
        if len(routes) > self.rules.most_routes:
            allowed = f"at most {self.rules.most_routes} may be used"
            raise InputError(f"there are {len(routes)} routes, and {allowed}")
        if not routes[0]:
            raise InputError("the path has no city")
        for wanted, place, verb in ((trip.start, 0, "starts"), (trip.end, -1, "ends")):
            if wanted not in (None, city := routes[0][place]):
                raise InputError(f"the path {verb} at {labels[city]}, not at {labels[wanted]}")
        visits = Counter([routes[0][0], *(city for route in routes for city in route[1:])])
        for city, is_optional in enumerate(self.rules.optional(len(labels))):
            if visits[city] > 1 or not (visits[city] or is_optional):
                raise InputError(f"city {labels[city]!r} is visited {visits[city]} times")

    def _stops(self, route: Route) -> Route:
        return route if self.trip.path or len(route) == 1 else [*route, route[0]]

    def _legs(self, route: Route) -> list[float]:
        stops = self._stops(route)
        legs = self.lengths.between(ints(stops[:-1]), ints(stops[1:])).tolist()
        for (tail, head), leg in zip(pairwise(stops), legs, strict=True):
            if leg == math.inf:
                edge = self.labels[tail], self.labels[head]
                raise InputError(f"the route uses the edge {edge!r}, which the graph does not have")
        return legs

    def _check_order(self, route: Route) -> None:
        place = {city: index for index, city in enumerate(route)}
        for first, second in self.rules.before.tolist():
            if place.get(first, math.inf) >= place.get(second, -1):
                one, other = self.labels[first], self.labels[second]
                raise InputError(f"{one!r} is not visited before {other!r}")

    def _check_load(self, route: Route) -> None:
        demand, capacity = self.rules.demand, self.rules.capacity
        if demand is None or capacity is None:
            return
        if (load := math.fsum(demand[route].tolist())) > capacity * (1 + _ROUNDING):
            which = f"the route through {self.labels[route[-1]]!r}"
            raise InputError(f"{which} carries {load:.15g}, over the capacity {capacity:.15g}")

    def visits(self, route: Route) -> list[Visit]:
        """Each as early as it can be. The last is the return, if there is one."""
        opens, service, travel = self.rules.opens, self.rules.service, self.travel
        assert opens is not None and service is not None and travel is not None
        stops = self._stops(route)
        durations = travel.between(self.lengths, ints(stops[:-1]), ints(stops[1:])).tolist()
        check_durations(np.array(durations), self.labels, stops[:-1], stops[1:])
        visits = []
        # Sums of doubles would drift, by a quarter of a microsecond a step at Unix times.
        reached = Fraction(opens[stops[0]] if opens[stops[0]] > -math.inf else 0)
        for city, duration in zip(stops, [*durations, 0.0], strict=True):
            starts = Fraction(opens[city]) if float(opens[city]) > reached else reached
            leaves = starts + Fraction(service[city])
            visits.append(Visit(city, float(reached), float(starts), float(leaves)))
            reached = leaves + Fraction(duration)
        return visits

    def _timely(self, route: Route) -> list[Visit]:
        closes, clock, visits = self.rules.closes, self.rules.clock, self.visits(route)
        assert closes is not None
        allowed = allowed_lateness(closes, visits[0].starts)
        for city, _, time, _ in visits:
            if time - closes[city] > allowed[city]:
                late = f"{self.labels[city]!r} is reached at {clock.text(time, 15)}"
                raise InputError(
                    f"{late}, after its window closes at {clock.text(closes[city], 15)}"
                )
        return visits

    def _objective(self, is_visited: Flags, length: float) -> float:
        rules = self.rules
        assert rules.prizes is not None
        counted = ~is_visited if rules.budget is None else is_visited
        total = math.fsum(np.nan_to_num(rules.prizes)[counted].tolist())
        total = int(total) if rules.has_whole_prizes else total
        return length + total if rules.budget is None else total
