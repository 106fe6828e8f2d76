"""Giving an instance the rules of its tables: its own, that of its stops, and that of --rules."""

from dataclasses import replace

from mincut.base.files import same_file
from mincut.base.text import Text
from mincut.tables.table import Table
from mincut.tables.titles import AXES, RULES, point_roles
from mincut.tables.values import is_frame
from subtour.formats.reading import Reading, noted
from subtour.formats.rules.joins import join, named_by, roles_in, with_columns
from subtour.formats.rules.stop_tables import open_table, sheet_with_rules, table_of
from subtour.instance.model import Instance, cities_of, with_more_rules
from subtour.instance.origin import StopTable
from subtour.instance.rule_columns import with_table
from subtour.instance.rule_roles import Fleet, RuleColumns
from subtour.instance.rule_titles import BINDING, rule_titled
from subtour.instance.rules import Rules


class TableRules:
    """Whether a column is a stray is known only once every table and flag has had its say."""

    def __init__(self, text: Text, reading: Reading) -> None:
        self.text, self.reading, self.asked = text, reading, reading.asked
        self.read: list[tuple[RuleColumns, str]] = []  # each with how it was joined
        self.named: list[RuleColumns] = []  # those in the file of --rules
        self.is_pending = self.asked.table is not None

    def add_own(self, instance: Instance) -> Instance:
        for stops in instance.origin.tables:
            is_named = self._is_named(stops.table.text)
            self.is_pending &= not is_named
            if self.reading.rules or is_named:
                instance = self._add(instance, stops, "", is_named)
        return instance

    def add_sheet(self, instance: Instance) -> Instance:
        """A workbook may have its rules on a sheet beside the instance's."""
        text, reading, is_named = self.text, self.reading, self._is_named(self.text)
        if text.kind != "xlsx" or self.asked.stops or not (reading.rules or is_named):
            return instance

        def suits(titles: list[str]) -> bool:
            is_another_instance = instance.lengths.has_points and point_roles(titles)
            roles = {titled.role for titled in map(rule_titled, titles) if titled.is_sure}
            binds = self.asked.has_rules or roles & {*BINDING} or reading.told.by_column(titles)
            is_own = {*titles} <= {*map(str, instance.origin.titles)}
            return bool(binds) and not (is_another_instance or is_own)

        if (sheet := sheet_with_rules(text, reading.told, suits)) is None:
            return instance
        self.is_pending &= not is_named
        return self._join(instance, table_of(text, reading, sheet), f"the sheet {sheet}", is_named)

    def add_second(self, instance: Instance) -> Instance:
        """That of --rules, unless it was read already."""
        if not self.is_pending:
            return instance
        sheet = None if self.text.kind == "xlsx" else self.reading.sheet
        table = open_table(self.asked.table, self.reading, sheet)
        return self._join(instance, table, table.text.name, is_named=True)

    def _join(self, instance: Instance, table: Table, name: str, is_named: bool) -> Instance:
        instance, stops, how = join(table, self.reading.told.by_column(table.titles), instance)
        return self._add(with_columns(instance, stops), stops, f"{name} joined {how}", is_named)

    def _is_named(self, text: Text) -> bool:
        source = self.asked.table
        if source is None or is_frame(source):
            return False
        return same_file(source, text.name)

    def _add(self, instance: Instance, stops: StopTable, how: str, is_named: bool) -> Instance:
        table, asked, rules = stops.table, self.asked, instance.rules
        told = self._told(table, is_own=not how, is_named=is_named)
        fleet = Fleet(
            has_capacity=(asked.capacity or rules.capacity) is not None,
            has_budget=asked.budget is not None or rules.budget is not None,
            is_in_play=asked.has_rules or bool(rules.names),
        )
        columns = RuleColumns(stops, told, fleet)
        is_numbered = instance.origin.only_numbers(instance.labels)
        if is_numbered and columns.roles and columns.is_in_play and not how:
            instance, stops = self._named(instance, stops, told)
            columns = RuleColumns(stops, told, fleet)
        columns.refuse_strays(columns.is_in_play)
        if is_named:
            self.named.append(columns)
        rules = with_table(rules, columns, cities_of(instance), asked.time_unit)
        instance = replace(instance, rules=rules)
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
        if self.named and not any(own.roles or _brings_places(own, instance) for own in self.named):
            cause = f"no column with rows has one of the titles {', '.join(RULES)}"
            remedy = "give one its role, as in --columns demand=Title"
            raise self.named[-1].table.error(None, f"{cause}; {remedy}")
        for columns, how in self.read:
            columns.refuse_strays(bool(instance.rules.names))
            note = columns.note(has_capacity=instance.rules.capacity is not None)
            instance = noted(instance, how, note)
        if self.read:
            _refuse_idle_limits(instance.rules, self.read[-1][0])
        return instance

    @property
    def titles(self) -> list[object]:
        return [title for columns, _ in self.read for title in columns.table.titles]


def _refuse_idle_limits(rules: Rules, columns: RuleColumns) -> None:
    """With the columns that might have been meant."""
    table = columns.table
    numeric = [
        table.title(c) for c in columns.free if c not in columns.roles and table.is_numeric(c)
    ]
    limits = ("capacity", rules.capacity, rules.demand), ("budget", rules.budget, rules.prizes)
    for (name, limit, amounts), role in zip(limits, ("demand", "prize"), strict=True):
        if limit is not None and amounts is None and numeric:
            flags = " or ".join(f"--columns {role}={title}" for title in numeric[:10])
            raise table.error(None, f"a {name} needs a {role}, and no column is one; say {flags}")


def _brings_places(columns: RuleColumns, instance: Instance) -> bool:
    """Whether a table with no rule has a use: names or places for lengths that have none."""
    has_numbers = any(map(columns.table.is_numeric, columns.free))
    is_placed = instance.coordinates is not None
    return not instance.lengths.has_points and (is_placed or not has_numbers)
