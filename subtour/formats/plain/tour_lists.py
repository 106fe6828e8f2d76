"""Tours without keywords: a list of cities, a column of them, a .sol file, or linkern's edges."""

from dataclasses import replace
from itertools import takewhile, zip_longest

from mincut.base.errors import InputError
from mincut.base.text import Row, Text
from mincut.tables.titles import words
from mincut.tables.values import is_value
from subtour.exceptions import NoSuchCity
from subtour.formats.own_results import ITINERARY
from subtour.instance.model import Instance

Listed = list[tuple[int, int]]  # each city's line and number

_TITLES = ["path", "tour", "route", "tour city", "city id", "node id", "city", "node", "stop"]
_TITLES += ["name", "id"]
_ORDERS = ["order", "position", "sequence", "step", "rank", "visit"]


def plain_tour(text: Text, instance: Instance, ids: list[int]) -> tuple[Listed, bool]:
    """The cities, and whether the format counts them from 0. Names become their `ids`."""
    pairs = zip(instance.labels, ids, strict=True)
    named = {label: own for label, own in pairs if isinstance(label, str)}
    rows = _name_lines(text, named) or _rows(text, named)
    entries = [(line, cell) for line, cells in rows for cell in cells]
    strays = [entry for entry in entries if entry[1] not in named]
    if len(strays) < len(entries) and not any(cell.isdecimal() for _, cell in strays):
        if strays:
            line, cell = strays[0]
            raise NoSuchCity(str(text.error(line, f"the instance has no city {cell[:40]!r}")))
        return [(line, named[cell]) for line, cell in entries], False
    numbers = ((line, text.whole(line, cell, "the id")) for line, cell in entries if cell != "EOF")
    listed = list(takewhile(lambda entry: entry[1] != -1, numbers))
    if _is_linkern(rows, listed):
        return _walk(text, listed[2:]), True
    return (listed[1:], True) if _is_sol(rows, listed, instance.size) else (listed, False)


def _is_sol(rows: list[Row], listed: Listed, size: int) -> bool:
    """A count, and then places from 0. A list that starts at the last city looks the same."""
    rest = [city for _, city in listed[1:]]
    if 0 not in rest or listed[0][1] != len(rest) or len(rest) in rest:
        return False
    count_stands_alone = len(rows[0][1]) == 1 and any(len(cells) > 1 for _, cells in rows)
    return len(rest) != size - 1 or count_stands_alone


def _name_lines(text: Text, named: dict[str, int]) -> list[Row]:
    """A name a line, perhaps under a header. Such lines are not cut at their spaces or commas."""
    lines = [(n, content) for n, content in text.filled() if content[0] != "#" or content in named]
    lines = lines if lines and lines[0][1] in named else lines[1:]
    return [(n, [name]) for n, name in lines] if all(name in named for _, name in lines) else []


def rows_of(text: Text) -> list[Row]:
    from mincut.tables.workbooks import read_rows, sheet_tops

    if text.content.lstrip()[:1] == "[":  # a list, as Python prints it
        text = replace(text, content=text.content.strip(" \n[]") + "\n")
    sheet = ITINERARY if ITINERARY in sheet_tops(text) else None
    return read_rows(text, lambda rows: list(rows) if rows.top else [], sheet)


def _rows(text: Text, named: dict[str, int]) -> list[Row]:
    """The cells that name cities: all of them, or those under the title of the tour."""
    if text.content.lstrip()[:1].isdigit() and not any(mark in text.content for mark in ",;#"):
        return [(line, numbers.split()) for line, numbers in text.filled()]
    (line, titles), *body = rows = rows_of(text)
    has_words = not any(map(is_value, titles)) and titles[-1] not in named
    is_table = len(body) > 1 and len(titles) == max(len(cells) for _, cells in body) > 1
    if is_table and (has_words or titles == ["", "0"]):
        columns = [*zip_longest(*(cells for _, cells in body), fillvalue="")]
        with text.blamed(line):
            cities = columns[_titled_column(titles, columns)]
        return [(line, [city]) for (line, _), city in zip(body, cities, strict=True)]
    return [
        (line, [*filter(None, cells)]) for line, cells in (body if body and has_words else rows)
    ]


def _titled_column(titles: list[str], columns: list[tuple[str, ...]]) -> int:
    bare = [words(title) for title in titles]
    counting = [tuple(map(str, range(first, first + len(columns[0])))) for first in (0, 1)]
    others = [place for place, cells in enumerate(columns) if cells not in counting]
    if orders := [column for column in others if bare[column] in _ORDERS]:
        raise InputError(f"the rows are not sorted by {titles[orders[0]]!r}; sort them")
    titled = [bare.index(title) for title in _TITLES if title in bare]
    titled = [c for c in titled if len(set(columns[c])) > 1] or titled  # and no route's number
    chosen = [c for c in titled if c in others] or titled or (others if len(others) == 1 else [])
    if not chosen and others:
        raise InputError("several columns could be the tour; call one of them tour")
    return chosen[0] if chosen else len(titles) - 1


def _is_linkern(rows: list[Row], listed: Listed) -> bool:
    widths = [len(cells) for _, cells in rows]
    counts = [city for _, city in listed[:2]]
    return widths == [2] + [3] * (len(rows) - 1) and counts == [len(rows) - 1] * 2


def _walk(text: Text, entries: Listed) -> Listed:
    """Rows of two cities and a length, in any order, as a walk from the first."""
    around: dict[int, Listed] = {}
    for (line, tail), (_, head) in zip(entries[::3], entries[1::3], strict=True):
        around.setdefault(tail, []).insert(0, (line, head))
        around.setdefault(head, []).append((line, tail))
    for city, edges in around.items():
        if len(edges) != 2:
            raise NoSuchCity(str(text.error(edges[-1][0], f"city {city} has {len(edges)} edges")))
    walk = entries[:2]
    while len(walk) < len(around):
        one, other = around[walk[-1][1]]
        walk.append(other if one[1] == walk[-2][1] else one)
    return walk
