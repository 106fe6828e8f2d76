"""Room for kernels to write combs in.

A comb is a handle H and an odd number k >= 3 of disjoint teeth, each with a node inside H and one
outside. Every tour has x(delta(H)) + sum(x(delta(T))) >= 3k + 1. As a cut, its handle comes first.
"""

from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Ints, int_zeros
from mincut.base.jit import helper
from mincut.graph.sets import Sets
from subtour.separation.cuts import Cuts

# Kernels cannot allocate. This holds more combs than a round takes, and any more are dropped.
_LEAST_ENTRIES, _ENTRIES_PER_NODE = 300_000, 16


class CombBuffer(NamedTuple):
    written: Ints  # (3,) how many combs, sets and nodes
    comb_start: Ints
    set_start: Ints
    nodes: Ints

    def combs(self) -> Cuts:
        start = self.comb_start[: self.written[0] + 1].copy()
        set_start = self.set_start[: start[-1] + 1].copy()
        sets = Sets(set_start, self.nodes[: set_start[-1]].copy())
        return Cuts(start, sets, 3.0 * (np.diff(start) - 1) + 1)


def new_buffer(size: int) -> CombBuffer:
    """For a graph of `size` nodes."""
    room = _LEAST_ENTRIES + _ENTRIES_PER_NODE * size
    buffer = CombBuffer(int_zeros(3), *(np.empty(room, np.int64) for _ in range(3)))
    buffer.comb_start[0] = buffer.set_start[0] = 0
    return buffer


@helper
def has_room(buffer: CombBuffer, size: int) -> bool:
    return buffer.written[2] + 2 * size + 1 < len(buffer.nodes)


@helper
def put_node(buffer: CombBuffer, node: int) -> None:
    buffer.nodes[buffer.written[2]] = node
    buffer.written[2] += 1


@helper
def end_set(buffer: CombBuffer) -> None:
    buffer.written[1] += 1
    buffer.set_start[buffer.written[1]] = buffer.written[2]


@helper
def end_comb(buffer: CombBuffer) -> None:
    buffer.written[0] += 1
    buffer.comb_start[buffer.written[0]] = buffer.written[1]
