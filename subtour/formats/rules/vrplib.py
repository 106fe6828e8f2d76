"""The keywords for rules in TSPLIB's syntax: those of TSPLIB itself, VRPLIB and OPLib."""

import re
from typing import Any

from subtour.formats.keywords import Keywords
from subtour.instance.model import Instance

_DEMAND, _WINDOWS = ("CAPACITY", "DEMAND_SECTION"), ("TIME_WINDOW_SECTION",)
# With the keywords that each must have. It may have any of the others.
RULED_TYPES = {
    "SOP": (),
    "CVRP": _DEMAND,
    "ACVRP": _DEMAND,
    "TSPTW": _WINDOWS,
    "VRPTW": _WINDOWS,
    "CVRPTW": _DEMAND + _WINDOWS,
    "PCVRPTW": (*_WINDOWS, "PRIZE_SECTION"),
    "OP": ("COST_LIMIT", "NODE_SCORE_SECTION"),
}
# Other keywords only get a warning: published CVRP files have stray sections, such as backhauls.
_SURELY_A_RULE = re.compile(r"(?i)DISTANCE|.*(DURATION|VEHICLE|SALESMEN|MAX_|RELEASE).*")
_NUMBERS = {"CAPACITY": "capacity", "COST_LIMIT": "budget"}
_BY_CITY = {
    "DEMAND_SECTION": "demand",
    "SERVICE_TIME_SECTION": "service",
    "NODE_SCORE_SECTION": "prizes",
    "PRIZE_SECTION": "prizes",
    "TIME_WINDOW_SECTION": "windows",
}


def refuse_unknown_rules(file: Keywords) -> None:
    for key, line in file.unknown.items():
        if _SURELY_A_RULE.fullmatch(key):
            raise file.text.error(line, f"{key[:40]} is a rule that is not supported")


def with_listed_rules(file: Keywords, instance: Instance) -> Instance:
    text = file.text
    for key in RULED_TYPES[file.require("TYPE")]:
        if key not in file.lines:
            raise file.error("TYPE", f"this type needs {key}, which is missing")
    given: dict[str, Any] = {"depot": _depot(file, instance)}
    for key, name in _NUMBERS.items():
        if key in file.headers:
            given[name] = text.number(file.lines[key], file.require(key), key)
    if "VEHICLES" in file.headers:
        given["vehicles"] = text.whole(file.lines["VEHICLES"], file.require("VEHICLES"), "VEHICLES")
    if "SERVICE_TIME" in file.headers:
        time = text.number(file.lines["SERVICE_TIME"], file.require("SERVICE_TIME"), "SERVICE_TIME")
        given["service"] = {city: time for city in instance.labels if city != given["depot"]}
    for key, name in _BY_CITY.items():
        if key in file.sections:
            given[name] = _by_city(file, key, instance)
    return instance.with_rules(**given)


def _depot(file: Keywords, instance: Instance) -> Any:
    lists = file.id_lists(file.sections.get("DEPOT_SECTION", []))
    listed = [entry for ids in lists for entry in ids]
    if len(listed) > 1:
        raise file.text.error(listed[1][0], "several depots are not supported")
    for line, city in listed:
        if city not in instance._position:
            raise file.text.error(line, f"there is no city {city}")
        return city
    return instance.labels[0]


def _by_city(file: Keywords, key: str, instance: Instance) -> dict[int, Any]:
    text, width = file.text, 2 if key == "TIME_WINDOW_SECTION" else 1
    values: dict[int, Any] = {}
    for line, fields in file.sections[key]:
        if len(fields) != 1 + width:
            cause = f"{key} has {1 + width} fields in a row, and this one has {len(fields)}"
            raise text.error(line, cause)
        city = text.whole(line, fields[0], "the id")
        if city not in instance._position:
            raise text.error(line, f"there is no city {city}")
        if city in values:
            raise text.error(line, f"id {city} is repeated in {key}")
        numbers = [text.number(line, field, "the entry") for field in fields[1:]]
        values[city] = numbers if width > 1 else numbers[0]
    depot = _depot(file, instance)  # some files have no row for it
    for label in instance.labels:
        if label not in values and label != depot:
            raise file.error(key, f"{key} has no row for city {label}")
    return values
