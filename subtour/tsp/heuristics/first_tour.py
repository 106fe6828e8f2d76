"""A first tour of a sparse graph, or the knowledge that there is none."""

import numpy as np

from mincut.base.arrays import Ints, locate
from subtour.engine.cut_loop import CutLoop
from subtour.engine.incumbent import Incumbent
from subtour.engine.parts import ActiveNode, Heuristic, SearchOptions
from subtour.tsp.geometry.edge_search import Potentials, edge_graph
from subtour.tsp.greedy import greedy_tour, tour_of_edges
from subtour.tsp.heuristics.hamiltonian.learning import FOUND, IMPOSSIBLE, UNDECIDED, TourFinder
from subtour.tsp.heuristics.lin_kernighan import improve, neighbourhood_for
from subtour.tsp.heuristics.patching import patched_arcs
from subtour.tsp.lp.initial_core import InitialCore

_CANDIDATES_PER_NODE = 8
_ASSIGNMENTS = 10  # that are patched, each with other noise
_MOST_PRIORITY = 4.0  # in typical lengths; an auction takes time in proportion
_FIRST_CONFLICTS = 20_000  # before any LP; about a second
# After a round, whose LP is of little help to a first tour, and takes a fraction of their time.
_CONFLICTS_PER_NODE, _LEAST_CONFLICTS = 5, 2000


class FirstTour(Heuristic):
    """Clause learning, in ever more turns until it decides."""

    def __init__(
        self, incumbent: Incumbent, initial: InitialCore, options: SearchOptions, halt: Ints
    ) -> None:
        self.problem = initial.problem
        self.incumbent = incumbent
        self.initial = initial
        self.options = options
        self.halt = halt
        self.finder: TourFinder | None = None

    def after_round(self, node: ActiveNode, loop: CutLoop) -> None:
        with loop.statistics.timed("tours"):
            self.search(max(_LEAST_CONFLICTS, _CONFLICTS_PER_NODE * self.problem.size))

    def search(self, conflicts: int = _FIRST_CONFLICTS) -> None:
        problem, keys = self.problem, self.problem.edges
        if keys is None or self.incumbent.solution is not None or self.halt[0]:
            return
        if self.finder is None:
            # A tour with a few missing edges shows which others to try first.
            preferred = np.sort(problem.tour_edges(self._nearly_a_tour(keys)))
            if self.incumbent.solution is not None:
                return
            is_fixed, is_preferred = (
                locate(some, keys) >= 0 for some in (problem.fixed, preferred)
            )
            graph = edge_graph(problem, keys)
            self.finder = TourFinder(graph, is_fixed, is_preferred, self.options.seed)
        if self.finder.outcome != UNDECIDED:
            return
        self.finder.search(conflicts, self.halt)
        if self.finder.outcome == FOUND:
            self._offer_improved(tour_of_edges(problem.size, keys[self.finder.used]))
        # A certificate has no room for learnt clauses, so the tree must then prove it again.
        elif self.finder.outcome == IMPOSSIBLE and not self.options.keeps_proof:
            self.incumbent.rule_out_all()

    def _nearly_a_tour(self, keys: Ints) -> Ints:
        problem, initial = self.problem, self.initial
        if not problem.lengths.pairs:
            return self._offer_improved(initial.tour.copy())
        priority = Potentials(initial.potential).costs(edge_graph(problem, keys)) / initial.typical
        priority = priority.clip(-_MOST_PRIORITY, _MOST_PRIORITY)
        rng = np.random.default_rng([self.options.seed, 5])
        for _ in range(_ASSIGNMENTS):
            arcs = patched_arcs(problem, keys, priority + rng.random(len(keys)))
            tour = self._offer_improved(greedy_tour(problem, initial.search, arcs))
            if self.incumbent.solution is not None or self.halt[0]:
                break
        return tour

    def _offer_improved(self, tour: Ints) -> Ints:
        near, problem = self.initial.near, self.problem
        self.incumbent.offer(tour.copy())
        priority = Potentials(self.initial.potential).costs(near.edges)
        nearby = neighbourhood_for(problem, near.keys, priority, _CANDIDATES_PER_NODE)
        improve(nearby, tour, 0, 0, self.halt)
        self.incumbent.offer(tour)
        return tour
