"""How many tours of a population have each edge, and the entropy of those shares."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mincut.base.arrays import Floats, Ints
from mincut.base.jit import helper, kernel, record

# An edge is counted at its lower end. One that finds no room there is rare, and counts as unused.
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
    """If one tour gains the edge (1) or loses it (-1)."""
    low, high, tours = tail if tail < head else head, head if tail < head else tail, 0
    for slot in range(_EDGES_PER_CITY):
        entry = frequencies.counts[low, slot]
        tours += entry.tours * int(entry.far == high)
    return change * frequencies.rise[tours + int(change > 0)]


@helper
def recount(frequencies: Frequencies, tail: int, head: int, change: int) -> None:
    low, high, chosen = tail if tail < head else head, head if tail < head else tail, -1
    for slot in range(_EDGES_PER_CITY):
        entry = frequencies.counts[low, slot]
        if entry.far == high:
            chosen = slot
            break
        if entry.tours == 0 and chosen < 0:
            chosen = slot
    if chosen >= 0 and frequencies.counts[low, chosen].tours + change >= 0:
        frequencies.counts[low, chosen].far = high
        frequencies.counts[low, chosen].tours += change


@kernel
def count_changes(frequencies: Frequencies, changes: NDArray[np.int32], rows: Ints) -> None:
    """``changes[i, : rows[i]]`` are the edges that one tour gained (1) or lost (-1)."""
    for index in range(len(rows)):
        for row in range(rows[index]):
            tail, head = changes[index, row, 0], changes[index, row, 1]
            recount(frequencies, tail, head, changes[index, row, 2])
