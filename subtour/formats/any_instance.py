"""An instance from whatever a caller has at hand, if it can mean only one thing."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from mincut.base.errors import InputError
from mincut.base.given import Matrix, NetworkxGraph
from mincut.base.text import Source
from mincut.tables.values import as_floats, counts, is_frame
from subtour.formats.doubts import form_a_graph
from subtour.formats.instance_files import read
from subtour.instance.graph_attributes import look_like_degrees
from subtour.instance.model import Instance, Label

InstanceLike: TypeAlias = (
    "Instance | Source | Matrix | NetworkxGraph | Mapping[Label, Sequence[float]]"
)

_CHOOSE = "say which with Instance.from_coordinates or Instance.from_matrix"
_MOST_DIMENSIONS = 3


def as_instance(given: Any) -> Instance:
    if isinstance(given, Instance):
        return given
    if isinstance(given, str | os.PathLike):
        return read(given)
    if hasattr(given, "is_directed"):
        return Instance.from_networkx(given)
    if hasattr(given, "get_weight"):
        return Instance.from_tsplib95(given)
    if hasattr(given, "tocoo"):
        return Instance.from_matrix(given)
    if is_frame(given):
        return _of_frame(given)
    if isinstance(given, Mapping) and given:
        return _of_points(as_floats(list(given.values()), "coordinates"), list(given))
    if isinstance(given, list | tuple) or hasattr(given, "__array__"):
        return _of_array(given)
    raise InputError(
        "expected an Instance, a path, points, a matrix, a DataFrame or a graph, "
        f"not {type(given).__name__}"
    )


def _of_frame(frame: Any) -> Instance:
    try:
        return read(frame)
    except InputError as error:
        if "--" not in str(error):
            raise
        raise InputError(f"{error}; subtour.read(frame, ...) takes each flag by its name") from None


def _of_array(array: Any) -> Instance:
    if not isinstance(array, list | tuple | np.ndarray):
        array = np.asarray(array)
    rows = array if isinstance(array, list | tuple) else []
    if len({len(row) for row in rows if hasattr(row, "__len__")}) > 1:
        return Instance.from_matrix(array)  # one triangle
    table = as_floats(array, "points or the matrix", diagonal=False)
    if table.ndim == 1 and table.size:
        raise InputError(f"a flat array could be points on a line or a condensed matrix; {_CHOOSE}")
    if table.ndim == 2 and _is_matrix(table):
        return Instance.from_matrix(table)
    return _of_points(table, None)


def _is_matrix(table: np.ndarray) -> bool:
    """Otherwise it is points. Raises if it could be either."""
    rows, columns = table.shape
    if columns > _MOST_DIMENSIONS or (rows, columns) == (1, 1):
        return True
    if rows == columns:
        has_lengths = (table[~np.eye(rows, dtype=bool)] != 0).all()
        if rows == _MOST_DIMENSIONS and has_lengths and not np.nan_to_num(table.diagonal()).any():
            return True
        raise InputError(f"a {rows} by {rows} array could be points or a matrix; {_CHOOSE}")
    has_ids = columns == _MOST_DIMENSIONS < rows
    if has_ids and (counts(table[:, 0]) or form_a_graph(table[:, :2])):
        cause = "the first of the three columns could be a coordinate or name a city"
        raise InputError(f"{cause}; pass only the coordinates to Instance.from_coordinates")
    return False


def _of_points(points: np.ndarray, labels: list[Any] | None) -> Instance:
    instance = Instance.from_coordinates(points, labels=labels)
    if look_like_degrees(points):
        cause = "these could be points in a plane or degrees; say which with"
        raise InputError(f"{cause} Instance.from_coordinates and 'euclidean' or 'great-circle'")
    return instance
