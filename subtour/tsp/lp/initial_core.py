"""Where the LP starts: rough node duals, the edges that they favour, and a greedy tour."""

from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Floats, Ints, distinct, locate, pair_keys
from mincut.base.jit import kernel
from mincut.graph.adjacency import Graph
from subtour.engine.cuts.batch import NO_CUTS, Cuts
from subtour.tsp.geometry.edge_search import EdgeSearch, ListSearch, Potentials
from subtour.tsp.geometry.neighbours import quadrant_edges
from subtour.tsp.greedy import greedy_tour
from subtour.tsp.reduction import Problem

_NEAREST_PER_NODE = 8  # edges that the ascent and the first tour choose among
_CORE_PER_NODE = 3  # edges beside the quadrants' and the tour's; pricing adds the rest
_ASCENT_SWEEPS = 20  # over all nodes; the duals only have to be near the LP's
_LEAST_TYPICAL = 1e-290  # so that tolerances, which are shares of it, do not underflow


class InitialCore(NamedTuple):
    """A problem, with what its LP and its heuristics start from."""

    problem: Problem
    search: EdgeSearch
    near: ListSearch  # the edges to near neighbours, in all directions
    links: Ints  # those among them to the nearest city in each quadrant
    keys: Ints  # the first core edges
    tour: Ints  # in a sparse graph it may use missing edges
    potential: Floats
    typical: float  # the size of a common length
    cuts: Cuts = NO_CUTS  # the first rows after the degree equations


def initial_core(problem: Problem, search: EdgeSearch) -> InitialCore:
    potential = np.zeros(problem.size)
    nearest = search.cheapest(Potentials(potential), _NEAREST_PER_NODE)
    links = distinct(quadrant_edges(search, nearest))
    near = distinct(np.append(pair_keys(problem.size, nearest.node, nearest.other), links))
    candidates = ListSearch(problem, near)
    free = locate(problem.fixed, near) < 0
    needed = 2 - np.bincount(np.append(*np.divmod(problem.fixed, problem.size)), None, problem.size)
    _ascend(candidates.edges.subgraph(free), needed, _ASCENT_SWEEPS, potential)

    prices = Potentials(potential)
    tour = greedy_tour(problem, search, near[np.argsort(prices.costs(candidates.edges))])
    core = candidates.cheapest(prices, _CORE_PER_NODE).keys()
    keys = distinct(np.concatenate([core, links, problem.tour_edges(tour), problem.fixed]))
    lengths = problem.measure(keys)
    sizes = np.abs(lengths[np.isfinite(lengths) & (lengths != 0)])
    typical = max(np.median(sizes), _LEAST_TYPICAL) if len(sizes) else 1.0
    return InitialCore(
        problem,
        search,
        candidates,
        links,
        keys[np.isfinite(lengths)],
        tour,
        potential,
        float(typical),
    )


@kernel
def _ascend(edges: Graph, needed: Ints, sweeps: int, potential: Floats) -> None:
    """Coordinate ascent on the dual of the degree equations.

    Each node moves its potential to the middle of the range in which exactly as many of its
    edges have a negative reduced cost as it needs.
    """
    for _ in range(sweeps):
        for node in range(edges.size):
            first = second = third = np.inf
            for slot in range(edges.start[node], edges.start[node + 1]):
                cost = edges.weight[edges.edge[slot]] - potential[edges.neighbour[slot]]
                if cost < first:
                    first, second, third = cost, first, second
                elif cost < second:
                    second, third = cost, second
                elif cost < third:
                    third = cost
            middle = (second + third) / 2 if needed[node] == 2 else (first + second) / 2
            if needed[node] > 0 and middle < np.inf:
                potential[node] = middle
