"""Finding each node's cheapest edges without looking at all n^2 of them.

Each set is filed under the largest cells of a k-d tree that lie wholly inside it. A search from
one node adds up, on its way down, the tolls that are settled for a whole cell, and bounds the
rest. So a toll around a large cluster does not weaken the pruning inside that cluster.
"""

from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Flags, Floats, Ints, int_zeros, pair_keys, sums
from mincut.base.jit import helper, kernel
from mincut.base.threads import map_on_threads
from mincut.graph.adjacency import Graph, build_graph
from mincut.graph.sets import Sets
from subtour.engine.relaxation.duals import Tolls
from subtour.instance.lengths import MATRIX, Lengths, length, norm, rounded
from subtour.tsp.geometry.edge_search import (
    Cheapest,
    EdgeSearch,
    ListSearch,
    Potentials,
    Prices,
    collected,
    insert,
    room_for,
)
from subtour.tsp.geometry.kdtree import KdTree, build_tree, levels
from subtour.tsp.geometry.matrix_search import MatrixSearch
from subtour.tsp.reduction import Problem

# GEO's arc cosine loses half its digits between close points. So a chord is shortened by this
# share of the radius, to stay a lower bound on the length.
_SPHERE_SLACK = 1e-7
_STACK_CELLS = 64  # a walk holds one for each level, and no tree is this deep
_LEAST_NODES_FOR_THREADS = 2000  # a smaller search ends about as soon as threads start
ANYWHERE = -1


def search_for(problem: Problem, threads: int = 1) -> EdgeSearch:
    if problem.lengths.formula == MATRIX:
        return MatrixSearch(problem)
    if problem.edges is None:
        return TreeSearch(problem, threads)
    return ListSearch(problem, problem.edges)


def edges_below(search: EdgeSearch, prices: Prices, below: float, count: int) -> Ints | None:
    """The keys of all edges that cost less than `below`; None if some node has `count` of them."""
    if isinstance(search, MatrixSearch):
        found = search.cheapest(prices, count, below, gives_up=True)
    else:
        found = search.cheapest(prices, count, below)
    return None if (found.rest < below).any() else found.keys()


def quadrant_edges(search: EdgeSearch, nearest: Cheapest) -> Ints:
    """The edges to the nearest city in each quadrant: the links between clusters.

    Most are among the `nearest` already.
    """
    if not isinstance(search, TreeSearch) or not search.problem.lengths.has_points:
        return int_zeros(0)
    size, hub = search.problem.size, search.problem.lengths.hub
    prices = Potentials(np.where(np.arange(size) == hub, -np.inf, 0.0))
    between_cities = (nearest.node != hub) & (nearest.other != hub)
    node, other = nearest.node[between_cities], nearest.other[between_cities]
    dx, dy = (along[other] - along[node] for along in search.tree.box[search.tree.leaf, :2].T)
    inside = (dx < 0) & (dy <= 0), (dx >= 0) & (dy < 0), (dx <= 0) & (dy > 0), (dx > 0) & (dy >= 0)
    links = []
    for quadrant, entries in enumerate(map(np.flatnonzero, inside)):
        first = entries[np.diff(node[entries], prepend=-1) > 0]
        is_lacking = np.bincount(node[first], minlength=size) == 0
        found = search.cheapest(prices, 1, quadrant=quadrant, origins=is_lacking)
        links += [pair_keys(size, node[first], other[first]), found.keys()]
    return np.concatenate(links)


class _Filing(NamedTuple):
    filed: Sets  # for each cell, the sets filed under it
    holding: Sets  # for each node, the sets that hold it
    ceiling: Floats  # (cells,) the most that a potential and the tolls filed lower down add


class _Walk(NamedTuple):
    """One thread's share of a search, and its scratch space."""

    nodes: Ints
    quadrant: int
    signed_toll: Floats  # (sets,) negated where the set holds the current node
    skipped: Ints  # (nodes,)
    cell: Ints  # a stack of the cells still to visit
    settled: Floats  # for each of them, the price that all of its edges share
    bound: Floats  # and a lower bound on those edges' costs


class TreeSearch:
    """Search among all pairs of points."""

    def __init__(self, problem: Problem, threads: int) -> None:
        self.problem = problem
        self.tree = build_tree(problem.lengths, problem.size)
        self.threads = threads if problem.size >= _LEAST_NODES_FOR_THREADS else 1

    def cheapest(
        self,
        prices: Prices,
        count: int,
        below: float = np.inf,
        skip: Graph | None = None,
        quadrant: int = ANYWHERE,
        origins: Flags | None = None,
    ) -> Cheapest:
        size, tree = self.problem.size, self.tree
        tolls = prices.tolls()
        filing = self._file(tolls)
        other, cost = room_for(size, count, below)
        skipped = build_graph(size, [], [], []) if skip is None else skip

        def search_from(nodes: Ints) -> None:
            cell = int_zeros(_STACK_CELLS)
            settled, bound = np.zeros((2, _STACK_CELLS))
            walk = _Walk(
                nodes, quadrant, tolls.toll.copy(), np.full(size, -1), cell, settled, bound
            )
            _search(tree, self.problem.lengths, tolls, filing, skipped, walk, other, cost)

        cities = tree.city if origins is None else tree.city[origins[tree.city]]
        map_on_threads(search_from, np.array_split(cities, self.threads), self.threads)
        return collected(other, cost)

    def _file(self, prices: Tolls) -> _Filing:
        size, sets = self.problem.size, prices.sets
        cover = Sets(np.zeros_like(sets.start), np.empty_like(sets.nodes))
        _cover(sets, self.tree.leaf, np.full(2 * size, -1), cover)
        cover = Sets(cover.start, cover.nodes[: cover.start[-1]])
        tolls = sums(cover.nodes, np.abs(prices.toll)[cover.owner], 2 * size)
        ceiling = np.zeros(2 * size)
        ceiling[self.tree.leaf] = prices.potential
        for parent, left, right in levels(size):
            ceiling[parent] = np.maximum(ceiling[left] + tolls[left], ceiling[right] + tolls[right])
        return _Filing(cover.transpose(2 * size), sets.transpose(size), ceiling)


@kernel
def _cover(sets: Sets, leaf: Ints, full: Ints, cover: Sets) -> None:
    """Rewrite each set as the largest cells inside it."""
    end = 0
    for index in range(len(sets.start) - 1):
        first = last = end
        for entry in range(sets.start[index], sets.start[index + 1]):
            cell = leaf[sets.nodes[entry]]
            while full[cell ^ 1] == index:
                full[cell ^ 1] = -1
                cell >>= 1
            full[cell] = index
            cover.nodes[last] = cell
            last += 1
        for entry in range(first, last):
            if full[cover.nodes[entry]] == index:
                cover.nodes[end] = cover.nodes[entry]
                end += 1
        cover.start[index + 1] = end


@helper
def _gap(box: Floats, home: int, cell: int, axis: int) -> float:
    before, after = box[cell, axis] - box[home, axis + 3], box[home, axis] - box[cell, axis + 3]
    return before if before > 0 else after if after > 0 else 0.0


@helper
def _least_length(tree: KdTree, lengths: Lengths, home: int, cell: int, quadrant: int) -> float:
    """A lower bound on the length from leaf `home` to the cities of a cell in a quadrant."""
    box = tree.box
    if quadrant != ANYWHERE:
        # Each quadrant has one of its two borders, so a city in the same place is in none.
        for axis in range(2):
            at = box[home, axis]
            is_open = axis == (quadrant ^ (quadrant >> 1)) & 1
            reach = box[cell, axis + 3] - at if quadrant >> axis & 1 else at - box[cell, axis]
            if reach < 0 or (is_open and reach == 0):
                return np.inf
    dx, dy, dz = _gap(box, home, cell, 0), _gap(box, home, cell, 1), _gap(box, home, cell, 2)
    distance = norm(lengths.formula, dx, dy, dz) - _SPHERE_SLACK * lengths.radius
    return rounded(distance, lengths.rounding, lengths.scale) if distance > 0 else 0.0


@kernel
def _search(
    tree: KdTree,
    lengths: Lengths,
    prices: Tolls,
    filing: _Filing,
    skip: Graph,
    walk: _Walk,
    other: Ints,
    cost: Floats,
) -> None:
    size, last = len(tree.city), other.shape[1] - 1
    filed, holding = filing.filed, filing.holding
    for node in walk.nodes:
        if prices.potential[node] == -np.inf:
            continue
        own = prices.potential[node]
        for entry in range(holding.start[node], holding.start[node + 1]):
            own += prices.toll[holding.nodes[entry]]
            walk.signed_toll[holding.nodes[entry]] *= -1
        walk.skipped[node] = node
        for slot in range(skip.start[node], skip.start[node + 1]):
            walk.skipped[skip.neighbour[slot]] = node

        home = tree.leaf[node]
        walk.cell[0], walk.settled[0], walk.bound[0] = 1, own, -np.inf
        top = 1
        while top > 0:
            top -= 1
            cell, settled = walk.cell[top], walk.settled[top]
            if walk.bound[top] >= cost[node, last]:
                continue
            if cell >= size:
                far = tree.city[cell - size]
                value = prices.length_factor * length(lengths, node, far)
                value -= settled + prices.potential[far]
                if value < cost[node, last] and walk.skipped[far] != node:
                    insert(other, cost, node, far, value)
                continue
            # On ties, start on the node's own path, or all tied nodes pick the same few others.
            ancestor = home
            while ancestor > 2 * cell + 1:
                ancestor >>= 1
            for side in range(2):
                child = 2 * cell + ((ancestor ^ side ^ 1) & 1)
                toll = settled
                for entry in range(filed.start[child], filed.start[child + 1]):
                    toll += walk.signed_toll[filed.nodes[entry]]
                least = _least_length(tree, lengths, home, child, walk.quadrant)
                bound = prices.length_factor * least - toll - filing.ceiling[child]
                place = top
                if side == 1 and bound > walk.bound[top - 1]:  # the better child goes on top
                    place -= 1
                    walk.cell[top], walk.settled[top] = walk.cell[place], walk.settled[place]
                    walk.bound[top] = walk.bound[place]
                walk.cell[place], walk.settled[place], walk.bound[place] = child, toll, bound
                top += 1

        for entry in range(holding.start[node], holding.start[node + 1]):
            walk.signed_toll[holding.nodes[entry]] *= -1
