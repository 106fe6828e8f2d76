"""The AB-cycles that are swapped in together, which Nagata and Kobayashi call an E-set.

Where one cycle leaves a subtour, the donor has others that lead out of it. Adding those finds the
gains that no single cycle has, and without which a population never quite agrees.
"""

import numpy as np

from mincut.base.jit import helper, wide
from subtour.tours.evolution.positions import Links, onward
from subtour.tours.evolution.repair import (
    MOST_CUTS,
    Scratch,
    reach_from,
    smallest_subtour,
    subtour_of,
)
from subtour.tours.lin_kernighan import Neighbourhood, cost


@helper
def weigh(nearby: Neighbourhood, links: Links, work: Scratch, cycle: int) -> tuple[float, float]:
    """A cycle's gain, and the length that it removes."""
    city, first, last = work.cycles.city, work.cycles.start[cycle], work.cycles.start[cycle + 1]
    gain, removed, new = 0.0, 0.0, wide(city[last - 1])
    for end in range(first, last, 2):
        a, b = wide(city[end]), wide(city[end + 1])
        left, right = links[a, 0], links[a, 1]
        if (left != b and right != b) or left == new or right == new:
            return -np.inf, 0.0  # it is in the tour already, or a join came in between
        own = cost(nearby, a, b)
        gain, removed, new = gain + own - cost(nearby, a, new), removed + abs(own), b
    return gain, removed


@helper
def take_up(work: Scratch, cycle: int, cuts: int) -> int:
    """Add a cycle to those in hand. Returns their cuts, or 0 if there is no room."""
    first, count = work.cycles.start[cycle], work.cycles.start[cycle + 1] - work.cycles.start[cycle]
    if cuts + count // 2 > MOST_CUTS:
        return 0
    for place in range(count):
        mate = place + 1 if place & 1 else place - 1
        work.city[2 * cuts + place] = work.cycles.city[first + place]
        work.mate[2 * cuts + place] = 2 * cuts + (
            0 if mate == count else count - 1 if mate < 0 else mate
        )
    return cuts + count // 2


@helper
def best_way_out(
    nearby: Neighbourhood, links: Links, work: Scratch, cuts: int, subtours: int, held: int
) -> int:
    """The most gainful cycle that leaves the smallest subtour, or -1.

    The cycles in hand have a `seen` of `held`.
    """
    own, best, chosen = smallest_subtour(work, subtours), -np.inf, -1
    work.seen[-1] += 1
    for end in range(2 * cuts):
        previous, city = work.city[end ^ 1], work.city[end]
        for _ in range(reach_from(work, end, own)):
            cycle = wide(work.cycles.through[city])
            previous, city = city, onward(links, previous, city)
            if cycle < 0 or work.seen[cycle] == held or work.seen[cycle] == work.seen[-1]:
                continue
            work.seen[cycle], inside = work.seen[-1], 0
            first, last = work.cycles.start[cycle], work.cycles.start[cycle + 1]
            for place in range(first, last, 2):
                inside += 2 * int(subtour_of(work, cuts, wide(work.cycles.city[place])) == own)
            if 0 < inside < last - first:
                gain = weigh(nearby, links, work, cycle)[0]
                if gain > best:
                    best, chosen = gain, cycle
    return chosen
