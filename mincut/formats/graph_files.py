"""Reading a graph, whatever its format."""

from collections.abc import Callable

import numpy as np

from mincut.base.errors import InputError, choose
from mincut.base.text import Source, Text, open_file
from mincut.formats.dimacs import read_dimacs
from mincut.formats.duplicates import Edges, GraphReading, to_graph
from mincut.formats.gml import read_gml
from mincut.formats.graph_input import as_graph, is_adjacency
from mincut.formats.graphml import read_graphml
from mincut.formats.konect import read_konect
from mincut.formats.matrix_market import read_matrix_market
from mincut.formats.metis import read_metis
from mincut.formats.plain.graph_layouts import in_rows, read_plain
from mincut.graph.labelled import LabelledGraph
from mincut.tables.array_files import array_columns, array_rows, load_array

FORMATS: dict[str, Callable[[Text, GraphReading], Edges]] = {
    "mtx": read_matrix_market,
    "dimacs": read_dimacs,
    "metis": read_metis,
    "graphml": read_graphml,
    "gml": read_gml,
    "konect": read_konect,
    **dict.fromkeys(["edges", "adjlist", "matrix"], read_plain),
}


def read(
    path: Source,
    format: str | None = None,
    *,
    columns: str | None = None,
    duplicates: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> LabelledGraph:
    """Read a graph for `minimum_cut`; "-" is standard input.

    Parameters
    ----------
    path
        The file, which may be compressed.
    format
        "mtx", "dimacs", "metis", "graphml", "gml", "konect", "edges", "adjlist" or "matrix". By
        default the content decides.
    columns
        What an edge list's columns hold, such as "skip,source,target,weight"; the titles of the two
        ends and the weight; or roles by title, such as "weight=capacity".
    duplicates
        "sum" adds up the edges between two nodes, and "merge" counts one of them. By default an
        edge list sums, and formats that may list an edge both ways count it once.
    decimal
        A table's decimal mark, "." or ",", where its weights could be read both ways.
    encoding
        The text encoding, where it is not Unicode or Windows-1252.

    Returns
    -------
    LabelledGraph
        The graph, with the file's names for its nodes in `labels`.

    Raises
    ------
    InputError
        With the file, the line and the cause.

    Examples
    --------
    >>> import pathlib, mincut
    >>> _ = pathlib.Path("edges.csv").write_text("source,target,weight\\na,b,2\\nb,c,3\\n")
    >>> mincut.minimum_cut(mincut.read("edges.csv")).value
    2.0
    """
    if duplicates not in (None, "sum", "merge"):
        raise InputError(f"duplicates is 'sum' or 'merge', not {duplicates!r}")
    if format is not None:
        choose("graph format", format, FORMATS)
    text = open_file(path, encoding)
    reading = GraphReading(format, columns, decimal)
    with text.blamed():
        if text.kind in ("npy", "npz", "json-array"):
            array = load_array(text, columns)
            is_sparse = not isinstance(array, list | np.ndarray)
            if is_sparse or (format != "edges" and is_adjacency(array)):
                return as_graph(array)
            reading = reading._replace(columns=array_columns(columns))
            return to_graph(text, in_rows(text, array_rows(text, array), reading), duplicates)
        return to_graph(text, read_edges(text, reading), duplicates)


def read_edges(text: Text, reading: GraphReading) -> Edges:
    reader = FORMATS.get(str(reading.format or text.kind), read_plain)
    is_known = text.kind in (None, *FORMATS) or (reading.format and not text.binary)
    if not is_known and (text.kind != "xlsx" or reader is not read_plain):
        raise text.refusal("a graph")
    return reader(text, reading)
