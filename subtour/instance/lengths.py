"""Edge lengths in the one form that kernels read, whatever the instance came from."""

import math
from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Floats, Ints, as_if_writable, int_zeros, ints
from mincut.base.jit import helper, kernel

EUCLIDEAN, MANHATTAN, MAXIMUM, ATT, GEO, GREAT_CIRCLE, MATRIX, SPARSE = range(8)
# NEXT is int(d + 1), which also raises whole numbers.
UNROUNDED, NEAREST, UP, NEXT, DOWN = range(5)


class Lengths(NamedTuple):
    """A missing edge has infinite length."""

    formula: int
    table: Floats  # (cities, 3) points, (cities, cities) lengths, or (arcs, 1) lengths if SPARSE
    cities: int
    rounding: int = UNROUNDED
    radius: float = 0.0  # of the sphere, whose points are latitude and longitude in radians
    arcs: Ints = int_zeros(0)  # if SPARSE: tail * cities + head, sorted
    hub: int = -1  # an added city at length 0 from all, which closes an open path
    pairs: int = 0  # if positive, node i enters city i and node pairs + i leaves it
    scale: float = 1.0  # lengths are rounded to multiples of 1 / scale

    @property
    def has_points(self) -> bool:
        return self.formula < MATRIX and not self.pairs

    def for_kernels(self) -> "Lengths":
        """joblib and Dask may hand an instance over in read-only memory."""
        if self.table.flags.writeable and self.arcs.flags.writeable:
            return self
        return self._replace(table=as_if_writable(self.table), arcs=as_if_writable(self.arcs))

    def as_matrix(self) -> "Lengths":
        """SPARSE lengths as a MATRIX, in which the missing edges are infinite."""
        table = np.full((self.cities, self.cities), np.inf)
        table.reshape(-1)[self.arcs] = self.table[:, 0]
        np.fill_diagonal(table, 0)
        return Lengths(MATRIX, table, self.cities)

    def among(self, cities: Ints) -> "Lengths":
        """The MATRIX of these cities."""
        rows = [self.between(np.full_like(cities, city), cities) for city in cities]
        return Lengths(MATRIX, np.array(rows), len(cities))

    def between(self, tail: Ints, head: Ints) -> Floats:
        result = np.empty(len(tail))
        _measure(self.for_kernels(), ints(tail), ints(head), result)
        return result


@helper
def _whole(distance: float, rounding: int) -> float:
    if rounding == NEAREST:
        return np.floor(distance + 0.5)
    if rounding == UP:
        return np.ceil(distance)
    if rounding == UNROUNDED:
        return distance
    return np.floor(distance + 1.0) if rounding == NEXT else np.floor(distance)


@helper
def rounded(distance: float, rounding: int, scale: float) -> float:
    if scale == 1.0:
        return _whole(distance, rounding)
    return _whole(distance * scale, rounding) / scale


@helper
def norm(formula: int, dx: float, dy: float, dz: float) -> float:
    # TSPLIB's exact expressions: hypot, or another order of operations, breaks ties differently.
    if formula == MANHATTAN:
        return abs(dx) + abs(dy) + abs(dz)
    if formula == MAXIMUM:
        larger = abs(dx) if abs(dx) > abs(dy) else abs(dy)
        return larger if larger > abs(dz) else abs(dz)
    squares = dx * dx + dy * dy + dz * dz
    return math.sqrt(squares / 10.0 if formula == ATT else squares)


@helper
def _angle(formula: int, north: float, east: float, north2: float, east2: float) -> float:
    if formula == GEO:
        across, apart = math.cos(east - east2), math.cos(north - north2)
        cosine = 0.5 * ((1.0 + across) * apart - (1.0 - across) * math.cos(north + north2))
        return 0.0 if cosine >= 1 else math.pi if cosine <= -1 else math.acos(cosine)
    sine, cosine = math.sin((east - east2) / 2) ** 2, math.cos((east - east2) / 2) ** 2
    x = math.cos(north2) * math.sin(east - east2)
    y = math.sin(north + north2) * sine - math.sin(north - north2) * cosine
    z = math.cos(north - north2) * cosine - math.cos(north + north2) * sine
    return math.atan2(math.sqrt(x * x + y * y), z)


@helper
def length(lengths: Lengths, tail: int, head: int) -> float:
    table, formula = lengths.table, lengths.formula
    if lengths.pairs > 0:
        if tail < head:
            tail, head = head, tail
        if tail < lengths.pairs or head >= lengths.pairs:
            return np.inf
        tail -= lengths.pairs
    if tail == head or tail == lengths.hub or head == lengths.hub:
        return 0.0
    if formula == MATRIX:
        return table[tail, head]
    if formula <= ATT:
        dx, dy = table[tail, 0] - table[head, 0], table[tail, 1] - table[head, 1]
        distance = norm(formula, dx, dy, table[tail, 2] - table[head, 2])
        return rounded(distance, lengths.rounding, lengths.scale)
    if formula != SPARSE:
        if tail > head:  # the same bits in both directions
            tail, head = head, tail
        angle = _angle(formula, table[tail, 0], table[tail, 1], table[head, 0], table[head, 1])
        return rounded(lengths.radius * angle, lengths.rounding, lengths.scale)
    key = tail * lengths.cities + head
    low, high = 0, len(lengths.arcs)
    while low < high:  # faster than Numba's np.searchsorted
        middle = (low + high) >> 1
        if lengths.arcs[middle] < key:
            low = middle + 1
        else:
            high = middle
    return table[low, 0] if low < len(lengths.arcs) and lengths.arcs[low] == key else np.inf


@kernel
def _measure(lengths: Lengths, tail: Ints, head: Ints, result: Floats) -> None:
    for edge in range(len(result)):
        result[edge] = length(lengths, tail[edge], head[edge])


def longest(lengths: Lengths) -> float:
    """An upper bound on the size of any length."""
    if lengths.formula in (MATRIX, SPARSE):
        return float(max(lengths.table.max(initial=0), -lengths.table.min(initial=0)))
    if lengths.radius:
        return np.pi * lengths.radius + 1 if np.isfinite(4 * lengths.table).all() else np.inf
    with np.errstate(over="ignore"):
        extent = [np.ptp(axis) for axis in lengths.table.T]  # far quicker than along an axis
        return float(getattr(norm, "py_func", norm)(lengths.formula, *extent)) + 1
