"""Tours that the LP's solutions guide."""

import math

import numpy as np

from mincut.base.arrays import Ints, distinct, locate, pair_keys
from mincut.base.randomness import draw_seed
from mincut.graph.adjacency import Graph
from subtour.engine.cut_loop import CutLoop
from subtour.engine.incumbent import Incumbent
from subtour.engine.parts import ActiveNode, Heuristic
from subtour.engine.records.state import ROOT
from subtour.engine.relaxation.duals import Duals
from subtour.tsp.geometry.edge_search import edge_graph
from subtour.tsp.greedy import greedy_tour
from subtour.tsp.heuristics.lin_kernighan import improve, neighbourhood_for
from subtour.tsp.heuristics.merging import merge_tours
from subtour.tsp.lp.initial_core import InitialCore

_ROUNDS_PER_TOUR = 5  # at the root; it grows with the tree, as better tours become rare
_CANDIDATES_PER_NODE = 6  # edges; a 3-opt step takes time in the square of this
_KICKS_PER_NODE = 0.5  # for each node in doubt, before and after a merge
_TRUSTED = 0.7  # an edge with this value in the LP is seldom worth a kick


class GuidedTours(Heuristic):
    """Lin-Kernighan from the edges that the LP uses, at once and on the search's own thread."""

    def __init__(self, incumbent: Incumbent, initial: InitialCore, seed: int, halt: Ints) -> None:
        self.problem = initial.problem
        self.incumbent = incumbent
        self.initial = initial
        self.halt = halt
        self.rng = np.random.default_rng([seed, 1])
        self.wait = math.inf  # rounds until the next tour

    def after_round(self, node: ActiveNode, loop: CutLoop) -> None:
        pause = _ROUNDS_PER_TOUR + node.task.number
        if node.task.node.sides != ROOT:
            self.wait = min(self.wait, pause)
        self.wait -= 1
        if self.wait <= 0:
            self.wait = pause
            with loop.statistics.timed("tours"):
                self.follow(loop.support, loop.duals, loop.relaxation.keys)

    def follow(self, support: Graph, duals: Duals, core: Ints) -> None:
        """Build a tour from an LP solution, and merge it with the best one."""
        problem, best = self.problem, self.incumbent.solution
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
            tour = merge_tours(problem, tour, best, self.halt)
        self.incumbent.offer(improved(tour))
