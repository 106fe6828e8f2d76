"""Graphs as callers hold them, turned into arrays with their labels kept."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mincut.base.arrays import Flags, Floats, Ints, floats, ints, pair_keys, renumbered, sums
from mincut.base.errors import InputError
from mincut.graph.adjacency import Graph, build_graph

Label = Hashable
Edge = tuple[Label, Label]


@dataclass(frozen=True, eq=False, repr=False)
class LabelledGraph:
    graph: Graph
    labels: Sequence[Label]
    kept: Flags  # which of the caller's edges are in `graph`: all but the loops

    def __repr__(self) -> str:
        return f"<graph of {self.graph.size} nodes and {len(self.graph.weight)} edges>"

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
    if (bad := ~(np.isfinite(weight) & (weight >= 0))).any():
        edge = int(bad.argmax())
        ends = (labels[tail[edge]], labels[head[edge]])
        raise InputError(
            f"edge {ends!r} has weight {weight[edge]}; it must be finite and not negative"
        )
    if weight.max(initial=0) > 1e250:
        raise InputError(f"the weight {weight.max():g} is too large to sum; the limit is 1e250")
    kept = tail != head
    return LabelledGraph(
        build_graph(len(labels), tail[kept], head[kept], weight[kept]), labels, kept
    )


def from_edges(edges: Iterable[Any], nodes: Iterable[Label] = ()) -> LabelledGraph:
    position = {node: index for index, node in enumerate(nodes)}
    ends, weight = [], []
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
    entries = labelled(labels, row, column, value).graph
    size, upper = entries.size, entries.tail < entries.head
    keys, pair = np.unique(pair_keys(size, entries.tail, entries.head), return_inverse=True)
    above, below = (sums(pair, entries.weight * side, len(keys)) for side in (upper, ~upper))
    if (clash := (above > 0) & (below > 0) & ~np.isclose(above, below, 1e-12, 0)).any():
        first = int(clash.argmax())
        tail, head = (labels[end] for end in divmod(keys[first], size))
        raise InputError(
            f"the matrix is not symmetric: {tail} to {head} is {above[first]:g}, "
            f"and back is {below[first]:g}"
        )
    return labelled(labels, *np.divmod(keys, size), np.maximum(above, below))


def _from_columns(columns: Sequence[np.ndarray]) -> LabelledGraph:
    if len({column.shape for column in columns}) != 1 or columns[0].ndim != 1:
        raise InputError("edge arrays must be one-dimensional and equally long")
    ends = np.concatenate(columns[:2])
    if ends.dtype.kind not in "iuf":
        return from_edges(zip(*(column.tolist() for column in columns), strict=True))
    if ends.dtype.kind == "f" and not (np.isfinite(ends) & (ends == np.rint(ends))).all():
        raise InputError("the first two columns of an edge array must hold whole numbers")
    labels, position = renumbered(ints(ends))
    weight = columns[2] if len(columns) == 3 else np.ones(len(columns[0]))
    tail, head = np.split(position, 2)
    return labelled(labels.tolist(), tail, head, weight)


def as_graph(graph: Any, weight: str = "weight") -> LabelledGraph:
    if isinstance(graph, LabelledGraph):
        return graph
    if hasattr(graph, "is_directed") and hasattr(graph, "nodes"):
        if graph.is_directed():
            raise InputError("the graph is directed; a global minimum cut needs an undirected one")
        return from_edges(graph.edges(data=weight, default=1), graph)
    if hasattr(graph, "tocoo"):
        if len(graph.shape) != 2 or graph.shape[0] != graph.shape[1]:
            raise InputError(f"an adjacency matrix must be square, not of shape {graph.shape}")
        matrix = graph.tocoo()
        return from_adjacency(
            range(graph.shape[0]), ints(matrix.row), ints(matrix.col), matrix.data
        )
    if isinstance(graph, np.ndarray):
        if graph.ndim != 2 or graph.shape[1] not in (2, 3):
            raise InputError(
                f"an edge array has 2 or 3 columns, not shape {graph.shape}; pass an adjacency "
                "matrix as a SciPy sparse array"
            )
        return _from_columns(list(np.asarray(graph).T))
    columns = isinstance(graph, tuple) and all(isinstance(part, np.ndarray) for part in graph)
    if columns and len(graph) in (2, 3):
        return _from_columns(graph)
    if isinstance(graph, dict):
        return from_edges(
            (*edge, w) if isinstance(edge, tuple) else [edge] for edge, w in graph.items()
        )
    if isinstance(graph, str) or not isinstance(graph, Iterable):
        raise InputError(
            f"expected a networkx graph, a sparse matrix or edges, not {graph!r:.80}; "
            "mincut.read opens a file"
        )
    return from_edges(graph)
