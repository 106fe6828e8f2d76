"""How many tours of a population have each edge, and the entropy of those shares."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mincut.base.arrays import Floats, Ints
from mincut.base.jit import helper, kernel, record

# An edge is counted at its lower end. If that city has no free slot, the edge counts as unused.
_EDGES_PER_CITY = 8
_COUNT = record([("far", np.int32), ("tours", np.int32)])


class Frequencies(NamedTuple):
    counts: np.ndarray  # (n, _EDGES_PER_CITY) of _COUNT
    rise: Floats  # (tours + 2,) the entropy that an edge gains when its count rises to this


def new_frequencies(size: int, tours: int) -> Frequencies:
    count = np.arange(1, tours + 2)
    rise = np.diff(count * np.log((tours or 1) / count), prepend=[0, 0])
    return Frequencies(np.zeros((size, _EDGES_PER_CITY), _COUNT), rise)


@helper
def entropy_change(frequencies: Frequencies, tail: int, head: int, change: int) -> float:
    """The change in entropy if one tour gains the edge (1) or loses it (-1)."""
    tours = 0
    for entry in frequencies.counts[min(tail, head)]:
        tours += entry.tours if entry.far == max(tail, head) else 0
    return frequencies.rise[tours + 1] if change > 0 else -frequencies.rise[tours]


@kernel
def count_changes(frequencies: Frequencies, changes: NDArray[np.int32], rows: Ints) -> None:
    """``changes[i, : rows[i]]`` are the edges that one tour gained (1) or lost (-1)."""
    for index in range(len(rows)):
        for tail, head, change in changes[index, : rows[index]]:
            counts, far = frequencies.counts[min(tail, head)], max(tail, head)
            chosen = -1  # the edge's own slot, or else the first free one
            for slot in range(_EDGES_PER_CITY):
                if counts[slot].far == far:
                    chosen = slot
                    break
                if counts[slot].tours == 0 and chosen < 0:
                    chosen = slot
            if chosen >= 0 and counts[chosen].tours + change >= 0:
                counts[chosen].far = far
                counts[chosen].tours += change
