"""A tour as a two-level list, which reverses any path in O(sqrt n) amortised time.

The cities sit in an array that is cut into segments. The tour visits the segments in `order`,
each forward or backward. A reversal splits at most two segments and reorders the ones between;
when there are too many segments, the array is laid out afresh.
"""

import math
from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Ints, int_zeros
from mincut.base.jit import helper, record, wide

_CITY = record([("place", np.int32), ("segment", np.int32)])
_SEGMENT = record([(name, np.int32) for name in ("low", "high", "step", "rank")])
_SHORT_CITIES = 24  # a path up to this long is reversed within its segment, with no split


class Tour(NamedTuple):
    """The arrays of a two-level list."""

    array: Ints  # (2, n) the cities, and room to lay them out
    city: np.ndarray  # (n,) of _CITY
    segment: np.ndarray  # of _SEGMENT: its places, 1 or -1 for its direction, its place in `order`
    order: Ints  # the segments along the tour; the last entry says how many there are


def new_tour(size: int) -> Tour:
    room = math.isqrt(size) + 8
    return Tour(
        int_zeros((2, size)), np.zeros(size, _CITY), np.zeros(room, _SEGMENT), int_zeros(room + 1)
    )


@helper
def load(tour: Tour, cities: Ints) -> None:
    size = len(cities)
    span = size // (len(tour.segment) // 3) + 1
    tour.order[-1] = (size + span - 1) // span
    for index in range(tour.order[-1]):
        tour.order[index] = index
        segment = tour.segment[index]
        segment.low = index * span
        segment.high = min((index + 1) * span, size) - 1
        segment.step = 1
        segment.rank = index
        for place in range(segment.low, segment.high + 1):
            tour.array[0, place] = cities[place]
            city = tour.city[cities[place]]
            city.place = place
            city.segment = index


@helper
def store(tour: Tour, cities: Ints) -> None:
    count = 0
    for rank in range(tour.order[-1]):
        segment = tour.segment[tour.order[rank]]
        first = segment.low if segment.step > 0 else segment.high
        for offset in range(segment.high - segment.low + 1):
            cities[count] = tour.array[0, first + offset * segment.step]
            count += 1


@helper
def beside(tour: Tour, city: int, direction: int) -> int:
    """The next city for direction 1, the previous one for -1."""
    segment = tour.segment[tour.city[city].segment]
    place = tour.city[city].place + direction * segment.step
    if not segment.low <= place <= segment.high:
        rank, count = segment.rank + direction, tour.order[-1]
        segment = tour.segment[tour.order[0 if rank == count else count - 1 if rank < 0 else rank]]
        place = segment.low if direction == segment.step else segment.high
    return tour.array[0, place]


@helper
def sequence(tour: Tour, city: int) -> int:
    """A number that rises along the tour."""
    segment = tour.segment[tour.city[city].segment]
    return (int(segment.rank) << 32) + int(tour.city[city].place) * int(segment.step)


@helper
def between(tour: Tour, first: int, middle: int, last: int, direction: int) -> bool:
    """Whether walking from `first` meets `middle` no later than `last`."""
    start, stop = direction * sequence(tour, first), direction * sequence(tour, last)
    at = direction * sequence(tour, middle)
    return start <= at <= stop if start <= stop else at >= start or at <= stop


@helper
def _split(tour: Tour, city: int, direction: int) -> None:
    """Make `city` the last of its segment in the given direction."""
    old = tour.segment[tour.city[city].segment]
    cut = tour.city[city].place + (direction == old.step)  # the first place of the upper part
    if cut == old.low or cut > old.high:
        return
    count = tour.order[-1]
    new = tour.segment[count]
    upper = old.high - cut < cut - old.low  # the smaller part becomes the new segment
    if upper:
        new.low, new.high, old.high = cut, old.high, cut - 1
    else:
        new.low, new.high, old.low = old.low, cut - 1, cut
    for place in range(new.low, new.high + 1):
        tour.city[tour.array[0, place]].segment = count
    new.step = old.step
    new.rank = old.rank + (upper == (old.step > 0))
    for rank in range(count, new.rank, -1):
        tour.order[rank] = tour.order[rank - 1]
        tour.segment[tour.order[rank]].rank = rank
    tour.order[new.rank] = count
    tour.order[-1] += 1


@helper
def reverse(tour: Tour, first: int, last: int) -> None:
    """Reverse the path forward from `first` to `last`, or else the rest of the tour."""
    start, stop = tour.city[first], tour.city[last]
    step = tour.segment[start.segment].step
    if start.segment == stop.segment and 0 <= (stop.place - start.place) * step <= _SHORT_CITIES:
        near, far = wide(start.place), wide(stop.place)
        while (far - near) * step > 0:
            one, other = tour.array[0, near], tour.array[0, far]
            tour.array[0, near], tour.array[0, far] = other, one
            tour.city[other].place = near
            tour.city[one].place = far
            near, far = near + step, far - step
        return
    if tour.order[-1] + 2 > len(tour.segment):
        store(tour, tour.array[1])
        load(tour, tour.array[1])
    _split(tour, first, -1)
    _split(tour, last, 1)
    near, far = wide(tour.segment[start.segment].rank), wide(tour.segment[stop.segment].rank)
    count = tour.order[-1]
    span = (far - near) % count + 1
    if 2 * span > count:
        near, far = far + 1, near - 1
        span = count - span
    for _ in range((span + 1) // 2):
        near = 0 if near == count else near
        far = count - 1 if far < 0 else far
        one, other = tour.order[near], tour.order[far]
        tour.order[near], tour.order[far] = other, one
        tour.segment[other].rank = near
        tour.segment[one].rank = far
        tour.segment[one].step *= -1
        if one != other:
            tour.segment[other].step *= -1
        near, far = near + 1, far - 1
