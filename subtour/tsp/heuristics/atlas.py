"""A problem renumbered for the tour heuristics: coincident cities are one place, in k-d tree order.

Coincident cities would fill each other's candidate lists, and scattered numbers miss the cache.
"""

from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Ints, distinct, pair_keys
from subtour.tsp.geometry.edge_search import EdgeSearch
from subtour.tsp.geometry.neighbours import TreeSearch
from subtour.tsp.reduction import Problem

_FEWEST_PLACES = 8  # with fewer, no move has room


class Atlas(NamedTuple):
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
