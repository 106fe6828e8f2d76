"""A graph as arrays, with its nodes' labels kept."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mincut.base.arrays import Flags, Floats, Ints, floats, ints, pair_keys, sums
from mincut.base.errors import InputError
from mincut.graph.adjacency import Graph, build_graph
from mincut.tables.values import is_largest

Label = Hashable
Edge = tuple[Label, Label]


@dataclass(frozen=True, eq=False, repr=False)
class LabelledGraph:
    """A graph with the caller's names for its nodes."""

    _tail: Ints
    _head: Ints
    _weight: Floats
    labels: Sequence[Label]
    kept: Flags  # which of the caller's edges are in `graph`: all but the loops

    def __repr__(self) -> str:
        return f"<graph of {len(self.labels)} nodes and {np.count_nonzero(self.kept)} edges>"

    def __getstate__(self) -> dict[str, Any]:
        """`graph` is built anew, as its arrays might arrive read-only and recompile the kernels."""
        return {name: value for name, value in vars(self).items() if name != "graph"}

    @cached_property
    def graph(self) -> Graph:
        kept = slice(None) if self.kept.all() else self.kept
        return build_graph(len(self.labels), self._tail[kept], self._head[kept], self._weight[kept])

    @cached_property
    def position(self) -> dict[Label, int]:
        return {label: position for position, label in enumerate(self.labels)}

    def edge_labels(self, edges: Any) -> list[Edge]:
        ends = zip(self.graph.tail[edges].tolist(), self.graph.head[edges].tolist(), strict=True)
        return [(self.labels[tail], self.labels[head]) for tail, head in ends]

    def positions(self, nodes: Iterable[Label]) -> Ints:
        try:
            return ints([self.position[node] for node in nodes])
        except KeyError as error:
            raise InputError(f"the graph has no node {error.args[0]!r}") from None


def labelled(labels: Sequence[Label], tail: Ints, head: Ints, weight: Any) -> LabelledGraph:
    """Check the weights and drop the loops."""
    if len(labels) < 2:
        raise InputError(f"a cut needs at least 2 nodes, but the graph has {len(labels)}")
    try:
        weight = floats(weight)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"the weights must be numbers: {error}") from None
    heaviest = weight.max(initial=0)
    if not (weight.min(initial=0) >= 0 and heaviest < np.inf):
        edge = int((np.isfinite(weight) & (weight >= 0)).argmin())
        ends = (labels[tail[edge]], labels[head[edge]])
        raise InputError(
            f"edge {ends!r} has weight {weight[edge]}; it must be finite and not negative"
        )
    if heaviest > 1e250:
        raise InputError(f"the weight {heaviest:g} is too large to sum; the limit is 1e250")
    return LabelledGraph(tail, head, weight, labels, kept=tail != head)


def from_edges(edges: Iterable[Any], nodes: Iterable[Label] = ()) -> LabelledGraph:
    position = {node: index for index, node in enumerate(nodes)}
    ends = []
    weight = []
    for edge in edges:
        if isinstance(edge, str) or not hasattr(edge, "__len__") or len(edge) not in (2, 3):
            raise InputError(f"an edge is (u, v) or (u, v, weight), not {edge!r:.80}")
        ends += [position.setdefault(edge[0], len(position))]
        ends += [position.setdefault(edge[1], len(position))]
        weight.append(edge[2] if len(edge) == 3 else 1)
    return labelled(list(position), ints(ends[::2]), ints(ends[1::2]), weight)


def from_adjacency(
    labels: Sequence[Label], row: Ints, column: Ints, value: Floats
) -> LabelledGraph:
    """A matrix gives an edge once, or twice with the same weight."""
    value = labelled(labels, row, column, value)._weight  # checked, and as floats
    size = len(labels)
    keys, pair = np.unique(pair_keys(size, row, column), return_inverse=True)
    above, below = (sums(pair, value * side, len(keys)) for side in (row < column, row >= column))
    if (clash := (above > 0) & (below > 0) & ~np.isclose(above, below, 1e-12, 0)).any():
        first = int(clash.argmax())
        tail, head = (labels[end] for end in divmod(keys[first], size))
        raise InputError(
            f"the matrix is not symmetric: {tail} to {head} is {above[first]:g}, "
            f"and back is {below[first]:g}"
        )
    return labelled(labels, *np.divmod(keys, size), np.maximum(above, below))


def dense_entries(labels: Sequence[Label], matrix: Floats) -> tuple[Ints, Ints, Floats]:
    """The rows, columns and values of the edges. Zero is no edge, nor is a mark of absence."""
    row, column = np.nonzero((matrix != 0) & (matrix < np.inf) & ~is_largest(matrix))
    if np.any(row < column) and np.any(row > column):
        absent = ~(matrix[column, row] > 0) & (matrix[row, column] > 0)
        if absent.any():
            tail, head = labels[row[absent.argmax()]], labels[column[absent.argmax()]]
            raise InputError(f"the matrix is not symmetric: it has {tail} to {head}, but not back")
    return row, column, matrix[row, column]


def is_undirected(matrix: Floats) -> bool:
    """Whether a matrix is symmetric, or fills only one triangle."""
    one_sided = not np.triu(matrix).any() or not np.tril(matrix).any()
    return one_sided or np.array_equal(matrix, matrix.T)
