"""Telling a graph's layout in a plain table: an edge list, an adjacency list, or a matrix."""

import numpy as np

from mincut.base.errors import InputError
from mincut.base.text import Text
from mincut.formats.attributes import has_dictionaries, read_networkx_edges
from mincut.formats.duplicates import Edges, GraphReading, Listing
from mincut.formats.metis import looks_like_metis, read_metis
from mincut.formats.plain.adjacency_list import marked_neighbours, neighbours, unmarked_neighbours
from mincut.formats.plain.edge_list import edge_list
from mincut.graph.labelled import dense_entries, is_undirected
from mincut.tables.headers import find_heading
from mincut.tables.rows import Rows
from mincut.tables.sources import read_table
from mincut.tables.squares import Square, find_square
from mincut.tables.table import Table
from mincut.tables.titles import Told, titled_ends
from mincut.tables.workbooks import read_rows

_MOST_EDGE_COLUMNS = 4  # an index, two ends and a weight
_COMMENT_MARKS = "#%"


def read_plain(text: Text, reading: GraphReading) -> Edges:
    """In the layout that `reading.format` names, or else in the one that the rows have."""
    layout = reading.format
    if layout in (None, "edges") and has_dictionaries(text):
        return read_networkx_edges(text, reading)
    if layout in (None, "adjlist") and reading.columns is None and (own := marked_neighbours(text)):
        return own
    return read_rows(text, lambda rows: in_rows(text, rows, reading), reading.sheet, _COMMENT_MARKS)


def in_rows(text: Text, rows: Rows, reading: GraphReading) -> Edges:
    if reading.format == "adjlist":
        return neighbours(text, rows)
    told = Told.of("matrix" if reading.format == "matrix" else reading.columns)
    if reading.format is None and not told.names and (listed := by_neighbours(text, rows)):
        return listed
    table = read_table(rows, told, reading.decimal)
    return edge_list(table, told) if reading.format == "edges" else in_table(table, told)


def in_table(table: Table, told: Told, weight: str | None = None) -> Edges:
    is_told = told.label_columns is not None
    square = find_square(table, told) if is_told or not told.names else None
    if square and (is_told or _is_adjacency_matrix(square)):
        labels = square.names
        return Edges(labels, *dense_entries(labels, square.numbers("the weight")), Listing.MATRIX)
    if is_told:
        raise table.text.error(None, "this is neither a square matrix nor one triangle of it")
    return edge_list(table, told, weight)


def by_neighbours(text: Text, rows: Rows) -> Edges | None:
    """METIS or an adjacency list, if the rows show it, or the suffix says so and they allow it."""
    if find_heading(rows, Told(["matrix"])).titles:
        return None
    widths = {len(cells) for _, cells in rows.top[1:]}
    if text.suffix in (".graph", ".metis") or looks_like_metis(text, rows):
        try:
            return read_metis(text, GraphReading())
        except InputError:
            if widths not in ({2}, {3}) and all(map(str.isdecimal, rows.top[0][1])):
                raise
    if text.suffix == ".adjlist" and not any("." in c for _, cells in rows.top for c in cells):
        return neighbours(text, rows)
    listed = unmarked_neighbours(rows)
    if listed and widths == {3} and isinstance(listed.labels[0], int):
        cause = "these could be neighbours (--format adjlist) or edges (--columns from,to,weight)"
        raise text.error(rows.top[0][0], cause)
    return listed


def _is_adjacency_matrix(square: Square) -> bool:
    """A list of a few edges can be square by chance."""
    table = square.table
    if square.is_matched or (table.width > _MOST_EDGE_COLUMNS and square.has_void_diagonal):
        return True
    if titled_ends(table.titles) is not None:
        return False
    if table.width > _MOST_EDGE_COLUMNS:
        return True
    if len(square.matrix) > len(table) or not square.has_void_diagonal:
        return False
    values = np.nan_to_num(square.matrix, posinf=0)
    is_sure = is_undirected(values) or table.width == _MOST_EDGE_COLUMNS
    return is_sure and not (square.labels and len(values) < 3)
