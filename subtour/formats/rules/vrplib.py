"""The rules in TSPLIB's syntax: those of TSPLIB itself, VRPLIB, LKH and OPLib."""

import re
from typing import Any

from mincut.tables.values import as_number
from subtour.formats.keywords import Keywords
from subtour.instance.model import Instance, with_more_rules

_DEMAND, _WINDOWS = ("CAPACITY", "DEMAND_SECTION"), ("TIME_WINDOW_SECTION",)
# The sections decide the rules. A type only says which must be there, in a file that is whole.
TYPES = {
    **dict.fromkeys(["TSP", "ATSP", "HCP", "SOP", "VRP"], ()),
    **dict.fromkeys(["CVRP", "ACVRP", "DCVRP", "ADCVRP"], _DEMAND),
    **dict.fromkeys(["TSPTW", "VRPTW"], _WINDOWS),
    "CVRPTW": _DEMAND + _WINDOWS,
    "PCVRPTW": (*_WINDOWS, "PRIZE_SECTION"),
    "OP": ("COST_LIMIT", "NODE_SCORE_SECTION"),
}
_ONE_VEHICLE = ("TSP", "ATSP", "HCP", "SOP", "TSPTW", "OP")
_BY_CITY = {
    "DEMAND_SECTION": "demand",
    "SERVICE_TIME_SECTION": "service",
    "NODE_SCORE_SECTION": "prizes",
    "PRIZE_SECTION": "prizes",
    "TIME_WINDOW_SECTION": "windows",
}
_KNOWN = {
    *("NAME", "COMMENT", "DIMENSION", "SCALE", "CAPACITY", "VEHICLES", "SERVICE_TIME", "DISTANCE"),
    *("COST_LIMIT", "NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "EDGE_DATA_SECTION"),
    *("FIXED_EDGES_SECTION", "DISPLAY_DATA_SECTION", "TOUR_SECTION", "DEPOT_SECTION", *_BY_CITY),
}
_IN_PYVRP = re.compile("CAPACITY|BACKHAUL|RELEASE_TIME|VEHICLES_|MUTUALLY_EXCLUSIVE")
# Numbers that only describe a file. Any other under an unknown keyword could be a rule.
_DESCRIPTION = re.compile(r".*(OPT|BEST|BKS|BOUND|SOL|SEED|YEAR|DATE|VERSION|AUTHOR|SOURCE).*")


def refuse_unknown_rules(file: Keywords) -> None:
    for key in file.lines:
        value = as_number(file.word(key) or "")
        is_number = value is not None and value == value and not _DESCRIPTION.fullmatch(key)
        is_rule = key not in _KNOWN and (key in file.sections or is_number)
        if is_rule and not _is_one_capacity(file, key):
            peer = ", but PyVRP has it" if _IN_PYVRP.match(key) else ""
            cause = f"{key[:40]} is a rule that is not supported{peer}"
            raise file.error(key, f"{cause}; --no-rules drops all")


def _is_one_capacity(file: Keywords, key: str) -> bool:
    return key == "CAPACITY_SECTION" and len({(*row[1:],) for _, row in file.rows(key)}) == 1


def with_listed_rules(file: Keywords, instance: Instance) -> Instance:
    given = _fleet(file)
    for key in TYPES[file.word("TYPE") or "VRP"]:
        if key not in file.lines and (key != "CAPACITY" or "capacity" not in given):
            raise file.error("TYPE", f"this type needs {key}, which is missing")
    if "DEMAND_SECTION" not in file.sections:  # there is nothing to carry
        given.pop("capacity", None)
    if not given and not {"SERVICE_TIME", "DISTANCE", *_BY_CITY} & {*file.headers, *file.sections}:
        return instance
    depot = _depot(file, instance)
    if "SERVICE_TIME" in file.headers:
        time = file.number("SERVICE_TIME")
        given["service"] = {city: time for city in instance.labels if city != depot}
    for key, name in _BY_CITY.items():
        if key in file.sections:
            given[name] = _by_city(file, key, instance, depot)
    if "PRIZE_SECTION" in file.sections:  # a client without a prize is required
        given["prizes"] = {c: prize for c, prize in given["prizes"].items() if prize or c == depot}
    if "DISTANCE" in file.headers and file.number("DISTANCE") > 0:
        if "windows" in given:  # a window at the depot would count the waiting too
            raise file.error("DISTANCE", "DISTANCE cannot go with time windows")
        given["windows"] = {depot: (0, file.number("DISTANCE"))}
    is_fleet = file.word("TYPE") not in _ONE_VEHICLE and "budget" not in given
    if is_fleet and "windows" in given and "capacity" not in given:
        given.setdefault("vehicles", max(1, instance.size - 1))
    if given.keys() != {"demand"} or depot != instance.labels[0]:  # a demand alone binds nothing
        given["depot"] = depot
    if "service" in given:
        given.setdefault("windows", {})
    if "windows" in given:
        given["speed"] = 1  # by the format's definition, also on the Earth
    return with_more_rules(instance, **given)


def _fleet(file: Keywords) -> dict[str, Any]:
    numbers = {"CAPACITY": "capacity", "COST_LIMIT": "budget"}
    given: dict[str, Any] = {n: file.number(k) for k, n in numbers.items() if k in file.headers}
    if "CAPACITY_SECTION" in file.sections:  # of vehicles that are all alike
        rows = file.rows("CAPACITY_SECTION")
        line, (*_, capacity) = rows[0]
        given["capacity"] = file.text.number(line, capacity, "the capacity")
        given["vehicles"] = len(rows)
    if "VEHICLES" in file.headers:
        line = file.lines["VEHICLES"]
        given["vehicles"] = file.text.whole(line, file.require("VEHICLES"), "VEHICLES")
    return given


def _depot(file: Keywords, instance: Instance) -> Any:
    lists = file.id_lists("DEPOT_SECTION") if "DEPOT_SECTION" in file.sections else []
    listed = [entry for ids in lists for entry in ids]
    if len(listed) > 1:
        raise file.text.error(listed[1][0], "several depots are not supported; PyVRP has them")
    if listed:
        line, city = listed[0]
        if city not in instance.position:
            raise file.text.error(line, f"there is no city {city}")
        return city
    return instance.labels[0]


def _by_city(file: Keywords, key: str, instance: Instance, depot: Any) -> dict[int, Any]:
    text, width = file.text, 2 if key == "TIME_WINDOW_SECTION" else 1
    values: dict[int, Any] = {}
    for line, fields in file.rows(key):
        if len(fields) != 1 + width:
            cause = f"{key} has {1 + width} fields in a row, and this one has {len(fields)}"
            raise text.error(line, cause)
        city = text.whole(line, fields[0], "the id")
        if city not in instance.position:
            raise text.error(line, f"there is no city {city}")
        if city in values:
            raise text.error(line, f"id {city} is repeated in {key}")
        numbers = [text.number(line, field, "the entry") for field in fields[1:]]
        values[city] = numbers if width > 1 else numbers[0]
    for label in instance.labels:
        if label not in values and label != depot:  # some files have no row for it
            raise file.error(key, f"{key} has no row for city {label}")
    return values
