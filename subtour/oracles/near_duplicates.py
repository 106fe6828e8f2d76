"""Dropping near-duplicates, which cost the LP a row each and cut off little more."""

import numpy as np

from mincut.base.arrays import Flags, Ints, int_zeros
from mincut.base.jit import kernel
from mincut.graph.sets import Sets

_REMEMBERED_PER_NODE = 4  # a set is compared with only the last few kept, which bounds the work


def dissimilar(sets: Sets, size: int, order: Ints, overlap: float) -> Ints:
    """The sets of `order` whose Jaccard index with each one kept before is below `overlap`."""
    keep = np.zeros(len(order), bool)
    recent = np.full((size, _REMEMBERED_PER_NODE), -1)  # the last kept sets that hold each node
    _mark_dissimilar(sets, order, overlap, recent, int_zeros(sets.number), keep)
    return order[keep]


@kernel
def _mark_dissimilar(
    sets: Sets, order: Ints, overlap: float, recent: Ints, shared: Ints, keep: Flags
) -> None:
    for rank, index in enumerate(order):
        nodes = sets.nodes[sets.start[index] : sets.start[index + 1]]
        for node in nodes:
            for other in recent[node]:
                if other >= 0:
                    shared[other] += 1
        keep[rank] = True
        for node in nodes:
            for other in recent[node]:
                if other >= 0 and shared[other] > 0:
                    union = len(nodes) + sets.start[other + 1] - sets.start[other] - shared[other]
                    keep[rank] &= shared[other] < overlap * union
                    shared[other] = 0
        if keep[rank]:
            for node in nodes:
                for place in range(_REMEMBERED_PER_NODE - 1, 0, -1):
                    recent[node, place] = recent[node, place - 1]
                recent[node, 0] = index
