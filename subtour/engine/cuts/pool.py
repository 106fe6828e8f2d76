"""The cut pool: cuts that proved useful, kept for other parts of the search."""

import numpy as np

from mincut.base.arrays import locate
from mincut.graph.adjacency import Graph
from subtour.engine.cuts.batch import NO_CUTS, Cuts, join_cuts
from subtour.engine.cuts.coefficients import slack
from subtour.tolerances import WORTHWHILE

_MOST_CUTS = 4000  # all are weighed in each round; beyond this the older half goes
_MOST_TAKEN = 50  # in a round


class CutPool:
    """The latest few thousand, each once."""

    def __init__(self) -> None:
        self.cuts = NO_CUTS
        self.fingerprints = NO_CUTS.fingerprints()

    def add(self, cuts: Cuts) -> None:
        fingerprints = cuts.fingerprints()
        is_new = locate(np.sort(self.fingerprints), fingerprints) < 0
        self.cuts = join_cuts([self.cuts, cuts.take(is_new)])
        self.fingerprints = np.concatenate([self.fingerprints, fingerprints[is_new]])
        if self.cuts.number > _MOST_CUTS:
            newer = slice(-_MOST_CUTS // 2, None)
            self.cuts = self.cuts.take(newer)
            self.fingerprints = self.fingerprints[newer]

    def violated_by(self, support: Graph) -> Cuts:
        return violated(self.cuts, support, _MOST_TAKEN)


def violated(cuts: Cuts, support: Graph, most: int = _MOST_CUTS) -> Cuts:
    """The most violated of the cuts, in their own order."""
    if cuts.number == 0:
        return cuts
    slacks = slack(cuts, support)
    found = np.flatnonzero(slacks < -WORTHWHILE)
    return cuts.take(np.sort(found[slacks[found].argsort(kind="stable")[:most]]))
