"""Instances in .npy and .npz files, and in JSON's arrays: a matrix, or the rows of a table."""

from dataclasses import replace
from typing import Any

import numpy as np

from mincut.base.text import Text
from mincut.tables.array_files import load_array, rows_as_text
from subtour.formats.plain.layouts import read_table
from subtour.formats.reading import Reading
from subtour.instance.model import Instance, from_given_matrix


def read_array(text: Text, reading: Reading) -> Instance:
    return array_instance(load_array(text, reading.columns), text, reading)


def array_instance(array: Any, text: Text, reading: Reading) -> Instance:
    roles = (reading.columns or "").rpartition(":")[2]
    reading = reading._replace(columns=roles if "," in roles or roles == "matrix" else None)
    if _is_matrix(array, reading.columns):
        return from_array(array, reading)
    return read_table(rows_as_text(text, array), reading)


def from_array(matrix: Any, reading: Reading) -> Instance:
    instance = from_given_matrix(matrix, reading.missing, reading.directed)
    return replace(instance, labels=range(1, instance.size + 1))


def _is_matrix(array: Any, columns: str | None) -> bool:
    """Whether it is surely one. The smallest square tables could be cities."""
    if columns is not None and isinstance(array, list | np.ndarray):
        return columns == "matrix"
    if isinstance(array, list):
        return len(array) > 4 and all(
            isinstance(row, list) and len(row) == len(array) for row in array
        )
    if array.dtype.names or array.ndim != 2 or not isinstance(array, np.ndarray):
        return not array.dtype.names
    return array.shape[0] == array.shape[1] and (len(array) > 3 or not array.diagonal().any())
