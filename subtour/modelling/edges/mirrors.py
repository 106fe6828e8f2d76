"""Models that tie each arc to its reverse, so that the two are one edge."""

from collections.abc import Iterator

import numpy as np

from mincut.base.arrays import Flags, Ints, distinct
from subtour.modelling.edges.pairs import Pairs
from subtour.modelling.model.program import Program


def is_mirrored(program: Program, columns: Ints, reverse: Ints) -> bool:
    """Whether rows make each arc equal its reverse. A fixed arc leaves no such row to see."""
    (matrix, lower, upper) = program.rows
    count = len(program.variables)
    rows = np.flatnonzero(np.diff(matrix.indptr) == 2)
    entry = matrix.indptr[rows] + np.arange(2)[:, None]
    opposed = matrix.data[entry[0]] == -matrix.data[entry[1]]
    plus, minus = matrix.indices[np.where(matrix.data[entry[0]] > 0, entry, entry[::-1])].astype(
        int
    )
    at_most = np.append(
        (plus * count + minus)[opposed & (upper[rows] == 0)],
        (minus * count + plus)[opposed & (lower[rows] == 0)],
    )
    is_free = (program.lower < program.upper)[columns]
    free = is_free & is_free[reverse]
    tied = np.isin((columns * count + columns[reverse])[free], at_most)
    return bool((reverse >= 0).all() and free.any() and tied.all())


def degree_of_arcs(program: Program, pairs: Pairs, columns: Ints) -> float:
    """What rows make leave a typical node of a mirrored model at the least; NaN if none do."""
    degree = np.zeros(len(pairs.labels))
    limited = np.isfinite(program.rows.lower) | np.isfinite(program.rows.upper)
    for node, edges, total in _stars(program, pairs, columns, limited):
        neighbours = distinct(pairs.tail[edges] + pairs.head[edges] - node)
        if len(edges) > 1:  # a row may sum the arcs out, those in, or both
            degree[node] = max(degree[node], total * len(neighbours) / len(edges))
    shown = np.sort(degree[degree > 0])
    return float(shown[len(shown) // 2]) if len(shown) else np.nan


def _stars(
    program: Program, pairs: Pairs, columns: Ints, rows: Flags
) -> Iterator[tuple[int, Ints, float]]:
    """Those of the rows that sum edges at one node: the node, the edges, and their least total."""
    matrix, lower, upper = program.rows
    edge_of = np.full(len(program.variables), -1)
    edge_of[columns] = np.arange(len(columns))
    owner = program.rows.owner
    odd = (edge_of[matrix.indices] < 0) | (matrix.data != matrix.data[matrix.indptr[owner]])
    plain = (program.rows.totals(odd) == 0) & (np.diff(matrix.indptr) > 0)
    for row in np.flatnonzero(rows & plain).tolist():
        first, last = matrix.indptr[row : row + 2]
        edges, factor = edge_of[matrix.indices[first:last]], matrix.data[first]
        tail, head = pairs.tail[edges], pairs.head[edges]
        for node in {int(tail[0]), int(head[0])}:
            if ((tail == node) | (head == node)).all():
                yield node, edges, (lower if factor > 0 else upper)[row] / factor
