"""The form of machine-learning data sets: x1 y1 x2 y2 ..., perhaps "output" and a tour, a line."""

import math
import re

import numpy as np

from mincut.base.text import Text
from subtour.formats.reading import Axes, Reading, at_points
from subtour.instance.model import Instance

ONE_A_LINE = "instances"  # what --columns says of such a file

_LEAST_NUMBERS = 8  # in a line with no tour; fewer could be one city and its attributes
_LEAST_NUMBERS_AMONG_MANY = 14  # a narrower table is more likely one of cities
_OUTPUT = re.compile(r"\s*[-+.\d][-+.\de \t]*\soutput\s")


def is_line(text: Text) -> bool:
    """Whether the file starts with such a line and its tour, or is one long line of numbers."""
    if _OUTPUT.match(text.content):
        return True
    is_alone = re.fullmatch(r"\s*+[-+.\de \t]++\s*+", text.content) is not None
    return is_alone and len(text.content.split()) >= _LEAST_NUMBERS


def may_be_an_instance(line: str) -> bool:
    """Whether it has a tour, or else several points in the unit square."""
    if _OUTPUT.match(line):
        return True
    try:
        values = np.array(line.split(), float)
    except ValueError:
        return False
    if len(values) % 2 or len(values) < _LEAST_NUMBERS_AMONG_MANY:
        return False
    in_unit_square = ((values >= 0) & (values <= 1)).all()
    return bool(in_unit_square and 2 * np.count_nonzero(values % 1) > len(values))


def are_instances(first: str, lines: int) -> bool:
    """False if the lines could be a matrix, even one with a header or a row too few."""
    fields = first.split()
    return bool(_OUTPUT.match(first) or (abs(len(fields) - lines) > 2 and float(fields[0])))


def read_ml_line(text: Text, reading: Reading) -> Instance:
    (line, content), *others = [(n, row) for n, row in text.filled() if row[0] != "#"] or [(1, "")]
    if others:
        cause = f"this holds {1 + len(others):,} instances, one a line; only solve takes many"
        raise text.error(None, f"{cause}, and head -n 1 FILE gives the first")
    return instance_in(line, content, text, reading)


def instance_in(line: int, content: str, text: Text, reading: Reading) -> Instance:
    fields, _, tour = (part.split() for part in content.partition("output"))
    if len(fields) % 2:
        raise text.error(line, f"{len(fields)} numbers are not an x and a y for each city")
    points = text.numbers([(line, fields)], "the coordinate").reshape(-1, 2)
    side = math.isqrt(points.size)
    if not tour and side**2 == points.size and not points.ravel()[:: side + 1].any():
        raise text.error(line, f"this looks like a matrix; give each of its {side} rows a line")
    if not tour and not reading.columns and np.abs(points).max() > 1:
        cause = f"this line could be the x and y of {len(points)} cities (--columns {ONE_A_LINE})"
        raise text.error(line, f"{cause}, or a matrix, whose rows then each need a line")
    if tour and len(tour) - len(points) not in (0, 1):
        cause = f"the tour has {len(tour)} entries"
        raise text.error(line, f"{cause}, so these are not {len(points)} points in a plane")
    labels = range(1, len(points) + 1)
    return at_points(points, Axes.NOTHING, labels, reading, "one line of x and y in turn")
