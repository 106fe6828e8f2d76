"""Maximum flows by shortest augmenting paths.

This suits LP support graphs, which are sparse and carry small flows.
"""

from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Floats, Ints, int_zeros
from mincut.base.jit import helper, kernel
from mincut.graph.adjacency import Graph
from mincut.graph.sets import Sets, sets_of

_SATURATED_CAPACITY = 1e-10  # what is left of an arc below this is rounding error


class _Flow(NamedTuple):
    residual: Floats  # (edges, 2) what still fits toward the head, and toward the tail
    seen: Ints  # (nodes + 1,) the last search that reached each node; then the number of searches
    queue: Ints  # (nodes,)
    arrival: Ints  # (nodes,) the edge that the search came by
    used: Ints  # (edges + 1,) the edges that carry flow; then how many
    capacity: Floats  # (edges, 2)


def _new_flow(graph: Graph, backward: Floats) -> _Flow:
    capacity, size = np.column_stack([graph.weight, backward]), graph.size
    scratch = (int_zeros(size + 1), int_zeros(size), int_zeros(size), int_zeros(len(backward) + 1))
    return _Flow(capacity.copy(), *scratch, capacity)


@kernel
def _max_flow(
    graph: Graph, flow: _Flow, source: int, sink: int, enough: float
) -> tuple[float, int]:
    """The flow's value, and how many entries of `queue` form the source's side of a minimum cut.

    Once the flow reaches `enough` the search ends, and there is no side.
    """
    residual, seen, queue, used = flow.residual, flow.seen, flow.queue, flow.used
    for entry in range(len(residual) if used[-1] >= len(residual) else used[-1]):
        edge = entry if used[-1] >= len(residual) else used[entry]
        residual[edge, 0], residual[edge, 1] = flow.capacity[edge, 0], flow.capacity[edge, 1]
    total, used[-1] = 0.0, 0
    while total < enough:
        seen[-1] += 1
        seen[source], queue[0], reached, position = seen[-1], source, 1, 0
        while position < reached and seen[sink] != seen[-1]:
            node = queue[position]
            position += 1
            for slot in range(graph.start[node], graph.start[node + 1]):
                other, edge = graph.neighbour[slot], graph.edge[slot]
                if (
                    seen[other] != seen[-1]
                    and residual[edge, _way(graph, edge, other)] > _SATURATED_CAPACITY
                ):
                    seen[other], flow.arrival[other], queue[reached] = seen[-1], edge, other
                    reached += 1
        if seen[sink] != seen[-1]:
            return total, reached
        amount = np.inf
        for sweep in range(2):
            node = sink
            while node != source:
                edge = flow.arrival[node]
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
    return total, 0


@helper
def _way(graph: Graph, edge: int, toward: int) -> int:
    return 0 if graph.head[edge] == toward else 1


class Flows:
    """Many flows in one graph. If it is `directed`, its edges are arcs from tail to head."""

    def __init__(self, graph: Graph, directed: bool) -> None:
        self.graph, self.flow = graph, _new_flow(graph, graph.weight * (not directed))

    def light_side(self, source: int, sink: int, threshold: float) -> Ints:
        """The source's smallest side of a minimum cut, if that is below `threshold`; else empty."""
        reached = _max_flow(self.graph, self.flow, int(source), sink, float(threshold))[1]
        return np.sort(self.flow.queue[:reached])


def light_directed_cuts(graph: Graph, threshold: float, halt: Ints) -> Sets:
    """Sets whose leaving arcs weigh less than `threshold`; none only if there is none.

    Every cut parts node 0 from some node.
    """
    flows, sides = Flows(graph, directed=True), {}
    for node in range(1, graph.size):
        for source, sink in ((0, node), (node, 0)):
            if not halt[0] and len(side := flows.light_side(source, sink, threshold)):
                sides[side.tobytes()] = side
    return sets_of(list(sides.values()))
