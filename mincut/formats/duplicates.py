"""What to make of an edge that a file lists more than once, or with a direction."""

from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Flags, Floats, Ints, first_places, floats, pair_keys, sums
from mincut.base.text import Text
from mincut.graph.labelled import Label, LabelledGraph, labelled

_ODD_MIXER = 0x2545F4914F6CDD1D


class GraphReading(NamedTuple):
    """The options of `read`."""

    columns: str | None = None
    decimal: str | None = None
    duplicates: str | None = None


class Listing(Enum):
    """What a format says of its edges, which holds unless --duplicates is given."""

    PLAIN = auto()  # nothing, so all are summed
    PARALLEL = auto()  # each is listed once
    EITHER_WAY = auto()  # each is listed once, or both ways
    DIRECTED = auto()


class Edges(NamedTuple):
    labels: Sequence[Label]
    tail: Ints
    head: Ints
    weight: Floats


def settled(text: Text, edges: Edges, listing: Listing, duplicates: str | None) -> LabelledGraph:
    if duplicates == "merge":
        edges = _merged(text, edges)
    elif duplicates is None and listing is Listing.PLAIN:
        if _is_both_ways(edges):
            doubt = "every edge is listed both ways, and so counts twice"
            text.warn(None, f"{doubt}; --duplicates merge counts it once, and sum as here")
    elif duplicates is None and listing is not Listing.PARALLEL:
        mirrored = _mirrored(edges)
        if listing is Listing.EITHER_WAY or mirrored.all():
            edges = _only(edges, ~mirrored | (edges.tail <= edges.head))
        else:
            doubt = "the graph is directed, and is read as undirected with opposite arcs summed"
            text.warn(None, f"{doubt}; --duplicates sum or merge says how to read it")
    return labelled(*edges)


def _only(edges: Edges, kept: Ints | Flags) -> Edges:
    return Edges(edges.labels, edges.tail[kept], edges.head[kept], edges.weight[kept])


def _is_both_ways(edges: Edges) -> bool:
    """By hashes of the rows, which is enough for a warning. Most lists fail on their sums."""
    labels, tail, head, weight = edges
    if tail.sum() != head.sum() or (tail == head).all():
        return False
    bits = floats(weight).view(np.int64)
    there, back = (bits + u * len(labels) + v for u, v in ((tail, head), (head, tail)))
    return _checksum(there) == _checksum(back)


def _checksum(keys: Ints) -> int:
    """The same in any order."""
    keys *= _ODD_MIXER
    keys ^= keys >> 29
    return int(keys @ keys)


def _mirrored(edges: Edges) -> Flags:
    """Which edges' pairs have the same weight in both directions. Loops do."""
    labels, tail, head, weight = edges
    keys, pair = np.unique(pair_keys(len(labels), tail, head), return_inverse=True)
    up, down = (sums(pair, weight * side, len(keys)) for side in (tail < head, tail > head))
    return np.isclose(up, down, 1e-12, 0)[pair]


def _merged(text: Text, edges: Edges) -> Edges:
    labels, tail, head, weight = edges
    keys = pair_keys(len(labels), tail, head)
    first = first_places(keys)
    kept = weight[first][np.searchsorted(keys[first], keys)]
    if (clash := ~np.isclose(weight, kept, 1e-12, 0) & (tail != head)).any():
        edge = int(clash.argmax())
        ends = (labels[tail[edge]], labels[head[edge]])
        cause = f"edge {ends!r} has the weights {kept[edge]:g} and {weight[edge]:g}"
        raise text.error(None, f"{cause}, so it cannot be merged; --duplicates sum adds them")
    return _only(edges, np.sort(first))
