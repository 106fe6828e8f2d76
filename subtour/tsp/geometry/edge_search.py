"""Prices on edges, and finding each node's cheapest edges among listed ones.

An edge's cost is its length, less a potential at each end and a toll for each set it leaves.
With no potentials or tolls that gives nearest neighbours; with LP duals, it is pricing.
"""

from typing import NamedTuple, Protocol

import numpy as np

from mincut.base.arrays import Floats, Ints, distinct, locate, pair_keys
from mincut.base.jit import helper, kernel
from mincut.graph.adjacency import Graph, build_graph
from mincut.graph.sets import sets_of
from subtour.engine.relaxation.duals import Tolls
from subtour.tsp.reduction import Problem


class Prices(Protocol):
    """Anything that puts a cost on each edge, such as duals."""

    def costs(self, edges: Graph) -> Floats:
        """The cost of each edge of a graph whose weights are lengths."""

    def tolls(self) -> Tolls:
        """The prices as tolls, for unlisted edges. Where inexact, tolls understate the costs."""


class Potentials(NamedTuple):
    """`Prices` on the nodes alone."""

    potential: Floats

    def costs(self, edges: Graph) -> Floats:
        return edges.weight - (self.potential[edges.tail] + self.potential[edges.head])

    def tolls(self) -> Tolls:
        return Tolls(self.potential, sets_of([]), np.zeros(0))


class Cheapest(NamedTuple):
    """Edges as seen from `node`: grouped by node, cheapest first."""

    node: Ints
    other: Ints
    cost: Floats
    rest: Floats  # (nodes,) no edge left out at a node is cheaper than this

    def keys(self, below: float = np.inf) -> Ints:
        chosen = self.cost < below
        return distinct(pair_keys(len(self.rest), self.node[chosen], self.other[chosen]))


class EdgeSearch(Protocol):
    """A way to find each node's cheapest edges."""

    def cheapest(
        self, prices: Prices, count: int, below: float = np.inf, skip: Graph | None = None
    ) -> Cheapest:
        """Up to `count` edges at each node that cost less than `below` and are not in `skip`."""


def edge_graph(problem: Problem, keys: Ints) -> Graph:
    """These edges, with their lengths as weights."""
    return build_graph(problem.size, *np.divmod(keys, problem.size), problem.measure(keys))


class ListSearch:
    """Search among listed edges."""

    def __init__(self, problem: Problem, keys: Ints) -> None:
        self.keys = keys
        self.edges = edge_graph(problem, keys)

    def cheapest(
        self, prices: Prices, count: int, below: float = np.inf, skip: Graph | None = None
    ) -> Cheapest:
        cost = prices.costs(self.edges)
        if skip is not None:
            skipped = locate(self.keys, pair_keys(self.edges.size, skip.tail, skip.head))
            cost[skipped[skipped >= 0]] = np.inf
        return self.cheapest_by(cost, count, below)

    def cheapest_by(self, cost: Floats, count: int, below: float) -> Cheapest:
        other, best = room_for(self.edges.size, count, below)
        _scan(self.edges._replace(weight=cost), other, best)
        return collected(other, best)


def all_edges(problem: Problem) -> ListSearch:
    keys = np.tri(problem.size, k=-1, dtype=bool).T.ravel().nonzero()[0]
    return ListSearch(problem, keys[np.isfinite(problem.measure(keys))])


def room_for(size: int, count: int, below: float) -> tuple[Ints, Floats]:
    return np.full((size, count), -1), np.full((size, count), float(below))


def collected(other: Ints, cost: Floats) -> Cheapest:
    found = other >= 0
    return Cheapest(np.nonzero(found)[0], other[found], cost[found], cost[:, -1].copy())


@helper
def insert(other: Ints, cost: Floats, node: int, far: int, value: float) -> None:
    place = other.shape[1] - 1
    while place > 0 and cost[node, place - 1] > value:
        cost[node, place], other[node, place] = cost[node, place - 1], other[node, place - 1]
        place -= 1
    cost[node, place], other[node, place] = value, far


@kernel
def _scan(edges: Graph, other: Ints, cost: Floats) -> None:
    for node in range(edges.size):
        for slot in range(edges.start[node], edges.start[node + 1]):
            if edges.weight[edges.edge[slot]] < cost[node, -1]:
                insert(other, cost, node, edges.neighbour[slot], edges.weight[edges.edge[slot]])
