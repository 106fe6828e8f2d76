"""Edges with named attributes: which one is the weight, and networkx's edge lists."""

import ast
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

from mincut.base.arrays import floats
from mincut.base.errors import InputError
from mincut.base.text import Text
from mincut.formats.duplicates import Edges, GraphReading
from mincut.tables.headers import Heading
from mincut.tables.pairs import Pairs
from mincut.tables.rows import delimited, without_comments
from mincut.tables.sources import table_below
from mincut.tables.titles import WEIGHT, Measure, Told, weight_among

_NUMPY_SCALAR = re.compile(r"\bnp\.\w+\(([^()]*)\)")


def has_dictionaries(text: Text) -> bool:
    row = r"(?m)^[^#%\n]+[\s,;]\{(.*:.*)?\}[ \t]*$"
    return "{" in text.start and re.search(row, text.start) is not None


def read_networkx_edges(text: Text, reading: GraphReading) -> Edges:
    """Lines such as ``1 2 {'weight': 3}``."""
    lines = without_comments(text.content, "#%")[0].split("\n")
    parts = [line.partition("{") for line in lines]
    rows = delimited(replace(text, content="\n".join(ends for ends, _, _ in parts) + "\n"))
    table = table_below(rows, Heading(rows.top[0][0]))
    written = [rest for ends, _, rest in parts if ends.strip(" \t,;|")]
    cause = "expected two nodes and a dictionary; nodes with spaces need another delimiter"
    table.refuse(table.frame.iloc[:, 2:].notna().any(axis=1), cause)
    table.refuse(table.width < 2 or len(table) != len(written), cause)
    parsed: dict[str, Mapping[str, Any]] = {"": {}}  # most edges share their dictionary
    for line, (_, brace, rest) in enumerate(parts, 1):
        if rest not in parsed:
            parsed[rest] = _dictionary(text, line, brace + rest)
    weight = dict(zip(parsed, attribute_weights([*parsed.values()], reading.columns), strict=True))
    pairs = Pairs.of(table, (0, 1))
    return Edges(pairs.labels, pairs.tail, pairs.head, floats([weight[rest] for rest in written]))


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
