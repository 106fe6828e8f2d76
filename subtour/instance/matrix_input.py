"""Lengths as callers hold them: square, condensed, ragged or sparse."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from mincut.base.arrays import Floats, ints
from mincut.base.errors import InputError
from mincut.base.text import MAX_NODES
from mincut.tables.values import as_floats, is_void
from subtour.instance.given_lengths import Given, Missing, from_pairs, from_square
from subtour.instance.matrices import entry_count, unfold

_NOT_SQUARE = "the matrix must be a square, non-empty array, not shape"


def read_matrix(
    matrix: Any, missing: Missing, directed: bool | None, triangles: bool = True
) -> Given:
    """See `from_square` for `triangles`."""
    if hasattr(matrix, "tocoo"):
        return _sparse(matrix, missing, directed)
    if _is_ragged(matrix):
        table = _triangle([as_floats(row, "matrix", missing.word) for row in matrix])
    else:
        table = as_floats(matrix, "matrix", missing.word, diagonal=False)
    if table.ndim == 1 and table.size:
        table = _condensed(table)
    if table.ndim != 2 or table.size == 0 or table.shape[0] != table.shape[1]:
        raise InputError(f"{_NOT_SQUARE} {table.shape}")
    return from_square(table, missing, directed, triangles)


def _sparse(matrix: Any, missing: Missing, directed: bool | None) -> Given:
    """The stored entries are the edges, as in scipy.sparse.csgraph."""
    if len(matrix.shape) != 2 or not 0 < matrix.shape[0] == matrix.shape[1] <= MAX_NODES:
        raise InputError(f"{_NOT_SQUARE} {matrix.shape}")
    # Blocks and diagonals are padded with zeros that nobody gave.
    entries = matrix.tocoo(copy=True)
    if matrix.format in ("bsr", "dia"):
        entries.eliminate_zeros()
    entries.sum_duplicates()
    row, column, values = ints(entries.row), ints(entries.col), as_floats(entries.data, "matrix")
    if directed is None and (row < column).any() and (row > column).any():
        size = matrix.shape[0]
        is_mirrored = np.array_equal(np.sort(row * size + column), np.sort(column * size + row))
        directed = None if is_mirrored else True
    return from_pairs(matrix.shape[0], row, column, values, missing, directed)


def _is_ragged(matrix: Any) -> bool:
    if not isinstance(matrix, list | tuple):
        return False
    has_rows = all(
        isinstance(row, list | tuple | np.ndarray) and np.iterable(row) for row in matrix
    )
    return has_rows and len(set(map(len, matrix))) > 1


def _triangle(rows: Sequence[Floats]) -> Floats:
    sizes = [len(row) for row in rows]
    lower = sizes[0] < sizes[-1]
    shortest = min(sizes)
    steps = sorted(range(shortest, shortest + len(rows)), reverse=not lower)
    if shortest > 1 or sizes != steps or any(row.ndim != 1 for row in rows):
        raise InputError("the matrix must be rectangular, or the rows of one triangle")
    layout = "LOWER" if lower else "UPPER"
    if shortest == 1 and is_void(np.array([row[-1 if lower else 0] for row in rows])):
        return unfold(np.concatenate(rows), f"{layout}_DIAG_ROW", len(rows))
    return unfold(np.concatenate(rows), f"{layout}_ROW", len(rows) + shortest)


def _condensed(entries: Floats) -> Floats:
    """The upper triangle row by row, as scipy.spatial.distance.pdist gives it."""
    size = (1 + math.isqrt(1 + 8 * len(entries))) // 2
    side = math.isqrt(len(entries))
    if side > 1 and side**2 == len(entries) and not entries[:: side + 1].any():
        raise InputError(f"these look like the entries of a {side} by {side} matrix; reshape them")
    if entry_count("UPPER_ROW", size) != len(entries):
        raise InputError(
            f"the matrix must be square, or condensed to n (n - 1) / 2 entries; not {len(entries)}"
        )
    return unfold(entries, "UPPER_ROW", size)
