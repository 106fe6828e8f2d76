"""A search on disk: JSON with a checksum, in which arrays and packed cuts are base64."""

import base64
import hashlib
import math
import threading
import time
import warnings
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mincut.base.arrays import Floats, Ints, floats, ints
from mincut.base.errors import InputError, OutputError
from mincut.base.files import as_json, document, read_document, write_whole
from mincut.base.text import Source, printable
from subtour.search.records.packing import RUN, Packed
from subtour.search.records.state import (
    Certificate,
    Elimination,
    Node,
    PackedBranch,
    SearchState,
    Snapshot,
    SolvedNode,
)
from subtour.separation.cuts import ALONE, BRANCH

_FORMAT, _VERSION = "subtour-checkpoint", 2
# Between saves: this share of the run so far, so that a kill loses little of a short one too; and
# at least so many times what a save takes.
_SHARE_OF_RUN, _SAVES_APART = 0.04, 30
_LEAST_SECONDS, _MOST_SECONDS = 0.25, 30.0


class Saved(NamedTuple):
    bound: float
    tour: Ints | None
    places: Ints | None  # each stop's, if they were searched first
    searches: dict[str, SearchState]  # of "places", of "cities", or of both


class Checkpoint:
    def __init__(self, path: Source, identity: dict[str, Any]) -> None:
        """`identity` tells the problem from any other."""
        self.path = path
        self.identity = identity
        self.name = printable(path)
        if str(path) == "-" or (Path(path).exists() and not Path(path).is_file()):
            raise InputError(f"{self.name}: a checkpoint must be a plain file")
        self.started = time.perf_counter()
        self.seconds = 0.0
        self.due = self.started + _LEAST_SECONDS
        self._tour_due = math.inf
        self._search = ""  # the last save as JSON, without its tour
        self._tour: Ints | None = None  # the one in the file
        self._is_failing = False
        self._writing = threading.Lock()

    def load(self) -> Saved | None:
        if not Path(self.path).exists() or Path(self.path).stat().st_size == 0:
            return None
        content = read_document(self.path, _FORMAT, _VERSION)
        if content.pop("sha256", None) != _checksum(as_json(content)):
            raise InputError(f"{self.name}: the checkpoint is damaged: its checksum is wrong")
        own, other = self.identity, content["instance"]
        if other["fingerprint"] != own["instance"]["fingerprint"]:
            cause = f"another instance ({other['name']!r}) or other rounding or rules"
            raise InputError(f"{self.name}: the checkpoint is for {cause}")
        if (content["path"], content["ends"]) != (own["path"], own["ends"]):
            kind = "a path, or one with other ends" if content["path"] else "a closed tour"
            raise InputError(f"{self.name}: the checkpoint is for {kind}")
        return _Reader(content).saved()

    def save_if_due(self, saved: Callable[[], Saved]) -> None:
        if time.perf_counter() >= self.due:
            self.save(saved)

    def save(self, saved: Callable[[], Saved], is_last: bool = False) -> None:
        """A failure is a warning, as the search is worth more than its copy."""
        with self._writing:
            started = time.perf_counter()
            state = saved()
            fields = self.identity | _Writer().saved(state)
            self._search = as_json(document(_FORMAT, _VERSION, **fields))
            self._write(state.tour, is_last)
            self._end_write(started)
            self.due = self._next_due(pause=_SAVES_APART * (time.perf_counter() - started))

    def refresh_tour(self, newest: Callable[[], Ints | None]) -> None:
        """Write the last save again with a better tour. Any thread may, in the middle of an LP."""
        started = time.perf_counter()
        if started < self._tour_due or self._writing.locked():
            return
        with self._writing:
            if (tour := newest()) is not self._tour:
                self._write(tour, is_last=False)
                self._end_write(started)

    def _write(self, tour: Ints | None, is_last: bool) -> None:
        text = f'{self._search[:-1]},"tour":{as_json(_whole(tour))}}}'
        try:
            write_whole(self.path, f'{text[:-1]},"sha256":"{_checksum(text)}"}}\n', durable=True)
        except OutputError as error:
            if is_last:
                warnings.warn(f"{error}; the end of the search is not saved", stacklevel=1)
            elif not self._is_failing:
                warnings.warn(f"{error}; the search goes on, and tries again", stacklevel=1)
            self._is_failing = True
        else:
            self._tour = tour
            self._is_failing = False

    def _end_write(self, started: float) -> None:
        self.seconds += time.perf_counter() - started
        self._tour_due = self._next_due(pause=0.0)

    def _next_due(self, pause: float) -> float:
        now = time.perf_counter()
        pause = max(pause, _SHARE_OF_RUN * (now - self.started), _LEAST_SECONDS)
        return now + min(pause, _MOST_SECONDS)


def _checksum(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _text(data: bytes) -> str:
    return base64.b64encode(data).decode()


def _number(value: float) -> float | str:
    """JSON has no infinity."""
    return value if math.isfinite(value) else str(value)


def _whole(values: Ints | None) -> str | None:
    if values is None:
        return None
    return _text(zlib.compress(np.diff(values, prepend=0).astype("<i8").tobytes(), 1))


def _ints(text: str | None) -> Any:
    if text is None:
        return None
    return ints(np.frombuffer(zlib.decompress(base64.b64decode(text)), "<i8").cumsum())


def _floats(text: str) -> Floats:
    return floats(np.frombuffer(base64.b64decode(text), "<f8"))


def _with_branch_role(cut: bytes) -> bytes:
    """In version 1, only its right side told a branch from a subtour cut."""
    runs = np.frombuffer(cut, RUN).copy()
    runs["role"][(runs["role"] == ALONE) & (runs["rhs"] != 2)] = BRANCH
    return runs.tobytes()


class _Writer:
    """Cuts and the snapshots that siblings share are listed once, and named by their places."""

    def __init__(self) -> None:
        self.cuts: dict[bytes, int] = {}
        self.snapshots: dict[tuple[Any, ...], int] = {}

    def saved(self, saved: Saved) -> dict[str, Any]:
        searches = {name: self._search(state) for name, state in saved.searches.items()}
        snapshots = [
            {"columns": _text(columns), "cuts": self._cuts(cuts), "rows": _text(rows)}
            for columns, cuts, rows in self.snapshots
        ]
        return {
            "bound": _number(saved.bound),
            "places": _whole(saved.places),
            "searches": searches,
            "snapshots": snapshots,
            "cuts": [*map(_text, self.cuts)],
        }

    def _cuts(self, cuts: Packed) -> list[int]:
        return [self.cuts.setdefault(cut, len(self.cuts)) for cut in cuts]

    def _branch(self, branch: PackedBranch | None) -> Any:
        if isinstance(branch, tuple):
            return {"key": branch[0], "below": branch[1]}
        return None if branch is None else self._cuts((branch,))

    def _certificate(self, certificate: Certificate | None) -> dict[str, Any] | None:
        if certificate is None:
            return None
        return {
            "bound": certificate.bound,
            "grid": certificate.grid,
            "nodes": _text(certificate.node.astype("<f8").tobytes()),
            "cuts": self._cuts(certificate.cuts),
            "values": _text(certificate.cut.astype("<f8").tobytes()),
            "ray": certificate.is_ray,
        }

    def _node(self, node: Node) -> dict[str, Any]:
        snapshot = None
        if node.snapshot is not None:
            snapshot = self.snapshots.setdefault(node.snapshot[:3], len(self.snapshots))
        return {
            "bound": _number(node.bound),
            "snapshot": snapshot,
            "split": self._branch(node.branch),
            "known": self._certificate(node.known),
        }

    def _solved(self, solved: SolvedNode) -> dict[str, Any]:
        return {
            "evidence": self._certificate(solved.certificate),
            "unused": _whole(solved.unused),
            "used": _whole(solved.used),
            "split": self._branch(solved.branch),
        }

    def _search(self, state: SearchState) -> dict[str, Any]:
        assert state.order is not None
        return {
            "nodes": state.nodes,
            "rounds": state.rounds,
            "closed": _number(state.closed),
            "dynamic": state.is_enumerated,
            "order": _whole(state.order),
            "tour": _whole(state.solution),
            "survivors": _whole(state.survivors),
            "pool": self._cuts(state.pool),
            "eliminations": [
                {
                    "evidence": self._certificate(Certificate.of(priced, state.order)),
                    "margin": margin,
                }
                for priced, margin in state.eliminations
            ],
            "open": {sides: self._node(node) for sides, node in state.open.items()},
            "solved": {sides: self._solved(solved) for sides, solved in state.solved.items()},
        }


class _Reader:
    def __init__(self, content: dict[str, Any]) -> None:
        self.content = content
        self.cuts = [base64.b64decode(cut) for cut in content["cuts"]]
        if content["version"] == 1:
            self.cuts = [_with_branch_role(cut) for cut in self.cuts]
        self.snapshots = [
            Snapshot(base64.b64decode(e["columns"]), self._cuts(e), base64.b64decode(e["rows"]))
            for e in content["snapshots"]
        ]

    def saved(self) -> Saved:
        content = self.content
        searches = {name: self._search(entry) for name, entry in content["searches"].items()}
        tour, places = _ints(content["tour"]), _ints(content["places"])
        return Saved(float(content["bound"]), tour, places, searches)

    def _cuts(self, entry: Any, key: str = "cuts") -> Packed:
        return tuple(self.cuts[index] for index in entry[key])

    def _branch(self, entry: Any) -> PackedBranch | None:
        branch = entry["split"]
        if isinstance(branch, int):  # version 1 branched only on edges
            return branch, 0.0
        if isinstance(branch, dict):
            return branch["key"], branch["below"]
        return None if branch is None else self.cuts[branch[0]]

    def _certificate(self, entry: Any) -> Any:
        if entry is None:
            return None
        duals = _floats(entry["nodes"]), self._cuts(entry), _floats(entry["values"])
        return Certificate(entry["bound"], entry["grid"], *duals, entry["ray"])

    def _node(self, sides: str, entry: Any) -> Node:
        snapshot = None if entry["snapshot"] is None else self.snapshots[entry["snapshot"]]
        known = self._certificate(entry["known"])
        return Node(sides, float(entry["bound"]), snapshot, self._branch(entry), known)

    def _solved(self, entry: Any) -> SolvedNode:
        fixed = _ints(entry["unused"]), _ints(entry["used"])
        return SolvedNode(self._certificate(entry["evidence"]), *fixed, self._branch(entry))

    def _search(self, entry: Any) -> SearchState:
        order = _ints(entry["order"])
        return SearchState(
            open={sides: self._node(sides, node) for sides, node in entry["open"].items()},
            solved={sides: self._solved(solved) for sides, solved in entry["solved"].items()},
            closed=float(entry["closed"]),
            is_enumerated=entry["dynamic"],
            eliminations=[
                Elimination(self._certificate(step["evidence"]).priced(order), step["margin"])
                for step in entry["eliminations"]
            ],
            survivors=_ints(entry["survivors"]),
            pool=self._cuts(entry, "pool"),
            order=order,
            solution=_ints(entry["tour"]),
            nodes=entry["nodes"],
            rounds=entry["rounds"],
        )
