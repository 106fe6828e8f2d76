"""Joining a table of stops to an instance: by label, or in order if the instance has none."""

import contextlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mincut.base.errors import InputError
from mincut.tables.labels import as_text, as_written, told_apart
from mincut.tables.own_columns import some_rows
from mincut.tables.table import Table
from mincut.tables.titles import AXES, SPHERE, axes_of, point_roles, role_of, words
from subtour.formats.reading import described
from subtour.instance import places
from subtour.instance.graph_attributes import fit_degrees
from subtour.instance.model import Instance
from subtour.instance.origin import StopTable
from subtour.instance.point_tables import own_columns
from subtour.instance.rule_titles import rule_titled

_KEY = re.compile(
    "(customer|client|cust|store|shop|site|job|order|visit|stop|location|point|node)"
    "( (no|nr|num|number|code|key))?|osmid|nodes|ids|stops|code|ref"
)
_LABELS = ("name", "id")


class Join(NamedTuple):
    instance: Instance  # named by the table, if it had only numbers
    stops: StopTable
    how: str


def is_key_title(title: object) -> bool:
    return role_of(title, in_part=True) in _LABELS or _KEY.fullmatch(words(title)) is not None


def roles_in(table: Table, told: Mapping[int, str]) -> list[str]:
    """Of the columns that label or place the cities. The others are "skip"."""
    free = [c for c in range(table.width) if c not in told and not table.is_blank(c)]
    titles = [title if column in free else "" for column, title in enumerate(table.titles)]
    roles = point_roles(titles) or ["skip"] * table.width
    roles = [role if role in AXES else "skip" for role in roles]
    for column, role in told.items():
        roles[column] = role if role in (*AXES, *_LABELS) else "skip"
    usual = [(role_of(titles[c], in_part), c) for in_part in (False, True) for c in free]
    keys = (column for column in free if _KEY.fullmatch(words(titles[column])))
    usual += [("id" if table.is_numeric(column) else "name", column) for column in keys]
    for role, column in usual:
        if role in _LABELS and role not in roles and roles[column] == "skip":
            roles[column] = role
    return roles


def join(
    table: Table, told: Mapping[int, str], instance: Instance, are_nodes: bool = False
) -> Join:
    """`are_nodes` is for stops in a network, which may repeat, and go by its own numbers."""
    roles = roles_in(table, told)
    keys = _keys(table, roles, told)
    is_numbered = instance.origin.only_numbers(instance.labels)
    found = [(_matches(table, key, instance, is_numbered), key) for key in keys]
    cities, key = max(found, key=lambda each: np.count_nonzero(each[0] >= 0), default=(None, None))
    if cities is not None and (cities < 0).all() and len(table) == instance.size:
        instance, is_numbered = _as_numbered(instance)
    if cities is None or key is None or (is_numbered and (cities < 0).all()):
        return _by_number(table, roles, keys, instance, are_nodes or "id" in told.values())
    if (cities < 0).any():
        row = int(np.argmax(cities < 0))
        name = table.strings(key)[row][:40]
        cause = f"the instance has no city {name!r}"
        cause = f"the stop {name!r} is no node of the graph" if are_nodes else cause
        cause = cause if name else "this row names no city"
        raise table.error(row, f"{cause} (under {table.title(key)})")
    if not are_nodes:
        table.refuse_repeats([instance.labels[city] for city in cities])
    roles[key] = roles[key] if roles[key] in _LABELS else "id"
    return Join(instance, StopTable(table, roles, cities.tolist()), f"by {table.title(key)}")


def _as_numbered(instance: Instance) -> tuple[Instance, bool]:
    """A matrix that pandas saved has its rows' numbers as labels, which are as good as none."""
    for numbers in (range(instance.size), range(1, instance.size + 1)):
        if not instance.origin.has_ids and [*instance.labels] == [*numbers]:
            return replace(instance, labels=numbers), True
    return instance, False


def _keys(table: Table, roles: list[str], told: Mapping[int, str]) -> list[int]:
    """The columns that could say which city a row is, the likeliest first."""
    if named := [column for column, role in told.items() if role == "id"]:
        return named
    untold = (c for c in range(table.width) if c not in told and not table.is_blank(c))
    free = [c for c in untold if roles[c] == "skip" == rule_titled(table.titles[c]).role]
    titled = [roles.index(role) for role in _LABELS if role in roles]
    others = [c for c in free if is_key_title(table.titles[c]) or (c == 0 and not titled)]
    return titled + others + [c for c in free if c not in others and not table.is_numeric(c)]


def _matches(table: Table, key: int, instance: Instance, is_numbered: bool) -> Any:
    """Each row's city, or -1. Made-up numbers are no labels."""
    origin, cells = instance.origin, table.strings(key)
    same = origin.columns.get(str(table.titles[key]))  # which the instance's own table may have
    own = [] if same is None else [same[city] for city in range(instance.size)]
    spellings = [cells, as_written(cells), told_apart(cells), [c.casefold() for c in cells]]
    best = np.full(len(cells), -1)
    for names in (() if is_numbered else instance.labels, origin.aliases, own):
        for spelled in spellings if len(names) else ():
            texts = map(as_text, names)
            texts = map(str.casefold, texts) if spelled is spellings[-1] else texts
            position = {text: city for city, text in enumerate(texts)}
            found = np.array([position.get(str(cell), -1) for cell in spelled])
            is_better = np.count_nonzero(found >= 0) > np.count_nonzero(best >= 0)
            best = found if is_better and len(position) == len(names) else best
            if (best >= 0).all():
                return best
    return best


def _by_number(
    table: Table, roles: list[str], keys: list[int], instance: Instance, is_sure: bool
) -> Join:
    """Ids may count from 0 or from 1. `is_sure` says that they are the cities' numbers."""
    size = instance.size
    numbers = ((key, as_written(table.strings(key))) for key in keys)
    counting = ((k, ids) for k, ids in numbers if all(type(n) is int and n <= size for n in ids))
    key, ids = next(counting, (None, []))
    if key is None:
        if len(table) != size:
            cause = "no column has the instance's labels, and the rows are not"
            raise table.error(None, f"{cause} {size:,} cities; give each city a row, in order")
        stops = StopTable(table, roles, range(size))
        return Join(*named_by(stops, instance), "in order")
    title, own = table.title(key), int(str(instance.labels[0]))
    if 0 in ids and size in ids:
        raise table.error(None, f"under {title}, the numbers 0 to {size} are not {size} cities")
    first = 0 if 0 in ids else 1 if size in ids else own
    is_spanning = size - 1 + first in ids
    if not (is_sure or is_spanning or first == own == 0):
        cause = f"under {title}, the cities could count from 0 or from 1, as the instance has no"
        sure = f"or say --columns id={title} if the first city is {first}"
        raise table.error(None, f"{cause} labels; give each city a row, {sure}")
    cities = [number - first for number in ids]
    is_shuffled = len(cities) == size and cities != sorted(cities)
    if is_shuffled and not is_sure and role_of(title, in_part=True) != "id":
        readings = f"by {title} (--columns id={title}) or in order (--columns skip={title})"
        raise table.error(None, f"the rows could join the instance {readings}")
    if not is_sure or len(cities) == size:
        table.refuse_repeats(ids)
    roles = ["id" if c == key else "skip" if r == "id" else r for c, r in enumerate(roles)]
    instance = replace(instance, labels=range(first, first + size))
    return Join(instance, StopTable(table, roles, cities), f"by {title}, from {first}")


def named_by(stops: StopTable, instance: Instance) -> tuple[Instance, StopTable]:
    """Cities that only have numbers take the names or ids of their rows, which are in order."""
    table, roles, _ = stops
    if not instance.origin.only_numbers(instance.labels):
        return instance, stops
    is_free = roles[0] == "skip" == rule_titled(table.titles[0]).role and not table.is_numeric(0)
    if is_free and not {*roles} & {*_LABELS} and len({*table.strings(0), ""}) > len(table):
        roles = ["name", *roles[1:]]
    names, ids = (table.strings(roles.index(role)) if role in roles else [] for role in _LABELS)
    if not (names or ids):
        return instance, stops
    labels = told_apart(names, as_written(ids)) if names else told_apart(ids)
    aliases = (ids or instance.labels) if names else ()
    return described(replace(instance, labels=labels), aliases=aliases), stops._replace(roles=roles)


def with_columns(instance: Instance, stops: StopTable) -> Instance:
    """The table's columns, names and places, for the itinerary, the maps and the picture."""
    table, roles, cities = stops
    row_of = {city: row for row, city in enumerate(cities)}
    rows = [row_of.get(city) for city in range(instance.size)]
    columns, earlier = own_columns(table), instance.origin.columns
    if None in rows:
        new = {title: cells for title, cells in columns.items() if title not in earlier}
        gapped = {t: [None if row is None else own[row] for row in rows] for t, own in new.items()}
        columns = {**earlier, **gapped}
    else:
        columns = {**earlier, **some_rows(columns, [row_of[city] for city in range(len(rows))])}
    instance = described(instance, columns=columns)
    if "name" in roles:
        name_of = dict(zip(cities, table.strings(roles.index("name")), strict=True))
        names = [name_of.get(city) or str(label) for city, label in enumerate(instance.labels)]
        is_numbered = all(isinstance(label, int) for label in instance.labels)
        aliases = instance.origin.aliases or (names if is_numbered else ())
        instance = described(instance, names=names, aliases=aliases)
    if instance.coordinates is None and None not in rows and (found := _places(table, roles)):
        points = found[0][[row_of[city] for city in range(len(rows))]]
        instance = replace(instance, coordinates=points, in_degrees=found[1])
        return described(instance, has_coordinates=True)
    return instance


def _places(table: Table, roles: Sequence[str]) -> tuple[Any, bool] | None:
    """And whether they are latitude and longitude. They only draw, so faulty ones are left out."""
    with contextlib.suppress(InputError):
        axes = axes_of(roles)
        if axes == SPHERE:
            points = places.column_degrees(table, roles)
        elif axes:
            points = table.numbers([roles.index(axis) for axis in axes], "the coordinate")
        elif (column := places.place_column(table)) is not None:
            points, axes = places.cell_places(table, column, None)
            points = points[:, ::-1] if axes[0] in ("lon", "y") else points
        if axes and ("lat" not in axes or fit_degrees(points)):
            return points, "lat" in axes
    return None
