"""What the tour heuristics work on: renumbered places, and the edges that a relaxation favours.

Coincident cities would fill each other's candidate lists, and scattered numbers miss the cache.
"""

from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Floats, Ints, distinct, locate, pair_keys, sums
from mincut.graph.adjacency import Graph, build_graph
from subtour.tsp.geometry.edge_search import EdgeSearch, Prices
from subtour.tsp.geometry.neighbours import TreeSearch
from subtour.tsp.greedy import greedy_tour
from subtour.tsp.heuristics.lin_kernighan import Neighbourhood, neighbourhood_for, with_potentials
from subtour.tsp.heuristics.patching import patched_arcs
from subtour.tsp.reduction import Problem

_FEWEST_PLACES = 8  # with fewer, no move has room
_SEARCH_CANDIDATES, _JOIN_CANDIDATES = 8, 10  # for each place; with 6, clusters are joined badly
_LENGTH_SHARE = 0.01  # of an edge's length in its rank, to break ties in reduced cost
_LINK_SHARE = 0.1  # scales the rank of an edge to a quadrant neighbour; duals undervalue those
_WORST_PRIORITY = 1.0  # a greedy tour would seldom get to an edge beyond this


class Atlas(NamedTuple):
    """A problem in which coincident cities are one place, in the order of a k-d tree."""

    problem: Problem  # of the places
    search: EdgeSearch | None  # for cheap edges between places; None if they have coordinates
    node: Ints  # (places,) one of the nodes at each place
    place: Ints  # (nodes,)

    def edges_of(self, keys: Ints) -> Ints:
        """Edges between nodes as the distinct edges between their places."""
        tail, head = self.place[keys // len(self.place)], self.place[keys % len(self.place)]
        return distinct(pair_keys(len(self.node), tail, head)[tail != head])

    def places_along(self, tour: Ints) -> Ints:
        return self.place[tour[self.node[self.place[tour]] == tour]]

    def nodes_along(self, tour: Ints) -> Ints:
        if len(self.node) == len(self.place):
            return self.node[tour]
        return np.argsort(np.argsort(tour)[self.place], kind="stable")


def atlas_of(problem: Problem, search: EdgeSearch) -> Atlas:
    lengths = problem.lengths
    everyone = np.arange(problem.size)
    if not (isinstance(search, TreeSearch) and lengths.has_points):
        return Atlas(problem, search, everyone, everyone)
    by_point = np.lexsort(lengths.table.T)
    points = lengths.table[by_point]
    is_fixed = np.isin(by_point, np.divmod(problem.fixed, problem.size))
    opens = np.append(True, (points[1:] != points[:-1]).any(axis=1))  # which nodes start a place
    opens |= is_fixed | np.roll(is_fixed, 1)  # an end of a fixed edge shares its place with none
    first = everyone.copy()
    first[by_point] = by_point[opens][opens.cumsum() - 1]
    if np.count_nonzero(opens) < _FEWEST_PLACES:
        first = everyone
    node = search.tree.city[first[search.tree.city] == search.tree.city]
    node = np.append(node[node != lengths.hub], node[node == lengths.hub])
    number = np.empty(problem.size, np.int64)
    number[node] = np.arange(len(node))
    return Atlas(problem.among(node), None, node, number[first])


class Hints(NamedTuple):
    """A relaxation's duals and edges, in the numbers of the problem's nodes."""

    prices: Prices
    support: Graph  # the edges' values
    keys: Ints  # of the edges that may become candidates
    links: Ints  # keys of the edges to the nearest city in each quadrant


class Guide(NamedTuple):
    """Candidate lists and edge priorities, in the numbers of the atlas's places."""

    atlas: Atlas
    searching: Neighbourhood  # for Lin-Kernighan; the duals' potentials make its gains more telling
    joining: Neighbourhood  # for joining subtours; a length that all edges share is subtracted
    keys: Ints  # the edges that a first tour is made of
    priority: Floats  # an edge's reduced cost relative to the lengths near it, less its LP value

    def first_tour(self, noise: Floats | float = 0.0) -> Ints:
        problem, priority = self.atlas.problem, self.priority + noise
        if problem.lengths.pairs:
            preferred = patched_arcs(problem, self.keys, priority)
        else:
            preferred = self.keys[np.argsort(priority)]
        return greedy_tour(problem, self.atlas.search, preferred)


def guide_from(atlas: Atlas, hints: Hints) -> Guide:
    problem, size = atlas.problem, atlas.problem.size
    keys = atlas.edges_of(hints.keys)
    tail, head = np.divmod(keys, size)
    lengths = problem.lengths.between(tail, head)
    edges = build_graph(len(atlas.place), atlas.node[tail], atlas.node[head], lengths)
    reduced = hints.prices.costs(edges).clip(0)

    free = lengths[locate(problem.fixed, keys) < 0]
    shared = free.min() - min(abs(free.min()), (free - free.min()).mean()) if len(free) else 0.0
    own = np.abs(lengths - shared)
    is_link = locate(atlas.edges_of(hints.links), keys) >= 0
    rank = (reduced + _LENGTH_SHARE * own) * np.where(is_link, _LINK_SHARE, 1)
    nearby = neighbourhood_for(problem, keys, rank, _JOIN_CANDIDATES)

    potential = hints.prices.tolls().node_prices()
    searching = with_potentials(problem, nearby, potential[atlas.node], _SEARCH_CANDIDATES)
    joining = with_potentials(problem, nearby, np.full(size, shared / 2), _JOIN_CANDIDATES)

    support = hints.support
    used = locate(keys, pair_keys(size, atlas.place[support.tail], atlas.place[support.head]))
    value = sums(used[used >= 0], support.weight[used >= 0], len(keys))
    around = np.where(joining.candidate < 0, 0, np.abs(joining.candidate_length)).mean(axis=1)
    scale = np.maximum(around[tail] + around[head], reduced).clip(np.finfo(float).tiny)
    priority = 2 * reduced / scale - value
    likely = priority < (np.inf if problem.lengths.pairs else _WORST_PRIORITY)
    return Guide(atlas, searching, joining, keys[likely], priority[likely])
