"""Plain formats that start with counts: Concorde's .qs files, and a matrix with time windows."""

import numpy as np

from mincut.tables.table import Table
from subtour.formats.reading import Axes, Reading, at_points, described
from subtour.instance.model import Instance, as_stated


def read_windows(table: Table, reading: Reading) -> Instance | None:
    """A count, a matrix of times with service, and the windows. Node 0 is the depot."""
    size = len(table) // 2
    if list(table.counts) != [size] or table.frame.shape != (2 * size, size) or size < 2:
        return None
    if table.frame.iloc[size:, 2:].notna().any(axis=None):
        return None
    matrix = table[:size].numbers(range(size), "the length")
    times = table[size:].numbers([0, 1], "the time")
    instance = as_stated(matrix, range(size), reading.missing)
    instance = described(instance, layout="a matrix, with a time window for each below it")
    return instance.with_rules(windows=dict(enumerate(times.tolist())), depot=0)


def read_qs(table: Table, reading: Reading) -> Instance | None:
    """The edges after the cities are a drawing, such as the last tour, and limit nothing."""
    first = table.untitled_row
    if len(first) != 2 or not all(map(str.isdecimal, first)):
        return None
    cities, edges = map(int, first)
    is_edge = table.frame.iloc[1:, 2:].notna().any(axis=1).to_numpy()
    fits = (
        len(table) - 1 == cities + edges and (is_edge == (np.arange(len(is_edge)) >= cities)).all()
    )
    is_named_so = table.text.suffix == ".qs"
    if is_named_so and not fits:
        raise table.error(0, f"this declares {cities} cities and {edges} edges, but has others")
    if not fits or not cities:
        return None
    if not is_named_so and not edges:
        cause = "this could be a city (--columns x,y), or the counts of a .qs file (name it so)"
        raise table.error(0, cause)
    points = table[1 : cities + 1].numbers([0, 1], "the coordinate")
    return at_points(points, Axes.X_Y, None, reading, "Concorde's .qs form")
