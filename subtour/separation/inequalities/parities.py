"""Sets of edges up to borders, as vectors modulo 2; and cheap sums of them that vanish.

A set of edges is the border of some node set exactly if its vector is zero. The search is
Gaussian elimination in the order of cost: a vector that the cheaper ones span closes a circuit.
"""

from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Floats, Ints, int_zeros
from mincut.base.jit import helper, kernel, trailing_zeros
from mincut.base.randomness import scramble
from mincut.graph.adjacency import Graph
from mincut.graph.sets import Sets

_ENTRIES_PER_EDGE = 60  # the room for one elimination's circuits; any more are dropped


class Parities(NamedTuple):
    vector: Ints  # (edges, words) each edge in the current basis, 64 coordinates to a word
    label: Ints  # (edges,) a hash of its vector that no change of basis alters
    order: Ints  # (nodes,) along a spanning tree, from its root
    arrival: Ints  # (nodes,) the tree's edge into each node


class Pieces(NamedTuple):
    """What circuits are made of: each edge, and after those the sets of edges that count as odd."""

    first: Ints  # where its edges start in `edge`
    edges: Ints  # how many
    edge: Ints
    cost: Floats


class _Basis(NamedTuple):
    piece: Ints  # (coordinates,) the piece that each stands for, once it is settled
    settled: Ints  # (words,)
    odd: Ints  # (words,) the settled coordinates whose pieces are odd
    total: Ints  # (words,) the vector in hand


def parities_of(graph: Graph) -> Parities | None:
    """None if the graph is not connected."""
    size, edges = graph.size, len(graph.tail)
    vector = int_zeros((edges, max(edges - size + 1, 0) // 64 + 1))
    parities = Parities(vector, int_zeros(edges), int_zeros(size), np.full(size, -1))
    return parities if _span(graph, parities) else None


def odd_circuits(
    parities: Parities, pieces: Pieces, orders: Ints, most: float
) -> tuple[Sets, Floats]:
    """Sets of pieces that sum to zero and cost less than `most`, three or more of them odd."""
    edges, words = parities.vector.shape
    room = _ENTRIES_PER_EDGE * edges * len(orders)
    circuits, cost = Sets(np.empty(room, np.int64), np.empty(room, np.int64)), np.empty(room)
    basis = _Basis(int_zeros(64 * words), int_zeros(words), int_zeros(words), int_zeros(words))
    count = _eliminate(parities.vector, pieces, orders, most, basis, circuits, cost)
    return Sets(circuits.start[: count + 1], circuits.nodes[: circuits.start[count]]), cost[:count]


@kernel
def _span(graph: Graph, parities: Parities) -> bool:
    """The edges outside a tree are the first basis. The edges at a node sum to zero."""
    vector, label, order, arrival = parities
    reached, place, coordinate = 1, 0, 0
    while place < reached:
        node, place = order[place], place + 1
        for slot in range(graph.start[node], graph.start[node + 1]):
            other = graph.neighbour[slot]
            if other != 0 and arrival[other] < 0:
                arrival[other], order[reached], reached = graph.edge[slot], other, reached + 1
    if reached < graph.size:
        return False
    for edge in range(len(label)):
        if arrival[graph.tail[edge]] != edge and arrival[graph.head[edge]] != edge:
            vector[edge, coordinate >> 6] = np.int64(1) << (coordinate & 63)
            label[edge] = scramble(edge)
            coordinate += 1
    for place in range(graph.size - 1, 0, -1):
        node = order[place]
        for slot in range(graph.start[node], graph.start[node + 1]):
            edge = graph.edge[slot]
            if edge != arrival[node]:
                label[arrival[node]] ^= label[edge]
                for word in range(vector.shape[1]):
                    vector[arrival[node], word] ^= vector[edge, word]
    return True


@helper
def _settle(vector: Ints, basis: _Basis, piece: int, word: int) -> None:
    """Make the vector in hand a part of the basis, in place of an unsettled one in `word`."""
    total = basis.total
    free = total[word] & ~basis.settled[word]
    bit, low, high = free & -free, 0, len(total)
    basis.settled[word] |= bit
    basis.odd[word] |= bit * (piece >= len(vector))
    basis.piece[64 * word + trailing_zeros(bit)] = piece
    total[word] ^= bit
    while low < high and total[low] == 0:
        low += 1
    while low < high and total[high - 1] == 0:
        high -= 1
    for edge in range(len(vector) * (low < high)):
        if vector[edge, word] & bit:
            for each in range(low, high):
                vector[edge, each] ^= total[each]


@kernel
def _eliminate(
    vector: Ints,
    pieces: Pieces,
    orders: Ints,
    most: float,
    basis: _Basis,
    circuits: Sets,
    cost: Floats,
) -> int:
    total, words = basis.total, len(basis.total)
    count = end = circuits.start[0] = 0
    for attempt in range(len(orders)):
        for word in range(words):
            basis.settled[word] = basis.odd[word] = 0
        for place in range(orders.shape[1]):
            piece, free, odd = orders[attempt, place], -1, 0
            first = pieces.first[piece]
            for word in range(words):
                bits = 0
                for entry in range(first, first + pieces.edges[piece]):
                    bits ^= vector[pieces.edge[entry], word]
                total[word], odd = bits, odd ^ (bits & basis.odd[word])
                free = word if bits & ~basis.settled[word] else free
            if free >= 0:
                _settle(vector, basis, piece, free)
                continue
            for shift in range(6):
                odd ^= odd >> (1 << shift)
            if (odd & 1) == (piece >= len(vector)) or end + 64 * words + 2 > len(circuits.nodes):
                continue
            spent, odd, last = pieces.cost[piece], int(piece >= len(vector)), end + 1
            circuits.nodes[end] = piece
            for word in range(words):
                bits = total[word]
                while bits and spent < most:
                    other = basis.piece[64 * word + trailing_zeros(bits)]
                    circuits.nodes[last], last, bits = other, last + 1, bits & (bits - 1)
                    spent, odd = spent + pieces.cost[other], odd + (other >= len(vector))
            if spent < most and odd >= 3:
                cost[count], count, end = spent, count + 1, last
                circuits.start[count] = end
    return count
