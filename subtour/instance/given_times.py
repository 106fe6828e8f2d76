"""Travel times as callers hold them, matched to an instance's cities."""

from collections.abc import Hashable, Mapping, Sequence
from datetime import timedelta
from typing import Any

import numpy as np

from mincut.base.arrays import ints
from mincut.base.errors import InputError
from mincut.tables.labels import matching
from mincut.tables.values import as_floats, is_frame
from subtour.instance.given_lengths import Missing, from_pairs
from subtour.instance.lengths import Lengths
from subtour.instance.matrix_input import read_matrix
from subtour.instance.origin import Origin
from subtour.instance.rules import check_size
from subtour.instance.travel import Durations

Labels = Sequence[Hashable]


def durations_of(given: Any, labels: Labels, origin: Origin) -> Durations:
    """From an instance, a DataFrame, a matrix, a mapping from pairs, or a name in the file."""
    if isinstance(given, Durations):
        return given
    if isinstance(given, str) and given in origin.durations:
        return origin.durations[given]
    if isinstance(given, str) or hasattr(given, "__fspath__"):
        cause = f"the instance has no travel times {str(given)[:80]!r}"
        raise InputError(f"{cause}; name a column or a file in subtour.read(..., times=)")
    if hasattr(given, "through"):
        return _matched(given.lengths, given.labels, given.origin, labels, origin)
    if is_frame(given):
        from mincut.tables.sources import frame_table
        from subtour.instance.length_tables import given_lengths

        found = given_lengths(frame_table(given), Missing(), None)
        return _matched(found.given.lengths, found.labels, found.origin, labels, origin)
    if isinstance(given, Mapping):
        return _by_pairs(given, labels)
    values, seconds = _in_seconds(given)
    table = read_matrix(values, Missing(), None).lengths
    _check_count(table, labels)
    return Durations(table, seconds)


def _in_seconds(given: Any) -> tuple[Any, float | None]:
    """As they are, unless they are timedeltas."""
    first = given
    while isinstance(first, list | tuple | np.ndarray) and np.iterable(first) and len(first):
        first = first[-1] if np.iterable(first[0]) else first[0]
    if not isinstance(first, timedelta | np.timedelta64):
        return given, None
    try:
        return np.array(given, "timedelta64[us]") / np.timedelta64(1, "s"), 1.0
    except (TypeError, ValueError):
        raise InputError("the travel times must all be timedeltas, or all numbers") from None


def _by_pairs(given: Mapping[Any, Any], labels: Labels) -> Durations:
    position = {label: place for place, label in enumerate(labels)}
    for pair in given:
        if not (isinstance(pair, tuple) and len(pair) == 2 and all(c in position for c in pair)):
            raise InputError(f"among the travel times, {pair!r:.80} is no pair of cities")
    tail, head = ints([[position[city] for city in pair] for pair in given]).reshape(-1, 2).T
    values, seconds = _in_seconds(list(given.values()))
    values = as_floats(values, "travel times")
    return Durations(from_pairs(len(labels), tail, head, values, Missing(), None).lengths, seconds)


def _check_count(table: Lengths, labels: Labels) -> None:
    if table.cities != len(labels):
        raise InputError(f"there are {len(labels):,} cities, but travel times for {table.cities:,}")


def _matched(
    table: Lengths, own: Labels, source: Origin, labels: Labels, origin: Origin
) -> Durations:
    """By label, or else in order if one side has no labels."""
    if table.has_points or source.unit.metres:
        what = "places" if table.has_points else "distances"
        raise InputError(f"the travel times must be durations, and these are {what}")
    seconds = source.unit.seconds
    if source.only_numbers(own) or origin.only_numbers(labels):
        _check_count(table, labels)
    if source.only_numbers(own) or list(own) == list(labels):
        return Durations(table, seconds)
    for names in (labels, origin.aliases):
        if names and (rows := matching(names, own)) is not None:
            check_size(len(rows))
            return Durations(table.among(ints(rows)), seconds)
    if origin.only_numbers(labels):
        return Durations(table, seconds)
    stray = next((label for label in labels if matching([label], own) is None), labels[0])
    raise InputError(f"the travel times have no city {stray!r:.80}")
