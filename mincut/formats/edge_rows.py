"""What the graph formats share: rows of numbered nodes, their weights and their counts."""

from mincut.base.arrays import ints
from mincut.base.text import Row, Text
from mincut.formats.duplicates import Edges, Listing


def data_rows(text: Text, comment: str) -> list[Row]:
    rows = [(n, line.split()) for n, line in text.filled() if not line.lower().startswith(comment)]
    if not rows:
        raise text.error(None, "the file holds only comments")
    return rows


def numbered_edges(text: Text, rows: list[Row], size: int, listing: Listing) -> Edges:
    """Rows of two nodes from 1 to `size`, all with a weight or all without."""
    for line, fields in rows:
        if len(fields) not in (2, 3) or len(fields) != len(rows[0][1]):
            cause = f"expected two nodes and perhaps a weight, not {len(fields)} fields"
            raise text.error(line, cause)
    ends = text.numbers([(line, fields[:2]) for line, fields in rows], "the node").reshape(-1, 2)
    if (bad := ((ends < 1) | (ends > size) | (ends % 1 != 0)).any(axis=1)).any():
        raise text.error(rows[int(bad.argmax())][0], f"nodes are numbered from 1 to {size}")
    weight = text.numbers([(line, fields[2:] or ["1"]) for line, fields in rows], "the weight")
    if (weight < 0).any():
        line, fields = rows[int((weight < 0).argmax())]
        raise text.error(line, f"the weight {fields[2]} is negative")
    return Edges(range(1, size + 1), ints(ends[:, 0]) - 1, ints(ends[:, 1]) - 1, weight, listing)


def check_count(text: Text, line: int, declared: str, *found: int) -> None:
    if text.whole(line, declared, "the count") not in found:
        raise text.error(line, f"this declares {declared} entries, but there are {found[0]}")
