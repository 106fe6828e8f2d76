"""Smaller graphs in which to look for cuts."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Ints, int_zeros
from mincut.base.jit import kernel
from mincut.graph.adjacency import Graph, components, contract
from mincut.graph.sets import Sets, groups_of
from subtour.separation.tolerances import VIOLATION

_LEFT_OUT = 0.2  # the share of nodes that windows may miss; the last few would each need their own


class Shrunk(NamedTuple):
    graph: Graph
    label: Ints  # the node that each city is in

    def groups(self) -> Sets:
        return groups_of(self.graph.size, self.label)


def shrink_paths(graph: Graph) -> Shrunk:
    """Each path of edges of value 1 becomes one edge, which hides no violated domino cut."""
    whole = (graph.weight > 1 - VIOLATION).nonzero()[0]
    tail, head = graph.tail[whole], graph.head[whole]
    count, path = components(graph.size, tail, head)
    ones = np.bincount(np.concatenate([tail, head]), minlength=graph.size)
    end = np.full(count, -1)
    np.maximum.at(end, path, np.where(ones == 1, np.arange(graph.size), -1))
    end = end[end >= 0]
    path[end] = count + np.arange(len(end))
    return Shrunk(contract(graph, count + len(end), path), path)


def windows(shrunk: Shrunk, most: int, rng: np.random.Generator) -> Iterator[Shrunk]:
    """Neighbourhoods of `most` nodes that cover the graph, each with the rest as one node."""
    graph, uncovered = shrunk.graph, np.ones(shrunk.graph.size, bool)
    if graph.size <= most:
        yield shrunk
        return
    while uncovered.sum() > _LEFT_OUT * graph.size:
        number, origin = np.full(graph.size, most), int(rng.choice(uncovered.nonzero()[0]))
        reached = _spread(graph, origin, int_zeros(most), number)
        uncovered &= number == most
        number = number.clip(max=reached)
        yield Shrunk(contract(graph, reached + 1, number), number[shrunk.label])


@kernel
def _spread(graph: Graph, origin: int, queue: Ints, number: Ints) -> int:
    """Number nodes breadth first until the queue is full."""
    queue[0], number[origin], reached, place = origin, 0, 1, 0
    while place < reached:
        for slot in range(graph.start[queue[place]], graph.start[queue[place] + 1]):
            if number[graph.neighbour[slot]] == len(queue) > reached:
                queue[reached], number[graph.neighbour[slot]] = graph.neighbour[slot], reached
                reached += 1
        place += 1
    return reached
