"""Writing a search's proof, in the form that docs/certificates.md describes."""

import math
from typing import Any

import numpy as np

from mincut.base.arrays import Ints
from mincut.base.files import document, write_document
from mincut.base.text import Source
from subtour.instance.reduction import Problem
from subtour.proofs.certificates import FORMAT
from subtour.search.records.packing import RUN
from subtour.search.records.state import ROOT, Evidence, SearchState, Solved
from subtour.separation.cuts import ALONE, DOMINO_HANDLE, HANDLE

# A length that is a sum of doubles may have been rounded up. So may the verifier's programme lose
# its last digits. Where lengths are not whole, the claim gives way by this share.
_ROUNDING = 2.0**-40


def without_duals(size: int) -> SearchState:
    """The proof that lengths of 0 or more add up to that, or that a fixed edge is missing."""
    evidence = Evidence(0.0, 1.0, np.zeros(size), (), np.zeros(0), False)
    return SearchState({}, {ROOT: Solved(evidence)}, order=np.arange(size))


def write_proof(
    path: Source,
    problem: Problem,
    tour: Ints | None,
    bound: float,
    state: SearchState,
    places: Ints | None,
) -> None:
    """`tour` is of the problem's nodes. `state` is of its places, if those are given."""
    order = state.order
    assert order is not None
    listed: dict[bytes, int] = {}

    def duals(evidence: Evidence) -> dict[str, Any]:
        kept = np.flatnonzero(evidence.cut).tolist()
        return {
            "nodes": evidence.node.tolist(),
            "cuts": [listed.setdefault(evidence.cuts[index], len(listed)) for index in kept],
            "values": evidence.cut[kept].tolist(),
            "ray": evidence.is_ray,
        }

    def part(solved: Solved) -> dict[str, Any]:
        entry: dict[str, Any] = {} if solved.evidence is None else {"duals": duals(solved.evidence)}
        for name, keys in (("unused", solved.unused), ("used", solved.used)):
            if len(keys):
                entry[name] = np.column_stack(np.divmod(keys, len(order))).tolist()
        if isinstance(solved.split, bytes):
            entry["set"] = _cut(solved.split)["sets"][0]
        elif solved.split is not None:
            entry["edge"] = divmod(solved.split, len(order))
        return entry

    parts = state.solved | {sides: Solved(node.known) for sides, node in state.open.items()}
    eliminations = [
        {"duals": duals(Evidence.of(priced, order)), "margin": margin}
        for priced, margin in ([] if state.is_dynamic else state.eliminations)
    ]
    tree = {sides: part(parts[sides]) for sides in ([] if state.is_dynamic else sorted(parts))}
    claim = bound if problem.integral else bound - _ROUNDING * abs(bound)
    content = document(
        FORMAT,
        2,
        **problem.identity,
        bound="infeasible" if bound == math.inf else claim,
        tour=None if tour is None else problem.cities_of(tour).tolist(),
        places=None if places is None else places.tolist(),
        dynamic=state.is_dynamic,
        order=order.tolist(),
        cuts=[_cut(packed) for packed in listed],
        eliminations=eliminations,
        tree=tree,
    )
    write_document(path, content)


def _cut(packed: bytes) -> dict[str, Any]:
    sets: list[list[int]] = []
    weights, roles, runs = [], [], np.frombuffer(packed, RUN).tolist()
    for first, end, _, weight, role, opens in runs:
        if opens:
            sets.append([])
            weights.append(weight)
            roles.append(role)
        if first < end:
            sets[-1] += first, end
    rhs = runs[0][2]
    cut = {"sets": sets, "weights": weights, "rhs": rhs}
    if roles[0] == ALONE:
        return {"kind": "subtour" if rhs == 2 else "branch", **cut}
    if roles[0] == DOMINO_HANDLE:
        return {"kind": "dominoes", **cut}
    return {"kind": "star", **cut, "handles": roles.count(HANDLE)}
