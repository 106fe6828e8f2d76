"""KONECT's edge lists: two nodes, perhaps a weight and then a time, under a line of their kind."""

from mincut.base.text import Text
from mincut.formats.duplicates import Edges, GraphReading, Listing
from mincut.formats.plain.edge_list import weights
from mincut.tables.labels import numbered
from mincut.tables.pairs import Pairs
from mincut.tables.roles import told_pairs, told_roles
from mincut.tables.rows import delimited
from mincut.tables.sources import read_table
from mincut.tables.titles import Told

_LISTINGS = {"sym": Listing.PLAIN, "asym": Listing.DIRECTED, "bip": Listing.PARALLEL}


def read_konect(text: Text, reading: GraphReading) -> Edges:
    kind = next(text.filled())[1].lstrip("% ").lower().partition(" ")[0]
    if kind not in _LISTINGS:
        raise text.error(1, "expected KONECT's first line, such as % sym unweighted")
    told = Told.of(reading.columns)
    table = read_table(delimited(text, "#%"), told, reading.decimal)
    roles = told_roles(table, told, may_be_points=False) if told.names else ["from", "to", "length"]
    if (columns := told_pairs(roles[: table.width])) is None:
        raise table.error(0, "expected two nodes, and perhaps a weight")
    _, labels, tail, head, ends, _ = pairs = Pairs.of(table, *columns)
    if kind == "bip":  # each side numbers its nodes from 1
        (left, tail), (right, head) = (numbered(table.cells(end)) for end in ends)
        labels = [f"left{node}" for node in left] + [f"right{node}" for node in right]
        head = head + len(left)
    return Edges(labels, tail, head, weights(pairs), _LISTINGS[kind])
