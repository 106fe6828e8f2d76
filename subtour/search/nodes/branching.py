"""Strong branching: try both sides of a few branches, and take the one that lifts both most."""

from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Floats, Ints
from mincut.base.interrupts import Control
from mincut.base.threads import map_on_threads
from mincut.graph.adjacency import Graph
from mincut.graph.sets import Sets
from subtour.lp.highs import HighsLP, Prober
from subtour.relaxation import rows
from subtour.relaxation.core_lp import Relaxation
from subtour.search.records.packing import pack, unpack
from subtour.search.records.state import Split
from subtour.separation.cuts import Cuts, border_cuts
from subtour.separation.near_duplicates import dissimilar
from subtour.separation.tolerances import VIOLATION

# A node's probes should cost about as much as its cutting: candidates, and dual simplex steps.
_EDGES_PROBED = 8
_SETS_PROBED = 8
_ITERATIONS_PER_PROBE = 60
# A branch's score beside the best of its batch; one never probed ranks above known poor ones.
_UNPROBED_WORTH = 0.6
# The exponents of a score's two gains. The weaker side decides more of the tree's size.
_WEAKER_SIDE, _STRONGER_SIDE = 0.7, 0.3
# In the solver's cost units, so that a side with no gain, or an infeasible one, still ranks.
_LEAST_GAIN, _MOST_GAIN = 1e-6, 1e12
_LENGTH_EXPONENT = 0.25  # of equally fractional edges, a longer one tends to move the bound more
_LEAST_SET_DISTANCE = 0.4  # from 2 or 4 crossings; any nearer, and one side barely changes the LP
_SET_OVERLAP = 0.7  # share of their union; such sets would give much the same branch


class EdgeBranch(NamedTuple):
    """An edge is left out, or used."""

    column: int

    def apply(self, relaxation: Relaxation[HighsLP], side: int) -> None:
        relaxation.lower[self.column] = relaxation.upper[self.column] = side
        relaxation.lp.set_bounds(relaxation.lower, relaxation.upper)

    def probe(self, relaxation: Relaxation[HighsLP], prober: Prober, side: int) -> float:
        return prober.with_value(self.column, side)

    def split(self, relaxation: Relaxation[HighsLP], order: Ints) -> Split:
        return int(relaxation.keys[self.column])


class SetBranch(NamedTuple):
    """A tour crosses a set's border twice, or at least four times."""

    sets: Sets

    def _cut(self, side: int) -> Cuts:
        return border_cuts(self.sets, 1, 4) if side else border_cuts(self.sets, -1, -2)

    def apply(self, relaxation: Relaxation[HighsLP], side: int) -> None:
        relaxation.add_cuts(self._cut(side))

    def probe(self, relaxation: Relaxation[HighsLP], prober: Prober, side: int) -> float:
        cut, core = self._cut(side), relaxation.core
        row = rows.short_rows(cut, core)
        return prober.with_row(rows.lower_bounds(cut, row.shifts), row.entries)

    def split(self, relaxation: Relaxation[HighsLP], order: Ints) -> Split:
        return pack(self._cut(1), order)[0]


Branch = EdgeBranch | SetBranch


def branch_of(split: Split, relaxation: Relaxation[HighsLP], order: Ints) -> Branch:
    if isinstance(split, bytes):
        return SetBranch(unpack([split], order).sets)
    return EdgeBranch(int(np.flatnonzero(relaxation.keys == split)[0]))


class Brancher:
    def __init__(self, control: Control, threads: int, worth: dict[int, float]) -> None:
        self.control, self.threads = control, threads
        self.worth = worth  # from earlier nodes, by an edge's key or a set's fingerprint
        self.probed: dict[int, float] = {}  # the same, from this one

    def choose(self, relaxation: Relaxation[HighsLP], support: Graph, room: float) -> Branch | None:
        """None if the solution is a tour with all its edges fixed. `room` is the node's gap."""
        candidates = self._edges(relaxation)
        if not candidates:  # a tour, but rounding kept the bound from closing this node
            free = (relaxation.lower < relaxation.upper) & (relaxation.solution.values > 0.5)
            return EdgeBranch(int(free.argmax())) if free.any() else None
        candidates |= self._sets(relaxation, support)
        branches = list(candidates.values())
        # A gain that closes the node is as good as any larger one.
        closing = np.clip(room / relaxation.scale.unit, _LEAST_GAIN, _MOST_GAIN)
        gains = self._gains(relaxation, branches).clip(_LEAST_GAIN, closing)
        score = gains.min(axis=1) ** _WEAKER_SIDE * gains.max(axis=1) ** _STRONGER_SIDE
        self.probed = dict(zip(candidates, (score / score.max()).tolist(), strict=True))
        return branches[score.argmax()]

    def _ranked(self, names: Ints, promise: Floats) -> Ints:
        worth = np.array([self.worth.get(name, _UNPROBED_WORTH) for name in names.tolist()])
        return np.argsort(-promise * worth, kind="stable")

    def _edges(self, relaxation: Relaxation[HighsLP]) -> dict[int, Branch]:
        values = relaxation.solution.values
        distance = np.minimum(values, 1 - values) * (relaxation.lower < relaxation.upper)
        columns = np.flatnonzero(distance > VIOLATION)
        length = np.abs(relaxation.core.weight[columns]) + relaxation.scale.unit
        order = self._ranked(relaxation.keys[columns], distance[columns] * length**_LENGTH_EXPONENT)
        return {
            int(relaxation.keys[c]): EdgeBranch(c) for c in columns[order[:_EDGES_PROBED]].tolist()
        }

    def _sets(self, relaxation: Relaxation[HighsLP], support: Graph) -> dict[int, Branch]:
        """The handles and teeth of the LP's cuts whose borders are crossed about three times."""
        cuts = relaxation.cuts
        distance = 1 - np.abs(cuts.sets.weights(support) - 3)
        wanted = (distance > _LEAST_SET_DISTANCE) & (cuts.sets.sizes > 2)
        sets = cuts.sets.take(wanted).smaller_sides(support.size)
        names = sets.fingerprints()
        order = self._ranked(names, distance[wanted])
        chosen = dissimilar(sets, support.size, order, _SET_OVERLAP)[:_SETS_PROBED]
        return {int(names[index]): SetBranch(sets.take([index])) for index in chosen}

    def _gains(self, relaxation: Relaxation[HighsLP], branches: list[Branch]) -> Floats:
        cost = relaxation.costs(relaxation.keys, relaxation.core)
        base = float((cost * relaxation.solution.values).sum())
        gains = np.zeros((len(branches), 2))

        def probe(side: int) -> None:
            prober = relaxation.lp.prober(_ITERATIONS_PER_PROBE)
            for place, branch in enumerate(branches):
                if not self.control.stopped:
                    gains[place, side] = branch.probe(relaxation, prober, side) - base

        map_on_threads(probe, (0, 1), self.threads)
        return np.nan_to_num(gains)
