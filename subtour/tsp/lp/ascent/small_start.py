"""A head start for a small LP, from Held and Karp's ascent on 1-trees.

At the best potentials, the clusters that the spanning tree forms on its way are the sets whose
subtour cuts bind. Starting with those spares the LP a third of its rounds. Nothing is proven here.
On so few nodes, Prim's algorithm on a matrix is done before `one_trees.py` has set out.
"""

from typing import NamedTuple

import numpy as np

from mincut.base.arrays import (
    Floats,
    Ints,
    distinct,
    first_places,
    int_zeros,
    offsets,
    pair_keys,
    ranges,
)
from mincut.base.jit import helper, kernel
from mincut.graph.sets import Sets
from subtour.engine.cuts.batch import subtour_cuts
from subtour.tsp.geometry.edge_search import ListSearch, Potentials
from subtour.tsp.lp.initial_core import InitialCore

_STEPS = 100  # each takes time in the square of the nodes
_FIRST_STEP = 0.15  # in typical lengths, for each edge that a node has too many; it falls to 0
_MOMENTUM = 0.4  # the share of the last direction in the next one, against zigzags
_LEAST_MOAT = 0.001  # in typical lengths; a cluster that stands out by less is the ascent's noise
_EDGES_PER_NODE = 8  # with fewer, pricing takes more rounds than the shorter LP saves


class _Tree(NamedTuple):
    """Node 0 stays out. In Prim's order, every cluster is a stretch."""

    order: Ints  # (nodes - 1,)
    parent: Ints  # (nodes - 1,) by place in the order, as is `cost`
    cost: Floats


def small_start(initial: InitialCore, edges: ListSearch) -> InitialCore:
    problem = initial.problem
    size, graph = problem.size, edges.edges
    far = 2 * np.abs(graph.weight).max(initial=1)
    matrix = np.full((size, size), 4 * far)
    matrix[graph.tail, graph.head] = graph.weight
    matrix[np.divmod(problem.fixed, size)] = -4 * far
    potential = initial.potential.copy()
    tree = _Tree(np.arange(1, size), int_zeros(size - 1), np.zeros(size - 1))
    step = _FIRST_STEP * initial.typical
    _ascend(np.minimum(matrix, matrix.T), _STEPS, step, potential, np.zeros(size), tree)

    links = pair_keys(size, tree.order[1:], tree.parent[1:])
    cheap = edges.cheapest(Potentials(potential), _EDGES_PER_NODE).keys()
    keys = distinct(
        np.concatenate([initial.keys, cheap, links[np.isfinite(problem.measure(links))]])
    )
    sets = _clusters(tree, _LEAST_MOAT * initial.typical).smaller_sides(size)
    return initial._replace(keys=keys, cuts=subtour_cuts(sets))


def _clusters(tree: _Tree, moat: float) -> Sets:
    """Each link closes the stretch between the nearest dearer links on either side of it."""
    cost = np.concatenate([[np.inf], tree.cost[1:], [np.inf]])
    place = np.arange(len(cost))
    dearer, before = cost > cost[1:-1, None], place < place[1:-1, None]
    first = (place * (dearer & before)).max(axis=1)
    last = (dearer & ~before).argmax(axis=1)
    wide = np.minimum(cost[first], cost[last]) - cost[1:-1] > moat
    kept = first_places(first * len(cost) + last)
    kept = kept[(wide & (last - first > 2) & (last - first < len(cost) - 2))[kept]]
    sizes = (last - first)[kept]
    return Sets(offsets(sizes), tree.order[ranges(first[kept], sizes)])


@helper
def _span(matrix: Floats, potential: Floats, tree: _Tree) -> None:
    order, parent, cost = tree
    for place in range(1, len(order)):
        node, best = order[place - 1], place
        for later in range(place, len(order)):
            value = matrix[node, order[later]] - potential[node] - potential[order[later]]
            if place == 1 or value < cost[later]:
                cost[later], parent[later] = value, node
            best = later if cost[later] < cost[best] else best
        order[place], order[best] = order[best], order[place]
        parent[place], parent[best] = parent[best], parent[place]
        cost[place], cost[best] = cost[best], cost[place]


@kernel
def _ascend(
    matrix: Floats, steps: int, step: float, potential: Floats, direction: Floats, tree: _Tree
) -> None:
    for left in range(steps, -1, -1):
        _span(matrix, potential, tree)
        first = second = 0  # the two ends of node 0's edges
        for node in range(1, len(matrix)):
            direction[node] = _MOMENTUM * direction[node] + 1
            cost = matrix[0, node] - potential[node]
            if first == 0 or cost < matrix[0, first] - potential[first]:
                first, second = node, first
            elif second == 0 or cost < matrix[0, second] - potential[second]:
                second = node
        for place in range(1, len(tree.order)):
            direction[tree.parent[place]] -= 1
        direction[tree.order[0]] += 1
        direction[first] -= 1
        direction[second] -= 1
        for node in range(1, len(matrix)):
            potential[node] += (1 - _MOMENTUM) * step * (left / steps) ** 2 * direction[node]
