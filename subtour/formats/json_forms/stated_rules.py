"""Rules that stand beside a document's matrix or places, as in the data of OR-Tools' examples."""

import re
from collections.abc import Container
from dataclasses import replace
from typing import Any

from mincut.base.errors import InputError
from mincut.base.text import Text
from mincut.tables.own_columns import record_columns
from mincut.tables.records import is_number, is_pair, record_table
from subtour.formats.cities import city_called
from subtour.formats.json_forms.keys import as_index
from subtour.formats.reading import Reading, described, noted, refuse_rule
from subtour.instance.model import Instance, with_more_rules
from subtour.instance.origin import StopTable
from subtour.instance.rule_titles import BINDING, rule_titled, speaks_of_a_rule
from subtour.instance.units import all_words

_FLEET = {
    "capacity": "((vehicles?|truck|van) )?capacit(y|ies)",
    "vehicles": "((num|n|number of|max) )?(vehicles|trucks|vans)"
    "|(vehicle|fleet) (count|number|size)",
    "depot": "depots?( (index|id))?|starts|start index",
    "end": "ends|end index",
    "budget": "budget",
}
_SURELY_A_RULE = re.compile(r"window|demand|capacit|pickup|preced|vehicle|^max ")
_SIDES = ("sources", "destinations", "targets")  # a service's own records of the places


def with_stated_rules(
    text: Text, instance: Instance, beside: dict[str, Any], used: Container[str], reading: Reading
) -> Instance:
    """`beside` has the keys on the way to the cities, of which some are `used` already."""
    others = {k: v for k, v in beside.items() if k not in used and v not in (None, [], {}, "")}
    told = reading.told.by_column(keys := list(others))
    columns: dict[str, list[Any]] = {}
    fleet: dict[str, Any] = {}
    strays = []
    for place, (key, value) in enumerate(others.items()):
        role = told.get(place) or rule_titled(key).role
        name = _of_fleet(key, value, instance)
        if told.get(place) == "skip" or key in _SIDES:
            continue
        if name is not None and place not in told:
            fleet[name] = value
        elif _are_records(value, instance) and not instance.lengths.has_points:
            columns |= record_columns(value)
        elif cells := _column(value, instance, role):
            columns[key] = cells
        else:
            strays.append(key)
    instance = described(instance, titles=[*instance.origin.titles, *keys])
    if reading.rules:
        instance = _with_fleet(instance, fleet)
        if _bounds_only_leaving(
            columns.get("time_windows", []), depot := instance.rules.depot or 0
        ):
            windows = columns["time_windows"] = [*columns["time_windows"]]
            windows[depot] = [windows[depot][0], None]
            instance = noted(instance, "the depot's window bounds only leaving")
        binds = any(rule_titled(title).role in BINDING for title in columns)
        _refuse_strays(strays, binds or bool(instance.rules.names))
    return with_own_columns(text, instance, columns, reading)


def _bounds_only_leaving(windows: list[Any], depot: int) -> bool:
    """In OR-Tools' example the depot closes before others open, and vehicles return later."""
    if not windows or not all(map(is_pair, windows)):
        return False
    return windows[depot][1] < max(opens for opens, _ in windows)


def _of_fleet(key: str, value: Any, instance: Instance) -> str | None:
    """Under start and end, only a city's name is surely no date and no page."""
    words = all_words(key)
    if isinstance(value, str) and words in ("depot", "start", "end"):
        is_city = city_called(instance, value) in instance.position
        return {"start": "depot"}.get(words, words) if is_city else None
    return next((name for name, keys in _FLEET.items() if re.fullmatch(keys, words)), None)


def with_own_columns(
    text: Text, instance: Instance, columns: dict[str, list[Any]], reading: Reading
) -> Instance:
    """They become a table only if they may hold rules, as pandas is slow to import."""
    instance = described(instance, titles=[*instance.origin.titles, *columns])
    titled = [rule_titled(title) for title in columns]
    has_rules = any(own.is_sure or own.role not in ("skip", "depot") for own in titled)
    if not columns or not (has_rules or reading.asked.has_rules or reading.told.roles):
        return instance
    from subtour.formats.rules.joins import roles_in

    records = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    table = record_table(text, records, reading.decimal)
    stops = StopTable(
        table, roles_in(table, reading.told.by_column(table.titles)), range(instance.size)
    )
    tables, earlier = instance.origin.tables, instance.origin.columns
    return described(instance, tables=(*tables, stops), columns={**earlier, **columns})


def _are_records(value: Any, instance: Instance) -> bool:
    is_list = isinstance(value, list) and len(value) == instance.size
    return is_list and all(isinstance(item, dict) for item in value)


def _column(value: Any, instance: Instance, role: str) -> list[Any] | None:
    """A list with an entry for each city; or of a rule, also an object by label."""
    if isinstance(value, list) and len(value) == instance.size:
        return value if role != "skip" else None
    if isinstance(value, dict) and role != "skip":
        names = [str(label) for label in instance.labels]
        if value.keys() <= {*names} and not instance.origin.only_numbers(instance.labels):
            return [value.get(name) for name in names]
    return None


def _refuse_strays(keys: list[str], has_rules: bool) -> None:
    for key in keys:
        words = all_words(key)
        if "pickup" in words:
            refuse_rule(f"{key}: pickup and delivery is not supported, but PyVRP has it")
        speaks = has_rules and speaks_of_a_rule(key) and "time limit" not in words  # a solver's
        if _SURELY_A_RULE.search(words) or speaks:
            cause = f"{key[:40]!r} could be a rule, but is unknown or lacks an entry for each city"
            refuse_rule(f"{cause}; if it is none, say --columns skip={key[:40]}")


def _with_fleet(instance: Instance, fleet: dict[str, Any]) -> Instance:
    if not fleet:
        return instance
    if isinstance(vehicles := fleet.get("vehicles"), list):
        fleet |= _of_vehicles(vehicles)
    elif isinstance(fleet.get("capacity"), list):
        fleet.setdefault("vehicles", len(fleet["capacity"]))
    capacity = _alike(fleet.get("capacity"), "unlike vehicles")
    depot, end = (_city(instance, _alike(fleet.get(n), "several depots")) for n in ("depot", "end"))
    is_path = end not in (None, depot or 0)
    count = as_index(fleet["vehicles"]) if "vehicles" in fleet else None
    given = {"capacity": capacity, "vehicles": count if count != 1 or capacity else None}
    instance = with_more_rules(instance, budget=fleet.get("budget"), **given)
    rules = replace(instance.rules, depot=depot or None)
    rules = replace(rules, depot=depot or 0, last=end) if is_path else rules
    instance = replace(instance, rules=rules)
    stated = {**given, "depot": instance.labels[depot] if depot else None}
    return noted(instance, ", ".join(f"{n} {v}" for n, v in stated.items() if v is not None))


def _of_vehicles(vehicles: list[Any]) -> dict[str, Any]:
    records = [each if isinstance(each, dict) else {} for each in vehicles]
    if unread := sorted({key for each in records for key in each} - {"id", "name", "capacity"}):
        refuse_rule(f"of the vehicles only the capacity is read, and they have {unread[0][:40]!r}")
    capacities = [each.get("capacity") for each in records]
    return {"vehicles": len(records)} | ({"capacity": capacities} if any(capacities) else {})


def _alike(values: Any, others: str) -> Any:
    if not isinstance(values, list):
        return values
    if any(value != values[0] for value in values):
        refuse_rule(f"{others} are not supported, but PyVRP has them")
    return values[0]


def _city(instance: Instance, given: Any) -> int | None:
    """By its name, or by its index from 0."""
    if isinstance(given, str):
        return instance.position.get(city_called(instance, given))
    if not is_number(given):
        return None
    index, by_id = as_index(given), instance.position.get(given)
    if instance.origin.has_ids and by_id not in (None, index):
        raise InputError(f"the depot {given} could be an id or an index; give it as text")
    if not 0 <= index < instance.size:
        raise InputError(f"the depot needs an index from 0 to {instance.size - 1}, not {given}")
    return index
