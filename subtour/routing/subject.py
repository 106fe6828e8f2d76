"""The search that routes take: on tightened rules, and on ranked costs."""

import hashlib
import math
from collections.abc import Iterator
from dataclasses import replace

from mincut.base.arrays import Ints
from mincut.base.interrupts import Control
from mincut.base.readable import listed
from subtour.engine.incumbent import Incumbent
from subtour.engine.parts import SearchOptions
from subtour.engine.records.state import Saved
from subtour.engine.subject import Stage, Subject
from subtour.engine.tree import Search
from subtour.instance.model import Instance, Tour, route_checker, routes_of
from subtour.instance.rules import Trip
from subtour.routing.parts import RouteValue, route_incumbent, route_parts, tightened
from subtour.routing.reduction import Infeasible, Routing, ranked, routing_of


class Routes(Subject):
    """The routes of an instance with rules. Under a budget, values are minus the caller's."""

    def __init__(
        self, instance: Instance, trip: Trip, options: SearchOptions, control: Control
    ) -> None:
        self.instance = instance
        self.checker = route_checker(instance, trip)
        self.options = options
        self.control = control
        fingerprint = f"{instance.fingerprint}+{instance.rules.fingerprint(instance.travel)}"
        named = {"name": instance.name, "fingerprint": fingerprint}
        self.identity = {"instance": named, "path": trip.path, "ends": [trip.start, trip.end]}
        self.cause: str | None = None  # if tightening shows that the rules cannot hold
        self.given = routing_of(instance, trip)
        try:
            self.given = tightened(self.given)
        except Infeasible as error:
            self.cause = str(error)
        self.routing = ranked(self.given)
        super().__init__(Incumbent(RouteValue.of(self.given)))

    def start_from(self, given: Tour) -> None:
        routes = routes_of(self.instance, self.checker, given)
        self.checker.measure(routes)
        self.best.offer(self.given.walk_along(routes))

    def stages(self, saved: Saved) -> Iterator[Stage]:
        if _tree_name(self.given) in saved.searches and self.given.is_integral:  # an exact proof
            self.routing = replace(self.given, typical=self.routing.typical)
        incumbent = route_incumbent(self.routing)
        incumbent.on_better = self.best.keep
        if self.cause is not None:
            incumbent.rule_out_all()
        for walk in (self.best.solution, saved.tour, None if self.cause else Routing.AT_THE_DEPOT):
            if walk is not None:
                incumbent.offer(walk)
        self.best.floor = saved.bound
        if self.routing.ranking.is_plain:
            incumbent.floor = max(incumbent.floor, saved.bound)
        elif saved.bound >= self.best.value:
            incumbent.rule_out_all()
        state = saved.searches.get(name := _tree_name(self.routing))
        if state and incumbent.solution is not None and incumbent.is_open(state.closed):
            state = None  # a wider tolerance has closed nodes that may hold better solutions
        parts = route_parts(self.routing, incumbent, self.options, self.control, state)
        self.search = Search(parts, self.options, self.control, state)
        yield name, self.search

    @property
    def bound(self) -> float:
        bound, best = self.search.bound, self.best
        if self.routing.ranking.is_plain:
            return bound
        if bound >= self.search.incumbent.value:
            return best.value
        bound = best.strengthen(self.routing.ranking.given_bound(bound))
        return min(bound, math.nextafter(best.value, -math.inf))

    @property
    def is_proven(self) -> bool:
        return not self.search.incumbent.is_open(self.search.bound)

    def routes(self, walk: Ints) -> list[list[int]]:
        return sorted(self.checker.split(self.given.cities_of(walk)))

    def why_infeasible(self) -> str:
        rules = self.given.rules
        names = listed([name for name in rules.names if name not in ("vehicles", "prizes")])
        cause = f"no plan keeps to the {names or 'roads'}"
        if rules.most_routes < self.given.size - 1 and not self.checker.trip.path:
            cause += f" with {self.given.fleet}"
        return self.cause or f"{cause}, as the whole search shows"


def _tree_name(routing: Routing) -> str:
    """In a checkpoint. A tree's bounds hold only for the costs that it was searched with."""
    if routing.ranking.is_plain:
        return "routes"
    digest = hashlib.sha256(routing.lengths.tobytes())
    digest.update(routing.prize.tobytes())
    return f"routes {digest.hexdigest()[:16]}"
