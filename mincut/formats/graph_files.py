"""Reading graphs: Matrix Market, DIMACS, METIS and edge lists."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from mincut.base.arrays import Floats, Ints, ints, renumbered
from mincut.base.delimited import is_number, plain_numbers, split_cells
from mincut.base.errors import InputError, choose
from mincut.base.text import Row, Source, Text, read_text
from mincut.graph.labelled import LabelledGraph, from_adjacency, labelled

_ENDS = "source|target|from|to|tail|head|src|dst|start|end|(node|vertex|id) ?_?[12ab]"
_WEIGHTS = "(edge ?_?)?weight|w|capacity|cost|value|length|distance"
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
        return _edge_list(text, decimal) if reader is _edge_list else reader(text)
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


def _rows(text: Text, comment: str) -> list[Row]:
    rows = [(n, line.split()) for n, line in text.filled() if not line.lower().startswith(comment)]
    if not rows:
        raise text.error(None, "the file holds only comments")
    return rows


def _weights(text: Text, rows: list[Row]) -> Floats:
    weight = text.numbers(rows, "the weight")
    if (weight < 0).any():
        line, fields = rows[int((weight < 0).argmax())]
        raise text.error(line, f"the weight {fields[0]} is negative")
    return weight


def _numbered_edges(text: Text, rows: list[Row], size: int) -> tuple[Ints, Ints, Floats]:
    """Rows of two nodes from 1 to `size`, all with a weight or all without."""
    for line, fields in rows:
        if len(fields) not in (2, 3) or len(fields) != len(rows[0][1]):
            raise text.error(
                line, f"expected two nodes and perhaps a weight, not {len(fields)} fields"
            )
    ends = text.numbers([(line, fields[:2]) for line, fields in rows], "the node").reshape(-1, 2)
    if (bad := ((ends < 1) | (ends > size) | (ends % 1 != 0)).any(axis=1)).any():
        raise text.error(rows[int(bad.argmax())][0], f"nodes are numbered from 1 to {size}")
    weight = _weights(text, [(line, fields[2:] or ["1"]) for line, fields in rows])
    return ints(ends[:, 0]) - 1, ints(ends[:, 1]) - 1, weight


def _check_count(text: Text, line: int, declared: str, *found: int) -> None:
    if text.whole(line, declared, "the count") not in found:
        raise text.error(line, f"this declares {declared} entries, but there are {found[0]}")


def _matrix_market(text: Text) -> LabelledGraph:
    banner_line, banner = next(text.filled())
    for kind in {"array", "complex", "hermitian", "skew-symmetric"} & set(banner.lower().split()):
        raise text.error(banner_line, f"Matrix Market's {kind!r} matrices are not supported")
    (line, shape), *rows = _rows(text, "%")
    if len(shape) != 3 or shape[0] != shape[1]:
        raise text.error(line, "expected the size of a square matrix: rows, columns and entries")
    size = text.node_count(line, shape[0], "the number of nodes")
    _check_count(text, line, shape[2], len(rows))
    return from_adjacency(range(1, size + 1), *_numbered_edges(text, rows, size))


def _dimacs(text: Text) -> LabelledGraph:
    (line, problem), *rows = _rows(text, "c")
    if len(problem) != 4 or problem[0].lower() != "p":
        raise text.error(line, "expected DIMACS's problem line: p, a word, nodes and edges")
    size = text.node_count(line, problem[2], "the number of nodes")
    for number, fields in rows:
        if fields[0].lower() not in ("e", "a", "n"):
            raise text.error(
                number, f"a DIMACS line starts with c, e, a or n, not {fields[0][:40]!r}"
            )
    edges = [(number, fields[1:]) for number, fields in rows if fields[0].lower() != "n"]
    _check_count(text, line, problem[3], len(edges), 2 * len(edges))  # some count both directions
    return labelled(range(1, size + 1), *_numbered_edges(text, edges, size))


def _metis(text: Text) -> LabelledGraph:
    line, header = _rows(text, "%")[0]
    code = header[2].zfill(3) if len(header) > 2 else "000"
    if not 2 <= len(header) <= 4 or not re.fullmatch("[01]{3}", code):
        raise text.error(line, "expected METIS's header: nodes, edges and perhaps a format code")
    size = text.node_count(line, header[0], "the number of nodes")
    node_weights = text.whole(line, header[3], "the number of weights") if header[3:] else 1
    skipped, step = int(code[0]) + int(code[1]) * node_weights, 1 + int(code[2])
    below = enumerate(text.lines[line:], line + 1)
    lists = [(n, content.split()) for n, content in below if not content.lstrip().startswith("%")]
    filled = [row for row in lists if row[1]]
    lists = filled if len(filled) >= size else lists[:size]  # else a blank line is a lone node
    if len(lists) != size or filled[-1:] > lists[-1:]:
        raise text.error(line, f"this declares {size} nodes, but another number of lines follows")
    rows = [
        (number, [str(node), *fields[first : first + step]])
        for node, (number, fields) in enumerate(lists, 1)
        for first in range(skipped, len(fields), step)
    ]
    if len(rows) != 2 * text.whole(line, header[1], "the number of edges"):
        raise text.error(line, f"this declares {header[1]} edges, but there are {len(rows) / 2:g}")
    return from_adjacency(range(1, size + 1), *_numbered_edges(text, rows, size))


def _below_header(text: Text, rows: list[Row]) -> list[Row]:
    """Leave out a header and any title above it."""
    for place, (_, cells) in enumerate(rows[:10]):
        if len(cells) > 1 and all(map(is_number, cells[:2])):
            break
        following = rows[place + 1][1] if rows[place + 1 :] else []
        words = len(cells) == len(following) and not any(map(is_number, cells))
        if len(_titled(cells, _ENDS)) == 2 or (words and any(map(is_number, following))):
            return _named_columns(text, rows[place], rows[place + 1 :])
    return rows


def _titled(cells: list[str], titles: str) -> list[int]:
    return [place for place, cell in enumerate(cells) if re.fullmatch(titles, cell.lower())]


def _named_columns(text: Text, header: Row, body: list[Row]) -> list[Row]:
    """The ends and the weight, wherever the header puts them."""
    line, titles = header
    ends, weights = _titled(titles, _ENDS), _titled(titles, _WEIGHTS)
    if weights and len(titles) == 2:
        raise text.error(line, "an edge list needs a column for each end, beside the weight")
    if len(ends) != 2 or not weights:
        return body
    if len(weights) > 1:
        weights = _titled(titles, ".*weight")
        if len(weights) != 1:
            raise text.error(line, "several columns could be the weight; call one of them weight")
    for number, cells in body:
        if not max(ends + weights) < len(cells) <= len(titles):
            raise text.error(number, f"this row has {len(cells)} cells, the header {len(titles)}")
    return [(number, [cells[place] for place in ends + weights]) for number, cells in body]


def _edge_list(text: Text, decimal: str | None = None) -> LabelledGraph:
    rows, separator = split_cells(text, ("#", "%"))
    rows = _below_header(text, rows)
    for line, cells in rows:
        if len(cells) not in (2, 3) or len(cells) != len(rows[0][1]) or not all(cells):
            raise text.error(
                line,
                f"expected two nodes, and a weight on every line or on none, but found "
                f"{len(cells)} fields; if this is not an edge list, say so with --format",
            )
    weights = [(line, cells[2:] or ["1"]) for line, cells in rows]
    weight = _weights(text, plain_numbers(text, weights, separator, decimal))
    names = [name for _, cells in rows for name in cells[:2]]
    whole = all(re.fullmatch(r"[+-]?[0-9]{1,15}(\.0+)?", name) for name in set(names))
    if whole:
        numbers, ends = renumbered(ints(np.array(names, float)))
        return labelled(numbers.tolist(), ends[::2], ends[1::2], weight)
    position = {name: index for index, name in enumerate(dict.fromkeys(names))}
    text.warn_of_guessed_names(list(position))
    ends = ints([position[name] for name in names])
    return labelled(list(position), ends[::2], ends[1::2], weight)


FORMATS: dict[str, Callable[[Text], LabelledGraph]] = {
    "mtx": _matrix_market,
    "dimacs": _dimacs,
    "metis": _metis,
    "edges": _edge_list,
}
