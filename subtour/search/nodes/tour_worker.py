"""A tour from an LP solution, at once and on the search's own thread."""

import numpy as np

from mincut.base.arrays import Ints, distinct, locate, pair_keys
from mincut.base.randomness import draw_seed
from mincut.graph.adjacency import Graph
from subtour.instance.geometry.edge_search import edge_graph
from subtour.relaxation.duals import Duals
from subtour.relaxation.initial_core import InitialCore
from subtour.search.incumbent import Incumbent
from subtour.tours.candidates import neighbourhood_for
from subtour.tours.greedy import greedy_tour
from subtour.tours.lin_kernighan import improve
from subtour.tours.merging import merge_tours

_CANDIDATES_PER_NODE = 6  # edges; a 3-opt step takes time in the square of this
_KICKS_PER_NODE = 0.5  # for each node in doubt, before and after a merge
_TRUSTED = 0.7  # an edge with this value in the LP is seldom worth a kick


class TourWorker:
    def __init__(self, incumbent: Incumbent, initial: InitialCore, seed: int, halt: Ints) -> None:
        self.incumbent, self.initial, self.halt = incumbent, initial, halt
        self.rng = np.random.default_rng([seed, 1])

    def follow(self, support: Graph, duals: Duals, core: Ints) -> None:
        """Build a tour from an LP solution, and merge it with the best one."""
        problem, best = self.incumbent.problem, self.incumbent.tour
        keys = distinct(np.concatenate([core, self.initial.near.keys]))
        used = pair_keys(problem.size, support.tail, support.head)
        priority = np.maximum(duals.costs(edge_graph(problem, keys)), 0)
        priority[keys.searchsorted(used)] = -support.weight
        neighbourhood = neighbourhood_for(problem, keys, priority, _CANDIDATES_PER_NODE)
        trusted = np.sort(used[support.weight >= _TRUSTED])

        def improved(tour: Ints) -> Ints:
            doubtful = locate(trusted, problem.tour_edges(tour)) < 0
            where = tour[doubtful | np.roll(doubtful, 1)]
            kicks = int(_KICKS_PER_NODE * len(where))
            improve(neighbourhood, tour, kicks, draw_seed(self.rng), self.halt, where)
            return tour

        preferred = used[(-support.weight).argsort(kind="stable")]
        tour = improved(greedy_tour(problem, self.initial.search, preferred))
        if best is not None and problem.tour_length(tour) < np.inf:
            shorter, longer = sorted([tour, best], key=problem.tour_length)
            tour = merge_tours(problem, shorter, longer, self.halt)
        self.incumbent.offer(improved(tour))
