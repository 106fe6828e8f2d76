"""Tightening: move nodes in and out of a comb's sets to make it more violated.

The search is Fiduccia and Mattheyses's: always make the best move not made yet, even uphill, and
at the end go back to the best comb seen.
"""

from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Floats, Ints, int_zeros
from mincut.base.jit import helper, kernel, record
from mincut.graph.adjacency import Graph
from subtour.separation.cuts import Cuts
from subtour.separation.inequalities.comb_buffer import (
    CombBuffer,
    end_comb,
    end_set,
    has_room,
    new_buffer,
    put_node,
)

_MOST_IDLE_MOVES = 7  # without a new best, not counting those along paths of value 1
_MOST_MOVES = 300  # for one comb; it sizes the arrays, and ends walks along long paths
_WORST_GAIN = -1.5  # in edge values; a move that loses more is seldom won back
_LEAST_GAIN = 1e-7  # in edge values; less is the LP solver's noise

_MOVE = record([("node", np.int64), ("part", np.int64), ("earlier", np.int64)])


class _Comb(NamedTuple):
    """Part 0 is the handle; the teeth are parts 1 and up."""

    holder: Ints  # (nodes, 2) 0 if in the handle, and the node's tooth; otherwise -1
    share: Ints  # (nodes, 2) how many of each tooth's nodes are outside and inside the handle
    move: np.ndarray  # of _MOVE: the moves on offer; `earlier` links those of one node
    gain: Floats  # of each move on offer; minus infinity once it is made or refused
    latest: Ints  # (nodes + 1,) each node's last move on offer; then the number on offer
    made: Ints  # (_MOST_MOVES,)


def tighten_combs(combs: Cuts, graph: Graph, slack: float) -> Cuts:
    """Tighten each comb, and return those that end with less than this slack."""
    size, room = graph.size, 2 * len(graph.edge) + 16 * _MOST_MOVES
    comb = _Comb(
        np.full((size, 2), -1),
        int_zeros((size, 2)),
        np.empty(room, _MOVE),
        np.empty(room),
        np.full(size + 1, -1),
        int_zeros(_MOST_MOVES),
    )
    buffer = new_buffer(size)
    _tighten(combs, graph, slack, comb, buffer)
    return buffer.combs()


@helper
def _holds(holder: Ints, part: int, node: int) -> bool:
    return holder[node, 1 if part else 0] == part


@helper
def _offer(graph: Graph, comb: _Comb, part: int, node: int) -> int:
    """Offer the move of a node across a part's border, or update its gain. Returns it, or -1."""
    index = comb.latest[node]
    while index >= 0 and comb.move[index].part != part:
        index = comb.move[index].earlier
    if index < 0:
        index = comb.latest[-1]
        if index == len(comb.gain):
            return -1
        move = comb.move[index]
        move.node, move.part, move.earlier = node, part, comb.latest[node]
        comb.latest[node], comb.latest[-1] = index, index + 1
    elif comb.gain[index] == -np.inf:
        return -1
    gain, inside = 0.0, _holds(comb.holder, part, node)
    for slot in range(graph.start[node], graph.start[node + 1]):
        across = _holds(comb.holder, part, graph.neighbour[slot]) != inside
        gain += graph.weight[graph.edge[slot]] * (1 if across else -1)
    comb.gain[index] = gain
    return index


@helper
def _is_legal(comb: _Comb, index: int) -> bool:
    """Teeth stay disjoint, and keep a node on each side of the handle."""
    part, node = comb.move[index].part, comb.move[index].node
    tooth = comb.holder[node, 1]
    if tooth < 0:
        return True
    return (part == 0 or part == tooth) and comb.share[tooth, comb.holder[node, 0] + 1] > 1


@helper
def _flip(comb: _Comb, part: int, node: int) -> None:
    holder = comb.holder
    if holder[node, 1] >= 0:
        comb.share[holder[node, 1], holder[node, 0] + 1] -= 1
    holder[node, 1 if part else 0] = -1 if _holds(holder, part, node) else part
    if holder[node, 1] >= 0:
        comb.share[holder[node, 1], holder[node, 0] + 1] += 1


@helper
def _search(graph: Graph, comb: _Comb) -> float:
    """Leave the comb at the best state found, and return the gain."""
    total = best = 0.0
    count = kept = idle = 0
    index, gain = -1, 0.0
    while count < _MOST_MOVES and idle < _MOST_IDLE_MOVES:
        if index < 0:
            gain = _WORST_GAIN
            for offered in range(comb.latest[-1] - 1, -1, -1):
                if comb.gain[offered] > gain + _LEAST_GAIN and _is_legal(comb, offered):
                    index, gain = offered, comb.gain[offered]
        if index < 0:
            break
        part, node = comb.move[index].part, comb.move[index].node
        _flip(comb, part, node)
        comb.gain[index], comb.made[count] = -np.inf, index
        count, total = count + 1, total + gain
        idle += graph.start[node + 1] - graph.start[node] > 2
        if total > best + _LEAST_GAIN:
            best, kept, idle = total, count, 0
        # A neighbour's move that is as good as this one was spares us the look at all others.
        index = -1
        for slot in range(graph.start[node], graph.start[node + 1]):
            offered = _offer(graph, comb, part, graph.neighbour[slot])
            if (
                offered >= 0
                and comb.gain[offered] > gain - _LEAST_GAIN
                and _is_legal(comb, offered)
            ):
                index, gain = offered, comb.gain[offered]
    for undone in range(count - 1, kept - 1, -1):
        _flip(comb, comb.move[comb.made[undone]].part, comb.move[comb.made[undone]].node)
    return best


@kernel
def _tighten(combs: Cuts, graph: Graph, slack: float, comb: _Comb, buffer: CombBuffer) -> None:
    sets = combs.sets
    for cut in range(len(combs.rhs)):
        first, parts = combs.start[cut], combs.start[cut + 1] - combs.start[cut]
        comb.latest[-1], total = 0, 0.0
        for part in range(parts):
            for entry in range(sets.start[first + part], sets.start[first + part + 1]):
                _flip(comb, part, sets.nodes[entry])
            for entry in range(sets.start[first + part], sets.start[first + part + 1]):
                node = sets.nodes[entry]
                for slot in range(graph.start[node], graph.start[node + 1]):
                    if not _holds(comb.holder, part, graph.neighbour[slot]):
                        total += graph.weight[graph.edge[slot]]
                        _offer(graph, comb, part, node)
                        _offer(graph, comb, part, graph.neighbour[slot])
        total -= _search(graph, comb)
        wanted = total - combs.rhs[cut] < slack and has_room(buffer, graph.size)

        # A part's nodes are among its old ones and those on offer. Clear them while writing.
        for part in range(parts):
            old = sets.start[first + part + 1] - sets.start[first + part]
            for place in range(old + comb.latest[-1]):
                entry = sets.start[first + part] + place
                node = sets.nodes[entry] if place < old else comb.move[place - old].node
                comb.latest[node] = -1
                if _holds(comb.holder, part, node):
                    _flip(comb, part, node)
                    if wanted:
                        put_node(buffer, node)
            if wanted:
                end_set(buffer)
        if wanted:
            end_comb(buffer)
