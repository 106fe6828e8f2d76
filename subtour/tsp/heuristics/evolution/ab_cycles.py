"""AB-cycles: the edges in which two tours differ, as cycles that alternate between the tours."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mincut.base.arrays import Ints
from mincut.base.jit import helper
from mincut.base.loops import fill
from mincut.base.randomness import below
from subtour.tsp.heuristics.evolution.positions import Links


class Cycles(NamedTuple):
    """Cycle i is ``city[start[i] : start[i + 1]]``, and begins with an edge of the first tour."""

    start: NDArray[np.int32]
    city: NDArray[np.int32]
    through: NDArray[np.int32]  # (n,) a cycle through each city, or -1
    rest: NDArray[np.int32]  # (n, 2, 2) each tour's edges that are in no cycle yet; -1 pads
    visit: NDArray[np.int32]  # (n, 2) a city's even and odd place on the path, or -1
    path: NDArray[np.int32]
    differing: NDArray[np.int32]


def new_cycles(size: int) -> Cycles:
    shapes = size + 1, 2 * size, size, (size, 2, 2), (size, 2), 2 * size + 1, size
    return Cycles(*(np.full(shape, -1, np.int32) for shape in shapes))


@helper
def _list_differences(cycles: Cycles, one: Links, other: Links) -> int:
    """Fill `differing` with the cities whose neighbours differ, and `rest` with their edges."""
    fill(cycles.through, -1)
    count = 0
    for city in range(len(one)):  # without branches, as they would be unpredictable
        a, b, c, d = one[city, 0], one[city, 1], other[city, 0], other[city, 1]
        cycles.differing[count] = city
        count += int(a + b != c + d) | (int(a != c) & int(a != d))
    for city in cycles.differing[:count]:
        a, b, c, d = one[city, 0], one[city, 1], other[city, 0], other[city, 1]
        a_is_own, c_is_own = (a != c) & (a != d), (c != a) & (c != b)
        cycles.rest[city, 0, 0] = a if a_is_own else b
        cycles.rest[city, 1, 0] = c if c_is_own else d
        cycles.rest[city, 0, 1] = b if a_is_own & (b != c) & (b != d) else -1
        cycles.rest[city, 1, 1] = d if c_is_own & (d != a) & (d != b) else -1
    return count


@helper
def find_cycles(cycles: Cycles, one: Links, other: Links, stream: Ints) -> int:
    """Walk at random, and take a cycle off whenever the path closes one. Returns their number."""
    rest, visit, path = cycles.rest, cycles.visit, cycles.path
    count = filled = cycles.start[0] = 0
    for origin in cycles.differing[: _list_differences(cycles, one, other)]:
        path[0] = origin
        last = visit[origin, 0] = 0
        while rest[path[last], last & 1, 0] >= 0:
            city, tour = path[last], last & 1
            side = below(stream, 2) if rest[city, tour, 1] >= 0 else 0
            far = rest[city, tour, side]
            rest[city, tour, 0], rest[city, tour, 1] = rest[city, tour, 1 - side], -1
            rest[far, tour, 0] += rest[far, tour, 1] - city  # leaves the one that is not `city`
            rest[far, tour, 1] = -1
            last += 1
            path[last] = far
            first = visit[far, 1 - tour]
            if first < 0:
                visit[far, 1 - tour] = last
                continue
            for place in range(first + 1, last):
                visit[path[place], place & 1] = -1
            for place in range(first, last):
                cycles.city[filled] = path[place + (first & 1)]
                filled += 1
                cycles.through[path[place]] = count
            last = first
            count += 1
            cycles.start[count] = filled
        visit[origin, 0] = -1
    return count
