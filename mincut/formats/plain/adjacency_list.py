"""Adjacency lists: a node and its neighbours in each row, perhaps with a colon between."""

import re
from collections.abc import Iterable
from itertools import chain

import numpy as np

from mincut.base.arrays import distinct, ints, offsets
from mincut.base.text import Row, Text
from mincut.formats.duplicates import Edges, Listing
from mincut.tables.labels import numbered
from mincut.tables.rows import Rows, without_comments
from mincut.tables.values import is_value

_MARK = re.compile(r"([^:\n]+?)[ \t]*(:(?=\s|$|[^\s:]*[ ,])|->)([^:]*)")
_SAMPLE_LINES = 200


def marked_neighbours(text: Text) -> Edges | None:
    """If the lines are such as "a: b c", "a: [b, c]" or "a -> b, c"."""
    lines = without_comments(text.start[: text.start.rfind("\n") + 1], "#%")[0].split("\n")
    sample = [line for line in lines[:_SAMPLE_LINES] if line.strip()]
    if not sample or not all(map(_MARK.fullmatch, sample)):
        return None
    content = without_comments(text.content, "#%")[0]
    between = "," if "," in content else None
    rows = []
    for line, row in enumerate(content.split("\n"), 1):
        if match := _MARK.fullmatch(row):
            names = [match[1], *match[3].strip(" \t[]{};").split(between)]
            rows.append((line, [name.strip(" \t'\"") for name in names]))
        elif row.strip():
            raise text.error(line, "this row lacks the mark after its node")
    return neighbours(text, rows) if _could_list_neighbours(Rows(text, rows).top) else None


def neighbours(text: Text, rows: Iterable[Row]) -> Edges:
    listed = []
    for line, cells in rows:
        if not cells[0]:
            raise text.error(line, "this row lacks its own node")
        listed.append([*filter(None, cells)])
    labels, node = numbered(np.array([*chain.from_iterable(listed)], object))
    sizes = ints([len(row) for row in listed])
    first = offsets(sizes)[:-1]  # where each row's own node is
    tail = node[first].repeat(sizes - 1)
    return Edges(labels, tail, np.delete(node, first), np.ones(len(tail)), Listing.EITHER_WAY)


def unmarked_neighbours(rows: Rows) -> Edges | None:
    """If each row starts with a node of its own, and the rest fits one way to list edges."""
    top = [cells for _, cells in rows.top]
    widths = {len(cells) for cells in top}
    if len(top) < 3 or widths in ({1}, {2}) or not _could_list_neighbours(rows.top):
        return None
    lists = {cells[0]: set(cells[1:]) for cells in top}
    is_mutual = all(u in lists.get(v, [u]) for u, others in lists.items() for v in others)
    if len(lists) < len(top) or (len(widths) == 1 and not is_mutual):
        return None
    if widths == {len(top)} and all(cells[row] == "0" for row, cells in enumerate(top)):
        return None  # a matrix
    labels, tail, head, _, _ = edges = neighbours(rows.text, rows)
    size = len(labels)
    spans = [len([*filter(None, cells)]) for _, cells in rows]
    if size > len(spans):  # some nodes have no row, so only uneven rows tell
        is_linked = 2 * np.isin(distinct(tail), head).sum() >= len(spans)
        is_triangle = set(np.diff(spans[1:]).tolist()) in ({1}, {-1})
        is_uneven = max(spans) > 3 and len(set(spans[1:])) > 2
        return edges if is_uneven and is_linked and not is_triangle else None
    both_ways = np.array_equal(distinct(tail * size + head), distinct(head * size + tail))
    has_lone_node = spans[-1] == 1  # on which networkx ends
    return edges if size == len(spans) and (both_ways or has_lone_node) else None


def _could_list_neighbours(rows: Iterable[Row]) -> bool:
    """Whether no row has a node twice, and all are names or all are whole numbers."""
    kinds = set()
    for _, cells in rows:
        if "" in cells or len(set(cells)) < len(cells):
            return False
        kinds |= {"id" if cell.isdecimal() else is_value(cell) for cell in cells}
    return kinds in ({"id"}, {False})
