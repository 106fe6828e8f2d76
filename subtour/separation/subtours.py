"""Exact subtour separation: components, then the oracle, then the certifier."""

import time
from typing import NamedTuple

import numpy as np

from mincut.algorithms.exact import exact_cut
from mincut.base.arrays import Floats, Ints, first_places, int_zeros
from mincut.base.errors import check_number
from mincut.base.randomness import draw_seed
from mincut.base.threads import thread_count
from mincut.graph.adjacency import Graph, components
from mincut.graph.sets import Sets, groups_of, join_sets, sets_of
from subtour.separation.near_duplicates import dissimilar
from subtour.separation.oracles.built_in import BuiltIn, ask, resolve_oracle
from subtour.separation.oracles.support import Oracle, Support
from subtour.separation.tolerances import VIOLATION

SOURCES = ("components", "oracle", "certifier")
# Two sets are near-duplicates when they share this much of their union.
_SET_OVERLAP = 0.8


class Subtours(NamedTuple):
    sets: Sets  # violated, the most violated first
    values: Floats
    source: Ints  # positions in SOURCES
    lightest: float  # the lightest cut seen; with no sets, the minimum cut

    def counts(self) -> dict[str, int]:
        return dict(zip(SOURCES, np.bincount(self.source, minlength=3).tolist(), strict=True))


class SubtourSeparator:
    def __init__(
        self,
        oracle: str | Oracle,
        seed: int,
        threads: int | None,
        limit: int | None = None,
        halt: Ints | None = None,
    ) -> None:
        check_number("cuts per round", limit, 1, whole=True)
        self.oracle, self.limit = resolve_oracle(oracle), limit
        self.rng, self.threads = np.random.default_rng(seed), thread_count(threads)
        self.halt = int_zeros(1) if halt is None else halt
        self.seconds = dict.fromkeys(SOURCES, 0.0)

    @property
    def is_built_in(self) -> bool:
        return isinstance(self.oracle, BuiltIn)

    def find(self, graph: Graph, required: float = 2.0, certify: bool = True) -> Subtours:
        """Cuts lighter than `required`. If certified and not halted, none means none exists."""
        threshold = required - VIOLATION * min(1.0, required)
        support = Support(graph, threshold, draw_seed(self.rng), self.threads, self.halt)
        started = time.perf_counter()
        count, label = components(graph.size, graph.tail, graph.head)
        pieces = groups_of(count, label).smaller_sides(graph.size) if count > 1 else sets_of([])
        started = self._charge("components", started)

        # Inside the components there are cuts to find as well, and fuller rounds are fewer.
        consult = count == 1 or (self.is_built_in and self.limit != 1)
        guesses = ask(self.oracle, support) if consult else sets_of([])
        found = self._select(support, [pieces, guesses])
        started = self._charge("oracle", started)

        if found.sets.number == 0 and certify:
            exact = exact_cut(graph, threshold, self.halt)
            nothing, proven = sets_of([]), exact.light_sets.smaller_sides(graph.size)
            found = self._select(support, [nothing, nothing, proven])._replace(lightest=exact.value)
            self._charge("certifier", started)
        return found

    def guess(self, graph: Graph, threshold: float) -> Sets:
        """The oracle's sets alone, unweighed. A caller's oracle is spared a graph in pieces."""
        support = Support(graph, threshold, draw_seed(self.rng), self.threads, self.halt)
        if self.is_built_in or components(graph.size, graph.tail, graph.head)[0] == 1:
            return ask(self.oracle, support)
        return sets_of([])

    def _charge(self, source: str, started: float) -> float:
        now = time.perf_counter()
        self.seconds[source] += now - started
        return now

    def _select(self, support: Support, by_source: list[Sets]) -> Subtours:
        sets = join_sets(by_source)
        if sets.number == 0:
            return Subtours(sets, np.zeros(0), int_zeros(0), np.inf)
        source = np.repeat(np.arange(len(by_source)), [family.number for family in by_source])
        unique = first_places(sets.fingerprints())
        sets, source = sets.take(unique), source[unique]
        values = sets.weights(support._graph)
        order = np.lexsort((sets.sizes, source, values.round(6)))
        order = order[values[order] < support.threshold]
        chosen = dissimilar(sets, support.size, order, _SET_OVERLAP)[: self.limit]
        lightest = float(values.min(initial=np.inf))
        return Subtours(sets.take(chosen), values[chosen], source[chosen], lightest)
