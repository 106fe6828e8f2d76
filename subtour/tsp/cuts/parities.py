"""Sets of edges as vectors over GF(2), modulo the cut space; and cheap sums of them that are zero.

A set of edges is the border of some node set exactly if its vector is zero. The search is Gaussian
elimination in the order of cost: a vector that the cheaper ones span closes a circuit.
"""

from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Floats, Ints, int_zeros
from mincut.base.jit import helper, kernel, trailing_zeros
from mincut.base.randomness import scramble
from mincut.graph.adjacency import Graph
from mincut.graph.sets import Sets
from subtour.tsp.cuts.shrinking import breadth_first

_ENTRIES_PER_EDGE = 60  # the room for one elimination's circuits; any more are dropped


class Parities(NamedTuple):
    """Each edge's vector, and the spanning forest that they come from."""

    vector: Ints  # (edges, words) each edge in the current basis, 64 coordinates to a word
    label: Ints  # (edges,) a hash of its vector that no change of basis alters
    order: Ints  # (nodes,) along a spanning tree, from its root
    arrival: Ints  # (nodes,) the tree's edge into each node


class Pieces(NamedTuple):
    """What circuits are made of: first the single edges, then the dominoes, which count as odd."""

    first: Ints  # where its edges start in `edge`
    edges: Ints  # how many
    edge: Ints
    cost: Floats


class _Basis(NamedTuple):
    piece: Ints  # (coordinates,) the piece that each stands for, once it is pivoted
    pivoted: Ints  # (words,)
    odd: Ints  # (words,) the pivoted coordinates whose pieces are odd
    total: Ints  # (words,) the vector of the current piece


def parities_of(graph: Graph) -> Parities | None:
    """None if the graph is not connected."""
    size, edges = graph.size, len(graph.tail)
    order, arrival = breadth_first(graph, 0, size)
    if len(order) < size:
        return None
    words = (edges - size + 1) // 64 + 1
    parities = Parities(int_zeros((edges, words)), int_zeros(edges), order, arrival)
    _first_basis(graph, parities)
    return parities


def odd_circuits(
    parities: Parities, pieces: Pieces, orders: Ints, most: float
) -> tuple[Sets, Floats]:
    """Sets of pieces that sum to zero and cost less than `most`, three or more of them odd."""
    edges, words = parities.vector.shape
    room = _ENTRIES_PER_EDGE * edges * len(orders)
    circuits = Sets(np.empty(room, np.int64), np.empty(room, np.int64))
    cost = np.empty(room)
    basis = _Basis(int_zeros(64 * words), int_zeros(words), int_zeros(words), int_zeros(words))
    count = _eliminate(parities.vector, pieces, orders, most, basis, circuits, cost)
    return Sets(circuits.start[: count + 1], circuits.nodes[: circuits.start[count]]), cost[:count]


@kernel
def _first_basis(graph: Graph, parities: Parities) -> None:
    """The edges outside a tree are the first basis. The edges at a node sum to zero."""
    vector, label, order, arrival = parities
    coordinate = 0
    for edge in range(len(label)):
        if arrival[graph.tail[edge]] != edge and arrival[graph.head[edge]] != edge:
            vector[edge, coordinate >> 6] = np.int64(1) << (coordinate & 63)
            label[edge] = scramble(edge)
            coordinate += 1
    for node in order[:0:-1]:
        for slot in range(graph.start[node], graph.start[node + 1]):
            edge = graph.edge[slot]
            if edge != arrival[node]:
                label[arrival[node]] ^= label[edge]
                for word in range(vector.shape[1]):
                    vector[arrival[node], word] ^= vector[edge, word]


@helper
def _pivot(vector: Ints, basis: _Basis, piece: int, word: int) -> None:
    """Bring ``basis.total`` into the basis, at a coordinate in `word` that has no piece yet."""
    total = basis.total
    free = total[word] & ~basis.pivoted[word]
    bit = free & -free
    basis.pivoted[word] |= bit
    if piece >= len(vector):
        basis.odd[word] |= bit
    basis.piece[64 * word + trailing_zeros(bit)] = piece
    total[word] ^= bit
    low, high = 0, len(total)
    while low < high and total[low] == 0:
        low += 1
    if low == high:
        return
    while total[high - 1] == 0:
        high -= 1
    for edge in range(len(vector)):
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
    for order in orders:
        basis.pivoted[:] = basis.odd[:] = 0
        for piece in order:
            first = pieces.first[piece]
            free = -1  # a word with a coordinate to pivot on
            parity = 0
            for word in range(words):
                bits = 0
                for entry in range(first, first + pieces.edges[piece]):
                    bits ^= vector[pieces.edge[entry], word]
                total[word] = bits
                parity ^= bits & basis.odd[word]
                free = word if bits & ~basis.pivoted[word] else free
            if free >= 0:
                _pivot(vector, basis, piece, free)
                continue
            for shift in range(6):  # the lowest bit becomes the parity of all 64
                parity ^= parity >> (1 << shift)
            odd = int(piece >= len(vector))
            if parity & 1 == odd or end + 64 * words + 2 > len(circuits.nodes):
                continue
            spent = pieces.cost[piece]
            circuits.nodes[end] = piece
            last = end + 1
            for word in range(words):
                bits = total[word]
                while bits and spent < most:
                    other = basis.piece[64 * word + trailing_zeros(bits)]
                    bits &= bits - 1
                    circuits.nodes[last] = other
                    last += 1
                    spent += pieces.cost[other]
                    odd += other >= len(vector)
            if spent < most and odd >= 3:
                cost[count] = spent
                count += 1
                end = circuits.start[count] = last
    return count
