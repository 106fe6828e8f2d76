"""Edge lists: two nodes and perhaps a weight in each row, perhaps under a header or a count."""

import re

import numpy as np

from mincut.base.arrays import Floats, ints, is_whole
from mincut.formats.duplicates import Edges, Listing
from mincut.tables.headers import (
    Headed,
    has_numbered_header,
    is_chain,
    is_numbered_header,
    under,
    warn_of_commented_rows,
    words,
)
from mincut.tables.pair_columns import WEIGHT, Columns, Pairs, by_titles
from mincut.tables.scanning import BLANK, WHOLE, WORD
from mincut.tables.table import Table

_MOST_TITLE_ROWS = 10
_DATES = {"years": (1800, 2100), "timestamps": (3e8, 3e9)}  # the latter in seconds from 1970
_LINKS = ("-", "--", "<->")  # between two nodes
_SETTLE = "say what the columns hold with --columns, such as source,target,weight"


def listed_edges(pairs: Pairs) -> Edges:
    body, column = pairs.headed.body, pairs.columns.weight
    warn_of_commented_rows(body)
    labels, tail, head = pairs.ends()
    return Edges(labels, tail, head, weights(body, column))


def weights(body: Table, column: int | None) -> Floats:
    if column is None:
        return np.ones(len(body))
    weight = body.numbers(body.column(column), "the weight")
    if (weight < 0).any():
        row = int((weight < 0).argmax())
        raise body.error(row, f"the weight {weight[row]:g} is negative")
    return weight


def listing_of(headed: Headed) -> Listing:
    """Gephi says in a column whether edges are directed, and SNAP in a comment."""
    titles, _, body = headed
    kinds = [body.column(place) for place, title in enumerate(titles) if words(title) == "type"]
    directed = any(
        body.says(kind, word).any() for kind in kinds for word in ("Directed", "directed")
    )
    directed |= any(re.match(r"\W*directed graph", c, re.IGNORECASE) for _, c in body.comments[:5])
    return Listing.DIRECTED if directed else Listing.PLAIN


def read_pairs(pairs: Pairs) -> Edges:
    if pairs.headed.titles:
        return listed_edges(pairs)
    counts, body = _below_counts(pairs.headed.body)
    edges = listed_edges(pairs._replace(headed=Headed([], None, body)))
    return _with_lone_nodes(pairs.headed.body, edges, counts[0]) if counts else edges


def read_unnamed(table: Table) -> Edges:
    """An edge list whose header, if it has one, does not name the ends."""
    headed = _under_any_header(table)
    if headed.titles:
        lead = int(len(headed.titles) > 2 and _is_index(headed.body, headed.titles[0]))
        if len(headed.titles) == 2 and re.fullmatch(WEIGHT.titles, words(headed.titles[1])):
            cause = "an edge list needs a column for each end, beside the weight"
            raise table.text.error(headed.line, cause)
        if not is_numbered_header(table):
            return listed_edges(by_titles(headed, (lead, lead + 1), WEIGHT))
        return listed_edges(Pairs(headed, _by_place(headed.body, lead)))
    counts, body = _below_counts(table)
    lead = int(_is_index(body, None))
    edges = listed_edges(Pairs(Headed([], None, body), _by_place(body, lead)))
    if counts:
        return _with_lone_nodes(table, edges, counts[0])
    if doubt := _doubt_of_first_row(body, edges):
        body.warn(0, f"{doubt}, but is read as an edge; if it is none, remove it")
    _warn_if_in_pieces(body, edges)
    return edges


def _under_any_header(table: Table) -> Headed:
    """A header is a row of words above numbers, or a row that leaves the index without a title."""
    if has_numbered_header(table):
        return under(table, 0)
    for row in range(min(_MOST_TITLE_ROWS, len(table) - 1)):
        cells, following = table.row(row), table.row(row + 1)
        if len(cells) > 1 and table.numeric(cells[:2]).all():
            break
        is_untitled_index = len(cells) > 2 and table.kinds(cells[0]) == BLANK
        if len(cells) < 2 or table.numeric(cells).any() or not table.numeric(following).any():
            continue
        titles, _, body = headed = under(table, row)
        is_edge = any(body.says(body.columns([0, 1]), title).any() for title in titles[:2])
        if len(titles) == len(following) and (is_untitled_index or not is_edge):
            return headed
    return Headed([], None, table)


def _is_index(body: Table, title: str | None) -> bool:
    """Whether the first column only numbers the rows."""
    if title is not None:
        return not title or (body.width > 2 and words(title) in ("id", "index", "unnamed 0", "no"))
    if not body.counts(body.column(0)) or body.rows.width.min() < 3:
        return False
    if body.width == 4:
        body.warn(0, f"the first column is read as the rows' numbers; if it is not, {_SETTLE}")
    return body.width == 4 or bool((body.kinds(body.column(2)) == WORD).all())


def _by_place(body: Table, lead: int) -> Columns:
    widths = body.rows.width - lead
    if (odd := (widths != widths[0]) | (widths < 2) | (widths > 3)).any():
        raise body.error(
            int(odd.argmax()),
            "expected two nodes, and a weight on every line or on none, but found "
            f"{widths[odd.argmax()] + lead} fields; {_SETTLE}; or --format adjlist",
        )
    if widths[0] == 3 and any(body.says(body.column(lead + 1), link).all() for link in _LINKS):
        return Columns(lead, lead + 2, None)
    if widths[0] == 2:
        return Columns(lead, lead + 1, None)
    third = body.values(body.column(lead + 2))
    doubt, low, high = None, third.min(), third.max()
    for dates, (earliest, latest) in _DATES.items():
        if earliest <= low < high <= latest and is_whole(third):
            doubt = f"the third column looks like {dates}, but is read as the weight"
    counts_rows = not lead and len(body) > 3 and body.counts(body.column(0))
    if counts_rows and is_whole(third) and not is_chain(body):
        doubt = "the first column could number the rows, but is read as a node"
    return Columns(lead, lead + 1, lead + 2, doubt and f"{doubt}; if that is wrong, {_SETTLE}")


def _below_counts(table: Table) -> tuple[list[int], Table]:
    """Set apart the numbers of nodes and edges: on one line or two, or as Matrix Market's."""
    top = 2 if len(table) > 2 and (table.rows.width[:2] == 1).all() else 1
    cells, body = np.concatenate([table.row(row) for row in range(top)]), table[top:]
    if len(cells) > 3 or not len(body) or (table.kinds(cells) != WHOLE).any():
        return [], table
    counts = [int(count) for count in table.values(cells).clip(-1, 2**53)]
    if len(counts) == 1:
        return ([] if counts[0] == len(body) else counts), body
    if len(counts) == 3 and counts[0] != counts[1]:
        return [], table
    could_be_edge = top == 1 and len(cells) == body.rows.width[0]
    if counts[-1] != len(body):
        if not could_be_edge and len(body) > 1 and body.rows.width.min() == body.width:
            raise table.error(0, f"this declares {counts[-1]} edges, but there are {len(body)}")
        return [], table
    if not could_be_edge:
        return counts, body
    ends = body.columns([0, 1]).ravel()
    ids = body.values(ends)
    if not 0 <= ids.min() <= ids.max() <= counts[0] and counts[0] != len(body.nodes(ends)[0]):
        return [], table
    if len(counts) == 2 and counts[0] != counts[1] and counts[1] in ids:
        doubt = "this could be the numbers of nodes and edges, but is read as an edge"
        table.warn(0, f"{doubt}; if it is none, remove it")
        return [], table
    return counts, body


def _with_lone_nodes(table: Table, edges: Edges, size: int) -> Edges:
    """A count above the nodes in edges means nodes with none, and so a cut of 0."""
    known = len(edges.labels)
    if size == known:
        return edges
    size = table.text.node_count(table.line(0), str(size), "the number of nodes")
    first = 0 if edges.labels[0] == 0 else 1
    if not all(label in range(first, first + size) for label in edges.labels):
        raise table.error(0, f"this declares {size} nodes, but there are {known}")
    table.warn(0, f"this is read as the number of nodes, so {size - known} have no edge")
    place = ints(edges.labels) - first
    return Edges(range(first, first + size), place[edges.tail], place[edges.head], edges.weight)


def _doubt_of_first_row(body: Table, edges: Edges) -> str | None:
    labels, tail, head, _ = edges
    if len(body) < len(labels) - 1 or len(body) < 4:  # any edge of a forest stands alone
        return None
    first, second = (end in tail[1:] or end in head[1:] for end in (tail[0], head[0]))
    if not first and not second and not body.numeric(body.row(0)).any():
        return "this could be a header"
    if is_numbered_header(body):
        again = (tail[1:] == tail[0]) & (head[1:] == head[0]) | (tail[1:] == head[0]) & (
            head[1:] == tail[0]
        )
        hangs_loose = len(body) >= len(labels) and not (first and second)
        if again.any() or hangs_loose or (body.width == 3 and body.separator != " "):
            return "this could be a header that numbers the columns"
    size, ends = len(labels) - (not first) - (not second), (labels[tail[0]], labels[head[0]])
    if body.width == 2 and ((ends[0] == size and not second) or ends == (len(body) - 1, size)):
        return "this could be the numbers of nodes and edges"
    return None


def _warn_if_in_pieces(body: Table, edges: Edges) -> None:
    """A cut of 0 that comes from how the rows are written."""
    labels, tail, head, _ = edges
    if tail[-1] == head[-1] and labels[tail[-1]] in (0, -1) and len(body) > 2:
        if tail[-1] not in tail[:-1] and tail[-1] not in head[:-1]:
            body.warn(-1, "this could mark the end, but is read as a node with no edge")
    elif len(labels) > len(body) + 1 and isinstance(labels[0], str):
        lists = [name for name in labels[:_MOST_TITLE_ROWS] if re.search(r"[,:;]\S", str(name))]
        if lists:
            body.warn(0, f"{str(lists[0])[:40]!r} is read as one node; list one edge a line")
