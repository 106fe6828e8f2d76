"""The supernodes of a contraction, with undo, and the light ones collected on the way."""

from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Ints, int_zeros
from mincut.base.jit import helper, record
from mincut.base.randomness import scramble
from mincut.graph.adjacency import Graph
from mincut.graph.sets import Sets

# A light supernode that is no lighter than one it grew from is a near-duplicate of that one,
# until it has grown by this factor.
_GROWTH_FACTOR = 1.5
_LIGHTER_BY = 1e-6  # in weight; a smaller drop is an LP solver's noise

# A fingerprint is a hash of the members. The kept size and degree are those of the largest
# collected supernode that this one grew from.
_TALLY = record(
    [(name, np.int64) for name in ("members", "last", "fingerprint", "kept_size")]
    + [(name, np.float64) for name in ("degree", "kept_degree")],
    align=True,
)


class Supernodes(NamedTuple):
    """A supernode is named by its first member; `successor` lists the rest.

    Supernodes of degree below `threshold` are collected in `light`, as far as it has room.
    """

    successor: Ints  # (nodes,)
    tally: np.ndarray  # (nodes,) of _TALLY, valid at first members
    history: np.ndarray  # (nodes + 1,) the tally that the merge at each level overwrote
    merged: Ints  # (nodes + 1, 2) the keeper and the absorbed supernode at each level
    threshold: float
    light: Sets
    collected: Ints  # (1,) how many sets of `light` are filled
    seen: Ints  # a hash table of their fingerprints, its length a power of two

    def light_sets(self) -> Sets:
        start = self.light.start[: self.collected[0] + 1].copy()
        return Sets(start, self.light.nodes[: start[-1]].copy())


def new_supernodes(size: int, threshold: float) -> Supernodes:
    room = 2 * size + 64 if threshold > 0 else 0
    return Supernodes(
        successor=int_zeros(size),
        tally=np.empty(size, _TALLY),
        history=np.empty(size + 1, _TALLY),
        merged=int_zeros((size + 1, 2)),
        threshold=float(threshold),
        light=Sets(int_zeros(room + 1), np.empty(32 * room, np.int64)),
        collected=int_zeros(1),
        seen=int_zeros(1 << (2 * room).bit_length()),
    )


@helper
def separate_all(supernodes: Supernodes, graph: Graph) -> None:
    """Make every node a supernode of its own."""
    for node in range(graph.size):
        tally = supernodes.tally[node]
        tally.members = 1
        tally.last = node
        tally.fingerprint = scramble(node)
        tally.kept_size = 0
        tally.kept_degree = np.inf
        degree = 0.0
        for slot in range(graph.start[node], graph.start[node + 1]):
            degree += graph.weight[graph.edge[slot]]
        tally.degree = degree
        if degree < supernodes.threshold:
            _collect(supernodes, node)


@helper
def join(supernodes: Supernodes, level: int, keeper: int, absorbed: int, degree: float) -> None:
    """Merge two of `level` supernodes into one of the given degree."""
    supernodes.history[level] = supernodes.tally[keeper]
    supernodes.merged[level, 0], supernodes.merged[level, 1] = keeper, absorbed
    tally, other = supernodes.tally[keeper], supernodes.tally[absorbed]
    supernodes.successor[tally.last] = absorbed
    tally.last = other.last
    tally.members += other.members
    tally.fingerprint ^= other.fingerprint
    tally.degree = degree
    if other.kept_size > tally.kept_size:
        tally.kept_size = other.kept_size
        tally.kept_degree = other.kept_degree
    if degree < supernodes.threshold and (
        degree < tally.kept_degree - _LIGHTER_BY
        or tally.members >= _GROWTH_FACTOR * tally.kept_size
    ):
        _collect(supernodes, keeper)


@helper
def list_members(supernodes: Supernodes, node: int, out: Ints, first: int) -> int:
    """Write a supernode's members to `out` from position `first` on; return the end."""
    end: int = first + supernodes.tally[node].members
    for position in range(first, end):
        out[position] = node
        node = supernodes.successor[node]
    return end


@helper
def _collect(supernodes: Supernodes, node: int) -> None:
    tally = supernodes.tally[node]
    tally.kept_size = tally.members
    tally.kept_degree = tally.degree
    light, seen = supernodes.light, supernodes.seen
    number = supernodes.collected[0]
    if number + 1 == len(light.start) or light.start[number] + tally.members > len(light.nodes):
        return
    mask = len(seen) - 1
    cell = tally.fingerprint & mask
    while seen[cell] != 0:
        if seen[cell] == tally.fingerprint:
            return
        cell = (cell + 1) & mask
    seen[cell] = tally.fingerprint
    light.start[number + 1] = list_members(supernodes, node, light.nodes, light.start[number])
    supernodes.collected[0] += 1
