"""Tours without keywords: a list of cities, a column of them, a .sol file, or linkern's edges."""

from dataclasses import replace
from itertools import takewhile

from mincut.base.errors import InputError
from mincut.base.text import Text
from mincut.tables.delimited import split_cells
from mincut.tables.headers import words
from mincut.tables.table import Table
from subtour.instance.model import Instance

Listed = list[tuple[int, int]]  # each city's line and number

_TITLES = ["path", "tour", "route", "city id", "node id", "city", "node", "stop", "name", "id"]


class NoSuchCity(InputError):
    """A well-formed tour of some other instance."""


def plain_tour(text: Text, instance: Instance, ids: list[int]) -> tuple[Listed, bool]:
    """The cities, and whether the format counts them from 0. Names become their `ids`."""
    named = {
        label: own
        for label, own in zip(instance.labels, ids, strict=True)
        if isinstance(label, str)
    }
    rows = _rows(text, named)
    entries = [(line, cell) for line, cells in rows for cell in cells]
    if (
        named
        and any(cell in named for _, cell in entries)
        and all(cell in named or not cell.isdecimal() for _, cell in entries)
    ):
        for line, cell in entries:
            if cell not in named:
                raise NoSuchCity(str(text.error(line, f"the instance has no city {cell[:40]!r}")))
        return [(line, named[cell]) for line, cell in entries], False
    numbers = ((line, text.whole(line, cell, "the id")) for line, cell in entries if cell != "EOF")
    listed = list(takewhile(lambda entry: entry[1] != -1, numbers))
    if _is_linkern(rows, listed):
        return _followed(text, listed[2:]), True
    rest = [city for _, city in listed[1:]]
    if 0 in rest and listed[0][1] == len(rest) and len(rest) not in rest:
        stands_alone = len(rows[0][1]) == 1 and any(len(cells) > 1 for _, cells in rows)
        if (
            len(rest) != instance.size - 1 or stands_alone
        ):  # else a list that starts at the last city
            return listed[1:], True
    return listed, False


def _rows(text: Text, named: dict[str, int]) -> list[tuple[int, list[str]]]:
    """The cells that name cities: all of them, or those under the title of the tour."""
    lines = [
        (line, content) for line, content in text.filled() if content[0] != "#" or content in named
    ]
    if (
        lines
        and all(content in named for _, content in lines[1:])
        and (lines[1:] or lines[0][1] in named)
    ):
        return [(line, [content]) for line, content in lines[lines[0][1] not in named :]]
    if lines and lines[0][1][0].isdigit() and not any(mark in text.content for mark in ",;"):
        return [(line, content.split()) for line, content in lines]
    content = (
        text.content.strip(" \n[]") + "\n" if text.content.lstrip()[0] == "[" else text.content
    )
    table = split_cells(replace(text, content=content))
    titles = table.titles(0)
    is_numbered = titles == ["", "0"] or (
        titles == ["0"] and "0" in table.strings(table[1:].column(0))[:-1]
    )
    if len(table) > 1 and (
        is_numbered or not (table.numeric(table.row(0)).any() or titles[-1] in named)
    ):
        body = table[1:]
        if len(titles) > 1 and body.width == len(titles) and len(body) > 1:
            column = body.column(_titled_column(table, titles))
            return [
                (line, [cell])
                for line, cell in zip(body.rows.line.tolist(), body.strings(column), strict=True)
            ]
        table = body
    return [
        (table.line(row), [cell for cell in table.titles(row) if cell]) for row in range(len(table))
    ]


def _titled_column(table: Table, titles: list[str]) -> int:
    bare, body = [words(title) for title in titles], table[1:]
    others = [column for column in range(len(bare)) if not body.counts(body.column(column))]
    orders = [
        c for c in others if bare[c] in ("order", "position", "sequence", "step", "rank", "visit")
    ]
    if orders:
        raise table.error(0, f"the rows are not sorted by {titles[orders[0]]!r}; sort them")
    titled = [bare.index(title) for title in _TITLES if title in bare]
    chosen = [c for c in titled if c in others] or titled or (others if len(others) == 1 else [])
    if not chosen and others:
        raise table.error(0, "several columns could be the tour; call one of them tour")
    return chosen[0] if chosen else len(titles) - 1


def _is_linkern(rows: list[tuple[int, list[str]]], listed: Listed) -> bool:
    widths = [len(cells) for _, cells in rows]
    counts = [city for _, city in listed[:2]]
    return widths == [2] + [3] * (len(rows) - 1) and counts == [len(rows) - 1] * 2


def _followed(text: Text, entries: Listed) -> Listed:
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
