"""The subtours that an AB-cycle leaves, and the exchanges of two edges that join them again."""

from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Ints, int_zeros
from mincut.base.jit import helper, wide
from subtour.tours.evolution.ab_cycles import Cycles, new_cycles
from subtour.tours.evolution.positions import Links, Positions, new_positions, onward, position
from subtour.tours.lin_kernighan import Neighbourhood, cost, is_fixed

# Edges that one cycle removes. Long cycles are what moves long edges, but they take quadratic time.
MOST_CUTS = 2000
MOST_CHANGES = 6 * MOST_CUTS  # edges added or removed for one cycle, with its joins
_MOST_REACH = 200  # cities from a cut, among which a join is sought; more cost what they bring


class Scratch(NamedTuple):
    """The cycles in hand cut the tour into stretches. Ends 2i and 2i + 1 are those of cut i."""

    cycles: Cycles
    positions: Positions
    city: Ints  # by end
    mate: Ints  # by end: the other end of the donor's edge
    key: Ints  # positions along the tour, sorted
    end: Ints  # for each key, whose it is; of a cut, the end before it
    stretch: Ints  # by end. Stretch i follows the cut with key i.
    subtour: Ints  # by stretch
    cities: Ints  # by subtour; 0 once it is joined to another
    seen: Ints  # by cycle: the last search that met it; then the number of searches
    stream: Ints


def new_scratch(size: int) -> Scratch:
    by_end = int_zeros((7, 2 * MOST_CHANGES))
    return Scratch._make(
        [new_cycles(size), new_positions(size), *by_end, int_zeros(size + 1), int_zeros(1)]
    )


@helper
def insert_key(work: Scratch, count: int, key: int, end: int) -> None:
    while count > 0 and work.key[count - 1] > key:
        work.key[count], work.end[count] = work.key[count - 1], work.end[count - 1]
        count -= 1
    work.key[count], work.end[count] = key, end


@helper
def label_subtours(work: Scratch, cuts: int) -> int:
    """Which subtour each stretch is in once the cycles are swapped in. Returns their number."""
    size, count = len(work.positions.home), 0
    for cut in range(cuts):
        one = position(work.positions, work.city[2 * cut])
        other = position(work.positions, work.city[2 * cut + 1])
        is_forward = other - one == 1 or one - other == size - 1
        insert_key(work, cut, one if is_forward else other, 2 * cut + 1 - int(is_forward))
    for cut in range(cuts):
        work.stretch[work.end[cut] ^ 1], work.subtour[cut] = cut, -1
        work.stretch[work.end[cut]] = (cut if cut else cuts) - 1
    work.key[cuts], work.end[cuts] = work.key[0] + size, work.end[0]
    for cut in range(cuts):
        stretch, end, work.cities[count] = cut, work.end[cut] ^ 1, 0
        while work.subtour[stretch] < 0:
            work.subtour[stretch] = count
            work.cities[count] += work.key[stretch + 1] - work.key[stretch]
            end = (work.end[stretch] ^ 1) + work.end[stretch + 1] - end
            end = work.mate[end]
            stretch = work.stretch[end]
        count += int(work.cities[count] > 0)
    return count


@helper
def subtour_of(work: Scratch, cuts: int, city: int) -> int:
    at, cut, span = position(work.positions, city), 0, cuts
    at += len(work.positions.home) * int(at <= work.key[0])
    while span > 1:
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
def reach_from(work: Scratch, end: int, subtour: int) -> int:
    """How many cities of this subtour to look at, from an end inward."""
    stretch = work.stretch[end]
    half = (work.key[stretch + 1] - work.key[stretch] + int(end == work.end[stretch + 1])) // 2
    return 0 if work.subtour[stretch] != subtour else half if half < _MOST_REACH else _MOST_REACH


@helper
def relink(links: Links, tail: int, head: int, change: int) -> None:
    for _ in range(2):
        old, new = (-1, head) if change > 0 else (head, -1)
        links[tail, int(links[tail, 0] != old)] = new
        tail, head = head, tail


@helper
def _edit(
    links: Links, log: Links, first: int, last: int, tail: int, head: int, change: int
) -> int:
    """Add or remove an edge. Rows `first` to `last` of the log keep only what is not undone."""
    relink(links, tail, head, change)
    for row in range(first, last):
        if log[row, 0] + log[row, 1] == tail + head and (
            log[row, 0] == tail or log[row, 1] == tail
        ):
            for column in range(3):
                log[row, column] = log[last - 1, column]
            return last - 1
    log[last, 0], log[last, 1], log[last, 2] = tail, head, change
    return last + 1


@helper
def _cheapest_join(
    nearby: Neighbourhood, links: Links, work: Scratch, cuts: int, own: int, best: float
) -> tuple[float, int, int, int, int]:
    """Below `best`, (a, b) of this subtour and (c, d) of another, for (a, c) and (b, d)."""
    found = (best, -1, -1, -1, -1)
    for end in range(2 * cuts):
        previous, a = work.city[work.mate[end]], work.city[end]
        for _ in range(reach_from(work, end, own)):
            left = right = -np.inf
            for rank in range(nearby.candidate.shape[1]):
                c = nearby.candidate[a, rank]
                if c < 0 or subtour_of(work, cuts, c) == own:
                    continue
                if left == -np.inf:
                    left, right = (
                        cost(nearby, a, wide(links[a, 0])),
                        cost(nearby, a, wide(links[a, 1])),
                    )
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
    logged: int,
) -> tuple[float, int]:
    """Join the smallest to another until one is left. Returns the gain, and the log's length.

    The cycles' edges are in the log from row `logged` on. If the joins would use up the gain, it
    becomes minus infinity.
    """
    last = logged + 2 * cuts
    for _ in range(subtours - 1):
        own, limit = smallest_subtour(work, subtours), gain + nearby.least_gain
        price, a, b, c, d = _cheapest_join(nearby, links, work, cuts, own, limit)
        if a < 0:
            return -np.inf, last
        other, gain = subtour_of(work, cuts, c), gain - price
        work.cities[other], work.cities[own] = work.cities[other] + work.cities[own], 0
        for stretch in range(cuts):
            work.subtour[stretch] = other if work.subtour[stretch] == own else work.subtour[stretch]
        last = _edit(links, log, logged, _edit(links, log, logged, last, a, b, -1), c, d, -1)
        last = _edit(links, log, logged, _edit(links, log, logged, last, a, c, 1), b, d, 1)
    return gain, last
