"""Strong branching for a caller's MIP: on a variable, on a pair of nodes, or on a set's border."""

from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Floats, Ints, ints, offsets, sums
from mincut.base.interrupts import Control
from mincut.base.threads import map_on_threads
from mincut.graph.adjacency import Graph, merge_parallel
from mincut.graph.sets import Sets, join_sets
from subtour.lp.highs import Prober
from subtour.lp.protocol import Entries
from subtour.separation.connectivity import borders_of
from subtour.separation.near_duplicates import dissimilar
from subtour.workflows.cuts.borders import Borders, join_borders
from subtour.workflows.tree.column_lp import ColumnLP
from subtour.workflows.tree.cutting import WHOLE_WITHIN, fractions

_PROBED = 4  # candidates of each kind; a node's probes should cost about as much as its cutting
_ITERATIONS_PER_PROBE = 60
_UNPROBED_WORTH = 0.6  # a split's score beside the best of its batch, until it is probed
_WEAKER_SIDE, _STRONGER_SIDE = 0.7, 0.3  # exponents of the gains; the weaker decides more
_LEAST_GAIN, _MOST_GAIN = 1e-6, 1e12  # so that a side with no gain, or an infeasible one, ranks
_BESIDE_EDGES = 2.0  # times the promise, for a variable such as a visit, which settles many edges
_LEAST_DISTANCE = 0.2  # from a whole number; any nearer, and one side barely changes the LP
_SET_OVERLAP = 0.7  # share of their union; such sets would give much the same split


class ColumnSplit(NamedTuple):
    """The column is at most `below`, or above it."""

    column: int
    below: float


class BorderSplit(NamedTuple):
    sides: Borders  # one inequality for each


Split = ColumnSplit | BorderSplit


class Splitter:
    def __init__(self, control: Control, threads: int) -> None:
        self.control, self.threads = control, threads
        self.worth: dict[int, float] = {}  # by a model's column, or a border's fingerprint

    def choose(self, lp: ColumnLP, pool: Borders, room: float) -> tuple[Split, Floats]:
        """The split, and each side's estimated gain. `room` is the node's gap."""
        support = lp.support()
        summed = self._pairs(lp, support)
        candidates = self._columns(lp, bool(summed)) | summed | self._sets(lp, support, pool)
        splits = list(candidates.values())
        # A gain that closes the node is as good as any larger one.
        gains = self._gains(lp, splits).clip(_LEAST_GAIN, np.clip(room, _LEAST_GAIN, _MOST_GAIN))
        score = gains.min(axis=1) ** _WEAKER_SIDE * gains.max(axis=1) ** _STRONGER_SIDE
        self.worth.update(zip(candidates, score / score.max(), strict=True))
        return splits[score.argmax()], gains[score.argmax()]

    def _ranked(self, names: Ints, promise: Floats) -> Ints:
        worth = np.array([self.worth.get(name, _UNPROBED_WORTH) for name in names.tolist()])
        return np.argsort(-promise * worth, kind="stable")

    def _columns(self, lp: ColumnLP, few: bool) -> dict[int, Split]:
        distance = fractions(lp)
        columns = np.flatnonzero(distance > WHOLE_WITHIN)
        beside = np.bincount(lp.terms.indices, minlength=len(distance))[columns] == 0
        order = self._ranked(
            lp.columns[columns], distance[columns] * np.where(beside, _BESIDE_EDGES, 1)
        )
        chosen = columns[order[: _PROBED // 2 if few and not beside.any() else _PROBED]].tolist()
        return {int(lp.columns[c]): ColumnSplit(c, float(np.floor(lp.values[c]))) for c in chosen}

    def _pairs(self, lp: ColumnLP, support: Graph) -> dict[int, Split]:
        """Where two nodes are joined by several variables, fixing one only moves the flow."""
        directed = lp.network.directed
        if not directed and lp.mip.edges.are_plain:
            return {}
        joined = merge_parallel(support)
        kept = np.abs(joined.weight - np.rint(joined.weight)) > _LEAST_DISTANCE
        tail, head, count = joined.tail[kept], joined.head[kept], int(kept.sum())
        nodes = np.column_stack([tail, head, tail, head]).ravel()
        sets = Sets(offsets(np.tile([2, 1, 1], count)), nodes)
        sums_of = Borders(
            3 * np.arange(count + 1), sets, np.tile([-1.0, 1, 1], count), np.zeros(count)
        )
        return self._splits(sums_of, joined.weight[kept], 1 if directed else 2, None)

    def _sets(self, lp: ColumnLP, support: Graph, pool: Borders) -> dict[int, Split]:
        """The sets of cuts. A border of edges is even if the degrees inside it are."""
        network, sets = lp.network, join_sets([lp.cuts.sets, pool.sets])
        step = 1 if network.directed else 2
        times = borders_of(sets, support, network.directed) / step
        kept = (np.abs(times - np.rint(times)) > _LEAST_DISTANCE) & (sets.sizes > 2)
        if not network.directed:
            kept &= sums(sets.owner, network.leaving[sets.nodes] % 2 != 0, sets.number) == 0
        return self._splits(Borders.around(sets.take(kept), 0), times[kept], step, support.size)

    def _splits(
        self, totals: Borders, times: Floats, step: int, size: int | None
    ) -> dict[int, Split]:
        """Each of `totals` is `times` its `step`, and a whole multiple in every solution."""
        names = totals.fingerprints()
        order = self._ranked(names, np.abs(times - np.rint(times)) / np.ceil(times))
        if size is not None:
            order = dissimilar(totals.sets, size, order, _SET_OVERLAP)
        found: dict[int, Split] = {}
        for index in order[:_PROBED].tolist():
            total, below = totals.take([index]), step * np.floor(times[index : index + 1])
            at_most = total._replace(factor=-total.factor, rhs=-below)
            found[int(names[index])] = BorderSplit(
                join_borders([at_most, total._replace(rhs=below + step)])
            )
        return found

    def _gains(self, lp: ColumnLP, splits: list[Split]) -> Floats:
        on_borders = [split.sides for split in splits if isinstance(split, BorderSplit)]
        rows = [row for split in splits if isinstance(split, ColumnSplit) for row in _rows(split)]
        rows += lp.entries(join_borders(on_borders))
        gains = np.zeros((len(splits), 2))

        def probe(side: int) -> None:
            prober = Prober(lp.highs, _ITERATIONS_PER_PROBE)
            for place in range(len(splits)):
                if not self.control.stopped:
                    gains[place, side] = prober.with_row(*rows[2 * place + side]) - lp.objective

        map_on_threads(probe, (0, 1), self.threads)
        return np.nan_to_num(gains)


def _rows(split: ColumnSplit) -> list[tuple[Floats, Entries]]:
    return [
        (np.array([limit]), Entries(ints([0, 1]), ints([split.column]), np.array([sign])))
        for sign, limit in ((-1.0, -split.below), (1.0, split.below + 1))
    ]
