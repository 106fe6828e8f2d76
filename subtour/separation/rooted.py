"""Sets that are joined to the roots less than one of their nodes is used.

Arcs point toward the roots here, so a set needs enough leaving it.
"""

from typing import NamedTuple

import numpy as np

from mincut.algorithms.flow import Flows
from mincut.base.arrays import Flags, Floats, Ints, first_places, ints, sums
from mincut.graph.adjacency import Graph, build_graph, components, merge_parallel
from mincut.graph.sets import Sets, groups_of, join_sets, sets_of
from subtour.separation.connectivity import borders_of
from subtour.separation.subtours import SubtourSeparator


class Merged(NamedTuple):
    """A support with all roots as node 0."""

    graph: Graph
    directed: bool
    nodes: Ints  # the original of each other node, after a placeholder for the roots

    @property
    def degree(self) -> Floats:
        graph = self.graph
        return sums(graph.tail, graph.weight, graph.size) if self.directed else graph.degree

    def original(self, sets: Sets) -> Sets:
        return Sets(sets.start, self.nodes[sets.nodes])

    def rootless_sides(self, sets: Sets) -> Sets:
        everything = np.arange(self.graph.size)
        sides = [np.setdiff1d(everything, s, True) if 0 in s else s for s in sets.arrays()]
        return sets_of(sides)

    def pieces(self) -> Sets:
        """The components that hold no root."""
        count, label = components(self.graph.size, self.graph.tail, self.graph.head)
        return groups_of(count, label).take(slice(1, None))

    def guesses(self, separator: SubtourSeparator, threshold: float) -> Sets:
        """The oracle's sets, whose edges or arcs both ways may total less than `threshold`."""
        return self.rootless_sides(separator.guess(merge_parallel(self.graph), threshold))

    def by_flows(self, need: Floats, halt: Ints) -> Sets:
        """Sets from which less leaves than one of their nodes needs; none only if none is."""
        flows, sides = Flows(self.graph, self.directed), []
        waiting = need > 0
        for node in 1 + np.argsort(-need[1:], kind="stable"):
            if waiting[node] and not halt[0] and len(side := flows.light_side(node, 0, need[node])):
                waiting[side] = False
                sides.append(side)
        return sets_of(sides)


def merged(support: Graph, directed: bool, roots: Flags, kept: Flags) -> Merged:
    """`kept` must hold every node with an edge."""
    others = np.flatnonzero(kept & ~roots)
    place = np.zeros(support.size, np.int64)
    place[others] = np.arange(1, len(others) + 1)
    tail, head = place[support.tail], place[support.head]
    apart = tail != head
    graph = build_graph(len(others) + 1, tail[apart], head[apart], support.weight[apart])
    return Merged(graph, directed, np.append(-1, others))


def rooted_cuts(
    separator: SubtourSeparator | None,
    support: Graph,
    directed: bool,
    roots: Flags,
    allowance: float,
    halt: Ints,
) -> tuple[Sets, Ints]:
    """Violated sets, the most violated first, and the most used node of each.

    Components and the oracle, if there is one, come first; flows find the rest.
    """
    point = merged(support, directed, roots, support.degree > 0)
    degree = point.degree * (np.arange(point.graph.size) > 0)

    def violated(sets: Sets) -> tuple[Sets, Ints]:
        sets = sets.take(first_places(sets.fingerprints()))
        witness = ints([nodes[degree[nodes].argmax()] for nodes in sets.arrays()])
        slack = borders_of(sets, point.graph, directed) - degree[witness]
        order = np.lexsort((sets.sizes, slack.round(6)))
        order = order[slack[order] < -allowance]
        return point.original(sets.take(order)), point.nodes[witness[order]]

    if separator is not None and point.graph.size > 2:
        pieces, threshold = point.pieces(), degree.max() * (1 + directed) - allowance
        found = violated(join_sets([pieces, point.guesses(separator, threshold)]))
        if len(found[1]):
            return found
    return violated(point.by_flows(degree - allowance, halt))
