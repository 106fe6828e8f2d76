"""The greedy tour: take edges in order, unless they give a degree of 3 or close a subtour."""

import numpy as np

from mincut.base.arrays import Flags, Ints, distinct, int_zeros, pair_keys
from mincut.base.jit import kernel
from mincut.graph.adjacency import unite
from subtour.instance.lengths import Lengths, length
from subtour.tsp.geometry.edge_search import EdgeSearch, Potentials
from subtour.tsp.geometry.matrix_search import MatrixSearch
from subtour.tsp.geometry.neighbours import search_for
from subtour.tsp.reduction import Problem

_LEAST_NODES_FOR_OWN_SEARCH = 10_000  # from here on, a k-d tree of just the paths' ends is faster
# A round over a matrix takes quadratic time. If it joins less than this share of the paths, the
# rest are joined by nearest neighbour: thousands of rounds follow if all ends prefer the same few.
_LEAST_SHARE_JOINED = 0.2


def greedy_tour(problem: Problem, search: EdgeSearch | None, preferred: Ints) -> Ints:
    """Use the fixed edges, then the `preferred` keys in their order, then the shortest that fit.

    In a sparse graph the last joins may be edges that do not exist. Points need no `search`.
    """
    size = problem.size
    links = np.full((size, 2), -1)  # each node's neighbours so far
    fragment = np.arange(size)  # union-find over the paths
    nodes = np.arange(size)  # those that `search` covers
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
        if isinstance(search, MatrixSearch) and joined < _LEAST_SHARE_JOINED * fragments:
            _link(_nearest_fragment_joins(problem, links), links, fragment)
            break
    return _nodes_in_order(links)


def _nearest_fragment_joins(problem: Problem, links: Ints) -> Ints:
    """The edges that lead from each path to the nearest one that is not visited yet."""
    nodes = _nodes_in_order(links)
    ends = nodes.repeat((links[nodes] < 0).sum(axis=1)).reshape(-1, 2)
    _order_paths(problem.lengths, ends)
    return pair_keys(problem.size, ends[:-1, 1], ends[1:, 0])


def tour_of_edges(size: int, keys: Ints) -> Ints:
    """The nodes in order, given the edges of a tour."""
    links = np.full((size, 2), -1)
    _link(keys, links, np.arange(size))
    return _nodes_in_order(links)


def _nodes_in_order(links: Ints) -> Ints:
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
def _order_paths(lengths: Lengths, ends: Ints) -> None:
    """Sort and turn the rows of `ends`, so that each path starts near the end of the one before."""
    for place in range(1, len(ends)):
        least, nearest, entrance = np.inf, place, 0
        for path in range(place, len(ends)):
            for side in range(2):
                distance = length(lengths, ends[place - 1, 1], ends[path, side])
                if distance < least:
                    least, nearest, entrance = distance, path, side
        first, last = ends[nearest, entrance], ends[nearest, 1 - entrance]
        ends[nearest, 0], ends[nearest, 1] = ends[place, 0], ends[place, 1]
        ends[place, 0], ends[place, 1] = first, last


@kernel
def _walk(links: Ints, seen: Flags, tour: Ints) -> None:
    """List the paths one after another."""
    count = 0
    for end in range(len(links)):
        if seen[end] or links[end, 1] >= 0:
            continue
        previous, node = -1, end
        while node >= 0:
            seen[node] = True
            tour[count] = node
            count += 1
            previous, node = node, links[node, 1 if links[node, 0] == previous else 0]
