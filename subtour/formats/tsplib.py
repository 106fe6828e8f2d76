"""Reading TSPLIB instances (G. Reinelt, TSPLIB 95)."""

import contextlib
import io
from dataclasses import replace
from itertools import chain

import numpy as np

from mincut.base.arrays import Floats, Ints, ints, is_whole
from mincut.base.errors import InputError
from mincut.base.text import MAX_NODES, Text
from mincut.tables.values import is_absent
from subtour.formats.keywords import Keywords, split_keywords
from subtour.formats.reading import Axes, Reading, at_points
from subtour.formats.rules.vrplib import TYPES, refuse_unknown_rules, with_listed_rules
from subtour.instance.given_lengths import Missing
from subtour.instance.matrices import LAYOUTS, entry_count, unfold
from subtour.instance.metrics import METRICS
from subtour.instance.model import (
    Instance,
    TooLong,
    as_stated,
    edgeless,
    with_edges,
    with_fixed_edges,
)
from subtour.instance.rules import Rules


def read_tsplib(text: Text, reading: Reading) -> Instance:
    file = split_keywords(text)
    _complete_a_bare_section(file, reading)
    kind = file.word("TYPE")
    if kind not in (None, *TYPES):
        raise file.error("TYPE", f"type {kind!r} is not supported; these are: {', '.join(TYPES)}")
    if reading.rules:
        refuse_unknown_rules(file)
    elif kind == "SOP":
        raise file.error("TYPE", "an SOP has no plain tour, as its order stands in its lengths")
    size = text.node_count(file.lines.get("DIMENSION", 0), file.require("DIMENSION"), "DIMENSION")
    if kind == "HCP":
        instance = _unit_graph(file, size)
    elif kind == "SOP":
        instance = _sequential_ordering(file, size)
    else:
        if file.require("EDGE_WEIGHT_TYPE") == "EXPLICIT":
            instance = _matrix(file, size, reading.missing)
        else:
            instance = _coordinates(file, size, reading)
        instance = replace(instance, directed=instance.directed or kind == "ATSP")
        if "EDGE_DATA_SECTION" in file.sections:
            instance = with_edges(instance, *_positions(file, instance, _listed_edges(file)).T)

    fixed = _pairs(file, "FIXED_EDGES_SECTION") if "FIXED_EDGES_SECTION" in file.sections else []
    _positions(file, instance, fixed)  # refuses unknown ids
    for line, tail_id, head_id in fixed:
        if tail_id == head_id:
            raise text.error(line, f"the fixed edge joins city {tail_id} to itself")
    instance = with_fixed_edges(instance, [edge[1:] for edge in fixed])
    if reading.rules:
        instance = with_listed_rules(file, instance)
    return replace(instance, name=file.headers.get("NAME", ""))


def _complete_a_bare_section(file: Keywords, reading: Reading) -> None:
    """Coordinates are often copied without the header."""
    section = file.sections.get("NODE_COORD_SECTION", "").strip()
    if not section or {"EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_SECTION"} & file.lines.keys():
        return
    metric = "EUC_3D" if len(section.partition("\n")[0].split()) == 4 else "EUC_2D"
    if reading.metric is None and reading.rounded:
        readings = f"rounded (--metric {metric}) or not (--metric euclidean)"
        raise file.text.error(None, f"there is no EDGE_WEIGHT_TYPE, so lengths could be {readings}")
    size = sum(1 for line in io.StringIO(section) if line.strip())
    file.headers = {"DIMENSION": str(size), "EDGE_WEIGHT_TYPE": metric} | file.headers


def _check_count(file: Keywords, section: str, found: int, size: int, expected: int) -> None:
    if found != expected:
        last = file.lines[section] + file.sections[section].rstrip().count("\n")
        cause = f"{section} has {found:,} entries, but DIMENSION {size:,} calls for {expected:,}"
        raise file.text.error(last, cause)


def _points(file: Keywords, section: str, size: int, dimensions: int) -> tuple[list[int], Floats]:
    content = file.section(section).strip()
    if content.count("\n") - content.count("\n\n") >= MAX_NODES:
        raise file.error(section, f"{section} has more than {MAX_NODES:,} cities")
    table = np.empty((0, 1 + dimensions))
    with contextlib.suppress(ValueError):
        table = np.loadtxt(content.split("\n"), comments=None, ndmin=2) if content else table
    table = table[np.argsort(table[:, 0])]
    ids = table[:, 0]
    is_sound = table.shape[1] == 1 + dimensions and len(table) and np.isfinite(table).all()
    if not (is_sound and is_whole(ids) and np.abs(ids).max() < 2**53 and np.diff(ids).all()):
        _name_the_bad_row(file, section, dimensions)
    _check_count(file, section, len(table), size, size)
    return ints(ids).tolist(), table[:, 1:]


def _name_the_bad_row(file: Keywords, section: str, dimensions: int) -> None:
    text = file.text
    first_seen: dict[int, int] = {}
    for line, fields in file.rows(section):
        if len(fields) != 1 + dimensions:
            cause = f"expected an id and {dimensions} coordinates, but found {len(fields)} fields"
            raise text.error(line, cause)
        city = text.whole(line, fields[0], "the id")
        if first_seen.setdefault(city, line) != line:
            raise text.error(line, f"id {city} is repeated from line {first_seen[city]}")
        text.numbers([(line, fields)], "the coordinate")


def _coordinates(file: Keywords, size: int, reading: Reading) -> Instance:
    metric = file.require("EDGE_WEIGHT_TYPE")
    if metric not in METRICS:
        known = ", ".join(name for name in METRICS if name.isupper())
        cause = f"EDGE_WEIGHT_TYPE {metric!r} is not supported; use {known} or EXPLICIT"
        raise file.error("EDGE_WEIGHT_TYPE", cause)
    ids, points = _points(file, "NODE_COORD_SECTION", size, METRICS[metric].dimensions[0])
    try:
        instance = at_points(points, Axes.NOTHING, ids, reading, own_metric=metric)
    except InputError as error:
        rows = file.rows("NODE_COORD_SECTION")
        line = max(rows, key=lambda row: max(abs(float(field)) for field in row[1][1:]))[0]
        raise file.text.error(line if isinstance(error, TooLong) else None, str(error)) from None
    if "SCALE" not in file.headers or reading.metric or not reading.rounded:
        return instance
    # LKH rounds each length after scaling it, and scales the times alike.
    if (scale := file.number("SCALE")) < 1:
        raise file.error("SCALE", "SCALE must be at least 1")
    return replace(instance, lengths=instance.lengths._replace(scale=scale))


def _line_of_entry(file: Keywords, entry: int) -> int:
    rows = file.rows("EDGE_WEIGHT_SECTION")
    ends = np.cumsum([len(fields) for _, fields in rows])
    return rows[int(np.searchsorted(ends, entry, side="right"))][0]


def _lengths(file: Keywords, missing: Missing) -> Floats:
    """A mark of absence is infinite."""
    with contextlib.suppress(ValueError):
        lines = file.section("EDGE_WEIGHT_SECTION").split("\n")
        return np.fromiter(map(float, chain.from_iterable(map(str.split, lines))), float)

    def length(line: int, field: str) -> float:
        absent = field == missing.word or is_absent(field) or field.lower().startswith("inf")
        return np.inf if absent else file.text.number(line, field, "the length")

    rows = file.rows("EDGE_WEIGHT_SECTION")
    return np.array([length(line, field) for line, fields in rows for field in fields])


def _matrix(file: Keywords, size: int, missing: Missing) -> Instance:
    layout = file.require("EDGE_WEIGHT_FORMAT")
    if layout not in LAYOUTS:
        cause = f"EDGE_WEIGHT_FORMAT {layout!r} is not a matrix layout"
        raise file.error("EDGE_WEIGHT_FORMAT", cause)
    values = _lengths(file, missing)
    values[missing.among(values)] = np.inf
    _check_count(file, "EDGE_WEIGHT_SECTION", len(values), size, entry_count(layout, size))
    matrix = unfold(values, layout, size)

    try:
        instance = as_stated(matrix, range(1, size + 1), missing)
    except TooLong as error:
        longest = int(np.nan_to_num(np.abs(values), posinf=0).argmax())
        raise file.text.error(_line_of_entry(file, longest), str(error)) from None
    if instance.directed and file.word("TYPE") == "TSP":
        row, column = np.argwhere(np.tril(matrix != matrix.T))[0]
        raise file.text.error(
            _line_of_entry(file, row * size + column),
            f"the matrix is asymmetric, but TYPE is TSP: {row + 1} to {column + 1} is "
            f"{matrix[row, column]:g}, and back is {matrix[column, row]:g}; use TYPE: ATSP",
        )
    for section in ("DISPLAY_DATA_SECTION", "NODE_COORD_SECTION"):
        if first := file.sections.get(section, "").strip().partition("\n")[0].split():
            ids, points = _points(file, section, size, 3 if len(first) == 4 else 2)
            instance = replace(instance, labels=ids, coordinates=points)
    return instance


def _sequential_ordering(file: Keywords, size: int) -> Instance:
    """A path from the first node to the last. In row i, -1 puts its column's node before i."""
    if file.word("EDGE_WEIGHT_FORMAT") not in (None, "FULL_MATRIX"):
        raise file.error("EDGE_WEIGHT_FORMAT", "an SOP has a FULL_MATRIX")
    values = _lengths(file, Missing())
    if len(values) != 1 and values[:1].tolist() == [size]:  # most files repeat the dimension
        values = values[1:]
    _check_count(file, "EDGE_WEIGHT_SECTION", len(values), size, size * size)
    matrix = values.reshape(size, size)
    is_after = (matrix == -1) & ~np.eye(size, dtype=bool)
    instance = as_stated(np.where(is_after, np.inf, matrix), range(1, size + 1), Missing())
    instance = replace(instance, directed=True, rules=Rules(depot=0, last=size - 1))
    pairs = 1 + np.argwhere(is_after)
    return instance.with_rules(before=[(first, second) for second, first in pairs.tolist()])


Edge = tuple[int, int, int]  # a line and two ids


def _pairs(file: Keywords, section: str) -> list[Edge]:
    lists = file.id_lists(section)
    if len(lists) > 1:
        raise file.text.error(lists[1][0][0], "there are edges after the closing -1")
    for line, fields in file.rows(section):
        if len(fields) % 2 and "-1" not in fields:
            raise file.text.error(line, f"an edge is two ids, but there are {len(fields)} fields")
    ids = lists[0] if lists else []
    if len(ids) % 2:
        raise file.text.error(ids[-1][0], "the last edge has only one end")
    return [(line, tail, head) for (line, tail), (_, head) in zip(ids[::2], ids[1::2], strict=True)]


def _listed_edges(file: Keywords) -> list[Edge]:
    layout = file.word("EDGE_DATA_FORMAT") or "EDGE_LIST"
    if layout == "ADJ_LIST":
        lists = file.id_lists("EDGE_DATA_SECTION")
        return [(line, ids[0][1], head) for ids in lists for line, head in ids[1:]]
    if layout != "EDGE_LIST":
        cause = f"EDGE_DATA_FORMAT {layout!r} is neither EDGE_LIST nor ADJ_LIST"
        raise file.error("EDGE_DATA_FORMAT", cause)
    return _pairs(file, "EDGE_DATA_SECTION")


def _positions(file: Keywords, instance: Instance, edges: list[Edge]) -> Ints:
    for line, *ends in edges:
        for city in ends:
            if city not in instance.position:
                raise file.text.error(line, f"there is no city {city}")
    return ints([instance.position[city] for edge in edges for city in edge[1:]]).reshape(-1, 2)


def _unit_graph(file: Keywords, size: int) -> Instance:
    """A Hamiltonian cycle problem. Every edge has length 1."""
    edges = _listed_edges(file)
    ids = sorted({city for edge in edges for city in edge[1:]})
    first = 0 if 0 in ids[:1] else 1
    cities = edgeless(ids if len(ids) == size else range(first, first + size))
    return with_edges(cities, *_positions(file, cities, edges).T)
