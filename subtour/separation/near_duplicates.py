"""Dropping near-duplicates, which cost the LP a row each and cut off little more."""

import numpy as np

from mincut.base.arrays import Flags, Ints, int_zeros
from mincut.base.jit import kernel
from mincut.graph.sets import Sets

_REMEMBERED_PER_NODE = 4  # a set is compared with only the last few kept, which bounds the work


def dissimilar(sets: Sets, size: int, order: Ints, overlap: float) -> Ints:
    """Those of `order` that share less than `overlap` of the union with each one kept before."""
    keep = np.zeros(len(order), bool)
    _mark_dissimilar(
        sets,
        order,
        overlap,
        np.full((size, _REMEMBERED_PER_NODE), -1),
        int_zeros(sets.number),
        keep,
    )
    return order[keep]


@kernel
def _mark_dissimilar(
    sets: Sets, order: Ints, overlap: float, recent: Ints, shared: Ints, keep: Flags
) -> None:
    memory = recent.shape[1]
    for rank in range(len(order)):
        first, last = sets.start[order[rank]], sets.start[order[rank] + 1]
        for entry in range(first, last):
            for place in range(memory):
                if recent[sets.nodes[entry], place] >= 0:
                    shared[recent[sets.nodes[entry], place]] += 1
        keep[rank] = True
        for entry in range(first, last):
            for place in range(memory):
                other = recent[sets.nodes[entry], place]
                if other >= 0 and shared[other] > 0:
                    union = last - first + sets.start[other + 1] - sets.start[other] - shared[other]
                    keep[rank] &= shared[other] < overlap * union
                    shared[other] = 0
        if keep[rank]:
            for entry in range(first, last):
                for place in range(memory - 1, 0, -1):
                    recent[sets.nodes[entry], place] = recent[sets.nodes[entry], place - 1]
                recent[sets.nodes[entry], 0] = order[rank]
