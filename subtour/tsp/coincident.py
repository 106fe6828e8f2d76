"""Cities that stand in one place, as a smaller problem that bounds theirs.

A tour may come back to such a place, as rounding can make a detour shorter than the direct edge.
So the smaller problem has each place once, and its lengths are shortest paths through the places
that hold several cities. Its optimum is a lower bound. Nearly always those places have enough
cities for all the detours, and then that optimum expands to a tour of the same length.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from mincut.base.arrays import Floats, Ints
from mincut.base.interrupts import Control
from mincut.graph.sets import groups_of
from subtour.instance.lengths import MATRIX, Lengths
from subtour.instance.model import Instance
from subtour.tsp.reduction import Problem, reduce_instance

_LEAST_SHARE = 0.2  # of the cities that must be repeats; the smaller problem has no geometry
_FEWEST_PLACES, _MOST_PLACES = 3, 1000  # shortest paths take cubic time


@dataclass(frozen=True, eq=False)
class Places:
    """The smaller problem, and the way back from it."""

    full: Problem
    problem: Problem
    place: Ints  # (stops,) for each stop of the full problem
    via: Ints  # (places, places) a place on the shortest path, or -1
    offset: float  # what the steps within places add to every tour

    def expand(self, tour: Ints) -> Ints:
        """A tour of the full problem. A detour is left out if its place has no city to spare."""
        order = self.problem.cities_of(tour).tolist()
        waiting = [stops.tolist() for stops in groups_of(len(order), self.place).arrays()]
        visits: list[list[int]] = []
        for tail, head in itertools.pairwise([*order, order[0]]):
            visits.append(waiting[tail])  # later detours may still take from this list
            visits += ([waiting[at].pop()] for at in self._between(tail, head) if waiting[at][1:])
        return self.full.nodes_of(np.array([stop for visit in visits for stop in visit]))

    def _between(self, tail: int, head: int) -> list[int]:
        inner = []
        ahead = [head]
        while ahead:
            if (middle := int(self.via[tail, ahead[-1]])) >= 0:
                ahead.append(middle)
            else:
                tail = ahead.pop()
                inner.append(tail)
        return inner[:-1]


def places_of(problem: Problem, control: Control) -> Places | None:
    """None if there is too little to gain, or the work was stopped."""
    if (place := _first_equivalent(problem, control)) is None:
        return None
    if not _FEWEST_PLACES <= len(set(place)) <= min(_MOST_PLACES, (1 - _LEAST_SHARE) * len(place)):
        return None
    return merge_places(problem, place, control)


def merge_places(problem: Problem, place: Ints, control: Control) -> Places | None:
    _, first, place, count = np.unique(place, True, True, True)
    # TSPLIB's GEO puts a length of 1 between cities in one place. A detour spares one such step.
    within = float(problem.matrix(np.flatnonzero(place == count.argmax())[:2])[0, 1])
    if within and problem.path:  # the hub would be nearer than that
        return None
    direct = problem.matrix(first)
    fixed = place[problem.fixed_steps]
    shortest, via = direct.copy(), np.full(direct.shape, -1)
    for middle in np.flatnonzero(count > 1).tolist():  # Floyd and Warshall's algorithm
        if control.stopped:
            return None
        detour: Floats = shortest[:, [middle]] + (shortest[middle] - within)
        detour[middle] = detour[:, middle] = np.inf
        better = detour < shortest
        shortest[better], via[better] = detour[better], middle
    for ends in (fixed.T,) if problem.lengths.pairs else (fixed.T, fixed.T[::-1]):
        shortest[*ends], via[*ends] = direct[*ends], -1
    np.fill_diagonal(shortest, 0)
    lengths = Lengths(MATRIX, shortest, len(first))
    smaller = Instance(
        range(len(first)), lengths=lengths, directed=problem.lengths.pairs > 0, fixed=fixed
    )
    return Places(problem, reduce_instance(smaller), place, via, within * (len(place) - len(first)))


def _first_equivalent(problem: Problem, control: Control) -> Ints | None:
    """For each stop, the first that it can be swapped with. Those on fixed edges stand alone."""
    lengths, table = problem.lengths, problem.lengths.table
    if problem.has_missing_edges or problem.floor < 0:
        return None
    is_matrix = lengths.formula == MATRIX
    if is_matrix and np.count_nonzero(table == 0) < (1 + _LEAST_SHARE) * len(table):
        return None

    def signature(stop: int) -> bytes:
        column = table[:, stop].tobytes() if is_matrix and lengths.pairs else b""
        return table[stop].tobytes() + column

    seen: dict[bytes, int] = {}
    alone = set(problem.fixed_steps.ravel().tolist()) | {lengths.hub}
    first = []
    for stop in range(problem.stops):
        first.append(stop if stop in alone else seen.setdefault(signature(stop), stop))
        if len(seen) > _MOST_PLACES or (is_matrix and control.stopped):
            return None
    return np.array(first) if len(seen) + len(alone) <= len(first) else None
