"""Writing the proof of a bound or of a search, as docs/certificates.md describes it."""

import math
from typing import Any

import numpy as np

from mincut.base.arrays import Ints
from mincut.base.files import document, write_document
from mincut.base.text import Source
from subtour.engine.cuts.batch import ALONE, BRANCH, DOMINO_HANDLE, HANDLE
from subtour.engine.records.packing import RUN
from subtour.engine.records.state import ROOT, Certificate, SearchState, SolvedNode
from subtour.engine.relaxation.duals import Priced
from subtour.proofs.certificates import FORMAT
from subtour.tsp.reduction import Problem

# A length that is a sum of doubles may have been rounded up. So may the verifier's programme lose
# its last digits. Where lengths are not whole, the claim gives way by this share.
_ROUNDING = 2.0**-40


def write_subtour_bound(path: Source, problem: Problem, priced: Priced) -> None:
    """Version 1 of the format is enough for it."""
    duals = priced.duals
    sets = zip(duals.cut.tolist(), duals.cuts.sets.arrays(), strict=True)
    content = document(
        FORMAT,
        1,
        **problem.identity,
        bound=priced.bound,
        node_duals=duals.node.tolist(),
        sets=[{"dual": dual, "nodes": np.sort(nodes).tolist()} for dual, nodes in sets],
    )
    write_document(path, content)


def without_duals(size: int) -> SearchState:
    """The proof that lengths of 0 or more add up to that, or that a fixed edge is missing."""
    certificate = Certificate(0.0, 1.0, np.zeros(size), (), np.zeros(0), False)
    return SearchState({}, {ROOT: SolvedNode(certificate)}, order=np.arange(size))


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

    def duals(certificate: Certificate) -> dict[str, Any]:
        kept = np.flatnonzero(certificate.cut).tolist()
        return {
            "nodes": certificate.node.tolist(),
            "cuts": [listed.setdefault(certificate.cuts[index], len(listed)) for index in kept],
            "values": certificate.cut[kept].tolist(),
            "ray": certificate.is_ray,
        }

    def part(solved: SolvedNode) -> dict[str, Any]:
        entry: dict[str, Any] = (
            {} if solved.certificate is None else {"duals": duals(solved.certificate)}
        )
        for name, keys in (("unused", solved.unused), ("used", solved.used)):
            if len(keys):
                entry[name] = np.column_stack(np.divmod(keys, len(order))).tolist()
        if isinstance(solved.branch, bytes):
            at_least = _cut(solved.branch)
            entry["set"] = at_least["sets"][0]
            if at_least["rhs"] != 4:
                entry["crossings"] = at_least["rhs"] - 2
        elif solved.branch is not None:
            entry["edge"] = divmod(solved.branch[0], len(order))
        return entry

    parts = state.solved | {sides: SolvedNode(node.known) for sides, node in state.open.items()}
    eliminations = [
        {"duals": duals(Certificate.of(priced, order)), "margin": margin}
        for priced, margin in ([] if state.is_enumerated else state.eliminations)
    ]
    tree = {sides: part(parts[sides]) for sides in ([] if state.is_enumerated else sorted(parts))}
    claim = bound if problem.integral else bound - _ROUNDING * abs(bound)
    content = document(
        FORMAT,
        3,
        **problem.identity,
        bound="infeasible" if bound == math.inf else claim,
        tour=None if tour is None else problem.cities_of(tour).tolist(),
        places=None if places is None else places.tolist(),
        dynamic=state.is_enumerated,
        order=order.tolist(),
        cuts=[_cut(packed) for packed in listed],
        eliminations=eliminations,
        tree=tree,
    )
    write_document(path, content)


def _cut(packed: bytes) -> dict[str, Any]:
    sets: list[list[int]] = []
    weights, roles = [], []
    runs = np.frombuffer(packed, RUN).tolist()
    for first, end, _, weight, role, opens in runs:
        if opens:
            sets.append([])
            weights.append(weight)
            roles.append(role)
        if first < end:
            sets[-1] += first, end
    cut = {"sets": sets, "weights": weights, "rhs": runs[0][2]}
    if roles[0] in (ALONE, BRANCH):
        return {"kind": "subtour" if roles[0] == ALONE else "branch", **cut}
    if roles[0] == DOMINO_HANDLE:
        return {"kind": "dominoes", **cut}
    return {"kind": "star", **cut, "handles": roles.count(HANDLE)}
