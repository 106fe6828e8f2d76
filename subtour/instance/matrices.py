"""Square matrices from a stream of their entries, in the layouts that TSPLIB names."""

import numpy as np

from mincut.base.arrays import Floats

# Whether each layout's stream fills the upper triangle row by row, and holds the diagonal.
_TRIANGLES = {
    "UPPER_ROW": (True, False),
    "LOWER_COL": (True, False),
    "UPPER_DIAG_ROW": (True, True),
    "LOWER_DIAG_COL": (True, True),
    "LOWER_ROW": (False, False),
    "UPPER_COL": (False, False),
    "LOWER_DIAG_ROW": (False, True),
    "UPPER_DIAG_COL": (False, True),
}
LAYOUTS = ("FULL_MATRIX", *_TRIANGLES)


def entry_count(layout: str, size: int) -> int:
    if layout == "FULL_MATRIX":
        return size * size
    _, diagonal = _TRIANGLES[layout]
    return size * (size + 1 if diagonal else size - 1) // 2


def unfold(entries: Floats, layout: str, size: int) -> Floats:
    """There must be `entry_count` entries. A triangle is mirrored."""
    if layout == "FULL_MATRIX":
        return entries.reshape(size, size)
    upper, diagonal = _TRIANGLES[layout]
    filled = np.tri(size, k=0 if diagonal else -1, dtype=bool)
    matrix = np.zeros((size, size))
    matrix[filled.T if upper else filled] = entries
    return matrix + matrix.T
