"""Telling a table's layout: an edge list, an adjacency list or an adjacency matrix."""

from mincut.base.errors import InputError
from mincut.base.text import Text
from mincut.formats.attributes import has_dictionaries, read_networkx_edges
from mincut.formats.duplicates import GraphReading, Listing, settled
from mincut.formats.metis import looks_like_metis, read_metis
from mincut.formats.plain import adjacency_list
from mincut.formats.plain.adjacency_matrix import is_adjacency_matrix, read_adjacency_matrix
from mincut.formats.plain.edge_list import listing_of, read_pairs, read_unnamed
from mincut.graph.labelled import LabelledGraph
from mincut.tables.delimited import split_cells
from mincut.tables.headers import Headed, words
from mincut.tables.pair_columns import WEIGHT, by_titles, find_titled_ends, given_pairs
from mincut.tables.square_search import find_square
from mincut.tables.table import Table


def read_table(text: Text, reading: GraphReading) -> LabelledGraph:
    if reading.columns == "matrix":
        return read_matrix(text, reading._replace(columns=None))
    if has_dictionaries(text):
        return read_networkx_edges(text, reading)
    if reading.columns is None and (marked := adjacency_list.marked_rows(text)):
        return _adjacency_list(marked, reading, told=True)
    table = _cells(text, reading)
    if reading.columns is None:
        square = find_square(table)
        if square and square.is_matched:
            return read_adjacency_matrix(square)
        if find_titled_ends(table) is None:
            if looks_like_metis(table):
                return read_metis(text, reading)
            if adjacency_list.is_adjacency_list(table):
                return _adjacency_list(table, reading, told=False)
            if square and is_adjacency_matrix(square):
                return read_adjacency_matrix(square)
    return _edge_list(table, reading)


def read_edge_list(text: Text, reading: GraphReading) -> LabelledGraph:
    if has_dictionaries(text):
        return read_networkx_edges(text, reading)
    return _edge_list(_cells(text, reading), reading)


def read_adjacency_list(text: Text, reading: GraphReading) -> LabelledGraph:
    table = adjacency_list.marked_rows(text) or _cells(text, reading)
    return _adjacency_list(table, reading, told=True)


def read_matrix(text: Text, reading: GraphReading) -> LabelledGraph:
    square = find_square(_cells(text, reading), bare=True)
    if square is None:
        raise text.error(None, "this is neither a square matrix nor one triangle of it")
    return read_adjacency_matrix(square)


def _cells(text: Text, reading: GraphReading) -> Table:
    table = split_cells(text, reading.decimal, "#%")
    if len(table) == 1 and {"source", "from"} & set(map(words, table.titles(0))):
        raise table.error(0, "there are no edges below this header")
    return table


def _adjacency_list(table: Table, reading: GraphReading, told: bool) -> LabelledGraph:
    if not told and (table.rows.width == 3).all() and table.numeric(table.column(2)).all():
        table.warn(0, "this is read as weighted edges; for an adjacency list, say --format adjlist")
        return _edge_list(table, reading)
    edges = adjacency_list.neighbours(table)
    return settled(table.text, edges, Listing.EITHER_WAY, reading.duplicates)


def _edge_list(table: Table, reading: GraphReading) -> LabelledGraph:
    if reading.columns is not None:
        pairs = given_pairs(table, reading.columns, WEIGHT)
        if pairs is None:
            raise InputError(
                f"--columns {reading.columns!r} must list source and target, and may add weight "
                "and skip; or give two or three of the header's titles; or be matrix"
            )
    else:
        titled = find_titled_ends(table)
        pairs = titled and by_titles(*titled, WEIGHT)
    edges = read_pairs(pairs) if pairs else read_unnamed(table)
    listing = listing_of(pairs.headed if pairs else Headed([], None, table))
    return settled(table.text, edges, listing, reading.duplicates)
