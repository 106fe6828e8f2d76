"""The symmetric closed-tour problem that every instance is reduced to.

An open path gains a hub, at length 0 from every city. A directed instance has two nodes for each
city, one to enter and one to leave by, joined by a fixed edge (Jonker and Volgenant).
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mincut.base.arrays import Floats, Ints, distinct, int_zeros, ints, locate, pair_keys
from subtour.instance.lengths import MATRIX, SPARSE, Lengths, longest
from subtour.instance.model import Instance, trip_of
from subtour.instance.rules import Trip

# A graph with this many arcs and this density is priced as a matrix, which is faster than a list.
_LEAST_ARCS_FOR_TABLE, _LEAST_DENSITY = 500_000, 0.05


@dataclass(frozen=True, eq=False)
class Problem:
    """Edges are named by keys, as in `pair_keys`."""

    instance: Instance
    size: int
    lengths: Lengths
    fixed: Ints  # sorted keys
    edges: Ints | None  # sorted keys of all edges, if the lengths are SPARSE
    path: bool = False
    ends: tuple[int | None, int | None] = (None, None)
    origin: int = 0  # the city from which a closed tour is listed
    stake: float = math.inf  # tolerances are shares of it, where a tour's length is more

    @property
    def integral(self) -> bool:
        return self.instance.integral

    @property
    def identity(self) -> dict[str, Any]:
        """The fields by which checkpoints and certificates name this problem."""
        instance = {"name": self.instance.name, "fingerprint": self.instance.fingerprint}
        return {"instance": instance, "path": bool(self.path), "ends": list(self.ends)}

    @cached_property
    def floor(self) -> float:
        """Zero, or the lowest length if that is negative."""
        return 0.0 if self.lengths.formula < MATRIX else float(self.lengths.table.min(initial=0))

    @cached_property
    def longest(self) -> float:
        """An upper bound on the size of any length that is not missing."""
        return longest(self.instance.lengths if self.has_missing_edges else self.lengths)

    @property
    def has_missing_edges(self) -> bool:
        return self.instance.lengths.formula == SPARSE

    @cached_property
    def lacks_a_fixed_edge(self) -> bool:
        return bool(np.isinf(self.measure(self.fixed)).any())

    def measure(self, keys: Ints) -> Floats:
        return self.lengths.between(*np.divmod(keys, self.size))

    def tour_edges(self, tour: Ints) -> Ints:
        return pair_keys(self.size, tour, np.concatenate([tour[1:], tour[:1]]))

    def tour_length(self, tour: Ints) -> float:
        """Infinite unless the tour has all fixed edges and no missing one."""
        keys = self.tour_edges(tour)
        if len(self.fixed) and (locate(np.sort(keys), self.fixed) < 0).any():
            return math.inf
        return math.fsum(self.measure(keys).tolist())

    @property
    def stops(self) -> int:
        """How many cities there are, with the hub."""
        return self.lengths.pairs or self.size

    @property
    def fixed_steps(self) -> Ints:
        """The fixed edges as (edges, 2) stops; if directed, from the first to the second."""
        low, high = np.divmod(self.fixed, self.size)
        steps = np.column_stack([high - self.lengths.pairs, low])
        return steps[steps[:, 0] != steps[:, 1]]

    def matrix(self, stops: Ints) -> Floats:
        """The lengths from each of these stops to each."""
        tail, head = stops.repeat(len(stops)) + self.lengths.pairs, np.tile(stops, len(stops))
        return self.lengths.between(tail, head).reshape(len(stops), -1)

    def among(self, nodes: Ints) -> "Problem":
        """For points: the tours of these nodes alone, numbered in this order. A hub comes last."""
        number = np.full(self.size, -1)
        number[nodes] = np.arange(len(nodes))
        tail, head = (number[end] for end in np.divmod(self.fixed, self.size))
        fixed = np.sort(pair_keys(len(nodes), tail, head)[(tail >= 0) & (head >= 0)])
        table = self.lengths.table[nodes[nodes != self.lengths.hub]]
        hub = len(table) if len(table) < len(nodes) else -1
        lengths = self.lengths._replace(table=table, cities=len(table), hub=hub)
        return Problem(self.instance, len(nodes), lengths, fixed, None)

    def cities_of(self, tour: Ints) -> Ints:
        """A tour of the nodes as a tour of the cities, from the origin; or as a path."""
        first = self.lengths.hub if self.path else self.origin
        tour = np.roll(tour, -int(np.argmax(tour == first)))
        start, end = self.ends
        if self.lengths.pairs:
            backward = tour[1] != self.lengths.pairs + first
        elif start is not None or end is not None:
            backward = start == tour[-1] or end == tour[1]
        else:
            backward = tour[1] > tour[-1]
        if backward:
            tour = np.roll(tour[::-1], 1)
        return tour[tour < self.instance.size]

    def nodes_of(self, cities: Ints) -> Ints:
        """The inverse of `cities_of`."""
        tour = np.append(cities, np.arange(len(cities), self.stops))
        if self.lengths.pairs:
            return np.column_stack([tour, tour + self.lengths.pairs]).ravel()
        return tour


def reduce_instance(instance: Instance, trip: Trip | None = None) -> Problem:
    """By default, for a closed tour. Rules are left out."""
    path, first, last = trip or trip_of(instance)
    size, fixed = instance.size, instance.fixed
    lengths = instance.lengths.for_kernels()
    if size == 1:  # a triangle of length 0 stands in for the tour with no edges
        triangle = Lengths(MATRIX, np.zeros((3, 3)), 3, hub=1)
        return Problem(instance, 3, triangle, int_zeros(0), None, path)
    origin = 0
    if not path:
        origin = first or 0
        first = None

    if len(lengths.arcs) >= max(_LEAST_ARCS_FOR_TABLE, _LEAST_DENSITY * size**2):
        lengths = lengths.as_matrix()
    arcs = np.column_stack(np.divmod(lengths.arcs, size))
    if path:
        spokes = np.column_stack([np.arange(size), np.full(size, size)])
        arcs = np.vstack([arcs, spokes, spokes[:, ::-1]])
        ends = [arc for arc in ([size, first], [last, size]) if None not in arc]
        fixed = np.vstack([fixed, ints(ends).reshape(-1, 2)])
        lengths = lengths._replace(hub=size)
        size += 1
    # The tour of two cities uses one edge twice, which only the directed form can say.
    if instance.directed or size == 2:
        twins = np.column_stack([np.arange(size), np.arange(size)])
        leaving = np.array([size, 0])
        arcs, fixed = np.vstack([arcs, twins]) + leaving, np.vstack([fixed, twins]) + leaving
        lengths = lengths._replace(pairs=size)
        size *= 2
    edges = distinct(pair_keys(size, *arcs.T)) if lengths.formula == SPARSE else None
    fixed_keys = distinct(pair_keys(size, *fixed.T))
    return Problem(instance, size, lengths, fixed_keys, edges, path, (first, last), origin)
