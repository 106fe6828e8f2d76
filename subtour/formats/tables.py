"""Reading plain tables: cities by row, or a square matrix of distances."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mincut.base.arrays import Floats
from mincut.base.delimited import is_number, plain_numbers, split_cells
from mincut.base.errors import InputError
from mincut.base.text import Row, Text
from subtour.instance.model import Instance, Label, TooLong

_TITLES = {
    "x": "x|x ?coord(inate)?|(coord|pos) ?x|easting",
    "y": "y|y ?coord(inate)?|(coord|pos) ?y|northing",
    "z": "z|z ?coord(inate)?|(coord|pos) ?z",
    "lat": "lat|latitude",
    "lon": "lon|lng|long|longitude",
    "name": "((city|place|stop|location) ?)?name|city|label|place|town|location|stop",
    "id": "((city|node|stop) ?)?id|node|index|no|nr|number",
}
_AXES = [["x", "y"], ["x", "y", "z"], ["lat", "lon"]]
_BLANK_DIAGONAL = {"", "-", "\u2013", "\u2014", "x", "X"}
_TOTAL = re.compile(r"((grand )?totals?|sum):?", re.IGNORECASE)
_SETTLE = "say what the columns hold with --columns, such as id,x,y or name,lat,lon or matrix"


@dataclass(frozen=True)
class _Table:
    text: Text
    header: list[str] | None
    body: list[Row]
    separator: str
    decimal: str | None

    def numbers(self, rows: list[Row], what: str) -> Floats:
        plain = plain_numbers(self.text, rows, self.separator, self.decimal)
        return self.text.numbers(plain, what).reshape(len(rows), -1)


def read_table(text: Text, columns: str | None, decimal: str | None) -> Instance:
    rows, separator = split_cells(text)
    table = _Table(text, *_find_body(text, rows), separator, decimal)
    line, cells = table.body[-1]
    if _TOTAL.fullmatch(next(filter(None, cells), "")):
        raise text.error(line, "this looks like a row of totals; remove it, or rename the city")
    if columns is not None and columns.strip().lower() != "matrix":
        return _cities(table, _given_roles(columns))
    if columns is not None:
        return _matrix(_matched_by_label(table))
    roles = [_role(title) for title in table.header or []]
    if _axes(roles):
        return _cities(table, roles)
    table = _matched_by_label(table)
    return _matrix(table) if _is_square(table) else _cities(table, _guessed_roles(table))


def _role(title: str) -> str:
    bare = re.sub(r"[\s_.]+", " ", re.sub(r"[(\[].*", "", title)).strip().lower()
    return next((role for role, titles in _TITLES.items() if re.fullmatch(titles, bare)), "skip")


def _axes(roles: list[str]) -> list[str] | None:
    present = sorted(role for role in roles if role not in ("name", "id", "skip"))
    return present if present in _AXES else None


def _find_body(text: Text, rows: list[Row]) -> tuple[list[str] | None, list[Row]]:
    """Set the title and the header apart from the rows of data."""
    indent = min((next(i for i, cell in enumerate(cells) if cell) for _, cells in rows), default=0)
    rows = [(line, cells[indent:]) for line, cells in rows]
    for place, (_, cells) in enumerate(rows[:20]):
        if _axes([_role(cell) for cell in cells]) and rows[place + 1 :]:
            return cells, rows[place + 1 :]
        if len(cells) > 1 and all(map(is_number, cells[1:])):
            break
    first = next(
        (i for i, (_, cells) in enumerate(rows) if len(cells) > 1 and any(map(is_number, cells))),
        None,
    )
    if first is None:
        raise text.error(None, "this is neither a TSPLIB file nor a table with rows of numbers")
    above, body = rows[:first], rows[first:]
    for line, cells in above:
        if len(cells) == 1 and is_number(cells[0]) and cells[0] != str(len(body)):
            raise text.error(line, f"{cells[0]!r} is neither a city nor the number of rows below")
    labels = [cells[0] for _, cells in body[1:]]
    if len(labels) > 1 and labels in (body[0][1][1:], body[0][1]):  # numbered both ways
        corner = body[0][1][0] if labels != body[0][1] else ""
        if not is_number(corner):
            return body[0][1], body[1:]
    width = max(len(cells) for _, cells in body)
    return above[-1][1] if above and len(above[-1][1]) >= max(2, width - 1) else None, body


def _matched_by_label(table: _Table) -> _Table:
    """If a column's labels are all in the header: that column, then theirs in the same order."""
    titles, size = [title.casefold() for title in table.header or []], len(table.body)
    width = max(len(cells) for _, cells in table.body)
    if size < 2 or len(titles) < size:
        return table
    place = {title: index for index, title in enumerate(titles)}
    for column in dict.fromkeys([0, width - 1]):
        names = [cells[column] if column < len(cells) else "" for _, cells in table.body]
        found = [place.get(name.casefold(), -1) for name in names]
        if min(found) >= 0 and len(set(found)) == size and all(names):
            if column and all(map(is_number, names)):  # lengths that equal labels by chance
                continue
            shift = column == 0 and 0 in found  # the header has no corner cell
            order = [column, *(index + shift for index in found)]
            if max(order) >= width + 1 or (shift and width <= size):
                continue
            padded = [(line, cells + [""] * (width + 1 - len(cells))) for line, cells in table.body]
            others = set(range(width)) - set(order)
            if any(is_number(cells[index]) for _, cells in padded for index in others):
                continue  # the lengths to a city whose row is missing
            body = [(line, [cells[index] for index in order]) for line, cells in padded]
            return replace(table, header=names, body=body)
    return table


def _is_square(table: _Table) -> bool:
    size = len(table.body)
    lead = max(len(cells) for _, cells in table.body) - size
    if lead not in (0, 1):
        return False
    if size > 4:
        return True
    # A few cities with a few columns can be square by chance.
    diagonal = [(cells + [""] * size)[lead + i] for i, (_, cells) in enumerate(table.body)]
    if not all(cell in _BLANK_DIAGONAL or not cell.strip("0.,") for cell in diagonal):
        return False
    names = [cells[0] for _, cells in table.body]
    if size == 4 or (table.header and (lead == 0 or table.header[-size:] == names)):
        return True
    cause = f"this could be {size} cities or a distance matrix; {_SETTLE}"
    raise table.text.error(table.body[0][0], cause)


def _given_roles(columns: str) -> list[str]:
    titles = [title.strip() for title in columns.split(",")]
    roles = [_role(title) for title in titles]
    unknown = any(r == "skip" and t not in ("skip", "") for r, t in zip(roles, titles, strict=True))
    if unknown or not _axes(roles):
        raise InputError(
            f"--columns {columns!r} must list x,y or x,y,z or lat,lon once each, and may add "
            "id, name and skip; or be matrix"
        )
    return roles


def _guessed_roles(table: _Table) -> list[str]:
    width = Counter(len(cells) for _, cells in table.body).most_common(1)[0][0]
    _check_widths(table, width, width)
    columns = list(zip(*(cells for _, cells in table.body), strict=True))
    numeric = [i for i, cells in enumerate(columns) if 2 * sum(map(is_number, cells)) > len(cells)]
    roles = ["skip" if i in numeric else "name" for i in range(width)]
    if len(numeric) == 3 and numeric[0] == 0:
        counting = [{str(i + first) for i in range(len(table.body))} for first in (0, 1)]
        if set(columns[0]) in counting or (table.header and _role(table.header[0]) == "id"):
            roles[numeric.pop(0)] = "id"
    if len(numeric) != 2:
        cause = f"{len(numeric)} columns hold numbers, and no header names the coordinates"
        raise table.text.error(table.body[0][0], f"{cause}; {_SETTLE}")
    roles[numeric[0]], roles[numeric[1]] = "x", "y"
    points = table.numbers([(n, [row[i] for i in numeric]) for n, row in table.body], "the value")
    spans = sorted(np.abs(points).max(axis=0))
    if table.header or (
        "name" in roles and spans[0] <= 90 and spans[1] <= 180 and (points % 1).any()
    ):
        table.text.warn(None, f"read as x and y in a plane; if that is wrong, {_SETTLE}")
    return roles


def _check_widths(table: _Table, least: int, most: int) -> None:
    for line, cells in table.body:
        if not least <= len(cells) <= most:
            cause = f"this row has {len(cells)} cells where {most} are expected; {_SETTLE}"
            raise table.text.error(line, cause)


def _labels(table: _Table, names: Sequence[str], what: str) -> list[Label]:
    first_seen: dict[str, int] = {}
    for (line, _), name in zip(table.body, names, strict=True):
        if not name:
            raise table.text.error(line, f"the {what} is missing")
        if name in first_seen:
            raise table.text.error(
                line, f"{what} {name!r} is repeated from line {first_seen[name]}"
            )
        first_seen[name] = line
    table.text.warn_of_guessed_names(names)
    whole = all(re.fullmatch(r"(0|[1-9][0-9]{0,14})([.,]0)?", name) for name in names)
    numbers = [int(re.split("[.,]", name)[0]) for name in names] if whole else []
    return [*numbers] if len(set(numbers)) == len(names) else [*names]


def _cities(table: _Table, roles: list[str]) -> Instance:
    axes = _axes(roles) or []
    _check_widths(table, 1 + max(map(roles.index, axes)), len(roles))
    rows = [(line, cells + [""] * len(roles)) for line, cells in table.body]
    points = table.numbers(
        [(line, [cells[roles.index(axis)] for axis in axes]) for line, cells in rows],
        "the coordinate",
    )
    labels: Sequence[Label] = range(1, len(rows) + 1)
    if "id" in roles:
        labels = _labels(table, [cells[roles.index("id")] for _, cells in rows], "id")
    if "name" in roles:
        names = [cells[roles.index("name")] for _, cells in rows]
        if "id" in roles:  # towns share names; their ids then tell them apart
            count = Counter(names)
            pairs = zip(names, labels, strict=True)
            names = [n if n and count[n] == 1 else f"{n} ({i})".strip() for n, i in pairs]
        labels = _labels(table, names, "name")
    spherical = "lat" in axes
    try:
        metric = "great-circle" if spherical else "euclidean"
        return Instance.from_coordinates(points, metric, labels=labels)
    except InputError as error:
        extreme = np.abs(points[:, 0]) if spherical else np.abs(points).max(axis=1)
        raise table.text.error(rows[int(extreme.argmax())][0], str(error)) from None


def _matrix(table: _Table) -> Instance:
    size, text = len(table.body), table.text
    lead = 1 if len(table.body[0][1]) > size else 0
    rows = []
    for place, (line, cells) in enumerate(table.body):
        lengths = cells[lead:]
        if place == size - 1 and len(lengths) == size - 1:  # its empty diagonal cell was trailing
            lengths.append("")
        if len(lengths) != size:
            raise text.error(line, f"a matrix of {size} rows needs {size} lengths in this row")
        lengths[place] = "0"
        rows.append((line, lengths))
    matrix = table.numbers(rows, "the length")

    across = table.header[-size:] if table.header and len(table.header) >= size else None
    names = [cells[0] for _, cells in table.body] if lead else across
    for (line, _), name, title in zip(table.body, names or [], across or [], strict=False):
        if name != title:
            cause = f"the matrix's row {name[:40]!r} has no column of that label; or {_SETTLE}"
            raise text.error(line, cause)
    labels = _labels(table, names, "label") if names else range(1, size + 1)
    try:
        return Instance.from_matrix(matrix, labels=labels)
    except TooLong as error:
        raise text.error(rows[int(np.abs(matrix).max(axis=1).argmax())][0], str(error)) from None
