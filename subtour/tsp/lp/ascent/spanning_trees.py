"""Minimum spanning trees under changing potentials, by Boruvka's rounds: no edge is sorted."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mincut.base.arrays import Ints, int_zeros
from mincut.base.jit import helper, record

# Narrow fields, as copying takes most of the time. A tree that is a rounding error off will do.
EDGE = record([("tail", np.int32), ("head", np.int32), ("cost", np.float32), ("index", np.int32)])
_NO_EDGE, _SLOT = 2**63 - 1, 2**32 - 1


class Forest(NamedTuple):
    """The edges, and the scratch space of the rounds."""

    edges: np.ndarray  # of EDGE
    live: np.ndarray  # of EDGE: those between two groups of nodes, with the groups as their ends
    best: Ints  # by group: its cheapest edge's cost in the upper bits, and its slot in the lower
    parent: NDArray[np.int32]  # by group
    name: NDArray[np.int32]  # by group, for the next round
    tree: NDArray[np.int32]  # indices of edges


def new_forest(size: int, edges: np.ndarray) -> Forest:
    parent, name, tree = np.empty((3, size), np.int32)
    return Forest(edges, np.empty_like(edges), int_zeros(size), parent, name, tree)


@helper
def _cheapest_edges(forest: Forest, groups: int, count: int) -> None:
    best = forest.best
    best[:groups] = _NO_EDGE
    for slot in range(count):
        edge = forest.live[slot]
        bits = np.int64(np.float32(edge.cost).view(np.int32))
        key = ((bits ^ ((bits >> 31) & 0x7FFFFFFF)) << 32) | slot  # ordered as the costs are
        best[edge.tail] = min(key, best[edge.tail])
        best[edge.head] = min(key, best[edge.head])


@helper
def span(forest: Forest, potential: NDArray[np.float32]) -> int:
    """Fill `tree`, and return its number of edges. Writes are unconditional to avoid branches."""
    edges, live, best, parent, name, tree = forest
    groups, count = len(potential), len(edges)
    links = 0
    for slot in range(count):
        edge, copy = edges[slot], live[slot]
        copy.tail = edge.tail
        copy.head = edge.head
        copy.index = slot
        copy.cost = edge.cost - potential[edge.tail] - potential[edge.head]
    while count:
        _cheapest_edges(forest, groups, count)
        merged = kept = 0
        for group in range(groups):
            parent[group] = group
            if best[group] != _NO_EDGE:
                edge = live[best[group] & _SLOT]
                other = edge.tail + edge.head - group
                is_root = (best[other] == best[group]) & (group < other)
                parent[group] = group if is_root else other
                tree[links] = edge.index
                links += int(not is_root)
            name[group] = merged
            merged += int(parent[group] == group)
        for group in range(groups):
            root = parent[parent[parent[group]]]
            while parent[root] != root:
                parent[root] = parent[parent[root]]
                root = parent[root]
            parent[group], name[group] = root, name[root]
        for slot in range(count):
            edge, copy = live[slot], live[kept]
            tail, head = name[edge.tail], name[edge.head]
            copy.tail = tail
            copy.head = head
            copy.cost = edge.cost
            copy.index = edge.index
            kept += int(tail != head)
        groups, count = merged, kept
    return links
