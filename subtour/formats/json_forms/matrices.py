"""A matrix in JSON, with the names and places that lie beside it."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mincut.base.arrays import Floats
from mincut.base.errors import InputError
from mincut.tables.labels import as_written, told_apart
from mincut.tables.own_columns import record_columns
from mincut.tables.records import flat, is_pair
from mincut.tables.titles import SPHERE, axes_of, point_roles, role_of
from mincut.tables.values import as_floats
from subtour.formats.doubts import refuse_marks
from subtour.formats.json_forms.keys import DURATIONS, key_words
from subtour.formats.json_forms.walk import Entries, Found, Kind
from subtour.formats.reading import Reading, described, of_lengths
from subtour.instance.given_lengths import Missing, from_pairs
from subtour.instance.given_times import durations_of
from subtour.instance.graph_attributes import fit_degrees
from subtour.instance.matrix_input import read_matrix
from subtour.instance.model import Instance
from subtour.instance.rules import MOST_CITIES
from subtour.instance.travel import Durations
from subtour.instance.units import SECOND, Unit, unit_in

_OF_SERVICES = {"code", "sources", "destinations", "sources_to_targets"}
_CITY_KEYS = key_words("names labels cities places locations stops nodes addresses index ids")


def read_matrices(document: Any, matrices: list[Found], reading: Reading) -> tuple[Instance, Found]:
    """And the one of the lengths."""
    keys = [each.path[-1].removesuffix(".value") if each.path else "" for each in matrices]
    named = {
        ".".join(matrix.path) if keys.count(key) > 1 else key: matrix
        for key, matrix in zip(keys, matrices, strict=True)
    }
    if reading.columns not in (None, "matrix") and not reading.told.roles:
        names = ", ".join([*named][:10])
        raise InputError(f"there is no table {reading.columns!r}; --weight chooses among {names}")
    weight = choose_matrix([*named], reading.weight)
    main = named.pop(weight)
    instance, unit = _of_matrix(document, main, reading), _unit(document, main)
    durations = {}
    as_given = reading._replace(missing=Missing(np.inf), directed=None)
    for name in times_among([*named], unit, reading) if instance.size <= MOST_CITIES else ():
        own = _of_matrix(document, named[name], as_given)
        table = durations_of(own, instance.labels, instance.origin).table
        is_asked_for = reading.times_name is not None
        durations[name] = Durations(table, _unit(document, named[name]).seconds, name, is_asked_for)
    others = f" (--weight also takes {', '.join([*named][:5])})" if named else ""
    return described(instance, weight=weight + others, unit=unit, durations=durations), main


def times_among(names: list[str], unit: Unit, reading: Reading) -> list[str]:
    """The matrix that --times names; or without it, the plainest durations beside the lengths."""
    if reading.times_name is None and unit.is_duration:
        return []
    with contextlib.suppress(InputError):
        return [choose_matrix(names, reading.times_name or "duration")]
    return [] if reading.times_name else [name for name in names if key_words(name) & DURATIONS]


def _unit(document: Any, matrix: Found) -> Unit:
    """A routing service gives seconds and metres, unless its reply names another length."""
    name, keys = "".join(matrix.path[-1:]), keys_on(document, matrix.path)
    unit = unit_in(name)
    # A user's own matrices may well be called durations and distances.
    is_marked = name not in ("durations", "distances") or keys.keys() & _OF_SERVICES
    is_graphhoppers = {"times", "info"} <= keys.keys()
    if (
        unit.metres
        or unit.seconds
        or not (is_graphhoppers or (matrix.kind is Kind.REPLY and is_marked))
    ):
        return unit
    if unit.is_duration or not key_words(name) & {"distance", "length"}:
        return SECOND if unit.is_duration else unit
    stated = flat({"metadata": keys.get("metadata")}).get("metadata.query.units")  # ORS's
    usual = "km" if "sources_to_targets" in keys else "m"  # Valhalla's differs
    return unit_in(keys.get("units") or stated or usual)


def choose_matrix(names: list[str], asked: str | None) -> str:
    """The one that is asked for, or else the durations. The plainest name wins."""
    listed = ", ".join(names[:10])
    if asked is not None:
        wanted = key_words(asked)
        exact = [name for name in names if asked in (name, f"{name}.value")]
        alike = [name for name in names if wanted <= key_words(name)]
        timed = [name for name in names if wanted <= DURATIONS and key_words(name) & DURATIONS]
        if not (names := exact or alike or timed):
            raise InputError(f"there are no lengths {asked!r}, only {listed}")
    durations = [name for name in names if key_words(name) & DURATIONS]
    sizes = {name: len(key_words(name)) for name in durations or names}
    plainest = [name for name, size in sizes.items() if size == min(sizes.values())]
    if len(plainest) > 1 or (len(names) > 1 and not asked and not durations):
        raise InputError(f"the lengths could be {listed}; choose with --weight")
    return plainest[0]


def _of_matrix(document: Any, matrix: Found, reading: Reading) -> Instance:
    """In a service's reply a null is no road, and never one side of a triangle."""
    loaded, is_reply = matrix.value(), matrix.kind is Kind.REPLY
    if isinstance(loaded, Entries):
        names = loaded.labels
        given = from_pairs(len(names), *loaded[1:], reading.missing, reading.directed)
    else:
        names = matrix.names
        given = read_matrix(loaded, reading.missing, reading.directed, triangles=not is_reply)
    layout = "a JSON matrix, from each outer name to the others" if names else "a JSON matrix"
    instance = of_lengths(given, as_written(names) or range(1, given.lengths.cities + 1), layout)
    if not is_reply:
        refuse_marks(instance, reading)
    if names:
        return instance
    instance = with_names(instance, document, matrix.path)
    for key, items in _beside(document, matrix.path, instance.size).items():
        if found := _coordinates(items, is_waypoint=key == "sources"):
            if key != "sources":  # a service's own records of the places
                instance = described(instance, columns=record_columns(items), has_coordinates=True)
            return replace(instance, coordinates=found[0], in_degrees=found[1])
    return instance


def with_names(instance: Instance, document: Any, path: Sequence[str]) -> Instance:
    """From a list beside the numbers at `path`, if the cities have no names yet."""
    lists = _beside(document, path, instance.size) if isinstance(instance.labels, range) else {}
    for key, items in lists.items():
        if all(isinstance(item, dict) for item in items):
            titles = {role_of(title): title for title in reversed(items[0])}
            items = [item.get(titles.get("name", titles.get("id"))) for item in items]
        if key_words(key) & _CITY_KEYS and all(type(item) in (str, int) for item in items):
            names = [str(item) for item in items]
            if path in (("durations",), ("distances",)):  # OSRM's cities keep their numbers
                return described(instance, aliases=names)
            layout = f"{instance.origin.layout}, named by {key}"
            return described(replace(instance, labels=told_apart(names)), layout=layout)
    return instance


def keys_on(value: Any, path: Sequence[str]) -> dict[str, Any]:
    """Those of the objects on the way to the path's end. The innermost counts."""
    beside: dict[str, Any] = {}
    for key in path or [""]:
        value = value[0] if isinstance(value, list) and len(value) == 1 else value
        if not isinstance(value, dict):
            break
        beside |= value
        value = value.get(key)
    return beside


def _beside(value: Any, path: Sequence[str], size: int) -> dict[str, list[Any]]:
    lists = keys_on(value, path).items() if path else ()
    return {key: items for key, items in lists if isinstance(items, list) and len(items) == size}


def _coordinates(items: list[Any], is_waypoint: bool) -> tuple[Floats, bool] | None:
    """For maps; and whether they are in degrees. What is doubtful is left out."""
    if not all(isinstance(item, dict) for item in items):
        return None
    rows = [flat(item) for item in items]
    if is_waypoint and all(is_pair(row.get("location")) for row in rows):
        rows = [dict(zip(("lon", "lat"), row["location"], strict=True)) for row in rows]
    roles = point_roles(list(rows[0])) or []
    with contextlib.suppress(InputError):
        if axes := axes_of(roles):
            titles = [list(rows[0])[roles.index(axis)] for axis in axes[:2]]
            points = as_floats([[row.get(title) for title in titles] for row in rows], "places")
            if fit_degrees(points) if axes == SPHERE else (abs(points) < float("inf")).all():
                return points, axes == SPHERE
    return None
