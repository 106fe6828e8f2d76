"""Preallocated arrays to which kernels append cuts: nodes, then `end_set`, then `end_cut`."""

from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Floats, Ints, int_zeros
from mincut.base.jit import helper
from mincut.graph.sets import Sets
from subtour.engine.cuts.batch import Cuts

# Kernels cannot allocate. This holds more cuts than a round takes, and any more are dropped.
_ENTRIES_PER_NODE, _MOST_ENTRIES = 300, 4_000_000


class CutBuffer(NamedTuple):
    """Room for the arrays of `Cuts`."""

    written: Ints  # (3,) how many cuts, sets and nodes
    cut_start: Ints
    set_start: Ints
    nodes: Ints
    weight: Ints
    role: Ints
    rhs: Floats

    def cuts(self) -> Cuts:
        cuts, sets, nodes = self.written.tolist()
        return Cuts(
            self.cut_start[: cuts + 1].copy(),
            Sets(self.set_start[: sets + 1].copy(), self.nodes[:nodes].copy()),
            self.weight[:sets].copy(),
            self.role[:sets].copy(),
            self.rhs[:cuts].copy(),
        )


def new_buffer(size: int) -> CutBuffer:
    """For a graph of `size` nodes."""
    room = min(_ENTRIES_PER_NODE * size, _MOST_ENTRIES)
    cut_start, set_start, nodes, weight, role = (np.empty(room, np.int64) for _ in range(5))
    cut_start[0] = set_start[0] = 0
    return CutBuffer(int_zeros(3), cut_start, set_start, nodes, weight, role, np.empty(room))


@helper
def has_room(buffer: CutBuffer, entries: int) -> bool:
    return buffer.written[2] + entries + 1 < len(buffer.nodes)


@helper
def put_node(buffer: CutBuffer, node: int) -> None:
    buffer.nodes[buffer.written[2]] = node
    buffer.written[2] += 1


@helper
def end_set(buffer: CutBuffer, role: int, weight: int) -> None:
    buffer.role[buffer.written[1]], buffer.weight[buffer.written[1]] = role, weight
    buffer.written[1] += 1
    buffer.set_start[buffer.written[1]] = buffer.written[2]


@helper
def end_cut(buffer: CutBuffer, rhs: int) -> None:
    buffer.rhs[buffer.written[0]] = rhs
    buffer.written[0] += 1
    buffer.cut_start[buffer.written[0]] = buffer.written[1]
