"""Telling a table's layout: points, a matrix or its triangle, pairs with lengths, or a graph."""

import re
from functools import partial
from typing import NoReturn

import numpy as np

from mincut.base.arrays import is_whole
from mincut.base.readable import listed
from mincut.base.text import MAX_NODES, Text
from mincut.formats.attributes import has_dictionaries
from mincut.formats.duplicates import Edges, Listing
from mincut.formats.plain.adjacency_list import marked_neighbours
from mincut.formats.plain.edge_list import listing_of, pairs_in
from mincut.formats.plain.graph_layouts import by_neighbours
from mincut.tables.pairs import Pairs
from mincut.tables.roles import told_pairs, told_roles
from mincut.tables.rows import Rows
from mincut.tables.sources import read_table
from mincut.tables.squares import Square, find_square
from mincut.tables.table import Table
from mincut.tables.titles import (
    AXES,
    LENGTH,
    PAIR,
    TOLD_RULES,
    Told,
    axes_of,
    point_roles,
    titled_ends,
    words,
)
from mincut.tables.workbooks import read_rows
from subtour.formats import doubts
from subtour.formats.graphs import of_edges, read_graph
from subtour.formats.plain import counted, ml_lines
from subtour.formats.reading import Axes, Reading, at_points, described, of_lengths
from subtour.instance import length_tables, places, point_tables
from subtour.instance.model import Instance
from subtour.instance.one_way import one_way_streets
from subtour.instance.units import unit_in

_TOTAL = re.compile(r"\s*((grand )?totals?|sum):?\s*", re.IGNORECASE)
_SURELY_A_NODE = re.compile("source|from|origin|node")  # u and v could be coordinates
_GRAPH_SUFFIX = re.compile(r"\.(hcp|col|clq|graph|metis|edges|edgelist|el|ncol)")
_SAMPLE_ROWS = 50
_MOST_COLUMNS_OF_POINTS = 12  # a wider table of numbers that is square is not so by chance


def read_plain(text: Text, reading: Reading) -> Instance:
    """Delimited text, or a workbook."""
    if reading.columns == ml_lines.ONE_A_LINE and text.content:
        return ml_lines.read_ml_line(text, reading)
    if reading.columns is None:
        if ml_lines.is_line(text):
            return ml_lines.read_ml_line(text, reading)
        if has_dictionaries(text):
            return read_graph(text, reading._replace(format="edges"))
        edges = marked_neighbours(text)
        if edges and 2 * np.isin(edges.head, edges.tail).sum() >= len(edges.head) > 0:
            return of_edges(edges, reading, "an adjacency list")
    return read_rows(text, partial(in_rows, text, reading=reading), reading.sheet)


def in_rows(text: Text, rows: Rows, reading: Reading) -> Instance:
    if reading.columns is None and (edges := by_neighbours(text, rows)):
        return of_edges(edges, reading, "lists of neighbours")
    return in_table(read_table(rows, Told.of(reading.columns), reading.decimal), reading)


def in_table(table: Table, reading: Reading) -> Instance:
    instance = _by_layout(table, _with_weight(table, reading))
    return described(instance, titles=table.titles)


def _with_weight(table: Table, reading: Reading) -> Reading:
    """Of two columns beside pairs, the one that is not the times is the length."""
    if reading.weight is not None or not (reading.times_name or reading.wants_times):
        return reading
    measures = [str(title) for title in table.titles if LENGTH.is_in(title)]
    if reading.wants_times:
        others = [title for title in measures if unit_in(title).is_duration]
    else:
        others = [t for t in measures if t.casefold() != str(reading.times_name).casefold()]
    is_settled = len(others) == 1 < len(measures) and titled_ends(table.titles)
    return reading._replace(weight=others[0]) if is_settled else reading


def _told_of_layout(table: Table, reading: Reading) -> Told:
    """A title that this table lacks may be that of another."""
    titles = {str(title).casefold() for title in table.titles}
    asked, told = reading.asked, Told.of(reading.columns)
    has_others = asked.table is not None or asked.stops or table.text.kind == "xlsx"

    def is_ours(role: str, title: str) -> bool:
        if title.casefold() in titles:
            return role != "oneway"
        if role in PAIR:
            return not reading.has_stops
        return role not in (*TOLD_RULES, "skip") and not has_others

    return told.only(is_ours)


def _by_layout(table: Table, reading: Reading) -> Instance:
    """Labels on both sides make a matrix. Then the titles decide, and last the shape."""
    last = (cell for cell in table.frame.iloc[-1, :3] if isinstance(cell, str))
    if _TOTAL.fullmatch(next(last, "")):
        raise table.error(-1, "this looks like a row of totals; remove it, or rename the city")
    told = _told_of_layout(table, reading)
    if told.names and (found := _as_told(table, told, reading)):
        return found
    if found := counted.read_windows(table, reading) or counted.read_qs(table, reading):
        return found
    square = find_square(table, told, reading.missing.word)
    if square and _is_surely_a_matrix(square):
        return _of_square(square, reading)
    if found := _by_titles(table, reading):
        return found
    if square and _is_matrix(square):
        return _of_square(square, reading)
    if _has_pairs(table):
        return _of_pairs(pairs_in(table, None, LENGTH, reading.weight), reading)
    return _of_bare_points(table, reading)


def _as_told(table: Table, told: Told, reading: Reading) -> Instance | None:
    """None if it only tells of rules, and leaves the layout to the usual titles."""
    if told.label_columns is not None:
        square = find_square(table, told, reading.missing.word)
        return _of_square(square or _refuse_as_matrix(table), reading)
    if (place := places.told_place(table, told)) is not None:
        return _of_points(table, point_tables.in_one_column(table, *place), reading)
    roles = told_roles(table, told, may_be_points=True)
    if axes_of(roles):
        return _of_points(table, point_tables.in_columns(table, roles), reading)
    if told_pairs(roles):
        return _of_pairs(pairs_in(table, roles, LENGTH, reading.weight, bool(told.roles)), reading)
    if told.roles and {*told.roles} <= {*TOLD_RULES, "skip"}:
        return None
    cause = "--columns must give x,y or x,y,z or lat,lon or from,to,length, once each"
    raise table.error(None, cause)


def _by_titles(table: Table, reading: Reading) -> Instance | None:
    roles, ends = point_roles(table.titles), titled_ends(table.titles)
    others = [title for column, title in enumerate(table.titles) if column not in (ends or ())]
    has_length = reading.weight is not None or any(map(LENGTH.is_in, others))
    if roles and not (ends and _are_pairs(table, ends, roles, has_length)):
        points = point_tables.in_columns(table, point_tables.titled_roles(table) or roles)
        return _of_points(table, points, reading)
    if ends is None or (not roles and places.place_column(table, among=others) is not None):
        return None
    are_nodes = is_whole(np.nan_to_num(table[:_SAMPLE_ROWS].values(ends).numbers))
    is_sure = has_length or _SURELY_A_NODE.search(words(table.titles[ends[0]]))
    if is_sure or (table.width > 2 and are_nodes):
        return _of_pairs(pairs_in(table, None, LENGTH, reading.weight), reading)
    return None


def _are_pairs(table: Table, ends: tuple[int, int], roles: list[str], has_length: bool) -> bool:
    """Whether a table that has coordinates lists pairs all the same, and not cities."""
    is_gapped = table.frame.iloc[:, list(ends)].isna().any(axis=None)
    if is_gapped or not Pairs.of(table, ends).are_linked:
        return False
    may_be_windows = re.match("from|start|von", words(table.titles[ends[0]]))
    if has_length and not (may_be_windows and all(map(table.is_numeric, ends))):
        return True
    axes = [column for column, role in enumerate(roles) if role in AXES]
    if 2 * table.frame.iloc[:, axes].duplicated().sum() < len(table):
        return False
    if has_length and any(
        table.frame.iloc[:, [end, *axes]].duplicated().sum()
        == table.frame.iloc[:, end].duplicated().sum()
        for end in ends
    ):
        return True  # the coordinates are those of one end
    as_points, as_pairs = (",".join(map(table.title, columns)) for columns in (axes[:2], ends))
    cause = f"the rows could be cities (--columns {as_points}) or pairs (--columns {as_pairs},...)"
    raise table.error(None, cause)


def _is_surely_a_matrix(square: Square) -> bool:
    """Such a matrix wins over its header, as cities that are named by letters include x and y."""
    if square.is_matched or len(square.matrix) > _MOST_COLUMNS_OF_POINTS:
        return square.is_matched or square.has_void_diagonal
    return len(square.matrix) > 3 and square.has_void_diagonal and _is_symmetric(square)


def _is_symmetric(square: Square) -> bool:
    return np.array_equal(square.matrix, square.matrix.T, equal_nan=True)


def _is_matrix(square: Square) -> bool:
    """A few cities with a few columns can be square by chance."""
    size, table = len(square.matrix), square.table
    if not square.has_void_diagonal:
        return size > _MOST_COLUMNS_OF_POINTS or (size > 4 and _is_symmetric(square))
    has_header = bool(table.titles) and (size > 2 or (table.is_titled and size == table.width))
    if size > 3 or (square.is_triangle and size > 1) or has_header:
        return True
    roles = ",".join(["name"] * (table.width - size) + ["x", "y", "z"][:size])
    cause = f"this could be {size} cities (--columns {roles}) or a matrix (--columns matrix)"
    raise table.error(0, cause)


def _has_pairs(table: Table) -> bool:
    """Without titles: two columns that share names, or whose numbers are surely nodes."""
    lead = int(table.width == 4 and table.is_counted)
    ends = (lead, lead + 1)
    is_weighted = table.width - lead == 3 and table.is_numeric(lead + 2)
    if not (is_weighted or table.width == 2) or table.frame.iloc[:, [*ends]].isna().any(axis=None):
        return False
    top = table[:_SAMPLE_ROWS].values(ends)
    if (top.is_word | top.is_time).any(axis=0).all():
        return len(table) > 2 and Pairs.of(table, ends).are_linked
    if not is_whole(top.numbers):
        return False
    if _GRAPH_SUFFIX.fullmatch(table.text.suffix) or (is_weighted and len(table.counts) == 2):
        return True
    if not is_weighted or (table.is_counted and not lead):
        return False
    nodes = table.values(ends).numbers
    return doubts.form_a_graph(nodes[nodes[:, 0] != nodes[:, 1]], are_distinct=True)


def _of_bare_points(table: Table, reading: Reading) -> Instance:
    """Without titles, only two columns of numbers will do, perhaps after the rows' numbers."""
    if len(table) > MAX_NODES:
        raise table.text.error(None, f"there are more than {MAX_NODES:,} rows of cities")
    if (column := places.place_column(table)) is not None:
        return _of_points(table, point_tables.in_one_column(table, column), reading)
    filled = [column for column in range(table.width) if not table.is_blank(column)]
    numeric = [column for column in filled if table.is_numeric(column)]
    roles = ["skip" if c in numeric or c not in filled else "name" for c in range(table.width)]
    is_id = bool(table.titles) and words(table.titles[0]) in ("", "id")
    if len(numeric) == 3 and numeric[0] == 0 and (is_id or table.is_counted):
        roles[numeric.pop(0)] = "id"
    if len(numeric) != 2 or not {*range(*numeric)} <= {*filled}:  # as in the edge "1 -- 2"
        _refuse_columns(table, len(numeric))
    if lettered := places.lettered_roles(table, *numeric):
        roles = [lettered.get(column, role) for column, role in enumerate(roles)]
        return _of_points(table, point_tables.in_columns(table, roles), reading)
    roles[numeric[0]], roles[numeric[1]] = "x", "y"
    points = point_tables.in_columns(table, roles)
    doubts.refuse_untitled(table, points.coordinates, roles, reading)
    return _of_points(table, points, reading, Axes.NOTHING)


def _refuse_columns(table: Table, numeric: int) -> NoReturn:
    _refuse_uneven_rows(table)
    if table.width == 1:
        raise table.error(0, "each row is one cell; part cells by commas, semicolons or tabs")
    if numeric > 4 and abs(table.width - len(table)) in (1, 2):
        _refuse_as_matrix(table)
    count = "one column holds" if numeric == 1 else f"{numeric} columns hold"
    many = f", or {ml_lines.ONE_A_LINE} for one a line" if numeric > _MOST_COLUMNS_OF_POINTS else ""
    titles = f" among {listed([*map(str, table.titles)], 20)}" if table.is_titled else ""
    raise table.error(
        0,
        f"{count} numbers, and no header names the coordinates{titles}; "
        "say what they are with --columns, "
        f"such as id,x,y or name,lat,lon or from,to,length or matrix{many}",
    )


def _refuse_uneven_rows(table: Table) -> None:
    if table.rows is not None:
        spans = [(line, len(cells)) for line, cells in table.rows]
        usual = np.bincount([span for _, span in spans]).argmax()
        if odd := next((each for each in spans if each[1] != usual), None):
            raise table.text.error(odd[0], f"most rows have {usual} cells, and this has {odd[1]}")


def _refuse_as_matrix(table: Table) -> NoReturn:
    _refuse_uneven_rows(table)
    cause = f"{len(table)} rows of {table.width} cells are neither a matrix nor one triangle of it"
    raise table.error(0, f"{cause}; for cities, list the roles of the columns in --columns")


def _of_points(
    table: Table, points: point_tables.Points, reading: Reading, plane: Axes = Axes.X_Y
) -> Instance:
    _check_count(table, len(table))
    axes = Axes.LAT_LON if points.in_degrees else plane
    instance = at_points(points.coordinates, axes, points.labels, reading, points.origin.layout)
    return described(instance, **points.origin._replace(layout=instance.origin.layout)._asdict())


def _of_square(square: Square, reading: Reading) -> Instance:
    _check_count(square.table, len(square.matrix))
    return _of_lengths(length_tables.in_square(square, reading.missing, reading.directed), reading)


def _of_pairs(pairs: Pairs, reading: Reading) -> Instance:
    table, labels, tail, head, ends, weight = pairs
    if weight is not None:
        options = reading.missing, reading.directed, Told.of(reading.columns), reading.times_name
        return _of_lengths(length_tables.in_pairs(pairs, *options), reading)
    listing = listing_of(table)
    if reading.directed is not False and (streets := one_way_streets(pairs, reading.told)):
        tail, head = np.append(tail, head)[streets.is_open], np.append(head, tail)[streets.is_open]
        listing = Listing.DIRECTED
    edges = Edges(labels, tail, head, np.ones(len(tail)), listing)
    return of_edges(edges, reading, f"pairs in columns {' and '.join(map(table.title, ends))}")


def _of_lengths(found: length_tables.Labelled, reading: Reading) -> Instance:
    instance = described(of_lengths(found.given, found.labels, ""), **found.origin._asdict())
    doubts.refuse_marks(instance, reading)
    return instance


def _check_count(table: Table, size: int) -> None:
    for count in table.counts:
        if count not in (size, table.width):
            raise table.error(None, f"{count} is neither a city nor the number of cities, {size}")
