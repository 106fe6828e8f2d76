"""The table of separators beyond subtours, and the choice among what they find."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Ints, first_places, sums
from mincut.base.threads import map_on_threads
from mincut.graph.adjacency import Graph
from subtour.engine.cuts.batch import DOMINO_HANDLE, HANDLE, NO_CUTS, Cuts, join_cuts
from subtour.engine.cuts.coefficients import slack
from subtour.engine.cuts.pool import CutPool, violated
from subtour.oracles.near_duplicates import dissimilar
from subtour.oracles.separator import SubtourSeparator
from subtour.tolerances import WORTHWHILE
from subtour.tsp.cuts import domino_parity, stars
from subtour.tsp.cuts.point import Point

# In one round: cuts, each a dense row that later solves pay for; and stars to make new ones from.
_MOST_CUTS, _MOST_SEEDS = 200, 50
# The LP's own stars soon give nothing new, so as many tight combs from outside it are seeds too.
# In a smaller search the stronger root saves less time than they take.
_LEAST_NODES_FOR_TIGHT_SEEDS = 1500
# A large LP's steps are so slow that it gains from fewer cuts for its size, and from smaller ones.
_LEAST_LARGE_NODES, _NODES_PER_CUT, _LARGE_SIZE_EXPONENT = 2500, 20, 1.0
_FEW_CUTS = 30  # so many are all taken, as choosing would cost more than it saves
_CUTS_PER_NODE = 0.4  # at most, beside those few; a small LP has no use for more
_CHEAP_ROUNDS = 6  # at first the cheap separators find plenty, and close most small instances
_HANDLE_OVERLAP = 0.9  # share of their union; cuts with such handles cut off much the same points
_SIZE_EXPONENT = 0.5  # violation is divided by nodes to this power, as large cuts slow the LP
_LEAST_NODES_FOR_THREADS = 300  # on a smaller graph, separators end about as soon as threads start


class Separator(NamedTuple):
    name: str  # its key among a result's counts and times
    find: Callable[[Point, np.random.Generator], Cuts]  # violated cuts, each with a handle first
    costly: bool = False  # whether it starts from seeds, and waits out the first rounds
    finds_seeds: bool = False  # whether it adds tight cuts when the point asks for them


SEPARATORS = (
    Separator("pool", lambda point, rng: violated(point.pool, point.graph)),
    Separator("dominoes", domino_parity.find, finds_seeds=True),
    Separator("tightening", stars.tightened, costly=True),
    Separator("stars", stars.deepened, costly=True),
    Separator("clique_trees", stars.joined, costly=True),
)


def _combs(point: Point, rng: np.random.Generator) -> Cuts:
    cuts = domino_parity.find(point, rng)
    return cuts.take(cuts.kind != DOMINO_HANDLE)


# For `separate`, whose cuts are plain sums of borders.
COMB_SEPARATORS = (Separator("combs", _combs),)


class InequalitySeparator:
    """Runs the table, and counts for each separator the cuts that were chosen."""

    def __init__(
        self, subtours: SubtourSeparator, seed: int, table: Sequence[Separator] | None = None
    ) -> None:
        """It shares the threads, the halt flag and the statistics of `subtours`."""
        self.subtours = subtours
        self.table = SEPARATORS if table is None else table
        # Costly separators run side by side, so each has its own stream.
        self.rng = np.random.default_rng([seed, 2])
        self.streams = {
            row.name: self.rng.spawn(1)[0] if row.costly else self.rng for row in self.table
        }
        self.pool = CutPool()
        self.rounds = 0
        subtours.statistics.list_separators(self.streams)

    def find(self, graph: Graph, binding: Cuts) -> Cuts:
        self.rounds += 1
        # A worker's first rounds are not the search's first: it is handed a pool.
        is_early = self.rounds <= _CHEAP_ROUNDS and self.pool.cuts.number == 0
        grows_stars = not is_early and any(row.costly for row in self.table)
        wants_seeds = grows_stars and graph.size >= _LEAST_NODES_FOR_TIGHT_SEEDS
        point = Point(graph, NO_CUTS, self.pool.cuts, wants_seeds)
        found, tight = self._run_cheap(point)
        most = graph.size // _NODES_PER_CUT
        if not is_early or not any(cuts.number for cuts in found.values()):
            count = max(most, _MOST_SEEDS)
            seeds = join_cuts(self._some_stars(cuts, count) for cuts in (binding, tight))
            if seeds.number:
                found |= self._run(point._replace(seeds=seeds), costly=True)
        cuts = join_cuts(found.values())
        if cuts.number > _FEW_CUTS:
            chosen = _best_first(cuts, graph)
        elif sum(part.number > 0 for part in found.values()) > 1:
            chosen = first_places(cuts.fingerprints())
        else:
            chosen = np.arange(cuts.number)
        if graph.size < _LEAST_LARGE_NODES:
            most = int(min(_MOST_CUTS, _FEW_CUTS + _CUTS_PER_NODE * graph.size))
        sources = np.repeat(list(found), [part.number for part in found.values()])
        self.subtours.statistics.cuts.update(sources[chosen[:most]].tolist())
        return cuts.take(chosen[:most])

    def _some_stars(self, cuts: Cuts, count: int) -> Cuts:
        return cuts.take(self.rng.permutation(np.flatnonzero(cuts.kind == HANDLE))[:count])

    def _run_cheap(self, point: Point) -> tuple[dict[str, Cuts], Cuts]:
        """Each separator's violated cuts, and all the tight ones."""
        found = self._run(point, costly=False)
        tight = []
        for row in self.table:
            if row.finds_seeds and point.wants_seeds and (cuts := found[row.name]).number:
                is_violated = slack(cuts, point.graph) < -WORTHWHILE
                found[row.name] = cuts.take(is_violated)
                tight.append(cuts.take(~is_violated))
        return found, join_cuts(tight)

    def _run(self, point: Point, costly: bool) -> dict[str, Cuts]:
        def run(row: Separator) -> tuple[str, Cuts]:
            if self.subtours.halt[0]:
                return row.name, NO_CUTS
            with self.subtours.statistics.timed(row.name):
                return row.name, row.find(point, self.streams[row.name])

        is_large = point.graph.size >= _LEAST_NODES_FOR_THREADS
        threads = self.subtours.threads if costly and is_large else 1
        rows = [row for row in self.table if row.costly == costly]
        return dict(map_on_threads(run, rows, threads))


def _best_first(cuts: Cuts, graph: Graph) -> Ints:
    """Much violated, small, and with handles unlike each other."""
    sizes = cuts.sets.sizes
    nodes = sums(cuts.owner, np.minimum(sizes, graph.size - sizes), cuts.number)
    exponent = _SIZE_EXPONENT if graph.size < _LEAST_LARGE_NODES else _LARGE_SIZE_EXPONENT
    order = (slack(cuts, graph) / nodes**exponent).argsort(kind="stable")
    handles = cuts.sets.take(cuts.start[:-1]).smaller_sides(graph.size)
    return dissimilar(handles, graph.size, order, _HANDLE_OVERLAP)
