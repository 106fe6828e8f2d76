"""The file of `--rules`: a table with a city in each row, and a rule in each titled column."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from mincut.base.text import Source, open_file
from mincut.tables.labels import as_text, as_written, told_apart
from mincut.tables.records import Listed, only_records, record_table
from mincut.tables.sources import read_table
from mincut.tables.table import Table
from mincut.tables.titles import PLACE, RULES, Told, role_of
from mincut.tables.values import is_absent
from mincut.tables.workbooks import read_rows
from subtour.instance.model import Instance, Label

_MAPPINGS = {"service": "service", "demand": "demand", "prize": "prizes"}
_LIST_MARKS = (r"[;|]", r"[;|,]", r"[;|,\s]")  # between the cities of a cell, the safest first


def read_rules(
    path: Source,
    instance: Instance,
    sheet: str | None,
    columns: str | None,
    decimal: str | None,
    encoding: str | None,
) -> dict[str, Any]:
    """The arguments for `Instance.with_rules`. A blank cell is no rule."""
    text, told = open_file(path, encoding), Told.of(columns)
    if text.kind == "json":
        with text.blamed():
            return _rules_in(record_table(text, only_records(text), decimal), told, instance)
    if text.kind not in (None, "xlsx"):
        raise text.refusal("a table of rules")
    return read_rows(
        text, lambda r: _rules_in(read_table(r, Told(), decimal), told, instance), sheet
    )


def _rules_in(table: Table, told: Told, instance: Instance) -> dict[str, Any]:
    given_roles = {
        name.casefold(): role for name, role in zip(told.names, told.roles, strict=False)
    }
    roles = [given_roles.get(t.casefold()) or role_of(t, in_part=True) for t in table.titles]
    if not set(roles) & set(RULES):
        raise table.error(None, f"no column with rows has one of the titles {', '.join(RULES)}")
    for column, (title, role) in enumerate(zip(table.titles, roles, strict=True)):
        if role in RULES and roles.index(role) < column:
            raise table.error(None, f"two columns have the title {role}")
        is_unused = (
            role == "skip" and title.casefold() not in given_roles and not PLACE.search(title)
        )
        if is_unused and table.rows is None and Listed in map(type, table.cells(column)):
            cause = f"{title!r} holds lists, but is no rule"
            raise table.error(None, f"{cause}; if it is none, say --columns skip={title}")
    cities = _cities(table, roles, instance)

    def by_city(role: str) -> dict[Label, float]:
        if role not in roles:
            return {}
        values = table.numbers([roles.index(role)], f"under {role},", gaps=True)[:, 0]
        rows = np.flatnonzero(~np.isnan(values)).tolist()
        return {cities[row]: values[row].item() for row in rows}

    given: dict[str, Any] = {n: found for role, n in _MAPPINGS.items() if (found := by_city(role))}
    opens, closes = by_city("opens"), by_city("closes")
    if opens or closes:
        given["windows"] = {city: (opens.get(city), closes.get(city)) for city in opens | closes}
    if "after" in roles:
        given["before"] = _pairs(table, roles, cities, instance)
    return given


def _cities(table: Table, roles: list[str], instance: Instance) -> Sequence[Label]:
    """By name or id, or else by a first column of cities, or else by the rows' order."""
    named = {str(label): label for label in instance.labels}
    columns = {role: table.strings(roles.index(role)) for role in ("name", "id") if role in roles}
    choices = [*columns.values()] or ([table.strings(0)] if roles[0] == "skip" else [])
    if "name" in columns:  # as the instance's own file has them, if names are repeated
        labels = told_apart(columns["name"], as_written(columns.get("id", [])))
        choices.append([str(label) for label in labels])
    if not choices:
        if len(table) != instance.size:
            cause = f"no column is a name or an id, and the rows are not {instance.size:,} cities"
            raise table.error(None, cause)
        return instance.labels
    choices += [[str(label) for label in as_written(names)] for names in choices]
    names = max(choices, key=lambda names: sum(name in named for name in names))
    for row, name in enumerate(names):
        if name not in named:
            cause = f"the instance has no city {name[:40]!r}" if name else "this row names no city"
            raise table.error(row, cause)
    table.refuse_repeats(names)
    return [named[name] for name in names]


def _pairs(
    table: Table, roles: list[str], cities: Sequence[Label], instance: Instance
) -> list[tuple[Label, Label]]:
    """A cell lists the cities that its row comes after, by label or by this table's ids."""
    ids = table.strings(roles.index("id")) if "id" in roles else []
    named = dict(zip(ids, cities, strict=False)) | {str(label): label for label in instance.labels}
    pairs = []
    for row, given in enumerate(table.cells(roles.index("after")).tolist()):
        cell = as_text(given)
        if cell not in named and is_absent(cell):
            continue
        splits = [[cell], *([part.strip() for part in re.split(m, cell)] for m in _LIST_MARKS)]
        splits.append([cell.removesuffix(".0")])  # as pandas writes a column with gaps
        splits = [[*map(as_text, given)]] * 2 if isinstance(given, Listed) else splits
        listed = next((s for s in splits if all(name in named for name in s if name)), None)
        if listed is None:
            stray = next(name for name in splits[1] if name and name not in named)
            raise table.error(row, f"under after, the instance has no city {stray[:40]!r}")
        pairs += [(named[name], cities[row]) for name in listed if name]
    return pairs
