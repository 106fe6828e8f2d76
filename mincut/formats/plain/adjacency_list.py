"""Adjacency lists: a node and its neighbours in each row, perhaps with a colon between."""

import re

import numpy as np

from mincut.base.arrays import distinct
from mincut.base.text import Text
from mincut.formats.duplicates import Edges, Listing
from mincut.tables.delimited import without_comments
from mincut.tables.scanning import BLANK, WORD
from mincut.tables.table import Table, scan

_SAMPLE_ROWS = 1000  # in which nearly any edge list repeats a first node
_MARK = re.compile(r"^([^:\n]+?)[ \t]*(:(?=\s|$)|->)(.*)$", re.MULTILINE)
# An edge list may look like this too, so the rows must also pass `is_adjacency_list`.
_FAINT_MARK = re.compile(r"^([^:\s,]+)([:\t])([^:\t\n]*)$", re.MULTILINE)
_WEIGHTED = re.compile(r"[:=(]\s*-?[\d.]+\)?$|^\(")  # as b:3, b(3) or (b, 3)


def marked_rows(text: Text) -> Table | None:
    """The rows, if the lines are such as "a: b c", "a: [b, c]" or "a -> b, c"."""
    lines = without_comments(text.start, "#%")[0].split("\n")[:-1]
    if not (filled := [line for line in lines if line.strip()]):
        return None
    if all(map(_MARK.match, filled)):
        return _unweighted(_cut(text, _MARK))
    if all(map(_FAINT_MARK.match, filled)) and re.search(r"[:\t].*[, ]\S", "\n".join(filled)):
        table = _cut(text, _FAINT_MARK)
        return table if is_adjacency_list(table) else None
    return None


def _cut(text: Text, mark: re.Pattern[str]) -> Table:
    content = without_comments(text.content, "#%")[0]
    listed = "," in content

    def row(line: re.Match[str]) -> str:
        others = line[3].strip(" \t[]{};")
        names = [line[1], *(others.split(",") if listed else others.split())]
        return "\t".join(name.strip(" \t'") for name in names)

    return scan(text, mark.sub(row, content), "\t")


def _unweighted(table: Table) -> Table:
    cells = table.all_cells()
    mixed = (table.kinds(table.column(0)) == WORD).all() and table.numeric(cells).any()
    if mixed or any(map(_WEIGHTED.search, table.strings(cells[table.kinds(cells) == WORD]))):
        raise table.error(0, "an adjacency list with weights is not read; list an edge a line")
    return table


def neighbours(table: Table) -> Edges:
    table.refuse_rows(table.kinds(table.column(0)) == BLANK, "this row lacks its own node")
    cells = table.all_cells()
    cells = cells[table.kinds(cells) != BLANK]
    labels, node = table.nodes(cells)
    first = np.searchsorted(cells, table.rows.first)  # where each row's own node is
    tail = node[first].repeat(np.diff(first, append=len(cells)) - 1)
    return Edges(labels, tail, np.delete(node, first), np.ones(len(tail)), Listing.EITHER_WAY)


def is_adjacency_list(table: Table) -> bool:
    """Whether each row starts with a node of its own, and the rest fits one way to list edges."""
    heads = table.column(0)
    widths = table.rows.width
    sample = table.strings(heads[:_SAMPLE_ROWS])
    if len(table) < 3 or (widths == 2).all() or "" in sample or len(set(sample)) < len(sample):
        return False
    if (widths == table.width).all() and table.numeric(heads).all():
        totals = [table.values(table.column(column)).sum() for column in range(table.width)]
        if sum(totals) != table.width * totals[0]:  # so not every edge is there both ways
            return False
    if (table.kinds(heads) == BLANK).any() or len(table.nodes(heads)[0]) < len(table):
        return False
    labels, tail, head, _, _ = neighbours(table)
    size = len(labels)
    loops = tail == head
    if len(tail) < widths.sum() - len(table):  # blanks, as in a matrix
        return False
    if size > len(table):  # some nodes have no row, so only uneven rows tell
        is_simple = len(distinct(tail * size + head)) == len(tail) and not loops.any()
        is_linked = 2 * np.isin(distinct(tail), head).sum() >= len(table)
        return table.width > 3 and len(np.unique(widths)) > 2 and is_simple and is_linked
    both_ways = np.array_equal(distinct(tail * size + head), distinct(head * size + tail))
    return not loops.all() and (both_ways or widths.min() == 1)  # networkx ends on a lone node
