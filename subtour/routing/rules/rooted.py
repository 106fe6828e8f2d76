"""Generalised subtour cuts: as much must lead from a set to the roots as any node in it is used.

Arcs point toward the roots here, so it is the arcs that leave a set that count.
"""

from typing import NamedTuple

import numpy as np

from mincut.algorithms.flow import Flows
from mincut.base.arrays import Flags, Floats, Ints, first_places, ints, sums
from mincut.graph.adjacency import Graph, build_graph, components, merge_parallel
from mincut.graph.sets import Sets, groups_of, join_sets, sets_of, sets_where
from subtour.oracles.separator import SubtourSeparator, borders_of


class RootedSupport(NamedTuple):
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

    def guesses(self, separator: SubtourSeparator, threshold: float) -> Sets:
        """The rootless sides of the oracle's cuts, which may weigh less than `threshold`."""
        sides = separator.guess(merge_parallel(self.graph), threshold)
        is_inside = sides.as_flags(self.graph.size)
        return sets_where(is_inside != is_inside[:, :1])

    def by_flows(self, need: Floats, halt: Ints) -> Sets:
        """Sets from which less leaves than one of their nodes needs. The search is exact."""
        flows = Flows(self.graph, self.directed)
        sides = []
        waiting = need > 0
        for node in 1 + np.argsort(-need[1:], kind="stable"):
            if waiting[node] and not halt[0] and len(side := flows.light_side(node, 0, need[node])):
                waiting[side] = False
                sides.append(side)
        return sets_of(sides)


def merge_roots(support: Graph, directed: bool, roots: Flags, kept: Flags) -> RootedSupport:
    """`kept` must hold every node with an edge."""
    others = np.flatnonzero(kept & ~roots)
    place = np.zeros(support.size, np.int64)
    place[others] = np.arange(1, len(others) + 1)
    tail, head = place[support.tail], place[support.head]
    apart = tail != head
    graph = build_graph(len(others) + 1, tail[apart], head[apart], support.weight[apart])
    return RootedSupport(graph, directed, np.append(-1, others))


def rooted_cuts(
    separator: SubtourSeparator, support: Graph, directed: bool, roots: Flags, allowance: float
) -> tuple[Sets, Ints]:
    """Violated sets, the most violated first, and the most used node of each.

    Components and the oracle come first; flows find the rest.
    """
    point = merge_roots(support, directed, roots, support.degree > 0)
    degree = np.append(0.0, point.degree[1:])

    def violated(sets: Sets) -> tuple[Sets, Ints]:
        sets = sets.take(first_places(sets.fingerprints()))
        witness = ints([nodes[degree[nodes].argmax()] for nodes in sets.arrays()])
        slack = borders_of(sets, point.graph, directed) - degree[witness]
        order = np.lexsort((sets.sizes, slack.round(6)))
        order = order[slack[order] < -allowance]
        return point.original(sets.take(order)), point.nodes[witness[order]]

    if point.graph.size > 2:
        count, label = components(point.graph.size, point.graph.tail, point.graph.head)
        pieces = groups_of(count, label).take(slice(1, None))  # the first holds the roots
        threshold = degree.max() * (2 if directed else 1) - allowance
        found = violated(join_sets([pieces, point.guesses(separator, threshold)]))
        if len(found[1]):
            return found
    return violated(point.by_flows(degree - allowance, separator.halt))
