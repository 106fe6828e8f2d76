"""Adjacency matrices, whole or one triangle. Zero, a blank or a mark of absence is no edge."""

import numpy as np

from mincut.graph.labelled import LabelledGraph, from_dense
from mincut.tables.squares import Square

_MOST_EDGE_COLUMNS = 4  # an index, two nodes and a weight


def is_adjacency_matrix(square: Square) -> bool:
    """A few edges can be square by chance."""
    if square.is_matched or square.body.width > _MOST_EDGE_COLUMNS:
        return True
    values = np.nan_to_num(square.body.values(square.cells), posinf=0)
    if square.inset or not square.has_void_diagonal or (square.down and square.size < 3):
        return False
    one_sided = not np.triu(values).any() or not np.tril(values).any()
    return one_sided or np.array_equal(values, values.T) or square.body.width == _MOST_EDGE_COLUMNS


def read_adjacency_matrix(square: Square) -> LabelledGraph:
    return from_dense(square.labels(), square.numbers("the weight"))
