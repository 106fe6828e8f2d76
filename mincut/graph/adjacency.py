"""A weighted undirected graph as arrays, and its components and contractions."""

from typing import Any, NamedTuple

import numpy as np

from mincut.base.arrays import Flags, Floats, Ints, floats, int_zeros, ints
from mincut.base.jit import helper, kernel


class Graph(NamedTuple):
    """Nodes are 0 to ``size - 1``. Node v's slots are ``start[v]`` up to ``start[v + 1]``."""

    size: int
    tail: Ints  # (edges,)
    head: Ints  # (edges,)
    weight: Floats  # (edges,)
    start: Ints  # (size + 1,)
    neighbour: Ints  # (2 * edges,) the far end in each slot
    edge: Ints  # (2 * edges,) the edge in each slot

    @property
    def degree(self) -> Floats:
        degree = np.zeros(self.size)
        _add_weights(self, degree)
        return degree

    def crossing(self, side: Any) -> Flags:
        """Which edges have exactly one end among the nodes `side`."""
        inside = np.zeros(self.size, bool)
        inside[side] = True
        return inside[self.tail] != inside[self.head]

    def cut_weight(self, side: Any) -> float:
        if len(side) == 1:  # the usual minimum cut, for which no other edge need be read
            (node,) = side
            return float(self.weight[self.edge[self.start[node] : self.start[node + 1]]].sum())
        return float(self.weight[self.crossing(side)].sum())

    def subgraph(self, edges: Any) -> "Graph":
        return build_graph(self.size, self.tail[edges], self.head[edges], self.weight[edges])


def build_graph(size: int, tail: Any, head: Any, weight: Any) -> Graph:
    """Index edges, in their order. They must be in range and free of loops."""
    slots = 2 * len(tail)
    graph = Graph(
        int(size),
        ints(tail),
        ints(head),
        floats(weight),
        start=int_zeros(size + 1),
        neighbour=np.empty(slots, np.int64),
        edge=np.empty(slots, np.int64),
    )
    _fill_slots(graph)
    return graph


@kernel
def _fill_slots(graph: Graph) -> None:
    start = graph.start
    for edge in range(len(graph.tail)):
        start[graph.tail[edge]] += 1
        start[graph.head[edge]] += 1
    for node in range(graph.size):
        start[node + 1] += start[node]
    for edge in range(len(graph.tail) - 1, -1, -1):
        near, far = graph.tail[edge], graph.head[edge]
        for _ in range(2):
            start[near] -= 1
            graph.neighbour[start[near]] = far
            graph.edge[start[near]] = edge
            near, far = far, near


@kernel
def _add_weights(graph: Graph, degree: Floats) -> None:
    for edge in range(len(graph.tail)):
        degree[graph.tail[edge]] += graph.weight[edge]
        degree[graph.head[edge]] += graph.weight[edge]


@helper
def find(parent: Ints, node: int) -> int:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


@helper
def unite(parent: Ints, first: int, second: int) -> bool:
    """Join two classes under the lower root. False if they were one already."""
    first, second = find(parent, first), find(parent, second)
    if first < second:
        parent[second] = first
    else:
        parent[first] = second
    return first != second


@kernel
def _label_components(tail: Ints, head: Ints, label: Ints) -> int:
    for edge in range(len(tail)):
        unite(label, tail[edge], head[edge])
    count = 0
    for node in range(len(label)):
        if label[node] == node:
            label[node] = count
            count += 1
        else:  # a parent is lower than its child, so it has its label by now
            label[node] = label[label[node]]
    return count


def components(size: int, tail: Ints, head: Ints) -> tuple[int, Ints]:
    """The number of components under these edges, and each node's component."""
    label = np.arange(size)
    return _label_components(tail, head, label), label


def contract(graph: Graph, count: int, label: Ints) -> Graph:
    """Merge the nodes of each label, summing parallel edges and dropping loops."""
    tail, head = label[graph.tail], label[graph.head]
    between = tail != head
    return merge_parallel(build_graph(count, tail[between], head[between], graph.weight[between]))


def merge_parallel(graph: Graph) -> Graph:
    tail, head = np.empty_like(graph.tail), np.empty_like(graph.head)
    weight = np.empty_like(graph.weight)
    count = _merge_parallel(graph, np.full(graph.size, -1), tail, head, weight)
    return build_graph(graph.size, tail[:count], head[:count], weight[:count])


@kernel
def _merge_parallel(graph: Graph, edge_to: Ints, tail: Ints, head: Ints, weight: Floats) -> int:
    count = 0
    for node in range(graph.size):
        first = count
        for slot in range(graph.start[node], graph.start[node + 1]):
            other = graph.neighbour[slot]
            if other < node:
                continue
            if edge_to[other] < first:
                edge_to[other] = count
                tail[count], head[count] = node, other
                weight[count] = 0.0
                count += 1
            weight[edge_to[other]] += graph.weight[graph.edge[slot]]
    return count
