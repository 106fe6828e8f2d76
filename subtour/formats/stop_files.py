"""The file of `--stops`: a list or a column of nodes, or places in any format of points."""

from collections.abc import Sequence

from mincut.base.text import Source, Text, open_file
from mincut.tables.delimited import split_cells
from mincut.tables.table import Table
from mincut.tables.workbooks import sheet_as_text
from subtour.formats.instance_files import instance_of
from subtour.formats.reading import Reading
from subtour.instance.model import Instance, Label
from subtour.instance.point_columns import role_of, titled_roles

# Beside a table's usual ones.
_NODE_TITLES = ("osmid", "osm_id", "nodes", "ids", "stops")


def read_stops(path: Source, network: Instance, encoding: str | None) -> list[Label] | Instance:
    text = open_file(path, encoding)
    if text.kind == "xlsx":
        text = sheet_as_text(text)
    named = {str(label): label for label in network.labels}
    with text.blamed():
        names = _node_names(text, named) if text.kind is None else None
    if names is None:
        return instance_of(text, Reading())
    return [named[name] for name in names]


def _node_names(text: Text, named: dict[str, Label]) -> Sequence[str] | None:
    """None if the file holds places."""
    lines = [row for _, row in text.filled()]
    if lines and lines[0] not in named and _is_title(lines[0]):
        lines = lines[1:]
    if lines and all(row in named for row in lines):  # even with spaces or commas in them
        return lines
    table = split_cells(text)
    titles = table.titles(0)
    has_places = titled_roles(titles, "keep one pair of coordinates") is not None
    columns = [column for column, title in enumerate(titles) if _is_title(title)]
    if columns and len(table) > 1 and not set(titles) <= named.keys():
        listed = [table[1:].strings(table[1:].column(column)) for column in columns]
        best = max(listed, key=lambda names: sum(name in named for name in names))
        # Beside coordinates, small ids may only number the rows, and be nodes by chance.
        return None if has_places else _checked(table[1:], best, named)
    if len(table) == 1:
        return _checked(table[[0] * len(titles)], titles, named)
    return _checked(table, table.strings(table.column(0)), named) if table.width == 1 else None


def _is_title(title: str) -> bool:
    return role_of(title) in ("id", "name") or title.lower() in _NODE_TITLES


def _checked(rows: Table, names: list[str], named: dict[str, Label]) -> list[str]:
    for row, name in enumerate(names):
        if name not in named:
            raise rows.error(row, f"the stop {name[:40]!r} is no node of the graph")
    return names
