"""A k-d tree with one city in each leaf.

It is stored as a heap: cell 1 is the root, cell c has the children 2c and 2c + 1, and with n
cities the leaves are the cells n to 2n - 1.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Floats, Ints, int_zeros
from subtour.instance.lengths import Lengths


class KdTree(NamedTuple):
    """The cells, as arrays."""

    city: Ints  # (n,) the city in leaf n + i
    leaf: Ints  # (n,) each city's cell
    box: Floats  # (2n, 6) each cell's lowest and highest coordinates


def levels(size: int) -> Iterator[tuple[slice, slice, slice]]:
    """The inner cells with their left and right children, level by level from the bottom."""
    for depth in reversed(range((size - 1).bit_length())):
        first, last = 1 << depth, min(2 << depth, size)
        yield slice(first, last), slice(2 * first, 2 * last, 2), slice(2 * first + 1, 2 * last, 2)


def build_tree(lengths: Lengths, size: int) -> KdTree:
    """The nodes of a directed problem have no position; their one box rules nothing out."""
    points = np.zeros((size, 3))
    if lengths.has_points:
        points[: lengths.cities] = _embed(lengths)
    height = (size - 1).bit_length()
    cells = np.roll(np.arange(size, 2 * size), size - (1 << height))  # leaves, left to right
    paths = np.where(cells < 1 << height, 2 * cells, cells)
    order = np.arange(size)
    rank = np.argsort(np.argsort(points, axis=0, kind="stable"), axis=0)
    for depth in range(height):
        group = (paths >> (height - depth)) - (1 << depth)
        first = np.searchsorted(group, np.arange(1 << depth))
        placed = points[order]
        extent = np.maximum.reduceat(placed, first) - np.minimum.reduceat(placed, first)
        order = order[np.argsort(group * size + rank[order, extent.argmax(axis=1)[group]])]

    city, leaf = int_zeros(size), int_zeros(size)
    city[cells - size], leaf[order] = order, cells
    box = np.zeros((2 * size, 6))
    box[leaf] = np.hstack([points, points])
    if lengths.hub >= 0:
        box[leaf[lengths.hub]] = np.repeat([-np.inf, np.inf], 3)
    for parent, left, right in levels(size):
        box[parent, :3] = np.minimum(box[left, :3], box[right, :3])
        box[parent, 3:] = np.maximum(box[left, 3:], box[right, 3:])
    return KdTree(city, leaf, box)


def _embed(lengths: Lengths) -> Floats:
    """Points whose straight-line distances do not exceed the lengths: on a sphere, chords."""
    if not lengths.radius:
        return lengths.table
    north, east = lengths.table[:, 0], lengths.table[:, 1]
    ring = np.cos(north)
    return lengths.radius * np.column_stack(
        [ring * np.cos(east), ring * np.sin(east), np.sin(north)]
    )
