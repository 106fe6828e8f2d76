"""A problem as the tour heuristics want it: each place once, and near places with near numbers.

Cities that coincide would fill each other's candidates, and scattered numbers miss the cache.
"""

from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Ints, distinct, pair_keys
from subtour.instance.geometry.edge_search import EdgeSearch
from subtour.instance.geometry.neighbours import TreeSearch
from subtour.instance.reduction import Problem

_FEWEST_PLACES = 8  # with fewer, no move has room


class Atlas(NamedTuple):
    problem: Problem  # of the places
    search: EdgeSearch | None  # among them, unless they are points
    node: Ints  # (places,) one that is there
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
    everyone, lengths = np.arange(problem.size), problem.lengths
    if not (isinstance(search, TreeSearch) and lengths.has_points):
        return Atlas(problem, search, everyone, everyone)
    by_point = np.lexsort(lengths.table.T)
    points, is_tied = lengths.table[by_point], np.zeros(problem.size, bool)
    is_tied[np.append(*np.divmod(problem.fixed, problem.size))] = True
    opens = np.append(True, (points[1:] != points[:-1]).any(axis=1))
    opens |= is_tied[by_point] | np.roll(is_tied[by_point], 1)
    first = everyone.copy()
    first[by_point] = by_point[opens][opens.cumsum() - 1]
    if np.count_nonzero(opens) < _FEWEST_PLACES:
        first = everyone
    node = search.tree.city[first[search.tree.city] == search.tree.city]
    node = np.append(node[node != lengths.hub], node[node == lengths.hub])
    number = np.empty(problem.size, np.int64)
    number[node] = np.arange(len(node))
    return Atlas(problem.among(node), None, node, number[first])
