"""Edge assembly crossover (EAX, by Nagata and Kobayashi), from one AB-cycle at a time.

A cycle's edges from the donor replace the tour's own. That may leave several subtours, which the
cheapest exchanges of two edges then join. The change is kept if its gain is worth the entropy that
the population loses by it. Unlike in the original, one pair keeps every such change.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mincut.base.arrays import Floats, Ints
from mincut.base.jit import helper, kernel, record, wide
from subtour.tsp.heuristics.evolution.ab_cycles import find_cycles
from subtour.tsp.heuristics.evolution.e_sets import add_cycle, best_exit_cycle, gain_of
from subtour.tsp.heuristics.evolution.positions import Links, isolate, lay_out, position, renumber
from subtour.tsp.heuristics.evolution.repair import (
    MOST_CHANGES,
    Scratch,
    insert_key,
    join_subtours,
    label_subtours,
    relink,
)
from subtour.tsp.heuristics.lin_kernighan import Neighbourhood

# An edge is counted at its lower end. If that city has no free slot, the edge counts as unused.
_EDGES_PER_CITY = 8
_COUNT = record([("far", np.int32), ("tours", np.int32)])
# A change that gains nothing counts as gaining this share of an edge. Otherwise, where lengths tie,
# the tours would never converge and their cycles would stay long.
_NEUTRAL_GAIN = 0.04
_MOST_LOSS = 1.0  # in mean edges, that an E-set may lose for a later cycle to win back


class _Frequencies(NamedTuple):
    counts: np.ndarray  # (n, _EDGES_PER_CITY) of _COUNT
    rise: Floats  # (tours + 2,) the entropy that an edge gains when its count rises to this


def new_frequencies(size: int, tours: int) -> _Frequencies:
    count = np.arange(1, tours + 2)
    rise = np.diff(count * np.log((tours or 1) / count), prepend=[0, 0])
    return _Frequencies(np.zeros((size, _EDGES_PER_CITY), _COUNT), rise)


@helper
def _entropy_change(frequencies: _Frequencies, tail: int, head: int, change: int) -> float:
    """The change in entropy if one tour gains the edge (1) or loses it (-1)."""
    tours = 0
    for entry in frequencies.counts[min(tail, head)]:
        tours += entry.tours if entry.far == max(tail, head) else 0
    return frequencies.rise[tours + 1] if change > 0 else -frequencies.rise[tours]


@kernel
def count_changes(frequencies: _Frequencies, changes: NDArray[np.int32], rows: Ints) -> None:
    """``changes[i, : rows[i]]`` are the edges that one tour gained (1) or lost (-1)."""
    for index in range(len(rows)):
        for tail, head, change in changes[index, : rows[index]]:
            counts, far = frequencies.counts[min(tail, head)], max(tail, head)
            chosen = -1  # the edge's own slot, or else the first free one
            for slot in range(_EDGES_PER_CITY):
                if counts[slot].far == far:
                    chosen = slot
                    break
                if counts[slot].tours == 0 and chosen < 0:
                    chosen = slot
            if chosen >= 0 and counts[chosen].tours + change >= 0:
                counts[chosen].far = far
                counts[chosen].tours += change


class Selection(NamedTuple):
    """What decides whether a change is kept."""

    frequencies: _Frequencies
    temperature: float  # the gain that a unit of entropy is worth, in mean lengths removed


class Pairs(NamedTuple):
    """Tours that are each crossed with a donor, and the outcomes. No donor is among those tours."""

    tour: Ints
    donor: Ints
    stream: Ints  # (pairs, 1)
    gain: Floats
    rows: Ints  # how many rows of its log each pair has filled
    log: NDArray[np.int32]  # (pairs, room, 3) an edge's ends, and 1 if it was added or else -1


@helper
def _update_positions(work: Scratch, links: Links, log: Links) -> None:
    """After the changes in `log`, renumber all but the longest path that they left alone."""
    count = 0
    for row in range(len(log)):
        if log[row, 2] < 0:
            for city in log[row, :2]:
                isolate(work.positions, wide(city))
                insert_key(work, count, position(work.positions, wide(city)), wide(city))
                count += 1
    widest, after = work.key[0] + len(links) - work.key[count - 1], 0
    for index in range(1, count):
        if work.key[index] - work.key[index - 1] > widest:
            widest, after = work.key[index] - work.key[index - 1], index
    renumber(work.positions, links, work.end[after], len(links) - widest + 1)


@helper
def _pays(
    nearby: Neighbourhood, selection: Selection, gain: float, mean: float, log: Links
) -> bool:
    """Whether the changes gain enough for the entropy they cost. `mean` is of the edges removed."""
    entropy = 0.0
    for row in range(len(log)):
        entropy += _entropy_change(selection.frequencies, log[row, 0], log[row, 1], log[row, 2])
    credit = gain if gain > nearby.least_gain else _NEUTRAL_GAIN * mean
    return gain >= -nearby.least_gain and credit + mean * (selection.temperature * entropy) > 0


@helper
def _apply(links: Links, log: Links, direction: int) -> None:
    """Make the changes in `log` (1), or undo them (-1). Edges go before others come."""
    for change in range(-1, 2, 2):
        for row in range(len(log)):
            if log[row, 2] * direction == change:
                relink(links, wide(log[row, 0]), wide(log[row, 1]), change)


@helper
def _try_e_sets(
    nearby: Neighbourhood,
    selection: Selection,
    most_cycles: int,
    links: Links,
    work: Scratch,
    cycle: int,
    log: Links,
) -> tuple[float, int]:
    """Grow an E-set from one cycle until it pays. Returns its gain, and its rows in `log`."""
    work.seen[-1] += 1
    stamp = work.seen[-1]
    count = cuts = 0
    gain = removed = 0.0
    while cycle >= 0:
        work.seen[cycle] = stamp
        count += 1
        own_gain, own_removed = gain_of(nearby, links, work, cycle)
        gain, removed = gain + own_gain, removed + own_removed
        allowed_loss = nearby.least_gain + (_MOST_LOSS * removed / cuts if cuts else 0.0)
        cuts = add_cycle(work, cycle, cuts) if gain >= -allowed_loss else 0
        if cuts == 0:
            break
        for end in range(2 * cuts):
            far, change = (work.mate[end], 1) if end & 1 else (end + 1, -1)
            log[end, 0], log[end, 1], log[end, 2] = work.city[end], work.city[far], change
        may_pay = _pays(nearby, selection, gain, removed / cuts, log[: 2 * cuts])
        if count == 1 and not may_pay:
            break
        if work.positions.pieces[0] == 0:
            lay_out(work.positions, links)
        subtours = label_subtours(work, cuts)
        is_level = subtours > 1 and gain <= nearby.least_gain  # usual on a grid; joins seldom gain
        cycle = -1
        if subtours > 1 and count < most_cycles and (count > 1 or not is_level):
            cycle = best_exit_cycle(nearby, links, work, cuts, subtours, stamp)
        if may_pay and not is_level:
            _apply(links, log[: 2 * cuts], 1)
            net, rows = join_subtours(nearby, links, work, cuts, subtours, gain, log)
            if rows > 0 and _pays(nearby, selection, net, removed / cuts, log[:rows]):
                _update_positions(work, links, log[:rows])
                return net, rows
            _apply(links, log[:rows], -1)
    return 0.0, 0


@kernel
def cross_over(
    nearby: Neighbourhood,
    tours: Links,
    selection: Selection,
    most_cycles: int,
    pairs: Pairs,
    work: Scratch,
    halt: Ints,
) -> None:
    """Of `tours`, only those in ``pairs.tour`` change, so threads can share the array."""
    for pair in range(len(pairs.tour)):
        if halt[0]:
            break
        links, donor = tours[pairs.tour[pair]], tours[pairs.donor[pair]]
        work.positions.pieces[0] = 0  # the tour is laid out only once a cycle needs it
        for cycle in range(find_cycles(work.cycles, links, donor, pairs.stream[pair])):
            log = pairs.log[pair, pairs.rows[pair] :]
            if halt[0] or len(log) < MOST_CHANGES:
                break
            gain, rows = _try_e_sets(nearby, selection, most_cycles, links, work, cycle, log)
            pairs.gain[pair] += gain
            pairs.rows[pair] += rows
