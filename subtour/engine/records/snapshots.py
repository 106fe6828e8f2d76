"""An LP as a small record, so that a node starts warm whenever and wherever its turn comes."""

import zlib

import numpy as np

from mincut.base.arrays import Ints, ints
from subtour.engine.lp.protocol import Basis, TreeLP
from subtour.engine.records.packing import pack, unpack
from subtour.engine.records.state import Snapshot
from subtour.engine.relaxation.core_lp import Formulation, Relaxation


def _column_type(formulation: Formulation) -> np.dtype:
    """Keys mostly rise, so the steps between them compress well. Checkpoints hold this as it is."""
    bound = formulation.bounds_type
    return np.dtype([("step", "<i8"), ("lower", bound), ("upper", bound), ("status", "i1")])


def take_snapshot(
    relaxation: Relaxation[TreeLP], formulation: Formulation, order: Ints
) -> Snapshot:
    basis = relaxation.lp.basis()
    columns = np.zeros(len(relaxation.keys), _column_type(formulation))
    columns["step"] = np.diff(relaxation.keys, prepend=0)
    columns["lower"], columns["upper"] = relaxation.lower, relaxation.upper
    columns["status"] = basis.columns if basis else 0
    statuses = zlib.compress(basis.rows.tobytes() if basis else b"", 1)
    cuts = pack(relaxation.cuts, order)
    return Snapshot(zlib.compress(columns.tobytes(), 1), cuts, statuses, relaxation.scale)


def restore(snapshot: Snapshot, formulation: Formulation, order: Ints) -> Relaxation[TreeLP]:
    columns = np.frombuffer(zlib.decompress(snapshot.columns), _column_type(formulation))
    relaxation = formulation.relaxation(ints(columns["step"].cumsum()), snapshot.scale)
    if snapshot.cuts:
        relaxation.add_cuts(unpack(snapshot.cuts, order), on_trial=False)
    relaxation.lower, relaxation.upper = (columns[key].astype(float) for key in ("lower", "upper"))
    relaxation.lp.set_bounds(relaxation.lower, relaxation.upper)
    if statuses := zlib.decompress(snapshot.rows):
        relaxation.lp.set_basis(Basis(columns["status"], np.frombuffer(statuses, np.int8)))
    return relaxation
