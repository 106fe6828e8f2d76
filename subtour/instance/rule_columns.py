"""Reading the rules in a table of stops. A row's rules belong to that row's city."""

import contextlib
import math
import re
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from mincut.base.arrays import Ints, ints
from mincut.base.errors import InputError
from mincut.tables.labels import as_text
from mincut.tables.records import Listed
from mincut.tables.table import Table
from mincut.tables.titles import role_of
from mincut.tables.values import is_absent
from subtour.instance.given_rules import Cities, extended
from subtour.instance.one_way import YES
from subtour.instance.origin import StopTable
from subtour.instance.rule_roles import TIMES, Fleet, RuleColumns
from subtour.instance.rule_titles import DEPOTS, or_skip
from subtour.instance.rules import MOST_CITIES, Rules, check_size
from subtour.instance.time_columns import ranges_in, refuse_disguised, times_in

Labels = Sequence[Hashable]

_LIST_MARKS = (r"[;|]", r"[;|,]", r"[;|,\s]")  # between the cities of a cell, the safest first
_OF_A_LIST = re.compile(r"""^[\[(]|[\])]$|(?<=[\[(\s,])['"]|['"](?=[,\])])""")  # as Python prints


def with_table(rules: Rules, columns: RuleColumns, cities: Cities, time_unit: str | None) -> Rules:
    table, labels = columns.table, cities.labels
    if columns.binds or columns.fleet.has_capacity:
        check_size(len(labels))
    given: dict[str, Any] = {"time_unit": time_unit, "depot": _depot(columns, labels)}
    if len(labels) <= MOST_CITIES:
        own = [labels[city] for city in columns.cities]
        for name, values in (_amounts(columns) | _times(columns)).items():
            filled = (pair for pair in zip(own, values, strict=True) if not _is_blank(pair[1]))
            given[name] = dict(filled) or None
        given["before"] = _before(columns, own, labels) or None
    titles = {role: table.title(column) for column, role in columns.roles.items()}
    if "window" in titles:
        titles["opens"] = titles["closes"] = titles["window"]
    with table.text.blamed():
        return extended(rules, cities, titles, **given)


def _is_blank(value: object) -> bool:
    return isinstance(value, float) and math.isnan(value)


def _depot(columns: RuleColumns, labels: Labels) -> Hashable:
    table = columns.table
    for column, role in columns.roles.items():
        if role != "depot":
            continue
        title, cells = table.title(column), [cell.lower() for cell in table.strings(column)]
        marks = ("depot",) if "depot" in cells else (*YES, *DEPOTS)
        rows = [row for row, cell in enumerate(cells) if cell in marks]
        if len(rows) > 1:
            cause = f"under {title}, a second depot is marked, and several are not supported"
            raise table.error(rows[1], f"{cause}, but PyVRP has them; {or_skip(title)}")
        if rows:
            return labels[columns.cities[rows[0]]]
        if column in columns.told:
            raise table.error(None, f"under {title}, no row is marked with 1, yes or depot")
    return None


def _amounts(columns: RuleColumns) -> dict[str, list[Any]]:
    amounts = {}
    for column, role in columns.roles.items():
        if role == "prize":
            amounts["prizes"] = _not_negative(columns.table, column, "")
        elif role == "demand" and columns.fleet.has_capacity:
            amounts["demand"] = _not_negative(columns.table, column, "; pickups are not supported")
        elif role == "demand":
            with contextlib.suppress(InputError):  # a plain tour needs none
                amounts["demand"] = _not_negative(columns.table, column, "")
    return amounts


def _not_negative(table: Table, column: int, hint: str) -> list[float]:
    title = table.title(column)
    amounts = table.numbers([column], f"under {title},", gaps=True)[:, 0]
    if (amounts < 0).any():
        row = int((amounts < 0).argmax())
        raise table.error(row, f"under {title}, {amounts[row]:g} is negative{hint}")
    return amounts.tolist()


def _times(columns: RuleColumns) -> dict[str, list[Any]]:
    table = columns.table
    times: dict[str, list[Any]] = {}
    for column, role in columns.roles.items():
        if role == "window":
            times["opens"], times["closes"] = ranges_in(table, column)
        elif role in TIMES:
            times[role] = times_in(table, column, role)
    windows = {c: role for c, role in columns.roles.items() if role in TIMES and role != "service"}
    if windows.keys() - columns.told.keys():
        refuse_disguised(table, windows, times.get("opens", []) + times.get("closes", []))
    return times


def _before(columns: RuleColumns, own: Labels, labels: Labels) -> list[tuple[Hashable, Hashable]]:
    """`own` has each row's label."""
    table, pairs = columns.table, []
    orders = {c: role for c, role in columns.roles.items() if role in ("after", "before")}
    named = _by_any_name(columns, own, labels) if orders else {}
    for column, role in orders.items():
        for row, cell in enumerate(table.cells(column).tolist()):
            names = _names_in(cell, named)
            if stray := next((name for name in names if name not in named), None):
                title = table.title(column)
                cause = f"under {title}, the instance has no city {stray[:40]!r}"
                remedy = f"for another role, such as opens or skip, say --columns ROLE={title}"
                raise table.error(row, f"{cause}; {remedy}")
            others = [named[name] for name in names]
            pairs += [(city, own[row]) if role == "after" else (own[row], city) for city in others]
    return pairs


def _by_any_name(columns: RuleColumns, own: Labels, labels: Labels) -> dict[str, Hashable]:
    """A label counts before this table's names and ids, unless it only numbers the rows."""
    table = columns.table
    keys = [c for c, role in enumerate(columns.layout) if role in ("name", "id")]
    keys += [c for c in columns.free if role_of(table.titles[c], in_part=True) in ("name", "id")]
    named: dict[str, Hashable] = {}
    for names in map(table.strings, keys[::-1]):
        if len({*names}) == len(names):
            named.update(zip(names, own, strict=True))
    by_label = {str(label): label for label in labels}
    return by_label | named if isinstance(labels, range) else named | by_label


def _names_in(given: object, named: dict[str, Hashable]) -> list[str]:
    """Parted in the first way that gives only cities, if there is one."""
    if isinstance(given, Listed):
        return [*filter(None, map(as_text, given))]
    cell = as_text(given)
    if cell not in named and is_absent(cell):
        return []
    bare = _OF_A_LIST.sub("", cell)
    splits = [[cell], *([*filter(None, map(str.strip, re.split(m, bare)))] for m in _LIST_MARKS)]
    splits.append([cell.removesuffix(".0")])  # as pandas writes a column with gaps
    return next((names for names in splits if {*names} <= named.keys()), splits[1])


def own_rules(tables: Sequence[StopTable], labels: Labels) -> Rules:
    """Of a caller's DataFrame, with no options."""
    position = {label: place for place, label in enumerate(labels)}

    def locate(cities: Iterable[Hashable]) -> Ints:
        return ints([position[city] for city in cities])

    rules = Rules()
    for stops in tables:
        try:
            columns = RuleColumns(stops, {}, Fleet())
            columns.refuse_strays(columns.binds)
            rules = with_table(rules, columns, Cities(labels, locate), None)
        except InputError as error:
            raise InputError(f"{error}; subtour.read(frame, ...) takes each flag") from None
    return rules
