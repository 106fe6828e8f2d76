"""VROOM's input: the vehicle's start, the tasks, and its end."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mincut.base.arrays import Floats
from mincut.base.errors import InputError
from mincut.tables.labels import told_apart
from mincut.tables.records import is_number, is_pair
from mincut.tables.values import as_floats
from subtour.formats.json_forms.keys import as_index
from subtour.formats.json_forms.matrices import choose_matrix, times_among
from subtour.formats.json_forms.vroom_rules import with_vroom_rules
from subtour.formats.reading import Axes, Reading, at_points, described, of_lengths
from subtour.instance.given_lengths import Missing, from_square
from subtour.instance.model import Instance
from subtour.instance.rules import Rules
from subtour.instance.travel import Durations
from subtour.instance.units import METRE, SECOND, Unit

_LAYOUT = "VROOM's input"
_MOST_SPEED_FACTOR = 5  # VROOM's own limit


class _Stop(NamedTuple):
    name: str
    location: Any  # longitude and latitude
    row: Any  # of the matrices


def is_vroom(document: Any) -> bool:
    if not isinstance(document, dict) or not (vehicles := _objects(document, "vehicles")):
        return False
    has_tasks = _objects(document, "jobs") or _objects(document, "shipments")
    has_index = "start_index" in vehicles[0] or "end_index" in vehicles[0]
    has_location = any(isinstance(vehicles[0].get(end), list) for end in ("start", "end"))
    return bool(has_tasks) and (has_index or has_location)


def _objects(document: dict[str, Any], key: str) -> list[dict[str, Any]]:
    items = document.get(key)
    return items if isinstance(items, list) and all(isinstance(i, dict) for i in items) else []


def read_vroom(document: dict[str, Any], reading: Reading) -> Instance:
    vehicle = document["vehicles"][0]
    start, end = (
        _Stop(key, vehicle.get(key), vehicle.get(f"{key}_index")) for key in ("start", "end")
    )
    ends = [stop for stop in (start, end) if stop[1:] != (None, None)]
    is_round_trip = len(ends) == 2 and (
        start.row == end.row if start.row is not None else start[1:] == end[1:]
    )
    stops = [*_tasks(document)]
    if start in ends:
        stops.insert(0, start)
    if end in ends and not is_round_trip:
        stops.append(end)
    labels = told_apart([stop.name for stop in stops])
    if matrices := _matrices(document, vehicle):
        instance = _from_matrices(stops, labels, matrices, vehicle, reading)
    elif stray := next((stop for stop in stops if not is_pair(stop.location)), None):
        raise InputError(f"{stray.name!r} has no location, and there is no matrix")
    else:
        degrees = as_floats([stop.location[::-1] for stop in stops], "locations")
        instance = at_points(degrees, Axes.LAT_LON, labels, reading, _LAYOUT)
    if not is_round_trip:
        depot, last = 0 if start in ends else None, len(stops) - 1 if end in ends else None
        instance = replace(instance, rules=Rules(depot=depot, last=last, is_open=True))
    jobs = dict(enumerate(_objects(document, "jobs"), start in ends))
    return with_vroom_rules(instance, document, jobs) if reading.rules else instance


def _tasks(document: dict[str, Any]) -> Iterator[_Stop]:
    named: list[tuple[str, Any]] = [("", job) for job in _objects(document, "jobs")]
    for shipment in _objects(document, "shipments"):
        named += [(f"{step} ", shipment.get(step)) for step in ("pickup", "delivery")]
    for kind, task in named:
        task = task if isinstance(task, dict) else {}
        yield _Stop(f"{kind}{task.get('id', '')}", task.get("location"), task.get("location_index"))


def _matrices(document: dict[str, Any], vehicle: dict[str, Any]) -> dict[str, Any]:
    """Those of the vehicle's profile."""
    profiles, profile = document.get("matrices"), str(vehicle.get("profile", "car"))
    if not profiles:
        return {"durations": document["matrix"]} if document.get("matrix") else {}
    if not isinstance(profiles, dict) or not isinstance(profiles.get(profile), dict):
        raise InputError(f"there are no matrices for the vehicle's profile, {profile[:40]!r}")
    return profiles[profile]


def _weight(vehicle: dict[str, Any], matrices: dict[str, Any], reading: Reading) -> str:
    """VROOM minimises `costs` if it has them, and else what the vehicle pays for."""
    if reading.weight is not None or "costs" in matrices:
        return choose_matrix([*matrices], reading.weight or "costs")
    rates = vehicle["costs"] if isinstance(vehicle.get("costs"), dict) else {}
    if rates.get("per_km") and rates.get("per_hour", True):
        raise InputError("the vehicle pays for both; say --weight durations or --weight distances")
    return choose_matrix([*matrices], "distances" if rates.get("per_km") else None)


def _from_matrices(
    stops: list[_Stop],
    labels: list[Any],
    matrices: dict[str, Any],
    vehicle: dict[str, Any],
    reading: Reading,
) -> Instance:
    factor = vehicle.get("speed_factor") or 1
    if not is_number(factor) or not 0 < factor <= _MOST_SPEED_FACTOR:
        raise InputError(f"the speed_factor must be above 0 and up to {_MOST_SPEED_FACTOR}")
    weight, seconds = _weight(vehicle, matrices, reading), 1 / factor
    unit = {"durations": SECOND._replace(seconds=seconds), "distances": METRE}.get(weight, Unit())
    given = from_square(
        _rows(stops, matrices[weight]), reading.missing, reading.directed, triangles=False
    )
    durations = {}
    for name in times_among([*matrices], unit, reading):
        table = from_square(_rows(stops, matrices[name]), Missing(), None, triangles=False).lengths
        durations[name] = Durations(table, seconds, name, reading.times_name is not None)
    instance = of_lengths(given, labels, _LAYOUT)
    return described(instance, weight=weight, unit=unit, durations=durations)


def _rows(stops: list[_Stop], matrix: Any) -> Floats:
    table = as_floats(matrix, "matrix")
    if table.ndim != 2 or len(table) != len(table.T):
        raise InputError(f"the matrix is not square, but of shape {table.shape}")
    rows = [as_index(stop.row) for stop in stops]
    for stop, row in zip(stops, rows, strict=True):
        if not 0 <= row < len(table):
            raise InputError(f"{stop.name!r} needs an index from 0 to {len(table) - 1}")
    return table[np.ix_(rows, rows)]
