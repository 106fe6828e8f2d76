"""Tightening: change nodes' depths and teeth to make a star more violated.

The search is Fiduccia and Mattheyses's: always make the best move not made yet, even uphill, and
at the end go back to the best star seen. No tooth changes its handles, so the star stays valid.
"""

from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Floats, Ints, int_zeros
from mincut.base.jit import helper, wide
from mincut.graph.adjacency import Graph
from subtour.tsp.cuts.star_layout import (
    DEEPEST,
    Star,
    assign,
    bit_of,
    border_change,
    span_of,
    touch,
    widest_gap,
)

_MOST_IDLE_MOVES = 7  # without a new best, not counting those along paths of value 1
_MOST_MOVES = 200  # for one star; it ends walks along long paths
_WORST_GAIN = -1.5  # in edge values; a move that loses more is seldom won back
_LEAST_GAIN = 1e-7  # in edge values; less is the LP solver's noise
_REFUSED, LOCKED = -1e9, -np.inf


class Moves(NamedTuple):
    """Offer i is one node's two moves: 2i to another depth, and 2i + 1 into or out of a tooth."""

    node: Ints  # (nodes + 1,) each offer's node, from offer 1 on; first, how many there are
    gain: Floats
    target: Ints
    made: Ints  # (_MOST_MOVES, 3) each moved node, with the depth and tooth that it had


def empty_moves(size: int) -> Moves:
    moves = 2 * size + 2
    made = int_zeros((_MOST_MOVES, 3))
    return Moves(int_zeros(size + 1), np.zeros(moves), int_zeros(moves), made)


@helper
def _tooth_gain(star: Star, tooth: int, depths: int, change: float) -> float:
    part = star.tooth[tooth]
    if depths == part.depths:
        return -part.weight * change
    if span_of(depths) != span_of(part.depths):
        return _REFUSED
    return part.weight * (part.border - 2) - widest_gap(depths) * (part.border + change - 2)


@helper
def update_gains(graph: Graph, star: Star, moves: Moves, node: int) -> int:
    """Offer a node's moves, or update their gains. Returns the first of them."""
    own = star.node[node]
    depth, tooth = wide(own.depth), wide(own.tooth)
    first, last = graph.start[node], graph.start[node + 1]
    if own.offer == 0:
        touch(star, node)
        moves.node[0] += 1
        own.offer = moves.node[0]
        moves.node[own.offer] = node
        moves.gain[2 * own.offer] = moves.gain[2 * own.offer + 1] = 0.0
    move = 2 * own.offer
    others = star.tooth[tooth].depths  # of the tooth's other nodes
    if star.nodes_at[tooth, depth + DEEPEST] == 1:
        others ^= bit_of(depth)
    if moves.gain[move] != LOCKED:
        moves.gain[move] = _REFUSED
        tried = bit_of(depth)
        for choice in range(2 * first, 2 * last):  # each neighbour's depth, and one step toward it
            target = wide(star.node[graph.neighbour[choice >> 1]].depth)
            if choice & 1:
                target = depth + int(target > depth) - int(target < depth)
            if tried & bit_of(target):
                continue
            tried |= bit_of(target)
            gain = _tooth_gain(star, tooth, others | bit_of(target), 0.0) if tooth else 0.0
            for slot in range(first, last):
                far = star.node[graph.neighbour[slot]].depth
                gain += (abs(far - depth) - abs(far - target)) * graph.weight[graph.edge[slot]]
            if gain > moves.gain[move]:
                moves.gain[move], moves.target[move] = gain, target
    if moves.gain[move + 1] != LOCKED:
        moves.gain[move + 1], moves.target[move + 1] = _REFUSED, 0
        if tooth:
            change = -border_change(graph, star, node, tooth)
            moves.gain[move + 1] = _tooth_gain(star, tooth, others, change)
            return move
        for slot in range(first, last):
            target = wide(star.node[graph.neighbour[slot]].tooth)
            if target:
                depths = star.tooth[target].depths | bit_of(depth)
                gain = _tooth_gain(star, target, depths, border_change(graph, star, node, target))
                if gain > moves.gain[move + 1]:
                    moves.gain[move + 1], moves.target[move + 1] = gain, target
    return move


@helper
def tighten(graph: Graph, star: Star, moves: Moves) -> float:
    """One pass, without the moves that are locked. Returns its gain, and leaves `moves` empty."""
    for node in star.member[: star.used[0]]:
        own = star.node[node]
        for slot in range(graph.start[node], graph.start[node + 1]):
            other = star.node[graph.neighbour[slot]]
            if other.depth != own.depth or other.tooth != own.tooth:
                for end in (node, graph.neighbour[slot]):
                    if star.node[end].offer == 0:
                        update_gains(graph, star, moves, end)
    total = best = 0.0
    count = kept = idle = 0
    move = -1
    while count < _MOST_MOVES and idle < _MOST_IDLE_MOVES:
        if move < 0:
            gain = _WORST_GAIN
            for offered in range(2 * moves.node[0] + 1, 1, -1):
                if moves.gain[offered] > gain + _LEAST_GAIN:
                    move, gain = offered, moves.gain[offered]
            if move < 0:
                break
        node, gain = moves.node[move >> 1], moves.gain[move]
        update_gains(graph, star, moves, node)  # the gain is stale if its tooth has changed
        if moves.gain[move] < gain - _LEAST_GAIN:
            move = -1
            continue
        gain, target = moves.gain[move], moves.target[move]
        depth, tooth = wide(star.node[node].depth), wide(star.node[node].tooth)
        moves.made[count, 0], moves.made[count, 1], moves.made[count, 2] = node, depth, tooth
        count += 1
        kind = move & 1
        assign(graph, star, node, depth if kind else target, target if kind else tooth)
        moves.gain[move] = LOCKED
        total += gain
        idle += graph.start[node + 1] - graph.start[node] > 2
        if total > best + _LEAST_GAIN:
            best, kept, idle = total, count, 0
        # If a neighbour's move gains as much as this one did, it comes next, without a full scan.
        move = -1
        update_gains(graph, star, moves, node)
        for slot in range(graph.start[node], graph.start[node + 1]):
            offered = update_gains(graph, star, moves, graph.neighbour[slot]) + kind
            if moves.gain[offered] > gain - _LEAST_GAIN:
                move, gain = offered, moves.gain[offered]
    for node, depth, tooth in moves.made[kept:count][::-1]:
        assign(graph, star, node, depth, tooth)
    for node in moves.node[1 : moves.node[0] + 1]:
        star.node[node].offer = 0
    moves.node[0] = 0
    return best
