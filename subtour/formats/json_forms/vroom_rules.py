"""The rules in VROOM's input. Its times are seconds."""

import math
from collections.abc import Sequence
from typing import Any

from mincut.base.errors import InputError
from mincut.tables.records import is_number, is_pair
from subtour.formats.reading import noted, refuse_rule
from subtour.instance.model import Instance, with_more_rules
from subtour.instance.time_cells import Time

Record = dict[str, Any]

_PLACES = ("start", "start_index", "end", "end_index")
_NAMES = {"id", "description", "type", "steps"}  # steps are only a first solution
_OF_VEHICLES = {*_PLACES, "profile", "costs", "speed_factor", "capacity", "time_window", "skills"}
_LOADS = ("delivery", "amount", "pickup")
_OF_JOBS = {"location", "location_index", "service", "setup", "time_windows", "skills", *_LOADS}


def with_vroom_rules(instance: Instance, document: Record, jobs: dict[int, Record]) -> Instance:
    """`jobs` are by city. The instance has the vehicle's start and end already."""
    vehicles = document["vehicles"]
    _refuse_the_rest(document, vehicles, [*jobs.values()])
    labels, fleet = instance.labels, vehicles[0]
    service = {city: _number(job, "service") for city, job in jobs.items()}
    windows = {city: window for city, job in jobs.items() if (window := _window(job))}
    if shift := fleet.get("time_window"):
        windows = _within(_pair(shift), windows, service, instance)
    if windows and any(job.get("setup") for job in jobs.values()):
        refuse_rule("setup is not supported beside windows; add it to the travel times")
    given: dict[str, Any] = _load(fleet, {labels[city]: job for city, job in jobs.items()})
    if len(vehicles) > 1 or given:
        given["vehicles"] = len(vehicles)
    if windows:
        given["windows"] = {labels[c]: [Time(t, 1.0) for t in w] for c, w in windows.items()}
    if any(service.values()):
        given["service"] = {labels[city]: Time(time, 1.0) for city, time in service.items()}
    instance = with_more_rules(instance, **given)
    return noted(instance, f"its rules: {', '.join(given)}" if instance.rules.names else "")


def _refuse_the_rest(document: Record, vehicles: Sequence[Record], jobs: Sequence[Record]) -> None:
    if document.get("shipments") or (
        any(_amounts(job, "pickup") for job in jobs)
        and any(_amounts(job, key) for job in jobs for key in _LOADS[:2])
    ):
        refuse_rule("pickup and delivery is not supported, but PyVRP has it")
    for parts, known in ((vehicles, _OF_VEHICLES), (jobs, _OF_JOBS)):
        if unread := sorted({key for part in parts for key in part if part[key]} - known - _NAMES):
            refuse_rule(f"these rules are not supported: {', '.join(unread[:12])}")
    for key in sorted(_OF_VEHICLES):
        if any(vehicle.get(key) != vehicles[0].get(key) for vehicle in vehicles):
            what = "several depots" if key in _PLACES else "unlike vehicles"
            refuse_rule(
                f"the vehicles differ in {key}; {what} are not supported, but PyVRP has them"
            )
    rates = vehicles[0].get("costs")
    if isinstance(rates, dict) and rates.get("fixed") and len(vehicles) > 1:
        refuse_rule("a fixed cost for each vehicle is not supported, but PyVRP has it")
    skills = _listed(vehicles[0], "skills")
    for job in jobs:
        if any(skill not in skills for skill in _listed(job, "skills")):
            refuse_rule(f"no vehicle has the skills of job {job.get('id')}")


def _listed(part: Record, key: str) -> list[Any]:
    values = part.get(key) or []
    return values if isinstance(values, list) else [values]


def _amounts(job: Record, key: str) -> list[Any]:
    return _listed(job, key) if any(_listed(job, key)) else []


def _number(job: Record, key: str) -> float:
    if not is_number(value := job.get(key) or 0) or abs(value) >= 2**53:
        raise InputError(f"the {key} of job {job.get('id')} is no number below 2^53")
    return float(value)


def _pair(window: Any) -> tuple[float, float]:
    if not is_pair(window) or max(map(abs, window)) >= 2**53:
        raise InputError(f"a time window is two numbers, not {window!r:.80}")
    return float(window[0]), float(window[1])


def _window(job: Record) -> tuple[float, float] | None:
    windows = _listed(job, "time_windows")
    if len(windows) > 1 and isinstance(windows[0], list):
        refuse_rule(f"job {job.get('id')} has several windows, and a stop may have only one")
    return _pair(windows[0]) if windows else None


def _within(
    shift: tuple[float, float],
    windows: dict[int, tuple[float, float]],
    service: dict[int, float],
    instance: Instance,
) -> dict[int, tuple[float, float]]:
    """The vehicle's window holds at its start and its end. With no end, it holds at each job."""
    rules = instance.rules
    if rules.is_open and rules.last is None:
        for city, duration in service.items():
            opens, closes = windows.get(city, (-math.inf, math.inf))
            windows[city] = opens, min(closes, shift[1] - duration)
    return windows | {city: shift for city in range(instance.size) if city not in service}


def _load(vehicle: Record, jobs: dict[Any, Record]) -> dict[str, Any]:
    loads = {c: next(filter(None, (_amounts(j, k) for k in _LOADS)), []) for c, j in jobs.items()}
    capacity = _listed(vehicle, "capacity")
    if not any(loads.values()):
        return {}
    if len(capacity) > 1 or any(len(load) > 1 for load in loads.values()):
        refuse_rule("several kinds of load are not supported, but PyVRP has them")
    demand = {city: load[0] for city, load in loads.items() if load}
    return {"demand": demand} | ({"capacity": capacity[0]} if capacity else {})
