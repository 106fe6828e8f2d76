"""Saving a node's LP, so that its children start warm whenever their turn comes."""

from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Flags, Ints
from subtour.lp.highs import Basis, HighsLP
from subtour.relaxation.core_lp import Relaxation
from subtour.separation.cuts import Cuts


class Snapshot(NamedTuple):
    cuts: Cuts
    inside: Flags
    fingerprints: Ints
    lower: Flags
    upper: Flags
    basis: Basis


def take_snapshot(relaxation: Relaxation[HighsLP]) -> Snapshot:
    rows = (relaxation.cuts, relaxation.inside, relaxation.fingerprints)
    return Snapshot(*rows, relaxation.lower > 0, relaxation.upper > 0, relaxation.lp.basis())


def restore(relaxation: Relaxation[HighsLP], snapshot: Snapshot) -> None:
    """Edges added since the snapshot stay, unfixed."""
    if relaxation.cuts is not snapshot.cuts:
        relaxation.drop_cuts(np.ones(relaxation.cuts.number, bool))
        relaxation.append_rows(snapshot.cuts, snapshot.inside, snapshot.fingerprints)
    added = len(relaxation.keys) - len(snapshot.lower)
    relaxation.lower = np.append(snapshot.lower, np.zeros(added))
    relaxation.upper = np.append(snapshot.upper, np.ones(added))
    relaxation.lp.set_bounds(relaxation.lower, relaxation.upper)
    relaxation.lp.set_basis(snapshot.basis)
