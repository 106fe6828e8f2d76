"""The primal heuristics for a tour: one that the LP guides, and populations beside the search."""

import contextlib
import math
from collections.abc import Iterator

import numpy as np

from mincut.base.arrays import Ints, distinct, locate, pair_keys
from mincut.base.randomness import draw_seed
from mincut.base.statuses import Status
from mincut.graph.adjacency import Graph
from subtour.engine.active_node import ActiveNode
from subtour.engine.cut_loop import CutLoop
from subtour.engine.parts import Heuristic
from subtour.engine.records.state import ROOT
from subtour.engine.relaxation.duals import Duals
from subtour.tsp.geometry.edge_search import edge_graph
from subtour.tsp.greedy import greedy_tour
from subtour.tsp.heuristics.breeding import Breeder
from subtour.tsp.heuristics.candidates import neighbourhood_for
from subtour.tsp.heuristics.guides import Hints
from subtour.tsp.heuristics.lin_kernighan import improve
from subtour.tsp.heuristics.merging import merge_tours
from subtour.tsp.incumbent import TourIncumbent
from subtour.tsp.lp.initial_core import InitialCore

_ROUNDS_PER_TOUR = 5  # at the root; it grows with the tree, as better tours become rare
_CANDIDATES_PER_NODE = 6  # edges; a 3-opt step takes time in the square of this
_KICKS_PER_NODE = 0.5  # for each node in doubt, before and after a merge
_TRUSTED = 0.7  # an edge with this value in the LP is seldom worth a kick
# The least work of the search, measured in tours of a population: of a round of subtour cuts, of a
# round of stronger cuts, and in the latter of one simplex step for each node.
_SUBTOUR_WORK, _ROUND_WORK, _STEP_WORK = 0.3, 1.5, 10.0


class GuidedTours(Heuristic):
    """Lin-Kernighan from the edges that the LP uses, at once and on the search's own thread."""

    def __init__(
        self, incumbent: TourIncumbent, initial: InitialCore, seed: int, halt: Ints
    ) -> None:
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
        problem, best = self.incumbent.problem, self.incumbent.solution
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


class BredTours(Heuristic):
    """Keeps a `Breeder` in step with the search, and waits for it where the bound gains little."""

    def __init__(self, breeder: Breeder) -> None:
        self.breeder = breeder
        self.work = 0.0  # of the search so far, in tours
        self.bounds: list[tuple[float, float]] = []  # when each round of stronger cuts ended

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        control = self.breeder.control
        try:
            with control.on_stop(self.breeder.stop):
                yield
        finally:
            self.breeder.close(control.reason not in (None, Status.GAP_REACHED))

    def after_round(self, node: ActiveNode, loop: CutLoop) -> None:
        breeder, budget = self.breeder, self.breeder.budget
        work = _SUBTOUR_WORK
        if loop.cutting.tailing is not None:
            work = _ROUND_WORK + _STEP_WORK * loop.relaxation.lp.steps / budget.nodes
        if not breeder.incumbent.problem.lengths.pairs:  # directed tours have their own populations
            self.work += work
        if not breeder.has_begun and budget.breeds_after(self.work):
            breeder.begin()
            self.advise_from(loop)
        if not breeder.has_begun:
            return
        if loop.cutting.tailing is not None:
            self.bounds.append((node.control.elapsed, node.bound))
        with loop.statistics.timed("tours"):
            breeder.pay(budget.breeding_share * work, lambda: self._hints(loop))
            if self.is_proof_out_of_reach(node) and budget.prefers_tours(
                node.control.elapsed, breeder.incumbent.value, self.bounds
            ):
                node.report()
                breeder.wait_for_last(node.report)

    def advise_from(self, loop: CutLoop) -> None:
        if self.breeder.has_begun:
            self.breeder.advise(self._hints(loop))

    def is_proof_out_of_reach(self, node: ActiveNode) -> bool:
        gap = self.breeder.incumbent.value - node.bound
        return self.breeder.budget.is_out_of_reach(gap, self.breeder.initial.typical)

    def wait_for_tours(self, node: ActiveNode) -> Status | None:
        """When the bound has nothing to gain. Returns the root's status, if that ends it."""
        breeder, loop = self.breeder, node.loop
        node.report()
        while breeder.job and node.bound <= breeder.incumbent.cutoff and not node.control.stopped:
            breeder.hand_over(None if loop is None else lambda: self._hints(loop))
            node.report()
        if node.bound > breeder.incumbent.cutoff:
            return Status.OPTIMAL
        breeder.wait_for_last(node.report)
        return Status.STOPPED if node.control.stopped else None

    def _hints(self, loop: CutLoop) -> Hints:
        initial = self.breeder.initial
        keys = np.append(loop.relaxation.keys, initial.near.keys)
        return Hints(loop.duals, loop.support, keys, initial.links)
