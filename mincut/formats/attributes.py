"""Edges with named attributes: which one is the weight, and networkx's edge lists."""

import ast
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from mincut.base.arrays import floats
from mincut.base.errors import InputError
from mincut.base.text import Text
from mincut.formats.duplicates import Edges, GraphReading
from mincut.tables.labels import numbered
from mincut.tables.rows import delimited, without_comments
from mincut.tables.titles import WEIGHT, Measure, Told, weight_among

_NUMPY_SCALAR = re.compile(r"\bnp\.\w+\(([^()]*)\)")


def has_dictionaries(text: Text) -> bool:
    row = r"(?m)^[^#%\n]+[\s,;]\{(.*:.*)?\}[ \t]*$"
    return "{" in text.start and re.search(row, text.start) is not None


def read_networkx_edges(text: Text, reading: GraphReading) -> Edges:
    """Lines such as ``1 2 {'weight': 3}``."""
    lines = without_comments(text.content, "#%")[0].split("\n")
    parts = [line.partition("{") for line in lines]
    rows = list(delimited(replace(text, content="\n".join(ends for ends, _, _ in parts) + "\n")))
    parsed: dict[str, Mapping[str, Any]] = {"": {}}
    for line, cells in rows:
        if len(cells) < 2 or any(cells[2:]) or not all(cells[:2]):
            cause = "expected two nodes and a dictionary; nodes with spaces need another delimiter"
            raise text.error(line, cause)
        if (rest := parts[line - 1][2]) not in parsed:
            parsed[rest] = _dictionary(text, line, "{" + rest)
    labels, ends = numbered(np.array([end for _, cells in rows for end in cells[:2]], object))
    weight = attribute_weights([parsed[parts[line - 1][2]] for line, _ in rows], reading.columns)
    return Edges(labels, ends[::2], ends[1::2], weight)


def _dictionary(text: Text, line: int, written: str) -> Mapping[str, Any]:
    try:
        attributes = ast.literal_eval(_NUMPY_SCALAR.sub(r"\1", written.strip()))
    except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
        attributes = None
    if not isinstance(attributes, dict):
        raise text.error(line, f"{written[:40]!r} is not a dictionary of plain values")
    return attributes


def attribute_weights(edges: Sequence[Mapping[str, Any]], columns: str | None) -> Any:
    """An edge that lacks the attribute weighs 1, as in networkx."""
    name = weight_attribute(edges, columns, WEIGHT)
    try:
        return floats([edge.get(name, 1) for edge in edges]).reshape(len(edges))
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"the attribute {name!r} must be a number: {error}") from None


def weight_attribute(
    edges: Sequence[Mapping[str, Any]], columns: str | None, measure: Measure
) -> Any:
    """The last that --columns names, or else the one with a usual name. None if all weigh 1."""
    told = Told.of(columns)
    if told.names:
        asked = told.names[-1]
        if asked == "skip" or (len(told.names) == 2 and not told.roles):
            return None
        if not any(asked in edge for edge in edges):
            raise InputError(f"no edge has the attribute {asked!r}")
        return asked
    examples = {name: value for edge in edges for name, value in edge.items()}
    names = list(examples)
    numeric = [
        place
        for place, (name, value) in enumerate(examples.items())
        if isinstance(value, Real) or re.fullmatch(measure.titles, str(name).lower())
    ]
    chosen = weight_among(names, numeric, measure)
    return None if chosen is None else names[chosen]
