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

_TALLY = record(
    [
        ("members", np.int64),
        ("last", np.int64),
        ("fingerprint", np.int64),
        ("degree", np.float64),
        ("kept_size", np.int64),
        ("kept_degree", np.float64),
    ],
    align=True,
)


class Supernodes(NamedTuple):
    """A supernode is named by its first member; `successor` lists the rest."""

    successor: Ints  # (nodes,)
    tally: np.ndarray  # (nodes,) of _TALLY, valid at first members
    history: np.ndarray  # (nodes + 1,) the tally that the merge at each level overwrote
    merged: Ints  # (nodes + 1, 2) the keeper and the absorbed supernode at each level


class Collection(NamedTuple):
    """Room for the supernodes of degree below `threshold`. What does not fit is dropped."""

    threshold: float
    number: Ints  # (1,)
    start: Ints
    nodes: Ints
    seen: Ints  # a hash table of fingerprints, its length a power of two

    def sets(self) -> Sets:
        start = self.start[: self.number[0] + 1].copy()
        return Sets(start, self.nodes[: start[-1]].copy())


def new_supernodes(size: int) -> Supernodes:
    tally, history = np.empty(size, _TALLY), np.empty(size + 1, _TALLY)
    return Supernodes(int_zeros(size), tally, history, int_zeros((size + 1, 2)))


def new_collection(size: int, threshold: float) -> Collection:
    room = 2 * size + 64 if threshold > 0 else 0
    nodes = np.empty(32 * room, np.int64)
    seen = int_zeros(1 << (2 * room).bit_length())
    return Collection(float(threshold), int_zeros(1), int_zeros(room + 1), nodes, seen)


@helper
def separate_all(supernodes: Supernodes, graph: Graph, found: Collection) -> None:
    """Make every node a supernode of its own."""
    for node in range(graph.size):
        degree = 0.0
        for slot in range(graph.start[node], graph.start[node + 1]):
            degree += graph.weight[graph.edge[slot]]
        tally = supernodes.tally[node]
        tally.members, tally.last, tally.fingerprint, tally.degree = 1, node, scramble(node), degree
        tally.kept_size, tally.kept_degree = 0, np.inf
        if degree < found.threshold:
            _collect(supernodes, node, found)


@helper
def join(
    supernodes: Supernodes, level: int, keeper: int, absorbed: int, degree: float, found: Collection
) -> None:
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
        tally.kept_size, tally.kept_degree = other.kept_size, other.kept_degree
    if degree < found.threshold and (
        degree < tally.kept_degree - _LIGHTER_BY
        or tally.members >= _GROWTH_FACTOR * tally.kept_size
    ):
        _collect(supernodes, keeper, found)


@helper
def list_members(supernodes: Supernodes, node: int, out: Ints, first: int) -> int:
    """Write a supernode's members to `out` from position `first` on; return the end."""
    end: int = first + supernodes.tally[node].members
    for position in range(first, end):
        out[position] = node
        node = supernodes.successor[node]
    return end


@helper
def _collect(supernodes: Supernodes, node: int, found: Collection) -> None:
    tally = supernodes.tally[node]
    tally.kept_size, tally.kept_degree = tally.members, tally.degree
    number = found.number[0]
    if number + 1 == len(found.start) or found.start[number] + tally.members > len(found.nodes):
        return
    mask = len(found.seen) - 1
    cell = tally.fingerprint & mask
    while found.seen[cell] != 0:
        if found.seen[cell] == tally.fingerprint:
            return
        cell = (cell + 1) & mask
    found.seen[cell] = tally.fingerprint
    found.start[number + 1] = list_members(supernodes, node, found.nodes, found.start[number])
    found.number[0] += 1
