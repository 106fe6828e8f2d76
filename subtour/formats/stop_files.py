"""The file of `--stops`: a list or a table of nodes, or places in any format of points."""

from collections.abc import Iterable
from functools import partial

from mincut.base.arrays import first_places, ints
from mincut.base.text import Source, Text, open_file
from mincut.tables.headers import Heading
from mincut.tables.labels import told_apart
from mincut.tables.rows import Rows
from mincut.tables.sources import table_below
from mincut.tables.table import Table
from mincut.tables.titles import TOLD_RULES, point_roles
from mincut.tables.workbooks import read_rows
from subtour.formats.instance_files import as_filed
from subtour.formats.reading import Reading, described
from subtour.formats.rules.joins import is_key_title, join, with_columns
from subtour.instance.model import Instance, Label, positions
from subtour.instance.origin import StopTable
from subtour.instance.rule_titles import rule_titled
from subtour.instance.stops import Stops


def at_stops(path: Source, network: Instance, reading: Reading, more: Iterable[Label]) -> Instance:
    """`more` are further stops, if those of the file are nodes. Their rules are not yet read."""
    text = open_file(path, reading.asked.encoding)
    at_nodes = partial(_at_nodes, text, network, reading, list(more))
    instance = read_rows(text, at_nodes) if text.kind in (None, "xlsx") else None
    if instance is None:
        columns = reading.columns if reading.told.roles else None
        own = Reading(columns=columns, rules=reading.rules, asked=reading.asked, has_stops=True)
        instance = network.through(as_filed(text, own))
    return described(instance, notes=(f"{instance.size:,} stops from {text.name}",))


def _at_nodes(
    text: Text, network: Instance, reading: Reading, more: list[Label], rows: Rows
) -> Instance | None:
    """None if the rows hold places."""
    named = {str(label): label for label in network.labels}
    lines = [row for _, row in text.filled()]
    if lines and lines[0] not in named and is_key_title(lines[0]):
        lines = lines[1:]
    if lines and all(row in named for row in lines):  # even with spaces or commas in them
        return network.through([*(named[name] for name in lines), *more])
    for (line, titles), (below, cells) in zip(rows.top, rows.top[1:], strict=False):
        told = reading.told.by_column(titles)
        has_places = point_roles([told.get(column, title) for column, title in enumerate(titles)])
        if has_places and network.coordinates is not None:
            return None  # small ids may then only number the rows, and be nodes by chance
        has_key = any(map(is_key_title, titles)) or {"id", "name"} & {*told.values()}
        if has_key and len(titles) >= len(cells) and not {*titles} <= named.keys():
            table = table_below(rows, Heading(below, titles, line), reading.decimal)
            return _at_rows(table, reading.told.by_column(table.titles), network, more)
    if len(rows.top) > 1 and any(len(cells) > 1 for _, cells in rows.top):
        return None
    listed = [(line, name) for line, cells in rows for name in cells if name]
    for line, name in listed:
        if name not in named:
            raise rows.text.error(line, f"the stop {name[:40]!r} is no node of the graph")
    return network.through([*(named[name] for _, name in listed), *more])


def _at_rows(table: Table, told: dict[int, str], network: Instance, more: list[Label]) -> Instance:
    """A node that is listed again is one stop, unless each row has rules of its own."""
    network, (table, roles, nodes), _ = join(table, told, network, are_nodes=True)
    titled = (
        told.get(column) or rule_titled(title).role for column, title in enumerate(table.titles)
    )
    if not {*titled} & {*TOLD_RULES}:
        rows = sorted(first_places(ints(nodes)).tolist())
        table, nodes = table[rows], [nodes[row] for row in rows]
    listed = [
        *nodes,
        *dict.fromkeys(n for n in positions(network, more).tolist() if n not in nodes),
    ]
    labels = [network.labels[node] for node in listed]
    labels = labels if len({*listed}) == len(listed) else told_apart([*map(str, labels)])
    stops = StopTable(table, roles, range(len(table)))
    instance = with_columns(network.through(Stops(labels, ints(listed))), stops)
    return described(instance, tables=(stops,), titles=table.titles)
