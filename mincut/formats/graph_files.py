"""Reading a graph, whatever its format."""

import re
from collections.abc import Callable
from pathlib import Path

from mincut.base.errors import InputError, choose
from mincut.base.text import Source, Text, read_text
from mincut.formats.dimacs import read_dimacs
from mincut.formats.edge_list import read_edge_list
from mincut.formats.matrix_market import read_matrix_market
from mincut.formats.metis import read_metis
from mincut.graph.labelled import LabelledGraph

_BANNER = re.compile(r"%+\s*MatrixMarket", re.IGNORECASE)


def read(
    path: Source,
    format: str | None = None,
    *,
    decimal: str | None = None,
    encoding: str | None = None,
) -> LabelledGraph:
    """Read a graph for `minimum_cut`; "-" is standard input.

    Parameters
    ----------
    format
        "mtx", "dimacs", "metis" or "edges". By default the content decides, except that METIS,
        which has no mark of its own, is known by the suffix .graph or .metis.
    decimal
        An edge list's decimal mark, "." or ",", where its weights could be read both ways.
    encoding
        The text encoding, where it is not Unicode or Windows-1252.
    """
    text = read_text(path, encoding)
    reader = choose("graph format", format or _detect(text), FORMATS)
    try:
        return read_edge_list(text, decimal) if reader is read_edge_list else reader(text)
    except InputError as error:
        raise error if str(error).startswith(text.name) else text.error(None, str(error)) from None


def _detect(text: Text) -> str:
    lines = (line for _, line in text.filled())
    if _BANNER.match(next(text.filled())[1]):
        return "mtx"
    first = next((line for line in lines if line.split()[0].lower() != "c"), "")
    if re.fullmatch(r"p\s+[a-z]+\s+\d+\s+\d+", first, re.IGNORECASE):
        return "dimacs"
    suffix = Path(text.name.lower().removesuffix(".gz")).suffix
    return "metis" if suffix in (".graph", ".metis") else "edges"


FORMATS: dict[str, Callable[[Text], LabelledGraph]] = {
    "mtx": read_matrix_market,
    "dimacs": read_dimacs,
    "metis": read_metis,
    "edges": read_edge_list,
}
