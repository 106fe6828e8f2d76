"""Smaller graphs in which to look for cuts."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Ints
from mincut.base.jit import kernel
from mincut.graph.adjacency import Graph, components, contract
from mincut.graph.sets import Sets, groups_of
from subtour.tolerances import VIOLATION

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
    graph = shrunk.graph
    if graph.size <= most:
        yield shrunk
        return
    uncovered = np.ones(graph.size, bool)
    while uncovered.sum() > _LEFT_OUT * graph.size:
        origin = int(rng.choice(uncovered.nonzero()[0]))
        window, _ = breadth_first(graph, origin, most)
        uncovered[window] = False
        number = np.full(graph.size, len(window))
        number[window] = np.arange(len(window))
        yield Shrunk(contract(graph, len(window) + 1, number), number[shrunk.label])


def breadth_first(graph: Graph, origin: int, most: int) -> tuple[Ints, Ints]:
    """The first `most` nodes of a breadth-first search, and by node the edge into it or -1."""
    order, arrival = np.full(most, origin), np.full(graph.size, -1)
    return order[: _breadth_first(graph, order, arrival)], arrival


@kernel
def _breadth_first(graph: Graph, order: Ints, arrival: Ints) -> int:
    done, reached = 0, 1
    while done < reached:
        for slot in range(graph.start[order[done]], graph.start[order[done] + 1]):
            other = graph.neighbour[slot]
            if other != order[0] and arrival[other] < 0 and reached < len(order):
                order[reached] = other
                arrival[other] = graph.edge[slot]
                reached += 1
        done += 1
    return reached
