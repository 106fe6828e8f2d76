"""Edges with named attributes: which one is the weight, and networkx's edge lists."""

import ast
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

from mincut.base.arrays import floats, ints
from mincut.base.errors import InputError
from mincut.base.text import Text
from mincut.formats.duplicates import Edges, GraphReading
from mincut.tables.delimited import split_cells, without_comments
from mincut.tables.pair_columns import WEIGHT, weight_among

_NUMPY_SCALAR = re.compile(r"\bnp\.\w+\(([^()]*)\)")


def has_dictionaries(text: Text) -> bool:
    return re.search(r"^[^#%\n]+[\s,;]\{(.*:.*)?\}[ \t]*$", text.start, re.MULTILINE) is not None


def read_networkx_edges(text: Text, reading: GraphReading) -> Edges:
    """Lines such as ``1 2 {'weight': 3}``."""
    lines = without_comments(text.content, "#%")[0].split("\n")
    parts = [line.partition("{") for line in lines]
    table = split_cells(replace(text, content="\n".join(ends for ends, _, _ in parts) + "\n"))
    cause = "expected two nodes and a dictionary; nodes with spaces need another delimiter"
    table.refuse_rows(table.rows.width != 2, cause)
    parsed: dict[str, Mapping[str, Any]] = {"": {}}
    for line, (_, brace, rest) in enumerate(parts, 1):
        if brace and rest not in parsed:
            parsed[rest] = _dictionary(text, line, brace + rest)
    place = {rest: index for index, rest in enumerate(parsed)}
    used = ints([place[parts[line - 1][2]] for line in table.rows.line.tolist()])
    labels, ends = table.nodes(table.columns([0, 1]).ravel())
    weight = attribute_weights(text, list(parsed.values()), reading.columns)[used]
    return Edges(labels, ends[::2], ends[1::2], weight)


def _dictionary(text: Text, line: int, written: str) -> Mapping[str, Any]:
    try:
        attributes = ast.literal_eval(_NUMPY_SCALAR.sub(r"\1", written.strip()))
    except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
        attributes = None
    if not isinstance(attributes, dict):
        raise text.error(line, f"{written[:40]!r} is not a dictionary of plain values")
    return attributes


def attribute_weights(text: Text, edges: Sequence[Mapping[str, Any]], columns: str | None) -> Any:
    """An edge that lacks the attribute weighs 1, as in networkx."""
    names = [name.strip() for name in (columns or "").split(",")]
    name: Any = None
    if len(names) != 2 and names[-1] != "skip":
        remedy = "give --columns source,target and any attribute"
        name = weight_attribute(text, edges, names[-1] if columns else None, remedy)
    try:
        return floats([edge.get(name, 1) for edge in edges]).reshape(len(edges))
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"the attribute {name!r} must be a number: {error}") from None


def weight_attribute(
    text: Text, edges: Sequence[Mapping[str, Any]], asked: str | None, remedy: str
) -> Any:
    """The one that is asked for, or else the likeliest. None if all edges weigh 1."""
    if asked is not None:
        if not any(asked in edge for edge in edges):
            raise InputError(f"no edge has the attribute {asked!r}")
        return asked
    examples = {name: value for edge in edges for name, value in edge.items()}
    names = list(examples)
    numeric = [
        place
        for place, (name, value) in enumerate(examples.items())
        if isinstance(value, Real) or re.fullmatch(WEIGHT.titles, str(name).lower())
    ]
    chosen, doubt = weight_among(names, numeric, WEIGHT, remedy)
    if doubt:
        text.warn(None, doubt)
    return None if chosen is None else names[chosen]
