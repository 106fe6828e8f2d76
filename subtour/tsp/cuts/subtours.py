"""The rule of a single tour: at least two edges cross the border of every set of nodes.

Along a line of cities the LP breaks at one place after another, and each round mends only that
one. Those places are the edges of a minimum spanning tree that few other edges pass by.
"""

from typing import Any

import numpy as np

from mincut.base.arrays import ints, offsets, ranges
from mincut.graph.adjacency import Graph, components
from mincut.graph.sets import Sets
from subtour.engine.constraints import Point, Rule
from subtour.engine.cuts.batch import NO_CUTS, Cuts, join_cuts, subtour_cuts
from subtour.oracles.separator import SubtourSeparator
from subtour.tolerances import VIOLATION

_BROKEN_ROUNDS = 25  # of one loop, with the support in pieces; then the LP is taken to be dodging
_MOST_CROSSING_EDGES = 24  # where each city has a few neighbours, a line has about half as many
_MOST_ENTRIES = 8_000_000  # in all the sets; it bounds the memory


class SubtourRule(Rule):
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
        ahead = subtour_cuts(_bottlenecks(self.short_edges))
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


def _bottlenecks(edges: Graph) -> Sets:
    """One side of each such place, given the LP's edges with their lengths."""
    from scipy.sparse import coo_array, csgraph

    size = edges.size
    rank = edges.weight.argsort(kind="stable").argsort() + 1.0
    ends = edges.tail.astype(np.int32), edges.head.astype(np.int32)
    tree = csgraph.minimum_spanning_tree(coo_array((rank, ends), (size, size)))
    order, parent = csgraph.depth_first_order(tree, 0, directed=False)
    below = np.ones(size, np.int64)  # the size of each node's subtree
    for node in order[:0:-1].tolist():
        below[parent[node]] += below[node]
    links = tree.tocoo()
    above = np.zeros(size)  # the rank of the edge to each node's parent
    above[np.where(parent[links.row] == links.col, links.row, links.col)] = links.data
    # Each subtree is a slice of the order. The subtrees below the longest edges come first.
    sizes = below[order]
    first = (-above[order]).argsort(kind="stable")
    first = first[(sizes[first] > 2) & (sizes[first] < len(order) - 2)]
    first = first[sizes[first].cumsum() <= _MOST_ENTRIES]
    sets = Sets(offsets(sizes[first]), ints(order[ranges(first, sizes[first])]))
    crossing = sets.weights(edges._replace(weight=np.ones(len(rank))))
    return sets.take(crossing <= _MOST_CROSSING_EDGES).smaller_sides(size)
