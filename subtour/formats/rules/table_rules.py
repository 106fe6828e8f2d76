"""Giving an instance the rules of its tables: its own, that of its stops, and that of --rules."""

import os
from dataclasses import replace
from functools import partial

from mincut.base.text import Text
from mincut.tables.table import Table
from mincut.tables.titles import AXES, RULES
from mincut.tables.values import is_frame
from subtour.formats.reading import Reading, noted
from subtour.formats.rules.joins import join, named_by, roles_in, with_columns
from subtour.formats.rules.stop_tables import open_table, sheet_with_rules, table_of
from subtour.instance.given_rules import Cities
from subtour.instance.model import Instance, positions, with_more_rules
from subtour.instance.origin import StopTable
from subtour.instance.rule_columns import Fleet, RuleColumns


class TableRules:
    """Whether a column is a stray is known only once every table and flag has had its say."""

    def __init__(self, text: Text, reading: Reading) -> None:
        self.text, self.reading, self.asked = text, reading, reading.asked
        self.read: list[tuple[RuleColumns, str]] = []  # each with how it was joined
        self.is_pending = self.asked.table is not None

    def add_own(self, instance: Instance) -> Instance:
        for stops in instance._origin.tables:
            is_named = self._is_named(stops.table.text)
            self.is_pending &= not is_named
            if self.reading.rules or is_named:
                instance = self._add(instance, stops, "", is_named)
        return instance

    def add_other(self, instance: Instance) -> Instance:
        """That of --rules; or else, for a matrix in a workbook, a sheet beside it."""
        reading, text = self.reading, self.text
        if self.is_pending:
            sheet = None if text.kind == "xlsx" else reading.sheet
            table = open_table(self.asked.table, reading, sheet)
            name = table.text.name
        elif reading.rules and not self.read and (sheet := sheet_with_rules(text, reading.told)):
            table, name = table_of(text, reading, sheet), f"the sheet {sheet}"
            if list(table.titles) == list(instance._origin.titles):
                return instance
        else:
            return instance
        instance, stops, how = join(table, reading.told.by_column(table.titles), instance)
        instance = with_columns(instance, stops)
        return self._add(instance, stops, f"{name} joined {how}", self.is_pending)

    def _is_named(self, text: Text) -> bool:
        source = self.asked.table
        if source is None or is_frame(source):
            return False
        return os.path.realpath(source) == os.path.realpath(text.name)

    def _add(self, instance: Instance, stops: StopTable, how: str, is_named: bool) -> Instance:
        table, asked, rules = stops.table, self.asked, instance._rules
        told = self._told(table, is_own=not how, is_named=is_named)
        fleet = Fleet(
            has_capacity=(asked.capacity or rules.capacity) is not None,
            has_budget=asked.budget is not None or rules.budget is not None,
            is_in_play=asked.has_rules or bool(rules.names),
        )
        columns = RuleColumns(stops, told, fleet)
        if columns.is_in_play and not how and instance._origin.only_numbers(instance.labels):
            instance, stops = self._named(instance, stops, told)
            columns = RuleColumns(stops, told, fleet)
        columns.refuse_strays(columns.is_in_play)
        if is_named and not columns.roles and not _brings_places(columns, instance):
            cause = f"no column with rows has one of the titles {', '.join(RULES)}"
            raise table.error(None, f"{cause}; give one its role, as in --columns demand=Title")
        cities = Cities(instance.labels, partial(positions, instance))
        rules = columns.added_to(rules, cities, time_unit=asked.time_unit)
        instance = replace(instance, _rules=rules)
        self.read.append((columns, how))
        is_timed = is_named and "service" in columns.roles.values()
        return with_more_rules(instance, windows={}) if is_timed else instance

    def _named(
        self, instance: Instance, stops: StopTable, told: dict[int, str]
    ) -> tuple[Instance, StopTable]:
        """Rows' numbers beside those of the customers would be mistaken for them."""
        if not stops.table.titles or len(stops.cities) != instance.size:
            return instance, stops
        keys = roles_in(stops.table, told)
        pairs = zip(stops.roles, keys, strict=True)
        roles = [key if role == "skip" and key not in AXES else role for role, key in pairs]
        named, stops = named_by(stops._replace(roles=roles), instance)
        key = next((stops.roles.index(r) for r in ("name", "id") if r in stops.roles), None)
        return noted(named, "" if key is None else f"named by {stops.table.title(key)}"), stops

    def _told(self, table: Table, is_own: bool, is_named: bool) -> dict[int, str]:
        """Roles in turn are for the instance's own table, whose rules --rules may still ask for."""
        told = self.reading.told
        in_turn = told.in_turn() or []
        if is_own and len(in_turn) == table.width and told.places_in(table.titles) is None:
            return {c: role for c, role in enumerate(in_turn) if role != "skip" or not is_named}
        return told.by_column(table.titles)

    def finish(self, instance: Instance) -> Instance:
        for columns, how in self.read:
            columns.refuse_strays(bool(instance._rules.names))
            note = columns.note(has_capacity=instance._rules.capacity is not None)
            instance = noted(instance, how, note)
        return instance

    @property
    def titles(self) -> list[object]:
        return [title for columns, _ in self.read for title in columns.table.titles]


def _brings_places(columns: RuleColumns, instance: Instance) -> bool:
    """Whether a table with no rule has a use: names or places for lengths that have none."""
    has_numbers = any(map(columns.table.is_numeric, columns.free))
    is_placed = instance.coordinates is not None
    return not instance._lengths.has_points and (is_placed or not has_numbers)
