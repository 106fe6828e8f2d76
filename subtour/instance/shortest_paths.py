"""Shortest paths between some nodes of a network, by SciPy, and the walk along a tour of those."""

import itertools
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mincut.base.arrays import Flags, Floats, Ints, first_true, ints
from mincut.base.errors import InputError
from subtour.exceptions import SolverError
from subtour.instance.graph_attributes import NodePlaces
from subtour.instance.lengths import MATRIX, SPARSE, UNROUNDED, Lengths

_LENGTHS_AT_ONCE = 2**22  # from a few stops to all nodes; this bounds the memory
_MOST_STOPS = 20_000  # their matrix takes 3.2 GB
_MOST_ROUNDED_POINTS = 5000  # rounding can make a detour shorter, so all pairs are searched
# Floyd and Warshall's algorithm is quicker once stops times arcs exceed this share of nodes cubed.
_FLOYD_SHARE = 0.2
_ROUNDING = 1e-9  # relative, between two sums of the same lengths
_TIE = 1e-13  # relative, between two paths that are equally short


@dataclass(frozen=True, eq=False)
class Network:
    """The graph that an instance's stops lie in."""

    lengths: Lengths
    labels: Sequence[Hashable]
    directed: bool
    places: NodePlaces

    @cached_property
    def position(self) -> dict[Hashable, int]:
        return {label: node for node, label in enumerate(self.labels)}

    def between(self, nodes: Ints) -> Floats:
        """The shortest lengths from each of these nodes to each; infinite where there is no way."""
        from scipy.sparse import csgraph  # slow to import

        count, size = len(nodes), self.lengths.cities
        if count > _MOST_STOPS:
            raise InputError(f"{count:,} stops are too many; the limit is {_MOST_STOPS:,}")
        if self._is_metric:
            return self.lengths.among(nodes).table
        if count * self._arcs.nnz > _FLOYD_SHARE * size**3:
            table = csgraph.floyd_warshall(self._arcs)[np.ix_(nodes, nodes)]
        else:
            table = np.empty((count, count))
            step = max(1, _LENGTHS_AT_ONCE // size)
            for first in range(0, count, step):
                some = slice(first, first + step)
                table[some] = csgraph.dijkstra(self._arcs, indices=nodes[some])[:, nodes]
        # The two directions add the same lengths in another order.
        return table if self.directed else np.minimum(table, table.T)

    def durations_between(self, nodes: Ints, durations: Lengths) -> Lengths:
        """Along the shortest paths between these nodes; of several, along the quickest."""
        if self._is_metric:
            return durations.among(nodes)
        of_arcs = durations.between(self._tails, self._arcs.indices)
        rows = [self._quickest(node, of_arcs)[0][nodes] for node in nodes.tolist()]
        return Lengths(MATRIX, np.array(rows), len(nodes))

    def _quickest(self, source: int, of_arcs: Floats) -> tuple[Floats, Ints]:
        """Each node's time and predecessor, over the arcs that lie on shortest paths."""
        from scipy.sparse import csgraph

        arcs = self._arcs.copy()
        reached = csgraph.dijkstra(arcs, indices=source)
        is_shortest = reached[self._tails] + arcs.data <= reached[arcs.indices] * (1 + _TIE)
        arcs.data = np.where(is_shortest, of_arcs, np.inf)
        return csgraph.dijkstra(arcs, indices=source, return_predecessors=True)

    def walk(self, nodes: Ints, legs: Floats, durations: Lengths | None) -> list[Hashable]:
        """Every node passed from the first of these to the last. `legs` are their lengths apart."""
        of_arcs = None
        if durations is not None and not self._is_metric:
            of_arcs = durations.between(self._tails, self._arcs.indices)
        walk = [int(nodes[0])]
        for (tail, head), leg in zip(itertools.pairwise(nodes.tolist()), legs, strict=True):
            walk += self._way(tail, head, leg, of_arcs)
        walked = math.fsum(self.lengths.between(ints(walk[:-1]), ints(walk[1:])).tolist())
        if not math.isclose(walked, math.fsum(legs.tolist()), rel_tol=_ROUNDING):
            raise SolverError("the walk through the network does not have the tour's length")
        return [self.labels[node] for node in walk]

    def main_part(self) -> Flags:
        """The largest set of nodes that can all reach each other."""
        from scipy.sparse import csgraph

        if self.lengths.formula != SPARSE:
            return np.ones(self.lengths.cities, bool)
        part = csgraph.connected_components(self._arcs, connection="strong")[1]
        return part == np.bincount(part).argmax()

    def _way(self, tail: int, head: int, length: float, of_arcs: Floats | None) -> list[int]:
        """The nodes after `tail`, up to `head`."""
        from scipy.sparse import csgraph

        if tail == head:
            return []
        if of_arcs is not None:
            before = self._quickest(tail, of_arcs)
        elif self.lengths.between(ints([tail]), ints([head]))[0] <= length:
            return [head]
        else:
            near = {"indices": tail, "limit": length * (1 + _ROUNDING)}
            before = csgraph.dijkstra(self._arcs, return_predecessors=True, **near)
        way = [head]
        while (node := int(before[1][way[-1]])) not in (tail, -9999):  # SciPy's mark for none
            way.append(node)
        return way[::-1]

    @property
    def _is_metric(self) -> bool:
        return self.lengths.formula < MATRIX and self.lengths.rounding == UNROUNDED

    @cached_property
    def _tails(self) -> Ints:
        return np.arange(self.lengths.cities).repeat(np.diff(self._arcs.indptr))

    @cached_property
    def _arcs(self) -> Any:
        """A stored zero is an arc."""
        from scipy import sparse

        lengths, size = self.lengths, self.lengths.cities
        if lengths.formula < MATRIX and size > _MOST_ROUNDED_POINTS:
            raise InputError(
                f"shortest paths between over {_MOST_ROUNDED_POINTS:,} points with rounded lengths "
                "take too long; use --unrounded (rounded=False)"
            )
        keys = lengths.arcs if lengths.formula == SPARSE else np.arange(size * size)
        tail, head = np.divmod(keys, size)
        values = lengths.table[:, 0] if lengths.formula == SPARSE else lengths.between(tail, head)
        if (arc := first_true(values < 0)) is not None:
            edge = self.labels[tail[arc]], self.labels[head[arc]]
            raise InputError(f"{edge!r} has a negative length, so shortest paths are not searched")
        start = tail.searchsorted(np.arange(size + 1))
        return sparse.csr_array(
            (values, head.astype(np.int32), start.astype(np.int32)), (size,) * 2
        )
