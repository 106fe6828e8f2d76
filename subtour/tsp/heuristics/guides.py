"""What a relaxation tells the heuristics: which edges to try, and where to start."""

from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Floats, Ints, locate, pair_keys, sums
from mincut.graph.adjacency import Graph, build_graph
from subtour.tsp.geometry.edge_search import Prices
from subtour.tsp.greedy import greedy_tour
from subtour.tsp.heuristics.atlas import Atlas
from subtour.tsp.heuristics.candidates import neighbourhood_for, with_potentials
from subtour.tsp.heuristics.lin_kernighan import Neighbourhood
from subtour.tsp.heuristics.patching import patched_arcs

_SEARCH_CANDIDATES, _JOIN_CANDIDATES = 8, 10  # for each place; with 6, clusters are joined badly
_LENGTH_SHARE = 0.01  # of an edge's length in its rank, to break ties in reduced cost
_LINK_SHARE = 0.1  # scales the rank of an edge to a quadrant neighbour; duals undervalue those
_WORST_PRIORITY = 1.0  # a greedy tour would seldom get to an edge beyond this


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
