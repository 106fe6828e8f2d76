"""Kernels that give equal cells one number. Sorting them would take most of a read."""

from collections.abc import Callable
from functools import partial

import numpy as np

from mincut.base.arrays import Ints, ints
from mincut.base.jit import helper, kernel
from mincut.tables.scanning import COMMA, POINT_OR_GROUPED, Cells, Places

_LONGEST_ID = 1e15  # longer whole numbers are kept as text, as a float may not tell them apart
_MOST_SPREAD = 4  # ids for each cell, up to which they index a table without hashing
_CACHED_SLOTS = 2**19  # tried first, as a table of this size stays in the processor's cache
_LOW_BITS = 2**43 - 1  # of a key, so that its products stay within 64 bits
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)  # Fibonacci hashing


def by_text(cells: Cells, chosen: Ints) -> tuple[Ints, Ints]:
    """A cell with each distinct text, by first appearance, and each cell's place among those."""
    code, example = np.empty((2, len(chosen)), np.int64)
    count = _with_hash_table(partial(_code_texts, cells, ints(chosen), code, example), len(chosen))
    return example[:count], code


def by_value(cells: Cells, chosen: Ints) -> tuple[Ints, Ints] | None:
    """If all are whole numbers: the distinct ones, sorted, and each cell's place among them."""
    values = np.empty(len(chosen), np.int64)
    lowest, highest = _gather_whole(cells, ints(chosen), values)
    if lowest > highest:
        return None
    if highest - lowest < _MOST_SPREAD * len(values):
        place = np.zeros(highest - lowest + 1, np.int32)
        _rank_in_place(values, lowest, place)
        return lowest + np.flatnonzero(place), values
    code, seen = np.empty((2, len(values)), np.int64)
    seen = seen[: _with_hash_table(partial(_code_values, values, code, seen), len(values))]
    ordered, place_of = np.unique(seen, return_inverse=True)
    return ordered, place_of.take(code)


def _with_hash_table(count_distinct: Callable[[Places], int], items: int) -> int:
    """Run a kernel with a hash table whose slots hold a code plus 1. It gives up at half full."""
    full = 2 << items.bit_length()
    count = count_distinct(np.zeros(min(full, _CACHED_SLOTS), np.int32))
    return count if count >= 0 else count_distinct(np.zeros(full, np.int32))


@helper
def _slot(key: int, slots: Places) -> int:
    return int(np.uint64(key & _LOW_BITS) * _GOLDEN >> np.uint64(36)) & (len(slots) - 1)


@kernel
def _gather_whole(cells: Cells, chosen: Ints, values: Ints) -> tuple[int, int]:
    """The lowest and the highest; or 1 and 0 if a cell is no whole number, or there is none."""
    lowest, highest = 2**62, -(2**62)
    for place in range(len(chosen)):
        value, kind = cells.value[chosen[place]], cells.kind[chosen[place]]
        if kind > POINT_OR_GROUPED or kind == COMMA or not abs(value) < _LONGEST_ID:
            return 1, 0
        whole = values[place] = int(value)
        if whole != value:
            return 1, 0
        lowest, highest = min(lowest, whole), max(highest, whole)
    return lowest, highest


@kernel
def _rank_in_place(values: Ints, lowest: int, place: Places) -> None:
    """Replace each value by its rank. `place` stays 0 for the numbers that do not occur."""
    for index in range(len(values)):
        place[values[index] - lowest] = 1
    count = 0
    for index in range(len(place)):
        count += place[index]
        place[index] *= count
    for index in range(len(values)):
        values[index] = place[values[index] - lowest] - 1


@kernel
def _code_values(values: Ints, code: Ints, seen: Ints, slots: Places) -> int:
    count = 0
    for index in range(len(values)):
        slot = _slot(values[index] ^ values[index] >> 43, slots)
        while slots[slot] and seen[slots[slot] - 1] != values[index]:
            slot = (slot + 1) & (len(slots) - 1)
        if not slots[slot]:
            seen[count] = values[index]
            count += 1
            slots[slot] = count
        if 2 * count > len(slots):
            return -1
        code[index] = slots[slot] - 1
    return count


@helper
def _same_text(cells: Cells, one: int, other: int) -> bool:
    shift = cells.first[other] - cells.first[one]
    at, end = cells.first[one], cells.end[one]
    if cells.end[other] - end != shift:
        return False
    while at < end and cells.data[at] == cells.data[at + shift]:
        at += 1
    return at == end


@kernel
def _code_texts(cells: Cells, chosen: Ints, code: Ints, example: Ints, slots: Places) -> int:
    count = 0
    for index in range(len(chosen)):
        cell = chosen[index]
        key = 0
        for at in range(cells.first[cell], cells.end[cell]):
            key = (key * 1000003 + int(cells.data[at])) & _LOW_BITS
        slot = _slot(key, slots)
        while slots[slot] and not _same_text(cells, cell, example[slots[slot] - 1]):
            slot = (slot + 1) & (len(slots) - 1)
        if not slots[slot]:
            example[count] = cell
            count += 1
            slots[slot] = count
        if 2 * count > len(slots):
            return -1
        code[index] = slots[slot] - 1
    return count
