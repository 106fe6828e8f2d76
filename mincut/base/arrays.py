"""The array types that kernels take. One integer and one float type means one compilation."""

from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

_BLOCK = 2**16  # entries; temporary arrays of this size stay in the processor's cache


def ints(values: Any) -> Ints:
    array = np.asarray(values, np.int64, order="C")
    return array if array.flags.writeable else array.copy()


def floats(values: Any) -> Floats:
    array = np.asarray(values, np.float64, order="C")
    return array if array.flags.writeable else array.copy()


def as_if_writable(array: NDArray[Any]) -> NDArray[Any]:
    """The same memory, for kernels that only read it. A read-only type would compile them again."""
    if array.flags.writeable:
        return array
    interface = array.__array_interface__ | {"data": (array.ctypes.data, False)}
    return np.asarray(SimpleNamespace(__array_interface__=interface, owner=array))


def int_zeros(shape: int | tuple[int, ...]) -> Ints:
    return np.zeros(shape, np.int64)


def is_whole(values: Floats) -> bool:
    if values.size > _BLOCK:
        return all(map(is_whole, blocks(values)))
    return bool((values == np.floor(values)).all())


def blocks(values: NDArray[Any]) -> Iterator[NDArray[Any]]:
    """The entries in order, a block at a time."""
    flat = values.reshape(-1)
    return (flat[first : first + _BLOCK] for first in range(0, len(flat), _BLOCK))


def offsets(sizes: Any) -> Ints:
    """Where each run starts when runs of these sizes are laid end to end, and the total."""
    start = np.zeros(len(sizes) + 1, np.int64)
    np.add.accumulate(sizes, 0, np.int64, start[1:])  # cumsum, less the cost of its wrapper
    return start


def ranges(first: Ints, sizes: Ints) -> Ints:
    """``arange(first[i], first[i] + sizes[i])`` for every i, laid end to end."""
    start = offsets(sizes)
    return (first - start[:-1]).repeat(sizes) + np.arange(start[-1])


def sums(group: Ints, values: Any, size: int) -> Floats:
    """The total of `values` in each of `size` groups."""
    return floats(np.bincount(group, values, size))


def pair_keys(size: int, tail: Ints, head: Ints) -> Ints:
    """One number for each unordered pair of nodes; ``divmod(key, size)`` gives the pair back."""
    return np.minimum(tail, head) * size + np.maximum(tail, head)


def distinct(keys: Ints) -> Ints:
    """Sorted distinct values. Several times faster than the hashing in ``np.unique``."""
    ordered = np.sort(keys)
    return np.concatenate([ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]]])


def first_true(flags: Flags) -> int | None:
    return int(flags.argmax()) if flags.any() else None


def first_places(keys: Ints) -> Ints:
    """Where each distinct key first occurs, in the order of the keys' values."""
    order = keys.argsort(kind="stable")
    ordered = keys[order]
    return np.concatenate([order[:1], order[1:][ordered[1:] != ordered[:-1]]])


def renumbered(values: Ints) -> tuple[Ints, Ints]:
    """The distinct values, sorted, and each value's position among them."""
    if values.min(initial=0) < 0 or values.max(initial=0) > len(values):
        return np.unique(values, return_inverse=True)
    present = np.bincount(values) > 0  # small numbers need no sorting
    return np.flatnonzero(present), (np.cumsum(present) - 1)[values]


def locate(sorted_keys: Ints, keys: Ints) -> Ints:
    """The position of each key in `sorted_keys`, or -1."""
    if len(sorted_keys) == 0:
        return np.full(len(keys), -1)
    position = np.minimum(sorted_keys.searchsorted(keys), len(sorted_keys) - 1)
    return np.where(sorted_keys[position] == keys, position, -1)
