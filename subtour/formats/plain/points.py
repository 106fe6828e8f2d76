"""Tables with a city in each row."""

from collections.abc import Sequence

import numpy as np

from mincut.base.arrays import Floats
from mincut.base.errors import InputError
from mincut.tables.headers import (
    Headed,
    above_numbers,
    is_numbered_header,
    possible_headers,
    warn_of_commented_rows,
)
from mincut.tables.labels import as_written, told_apart
from mincut.tables.scanning import WORD
from mincut.tables.table import Table
from subtour.instance.model import Instance, Label
from subtour.instance.point_columns import axes_of, role_of, titled_roles

SETTLE = (
    "say what the columns hold with --columns, such as id,x,y or name,lat,lon or from,to,length "
    "or matrix"
)


def given_roles(table: Table, columns: str) -> tuple[Headed, list[str]] | None:
    """By --columns: each column's role in turn, or the titles of those that count."""
    names = [name.strip() for name in columns.split(",")]
    roles = [role_of(name) for name in names]
    known = all(r != "skip" or name in ("skip", "") for r, name in zip(roles, names, strict=True))
    for headed in possible_headers(table):
        titles = [title.casefold() for title in headed.titles]
        if (not known or len(names) != len(titles)) and {n.casefold() for n in names} <= {*titles}:
            named = titled_roles(names, "name one set") or (["x", "y"] if len(names) == 2 else [])
            role = dict(zip((name.casefold() for name in names), named, strict=False))
            return (headed, [role.get(title, "skip") for title in titles]) if named else None
    if not (known and axes_of(roles)):
        return None
    titled = (h for h in possible_headers(table) if axes_of([role_of(t) for t in h.titles]))
    return next(titled, None) or above_numbers(table) or Headed(table), roles


def guessed_roles(headed: Headed) -> list[str]:
    """Without titles, only two columns of numbers will do, perhaps after the rows' numbers."""
    body, titles, _ = headed
    width = int(np.bincount(body.rows.width).argmax())
    _check_widths(body, width, width)
    numeric = [
        c for c in range(width) if 2 * (body.kinds(body.column(c)) != WORD).sum() > len(body)
    ]
    roles = ["skip" if column in numeric else "name" for column in range(width)]
    if len(numeric) == 3 and numeric[0] == 0:
        is_titled = bool(titles) and (role_of(titles[0]) == "id" or not titles[0])
        if body.counts(body.column(0), in_order=False) or is_titled:
            roles[numeric.pop(0)] = "id"
    if len(numeric) != 2:
        count = "one column holds" if len(numeric) == 1 else f"{len(numeric)} columns hold"
        cause = f"{count} numbers, and no header names the coordinates"
        raise body.error(0, f"{cause}; {SETTLE}")
    roles[numeric[0]], roles[numeric[1]] = "x", "y"
    if doubt := _doubt(headed, roles, body.numbers(body.columns(numeric), "the coordinate")):
        body.text.warn(None, f"read as {','.join(roles)} in a plane; {doubt}")
    return roles


def _doubt(headed: Headed, roles: list[str], points: Floats) -> str | None:
    body, titles, _ = headed
    if not titles and is_numbered_header(body) and (body.separator != " " or len(body) > 4):
        return "if its first row only numbers the columns, remove it"
    if roles == ["id", "x", "y"] and len(body) > 2:
        ids = body.values(body.column(0))
        if np.isin(points[:, 0], [*ids, ids.max() + 1]).all() and (points[:, 0] != ids).all():
            return "for edges with their lengths, say --columns from,to,length"
    spans = np.abs(points).max(axis=0)
    is_unit_square = spans.max() <= 1 and "name" not in roles
    if spans.min() <= 90 and spans.max() <= 180 and (points % 1).any() and not is_unit_square:
        degrees = {"x": "lat", "y": "lon"} if spans[0] <= 90 else {"x": "lon", "y": "lat"}
        return f"for degrees, say --columns {','.join(degrees.get(r, r) for r in roles)}"
    return f"if that is wrong, {SETTLE}" if titles and not titles[-1].isdecimal() else None


def read_points(headed: Headed, roles: list[str]) -> Instance:
    body, titles, line = headed
    axes = axes_of(roles) or []
    _check_widths(body, 1 + max(map(roles.index, axes)), len(roles))
    if body.separator == " " and len(titles) > body.width:
        body.text.warn(line, f"there are more titles than columns; if one has a space, {SETTLE}")
    warn_of_commented_rows(body)
    points = body.numbers(body.columns([roles.index(axis) for axis in axes]), "the coordinate")
    labels = _labels(body, roles)
    spherical = "lat" in axes
    try:
        metric = "great-circle" if spherical else "euclidean"
        return Instance.from_coordinates(points, metric, labels=labels)
    except InputError as error:
        extreme = np.abs(points[:, 0]) if spherical else np.abs(points).max(axis=1)
        raise body.error(int(extreme.argmax()), str(error)) from None


def _check_widths(body: Table, least: int, most: int) -> None:
    widths = body.rows.width
    cause = f"this row has {{}} cells where {most} are expected; {SETTLE}"
    body.refuse_rows((widths < least) | (widths > most), cause, widths)


def _labels(body: Table, roles: list[str]) -> Sequence[Label]:
    ids = body.strings(body.column(roles.index("id"))) if "id" in roles else []
    names = body.strings(body.column(roles.index("name"))) if "name" in roles else []
    first_seen: dict[str, int] = {}
    for row, city in enumerate(ids):
        if not city:
            raise body.error(row, "the id is missing")
        if first_seen.setdefault(city, row) != row:
            earlier = body.line(first_seen[city])
            raise body.error(row, f"id {city[:40]!r} is repeated from line {earlier}")
    body.text.warn_of_guessed_names(names or ids)
    if any(names):
        return told_apart(names, as_written(ids))
    return as_written(ids) or range(1, len(body) + 1)
