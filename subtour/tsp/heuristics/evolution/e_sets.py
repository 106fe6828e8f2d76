"""The AB-cycles that are swapped in together, which Nagata and Kobayashi call an E-set.

If one cycle leaves a subtour, other cycles lead out of that subtour. Adding them finds gains that
no single cycle has. Without those gains a population does not converge.
"""

import numpy as np

from mincut.base.jit import helper, wide
from subtour.tsp.heuristics.evolution.positions import Links, onward
from subtour.tsp.heuristics.evolution.repair import (
    MOST_CUTS,
    Scratch,
    reach,
    smallest_subtour,
    subtour_of,
)
from subtour.tsp.heuristics.lin_kernighan import Neighbourhood, cost


@helper
def gain_of(nearby: Neighbourhood, links: Links, work: Scratch, cycle: int) -> tuple[float, float]:
    """A cycle's gain, and the length that it removes."""
    city = work.cycles.city[work.cycles.start[cycle] : work.cycles.start[cycle + 1]]
    gain = removed = 0.0
    new = wide(city[-1])  # the far end of the donor's edge at `a`
    for end in range(0, len(city), 2):
        a, b = wide(city[end]), wide(city[end + 1])
        left, right = links[a, 0], links[a, 1]
        if (left != b and right != b) or left == new or right == new:
            return -np.inf, 0.0  # an earlier change to the tour has spoilt the cycle
        own = cost(nearby, a, b)
        gain = gain + own - cost(nearby, a, new)
        removed += abs(own)
        new = b
    return gain, removed


@helper
def add_cycle(work: Scratch, cycle: int, cuts: int) -> int:
    """Add a cycle to the E-set. Returns the E-set's number of cuts, or 0 if there is no room."""
    cities = work.cycles.city[work.cycles.start[cycle] : work.cycles.start[cycle + 1]]
    first, last = 2 * cuts, 2 * cuts + len(cities)
    if last > 2 * MOST_CUTS:
        return 0
    for end in range(first, last):
        work.city[end] = cities[end - first]
        work.mate[end] = end + 1 if end & 1 else end - 1
    work.mate[first], work.mate[last - 1] = last - 1, first
    return last // 2


@helper
def best_exit_cycle(
    nearby: Neighbourhood, links: Links, work: Scratch, cuts: int, subtours: int, stamp: int
) -> int:
    """Of the cycles that lead out of the smallest subtour, the one that gains most; or -1.

    The E-set's own cycles are marked by `stamp` in ``work.seen``.
    """
    own = smallest_subtour(work, subtours)
    best, chosen = -np.inf, -1
    work.seen[-1] += 1
    for end in range(2 * cuts):
        previous, city = work.city[end ^ 1], work.city[end]
        for _ in range(reach(work, end, own)):
            cycle = wide(work.cycles.through[city])
            previous, city = city, onward(links, previous, city)
            if cycle < 0 or work.seen[cycle] == stamp or work.seen[cycle] == work.seen[-1]:
                continue
            work.seen[cycle] = work.seen[-1]
            tails = work.cycles.city[work.cycles.start[cycle] : work.cycles.start[cycle + 1] : 2]
            inside = 0
            for tail in tails:
                inside += int(subtour_of(work, cuts, wide(tail)) == own)
            if 0 < inside < len(tails):
                gain = gain_of(nearby, links, work, cycle)[0]
                if gain > best:
                    best, chosen = gain, cycle
    return chosen
