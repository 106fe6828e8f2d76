"""Inequalities on the borders of node sets, and their rows over the edges of a caller's model.

A set's border is the total of the edges that cross it, or of the arcs that leave it.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from mincut.base.arrays import Floats, Ints, int_zeros, offsets, ranges, sums
from mincut.base.jit import helper, kernel
from mincut.graph.adjacency import Graph
from mincut.graph.sets import Sets, join_sets, scrambled, sets_of
from subtour.separation.connectivity import borders_of

# The bits of a set's form: seen from its own side; through the degrees; that is still to choose.
_NEAR, _BY_DEGREES, _OPEN = 1, 2, 4


class Borders(NamedTuple):
    """Inequality i: the borders of its sets, each times its factor, total at least ``rhs[i]``."""

    start: Ints  # its sets are ``start[i]`` up to ``start[i + 1]``
    sets: Sets
    factor: Floats
    rhs: Floats

    @classmethod
    def around(cls, sets: Sets, rhs: Any, factor: float = 1.0) -> "Borders":
        count = sets.number
        return cls(np.arange(count + 1), sets, np.full(count, factor), np.zeros(count) + rhs)

    @property
    def number(self) -> int:
        return len(self.rhs)

    @property
    def widths(self) -> Ints:
        return self.start[1:] - self.start[:-1]

    @property
    def owner(self) -> Ints:
        return np.repeat(np.arange(self.number), self.widths)

    def take(self, chosen: Any) -> "Borders":
        widths = self.widths[chosen]
        sets = ranges(self.start[:-1][chosen], widths)
        return Borders(offsets(widths), self.sets.take(sets), self.factor[sets], self.rhs[chosen])

    def slack(self, support: Graph, directed: bool) -> Floats:
        borders = borders_of(self.sets, support, directed)
        return sums(self.owner, self.factor * borders, self.number) - self.rhs

    def fingerprints(self) -> Ints:
        terms = scrambled(self.sets.fingerprints() + self.factor.astype(np.int64))
        return Sets(self.start, terms).fingerprints() + scrambled((self.rhs + 0.0).view(np.int64))


def join_borders(families: Iterable[Borders]) -> Borders:
    parts = [Borders.around(sets_of([]), 0), *families]
    return Borders(
        offsets(np.concatenate([part.widths for part in parts])),
        join_sets(part.sets for part in parts),
        np.concatenate([part.factor for part in parts]),
        np.concatenate([part.rhs for part in parts]),
    )


class Network(NamedTuple):
    """The edges of a model. A degree is NaN unless the model's rows fix it."""

    graph: Graph
    directed: bool
    leaving: Floats  # (nodes,) for edges, both are the degree
    entering: Floats

    def only(self, edges: Any) -> "Network":
        """The others are held at 0."""
        return self._replace(graph=self.graph.subgraph(edges))


class _Rows(NamedTuple):
    start: Ints  # (rows + 1,)
    edge: Ints
    entry: Floats
    constant: Floats  # (rows,) what the degrees contribute
    inside: Ints  # (nodes,) scratch: the last set that held each node
    place: Ints  # (edges,) scratch: where each edge's latest entry is


class EdgeRows(NamedTuple):
    matrix: Any  # SciPy's CSR
    limit: Floats
    forms: Ints  # how each set was written


def edge_rows(borders: Borders, network: Network, forms: Ints | None = None) -> EdgeRows:
    """A matrix over the edges and its lower limits; unless `forms` says, each set at its shortest.

    A border is also its side's degrees less what stays inside, and likewise from the other side.
    """
    graph, sets = network.graph, borders.sets
    volume = sums(sets.owner, np.diff(graph.start)[sets.nodes], sets.number)
    rest = 2 * len(graph.tail) - volume
    forms = np.where(volume <= rest, _NEAR, 0) + _OPEN if forms is None else forms
    reach = sums(borders.owner, np.where(forms & _NEAR, volume, rest), borders.number)
    room = int(reach.clip(max=len(graph.tail)).sum())
    rows = _Rows(
        int_zeros(borders.number + 1),
        np.empty(room, np.int64),
        np.empty(room),
        np.zeros(borders.number),
        np.full(graph.size, -1),
        np.full(len(graph.tail), -1),
    )
    _fill(borders, network, forms, rows)
    used = rows.start[-1]
    shape = (borders.number, len(graph.tail))
    matrix = sparse.csr_array((rows.entry[:used], rows.edge[:used], rows.start), shape)
    matrix.eliminate_zeros()
    return EdgeRows(matrix, borders.rhs - rows.constant, forms)


@helper
def _write(rows: _Rows, row: int, edge: int, entry: float) -> None:
    if rows.place[edge] < rows.start[row]:
        rows.place[edge], rows.start[row + 1] = rows.start[row + 1], rows.start[row + 1] + 1
        rows.edge[rows.place[edge]], rows.entry[rows.place[edge]] = edge, 0.0
    rows.entry[rows.place[edge]] += entry


@helper
def _visit(
    network: Network, rows: _Rows, index: int, near: bool, by_degrees: bool, row: int, factor: float
) -> int:
    """Count the entries of set `index` as seen from one side; with a `factor`, write them."""
    graph, count = network.graph, 0
    for node in range(graph.size):
        if (rows.inside[node] == index) != near:
            continue
        degree = network.leaving[node] if near else network.entering[node]
        known = by_degrees and degree == degree
        rows.constant[row] += factor * degree if known else 0.0
        for slot in range(graph.start[node], graph.start[node + 1]):
            edge = graph.edge[slot]
            if network.directed and (graph.tail[edge] == node) != near:
                continue
            stays = (rows.inside[graph.neighbour[slot]] == index) == near
            if stays == known:
                count += 1 if stays and not network.directed else 2
                if factor != 0:
                    _write(rows, row, edge, -factor if known else factor)
    return count


@kernel
def _fill(borders: Borders, network: Network, forms: Ints, rows: _Rows) -> None:
    sets = borders.sets
    for row in range(len(borders.rhs)):
        rows.start[row + 1] = rows.start[row]
        for index in range(borders.start[row], borders.start[row + 1]):
            for entry in range(sets.start[index], sets.start[index + 1]):
                rows.inside[sets.nodes[entry]] = index
            near = forms[index] & _NEAR > 0
            if forms[index] & _OPEN:
                short = _visit(network, rows, index, near, True, row, 0.0)
                is_shorter = short < _visit(network, rows, index, near, False, row, 0.0)
                forms[index] += _BY_DEGREES * is_shorter - _OPEN
            by_degrees = forms[index] & _BY_DEGREES > 0
            _visit(network, rows, index, near, by_degrees, row, borders.factor[index])
