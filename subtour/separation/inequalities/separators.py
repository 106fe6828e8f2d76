"""The table of separators beyond subtours, and the choice among what they find."""

import time
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Ints, locate, sums
from mincut.base.threads import map_on_threads
from mincut.graph.adjacency import Graph
from subtour.separation.coefficients import slack
from subtour.separation.cuts import DOMINO_HANDLE, HANDLE, NO_CUTS, Cuts, join_cuts
from subtour.separation.inequalities import clique_trees, domino_parity, stars
from subtour.separation.inequalities.point import Point
from subtour.separation.near_duplicates import dissimilar
from subtour.separation.tolerances import WORTHWHILE

# In one round: cuts, each a dense row that later solves pay for; and stars to make new ones from.
_MOST_CUTS, _MOST_SEEDS = 200, 100
# A large LP's steps are so slow that it gains from fewer cuts for its size, and from smaller ones.
_LEAST_LARGE_NODES, _NODES_PER_CUT, _LARGE_SIZE_EXPONENT = 2500, 20, 1.0
_FEW_CUTS = 30  # so many are all taken, as choosing would cost more than it saves
_CUTS_PER_NODE = 0.4  # at most, beside those few; a small LP has no use for more
_CHEAP_ROUNDS = 6  # at first the cheap separators find plenty, and close most small instances
_MOST_POOLED_CUTS = 4000  # all are weighed in each round; beyond this the older half goes
_HANDLE_OVERLAP = 0.9  # share of their union; cuts with such handles cut off much the same points
_SIZE_EXPONENT = 0.5  # violation is divided by nodes to this power, as large cuts slow the LP
_LEAST_NODES_FOR_THREADS = 300  # on a smaller graph, separators end about as soon as threads start


class Separator(NamedTuple):
    name: str  # its key among a result's counts and times
    find: Callable[[Point, np.random.Generator], Cuts]  # violated cuts, each with a handle first
    costly: bool = False  # whether it starts from seeds, and waits out the first rounds


def _pooled(point: Point, rng: np.random.Generator) -> Cuts:
    pool = point.pool
    return pool.take(slack(pool, point.graph) < -WORTHWHILE) if pool.number else pool


SEPARATORS = (
    Separator("pool", _pooled),
    Separator("dominoes", domino_parity.find),
    Separator("tightening", stars.tightened, costly=True),
    Separator("stars", stars.deepened, costly=True),
    Separator("clique_trees", clique_trees.joined, costly=True),
)


def _combs(point: Point, rng: np.random.Generator) -> Cuts:
    cuts = domino_parity.find(point, rng)
    return cuts.take(cuts.kind != DOMINO_HANDLE)


# For those who can only write a sum of borders, each counted once.
COMB_SEPARATORS = (
    Separator("pool", _pooled),
    Separator("combs", _combs),
    Separator("tightening", stars.tightened, costly=True),
)


class InequalitySeparator:
    """Runs the table, and keeps each separator's time and the number of its cuts that it chose."""

    def __init__(
        self, seed: int, threads: int, halt: Ints, table: Sequence[Separator] | None = None
    ) -> None:
        self.table = SEPARATORS if table is None else table
        # Costly separators run side by side, so each has its own stream.
        self.rng = np.random.default_rng([seed, 2])
        self.streams = {
            row.name: self.rng.spawn(1)[0] if row.costly else self.rng for row in self.table
        }
        self.threads, self.halt, self.rounds = threads, halt, 0
        self.pool, self.pooled = NO_CUTS, NO_CUTS.fingerprints()
        self.seconds = {row.name: 0.0 for row in self.table}
        self.counts = Counter(dict.fromkeys(self.seconds, 0))

    def remember(self, cuts: Cuts) -> None:
        """Keep cuts that proved useful, for other parts of the search."""
        prints = cuts.fingerprints()
        new = (cuts.widths > 1) & (locate(np.sort(self.pooled), prints) < 0)
        self.pool = join_cuts([self.pool, cuts.take(new)])
        self.pooled = np.concatenate([self.pooled, prints[new]])
        if self.pool.number > _MOST_POOLED_CUTS:
            newer = slice(-_MOST_POOLED_CUTS // 2, None)
            self.pool, self.pooled = self.pool.take(newer), self.pooled[newer]

    def find(self, graph: Graph, binding: Cuts) -> Cuts:
        self.rounds += 1
        point, most = Point(graph, NO_CUTS, self.pool), graph.size // _NODES_PER_CUT
        found = self._run(point, costly=False)
        if self.rounds > _CHEAP_ROUNDS or not any(cuts.number for cuts in found.values()):
            stars = self.rng.permutation((binding.kind == HANDLE).nonzero()[0])
            if len(stars):
                point = point._replace(seeds=binding.take(stars[: max(most, _MOST_SEEDS)]))
                found |= self._run(point, costly=True)
        cuts = join_cuts(found.values())
        if cuts.number == 0:
            return cuts
        finders = [name for name, part in found.items() if part.number]
        if cuts.number <= _FEW_CUTS and len(finders) == 1:
            self.counts[finders[0]] += cuts.number
            return cuts
        chosen = cuts.first_copies() if cuts.number <= _FEW_CUTS else _best_first(cuts, graph)
        if graph.size < _LEAST_LARGE_NODES:
            most = int(min(_MOST_CUTS, _FEW_CUTS + _CUTS_PER_NODE * graph.size))
        chosen = chosen[:most]
        sources = np.repeat(list(found), [part.number for part in found.values()])
        self.counts.update(sources[chosen].tolist())
        return cuts.take(chosen)

    def _run(self, point: Point, costly: bool) -> dict[str, Cuts]:
        def run(row: Separator) -> tuple[str, Cuts]:
            started = time.perf_counter()
            cuts = NO_CUTS if self.halt[0] else row.find(point, self.streams[row.name])
            self.seconds[row.name] += time.perf_counter() - started
            return row.name, cuts

        threads = self.threads if costly and point.graph.size >= _LEAST_NODES_FOR_THREADS else 1
        return dict(
            map_on_threads(run, [row for row in self.table if row.costly == costly], threads)
        )


def _best_first(cuts: Cuts, graph: Graph) -> Ints:
    """Much violated, small, and with handles unlike each other."""
    sizes = cuts.sets.sizes
    nodes = sums(cuts.owner, np.minimum(sizes, graph.size - sizes), cuts.number)
    exponent = _SIZE_EXPONENT if graph.size < _LEAST_LARGE_NODES else _LARGE_SIZE_EXPONENT
    order = (slack(cuts, graph) / nodes**exponent).argsort(kind="stable")
    handles = cuts.sets.take(cuts.start[:-1]).smaller_sides(graph.size)
    return dissimilar(handles, graph.size, order, _HANDLE_OVERLAP)
