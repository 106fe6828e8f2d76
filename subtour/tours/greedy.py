"""The greedy tour: take edges in order, unless they make a fork or close a short cycle."""

import numpy as np

from mincut.base.arrays import Ints, distinct, int_zeros, pair_keys
from mincut.base.jit import kernel
from mincut.graph.adjacency import unite
from subtour.instance.geometry.edge_search import EdgeSearch, Potentials
from subtour.instance.geometry.neighbours import search_for
from subtour.instance.reduction import Problem

_LEAST_NODES_FOR_OWN_SEARCH = 10_000  # from here on, a tree of the paths' ends repays its building


def greedy_tour(problem: Problem, search: EdgeSearch | None, preferred: Ints) -> Ints:
    """Use the fixed edges, then the `preferred` keys in their order, then the shortest that fit.

    In a sparse graph the last joins may be edges that do not exist. Points need no `search`.
    """
    size = problem.size
    links, fragment, nodes = np.full((size, 2), -1), np.arange(size), np.arange(size)
    fragments = size - _link(np.append(problem.fixed, preferred), links, fragment)
    if search is None or (size >= _LEAST_NODES_FOR_OWN_SEARCH and problem.lengths.has_points):
        nodes = np.flatnonzero(links[:, 1] < 0)
        search = search_for(problem.among(nodes))
    while fragments > 1:
        found = search.cheapest(Potentials(np.where(links[nodes, 1] < 0, 0.0, -np.inf)), 4)
        keys = distinct(pair_keys(size, nodes[found.node], nodes[found.other]))
        joined = _link(keys[np.argsort(problem.measure(keys), kind="stable")], links, fragment)
        if joined == 0:
            break
        fragments -= joined
    return _listed(links)


def tour_of_edges(size: int, keys: Ints) -> Ints:
    """The nodes in order, given the edges of a tour."""
    links = np.full((size, 2), -1)
    _link(keys, links, np.arange(size))
    return _listed(links)


def _listed(links: Ints) -> Ints:
    tour = int_zeros(len(links))
    _walk(links, np.zeros(len(links), bool), tour)
    return tour


@kernel
def _link(keys: Ints, links: Ints, fragment: Ints) -> int:
    joined = 0
    for key in keys:
        tail, head = key // len(links), key % len(links)
        if links[tail, 1] < 0 and links[head, 1] < 0 and unite(fragment, tail, head):
            links[tail, 0 if links[tail, 0] < 0 else 1] = head
            links[head, 0 if links[head, 0] < 0 else 1] = tail
            joined += 1
    return joined


@kernel
def _walk(links: Ints, seen: np.ndarray, tour: Ints) -> None:
    """List the paths one after another."""
    count = 0
    for end in range(len(links)):
        if seen[end] or links[end, 1] >= 0:
            continue
        previous, node = -1, end
        while node >= 0:
            seen[node], tour[count] = True, node
            count += 1
            previous, node = node, links[node, 1 if links[node, 0] == previous else 0]
