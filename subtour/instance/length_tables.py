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
from subtour.instance.one_way import one_way_streets
from subtour.instance.origin import Origin
from subtour.instance.travel import Durations, beside
from subtour.instance.units import SECOND, Unit, unit_in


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
    corner = square.table.titles[:1] if square.labels and min(square.columns) else []
    unit = SECOND if times else unit_in(next(iter(corner), ""))
    origin = Origin(layout + times, aliases=square.aliases, columns=columns, unit=unit)
    return Labelled(given, square.names, origin)


def in_pairs(
    pairs: Pairs,
    missing: Missing,
    directed: bool | None,
    told: Told = Told(),  # noqa: B008 (it cannot be changed)
    times: str | None = None,
) -> Labelled:
    """They must have a column of lengths. `times` may be the title of their travel times."""
    table, labels, tail, head, ends, weight = pairs
    assert weight is not None
    columns = _with_reverse(table, weight)
    values = table.values(columns, missing.word)
    table.refuse_cells(columns, values.is_word & (tail != head)[:, None], "the length")
    table.refuse_short_rows(max(columns))
    layout = f"pairs in columns {table.title(ends[0])} and {table.title(ends[1])}"
    in_seconds = _times_note(table, values, missing)
    lengths: Floats = values.numbers.ravel(order="F")
    streets = None if columns[1:] or directed is False else one_way_streets(pairs, told)
    if columns[1:]:  # pgRouting's, in which a negative cost closes that direction
        lengths[lengths < 0] = np.inf
    if streets is not None:
        lengths = np.where(streets.is_open, np.tile(lengths, 2), np.inf)
        layout += f", one-way by {table.title(streets.column)}"
    if is_doubled := len(lengths) > len(tail):
        tail, head = np.append(tail, head), np.append(head, tail)
    are_arcs = is_doubled or listing_of(table) is Listing.DIRECTED
    given = (from_arcs if are_arcs else from_pairs)(
        len(labels), tail, head, lengths, missing, directed
    )
    unit = SECOND if in_seconds else unit_in(table.titles[weight] if table.titles else "")
    durations = {}
    for column in _duration_columns(pairs, unit, told, times):
        back = _with_reverse(table, column)[-1]
        own = table.values([column, back] if is_doubled else [column])
        seconds = 1.0 if own.is_time.any() else unit_in(table.titles[column]).seconds
        is_plain = own.is_time.any() & ~own.is_time & (own.numbers > 0)  # which has no unit
        numbers = np.where(is_plain, np.nan, own.numbers).ravel(order="F")
        name = str(table.titles[column])
        is_asked_for = name.casefold() == (times or "").casefold()
        of_arcs = beside(given.lengths, tail, head, lengths, numbers)
        durations[name] = Durations(of_arcs, seconds, name, is_asked_for)
    names = " and ".join(map(table.title, columns)) if table.titles else ""
    origin = Origin(layout + in_seconds, names, has_ids=True, unit=unit, durations=durations)
    return Labelled(given, labels, origin)


def _with_reverse(table: Table, column: int) -> list[int]:
    bare = [words(title) for title in table.titles]
    reverse = [c for c, title in enumerate(bare) if title == f"reverse {bare[column]}"]
    return [column, *reverse[:1]]


def _duration_columns(pairs: Pairs, unit: Unit, told: Told, times: str | None) -> list[int]:
    titles = pairs.table.titles
    if asked := Told([times] if times else []).places_in(titles):
        return asked
    taken = {*pairs.ends, pairs.weight, *told.by_column(titles)}
    others = (
        c for c, title in enumerate(titles) if c not in taken and "reverse" not in words(title)
    )
    usual = [c for c in others if unit_in(titles[c]).is_duration and pairs.table.is_numeric(c)]
    return [] if unit.is_duration else [c for c in usual if not pairs.table.is_blank(c)]


def _times_note(table: Table, values: Values, missing: Missing) -> str:
    if not values.is_time.any():
        return ""
    is_plain = ~values.is_time & (values.numbers > 0) & ~missing.among(values.numbers)
    table.refuse(is_plain.any(axis=1), "this row has a plain number, where others have times")
    return ", with times as seconds"
