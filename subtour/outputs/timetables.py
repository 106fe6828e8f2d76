"""When a route waits, leaves and returns, and its totals."""

import math
from collections.abc import Hashable
from itertools import pairwise
from typing import Any, NamedTuple

from mincut.base.arrays import Floats, Ints, is_whole
from subtour.instance.model import Instance, route_checker
from subtour.instance.rule_checks import RouteChecker, Visit
from subtour.instance.rules import Trip


class Route(NamedTuple):
    """A route of a result, as measured again."""

    cities: Ints
    legs: Floats  # from each city to the next; a path has none from its last


class Timetables(NamedTuple):
    """Times are shown as the windows were written: as numbers, clock times or dates."""

    checker: RouteChecker

    @classmethod
    def of(cls, instance: Instance, routes: list[Route], is_path: bool) -> "Timetables":
        return cls(route_checker(instance, Trip(is_path, int(routes[0].cities[0]), None)))

    def _visits(self, route: Route) -> list[Visit]:
        rules, visits = self.checker.rules, self.checker.visits(route.cities.tolist())
        assert rules.opens is not None and rules.closes is not None
        if not rules.clock.shows_time_of_day or rules.opens[visits[0].city] > -math.inf:
            return visits
        # A depot with no opening time is left not at midnight, but just in time for the first wait.
        first = next((n for n, visit in enumerate(visits) if visit.starts > visit.reached), 0)
        slacks = (float(rules.closes[visit.city]) - visit.starts for visit in visits[:first])
        delay = max(0.0, min([visits[first].starts - visits[first].reached, *slacks]))
        later = [Visit(city, *(time + delay for time in times)) for city, *times in visits[:first]]
        waiting = visits[first]._replace(reached=visits[first].reached + delay)
        return [*later, waiting, *visits[first + 1 :]]

    def columns(self, route: Route) -> dict[str, list[Any]]:
        """Those of the rules, with a cell for each visit."""
        rules, count = self.checker.rules, len(route.cities)
        clock, columns = rules.clock, dict[str, list[Any]]()
        visits = [] if self.checker.travel is None else self._visits(route)
        if visits:
            columns["arrival"] = [clock.moment(visit.starts) for visit in visits[:count]]
        if rules.demand is not None:
            loads = rules.demand[route.cities].cumsum()
            columns["load"] = loads.astype(int if is_whole(rules.demand) else float).tolist()
        if visits:
            columns["wait"] = [clock.duration(v.starts - v.reached) for v in visits[:count]]
            columns["departure"] = [clock.moment(visit.leaves) for visit in visits[:count]]
        if visits and not self.checker.trip.path:
            columns["return"] = [*[None] * (count - 1), clock.moment(visits[-1].reached)]
        return columns

    def totals(self, route: Route) -> dict[str, Any]:
        rules, is_path = self.checker.rules, self.checker.trip.path
        length = math.fsum(route.legs.tolist())
        totals: dict[str, Any] = {"stops": len(route.cities) - 1}
        totals["length"] = int(length) if self.checker.is_integral else length
        if rules.demand is not None:
            totals["load"] = self.columns(route)["load"][-1]
        if self.checker.travel is None:
            return totals
        clock, visits = rules.clock, self._visits(route)
        served = visits[1 : len(route.cities)]
        end = visits[-1].leaves if is_path or not served else visits[-1].reached
        spans = {
            "driving": [b.reached - a.leaves for a, b in pairwise(visits)],
            "waiting": [visit.starts - visit.reached for visit in served],
            "service": [visit.leaves - visit.starts for visit in served],
        }
        totals["departure"] = clock.moment(visits[0].leaves)
        totals["end" if is_path else "return"] = clock.moment(end)
        return totals | {name: clock.duration(math.fsum(times)) for name, times in spans.items()}

    def arrivals(self, routes: list[Route]) -> dict[Hashable, Any]:
        """The depot's is that of the first route."""
        shown: dict[Hashable, Any] = {}
        for route in routes:
            for city, time in zip(route.cities, self.columns(route)["arrival"], strict=True):
                shown.setdefault(self.checker.labels[city], time)
        return shown
