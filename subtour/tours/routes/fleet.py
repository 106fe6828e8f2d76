"""Routes for several vehicles, by PyVRP's iterated local search.

PyVRP takes whole numbers that are not negative. Loads and times are rounded to the safe side, so
what it finds obeys the rules, and it may miss a solution that obeys them with nothing to spare.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyvrp
from pyvrp import search

from mincut.base.arrays import Floats, Ints, ints, is_whole
from subtour.instance.routing import Routing

_STEPS = 2**20  # for the longest length, the capacity and the horizon, unless they are whole
_NOISE = 1e-6  # of a step
_FORBIDDEN = 2**38  # the length of a missing leg; PyVRP takes up to 2^44
_SPARE_ROUTES = 3  # beyond twice what the loads need; every empty route slows the search
_WINDOW = 50  # iterations between changes of the penalties
_FEASIBLE_SHARE = 0.5  # of those iterations, which the penalties aim for
_RISE, _FALL = 1.3, 0.85
_MOST_COST = 2.0**60  # of all excess, so that sums fit in 64 bits


@dataclass
class _Penalties:
    """PyVRP's own start far too high for runs of a second, and warn where there is no solution."""

    values: Floats  # for a step of load, and of lateness
    most: float
    broken: list[tuple[bool, bool]] = field(default_factory=list)

    def register(self, solution: pyvrp.Solution) -> None:
        self.broken.append((solution.has_excess_load(), solution.has_time_warp()))
        if len(self.broken) == _WINDOW:
            is_low = np.mean(self.broken, axis=0) > 1 - _FEASIBLE_SHARE
            self.values = (self.values * np.where(is_low, _RISE, _FALL)).clip(1e-3, self.most)
            self.broken.clear()

    def cost_evaluator(self) -> pyvrp.CostEvaluator:
        load, lateness = self.values.tolist()
        return pyvrp.CostEvaluator([load], lateness, 0)


class FleetSearch:
    def __init__(self, routing: Routing, seed: int) -> None:
        self.data = data = _problem_data(routing)
        self.rng = pyvrp.RandomNumberGenerator(seed=seed % 2**32)
        self.search = search.LocalSearch(data, self.rng, search.compute_neighbours(data))
        for operator in search.OPERATORS:
            if operator.supports(data):
                self.search.add_operator(operator(data))
        fleet = data.vehicle_type(0)
        most = _MOST_COST / routing.size / max(fleet.capacity[0], fleet.tw_late)
        self.penalties = _Penalties(np.array([4 * _STEPS / fleet.capacity[0], 10.0]), most)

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


def _scale(largest: float, *values: Floats) -> float:
    """Whole numbers are multiplied by a whole number, and so stay exact."""
    scale = _STEPS / (largest or 1.0)
    return max(1.0, np.floor(scale)) if all(map(is_whole, values)) and scale > 1e-3 else scale


def _up(values: Floats) -> Ints:
    return ints(np.ceil(values - _NOISE))


def _matrix(values: Floats, is_usable: np.ndarray, missing: int) -> Any:
    matrix = _up(np.where(is_usable, values, missing))
    np.fill_diagonal(matrix, 0)
    return matrix


def _problem_data(routing: Routing) -> pyvrp.ProblemData:
    size, is_usable = routing.size, routing.lengths < np.inf
    lengths = routing.lengths - min(0.0, routing.lengths.min())
    per_length = _STEPS / (np.max(lengths, where=is_usable, initial=0) or 1.0)
    prize = ints((routing.prize * routing.optional * per_length).clip(max=_FORBIDDEN / 4))

    capacity = routing.rules.capacity or 1.0
    demand = np.round(routing.load * capacity, 9)
    per_load = _scale(capacity, demand, np.array([capacity]))
    load = _up(demand * per_load)

    travel, opens, closes = routing.timetable or (np.zeros((size, size)), *np.zeros((2, size)))
    opens, closes = opens - opens[0], closes - opens[0]
    per_time = _scale(closes.max(), travel[is_usable], opens)
    opens = _up(opens * per_time)
    closes = np.maximum(ints(closes * per_time + _NOISE), opens)

    clients = [
        pyvrp.Client(
            node,
            [load[node]],
            tw_early=opens[node],
            tw_late=closes[node],
            prize=prize[node],
            required=not routing.optional[node],
        )
        for node in range(1, size)
    ]
    routes = routing.vehicles
    if routing.timetable is None and is_usable[1:, 1:].sum() > size * size / 2:
        routes = min(routes, int(2 * routing.load.sum()) + _SPARE_ROUTES)
    fleet = pyvrp.VehicleType(routes, [int(capacity * per_load + _NOISE)], tw_late=closes[0])
    return pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in range(size)],
        clients,
        [pyvrp.Depot(0)],
        [fleet],
        [_matrix(lengths * per_length, is_usable, _FORBIDDEN)],
        [_matrix(travel * per_time, is_usable, 0)],
    )
