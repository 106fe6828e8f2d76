"""Comb separation: each source of combs, and the choice among what they find."""

from collections.abc import Callable
from functools import partial

import numpy as np

from mincut.base.arrays import Ints, first_places, locate, sums
from mincut.base.threads import map_on_threads
from mincut.graph.adjacency import Graph
from subtour.separation.cuts import Cuts, join_cuts, no_cuts
from subtour.separation.inequalities.blossoms import exact_blossoms, quick_blossoms
from subtour.separation.inequalities.shrinking import Shrunk, shrink_further, shrink_paths
from subtour.separation.inequalities.tightening import tighten_combs
from subtour.separation.near_duplicates import dissimilar

_VIOLATED = -0.005
_PROMISING = 0.3  # a comb with less slack than this is worth tightening
_PER_ROUND = 100
_POOL = 10_000
_FROM_POOL = 200
_ENOUGH = 200  # from the cheap sources, to spare the others
_LEVELS = 6
_HANDLE_OVERLAP = 0.9
# The arguments of `shrink_further`, from the safe reductions to bold ones.
_SHRINKINGS = ((0.999, 1.0, 0.0), (0.999, 0.7, 0.15), (0.8, 0.8, 0.05))


class CombSeparator:
    def __init__(self, seed: int, threads: int, halt: Ints) -> None:
        self.rng, self.threads, self.halt = np.random.default_rng([seed, 2]), threads, halt
        self.pool = no_cuts()

    def remember(self, cuts: Cuts) -> None:
        """Keep cuts that proved useful, for other parts of the search."""
        cuts = cuts.take(cuts.widths > 1)
        new = locate(np.sort(self.pool.fingerprints()), cuts.fingerprints()) < 0
        self.pool = join_cuts([self.pool, cuts.take(new)])
        if self.pool.number > _POOL:
            self.pool = self.pool.take(slice(-_POOL // 2, None))

    def find(self, graph: Graph, known: Cuts) -> Cuts:
        """Violated cuts. `known` are those of the LP."""
        paths, streams = shrink_paths(graph), self.rng.spawn(len(_SHRINKINGS) + 1)
        stages: list[list[Callable[[], Cuts]]] = [
            [
                lambda: known.take(known.widths > 1),
                lambda: self._from_pool(graph, streams[-1]),
                lambda: quick_blossoms(graph, _PROMISING),
                lambda: self._blossoms_of(paths),
            ],
            [partial(self._shrunk, paths, *how) for how in zip(_SHRINKINGS, streams, strict=False)],
        ]
        found = no_cuts()
        for sources in stages:
            parts = map_on_threads(
                lambda source: _tightened(source(), graph), sources, self.threads
            )
            found = _distinct(join_cuts([found, *parts]))
            if found.number >= _ENOUGH:
                break
        return _best(found, graph)

    def _from_pool(self, graph: Graph, rng: np.random.Generator) -> Cuts:
        slack = self.pool.slack(graph)
        near = np.flatnonzero(slack < _PROMISING)
        luck = rng.random(len(near)) + (slack[near] > _VIOLATED)
        return self.pool.take(near[np.argsort(luck)[:_FROM_POOL]])

    def _blossoms_of(self, shrunk: Shrunk) -> Cuts:
        combs = exact_blossoms(shrunk.graph, _PROMISING, self.halt)
        return combs._replace(sets=combs.sets.expand(shrunk.groups()))

    def _shrunk(
        self, shrunk: Shrunk, how: tuple[float, float, float], rng: np.random.Generator
    ) -> Cuts:
        found = []
        for _ in range(_LEVELS):
            further = shrink_further(shrunk, *how, rng)
            if further is None or further.graph.size < 6:
                break
            shrunk = further
            found.append(self._blossoms_of(shrunk))
        return _distinct(join_cuts(found))


def _tightened(combs: Cuts, graph: Graph) -> Cuts:
    return tighten_combs(combs, graph, _VIOLATED)


def _distinct(cuts: Cuts) -> Cuts:
    return cuts.take(first_places(cuts.fingerprints()))


def _best(cuts: Cuts, graph: Graph) -> Cuts:
    """Much violated, small, and with handles unlike each other."""
    size = sums(cuts.owner, np.minimum(cuts.sets.sizes, graph.size - cuts.sets.sizes), cuts.number)
    order = np.argsort(cuts.slack(graph) / size**0.25, kind="stable")
    handles = cuts.sets.take(cuts.start[:-1]).smaller_sides(graph.size)
    return cuts.take(dissimilar(handles, graph.size, order, _HANDLE_OVERLAP)[:_PER_ROUND])
