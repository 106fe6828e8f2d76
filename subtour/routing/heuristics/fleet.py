"""Routes for several vehicles, by PyVRP's iterated local search."""

from dataclasses import dataclass, field

import numpy as np
import pyvrp
from pyvrp import search

from mincut.base.arrays import Floats, Ints, ints
from subtour.routing.heuristics.fleet_data import LIMIT_STEPS, fleet_data
from subtour.routing.heuristics.nearest import WAITING
from subtour.routing.reduction import Routing

_OVERLOAD, _LATENESS = 4.0, 2.0  # first prices: of a full load in long legs, and of time in driving
_LEAST_SHARE = 2e-4  # of its first price, to which a penalty may fall
_NEIGHBOURS = 50  # PyVRP's own default
_ROWS_AT_ONCE = 64  # of a matrix, which then fit in the cache
_WINDOW = 50  # iterations between changes of the penalties
_FEASIBLE_SHARE = 0.5  # of those iterations, which the penalties aim for
_RISE, _FALL = 1.3, 0.85
_MOST_COST = 2.0**60  # of all excess, so that sums fit in 64 bits


@dataclass
class _Penalties:
    """PyVRP's own start far too high for runs of a second, and warn where there is no solution."""

    values: Floats  # for a step of load, and of lateness
    least: Floats
    most: float
    broken: list[tuple[bool, bool]] = field(default_factory=list)

    def register(self, solution: pyvrp.Solution) -> None:
        self.broken.append((solution.has_excess_load(), solution.has_time_warp()))
        if len(self.broken) == _WINDOW:
            is_low = np.mean(self.broken, axis=0) > 1 - _FEASIBLE_SHARE
            self.values = (self.values * np.where(is_low, _RISE, _FALL)).clip(self.least, self.most)
            self.broken.clear()

    def cost_evaluator(self) -> pyvrp.CostEvaluator:
        load, lateness = self.values.tolist()
        return pyvrp.CostEvaluator([load], lateness, 0)


class FleetSearch:
    def __init__(self, routing: Routing, seed: int) -> None:
        data, long, prize, speed = fleet_data(routing)
        self.data = data
        self.rng = pyvrp.RandomNumberGenerator(seed=seed % 2**32)
        near = _neighbours(routing)
        # PyVRP's default manager is one object, which all threads would share.
        self.search = search.LocalSearch(data, self.rng, near, search.PerturbationManager())
        for operator in search.OPERATORS:
            if operator.supports(data):
                self.search.add_operator(operator(data))
        most = _MOST_COST / routing.size / LIMIT_STEPS
        # Breaking a rule must not pay for a prize.
        first = np.array([_OVERLOAD * long / LIMIT_STEPS, _LATENESS * speed]) * (1 + prize / long)
        first = first.clip(max=most)
        self.penalties = _Penalties(first, _LEAST_SHARE * first, most)

    def run(self, walk: Ints | None, iterations: int, halt: Ints) -> Ints | None:
        """From a solution, or from nothing. None if it finds none."""
        if walk is None or np.count_nonzero(walk == 0) > self.data.num_vehicles:
            strict = pyvrp.CostEvaluator([self.penalties.most], self.penalties.most, 0)
            first = pyvrp.Solution.make_random(self.data, self.rng)
            first = self.search(first, strict, exhaustive=True)
        else:
            routes = [part[1:] - 1 for part in np.split(walk, np.flatnonzero(walk == 0)[1:])]
            first = pyvrp.Solution(self.data, [route.tolist() for route in routes if len(route)])
        left = iter(range(iterations, 0, -1))
        iterated = pyvrp.IteratedLocalSearch(self.data, self.penalties, self.search, first)  # type: ignore[arg-type]
        best = iterated.run(lambda _: halt[0] or not next(left, 0), collect_stats=False).best
        if not best.is_feasible():
            return None
        stops = (stop for route in best.routes() for stop in list(route)[:-1])
        return ints([stop.idx + 1 if stop.is_client() else 0 for stop in stops] or [0])


def _neighbours(routing: Routing) -> dict[pyvrp.Activity, list[pyvrp.Activity]]:
    """The nearest in either order, by length and by waiting. PyVRP's own choice sorts all pairs."""
    kind = pyvrp.ActivityType.CLIENT
    clients = [pyvrp.Activity(kind, index) for index in range(routing.size - 1)]

    def apart(tails: slice, heads: slice) -> Floats:
        if routing.timetable is None:
            return routing.lengths[tails, heads]
        travel, opens, closes = routing.timetable
        waiting = np.maximum(opens[heads] - travel[tails, heads] - closes[tails, None], 0)
        return routing.lengths[tails, heads] + WAITING * routing.speed * waiting

    near: list[list[int]] = []
    for first in range(1, routing.size, _ROWS_AT_ONCE):
        some, customers = slice(first, first + _ROWS_AT_ONCE), slice(1, None)
        both = np.minimum(apart(some, customers), apart(customers, some).T)
        near += routing.nearest(both, _NEIGHBOURS).tolist()
    return {
        clients[own]: [clients[other] for other in row if other != own]
        for own, row in enumerate(near)
    }
