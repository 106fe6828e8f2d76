"""Tables with a city in each row: their coordinates, their labels and their own columns."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mincut.base.arrays import Floats, ints
from mincut.tables.labels import as_written, told_apart
from mincut.tables.own_columns import Columns, Written, some_rows
from mincut.tables.rows import Lines
from mincut.tables.table import Table
from mincut.tables.titles import AXES, SPACE, SPHERE, axes_of, point_roles, role_of
from subtour.instance import places
from subtour.instance.origin import Origin, StopTable
from subtour.instance.units import Unit, unit_in


class Points(NamedTuple):
    coordinates: Floats  # x, y and perhaps z; or latitude and longitude
    in_degrees: bool
    labels: Sequence[Any]
    origin: Origin


def titled_roles(table: Table) -> list[str] | None:
    """Each column's role, if titles name one set of axes or a column holds places."""
    roles = point_roles(table.titles)
    if roles is not None and not axes_of(roles):
        named = [table.title(column) for column, role in enumerate(roles) if role in AXES]
        cause = f"{', '.join(named)} could all be coordinates"
        raise table.error(None, f"{cause}; name one set, as with --columns {','.join(named[-2:])}")
    return roles


def in_columns(table: Table, roles: list[str]) -> Points:
    axes = axes_of(roles) or ["x"]
    columns = [roles.index(axis) for axis in axes]
    names = [table.title(column) for column in columns]
    layout = f"columns {', '.join(names[:-1])} and {names[-1]}"
    if axes == SPHERE:
        return _cities(table, roles, places.column_degrees(table, roles), True, layout)
    return _cities(table, roles, table.numbers(columns, "the coordinate"), False, layout)


def in_one_column(table: Table, column: int, order: list[str] | None = None) -> Points:
    """`order` gives the roles of the two coordinates in a cell."""
    coordinates, axes = places.cell_places(table, column, order)
    if table.is_titled:
        roles = [role_of(title, in_part=True) for title in table.titles]
    else:
        roles = ["skip" if table.is_numeric(other) else "name" for other in range(table.width)]
        roles[0] = "id" if table.is_counted else roles[0]
    roles = [role if role in ("name", "id") else "skip" for role in roles]
    roles[column] = "place"
    layout = f"column {table.title(column)}, as {','.join(axes)}"
    coordinates = coordinates[:, ::-1] if axes[0] in ("lon", "y") else coordinates
    return _cities(table, roles, coordinates, "lat" in axes, layout)


def given_points(table: Table, on_sphere: bool | None) -> tuple[Points, bool]:
    """From a table that is known to hold points; and whether titles named their axes.

    Of two sets of axes, the one that suits the metric counts.
    """
    roles = [role_of(title) for title in table.titles] or ["skip"] * table.width
    wanted, unwanted = (SPHERE, SPACE) if on_sphere else (SPACE, SPHERE)
    if on_sphere is not None and set(wanted[:2]) <= set(roles) and axes_of(roles) is None:
        roles = ["skip" if role in unwanted else role for role in roles]
    if named := roles if axes_of(roles) else titled_roles(table):
        return in_columns(table, named), True
    if (column := places.place_column(table)) is not None:
        return in_one_column(table, column), True
    others = [c for c in range(table.has_index, table.width) if roles[c] not in ("name", "id")]
    others = [c for c in others if not table.titles or table.titles[c] != ""]
    if not 1 <= len(others) <= len(SPACE):
        raise table.error(
            None, "it has no columns x and y, or lat and lon; pass only the coordinates"
        )
    axes = dict(zip(others, SPACE, strict=False))
    roles = [axes.get(c, "skip" if role in AXES else role) for c, role in enumerate(roles)]
    return in_columns(table, roles), False


def _cities(
    table: Table, roles: list[str], points: Floats, in_degrees: bool, layout: str
) -> Points:
    ids, names = (_labels(table, roles, role) for role in ("id", "name"))
    names = names if any(name != "" for name in names) else []
    if role := "name" if names else "id" if ids else None:
        title = table.title(roles.index(role))
        layout += f", named by {f'column {title}' if title.isdecimal() else title}"
    elif table.has_index:
        names = table.cells(0).tolist()
    is_closed = len(ids) > 2 and (ids[0], names[:1]) == (ids[-1], names[-1:])
    if is_closed and (points[0] == points[-1]).all():
        table, points, ids, names = table[:-1], points[:-1], ids[:-1], names[:-1]
        layout += ", without the last row, which repeats the first"
    if in_degrees:
        cause = "latitude {} is not between -90 and 90"
        table.refuse(np.abs(points[:, 0]) > 90, cause, points[:, 0])
    if not table.is_callers:
        _check_ids(table, ids)
    labels: Sequence[Any] = names or ids or table.numbering
    if not table.is_callers or len({*labels, ""}) <= len(labels):
        numbers = as_written(ids)
        labels = told_apart([*map(str, names)], numbers) if names else told_apart(numbers) or labels
    aliases = ids if names else ()
    columns = _own_columns(table, roles)
    origin = Origin(layout, aliases=aliases, columns=columns, has_coordinates=True)
    used = [
        r if r in (*AXES, "name", "id", "place") and roles.index(r) == c else "skip"
        for c, r in enumerate(roles)
    ]
    stops = (StopTable(table, used, range(len(table))),)
    axes = {unit_in(table.title(c)).metres for c, role in enumerate(roles) if role in SPACE}
    unit = Unit(axes.pop()) if len(axes) == 1 else Unit()
    origin = origin._replace(tables=stops, unit=unit, has_ids=bool(ids))
    return Points(points, in_degrees, labels, origin)


def _labels(table: Table, roles: list[str], role: str) -> list[Any]:
    return table.labels(roles.index(role)) if role in roles else []


def _check_ids(table: Table, ids: Sequence[Any]) -> None:
    if len({*ids, ""}) <= len(ids):  # all at once; the loops are only to name the line
        table.refuse([city == "" for city in ids], "the id is missing")
        table.refuse_repeats(ids, "id ")


def own_columns(table: Table) -> Columns:
    return _own_columns(table, ["skip"] * table.width)


def _own_columns(table: Table, roles: Sequence[str]) -> Columns:
    """A column without a title goes by its role, or by its place."""
    rows = ints(table.frame.index)
    if table.own_columns is not None:
        given = table.own_columns()
        is_whole_table = len(rows) == len(next(iter(given.values())))
        return given if is_whole_table else some_rows(given, rows.tolist())
    titles = table.titles or [""] * table.width
    columns: list[Any] = []
    for column, role in enumerate(roles):
        cells = table.frame.iloc[:, column]
        if isinstance(table.rows, Lines):
            numbers = table.values([column]).numbers[:, 0] if role in AXES else None
            columns.append(Written(table.rows, rows, cells.name, numbers))
        else:
            columns.append(cells.where(cells.notna(), None).tolist())
    names = (
        title or (f"column {column}" if role in ("skip", "place") else role)
        for column, (title, role) in enumerate(zip(titles, roles, strict=True), 1)
    )
    return dict(zip(map(str, told_apart([*names])), columns, strict=True))
