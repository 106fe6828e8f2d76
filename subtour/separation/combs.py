"""Comb separation: each source of combs, and the choice among what they find."""

import time
from collections import Counter
from collections.abc import Callable

import numpy as np

from mincut.arrays import Ints, locate, sums
from mincut.graph import Graph
from subtour.separation.blossoms import exact_blossoms, quick_blossoms
from subtour.separation.cuts import Cuts, join_cuts, no_cuts
from subtour.separation.shrinking import shrink_further, shrink_paths
from subtour.separation.tightening import tighten_combs
import os
E = lambda k, d: type(d)(os.environ.get(k, d))
_VIOLATED = -E("VI", 0.005)
_PROMISING = E("PR", 0.3)  # a comb with less slack than this is worth tightening
_PER_ROUND = E("CR", 100)
_POOL = 10_000


class CombSeparator:
    def __init__(self, seed: int, halt: Ints) -> None:
        self.rng, self.halt = np.random.default_rng(seed), halt
        self.pool = no_cuts()
        self.seconds: Counter[str] = Counter()
        self.found: Counter[str] = Counter()

    def remember(self, cuts: Cuts) -> None:
        """Keep cuts that proved useful, for other parts of the search."""
        new = locate(np.sort(self.pool.fingerprints()), cuts.fingerprints()) < 0
        self.pool = join_cuts([self.pool, cuts.take(new)])
        if self.pool.number > _POOL:
            self.pool = self.pool.take(slice(-_POOL // 2, None))

    def find(self, graph: Graph, known: Cuts) -> Cuts:
        """Violated cuts. `known` are those of the LP."""
        def tight(c): return tighten_combs(c, graph, _VIOLATED)
        def pool():
            slack = self.pool.slack(graph)
            near = np.flatnonzero((slack < _PROMISING) & (self.pool.widths > 1))
            return join_cuts([self.pool.take(slack < _VIOLATED), tight(self.pool.take(self.rng.permutation(near)[:E("PT", 200)]))])
        sources: dict[str, Callable[[], Cuts]] = {
            "pool": pool,
            "quick": lambda: tight(quick_blossoms(graph, _PROMISING)),
            "tightened": lambda: tight(known.take(known.widths > 1)),
            "exact": lambda: tight(exact_blossoms(graph, _PROMISING, self.halt)),
        }
        for i in range(E("NV", 4)):
            sources[f"shrunk{i}"] = lambda i=i: tight(self._shrunk(graph, i))
        found = []
        for name, source in sources.items():
            started = time.perf_counter()
            found.append(source())
            self.seconds[name] += time.perf_counter() - started
            self.found[name] += found[-1].number
            if sum(f.number for f in found) > E("EN", 400): break
        return _best(join_cuts(found), graph)

    def _shrunk(self, graph: Graph, variant: int) -> Cuts:
        shrunk, found = shrink_paths(graph), []
        heavy, chance, blind = [(0.999, 1, 0), (0.999, 0.7, 0.15), (0.8, 0.8, 0.05), (0.65, 0.7, 0.1)][variant % 4]
        for level in range(E("LV", 6)):
            further = shrink_further(shrunk, heavy, chance, blind, self.rng)
            if further is None or further.graph.size < 6:
                break
            shrunk = further
            combs = exact_blossoms(shrunk.graph, _PROMISING, self.halt)
            found.append(combs._replace(sets=combs.sets.expand(shrunk.groups())))
        return _distinct(join_cuts(found))


def _distinct(cuts: Cuts) -> Cuts:
    return cuts.take(np.unique(cuts.fingerprints(), return_index=True)[1])


def _best(cuts: Cuts, graph: Graph) -> Cuts:
    cuts = _distinct(cuts)
    size = sums(cuts.owner, np.minimum(cuts.sets.sizes, graph.size - cuts.sets.sizes), cuts.number)
    order = np.argsort(cuts.slack(graph) / size**E("SZ", 0.25), kind="stable")
    return cuts.take(order[:_PER_ROUND])
