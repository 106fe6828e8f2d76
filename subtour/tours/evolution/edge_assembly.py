"""Edge assembly crossover (Nagata and Kobayashi), from one AB-cycle at a time.

A cycle's edges from the donor replace the tour's own. That may leave several subtours, which the
cheapest exchanges of two edges then join. The change is kept if its gain is worth the entropy that
the population loses by it. Unlike in the original, one meeting keeps every such change.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mincut.base.arrays import Floats, Ints
from mincut.base.jit import helper, kernel, wide
from subtour.tours.evolution.ab_cycles import find_cycles
from subtour.tours.evolution.diversity import Frequencies, entropy_change
from subtour.tours.evolution.e_sets import best_way_out, take_up, weigh
from subtour.tours.evolution.positions import Links, isolate, lay_out, position, renumber
from subtour.tours.evolution.repair import (
    MOST_CHANGES,
    Scratch,
    insert_key,
    join_subtours,
    label_subtours,
    relink,
)
from subtour.tours.lin_kernighan import Neighbourhood

# A change that gains nothing counts as this share of an edge. Where lengths tie, tours would
# otherwise never agree, and their cycles stay long.
_NEUTRAL_GAIN = 0.04
_MOST_DEBT = 1.0  # mean edges that the cycles in hand may lose, for a later one to win back


class Climate(NamedTuple):
    temperature: float  # the gain that a unit of entropy is worth, in mean lengths removed
    cycles: int  # the most that are swapped in together


class Meetings(NamedTuple):
    """Tours that each meet a donor, and what came of it. No donor is among those tours."""

    tour: Ints
    donor: Ints
    seed: Ints
    gain: Floats
    rows: Ints  # of `changes`
    changes: NDArray[np.int32]  # (meetings, room, 3) an edge's ends, and 1 if added or else -1


class _Worth(NamedTuple):
    """What a change's entropy is weighed by."""

    frequencies: Frequencies
    temperature: float
    scale: float  # the mean length of the edges that it removes


class _Swap(NamedTuple):
    """The cycles in hand."""

    first: int  # of their rows in the log
    cuts: int
    subtours: int
    gain: float


@helper
def _keep(work: Scratch, links: Links, log: Links, first: int, last: int) -> None:
    """Bring the positions up to date with these rows of the log."""
    count = 0
    for row in range(first, last):
        for side in range(2 * int(log[row, 2] < 0)):
            city = wide(log[row, side])
            isolate(work.positions, city)
            insert_key(work, count, position(work.positions, city), city)
            count += 1
    widest, after = work.key[0] + len(links) - work.key[count - 1], 0
    for index in range(1, count):
        if work.key[index] - work.key[index - 1] > widest:
            widest, after = work.key[index] - work.key[index - 1], index
    renumber(work.positions, links, work.end[after], len(links) - widest + 1)


@helper
def _pays(
    nearby: Neighbourhood, worth: _Worth, gain: float, log: Links, first: int, last: int
) -> bool:
    """Whether these rows of the log gain enough for the entropy that they cost."""
    entropy = 0.0
    for row in range(first, last):
        entropy += entropy_change(worth.frequencies, log[row, 0], log[row, 1], log[row, 2])
    credit = gain if gain > nearby.least_gain else _NEUTRAL_GAIN * worth.scale
    return gain >= -nearby.least_gain and credit + worth.scale * (worth.temperature * entropy) > 0


@helper
def _apply(links: Links, log: Links, first: int, last: int, direction: int) -> None:
    """Make the changes in these rows of the log (1), or undo them (-1)."""
    for change in range(-1, 2, 2):
        for row in range(first, last):
            if log[row, 2] * direction == change:
                relink(links, wide(log[row, 0]), wide(log[row, 1]), change)


@helper
def _log_cycles(work: Scratch, cuts: int, log: Links, logged: int) -> int:
    for end in range(2 * cuts):
        row, far = logged + end, work.mate[end] if end & 1 else end + 1
        log[row, 0], log[row, 1], log[row, 2] = work.city[end], work.city[far], 2 * (end & 1) - 1
    return logged + 2 * cuts


@helper
def _swap_if_it_pays(
    nearby: Neighbourhood, links: Links, work: Scratch, log: Links, swap: _Swap, worth: _Worth
) -> tuple[float, int]:
    """Swap in the cycles in hand and join their subtours, or else undo it all."""
    first, cuts, subtours, gain = swap
    _apply(links, log, first, first + 2 * cuts, 1)
    net, last = join_subtours(nearby, links, work, cuts, subtours, gain, log, first)
    if last > first and _pays(nearby, worth, net, log, first, last):
        _keep(work, links, log, first, last)
        return net, last
    _apply(links, log, first, last, -1)
    return 0.0, first


@helper
def _try_from(
    nearby: Neighbourhood,
    frequencies: Frequencies,
    climate: Climate,
    links: Links,
    work: Scratch,
    cycle: int,
    log: Links,
    logged: int,
) -> tuple[float, int]:
    """Try a cycle, and then with more and more others. Returns the gain, and the log's length."""
    work.seen[-1] += 1
    held, count, cuts, gain, removed, net, end = work.seen[-1], 0, 0, 0.0, 0.0, 0.0, logged
    while cycle >= 0 and end == logged:
        more, longer = weigh(nearby, links, work, cycle)
        count, gain, removed, work.seen[cycle] = count + 1, gain + more, removed + longer, held
        debt = nearby.least_gain + (_MOST_DEBT * removed / cuts if cuts else 0.0)
        cuts = take_up(work, cycle, cuts) if gain >= -debt else 0
        worth = _Worth(frequencies, climate.temperature, removed / (cuts or 1))
        may_pay = _pays(nearby, worth, gain, log, logged, _log_cycles(work, cuts, log, logged))
        if cuts == 0 or (count == 1 and not may_pay):
            break
        if work.positions.pieces[0] == 0:
            lay_out(work.positions, links)
        subtours, cycle = label_subtours(work, cuts), -1
        is_level = subtours > 1 and gain <= nearby.least_gain  # usual on a grid; joins seldom gain
        if subtours > 1 and int(is_level) < count < climate.cycles:
            cycle = best_way_out(nearby, links, work, cuts, subtours, held)
        if may_pay and not is_level:
            swap = _Swap(logged, cuts, subtours, gain)
            net, end = _swap_if_it_pays(nearby, links, work, log, swap, worth)
    return net, end


@kernel
def meet(
    nearby: Neighbourhood,
    tours: Links,
    frequencies: Frequencies,
    climate: Climate,
    meetings: Meetings,
    work: Scratch,
    halt: Ints,
) -> None:
    """Of what threads share, only the meetings' own `tours` change."""
    for index in range(len(meetings.tour)):
        links, log, rows = tours[meetings.tour[index]], meetings.changes[index], meetings.rows
        work.stream[0], work.positions.pieces[0] = meetings.seed[index], 0
        if halt[0]:
            break
        cycles = find_cycles(work.cycles, links, tours[meetings.donor[index]], work.stream)
        for cycle in range(cycles):
            if halt[0] or rows[index] + MOST_CHANGES > len(log):
                break
            gain, rows[index] = _try_from(
                nearby, frequencies, climate, links, work, cycle, log, rows[index]
            )
            meetings.gain[index] += gain
