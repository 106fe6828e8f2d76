"""The arcs of a directed tour: an assignment by Bertsekas's auction, and Karp's patching of it.

Greedy paths may end far apart, where a sparse graph has no arc to join them. Cycles have no ends.
"""

from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Floats, Ints, int_zeros, offsets
from mincut.base.jit import helper, kernel
from subtour.instance.lengths import Lengths, length
from subtour.tsp.reduction import Problem

_LEAST_RAISE = 0.05  # of a price; an assignment misses the best by at most this for each stop
_MOST_RAISE = 10.0  # for a stop that has no second arc
_BIDS_PER_STOP = 300  # on average; with no assignment, the bidding would never end


class _Arcs(NamedTuple):
    start: Ints  # (stops + 1,) by tail
    head: Ints
    priority: Floats


class _Cover(NamedTuple):
    after: Ints  # (stops,)
    before: Ints  # (stops,) -1 while no stop has bid for it
    cycle: Ints  # (stops,) a label
    members: Ints  # (stops,) how many each label has


def patched_arcs(problem: Problem, keys: Ints, priority: Floats) -> Ints:
    """Edges for a greedy tour to take; mostly they are one. `priority` has a spread of about 1."""
    stops, fixed = problem.stops, problem.fixed_steps
    head, tail = np.divmod(keys, problem.size)
    tail -= stops
    is_free = (tail != head) & ~np.isin(tail, fixed[:, 0]) & ~np.isin(head, fixed[:, 1])
    tail, head = np.append(tail[is_free], fixed[:, 0]), np.append(head[is_free], fixed[:, 1])
    priority = np.append(priority[is_free], np.zeros(len(fixed)))
    order = tail.argsort(kind="stable")
    arcs = _Arcs(offsets(np.bincount(tail, minlength=stops)), head[order], priority[order])

    cover = _Cover(np.full(stops, -1), np.full(stops, -1), np.full(stops, -1), int_zeros(stops))
    _auction(arcs, cover, np.zeros(stops))
    lost, unwanted = np.flatnonzero(cover.after < 0), np.flatnonzero(cover.before < 0)
    cover.after[lost], cover.before[unwanted] = unwanted, lost
    _patch(problem.lengths, arcs, cover)
    keys = cover.after * problem.size + np.arange(stops) + stops
    lengths = problem.measure(keys)
    return keys[lengths.argsort(kind="stable")[: np.isfinite(lengths).sum()]]


@kernel
def _auction(arcs: _Arcs, cover: _Cover, price: Floats) -> None:
    """A stop outbids the holder of its best successor, by what that is better than the next."""
    bids = 0
    for first in range(len(price)):
        stop = first
        while stop >= 0 and bids < _BIDS_PER_STOP * len(price):
            wanted, best, second = -1, np.inf, np.inf
            for arc in range(arcs.start[stop], arcs.start[stop + 1]):
                cost = arcs.priority[arc] + price[arcs.head[arc]]
                if cost < best:
                    wanted, best, second = arcs.head[arc], cost, best
                elif cost < second:
                    second = cost
            if wanted < 0:
                break
            bids += 1
            price[wanted] += min(second - best, _MOST_RAISE) + _LEAST_RAISE
            outbid = cover.before[wanted]
            cover.after[stop], cover.before[wanted] = wanted, stop
            if outbid >= 0:
                cover.after[outbid] = -1
            stop = outbid


@helper
def _label(cover: _Cover, stop: int, label: int) -> None:
    while cover.cycle[stop] != label:
        cover.cycle[stop] = label
        cover.members[label] += 1
        stop = cover.after[stop]


@helper
def _join(lengths: Lengths, arcs: _Arcs, cover: _Cover, first: int) -> None:
    """Join this stop's cycle to another, by the cheapest exchange of two successors."""
    after, exit_of = cover.after, lengths.pairs
    least, one, other = np.inf, -1, -1
    stop = first
    for _ in range(cover.members[cover.cycle[first]]):
        for head in arcs.head[arcs.start[stop] : arcs.start[stop + 1]]:
            if cover.cycle[head] != cover.cycle[first]:
                rival = cover.before[head]
                rise = length(lengths, exit_of + stop, head)
                rise += length(lengths, exit_of + rival, after[stop])
                rise -= length(lengths, exit_of + stop, after[stop])
                rise -= length(lengths, exit_of + rival, head)
                if rise < least:
                    least, one, other = rise, stop, rival
        stop = after[stop]
    if one >= 0:
        _label(cover, one, cover.cycle[other])
        after[one], after[other] = after[other], after[one]
        cover.before[after[one]], cover.before[after[other]] = one, other


@kernel
def _patch(lengths: Lengths, arcs: _Arcs, cover: _Cover) -> None:
    """Small cycles go first, as they have the least choice. A label is a stop of its cycle."""
    stops = len(cover.after)
    for stop in range(stops):
        if cover.cycle[stop] < 0:
            _label(cover, stop, stop)
    most = 2
    while most < 8 * stops:
        for stop in range(stops):
            if cover.cycle[stop] == stop and cover.members[stop] <= min(most, stops // 2):
                _join(lengths, arcs, cover, stop)
        most *= 2
