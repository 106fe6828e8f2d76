"""The form of machine-learning data sets: x1 y1 x2 y2 ..., perhaps "output" and a tour, a line."""

import math
import re

import numpy as np

from mincut.base.text import Text
from mincut.tables.table import Table
from subtour.instance.model import Instance

_LEAST_NUMBERS = 8  # in a line with no tour; fewer could be one city and its attributes
_OUTPUT = re.compile(r"\s*[-+.\d][-+.\de \t]*\soutput\s")


def has_tour(text: Text) -> bool:
    return _OUTPUT.match(text.content) is not None


def is_one_line(table: Table) -> bool:
    return len(table) == 1 and _holds_points(table)


def refuse_many(table: Table) -> None:
    if _holds_points(table) and table.values(table.row(0)).min() > 0:
        raise _many(table.text, len(table), "may hold")


def _holds_points(table: Table) -> bool:
    even = table.width >= _LEAST_NUMBERS and table.width % 2 == 0
    return even and table.separator == " " and bool(table.numeric(table.row(0)).all())


def _many(text: Text, count: int, verb: str) -> Exception:
    cause = f"this {verb} {count:,} instances, one a line"
    return text.error(None, f"{cause}; give one, as in: head -n 1 FILE | subtour solve -")


def read_ml_line(text: Text) -> Instance:
    (line, content), *others = ((n, row) for n, row in text.filled() if row[0] != "#")
    if others:
        raise _many(text, 1 + len(others), "holds")
    fields, _, tour = (part.split() for part in content.partition("output"))
    if len(fields) % 2:
        raise text.error(line, f"{len(fields)} numbers are not an x and a y for each city")
    points = text.numbers([(line, fields)], "the coordinate").reshape(-1, 2)
    side = math.isqrt(points.size)
    if not tour and side**2 == points.size and not points.ravel()[:: side + 1].any():
        raise text.error(line, f"this looks like a matrix; give each of its {side} rows a line")
    if not tour and np.abs(points).max() > 1:
        text.warn(line, f"this one line is read as the x and y of {len(points)} cities in turn")
    if tour and len(tour) - len(points) not in (0, 1):
        cause = (
            f"the tour has {len(tour)} entries, so these are not {len(points)} points in a plane"
        )
        raise text.error(line, cause)
    return Instance.from_coordinates(points, labels=range(1, len(points) + 1))
