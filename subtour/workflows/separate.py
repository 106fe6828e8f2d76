"""Separation for callers who run their own loop."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mincut.base.arrays import Floats, floats, ints, sums
from mincut.base.errors import InputError, check_number, check_run_options
from subtour.separation.connectivity import support_of, violated_cuts
from subtour.separation.oracles.support import Oracle
from subtour.separation.subtours import SubtourSeparator
from subtour.separation.tolerances import NOISE
from subtour.workflows.pairs import Pairs, index_pairs

_SAME_WITHIN = 1e-6  # a pair and its reverse that differ by less are one edge given twice


@dataclass(frozen=True)
class Cut:
    """A violated cut: the nodes of one side, and the value of the edges that leave them."""

    nodes: frozenset[Hashable]
    value: float


def _read_matrix(values: Any) -> tuple[Pairs, Floats]:
    matrix = values.tocoo() if hasattr(values, "tocoo") else np.asarray(values, float)
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"the values must form a square matrix, not shape {matrix.shape}")
    if isinstance(matrix, np.ndarray):
        row, column = np.nonzero(matrix)
        data = matrix[row, column]
    else:
        matrix = matrix.tocsr().tocoo()  # sums repeated entries
        row, column, data = matrix.row, matrix.col, matrix.data
    kept = (row != column) & ~(np.abs(data) <= NOISE)
    return Pairs(range(matrix.shape[0]), ints(row[kept]), ints(column[kept])), floats(data[kept])


def _read(values: Any, nodes: Iterable[Hashable], weight: str) -> tuple[Pairs, Floats, bool | None]:
    """The pairs, their values, and whether they are arcs if the form itself says so."""
    if hasattr(values, "tocoo") or not (isinstance(values, Mapping) or hasattr(values, "edges")):
        return *_read_matrix(values), None
    directed = None
    if isinstance(values, Mapping):
        keys, data = list(values), list(values.values())
    else:
        edges = list(values.edges(data=weight, default=1))
        keys, data = [edge[:2] for edge in edges], [edge[2] for edge in edges]
        nodes, directed = [*values, *nodes], values.is_directed()
    pairs, proper = index_pairs(keys, nodes)
    return pairs, floats(data)[proper], directed


def separate(
    values: Any,
    oracle: str | Oracle = "boosted-karger",
    *,
    connectivity: float | None = None,
    directed: bool | None = None,
    nodes: Iterable[Hashable] = (),
    limit: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    weight: str = "weight",
) -> list[Cut]:
    """Violated cuts of an LP solution, the most violated first. Empty only if there is none.

    Parameters
    ----------
    values
        A mapping from pairs (u, v) to values, a square array, a sparse matrix or a networkx graph.
    connectivity
        What must leave each set: by default 2 for edges and 1 for arcs.
    directed
        Whether the pairs are arcs. By default they are edges if each is given once (in a matrix:
        within one triangle), or twice with the same value and the rows do not all sum to 1.
    nodes
        Nodes that a mapping may not mention.
    limit
        The most cuts to return.
    weight
        The edge attribute of a networkx graph.

    Examples
    --------
    >>> triangles = {(u, v): 1.0 for u, v in ["ab", "bc", "ca", "de", "ef", "fd"]}
    >>> [(sorted(cut.nodes), cut.value) for cut in separate(triangles)]
    [(['d', 'e', 'f'], 0.0)]
    """
    check_run_options(seed, None, threads)
    check_number("connectivity", connectivity, 1e-6, 10**9)
    separator = SubtourSeparator(oracle, seed, threads, limit)
    try:
        pairs, data, declared = _read(values, nodes, weight)
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(f"the values must be numbers: {error}") from None
    pairs.check(data)
    size, reverse = len(pairs.labels), pairs.reverses()
    if size < 2:
        return []

    mirrored = np.abs(data - np.append(data, 0.0)[reverse]) <= _SAME_WITHIN
    upper = pairs.tail < pairs.head
    once = (
        (upper.all() or not upper.any()) if isinstance(pairs.labels, range) else (reverse < 0).all()
    )
    if directed is None:
        directed = declared
    if directed is None:
        rows_of_one = np.allclose(sums(pairs.tail, data, size), 1)
        directed = not once and (rows_of_one or not mirrored.all())
    if not directed:  # an edge given twice with one value counts once
        data = np.where(mirrored & (reverse >= 0), data / 2, data)

    support = support_of(size, pairs.tail, pairs.head, data)
    found = violated_cuts(separator, support, directed, connectivity or (1 if directed else 2))
    sides = map(pairs.side, found.sets.arrays())
    return [Cut(side, value) for side, value in zip(sides, found.values.tolist(), strict=True)]
