"""Edge lists: two nodes and perhaps a weight in each row, perhaps under a header or counts."""

import re

import numpy as np

from mincut.base.arrays import Floats, distinct, ints, is_whole
from mincut.formats.duplicates import Edges, Listing
from mincut.tables.pairs import Pairs, refuse_odd_nodes, weight_column
from mincut.tables.roles import told_pairs, told_roles
from mincut.tables.table import Table
from mincut.tables.titles import WEIGHT, Measure, Told, role_of, titled_ends, words

_LEAST_ROWS = 4  # among fewer, any may look odd


def edge_list(table: Table, told: Told, weight: str | None = None) -> Edges:
    roles = told_roles(table, told, may_be_points=False) if told.names else None
    pairs = pairs_in(table, roles, WEIGHT, weight, is_measured=bool(told.roles))
    return Edges(pairs.labels, pairs.tail, pairs.head, weights(pairs), listing_of(pairs.table))


def pairs_in(
    table: Table,
    roles: list[str] | None,
    measure: Measure,
    weight: str | None = None,
    is_measured: bool = False,
) -> Pairs:
    """By the `roles` of --columns, or else by titles, or else by place.

    `weight` is the title of the weights. If the roles have none but `is_measured`, it is the usual.
    """
    table, size = _below_counts(table, is_told=roles is not None)
    if roles is not None:
        if (found := told_pairs(roles)) is None:
            raise table.error(None, "--columns must give from and to once each, and one length")
        ends, column = found
        if table.titles and (weight is not None or (is_measured and column is None)):
            column = weight_column(table, ends, measure, weight)
        return _with_lone_nodes(Pairs.of(table, ends, column), size)
    if table.is_titled or titled_ends(table.titles) or weight is not None:
        ends = titled_ends(table.titles) or _first_two(table, measure)
        pairs = Pairs.of(table, ends, weight_column(table, ends, measure, weight))
    else:
        pairs = _by_place(table, measure)
    if not table.is_callers:
        refuse_odd_nodes(pairs, measure)
    return _with_lone_nodes(pairs, size)


def weights(pairs: Pairs) -> Floats:
    if pairs.weight is None:
        return np.ones(len(pairs.table))
    weight = pairs.table.numbers([pairs.weight], "the weight")[:, 0]
    pairs.table.refuse(weight < 0, "the weight {:g} is negative", weight)
    return weight


def listing_of(table: Table) -> Listing:
    """Gephi says in a column whether edges are directed, and SNAP in a comment."""
    kinds = (table.cells(c) for c, title in enumerate(table.titles) if words(title) == "type")
    directed = any(str(kind).strip().lower() == "directed" for each in kinds for kind in set(each))
    comments = table.rows.comments[:5] if table.rows is not None else ()
    directed |= any(re.match(r"(?i)\W*directed graph", comment) for _, comment in comments)
    return Listing.DIRECTED if directed else Listing.PLAIN


def _first_two(table: Table, measure: Measure) -> tuple[int, int]:
    """Under titles that we do not know, after any index."""
    first, second = table.titles[:2] if table.width > 2 and table.titles else ("", "")
    lead = int((first == "" and second != "") or role_of(first) == "id")
    if table.width < 2 or (table.width == lead + 2 and any(map(measure.is_in, table.titles[-1:]))):
        raise table.error(None, f"pairs need a column for each end, beside the {measure.name}")
    return lead, lead + 1


def _by_place(table: Table, measure: Measure) -> Pairs:
    """Two ends and perhaps a weight, after any column that only numbers the rows."""
    is_counted = table.width > 2 and table.is_counted
    is_indexed = table.width > 2 and table.titles[:1] in ([""], ["id"])
    lead = int(is_indexed or (is_counted and (table.width == 4 or not table.is_numeric(2))))
    if (width := table.width - lead) not in (2, 3):
        cause = f"expected two nodes and perhaps a {measure.name}, not {table.width} columns"
        row = int(table.frame.iloc[:, -1].notna().argmax())
        raise table.error(row, f"{cause}; say what they hold with --columns, or --format adjlist")
    pairs = Pairs.of(table, (lead, lead + 1), lead + 2 if width == 3 else None)
    table.refuse_short_rows(table.width - 1)
    if len(table) < _LEAST_ROWS:
        return pairs
    is_spaced = table.rows is None or table.rows.separator in " "  # as pandas seldom writes
    if table.starts_with_numbering and not is_spaced and _is_first_odd(pairs):
        cause = f"this could be a header (--columns {','.join(map(str, range(width)))}) or an edge"
        raise table.error(0, f"{cause} ({pairs.flag(measure)})")
    is_ring = is_counted and len(pairs.labels) <= len(table) + 1 == len(distinct(pairs.head)) + 1
    if is_counted and not lead and not is_ring and is_whole(table.values([2]).numbers):
        cause = "the first column could number the rows (--columns skip,from,to)"
        raise table.error(0, f"{cause} or hold nodes ({pairs.flag(measure)})")
    return pairs


def _is_first_odd(pairs: Pairs) -> bool:
    """Whether it has a weight, is listed again, or has a node that no other edge has."""
    table, labels, tail, head, _, weight = pairs
    degree = np.bincount(np.concatenate([tail, head]))
    has_leaf = len(table) >= len(labels) and min(degree[tail[0]], degree[head[0]]) == 1
    is_repeated = np.count_nonzero(tail + head == tail[0] + head[0]) > 1
    return bool(weight is not None or has_leaf or is_repeated)


def _below_counts(table: Table, is_told: bool) -> tuple[Table, int | None]:
    """The rows below any numbers of nodes and edges, and the former."""
    declared = list(table.counts)
    first = [] if declared else table.untitled_row
    is_shape = len(first) == 2 or (len(first) == 3 and first[0] == first[1])  # as a matrix's
    if is_shape and first[0].isdecimal() and len(table) > 1 and first[-1] == str(len(table) - 1):
        nodes, labels = int(first[0][:18]), Pairs.of(table[1:], (0, 1)).labels
        fits = len(labels) == nodes or all(label in range(nodes + 1) for label in labels)
        if fits and (len(first) == 3 or first[0] == first[1] or len(table) - 1 not in labels):
            return table[1:], nodes
        if fits and not is_told:
            cause = "this could be the numbers of nodes and edges, or an edge"
            raise table.error(0, f"{cause}; delete it, or say --columns from,to")
    if len(declared) > 1 and declared[-1] != len(table):
        raise table.error(None, f"this declares {declared[-1]} edges, but there are {len(table)}")
    return table, None if declared in ([], [len(table)]) else declared[0]


def _with_lone_nodes(pairs: Pairs, size: int | None) -> Pairs:
    """If more nodes are declared than the edges name, the others have no edge."""
    table, labels = pairs.table, pairs.labels
    if size is None or size == len(labels):
        return pairs
    size = table.text.node_count(table.line or 1, str(size), "the number of nodes")
    nodes = range(size) if labels[0] == 0 else range(1, size + 1)
    if len(table.counts) == 1 or not all(label in nodes for label in labels):
        cause = f"this declares {size}, but there are {len(labels)} nodes and {len(table)} edges"
        raise table.error(None, cause)
    place = ints(labels) - nodes[0]
    return pairs._replace(labels=nodes, tail=place[pairs.tail], head=place[pairs.head])
