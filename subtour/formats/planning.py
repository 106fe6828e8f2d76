"""From the instance in a file to the one that was asked for: its stops, its times and its rules."""

import contextlib
import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from mincut.base.errors import InputError
from mincut.base.text import Text, open_file
from mincut.tables.titles import PAIR
from subtour.formats.cities import city_called
from subtour.formats.reading import Asked, Reading, described, noted
from subtour.instance.model import Instance, check_rules, with_more_rules

_NUMBERS = ("time_unit", "speed", "capacity", "vehicles", "budget")

Opener = Callable[[Text, Reading], Instance]


def planned(instance: Instance, text: Text, reading: Reading, opened: Opener) -> Instance:
    """`opened` reads the travel times, if they lie in another matrix."""
    asked, tables = reading.asked, None
    has_tables = bool(instance.origin.tables) or text.kind == "xlsx"
    has_options = asked.has_rules or asked.stops or asked.depot is not None or asked.vehicles
    if not (has_tables or has_options or reading.columns or instance.rules.names):
        return instance  # at once, as a file may hold many thousands
    titles = [*instance.origin.titles]
    if has_tables or asked.table is not None or asked.stops:
        from subtour.formats.rules.table_rules import TableRules  # pandas is slow to import

        tables = TableRules(text, reading)
    times = _times(instance, text, reading, opened)
    if tables is not None:
        instance = tables.add_sheet(tables.add_own(instance))
    if asked.stops is not None:
        instance, times = _at_stops(described(instance, tables=()), asked, times)
        titles += instance.origin.titles
        instance = tables.add_own(instance) if tables is not None else instance
    if tables is not None:
        instance = tables.add_second(instance)
        titles += tables.titles
    _refuse_unknown_titles(text, reading, titles)
    instance = _with_flags(instance, asked, times)
    instance = instance if tables is None else tables.finish(_at_its_depot(instance))
    instance = noted(described(instance, tables=()), _timing(instance))
    check_rules(instance)  # last, so that the instance keeps the travel times that this sums
    return instance


def _times(instance: Instance, text: Text, reading: Reading, opened: Opener) -> Any:
    """A name is that of durations beside the lengths, or of a file, or of another matrix."""
    name = reading.asked.times
    if not isinstance(name, str | os.PathLike):
        return name
    if own := [each for each in instance.origin.durations.values() if each.is_asked_for]:
        return own[0]
    plain = Reading(decimal=reading.decimal, missing=reading.missing, rules=False, wants_times=True)
    if not os.path.exists(name) and isinstance(name, str):  # noqa: PTH110 (any text will do)
        option = {"xlsx": "sheet", "npz": "columns"}.get(str(text.kind), "weight")
        if text.kind is None and reading.format is None:
            raise text.error(None, f"--times {name} is no column of this table, and no file")
        where: dict[str, Any] = {option: name, "format": reading.format}
        return opened(text, plain._replace(directed=reading.directed, **where))
    return opened(open_file(name, reading.asked.encoding), plain)


def _at_stops(network: Instance, asked: Asked, times: Any) -> tuple[Instance, Any]:
    """And the travel times, if they are not the network's but the stops'."""
    assert asked.stops is not None
    if times is not None:
        with contextlib.suppress(InputError):
            network, times = with_more_rules(network, times=times, time_unit=asked.time_unit), None
    instance = asked.stops(network)
    notes = (network.read_as, *instance.origin.notes)
    return described(instance, notes=notes), times


def _refuse_unknown_titles(text: Text, reading: Reading, titles: list[object]) -> None:
    """A graph has no titles, and its reader checks the attribute of its lengths."""
    known = {str(title).casefold() for title in titles}
    told = reading.told.only(lambda role, name: name.casefold() not in known and role not in PAIR)
    if told.roles:
        listed = ", ".join(map(str, titles[:30])) or "none"
        cause = f"--columns names the title {told.names[0][:40]!r}, which no table has"
        raise text.error(None, f"{cause}; the titles are {listed}")


def _with_flags(instance: Instance, asked: Asked, times: Any) -> Instance:
    depot = city_called(instance, asked.depot) if isinstance(asked.depot, str) else asked.depot
    given = {name: getattr(asked, name) for name in _NUMBERS} | {"times": times, "depot": depot}
    if any(value is not None for value in given.values()):
        instance = with_more_rules(instance, **given)
    rules = instance.rules  # a file's own limit binds nothing if there is nothing to count
    if rules.capacity is not None and rules.demand is None and asked.capacity is None:
        rules = replace(rules, capacity=None)
    if rules.budget is not None and rules.prizes is None and asked.budget is None:
        rules = replace(rules, budget=None)
    return instance if rules is instance.rules else replace(instance, rules=rules)


def _at_its_depot(instance: Instance) -> Instance:
    """Where no depot is marked, a stop may be called so."""
    rules = instance.rules
    if not rules.names or rules.depot is not None or rules.is_open:
        return instance
    names = instance.origin.names or instance.labels
    called = [city for city, name in enumerate(names) if str(name).casefold() == "depot"]
    if len(called) != 1 or called == [0]:
        return instance
    instance = replace(instance, rules=replace(rules, depot=called[0]))
    return noted(instance, f"the depot is {names[called[0]]}")


def _timing(instance: Instance) -> str:
    with contextlib.suppress(InputError):  # a later `with_rules` may settle it
        if (durations := instance.durations) is not None and durations.name:
            return f"travel times from {durations.name}"
    return ""
