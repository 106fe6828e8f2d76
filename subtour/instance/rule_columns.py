"""The rules in a table of stops. A row's rules belong to that row's city."""

import contextlib
import math
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from mincut.base.arrays import Ints, ints
from mincut.base.errors import InputError
from mincut.tables.labels import as_text
from mincut.tables.records import Listed
from mincut.tables.table import Table
from mincut.tables.titles import TOLD_RULES, role_of, words
from mincut.tables.values import is_absent
from subtour.instance import time_columns
from subtour.instance.given_rules import Cities, extended
from subtour.instance.one_way import NO, YES
from subtour.instance.origin import StopTable
from subtour.instance.rule_titles import Titled, is_misspelt_rule, rule_titled, speaks_of_a_rule
from subtour.instance.rules import MOST_CITIES, Rules, check_size
from subtour.instance.time_columns import holds_clock_times, holds_times, or_skip

BINDING = ("window", "opens", "closes", "prize", "after", "before")

_TIMES = ("window", "opens", "closes", "service")
_LIST_MARKS = (r"[;|]", r"[;|,]", r"[;|,\s]")  # between the cities of a cell, the safest first
_NOT_PLANNED = {
    r"pick ?up|backhaul": "pickup and delivery is not supported, but PyVRP has it",
    r"(window|tw|open|clos|start|end)\D*2|second\w* (window|open|clos)": "a stop has one window",
    r"capacity|skill|vehicle": "unlike vehicles are not supported, but PyVRP has them",
}


class Fleet(NamedTuple):
    """What is known beside the table. It decides whether a load or a score is a rule."""

    has_capacity: bool = False
    has_budget: bool = False
    is_in_play: bool = False  # whether there is any rule


class RuleColumns:
    """Each column's role: from --columns, or else from its title and a look at its cells."""

    def __init__(self, stops: StopTable, told: Mapping[int, str], fleet: Fleet) -> None:
        self.table, self.cities, self.fleet = stops.table, stops.cities, fleet
        self.layout, self.told = stops.roles, told
        self.roles = {c: role for c, role in self.told.items() if role in TOLD_RULES}
        free = [c for c, role in enumerate(stops.roles) if role == "skip" and c not in self.told]
        self.free = free if self.table.titles else []
        self.spare_loads: list[int] = []
        titled = {column: rule_titled(self.table.titles[column]) for column in self.free}
        self._add_usual({c: own for c, own in titled.items() if self._fits(c, own)})
        self._refuse_twins()

    @property
    def binds(self) -> bool:
        return any(role in BINDING for role in self.roles.values())

    @property
    def is_in_play(self) -> bool:
        return self.binds or self.fleet.is_in_play

    def _fits(self, column: int, titled: Titled) -> bool:
        """Whether its cells could be what its title says. Wrong ones among them are errors."""
        table, role = self.table, titled.role
        if role == "skip" or table.is_blank(column):
            return False
        if role == "depot" and len(table) > MOST_CITIES and not titled.is_sure:
            return False
        if role == "depot":
            cells = {cell.lower() for cell in table.strings(column) if not is_absent(cell)}
            is_mark = titled.is_sure and cells <= {*YES, *NO, "depot"}
            return is_mark or (len(self._marked(column, ("depot",))) == 1 < len(table))
        if role in ("after", "before") or words(table.titles[column]) in BINDING:
            return True
        if not titled.is_sure and role in _TIMES:
            return holds_times(table, column, as_ranges=role == "window")
        if role in _TIMES:
            return any(
                re.match(r"\W*(PT)?\d", cell) for cell in table[:MOST_CITIES].strings(column)
            )
        return table.is_numeric(column) or (role == "demand" and titled.is_sure)

    def _add_usual(self, titled: dict[int, Titled]) -> None:
        taken = {*self.roles.values()}
        taken |= {"opens", "closes"} if "window" in taken else set()
        taken |= {"window"} if taken & {"opens", "closes"} else set()
        titled = {column: own for column, own in titled.items() if own.role not in taken}
        self.roles |= {column: own.role for column, own in titled.items() if own.is_sure}
        sure = {*self.roles.values()}
        likely = {c: own.role for c, own in titled.items() if not own.is_sure}
        present = sure | {*likely.values()}
        has_both = {"opens", "closes"} <= present and "window" not in sure
        counts = {
            "window": not sure & {"opens", "closes"} and not has_both,
            "opens": has_both,
            "closes": has_both,
            "demand": [*likely.values()].count("demand") == 1,
            "prize": self.fleet.has_budget,
            "depot": self.is_in_play or has_both,
        }
        self.roles |= {c: role for c, role in likely.items() if role not in sure and counts[role]}
        self.spare_loads = [c for c, role in likely.items() if role == "demand"]

    def _refuse_twins(self) -> None:
        first: dict[str, int] = {}
        for column, role in sorted(self.roles.items()):
            if role == "demand" and not self.fleet.has_capacity and role in first:
                self.spare_loads += [first.pop(role), column]
                del self.roles[self.spare_loads[-2]], self.roles[column]
                continue
            for part in ("opens", "closes") if role == "window" else (role,):
                if first.setdefault(part, column) != column and part not in ("after", "before"):
                    one, other = self.table.title(first[part]), self.table.title(column)
                    cause = f"two columns have the role {part}, {one!r} and {other!r}"
                    raise self.table.error(None, f"{cause}; {or_skip(other)}")

    def _marked(self, column: int, marks: Sequence[str]) -> list[int]:
        return [row for row, cell in enumerate(self.table.strings(column)) if cell.lower() in marks]

    def refuse_strays(self, is_in_play: bool) -> None:
        """A column that looks like one more rule must not be dropped in silence."""
        table = self.table
        for column in self.free if is_in_play or self.roles else ():
            is_idle_load = column in self.spare_loads and not self.fleet.has_capacity
            if column in self.roles or is_idle_load or table.is_blank(column):
                continue
            title = table.title(column)
            if is_misspelt_rule(title) or (is_in_play and speaks_of_a_rule(title)):
                sign = "its title speaks of one"
            elif is_in_play and holds_clock_times(table, column):
                sign = "it holds clock times"
            else:
                continue
            known = (why for titles, why in _NOT_PLANNED.items() if re.search(titles, words(title)))
            roles = ", ".join(role for role in TOLD_RULES if role != "oneway")
            remedy = next(known, f"give it one of the roles {roles}, as in --columns ROLE={title}")
            cause = f"the column {title!r} could be a rule, as {sign}"
            raise table.error(None, f"{cause}; {remedy}; {or_skip(title)}")

    def note(self, has_capacity: bool) -> str:
        """Which columns count, and which are only copied."""
        table, parts = self.table, []
        idle = [c for c, role in self.roles.items() if role == "demand" and not has_capacity]
        counted = [
            table.title(c) if words(table.title(c)) == role else f"{table.title(c)} (as {role})"
            for c, role in sorted(self.roles.items())
            if c not in idle
        ]
        copied = [
            table.title(c)
            for c, title in enumerate(table.titles)
            if self.layout[c] == "skip" and c not in self.roles and title != ""
        ]
        parts += [f"rules from {', '.join(counted)}"] if counted else []
        parts += [f"{table.title(c)} binds nothing without a capacity" for c in idle]
        more = f" and {len(copied) - 20} more" if len(copied) > 20 else ""
        parts += [f"only copied: {', '.join(copied[:20])}{more}"] if copied else []
        return "; ".join(parts)

    def added_to(self, rules: Rules, cities: Cities, **given: Any) -> Rules:
        """`given` are further arguments of `extended`."""
        table = self.table
        if self.binds or self.fleet.has_capacity:
            check_size(len(cities.labels))
        labels = [cities.labels[city] for city in self.cities[: MOST_CITIES + 1]]
        for column, role in self.roles.items():
            if role == "depot":
                given["depot"] = self._depot(column, cities.labels)
            elif len(cities.labels) > MOST_CITIES:
                continue
            elif role in ("after", "before"):
                pairs = _pairs(self, column, labels, cities.labels)
                given["before"] = given.get("before", []) + [
                    p[:: 1 if role == "after" else -1] for p in pairs
                ]
            elif role == "demand" and not self.fleet.has_capacity:
                with contextlib.suppress(InputError):  # a plain tour needs none
                    given["demand"] = _filled(labels, _amounts(table, column))
            elif role in ("demand", "prize"):
                name = "prizes" if role == "prize" else role
                given[name] = _filled(labels, _amounts(table, column))
        times = self._times() if len(cities.labels) <= MOST_CITIES else {}
        given |= {name: _filled(labels, values) for name, values in times.items()}
        titles = {role: table.title(column) for column, role in self.roles.items()}
        titles |= dict.fromkeys(
            ("opens", "closes") * ("window" in titles), titles.get("window", "")
        )
        with table.text.blamed():
            return extended(rules, cities, titles, **given)

    def _times(self) -> dict[str, list[Any]]:
        times: dict[str, list[Any]] = {}
        for column, role in self.roles.items():
            if role == "window":
                times["opens"], times["closes"] = time_columns.ranges_in(self.table, column)
            elif role in _TIMES:
                times[role] = time_columns.times_in(self.table, column, role)
        untold = {c: r for c, r in self.roles.items() if r in _TIMES[:3] and c not in self.told}
        time_columns.refuse_hhmm(
            self.table, untold, times.get("opens", []) + times.get("closes", [])
        )
        return times

    def _depot(self, column: int, labels: Sequence[Hashable]) -> Hashable:
        rows = self._marked(column, (*YES, "depot"))
        title = self.table.title(column)
        if len(rows) > 1:
            cause = f"under {title}, a second depot is marked, and several are not supported"
            raise self.table.error(rows[1], f"{cause}, but PyVRP has them; {or_skip(title)}")
        if not rows and column in self.told:
            raise self.table.error(None, f"under {title}, no row is marked with 1, yes or depot")
        return labels[self.cities[rows[0]]] if rows else None


def _filled(labels: Sequence[Hashable], values: Sequence[Any]) -> dict[Hashable, Any] | None:
    """A blank cell is no rule."""
    pairs = zip(labels, values, strict=True)
    return {city: v for city, v in pairs if not (isinstance(v, float) and math.isnan(v))} or None


def _amounts(table: Table, column: int) -> list[float]:
    title = table.title(column)
    amounts = table.numbers([column], f"under {title},", gaps=True)[:, 0]
    cause = f"under {title}, {{:g}} is negative"
    table.refuse(
        amounts < 0, cause + "; pickups are not supported" * ("prize" not in title), amounts
    )
    return amounts.tolist()


def _pairs(
    columns: RuleColumns, column: int, own: Sequence[Hashable], labels: Sequence[Hashable]
) -> list[tuple[Hashable, Hashable]]:
    """Each city that a cell lists, by its label or by this table's names, with the row's own."""
    table, title = columns.table, columns.table.title(column)
    keys = [c for c, role in enumerate(columns.layout) if role in ("name", "id")]
    keys += [c for c in columns.free if role_of(table.titles[c], in_part=True) in ("name", "id")]
    named: dict[str, Hashable] = {}
    for key in keys[::-1]:
        names = table.strings(key)
        named |= dict(zip(names, own, strict=True)) if len({*names}) == len(names) else {}
    by_label = {str(label): label for label in labels}
    named = by_label | named if isinstance(labels, range) else named | by_label
    pairs = []
    for row, given in enumerate(table.cells(column).tolist()):
        cell = as_text(given)
        if cell not in named and is_absent(cell):
            continue
        bare = re.sub(r"^[\[(]|[\])]$|(?<=[\[(\s,])['\"]|['\"](?=[,\])])", "", cell)  # of a list
        splits = [[cell], *([part.strip() for part in re.split(m, bare)] for m in _LIST_MARKS)]
        splits.append([cell.removesuffix(".0")])  # as pandas writes a column with gaps
        splits = [[*map(as_text, given)]] * 2 if isinstance(given, Listed) else splits
        listed = next((s for s in splits if all(name in named for name in s if name)), None)
        if listed is None:
            stray = next(name for name in splits[1] if name and name not in named)
            cause = f"under {title}, the instance has no city {stray[:40]!r}"
            raise table.error(
                row, f"{cause}; for another role, such as opens or skip, say --columns ROLE={title}"
            )
        pairs += [(named[name], own[row]) for name in listed if name]
    return pairs


def own_rules(tables: Sequence[StopTable], labels: Sequence[Hashable]) -> Rules:
    """Of a caller's DataFrame, with no options."""
    position = {label: place for place, label in enumerate(labels)}

    def locate(cities: Iterable[Hashable]) -> Ints:
        return ints([position[city] for city in cities])

    rules = Rules()
    for stops in tables:
        columns = RuleColumns(stops, {}, Fleet())
        try:
            columns.refuse_strays(columns.binds)
            rules = columns.added_to(rules, Cities(labels, locate))
        except InputError as error:
            raise InputError(f"{error}; subtour.read(frame, ...) takes each flag") from None
    return rules
