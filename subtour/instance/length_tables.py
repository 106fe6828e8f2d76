"""Tables of lengths: a matrix, one triangle of it, or a pair of cities in each row."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mincut.base.arrays import Floats
from mincut.formats.duplicates import Listing
from mincut.formats.plain.edge_list import listing_of, pairs_in
from mincut.tables.pairs import Pairs
from mincut.tables.squares import Square, find_square
from mincut.tables.table import Table
from mincut.tables.titles import LENGTH, Told, titled_ends, words
from mincut.tables.values import Values
from subtour.instance.given_lengths import Given, Missing, from_arcs, from_pairs, from_square
from subtour.instance.origin import Origin


class Labelled(NamedTuple):
    given: Given
    labels: Sequence[Any]
    origin: Origin


def given_lengths(table: Table, missing: Missing, directed: bool | None) -> Labelled:
    """From a table that is known to hold lengths."""
    square = find_square(table, Told(["matrix"]), missing.word)
    has_ends = titled_ends(table.titles) is not None
    if square and (square.is_matched or square.has_void_diagonal or not has_ends):
        return in_square(square, missing, directed)
    if not has_ends:
        raise table.error(None, f"it is not square, and has no columns from, to and {LENGTH.name}")
    pairs = pairs_in(table, None, LENGTH)
    if pairs.weight is None:
        raise table.error(None, "it has no column of lengths")
    return in_pairs(pairs, missing, directed)


def in_square(square: Square, missing: Missing, directed: bool | None) -> Labelled:
    matrix = square.numbers("the length")
    is_full = np.nan_to_num(matrix[0]).any() and np.nan_to_num(matrix[:, 0]).any()
    times = _times_note(square.table, square.values, missing)
    given = from_square(matrix, missing, directed)
    layout = "a matrix" if is_full or given.directed else "a triangle of a matrix"
    layout += " with labels" if square.labels else ""
    columns = {"label": square.aliases} if square.aliases else {}
    origin = Origin(layout + times, aliases=square.aliases, columns=columns)
    return Labelled(given, square.names, origin)


def in_pairs(pairs: Pairs, missing: Missing, directed: bool | None) -> Labelled:
    """They must have a column of lengths."""
    table, labels, tail, head, ends, weight = pairs
    assert weight is not None
    bare = [words(title) for title in table.titles]
    columns = [weight, *(c for c, title in enumerate(bare) if title == f"reverse {bare[weight]}")]
    values = table.values(columns[:2], missing.word)
    table.refuse_cells(columns, values.is_word & (tail != head)[:, None], "the length")
    table.refuse_short_rows(max(columns))
    layout = f"pairs in columns {table.title(ends[0])} and {table.title(ends[1])}"
    layout += _times_note(table, values, missing)
    lengths: Floats = values.numbers.ravel(order="F")
    if columns[1:]:  # pgRouting's, in which a negative cost closes that direction
        lengths[lengths < 0] = np.inf
        tail, head = np.append(tail, head), np.append(head, tail)
    are_arcs = columns[1:] or listing_of(table) is Listing.DIRECTED
    given = (from_arcs if are_arcs else from_pairs)(
        len(labels), tail, head, lengths, missing, directed
    )
    names = " and ".join(map(table.title, columns[:2])) if table.titles else ""
    return Labelled(given, labels, Origin(layout, weight=names))


def _times_note(table: Table, values: Values, missing: Missing) -> str:
    if not values.is_time.any():
        return ""
    is_plain = ~values.is_time & (values.numbers > 0) & ~missing.among(values.numbers)
    table.refuse(is_plain.any(axis=1), "this row has a plain number, where others have times")
    return ", with times as seconds"
