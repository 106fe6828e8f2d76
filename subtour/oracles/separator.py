"""Exact subtour separation, for edges or arcs: components, then the oracle, then the certifier.

Nothing here assumes degree equations. Flow balance is used only where a solution has it.
"""

from typing import NamedTuple

import numpy as np

from mincut.algorithms.exact import exact_cut
from mincut.algorithms.flow import light_directed_cuts
from mincut.base.arrays import Floats, Ints, first_places, int_zeros, sums
from mincut.base.errors import check_number
from mincut.base.randomness import draw_seed
from mincut.base.threads import thread_count
from mincut.graph.adjacency import Graph, build_graph, components, merge_parallel
from mincut.graph.sets import Sets, groups_of, join_sets, sets_of
from subtour.oracles.built_in import BuiltIn, ask, resolve_oracle
from subtour.oracles.near_duplicates import dissimilar
from subtour.oracles.support import Oracle, Support
from subtour.statistics import Statistics
from subtour.tolerances import NOISE, VIOLATION

_SOURCES = ("components", "oracle", "certifier")
# Two sets are near-duplicates when they share this much of their union.
_SET_OVERLAP = 0.8


class Subtours(NamedTuple):
    sets: Sets  # violated, the most violated first
    values: Floats
    lightest: float  # the lightest cut seen; with no sets, the minimum cut


class SubtourSeparator:
    """Finds violated subtour cuts, and counts and times their sources."""

    def __init__(
        self,
        oracle: str | Oracle = "exact",
        seed: int = 0,
        threads: int | None = 1,
        limit: int | None = None,
        halt: Ints | None = None,
    ) -> None:
        check_number("cuts per round", limit, 1, whole=True)
        self.oracle = resolve_oracle(oracle)
        self.limit = limit
        self.rng = np.random.default_rng(seed)
        self.threads = thread_count(threads)
        self.halt = int_zeros(1) if halt is None else halt
        self.statistics = Statistics()
        self.statistics.list_separators(_SOURCES)

    @property
    def is_built_in(self) -> bool:
        return isinstance(self.oracle, BuiltIn)

    def find(self, graph: Graph, required: float = 2.0, certify: bool = True) -> Subtours:
        """Cuts lighter than `required`. If certified and not halted, none means none exists."""
        threshold = required - VIOLATION * min(1.0, required)
        support = Support(graph, threshold, draw_seed(self.rng), self.threads, self.halt)
        with self.statistics.timed("components"):
            count, label = components(graph.size, graph.tail, graph.head)
            pieces = groups_of(count, label).smaller_sides(graph.size) if count > 1 else sets_of([])
        with self.statistics.timed("oracle"):
            # Inside the components there are cuts to find as well, and fuller rounds are fewer.
            consult = count == 1 or (self.is_built_in and self.limit != 1)
            guesses = ask(self.oracle, support) if consult else sets_of([])
            found = self._select(graph, threshold, {"components": pieces, "oracle": guesses})
        if found.sets.number or not certify:
            return found
        with self.statistics.timed("certifier"):
            exact = exact_cut(graph, threshold, self.halt)
            proven = exact.light_sets.smaller_sides(graph.size)
            return self._select(graph, threshold, {"certifier": proven})._replace(
                lightest=exact.value
            )

    def guess(self, graph: Graph, threshold: float) -> Sets:
        """The oracle's sets alone, unweighed. A caller's oracle is spared a graph in pieces."""
        support = Support(graph, threshold, draw_seed(self.rng), self.threads, self.halt)
        if self.is_built_in or components(graph.size, graph.tail, graph.head)[0] == 1:
            return ask(self.oracle, support)
        return sets_of([])

    def _select(self, graph: Graph, threshold: float, by_source: dict[str, Sets]) -> Subtours:
        sets = join_sets(by_source.values())
        if sets.number == 0:
            return Subtours(sets, np.zeros(0), np.inf)
        unique = first_places(sets.fingerprints())
        source = np.repeat(list(by_source), [found.number for found in by_source.values()])[unique]
        sets = sets.take(unique)
        values = sets.weights(graph)
        order = np.lexsort((sets.sizes, source == "oracle", values.round(6)))
        order = order[values[order] < threshold]
        chosen = dissimilar(sets, graph.size, order, _SET_OVERLAP)[: self.limit]
        self.statistics.cuts.update(source[chosen].tolist())
        return Subtours(sets.take(chosen), values[chosen], float(values.min()))


def support_of(size: int, tail: Ints, head: Ints, values: Floats) -> Graph:
    positive = np.flatnonzero(values > NOISE)
    return build_graph(size, tail[positive], head[positive], values[positive])


def _surplus(arcs: Graph) -> Floats:
    return sums(arcs.tail, arcs.weight, arcs.size) - sums(arcs.head, arcs.weight, arcs.size)


def _leaving_and_entering(sets: Sets, arcs: Graph) -> tuple[Floats, Floats]:
    both, net = sets.weights(arcs), sums(sets.owner, _surplus(arcs)[sets.nodes], sets.number)
    return (both + net) / 2, (both - net) / 2


def borders_of(sets: Sets, support: Graph, directed: bool) -> Floats:
    """The edges that cross each set, or the arcs that leave it."""
    return _leaving_and_entering(sets, support)[0] if directed else sets.weights(support)


def violated_cuts(
    separator: SubtourSeparator, support: Graph, directed: bool, required: float
) -> Subtours:
    """For arcs, too little leaves each of the sets."""
    if not directed:
        return separator.find(merge_parallel(support), required)

    # A set whose arcs out and in total less than twice the requirement lacks one or the other.
    # With flow balance those are all the violated sets.
    threshold = required - VIOLATION * min(1.0, required) / 4
    found = separator.find(merge_parallel(support), 2 * required)
    balanced = np.abs(_surplus(support)).sum() < VIOLATION * min(1.0, required)
    if found.sets.number == 0 and balanced:
        return found._replace(lightest=found.lightest / 2)
    sets = found.sets
    if sets.number == 0:
        sets = light_directed_cuts(support, threshold, separator.halt)
    sides, values = [], []
    for nodes, leaving, entering in zip(
        sets.arrays(), *_leaving_and_entering(sets, support), strict=True
    ):
        if leaving < threshold:
            sides.append(nodes)
            values.append(max(leaving, 0.0))
        if entering < threshold and not balanced:
            sides.append(np.setdiff1d(np.arange(support.size), nodes))
            values.append(max(entering, 0.0))
    order = np.argsort(values, kind="stable")[: separator.limit]
    return Subtours(
        sets_of(sides).take(order), np.array(values)[order], min(values, default=required)
    )
