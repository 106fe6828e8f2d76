"""Saving a node's LP, so that its children start warm whenever their turn comes."""

from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Flags, Ints
from subtour.lp.highs import Basis, HighsLP
from subtour.lp.protocol import Entries
from subtour.relaxation import rows
from subtour.relaxation.core_lp import Relaxation
from subtour.separation.cuts import Cuts


class Snapshot(NamedTuple):
    cuts: Cuts
    shifts: Entries
    fingerprints: Ints
    lower: Flags
    upper: Flags
    basis: Basis


def take_snapshot(relaxation: Relaxation[HighsLP]) -> Snapshot:
    cuts = (relaxation.cuts, relaxation.shifts, relaxation.fingerprints)
    return Snapshot(*cuts, relaxation.lower > 0, relaxation.upper > 0, relaxation.lp.basis())


def restore(relaxation: Relaxation[HighsLP], snapshot: Snapshot) -> None:
    """Edges added since the snapshot stay, unfixed."""
    if relaxation.cuts is not snapshot.cuts:
        relaxation.drop_cuts(np.ones(relaxation.cuts.number, bool))
        entries = rows.entries(snapshot.cuts, snapshot.shifts, relaxation.core)
        written = rows.Rows(entries, snapshot.shifts)
        relaxation.append_rows(snapshot.cuts, written, snapshot.fingerprints)
    added = len(relaxation.keys) - len(snapshot.lower)
    relaxation.lower = np.append(snapshot.lower, np.zeros(added))
    relaxation.upper = np.append(snapshot.upper, np.ones(added))
    relaxation.lp.set_bounds(relaxation.lower, relaxation.upper)
    relaxation.lp.set_basis(snapshot.basis)
