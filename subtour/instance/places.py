"""Places as maps write them: both coordinates in one cell, hemispheres, minutes and seconds."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Floats, floats, is_whole
from mincut.tables.labels import as_text
from mincut.tables.table import Table
from mincut.tables.titles import PLACE, Told, axes_of, role_of, titled_ends, words
from subtour.instance.graph_attributes import (
    could_be_degrees,
    fit_degrees,
    is_geographic,
    look_like_degrees,
)

_NUMBER = r"(\d+(?:[.,]\d*)?(?:e[+-]?\d+)?|\.\d+)"
_ANGLE = re.compile(
    rf"([NSEW]?)\s*([+-]?){_NUMBER}\s*"
    rf"(?:[\u00b0\u00ba]\s*(?:{_NUMBER}\s*['\u2032\u2019]\s*)?(?:{_NUMBER}\s*(?:[\"\u2033\u201d]|'')\s*)?)?"
    r"([NSEW]?)"
)
_WKT = re.compile(r"(?:SRID=(\d+);)?POINT ?Z?M? ?\(\s*(\S+)\s+([^\s)]+)[^()]*\)", re.IGNORECASE)
_BETWEEN = [
    re.compile(mark) for mark in (r"[;/]", r",\s", ",", r"(?<=[NSEW])\s", r"\s(?=[EW])", r"\s+")
]
_SIDES = {
    "lat": {"N": 1, "NORTH": 1, "S": -1, "SOUTH": -1},
    "lon": {"E": 1, "EAST": 1, "W": -1, "WEST": -1},
}
_SIDE_TITLES = {"lat": r"\b(n[ /]?s|hem\w*|lat\w*)\b", "lon": r"\b(e[ /]?w|hem\w*|lon\w*|lng)\b"}
_SIXTIETHS = {"(m|min|minutes)": 60, "(s|sec|seconds)": 3600}


class _Angle(NamedTuple):
    degrees: float
    axis: str | None  # if a letter tells it


def _angle(cell: str) -> _Angle | None:
    if (match := _ANGLE.fullmatch(cell.strip().replace("\u2212", "-"))) is None:
        return None
    before, sign, *parts, after = match.groups("")
    degrees, minutes, seconds = (float(part.replace(",", ".") or 0) for part in parts)
    letter = before or after
    if (before and after) or max(minutes, seconds) > 60 or (sign == "-" and letter in ("N", "E")):
        return None
    value = degrees + minutes / 60 + seconds / 3600
    axis = next((axis for axis, sides in _SIDES.items() if letter in sides), None)
    return _Angle(-value if sign == "-" or letter in ("S", "W") else value, axis)


def _pair(cell: str) -> list[_Angle] | None:
    wkt = _WKT.fullmatch(cell)
    bare = cell.lstrip("'").strip("()[] ")
    splits = [wkt.groups()[1:]] if wkt else (mark.split(bare) for mark in _BETWEEN)
    for parts in splits:
        if len(parts) == 2 and len(pair := [*filter(None, map(_angle, parts))]) == 2:
            return pair if (pair[0].axis is None) == (pair[1].axis is None) else None
    return None


def is_place(cell: str, title: str = "") -> bool:
    """Whole numbers need a title, as they could be a window or a list of cities."""
    if len(cell) > 200 or _pair(cell) is None:
        return False
    is_marked = cell.count(".") > 1 or re.search("[\u00b0NSEWP]", cell)
    return bool(is_marked or PLACE.search(words(title)))


def _place_columns(table: Table) -> list[int]:
    """Those that start with a place. Any with a title for one go before the others."""
    titles = [str(title) for title in table.titles] or [""] * table.width
    cells = enumerate(table.frame.iloc[0])
    columns = [c for c, cell in cells if is_place(as_text(cell), titles[c])]
    return [column for column in columns if PLACE.search(words(titles[column]))] or columns


def place_column(table: Table, among: Sequence[object] | None = None) -> int | None:
    """The one that has a place in each cell, perhaps only `among` some titles."""
    columns = [c for c in _place_columns(table) if among is None or table.titles[c] in among]
    if len(columns) > 1:
        names = " or ".join(f"{table.title(c)} (--columns {table.title(c)})" for c in columns)
        raise table.error(None, f"the places could be in column {names}")
    return next(iter(columns), None)


def told_place(table: Table, told: Told) -> tuple[int, list[str] | None] | None:
    """--columns may give the title of a column of places, the order within it, or both."""
    columns = _place_columns(table)
    folded = [name.casefold() for name in told.names]
    named = [column for column in columns if table.title(column).casefold() in folded]
    order = [role for role in map(role_of, told.names) if role in ("x", "y", "lat", "lon")]
    if named and titled_ends(told.names) is None and not told.roles:
        return named[0], order or None
    numbers = sum(map(table.is_numeric, range(table.width)))
    are_columns = told.places_in(table.titles) or (len(told.names) == table.width and numbers > 1)
    if not columns or not axes_of(order) or are_columns:
        return None
    return place_column(table) or 0, order


def cell_places(table: Table, column: int, told: list[str] | None) -> tuple[Floats, list[str]]:
    """The coordinates as they are written, and their roles, which --columns may have `told`."""
    cells = table.strings(column)
    pairs = []
    for row, cell in enumerate(cells):
        if (pair := _pair(cell)) is None:
            raise table.error(row, f"the place {cell[:40]!r} is not two coordinates")
        pairs.append(pair)
    points = floats([[angle.degrees for angle in pair] for pair in pairs])
    lettered = {(first.axis, second.axis) for first, second in pairs} - {(None, None)}
    if lettered:
        if lettered not in ({("lat", "lon")}, {("lon", "lat")}):
            raise table.error(0, "each place needs N or S, and E or W, in one order")
        return points, [str(axis) for axis in lettered.pop()]
    stated = _titled_order(table.title(column).lower())
    if told and stated and told == stated[::-1]:
        raise table.error(None, f"the title {table.title(column)!r} gives the other order")
    return points, told or stated or _roles(table, points, cells[0])


def _titled_order(title: str) -> list[str] | None:
    latitude, longitude = (re.search(axis, title) for axis in ("lat(?!ion)", "lo?ng|lon"))
    if latitude and longitude:
        return ["lat", "lon"] if latitude.start() < longitude.start() else ["lon", "lat"]
    return ["x", "y"] if re.search(r"\bx\W*y\b", title) else None


def _roles(table: Table, points: Floats, example: str) -> list[str]:
    """WKT has the longitude first, and maps the latitude. In brackets, either is usual."""
    is_likely = could_be_degrees(points)
    if wkt := _WKT.fullmatch(example):
        is_likely = is_geographic(wkt[1]) if wkt[1] else is_likely
        return ["lon", "lat"] if is_likely and fit_degrees(points[:, ::-1]) else ["x", "y"]
    if not is_likely:
        return ["x", "y"]
    orders = ["lat,lon"] * fit_degrees(points) + ["lon,lat"] * fit_degrees(points[:, ::-1])
    readings = orders if example[0] == "[" else orders[:1]
    readings += ["x,y"] * (example[0] in "([" and not look_like_degrees(points))
    if readings[1:]:
        flags = " or ".join(f"{order} (--columns {order})" for order in readings)
        raise table.error(0, f"{example[:40]} could be {flags}")
    return readings[0].split(",")


def column_degrees(table: Table, roles: Sequence[str]) -> Floats:
    """Latitude and longitude from their columns, with the minutes and hemispheres beside them."""
    columns = {axis: roles.index(axis) for axis in _SIDES}
    points, is_word, is_time = table.values([*columns.values()])
    for side, (axis, column) in enumerate(columns.items()):
        rows = np.flatnonzero(is_word[:, side])
        for row, cell in zip(rows, table[rows].strings(column) if len(rows) else (), strict=True):
            angle = _angle(cell)  # with either decimal mark, as degrees have no thousands
            if angle is None or angle.axis not in (None, axis):
                break
            points[row, side] = angle.degrees
    table.refuse_cells([*columns.values()], ~np.isfinite(points) | is_time, "the coordinate")
    sides = {axis: _side_column(table, axis, column) for axis, column in columns.items()}
    for degrees, (axis, letters) in zip(points.T, sides.items(), strict=True):
        _add_sixtieths(table, axis, degrees)
        if letters is None:
            continue
        # Alone and without a title, N and S could be a size, or no and yes.
        is_beside = abs(letters - columns[axis]) == 1 and degrees.min() >= 0
        if _is_titled_side(table, axis, letters) or None not in sides.values():
            _apply_sides(table, axis, letters, degrees)
        elif is_beside and np.ptp(_signs(table, axis, letters)) == 2:
            cause = f"column {table.title(letters)} could be the hemisphere"
            raise table.error(None, f"{cause}; if so, title it hemisphere, and else delete it")
    return points


def _add_sixtieths(table: Table, axis: str, degrees: Floats) -> None:
    if not is_whole(degrees):
        return
    for unit, share in _SIXTIETHS.items():
        for column, title in enumerate(table.titles):
            if re.fullmatch(rf"{axis}\w* {unit}", words(title)):
                part = table.numbers([column], "the coordinate")[:, 0] / share
                degrees += np.copysign(part, degrees)


def _signs(table: Table, axis: str, column: int) -> Floats:
    """0 where a cell names no hemisphere."""
    return floats([_SIDES[axis].get(cell.upper(), 0) for cell in table.strings(column)])


def _is_titled_side(table: Table, axis: str, column: int) -> bool:
    titles = table.titles[column : column + 1]
    return any(re.search(_SIDE_TITLES[axis], words(title)) for title in titles)


def _side_column(table: Table, axis: str, beside: int) -> int | None:
    """The nearest column of N and S, or of E and W."""
    first = [as_text(cell) for cell in table.frame.iloc[0]]
    columns = [column for column, cell in enumerate(first) if cell.upper() in _SIDES[axis]]
    for column in sorted(columns, key=lambda column: abs(column - beside)):
        if _is_titled_side(table, axis, column) or _signs(table, axis, column).all():
            return column
    return None


def _apply_sides(table: Table, axis: str, column: int, degrees: Floats) -> None:
    signs = _signs(table, axis, column)
    cause = "the hemisphere {!r} is neither " + ("N nor S" if axis == "lat" else "E nor W")
    table.refuse(signs == 0, cause, table.strings(column))
    cause = "the coordinate is negative, but its hemisphere is north or east"
    table.refuse((degrees < 0) & (signs > 0), cause)
    degrees[:] = np.abs(degrees) * signs


def lettered_roles(table: Table, first: int, second: int) -> dict[int, str]:
    """For two untitled columns of numbers, each with its hemisphere beside it."""
    for one, other in (("lat", "lon"), ("lon", "lat")):
        sides = _side_column(table, one, first), _side_column(table, other, second)
        for step in (1, -1):
            if sides == (first + step, second + step):
                return {first: one, second: other, first + step: "skip", second + step: "skip"}
    return {}
