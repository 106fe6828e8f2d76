"""The results of `solve` as rows, and the file that keeps them so that a batch can be resumed."""

import contextlib
import hashlib
import json
from typing import Any

from mincut.base.errors import InputError
from mincut.base.statuses import Status
from subtour.instance.model import Instance, route_checker, routes_of, trip_of
from subtour.instance.rules import Trip
from subtour.parallel.journal import Journal, Row, row_at
from subtour.solving.batches import Job
from subtour.solving.results import SolveResult, solve_result

_FIELDS = ("status", "length", "bound", "gap", "tour", "nodes", "seconds", "cuts_by_source")
_FIGURES = {*_FIELDS, "reason"} - {"length", "tour"}  # are taken as they were stored
_LATER_FIELDS = ("walk", "reason", "objective", "routes", "arrivals")  # older rows lack them
_ENDS = ("path", "start", "end")
_RESULTS = Journal(
    "subtour-results", 1, "result of solve", frozenset({"key", "settings", *_FIELDS})
)
BROKEN_OFF = (Status.INTERRUPTED, Status.SOLVER_ERROR)  # a later run should try again
_PROVEN = (Status.OPTIMAL, Status.INFEASIBLE)


def row_of(instance: Instance, result: SolveResult) -> Row:
    fields = {name: getattr(result, name) for name in (*_FIELDS, *_LATER_FIELDS)}
    if result.left_out is not None:
        fields["left_out"] = result.left_out
    return {"name": instance.name, "cities": instance.size, **fields}


def trip_asked(instance: Instance, options: dict[str, Any]) -> Trip:
    return trip_of(instance, *(options[name] for name in _ENDS))


class StoredResults:
    """A proof counts for any later run. An early stop counts for one with the same `settings`."""

    def __init__(self, path: str, settings: Row) -> None:
        self.path = path
        self.settings = settings
        self.offsets = {
            str(row["key"]): offset
            for offset, row in _RESULTS.scan(path)
            if row["status"] in _PROVEN or row["settings"] == settings
        }

    def find(self, job: Job) -> SolveResult | None:
        """The stored result, if its tour still has the stored length."""
        key = _key(job)
        row = row_at(self.path, self.offsets[key]) if key in self.offsets else None
        if row is None or row.get("key") != key:
            return None
        if row["bound"] is None:
            row["bound"] = float("inf")
        instance, tour = job.instance, row.get("routes") or row["tour"]
        with contextlib.suppress(InputError):
            trip = trip_asked(instance, job.options)
            routes = tour and routes_of(instance, route_checker(instance, trip), tour)
            result = solve_result(instance, trip, routes, **{key: row.get(key) for key in _FIGURES})
            if result.length == row["length"]:
                return result
        return None

    def add(self, job: Job, result: SolveResult) -> None:
        if result.status not in BROKEN_OFF:
            row = row_of(job.instance, result) | {"key": _key(job), "settings": self.settings}
            infinite = [name for name in ("bound", "gap") if row[name] == float("inf")]
            _RESULTS.append(self.path, row | dict.fromkeys(infinite))


def _key(job: Job) -> str:
    """By content, so that files may be renamed or come in another order."""
    instance = job.instance
    identity = [instance.fingerprint, list(instance.labels), [job.options[name] for name in _ENDS]]
    if instance.rules.names or instance.rules.depot is not None:
        with contextlib.suppress(InputError):  # solving it will say what it lacks
            identity.append(instance.rules.fingerprint(instance.travel))
    return hashlib.sha256(json.dumps(identity, default=str).encode()).hexdigest()[:24]
