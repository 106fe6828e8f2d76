"""The array types that kernels take. One integer and one float type means one compilation."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


def ints(values: Any) -> Ints:
    array = np.asarray(values, np.int64, order="C")
    return array if array.flags.writeable else array.copy()


def floats(values: Any) -> Floats:
    array = np.asarray(values, np.float64, order="C")
    return array if array.flags.writeable else array.copy()


def int_zeros(shape: int | tuple[int, ...]) -> Ints:
    return np.zeros(shape, np.int64)


def is_whole(values: Floats) -> bool:
    return bool((values == np.floor(values)).all())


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
