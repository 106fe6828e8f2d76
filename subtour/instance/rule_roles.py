"""Which columns of a table of stops are rules, which are only copied, and which are in doubt."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from mincut.base.readable import listed
from mincut.tables.titles import TOLD_RULES, words
from mincut.tables.values import is_absent
from subtour.instance.one_way import NO, YES
from subtour.instance.origin import StopTable
from subtour.instance.rule_titles import (
    BINDING,
    DEPOTS,
    Titled,
    is_misspelt_rule,
    or_skip,
    rule_titled,
    speaks_of_a_rule,
)
from subtour.instance.rules import MOST_CITIES
from subtour.instance.time_columns import holds_clock_times, holds_times

TIMES = ("window", "opens", "closes", "service")

_MOST_LISTED = 20  # of the columns that are only copied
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
    """Each column's role: as it was `told`, or else from its title and a look at its cells."""

    def __init__(self, stops: StopTable, told: Mapping[int, str], fleet: Fleet) -> None:
        self.table, self.layout, self.cities = stops
        self.told, self.fleet = told, fleet
        self.roles = {column: role for column, role in told.items() if role in TOLD_RULES}
        titles = self.table.titles
        self.free = [c for c in range(len(titles)) if self.layout[c] == "skip" and c not in told]
        titled = {column: rule_titled(titles[column]) for column in self.free}
        titled = {column: own for column, own in titled.items() if self._fits(column, own)}
        self.loads = [column for column, own in titled.items() if own.role == "demand"]
        self._add_usual(titled)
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
        if role in ("after", "before") or words(table.titles[column]) in BINDING:
            return True
        if role in ("demand", "prize"):
            return table.is_numeric(column) or (role == "demand" and titled.is_sure)
        if role in TIMES and not titled.is_sure:
            return holds_times(table, column, as_ranges=role == "window")
        cells = [cell.lower() for cell in table[:MOST_CITIES].strings(column)]
        if role in TIMES:
            return any(re.search(r"\d", cell) for cell in cells)
        if titled.is_sure:
            return all(is_absent(cell) or cell in (*YES, *NO, "depot") for cell in cells)
        return "depot" in cells or sum(cell in DEPOTS for cell in cells) == 1

    def _add_usual(self, titled: dict[int, Titled]) -> None:
        """A role that was told is taken. A title that is not sure counts only in company."""
        taken = {part for role in self.roles.values() for part in _parts(role)}
        titled = {c: own for c, own in titled.items() if taken.isdisjoint(_parts(own.role))}
        sure = {column: own.role for column, own in titled.items() if own.is_sure}
        if [*sure.values()].count("demand") > 1 and not self.fleet.has_capacity:
            sure = {column: role for column, role in sure.items() if role != "demand"}
        self.roles |= sure
        present = {*self.roles.values()}
        likely = {c: own.role for c, own in titled.items() if own.role not in present}
        has_sides = {"opens", "closes"} <= {*present, *likely.values()} and "window" not in present
        counts = {
            "window": not has_sides and present.isdisjoint(_parts("window")),
            "opens": has_sides,
            "closes": has_sides,
            "demand": len(self.loads) == 1,
            "prize": self.fleet.has_budget,
        }
        self.roles |= {column: role for column, role in likely.items() if counts.get(role)}
        if self.is_in_play:
            self.roles |= {column: role for column, role in likely.items() if role == "depot"}

    def _refuse_twins(self) -> None:
        first: dict[str, int] = {}
        for column, role in sorted(self.roles.items()):
            for part in _parts(role):
                if first.setdefault(part, column) != column and part not in ("after", "before"):
                    one, other = self.table.title(first[part]), self.table.title(column)
                    cause = f"two columns have the role {part}, {one!r} and {other!r}"
                    raise self.table.error(None, f"{cause}; {or_skip(other)}")

    def refuse_strays(self, is_in_play: bool) -> None:
        """A column that looks like one more rule must not be dropped in silence."""
        table = self.table
        if not is_in_play and not self.roles:
            return
        for column in self.free:
            is_idle_load = column in self.loads and not self.fleet.has_capacity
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
        counted, idle, copied = [], [], []
        for column in range(self.table.width):
            title, role = self.table.title(column), self.roles.get(column)
            if role == "demand" and not has_capacity:
                idle.append(f"{title} binds nothing without a capacity")
            elif role is not None:
                counted.append(title if words(title) == role else f"{title} (as {role})")
            elif self.layout[column] == "skip" and self.table.is_titled:
                copied.append(title)
        parts = [f"rules from {listed(counted)}"] if counted else []
        parts += idle
        parts += [f"only copied: {listed(copied, _MOST_LISTED)}"] if copied else []
        return "; ".join(parts)


def _parts(role: str) -> tuple[str, ...]:
    return ("opens", "closes") if role == "window" else (role,)
