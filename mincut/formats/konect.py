"""KONECT's edge lists: two nodes, perhaps a weight and then a time, under a line of their kind."""

from mincut.base.text import Text
from mincut.formats.duplicates import Edges, GraphReading, Listing
from mincut.formats.plain.edge_list import weights
from mincut.tables.delimited import split_cells
from mincut.tables.headers import Headed
from mincut.tables.pair_columns import WEIGHT, Pairs, given_pairs

_LISTINGS = {"sym": Listing.PLAIN, "asym": Listing.DIRECTED, "bip": Listing.PARALLEL}


def read_konect(text: Text, reading: GraphReading) -> Edges:
    table = split_cells(text, reading.decimal, "#%")
    kind = next(text.filled())[1].lstrip("% ").lower().partition(" ")[0]
    if kind not in _LISTINGS:
        raise text.error(1, "expected KONECT's first line, such as % sym unweighted")
    pairs = given_pairs(table, reading.columns, WEIGHT) if reading.columns else None
    pairs = pairs or Pairs(Headed(table), 0, 1, 2 if table.width > 2 else None)
    labels, tail, head = pairs.ends()
    if kind == "bip":  # each side numbers its nodes from 1
        (left, tail), (right, head) = (table.nodes(table.column(side)) for side in (0, 1))
        labels = [f"left{node}" for node in left] + [f"right{node}" for node in right]
        head = head + len(left)
    return Edges(labels, tail, head, weights(table, pairs.weight), _LISTINGS[kind])
