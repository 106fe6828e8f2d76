"""Maximum flows by shortest augmenting paths.

This suits LP support graphs, which are sparse and carry small flows.
"""

from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Flags, Floats, Ints, int_zeros, ints
from mincut.base.jit import helper, kernel
from mincut.graph.adjacency import Graph
from mincut.graph.sets import Sets, sets_of

_SATURATED = 1e-10  # a residual capacity below this is rounding error
_AVOIDED = 2**62  # as a node's last search, so that none enters it


class _Flow(NamedTuple):
    capacity: Floats  # (edges, 2) toward the head, and toward the tail
    residual: Floats  # (edges, 2)
    seen: Ints  # (nodes + 1,) the last search that reached each node; then the number of searches
    queue: Ints  # (nodes,)
    arrival: Ints  # (nodes,) the edge that the search came by
    used: Ints  # (edges + 1,) the edges that carry flow; then how many


@helper
def _max_flow(graph: Graph, flow: _Flow, source: int, sink: int, enough: float) -> int:
    """How many entries of `queue` form the source's side of a minimum cut (Edmonds and Karp).

    Once the flow reaches `enough` the search ends, and there is no side.
    """
    capacity, residual, seen, queue, arrival, used = flow
    for entry in range(used[-1]):  # undo the last flow; a full list stands for all edges
        edge = entry if used[-1] == len(residual) else used[entry]
        residual[edge, 0], residual[edge, 1] = capacity[edge, 0], capacity[edge, 1]
    used[-1] = 0
    total = 0.0
    while total < enough:
        seen[-1] += 1
        search = seen[source] = seen[-1]
        queue[0] = source
        position, reached = 0, 1
        while position < reached and seen[sink] != search:
            node = queue[position]
            position += 1
            for slot in range(graph.start[node], graph.start[node + 1]):
                other, edge = graph.neighbour[slot], graph.edge[slot]
                if seen[other] < search and residual[edge, _way(graph, edge, other)] > _SATURATED:
                    seen[other] = search
                    arrival[other] = edge
                    queue[reached] = other
                    reached += 1
        if seen[sink] != search:
            return reached
        amount = np.inf
        for sweep in range(2):  # the first sweep finds the bottleneck, and the second augments
            node = sink
            while node != source:
                edge = arrival[node]
                way = _way(graph, edge, node)
                if sweep == 0:
                    amount = residual[edge, way] if residual[edge, way] < amount else amount
                else:
                    residual[edge, way] -= amount
                    residual[edge, 1 - way] += amount
                    if used[-1] < len(residual):
                        used[used[-1]] = edge
                        used[-1] += 1
                node = graph.tail[edge] + graph.head[edge] - node
        total += amount
    return 0


@kernel
def _one_flow(graph: Graph, flow: _Flow, source: int, sink: int, enough: float) -> int:
    return _max_flow(graph, flow, source, sink, enough)


@kernel
def _many_flows(graph: Graph, flow: _Flow, ends: Ints, enough: float, nodes: Flags) -> None:
    """Each row of `nodes` comes with those that its flow avoids, and leaves with its side."""
    for row in range(len(ends)):
        for node in range(graph.size):
            flow.seen[node] = _AVOIDED if nodes[row, node] else 0
            nodes[row, node] = False
        reached = _max_flow(graph, flow, ends[row, 0], ends[row, 1], enough)
        for node in flow.queue[:reached]:
            nodes[row, node] = True
    flow.seen[:-1] = 0


@helper
def _way(graph: Graph, edge: int, toward: int) -> int:
    return 0 if graph.head[edge] == toward else 1


class Flows:
    """Many flows in one graph. If it is `directed`, its edges are arcs from tail to head."""

    def __init__(self, graph: Graph, directed: bool) -> None:
        self.graph = graph
        size, edges = graph.size, len(graph.weight)
        capacity = np.column_stack([graph.weight, np.zeros(edges) if directed else graph.weight])
        seen, queue, arrival = int_zeros(size + 1), int_zeros(size), int_zeros(size)
        self.flow = _Flow(capacity, capacity.copy(), seen, queue, arrival, int_zeros(edges + 1))

    def light_side(self, source: int, sink: int, threshold: float) -> Ints:
        """The source's smallest side of a minimum cut, if that is below `threshold`; else empty."""
        reached = _one_flow(self.graph, self.flow, int(source), sink, float(threshold))
        return np.sort(self.flow.queue[:reached])

    def light_sides(self, sources: Ints, sinks: Ints, avoided: Flags, threshold: float) -> Flags:
        """As `light_side`, for many flows. Each has a row of nodes to avoid, and gets one."""
        nodes = avoided.copy(order="C")
        ends = ints(np.column_stack([sources, sinks]))
        _many_flows(self.graph, self.flow, ends, float(threshold), nodes)
        return nodes


def light_directed_cuts(graph: Graph, threshold: float, halt: Ints) -> Sets:
    """Sets whose leaving arcs weigh less than `threshold`; none only if there is none.

    Every cut parts node 0 from some node.
    """
    flows = Flows(graph, directed=True)
    sides = {}
    for node in range(1, graph.size):
        for source, sink in ((0, node), (node, 0)):
            if not halt[0] and len(side := flows.light_side(source, sink, threshold)):
                sides[side.tobytes()] = side
    return sets_of(list(sides.values()))
