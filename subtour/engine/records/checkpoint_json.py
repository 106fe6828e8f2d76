"""A search as JSON, in which arrays and packed cuts are base64."""

import base64
import math
import zlib
from collections import Counter
from itertools import islice
from typing import Any

import numpy as np

from mincut.base.arrays import Floats, Ints, floats, ints
from subtour.engine.cuts.batch import ALONE, BRANCH
from subtour.engine.records.packing import RUN, Packed
from subtour.engine.records.state import (
    Certificate,
    Elimination,
    Node,
    PackedBranch,
    Saved,
    SearchState,
    Snapshot,
    SolvedNode,
)


def _text(data: bytes) -> str:
    return base64.b64encode(data).decode()


def _number(value: float) -> float | str:
    """JSON has no infinity."""
    return value if math.isfinite(value) else str(value)


def ints_text(values: Ints | None) -> str | None:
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


class Writer:
    """Cuts and the snapshots that siblings share are listed once, and named by their places.

    Each call leaves out the cuts, snapshots and solved nodes that an earlier one gave.
    """

    def __init__(self) -> None:
        self.cuts: dict[bytes, int] = {}
        self.snapshots: dict[tuple[Any, ...], int] = {}
        self.solved = Counter[str]()  # how many of each search's; they are only ever added to

    def saved(self, saved: Saved) -> dict[str, Any]:
        """All but the tour."""
        old_cuts, old_snapshots = len(self.cuts), len(self.snapshots)
        searches = {name: self._search(name, state) for name, state in saved.searches.items()}
        snapshots = [
            {"columns": _text(columns), "cuts": self._cuts(cuts), "rows": _text(rows)}
            for columns, cuts, rows in islice(self.snapshots, old_snapshots, None)
        ]
        return {
            "bound": _number(saved.bound),
            "places": ints_text(saved.places),
            "searches": searches,
            "snapshots": snapshots,
            "cuts": [*map(_text, islice(self.cuts, old_cuts, None))],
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
            "unused": ints_text(solved.unused),
            "used": ints_text(solved.used),
            "split": self._branch(solved.branch),
        }

    def _search(self, name: str, state: SearchState) -> dict[str, Any]:
        assert state.order is not None
        newly_solved = islice(state.solved.items(), self.solved[name], None)
        self.solved[name] = len(state.solved)
        return {
            "nodes": state.nodes,
            "rounds": state.rounds,
            "closed": _number(state.closed),
            "dynamic": state.is_enumerated,
            "order": ints_text(state.order),
            "tour": ints_text(state.solution),
            "survivors": ints_text(state.survivors),
            "pool": self._cuts(state.pool),
            "eliminations": [
                {
                    "evidence": self._certificate(Certificate.of(priced, state.order)),
                    "margin": margin,
                }
                for priced, margin in state.eliminations
            ],
            "open": {sides: self._node(node) for sides, node in state.open.items()},
            "solved": {sides: self._solved(solved) for sides, solved in newly_solved},
        }


def apply_changes(content: dict[str, Any], changes: dict[str, Any]) -> None:
    """Bring what a `Writer` gave first up to date with what it gave next, or with a tour alone."""
    content["tour"] = changes["tour"]
    if "searches" not in changes:
        return
    content["bound"] = changes["bound"]
    content["cuts"] += changes["cuts"]
    content["snapshots"] += changes["snapshots"]
    for name, search in changes["searches"].items():
        solved = content["searches"].get(name, {}).get("solved", {})
        solved |= search["solved"]
        content["searches"][name] = search | {"solved": solved}


class Reader:
    """It reads what a `Writer` of any version gave."""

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
