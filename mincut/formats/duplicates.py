"""What to make of an edge that a file lists more than once, or with a direction."""

from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Flags, Floats, Ints, first_places, pair_keys, sums
from mincut.base.text import Text
from mincut.graph.labelled import Label, LabelledGraph, from_adjacency, labelled


class GraphReading(NamedTuple):
    """The options of `read` that the formats' readers take."""

    format: str | None = None
    columns: str | None = None
    decimal: str | None = None
    sheet: str | None = None


class Listing(Enum):
    """What a format says of its edges, which holds unless --duplicates is given."""

    PLAIN = auto()  # nothing, so all are summed
    PARALLEL = auto()  # each is listed once
    EITHER_WAY = auto()  # each is listed once, or both ways
    DIRECTED = auto()
    MATRIX = auto()  # the entries of an adjacency matrix, to which --duplicates does not apply


class Edges(NamedTuple):
    """The edges of a file, as it lists them."""

    labels: Sequence[Label]
    tail: Ints
    head: Ints
    weight: Floats
    listing: Listing = Listing.PLAIN


def to_graph(text: Text, edges: Edges, duplicates: str | None) -> LabelledGraph:
    """Drop the repeated edges that are not meant to be summed."""
    labels, tail, head, weight, listing = edges
    if listing is Listing.MATRIX:
        return from_adjacency(labels, tail, head, weight)
    kept: Ints | Flags | slice = slice(None)
    if duplicates == "merge":
        kept = _first_of_each_pair(text, edges)
    elif duplicates is None and listing is Listing.PLAIN:
        if _is_both_ways(edges):
            cause = "every edge is listed both ways, and could count once (--duplicates merge)"
            raise text.error(None, f"{cause} or twice (--duplicates sum)")
    elif duplicates is None and listing is not Listing.PARALLEL:
        mirrored = _mirrored(edges)
        if listing is not Listing.EITHER_WAY and not mirrored.all():
            cause = "the graph is directed, and a cut needs an undirected one; opposite arcs could"
            raise text.error(
                None, f"{cause} add up (--duplicates sum) or be one (--duplicates merge)"
            )
        kept = ~mirrored | (tail <= head)
    return labelled(labels, tail[kept], head[kept], weight[kept])


def _is_both_ways(edges: Edges) -> bool:
    _, tail, head, _, _ = edges
    is_balanced = tail.sum() == head.sum()  # which spares most lists the sorting
    return is_balanced and not (tail == head).all() and bool(_mirrored(edges).all())


def _mirrored(edges: Edges) -> Flags:
    """Which edges' pairs have the same weight in both directions. Loops do."""
    labels, tail, head, weight, _ = edges
    keys, pair = np.unique(pair_keys(len(labels), tail, head), return_inverse=True)
    up, down = (sums(pair, weight * side, len(keys)) for side in (tail < head, tail > head))
    return np.isclose(up, down, 1e-12, 0)[pair]


def _first_of_each_pair(text: Text, edges: Edges) -> Ints:
    labels, tail, head, weight, _ = edges
    keys = pair_keys(len(labels), tail, head)
    first = first_places(keys)
    kept = weight[first][np.searchsorted(keys[first], keys)]
    if (clash := ~np.isclose(weight, kept, 1e-12, 0) & (tail != head)).any():
        edge = int(clash.argmax())
        ends = (labels[tail[edge]], labels[head[edge]])
        cause = f"edge {ends!r} has the weights {kept[edge]:g} and {weight[edge]:g}"
        raise text.error(None, f"{cause}, so it cannot be merged; --duplicates sum adds them")
    return np.sort(first)
