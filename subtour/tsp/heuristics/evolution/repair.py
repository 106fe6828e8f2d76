"""The subtours that an AB-cycle leaves, and the 2-opt exchanges that join them again."""

from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Ints, int_zeros
from mincut.base.jit import helper, wide
from subtour.tsp.heuristics.evolution.ab_cycles import Cycles, new_cycles
from subtour.tsp.heuristics.evolution.positions import (
    Links,
    Positions,
    new_positions,
    onward,
    position,
)
from subtour.tsp.heuristics.lin_kernighan import Neighbourhood, cost, is_fixed

# Edges that one cycle removes. Only long cycles move long edges, but they take quadratic time.
MOST_CUTS = 2000
MOST_CHANGES = 6 * MOST_CUTS  # edges added or removed for one cycle, with its joins
_MOST_REACH = 200  # cities from a cut, among which a join is sought; more do not repay their time


class Scratch(NamedTuple):
    """An E-set cuts the tour into stretches. Cut i removes the edge with the ends 2i and 2i + 1."""

    cycles: Cycles
    positions: Positions
    city: Ints  # by end
    mate: Ints  # by end: the other end of the donor's edge
    key: Ints  # positions along the tour, sorted
    end: Ints  # by key: the cut's end that comes first in the tour, or the city at that position
    stretch: Ints  # by end. Stretch i follows the cut with key i.
    subtour: Ints  # by stretch
    cities: Ints  # by subtour; 0 once it is joined to another
    seen: Ints  # by cycle: the last search that met it. The last entry counts the searches.


def new_scratch(size: int) -> Scratch:
    by_end = int_zeros((7, 2 * MOST_CHANGES))
    return Scratch._make([new_cycles(size), new_positions(size), *by_end, int_zeros(size + 1)])


@helper
def insert_key(work: Scratch, count: int, key: int, end: int) -> None:
    while count > 0 and work.key[count - 1] > key:
        work.key[count], work.end[count] = work.key[count - 1], work.end[count - 1]
        count -= 1
    work.key[count], work.end[count] = key, end


@helper
def label_subtours(work: Scratch, cuts: int) -> int:
    """Which subtour each stretch is in once the cycles are swapped in. Returns their number."""
    size = len(work.positions.home)
    for cut in range(cuts):
        one = position(work.positions, work.city[2 * cut])
        other = position(work.positions, work.city[2 * cut + 1])
        is_forward = other - one == 1 or one - other == size - 1
        key, end = (one, 2 * cut) if is_forward else (other, 2 * cut + 1)
        insert_key(work, cut, key, end)
    for cut in range(cuts):
        work.stretch[work.end[cut] ^ 1] = cut
        work.stretch[work.end[cut]] = (cut if cut else cuts) - 1
    work.key[cuts], work.end[cuts] = work.key[0] + size, work.end[0]
    work.subtour[:cuts] = -1
    count = 0
    for cut in range(cuts):
        stretch, end = cut, work.end[cut] ^ 1
        work.cities[count] = 0
        while work.subtour[stretch] < 0:
            work.subtour[stretch] = count
            work.cities[count] += work.key[stretch + 1] - work.key[stretch]
            end = (work.end[stretch] ^ 1) + work.end[stretch + 1] - end  # the stretch's other end
            end = work.mate[end]
            stretch = work.stretch[end]
        count += int(work.cities[count] > 0)
    return count


@helper
def subtour_of(work: Scratch, cuts: int, city: int) -> int:
    at = position(work.positions, city)
    if at <= work.key[0]:
        at += len(work.positions.home)
    cut, span = 0, cuts
    while span > 1:  # a binary search, with no branch to mispredict
        cut += (span >> 1) * int(work.key[cut + (span >> 1)] < at)
        span -= span >> 1
    return work.subtour[cut]


@helper
def smallest_subtour(work: Scratch, subtours: int) -> int:
    own = -1
    for index in range(subtours):
        if work.cities[index] and (own < 0 or work.cities[index] < work.cities[own]):
            own = index
    return own


@helper
def reach(work: Scratch, end: int, subtour: int) -> int:
    """How many cities of this subtour to look at, from an end inward."""
    stretch = work.stretch[end]
    half = (work.key[stretch + 1] - work.key[stretch] + int(end == work.end[stretch + 1])) // 2
    return min(half, _MOST_REACH) if work.subtour[stretch] == subtour else 0


@helper
def relink(links: Links, tail: int, head: int, change: int) -> None:
    """Add an edge (1) or remove it (-1). A free link is -1."""
    for _ in range(2):
        old, new = (-1, head) if change > 0 else (head, -1)
        links[tail, int(links[tail, 0] != old)] = new
        tail, head = head, tail


@helper
def _change_edge(links: Links, log: Links, rows: int, tail: int, head: int, change: int) -> int:
    """Add or remove an edge, and return the log's new length. Opposite changes cancel there."""
    relink(links, tail, head, change)
    for row in range(rows):
        one, other = log[row, 0], log[row, 1]
        if one + other == tail + head and (one == tail or other == tail):
            for column in range(3):
                log[row, column] = log[rows - 1, column]
            return rows - 1
    log[rows, 0], log[rows, 1], log[rows, 2] = tail, head, change
    return rows + 1


@helper
def _cheapest_join(
    nearby: Neighbourhood, links: Links, work: Scratch, cuts: int, own: int, best: float
) -> tuple[float, int, int, int, int]:
    """The cheapest exchange of (a, b) in subtour `own` and (c, d) in another for (a, c) and (b, d).

    Returns its price and a, b, c, d. They are -1 if no price is below `best`.
    """
    found = (best, -1, -1, -1, -1)
    for end in range(2 * cuts):
        previous, a = work.city[work.mate[end]], work.city[end]
        for _ in range(reach(work, end, own)):
            left = right = -np.inf
            for rank in range(nearby.candidate.shape[1]):
                c = nearby.candidate[a, rank]
                if c < 0 or subtour_of(work, cuts, c) == own:
                    continue
                if left == -np.inf:
                    left = cost(nearby, a, wide(links[a, 0]))
                    right = cost(nearby, a, wide(links[a, 1]))
                for far in range(2):
                    d = wide(links[c, far])
                    half = nearby.candidate_length[a, rank] - cost(nearby, c, d)
                    for near in range(2):
                        b = wide(links[a, near])
                        price = half - (right if near else left) + cost(nearby, b, d)
                        if price < found[0] and not (
                            is_fixed(nearby.fixed, a, b) or is_fixed(nearby.fixed, c, d)
                        ):
                            found = (price, a, b, c, d)
            previous, a = a, onward(links, previous, a)
    return found


@helper
def join_subtours(
    nearby: Neighbourhood,
    links: Links,
    work: Scratch,
    cuts: int,
    subtours: int,
    gain: float,
    log: Links,
) -> tuple[float, int]:
    """Join the smallest subtour to another until one is left. Returns the gain and the log's rows.

    The log starts with the E-set's edges. If the joins would use up the gain, it is minus infinity.
    """
    rows = 2 * cuts
    for _ in range(subtours - 1):
        own = smallest_subtour(work, subtours)
        price, a, b, c, d = _cheapest_join(nearby, links, work, cuts, own, gain + nearby.least_gain)
        if a < 0:
            return -np.inf, rows
        gain -= price
        other = subtour_of(work, cuts, c)
        work.cities[other], work.cities[own] = work.cities[other] + work.cities[own], 0
        for stretch in range(cuts):
            work.subtour[stretch] = other if work.subtour[stretch] == own else work.subtour[stretch]
        for tail, head, change in ((a, b, -1), (c, d, -1), (a, c, 1), (b, d, 1)):
            rows = _change_edge(links, log, rows, tail, head, change)
    return gain, rows
