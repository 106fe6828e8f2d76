"""Strong branching: probe both sides of a few branches, and take the one that lifts both most.

A branch's pseudocost is its score from the last time that it was probed. It ranks the candidates.
"""

from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Floats, Ints, first_places, offsets, sums
from mincut.base.interrupts import Control
from mincut.base.threads import map_on_threads
from mincut.graph.adjacency import Graph, merge_parallel
from mincut.graph.sets import Sets, join_sets
from subtour.engine.cuts.batch import BRANCH, Cuts, border_cuts
from subtour.engine.lp.protocol import BoundTrial, RowTrial, TreeLP, Trial
from subtour.engine.records.packing import pack, unpack
from subtour.engine.records.state import PackedBranch
from subtour.engine.relaxation.core_lp import Relaxation
from subtour.oracles.near_duplicates import dissimilar
from subtour.tolerances import VIOLATION

# Scores are shares of the best at their node. A branch that was never probed beats a poor one.
_UNPROBED_PSEUDOCOST = 0.6
# The exponents of a score's two gains. The weaker side decides more of the tree's size.
_WEAKER_SIDE, _STRONGER_SIDE = 0.7, 0.3
# In the solver's cost units, so that a side with no gain, or an infeasible one, still ranks.
_LEAST_GAIN, _MOST_GAIN = 1e-6, 1e12
_KEPT_SHARE, _FEWEST_KEPT = 0.25, 3  # of the branches, from one stage of probes to the next
_SAME_SCORE = 1e-4
_LEAST_DISTANCE = 0.2  # from a whole number; any nearer, and one side barely changes the LP
_SET_OVERLAP = 0.7  # share of their union; such sets would give much the same branch


class ColumnBranch(NamedTuple):
    """On side 0 the column is at most `below`, and on side 1 it is above."""

    column: int
    below: float

    def apply(self, relaxation: Relaxation[TreeLP], side: int) -> None:
        bounds = self._bounds(relaxation, side)
        relaxation.lower[self.column], relaxation.upper[self.column] = bounds
        relaxation.lp.set_bounds(relaxation.lower, relaxation.upper)

    def trial(self, relaxation: Relaxation[TreeLP], side: int) -> Trial:
        return BoundTrial(self.column, *self._bounds(relaxation, side))

    def packed(self, relaxation: Relaxation[TreeLP], order: Ints) -> PackedBranch:
        return int(relaxation.keys[self.column]), self.below

    def _bounds(self, relaxation: Relaxation[TreeLP], side: int) -> tuple[float, float]:
        if side == 0:
            return relaxation.lower[self.column], self.below
        return self.below + 1, relaxation.upper[self.column]


class SetBranch(NamedTuple):
    """A sum of borders is even in every solution. So it satisfies this row, or is 2 short."""

    at_least: Cuts

    def apply(self, relaxation: Relaxation[TreeLP], side: int) -> None:
        relaxation.add_cuts(self._row(side), on_trial=False)

    def trial(self, relaxation: Relaxation[TreeLP], side: int) -> Trial:
        row = relaxation.rows_of(self._row(side))
        return RowTrial(row.lower, row.entries)

    def packed(self, relaxation: Relaxation[TreeLP], order: Ints) -> PackedBranch:
        return pack(self.at_least, order)[0]

    def _row(self, side: int) -> Cuts:
        row = self.at_least
        return row if side == 1 else row._replace(weight=-row.weight, rhs=2 - row.rhs)


Branch = ColumnBranch | SetBranch


def unpack_branch(packed: PackedBranch, relaxation: Relaxation[TreeLP], order: Ints) -> Branch:
    if isinstance(packed, bytes):
        return SetBranch(unpack([packed], order))
    key, below = packed
    return ColumnBranch(int(np.flatnonzero(relaxation.keys == key)[0]), below)


class StrongBranching:
    """The choice of a branch at one node."""

    def __init__(
        self, relaxation: Relaxation[TreeLP], pool: Cuts, pseudocosts: dict[int, float]
    ) -> None:
        """Branches are named by a column's key, or by the fingerprint of their sets."""
        self.relaxation = relaxation
        self.pool = pool
        self.hints = relaxation.branching_hints()
        self.pseudocosts = pseudocosts  # from earlier nodes
        self.scores: dict[int, float] = {}  # from this one
        self.easier_side = 1  # of the chosen branch: where the bound rose less

    def choose(self, room: float, threads: int, control: Control) -> Branch | None:
        """None if the solution is integer, and the only one left. `room` is the node's gap."""
        candidates = self.columns()
        if not candidates:
            return self._off_the_solution()
        support = self.relaxation.support()
        if self.hints.on_pairs:
            candidates |= self.pairs(support)
        candidates |= self.sets(support) | self.bundles(support)
        # A gain that closes the node is as good as any larger one.
        closing = np.clip(room / self.relaxation.cost_unit, _LEAST_GAIN, _MOST_GAIN)
        for stage, steps in enumerate(self.hints.steps, 1):
            gains = self._gains(list(candidates.values()), steps, threads, control)
            gains = np.nan_to_num(gains).clip(_LEAST_GAIN, closing)
            score = gains.min(axis=1) ** _WEAKER_SIDE * gains.max(axis=1) ** _STRONGER_SIDE
            score /= score.max()
            if stage == len(self.hints.steps) or (gains == closing).all(axis=1).any():
                break
            candidates = self._best_few(candidates, score)
        self.scores |= zip(candidates, score.tolist(), strict=True)
        self.easier_side = int(gains[score.argmax()].argmin())
        return list(candidates.values())[score.argmax()]

    def _gains(self, branches: list[Branch], steps: int, threads: int, control: Control) -> Floats:
        def probe(side: int) -> Floats:
            trials = [branch.trial(self.relaxation, side) for branch in branches]
            return self.relaxation.lp.probe(trials, steps, control)

        return np.column_stack(map_on_threads(probe, (0, 1), threads))

    def _best_few(self, candidates: dict[int, Branch], score: Floats) -> dict[int, Branch]:
        """Those that get longer probes. Equal scores mostly mean the same branch in two forms."""
        names = np.array(list(candidates))
        self.scores |= zip(candidates, (_UNPROBED_PSEUDOCOST * score).tolist(), strict=True)
        known = np.array([self.pseudocosts.get(name, 0.0) for name in candidates])
        unlike = first_places(np.rint(score / _SAME_SCORE).astype(int))
        order = unlike[np.argsort(-np.maximum(score, known)[unlike], kind="stable")]
        count = max(_FEWEST_KEPT, int(_KEPT_SHARE * len(names)))
        return {name: candidates[name] for name in names[order[:count]].tolist()}

    def columns(self) -> dict[int, Branch]:
        relaxation = self.relaxation
        distance = relaxation.fractionality()
        columns = np.flatnonzero((distance > VIOLATION) & (relaxation.lower < relaxation.upper))
        order = self._ranked(relaxation.keys[columns], (distance * self.hints.priority)[columns])
        below = np.floor(relaxation.solution.values)
        return {
            int(relaxation.keys[column]): ColumnBranch(column, float(below[column]))
            for column in columns[order[: self.hints.probes]].tolist()
        }

    def pairs(self, support: Graph) -> dict[int, Branch]:
        """Where several columns join two nodes, fixing one of them only moves the flow."""
        joined = merge_parallel(support)
        joined = joined.subgraph(_distance(joined.weight) > _LEAST_DISTANCE)
        # The borders of the two nodes, less that of the pair, are twice what joins them.
        nodes = np.column_stack([joined.tail, joined.head] * 2).ravel()
        sets = Sets(offsets(np.tile([2, 1, 1], len(joined.tail))), nodes)
        rows = border_cuts(sets, 2 * np.ceil(joined.weight), (-1, 1, 1), BRANCH)
        names = rows.fingerprints()
        order = self._ranked(names, _distance(joined.weight))
        return self._first(rows, names, order)

    def sets(self, support: Graph) -> dict[int, Branch]:
        """The sets of cuts whose borders are crossed about an odd number of times."""
        # A cut on one set is tight while it is in the LP, so those come from the pool.
        sets = join_sets([self.relaxation.cuts.sets, self.pool.take(self.pool.widths < 3).sets])
        halved = sets.weights(support) / 2
        is_even = sums(sets.owner, ~self.hints.is_even[sets.nodes], sets.number) == 0
        wanted = is_even & (sets.sizes > 2) & (_distance(halved) > _LEAST_DISTANCE)
        wanted &= (halved > 1) & (2 * halved < self.hints.most_crossings)
        sets = sets.take(wanted).smaller_sides(support.size)
        above = np.ceil(halved[wanted])
        names = sets.fingerprints()
        order = self._ranked(names, _distance(halved[wanted]) / above)
        order = dissimilar(sets, support.size, order, _SET_OVERLAP)
        return self._first(border_cuts(sets, 2 * above, role=BRANCH), names, order)

    def bundles(self, support: Graph) -> dict[int, Branch]:
        sets = self.hints.bundles
        halved = sets.weights(support) / 2
        names = sets.fingerprints()
        order = self._ranked(names, _distance(halved) * self.hints.bundle_priority)
        order = order[_distance(halved[order]) > _LEAST_DISTANCE]
        order = order[np.sort(first_places(names[order]))]
        return self._first(border_cuts(sets, 2 * np.ceil(halved), role=BRANCH), names, order)

    def _ranked(self, names: Ints, promise: Floats) -> Ints:
        known = [self.pseudocosts.get(name, _UNPROBED_PSEUDOCOST) for name in names.tolist()]
        return np.argsort(-promise * known, kind="stable")

    def _first(self, rows: Cuts, names: Ints, order: Ints) -> dict[int, Branch]:
        return {int(names[row]): SetBranch(rows.take([row])) for row in order[: self.hints.probes]}

    def _off_the_solution(self) -> Branch | None:
        """Rounding has kept the bound from closing a node whose solution is integer."""
        relaxation = self.relaxation
        values = np.rint(relaxation.solution.values)
        can_fall = np.flatnonzero(relaxation.is_integer & (values > relaxation.lower))
        return ColumnBranch(int(can_fall[0]), values[can_fall[0]] - 1) if len(can_fall) else None


def _distance(values: Floats) -> Floats:
    """From the nearest whole number."""
    return np.abs(values - np.rint(values))
