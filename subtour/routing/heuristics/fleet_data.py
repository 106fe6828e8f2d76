"""A fleet's problem in the whole numbers that PyVRP takes, which are the same in any unit.

Loads and times are rounded down to steps as fine as the search's own tolerance. So a van that is
just full, or just in time, stays so. The search checks whatever PyVRP finds.
"""

from typing import Any, NamedTuple

import numpy as np
import pyvrp

from mincut.base.arrays import Flags, Floats, Ints, int_zeros, ints
from subtour.routing.reduction import Routing, Timetable

LIMIT_STEPS = 2**40  # in the capacity, and in the whole span of time
_LENGTH_STEPS = 2**14  # in a typical length
_FORBIDDEN = 2**43  # the length of a missing leg; PyVRP takes up to 2^44
# Larger costs are squeezed in between these two, which keeps their order.
_LARGE, _LARGEST = 2.0**36, 2.0**41
_LONGEST_LEG = 2**16  # median travel times; one that takes longer would cost the others their steps
_SAMPLE = 64  # rows
_LONG = 2.5  # median lengths, across a square of evenly spread cities
_SPARE_ROUTES = 3  # beyond twice what the loads need; every empty route slows the search


class FleetData(NamedTuple):
    problem: pyvrp.ProblemData
    long: float  # the steps of a leg across all cities
    prize: float  # and of a usual prize
    speed: float  # steps of length in a step of time


def fleet_data(routing: Routing) -> FleetData:
    size, is_usable = routing.size, routing.lengths < np.inf
    per_length = _LENGTH_STEPS / routing.typical
    lengths = (routing.lengths - min(0.0, routing.lengths.min())) * per_length
    prize = (routing.prize * routing.optional * per_length).clip(min=0)
    largest = max(np.max(lengths, where=is_usable, initial=0), prize.max())
    lengths, prize = _squeezed(lengths, largest), _squeezed(prize, largest)
    load = ints(routing.load.clip(max=2) * LIMIT_STEPS)

    travel: Any = int_zeros((size, size))
    opens = closes = int_zeros(size)
    per_time = 1.0
    if routing.timetable is not None:
        timetable = _without_idle_spans(routing.timetable, is_usable)
        per_time = LIMIT_STEPS / (timetable.closes.max() or 1.0)
        opens, closes = ints(timetable.opens * per_time), ints(np.ceil(timetable.closes * per_time))
        travel = _matrix((timetable.travel * per_time).clip(max=2 * LIMIT_STEPS), is_usable, 0)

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
        [pyvrp.VehicleType(routes, [LIMIT_STEPS], tw_late=closes[0])],
        [_matrix(np.rint(lengths), is_usable, _FORBIDDEN)],
        [travel],
    )
    speed = routing.speed * per_length / per_time
    return FleetData(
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
