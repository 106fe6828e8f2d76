"""The table of separators beyond subtours, and the choice among what they find."""

import time
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Ints, locate, sums
from mincut.base.threads import map_on_threads
from mincut.graph.adjacency import Graph
from subtour.separation.cuts import Cuts, join_cuts, no_cuts
from subtour.separation.inequalities import combs
from subtour.separation.inequalities.point import Point
from subtour.separation.inequalities.shrinking import SHRINKINGS, shrink_paths
from subtour.separation.near_duplicates import dissimilar

_MOST_CUTS_PER_ROUND = 100  # each is a dense row, which every later solve pays for
_ENOUGH_CHEAP_CUTS = 200  # twice a round's worth leaves a choice without the costly separators
_MOST_POOLED_CUTS = 10_000  # all are weighed in each round; beyond this the older half goes
_HANDLE_OVERLAP = 0.9  # share of their union; cuts with such handles cut off much the same points
_SIZE_EXPONENT = 0.25  # violation is divided by nodes to this power, as large cuts slow the LP


class Separator(NamedTuple):
    name: str  # its key among a result's counts and times; several rows may share one
    find: Callable[..., Cuts]  # the violated cuts of a Point, each with its handle first
    random: bool = False  # whether it also takes a random generator
    costly: bool = False  # whether it waits to see if the others find enough


SEPARATORS = (
    *(
        Separator("shrunk_combs", partial(combs.from_shrunk_graphs, how), random=True, costly=True)
        for how in SHRINKINGS
    ),
    Separator("tightened_combs", combs.from_lp),
    Separator("pooled_combs", combs.from_pool, random=True),
    Separator("quick_blossoms", combs.from_quick_blossoms),
    Separator("exact_blossoms", combs.from_exact_blossoms),
)


class InequalitySeparator:
    """Runs the table, and keeps each separator's time and the number of its cuts that it chose."""

    def __init__(self, seed: int, threads: int, halt: Ints) -> None:
        self.rng, self.threads, self.halt = np.random.default_rng([seed, 2]), threads, halt
        self.pool = no_cuts()
        self.seconds = {row.name: 0.0 for row in SEPARATORS}
        self.counts = Counter(dict.fromkeys(self.seconds, 0))

    def remember(self, cuts: Cuts) -> None:
        """Keep cuts that proved useful, for other parts of the search."""
        cuts = cuts.take(cuts.widths > 1)
        new = locate(np.sort(self.pool.fingerprints()), cuts.fingerprints()) < 0
        self.pool = join_cuts([self.pool, cuts.take(new)])
        if self.pool.number > _MOST_POOLED_CUTS:
            self.pool = self.pool.take(slice(-_MOST_POOLED_CUTS // 2, None))

    def find(self, graph: Graph, in_lp: Cuts) -> Cuts:
        point = Point(graph, shrink_paths(graph), in_lp, self.pool, self.halt)
        # Streams are dealt before any thread starts, so that threads do not change the result.
        jobs = [(row, self.rng.spawn(int(row.random))) for row in SEPARATORS]

        def run(job: tuple[Separator, list[np.random.Generator]]) -> tuple[str, Cuts, float]:
            (row, streams), started = job, time.perf_counter()
            return row.name, row.find(point, *streams), time.perf_counter() - started

        found, names = no_cuts(), np.zeros(0, str)
        for costly in (False, True):
            stage = [job for job in jobs if job[0].costly == costly]
            results = map_on_threads(run, stage, self.threads)
            for name, cuts, seconds in results:
                self.seconds[name] += seconds
                names = np.append(names, np.full(cuts.number, name))
            found = join_cuts([found, *(cuts for _, cuts, _ in results)])
            first = found.first_copies()
            found, names = found.take(first), names[first]
            if found.number >= _ENOUGH_CHEAP_CUTS:
                break
        chosen = _best(found, graph)
        self.counts.update(names[chosen].tolist())
        return found.take(chosen)


def _best(cuts: Cuts, graph: Graph) -> Ints:
    """Much violated, small, and with handles unlike each other."""
    size = sums(cuts.owner, np.minimum(cuts.sets.sizes, graph.size - cuts.sets.sizes), cuts.number)
    order = np.argsort(cuts.slack(graph) / size**_SIZE_EXPONENT, kind="stable")
    handles = cuts.sets.take(cuts.start[:-1]).smaller_sides(graph.size)
    return dissimilar(handles, graph.size, order, _HANDLE_OVERLAP)[:_MOST_CUTS_PER_ROUND]
