"""The file of `--stops`: a list or a column of nodes, or places in any format of points."""

from collections.abc import Iterable
from functools import partial

from mincut.base.text import Source, Text, open_file
from mincut.tables.headers import Heading
from mincut.tables.rows import Rows
from mincut.tables.sources import table_below
from mincut.tables.titles import point_roles, role_of
from mincut.tables.workbooks import read_rows
from subtour.formats.instance_files import instance_of
from subtour.formats.reading import Reading, described
from subtour.instance.model import Instance, Label
from subtour.instance.point_tables import own_columns

_NODE_TITLES = ("osmid", "nodes", "ids", "stops")  # beside a table's usual ones


def at_stops(
    path: Source, network: Instance, encoding: str | None, more: Iterable[Label] = ()
) -> Instance:
    """`more` are further stops, if those of the file are nodes."""
    text = open_file(path, encoding)
    if text.kind in (None, "xlsx") and (
        found := read_rows(text, partial(_at_nodes, text, network, list(more)))
    ):
        return found
    return network.through(instance_of(text, Reading(has_stops=True)))


def _at_nodes(text: Text, network: Instance, more: list[Label], rows: Rows) -> Instance | None:
    """None if the rows hold places. A table with a header brings its columns."""
    named = {str(label): label for label in network.labels}
    lines = [row for _, row in text.filled()]
    if lines and lines[0] not in named and _is_title(lines[0]):
        lines = lines[1:]
    if lines and all(row in named for row in lines):  # even with spaces or commas in them
        return network.through([*(named[name] for name in lines), *more])
    for (line, titles), (below, cells) in zip(rows.top, rows.top[1:], strict=False):
        if point_roles(titles):  # small ids may then only number the rows, and be nodes by chance
            return None
        columns = [column for column, title in enumerate(titles) if _is_title(title)]
        if columns and len(titles) >= len(cells) and not {*titles} <= named.keys():
            table = table_below(rows, Heading(below, titles, line))
            lists = (table.strings(table.titles.index(titles[column])) for column in columns)
            names = max(lists, key=lambda names: sum(name in named for name in names))
            table.refuse(
                [n not in named for n in names], "the stop {!r} is no node of the graph", names
            )
            instance = network.through([*(named[name] for name in names), *more])
            # A node that is listed again is one stop, with its first row.
            first = {named[name]: row for row, name in reversed([*enumerate(names)])}
            own = {
                title: [column[first[stop]] if stop in first else None for stop in instance.labels]
                for title, column in own_columns(table).items()
            }
            return described(instance, columns=own, has_coordinates=False)
    if len(rows.top) > 1 and any(len(cells) > 1 for _, cells in rows.top):
        return None
    listed = [(line, name) for line, cells in rows for name in cells if name]
    for line, name in listed:
        if name not in named:
            raise rows.text.error(line, f"the stop {name[:40]!r} is no node of the graph")
    return network.through([*(named[name] for _, name in listed), *more])


def _is_title(title: str) -> bool:
    return role_of(title, in_part=True) in ("id", "name") or title.lower() in _NODE_TITLES
