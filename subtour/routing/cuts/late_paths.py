"""Tournament cuts on the paths of a support that end too late.

Of the arcs that lead forward among a path's k cities, a solution has k - 1 only if it takes that
very path. A path may also begin or end at the depot, where only its own arc counts.
"""

from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Flags, Floats, Ints, int_zeros
from mincut.base.jit import helper, kernel
from mincut.graph.adjacency import Graph
from mincut.graph.sets import Sets
from subtour.engine.cuts.batch import FROM, Cuts, Term, cuts_of
from subtour.routing.reduction import Timetable
from subtour.tolerances import WORTHWHILE

_MOST_CUTS = 40  # in a round: those on the shortest paths, which say the most
_STEPS_PER_NODE = 8  # of the search from one node; an integer support needs under 5
_ENTRIES_PER_NODE = 40  # room for the paths found


class _Stack(NamedTuple):
    """For each node of the path so far."""

    node: Ints
    slot: Ints  # the next one to try
    time: Floats
    lacking: Floats  # how far the tournament's arcs fall short of the path's number
    is_on_path: Flags  # (nodes,)
    inflow: Floats  # (nodes,) from the path's cities


def tournament_cuts(legs: Graph, timetable: Timetable) -> Cuts:
    size = legs.size
    stack = _Stack(
        int_zeros(size + 1),
        int_zeros(size + 1),
        np.zeros(size + 1),
        np.zeros(size + 1),
        np.zeros(size, bool),
        np.zeros(size),
    )
    found = Sets(int_zeros(_ENTRIES_PER_NODE * size), int_zeros(_ENTRIES_PER_NODE * size))
    count = _search(legs, timetable, stack, found)
    paths = sorted((found.members(index).tolist() for index in range(count)), key=len)
    shortest_by_end = {tuple(path[-2:]): path for path in reversed(paths)}
    paths = sorted(shortest_by_end.values(), key=len)[:_MOST_CUTS]
    return cuts_of([(_tournament(path), 2 - len(path)) for path in paths])


def _tournament(path: list[int]) -> list[Term]:
    terms = []
    for place, node in enumerate(path[:-1]):
        later = [city for city in path[place + 2 :] if city != 0 and node != 0]
        terms.append(Term(-1, FROM, [node], [path[place + 1], *later]))
    return terms


@helper
def _set_on_path(legs: Graph, stack: _Stack, node: int, is_on: bool) -> None:
    if node == 0:
        return
    stack.is_on_path[node] = is_on
    for slot in range(legs.start[node], legs.start[node + 1]):
        if legs.tail[legs.edge[slot]] == node:
            weight = legs.weight[legs.edge[slot]]
            stack.inflow[legs.neighbour[slot]] += weight if is_on else -weight


@helper
def _keep(stack: _Stack, nodes: int, found: Sets, count: int) -> int:
    end = found.start[count]
    if end + nodes > len(found.nodes):
        return count
    for place in range(nodes):
        found.nodes[end + place] = stack.node[place]
    found.start[count + 1] = end + nodes
    return count + 1


@kernel
def _search(legs: Graph, timetable: Timetable, stack: _Stack, found: Sets) -> int:
    """Depth first from each node, while the tournament lacks less than one arc."""
    count = 0
    for first in range(legs.size):
        depth, steps = 0, _STEPS_PER_NODE * legs.size
        stack.node[0], stack.slot[0] = first, legs.start[first]
        stack.time[0], stack.lacking[0] = timetable.opens[first], 0.0
        _set_on_path(legs, stack, first, True)
        while depth >= 0:
            node, slot = stack.node[depth], stack.slot[depth]
            if slot == legs.start[node + 1] or steps == 0:
                _set_on_path(legs, stack, node, False)
                depth -= 1
                continue
            stack.slot[depth] += 1
            other, edge = legs.neighbour[slot], legs.edge[slot]
            gained = legs.weight[edge] if node == 0 or other == 0 else stack.inflow[other]
            lacking = stack.lacking[depth] + 1 - gained
            if legs.tail[edge] != node or stack.is_on_path[other] or lacking > 1 - WORTHWHILE:
                continue
            steps -= 1
            time = max(stack.time[depth] + timetable.travel[node, other], timetable.opens[other])
            stack.node[depth + 1] = other
            if time > timetable.closes[other]:
                count = _keep(stack, depth + 2, found, count)
            elif other != 0 and time > timetable.opens[other]:  # after a wait, a shorter path does
                depth += 1
                stack.slot[depth], stack.time[depth] = legs.start[other], time
                stack.lacking[depth] = lacking
                _set_on_path(legs, stack, other, True)
    return count
