"""An LP as a small record, so that a node starts warm whenever and wherever its turn comes."""

import zlib

import numpy as np

from mincut.base.arrays import Ints, ints
from subtour.instance.reduction import Problem
from subtour.lp.highs import Basis, HighsLP
from subtour.relaxation.core_lp import Relaxation
from subtour.relaxation.initial_core import InitialCore
from subtour.search.records.packing import pack, unpack
from subtour.search.records.state import Snapshot

# Keys mostly rise, so the steps between them compress well. Checkpoints hold these as they are.
_COLUMN = np.dtype([("step", "<i8"), ("lower", "i1"), ("upper", "i1"), ("status", "i1")])


def take_snapshot(relaxation: Relaxation[HighsLP], order: Ints) -> Snapshot:
    basis, columns = relaxation.lp.basis(), np.zeros(len(relaxation.keys), _COLUMN)
    columns["step"] = np.diff(relaxation.keys, prepend=0)
    columns["lower"], columns["upper"] = relaxation.lower, relaxation.upper
    columns["status"] = basis.columns if basis else 0
    statuses = zlib.compress(basis.rows.tobytes() if basis else b"", 1)
    cuts = pack(relaxation.cuts, order)
    return Snapshot(zlib.compress(columns.tobytes(), 1), cuts, statuses, relaxation.scale)


def restored(
    snapshot: Snapshot, problem: Problem, initial: InitialCore, order: Ints
) -> Relaxation[HighsLP]:
    columns = np.frombuffer(zlib.decompress(snapshot.columns), _COLUMN)
    start = initial._replace(keys=ints(columns["step"].cumsum()))
    relaxation = Relaxation(problem, HighsLP(problem.size), start, snapshot.scale)
    if snapshot.cuts:
        cuts = unpack(snapshot.cuts, order)
        relaxation.append_rows(cuts, cuts.fingerprints())
    relaxation.lower, relaxation.upper = (columns[key].astype(float) for key in ("lower", "upper"))
    relaxation.lp.set_bounds(relaxation.lower, relaxation.upper)
    if statuses := zlib.decompress(snapshot.rows):
        relaxation.lp.set_basis(Basis(columns["status"], np.frombuffer(statuses, np.int8)))
    return relaxation
