"""Graphs as callers hold them: networkx, matrices, DataFrames and rows of edges."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np

from mincut.base.arrays import ints
from mincut.base.errors import InputError
from mincut.base.given import PairValues
from mincut.graph.labelled import (
    Label,
    LabelledGraph,
    dense_entries,
    from_adjacency,
    from_edges,
    is_undirected,
    labelled,
)
from mincut.tables.labels import are_ids, numbered_ends
from mincut.tables.titles import WEIGHT, Told, words
from mincut.tables.values import as_floats, is_frame

GraphLike: TypeAlias = "LabelledGraph | PairValues | Iterable[tuple[object, ...]]"


def _from_columns(columns: Sequence[np.ndarray]) -> LabelledGraph:
    if len({column.shape for column in columns}) != 1 or columns[0].ndim != 1:
        raise InputError("edge arrays must be one-dimensional and equally long")
    weight = columns[2] if len(columns) == 3 else np.ones(len(columns[0]))
    if not all(ends.dtype.kind != "f" or are_ids(ends) for ends in columns[:2]):
        raise InputError("the first two columns of an edge array must hold whole numbers")
    labels, tail, head = numbered_ends(columns[0], columns[1])
    return labelled(labels, tail, head, weight)


def _from_dense(labels: Sequence[Label], matrix: Any) -> LabelledGraph:
    return from_adjacency(labels, *dense_entries(labels, as_floats(matrix, "matrix")))


def is_adjacency(rows: Any) -> bool:
    """Whether an array, or a list of lists, is an adjacency matrix and not rows of edges."""
    nested = isinstance(rows, list) and all(isinstance(row, list) for row in rows)
    if not (nested or (isinstance(rows, np.ndarray) and rows.ndim == 2)) or len(rows) < 2:
        return False
    if any(len(row) != len(rows) for row in rows):
        return False
    if len(rows) > 3:
        return True
    try:
        matrix = np.nan_to_num(as_floats(rows, "matrix"), posinf=0)
    except InputError:
        return False
    return not matrix.diagonal().any() and is_undirected(matrix)


def check_attribute(graph: Any, weight: Any) -> None:
    """An edge without the attribute counts 1, which is not what is meant if none has it."""
    if weight is None or any(weight in data for _, _, data in graph.edges(data=True)):
        return
    names = {name: None for _, _, data in graph.edges(data=True) for name in data}
    have = f"; they have {', '.join(map(repr, list(names)[:10]))}" if names else ""
    if weight != "weight" and graph.number_of_edges():
        raise InputError(f"no edge has the attribute {weight!r}{have}")
    if usual := [name for name in names if WEIGHT.is_in(name) or "time" in words(name).split()]:
        readings = f"{usual[0]!r} (weight={usual[0]!r}) or 1 (weight=None)"
        raise InputError(f"no edge has the attribute 'weight', so its weight could be {readings}")


def _from_frame(frame: Any, weight: str) -> LabelledGraph:
    """Its parallel edges are summed, as those of any caller are."""
    from mincut.formats.duplicates import to_graph
    from mincut.formats.plain.graph_layouts import in_table
    from mincut.tables.sources import frame_table

    table = frame_table(frame)
    return to_graph(
        table.text, in_table(table, Told(), None if weight == "weight" else weight), "sum"
    )


def as_graph(graph: Any, weight: str = "weight") -> LabelledGraph:
    if isinstance(graph, LabelledGraph):
        return graph
    if is_frame(graph):
        return _from_frame(graph, weight)
    if hasattr(graph, "is_directed") and hasattr(graph, "nodes"):
        if graph.is_directed():
            raise InputError("the graph is directed; a global minimum cut needs an undirected one")
        check_attribute(graph, weight)
        return from_edges(graph.edges(data=weight, default=1), graph)
    if hasattr(graph, "tocoo"):
        if len(graph.shape) != 2 or graph.shape[0] != graph.shape[1]:
            raise InputError(f"an adjacency matrix must be square, not of shape {graph.shape}")
        matrix = graph.tocoo()
        row, column = ints(matrix.row), ints(matrix.col)
        return from_adjacency(range(graph.shape[0]), row, column, matrix.data)
    if is_adjacency(graph):
        return _from_dense(range(len(graph)), graph)
    if isinstance(graph, np.ndarray):
        if graph.ndim != 2 or graph.shape[1] not in (2, 3):
            raise InputError(
                f"an array is square, or has 2 or 3 columns of edges; not shape {graph.shape}"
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
            f"expected a networkx graph, a matrix, a DataFrame or edges, not {graph!r:.80}; "
            "mincut.read opens a file"
        )
    return from_edges(graph)
