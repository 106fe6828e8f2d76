"""Instances in .npy and .npz files, and in JSON's arrays: a matrix, or the rows of a table."""

from typing import Any

import numpy as np

from mincut.base.text import Text
from mincut.tables.array_files import array_columns, array_rows, load_array
from subtour.formats import doubts
from subtour.formats.reading import Axes, Reading, at_points, of_lengths
from subtour.instance.matrix_input import read_matrix
from subtour.instance.model import Instance


def read_array(text: Text, reading: Reading) -> Instance:
    return array_instance(load_array(text, reading.columns), text, reading)


def array_instance(array: Any, text: Text, reading: Reading) -> Instance:
    """A matrix or bare points need no table, and so no pandas."""
    reading = reading._replace(columns=array_columns(reading.columns))
    if _is_matrix(array, reading.columns):
        given = read_matrix(array, reading.missing, reading.directed)
        instance = of_lengths(given, range(1, given.lengths.cities + 1), "a matrix")
        doubts.refuse_marks(instance, reading)
        return instance
    is_bare = isinstance(array, np.ndarray) and array.dtype.kind in "iuf" and not reading.columns
    if is_bare and array.shape[1] == 2 < len(array) and np.isfinite(array).all():
        points = array.astype(float)
        if reading.metric is None and not reading.has_stops:
            doubts.refuse_bare_points(points, ["x", "y"])
        return at_points(points, Axes.NOTHING, range(1, len(array) + 1), reading, "columns 1 and 2")
    from subtour.formats.plain.layouts import in_rows

    return in_rows(text, array_rows(text, array), reading)


def _is_matrix(array: Any, columns: str | None) -> bool:
    """Whether it is surely one. The smallest square tables could be cities."""
    if columns is not None and isinstance(array, list | np.ndarray):
        return columns == "matrix"
    if isinstance(array, list):
        is_square = all(isinstance(row, list) and len(row) == len(array) for row in array)
        return is_square and len(array) > 4 and not any(isinstance(c, str) for c in array[0])
    if array.dtype.names or array.ndim != 2 or not isinstance(array, np.ndarray):
        return not array.dtype.names
    return array.shape[0] == array.shape[1] and (len(array) > 3 or not array.diagonal().any())
