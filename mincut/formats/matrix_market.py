"""Matrix Market's coordinate form, as an adjacency matrix."""

import re

from mincut.base.text import Text
from mincut.formats.duplicates import Edges, GraphReading, Listing
from mincut.formats.edge_rows import check_count, data_rows, numbered_edges


def read_matrix_market(text: Text, reading: GraphReading) -> Edges:
    banner_line, banner = next(text.filled())
    if kinds := {"array", "complex", "hermitian", "skew-symmetric"} & set(banner.lower().split()):
        raise text.error(banner_line, f"Matrix Market's {min(kinds)!r} matrices are not supported")
    rows = data_rows(text, "%")
    for line, comment in enumerate(text.lines[: rows[0][0] - 1], 1):
        # Network Repository has some sizes in comments.
        if hidden := re.fullmatch(rf"%+\s*((\d+)\s+\2\s+{len(rows)})\s*", comment):
            rows = [(line, hidden[1].split()), *rows]
            break
    (line, shape), *rows = rows
    if len(shape) != 3 or shape[0] != shape[1]:
        raise text.error(line, "expected the size of a square matrix: rows, columns and entries")
    size = text.node_count(line, shape[0], "the number of nodes")
    check_count(text, line, shape[2], len(rows))
    return numbered_edges(text, rows, size, Listing.MATRIX)
