"""The results of `solve` as rows, and the file that keeps them so that a batch can be resumed."""

import contextlib
import hashlib
import json
from typing import Any

from mincut.base.errors import InputError
from mincut.base.statuses import Status
from subtour.instance.model import Instance, checked_length, positions, walk_along
from subtour.parallel.journal import Journal, Row, row_at
from subtour.solving.batches import Job
from subtour.solving.optimum import SolveResult

_FIELDS = ("status", "length", "bound", "gap", "tour", "nodes", "seconds", "cuts_by_source")
_RESULTS = Journal(
    "subtour-results", 1, "result of solve", frozenset({"key", "settings", *_FIELDS})
)
_PROVEN = (Status.OPTIMAL, Status.INFEASIBLE)


def row_of(instance: Instance, result: SolveResult) -> Row:
    fields = {name: getattr(result, name) for name in (*_FIELDS, "walk", "reason")}
    return {"name": instance.name, "cities": instance.size, **fields}


def is_path(options: dict[str, Any]) -> bool:
    start, end = options["start"], options["end"]
    return start != end or (options["path"] and start is None)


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
        with contextlib.suppress(InputError):
            length = walk = None
            if row["tour"] is not None:
                order, path = positions(job.instance, row["tour"]), is_path(job.options)
                length = checked_length(job.instance, order, path)
                walk = walk_along(job.instance, order, path)
            if length == row["length"]:
                fields = {name: row[name] for name in _FIELDS}
                return SolveResult(**fields, walk=walk, reason=row.get("reason"))
        return None

    def add(self, job: Job, result: SolveResult) -> None:
        if result.status != Status.INTERRUPTED:
            row = row_of(job.instance, result) | {"key": _key(job), "settings": self.settings}
            infinite = [name for name in ("bound", "gap") if row[name] == float("inf")]
            _RESULTS.append(self.path, row | dict.fromkeys(infinite))


def _key(job: Job) -> str:
    """By content, so that files may be renamed or come in another order."""
    instance = job.instance
    ends = [job.options[name] for name in ("path", "start", "end")]
    identity = json.dumps([instance._fingerprint, list(instance.labels), ends], default=str)
    return hashlib.sha256(identity.encode()).hexdigest()[:24]
