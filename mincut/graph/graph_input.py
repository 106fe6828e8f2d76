"""Graphs as callers hold them: networkx, matrices, DataFrames and rows of edges."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from mincut.base.arrays import Ints, ints, renumbered
from mincut.base.errors import InputError, warn
from mincut.graph.labelled import (
    Label,
    LabelledGraph,
    dense_entries,
    from_adjacency,
    from_edges,
    is_undirected,
    labelled,
)
from mincut.tables.frames import as_floats, is_frame, pair_frame, square_frame
from mincut.tables.headers import words
from mincut.tables.labels import are_automatic
from mincut.tables.pair_columns import WEIGHT


def _from_columns(columns: Sequence[np.ndarray]) -> LabelledGraph:
    if len({column.shape for column in columns}) != 1 or columns[0].ndim != 1:
        raise InputError("edge arrays must be one-dimensional and equally long")
    weight = columns[2] if len(columns) == 3 else np.ones(len(columns[0]))
    labels, tail, head = numbered_ends(columns[0], columns[1])
    return labelled(labels, tail, head, weight)


def _from_dense(labels: Sequence[Label], matrix: Any) -> LabelledGraph:
    return from_adjacency(labels, *dense_entries(labels, as_floats(matrix, "matrix")))


def numbered_ends(tail: np.ndarray, head: np.ndarray) -> tuple[Sequence[Label], Ints, Ints]:
    """The labels in two columns, and each end's place among them."""
    if tail.dtype.kind not in "iuf" or head.dtype.kind not in "iuf":
        position: dict[Label, int] = {}
        pairs = zip(tail.tolist(), head.tolist(), strict=True)
        places = ints([position.setdefault(end, len(position)) for pair in pairs for end in pair])
        return list(position), places[::2], places[1::2]
    if "f" not in (tail.dtype.kind, head.dtype.kind) and (span := _unbroken_span(tail, head)):
        tail, head = ints(tail), ints(head)
        return (span, tail - 1, head - 1) if span.start else (span, tail, head)
    ends = np.concatenate([tail, head])
    if ends.dtype.kind == "f" and not (np.isfinite(ends) & (ends == np.rint(ends))).all():
        raise InputError("the first two columns of an edge array must hold whole numbers")
    labels, places = renumbered(ints(ends))
    return labels.tolist(), places[: len(tail)], places[len(tail) :]


def _unbroken_span(tail: np.ndarray, head: np.ndarray) -> range | None:
    """The whole numbers in two columns, if they count up from 0 or 1 and leave none out."""
    last = max(int(tail.max(initial=0)), int(head.max(initial=0)))
    if last > 2 * len(tail) or min(tail.min(initial=0), head.min(initial=0)) < 0:
        return None
    is_used = np.zeros(last + 1, bool)
    is_used[tail] = is_used[head] = True
    return range(1 - int(is_used[0]), last + 1) if is_used[1:].all() else None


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
    if any(re.search(rf"\b({WEIGHT.titles}|time)\b", words(name)) for name in names):
        warn(f"no edge has the attribute 'weight', so each counts 1{have}, for weight=")


def _from_frame(frame: Any, weight: str) -> LabelledGraph:
    titles = list(frame.columns)
    is_labelled = set(map(str, titles)) == set(map(str, frame.index)) and not are_automatic(titles)
    may_be_square = len(titles) > 3 or is_labelled or is_adjacency(frame.to_numpy())
    if may_be_square and (square := square_frame(frame)):
        entries, labels = square
        return _from_dense(labels, entries)
    tail, head, column = pair_frame(frame, WEIGHT, None if weight == "weight" else weight)
    weights = np.ones(len(tail)) if column is None else as_floats(column, "weights")
    return _from_columns([tail, head, weights])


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
