"""The rule of a single tour: at least two edges cross the border of every set of nodes."""

from typing import Any

import numpy as np

from mincut.graph.adjacency import Graph, components
from subtour.engine.constraints import Point, Rule
from subtour.engine.cuts.batch import NO_CUTS, Cuts, join_cuts, subtour_cuts
from subtour.oracles.separator import SubtourSeparator
from subtour.tolerances import VIOLATION
from subtour.tsp.cuts.bottlenecks import bottlenecks

_BROKEN_ROUNDS = 25  # of one loop, with the support in pieces; then the LP is taken to be dodging


class SubtourRule(Rule):
    """The tour is connected. This also notes the lightest cut of each round."""

    def __init__(self, separator: SubtourSeparator, short_edges: Graph) -> None:
        self.separator = separator
        self.statistics = separator.statistics
        self.short_edges = short_edges
        self._broken_rounds = 0
        self._certified: tuple[Any, ...] = ()  # the last support that violated no cut

    def enforce(self, point: Point) -> Cuts:
        """A support in pieces is cut off even if it is fractional: stronger cuts need it whole."""
        if point.is_first:
            self._broken_rounds = 0
        support = point.support
        used = support.weight > VIOLATION
        if components(support.size, support.tail[used], support.head[used])[0] == 1:
            self.statistics.lightest_cut = 2.0
            return NO_CUTS
        self._broken_rounds += 1
        cuts = self.exactly(point)
        if self._broken_rounds != _BROKEN_ROUNDS:
            return cuts
        ahead = subtour_cuts(bottlenecks(self.short_edges))
        self.statistics.cuts["components"] += ahead.number
        return join_cuts([cuts, ahead])

    def separate(self, point: Point) -> Cuts:
        """The search for dominoes meets violated subtours too, so a built-in oracle can wait."""
        return NO_CUTS if self.separator.is_built_in else self.by_oracle(point)

    def by_oracle(self, point: Point) -> Cuts:
        found = self.separator.find(point.support, certify=False)
        self.statistics.lightest_cut = min(found.lightest, 2.0)
        return subtour_cuts(found.sets)

    def exactly(self, point: Point) -> Cuts:
        """By the oracle, and where that finds nothing by the certifier."""
        support = point.support
        edges = support.tail, support.head, support.weight
        if np.array_equal(edges, self._certified):  # only the perturbation has gone
            return NO_CUTS
        found = self.separator.find(support, certify=True)
        self.statistics.lightest_cut = found.lightest
        if found.sets.number == 0:
            self._certified = edges
        return subtour_cuts(found.sets)
