"""METIS graphs: a header, and a line of neighbours for each node."""

import re

from mincut.base.text import Text
from mincut.formats.duplicates import Edges, GraphReading, Listing
from mincut.formats.edge_rows import data_rows, numbered_edges
from mincut.tables.rows import Rows


def looks_like_metis(text: Text, rows: Rows) -> bool:
    """METIS has no mark, but its header counts the lines and their entries."""
    (_, header), *below = rows.top
    if rows.separator not in (" ", "\t") or not re.fullmatch(
        r"\d+ \d+( 0*[01])?", " ".join(header)
    ):
        return False
    if all(len(cells) == len(header) for _, cells in below):  # then it is as likely an edge list
        return False
    nodes, edges, *code = map(int, header)
    if nodes > text.content.count("\n"):
        return False
    widths = [len([*filter(None, cells)]) for _, cells in rows][1:]
    return len(widths) == nodes and sum(widths) == 2 * edges * (1 + sum(code))


def read_metis(text: Text, reading: GraphReading) -> Edges:
    line, header = data_rows(text, "%")[0]
    code = header[2].zfill(3) if len(header) > 2 else "000"
    if not 2 <= len(header) <= 4 or not re.fullmatch("[01]{3}", code):
        raise text.error(line, "expected METIS's header: nodes, edges and perhaps a format code")
    size = text.node_count(line, header[0], "the number of nodes")
    node_weights = text.whole(line, header[3], "the number of weights") if header[3:] else 1
    skipped = int(code[0]) + int(code[1]) * node_weights  # the node's own size and weights
    step = 1 + int(code[2])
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
    return numbered_edges(text, rows, size, Listing.MATRIX)
