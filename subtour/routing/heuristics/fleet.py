"""Routes for several vehicles, by PyVRP's iterated local search.

Loads and times are rounded down to steps as fine as the search's own tolerance. So a van that is
just full, or just in time, stays so. The search checks whatever PyVRP finds.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pyvrp
from pyvrp import search

from mincut.base.arrays import Flags, Floats, Ints, int_zeros, ints
from subtour.routing.heuristics.nearest import WAITING
from subtour.routing.reduction import Routing, Timetable

_LIMIT_STEPS = 2**40  # in the capacity, and in the whole span of time
_LENGTH_STEPS = 2**14  # in a typical length
_FORBIDDEN = 2**43  # the length of a missing leg; PyVRP takes up to 2^44
# Larger costs are squeezed in between these two, which keeps their order.
_LARGE, _LARGEST = 2.0**36, 2.0**41
_LONGEST_LEG = 2**16  # median travel times; one that takes longer would cost the others their steps
_SAMPLE = 64  # rows
_LONG = 2.5  # median lengths, across a square of evenly spread cities
_SPARE_ROUTES = 3  # beyond twice what the loads need; every empty route slows the search
_OVERLOAD, _LATENESS = 4.0, 2.0  # first prices: of a full load in long legs, and of time in driving
_LEAST_SHARE = 2e-4  # of its first price, to which a penalty may fall
_NEIGHBOURS = 50  # PyVRP's own default
_ROWS_AT_ONCE = 64  # of a matrix, which then fit in the cache
_WINDOW = 50  # iterations between changes of the penalties
_FEASIBLE_SHARE = 0.5  # of those iterations, which the penalties aim for
_RISE, _FALL = 1.3, 0.85
_MOST_COST = 2.0**60  # of all excess, so that sums fit in 64 bits


class _FleetData(NamedTuple):
    problem: pyvrp.ProblemData
    long: float  # the steps of a leg across all cities
    prize: float  # and of a usual prize
    speed: float  # steps of length in a step of time


def _fleet_data(routing: Routing) -> _FleetData:
    size, is_usable = routing.size, routing.lengths < np.inf
    per_length = _LENGTH_STEPS / routing.typical
    lengths = (routing.lengths - min(0.0, routing.lengths.min())) * per_length
    prize = (routing.prize * routing.optional * per_length).clip(min=0)
    largest = max(np.max(lengths, where=is_usable, initial=0), prize.max())
    lengths, prize = _squeezed(lengths, largest), _squeezed(prize, largest)
    load = ints(routing.load.clip(max=2) * _LIMIT_STEPS)

    travel: Any = int_zeros((size, size))
    opens = closes = int_zeros(size)
    per_time = 1.0
    if routing.timetable is not None:
        timetable = _without_idle_spans(routing.timetable, is_usable)
        per_time = _LIMIT_STEPS / (timetable.closes.max() or 1.0)
        opens, closes = ints(timetable.opens * per_time), ints(np.ceil(timetable.closes * per_time))
        travel = _matrix((timetable.travel * per_time).clip(max=2 * _LIMIT_STEPS), is_usable, 0)

    clients = [
        pyvrp.Client(
            node,
            [load[node]],
            tw_early=opens[node],
            tw_late=max(opens[node], closes[node]),
            prize=round(prize[node]),
            required=not routing.optional[node],
        )
        for node in range(1, size)
    ]
    routes = routing.vehicles
    if routing.timetable is None and is_usable[1:, 1:].sum() > size * size / 2:
        routes = min(routes, int(2 * routing.load.sum()) + _SPARE_ROUTES)
    problem = pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in range(size)],
        clients,
        [pyvrp.Depot(0)],
        [pyvrp.VehicleType(routes, [_LIMIT_STEPS], tw_late=closes[0])],
        [_matrix(np.rint(lengths), is_usable, _FORBIDDEN)],
        [travel],
    )
    speed = routing.speed * per_length / per_time
    return _FleetData(
        problem, max(_LONG * _median(lengths), _LENGTH_STEPS), float(np.median(prize)), speed
    )


def _median(legs: Floats) -> float:
    """Of some rows, apart from zeros and missing legs."""
    some = legs[:: 1 + len(legs) // _SAMPLE]
    some = some[(some > 0) & (some < np.inf)]
    return float(np.median(some)) if len(some) else 1.0


def _squeezed(costs: Floats, largest: float) -> Floats:
    if largest <= _LARGEST:
        return costs
    return np.minimum(costs, _LARGE + costs * ((_LARGEST - _LARGE) / largest))


def _without_idle_spans(timetable: Timetable, is_usable: Flags) -> Timetable:
    """From time 0, and with no gap between two limits that is longer than any route's work."""
    travel = np.where(is_usable, timetable.travel, np.inf)
    travel = np.minimum(travel, _LONGEST_LEG * _median(travel))
    work = np.max(travel, axis=1, where=is_usable, initial=0).sum()
    times, place = np.unique(np.append(timetable.opens, timetable.closes), return_inverse=True)
    closer = np.append(0.0, np.diff(times).clip(max=2 * work).cumsum())
    return Timetable(travel, *np.split(closer[place], 2))


def _matrix(values: Floats, is_usable: Flags, missing: int) -> Any:
    matrix: Ints = ints(np.where(is_usable, values, missing))
    np.fill_diagonal(matrix, 0)
    return matrix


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
    """PyVRP's search, which keeps its penalties from run to run."""

    def __init__(self, routing: Routing, seed: int) -> None:
        data, long, prize, speed = _fleet_data(routing)
        self.data = data
        self.rng = pyvrp.RandomNumberGenerator(seed=seed % 2**32)
        near = _neighbours(routing)
        # PyVRP's default manager is one object, which all threads would share.
        self.search = search.LocalSearch(data, self.rng, near, search.PerturbationManager())
        for operator in search.OPERATORS:
            if operator.supports(data):
                self.search.add_operator(operator(data))
        most = _MOST_COST / routing.size / _LIMIT_STEPS
        # Breaking a rule must not pay for a prize.
        first = np.array([_OVERLOAD * long / _LIMIT_STEPS, _LATENESS * speed]) * (1 + prize / long)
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
