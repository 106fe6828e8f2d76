"""Branch and cut, best bound first."""

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from mincut.base.interrupts import Control
from subtour.instance.geometry.edge_search import all_edges
from subtour.instance.geometry.neighbours import search_for
from subtour.instance.reduction import Problem
from subtour.lp.highs import HighsLP
from subtour.relaxation.core_lp import Relaxation
from subtour.relaxation.duals import Duals
from subtour.relaxation.initial_core import InitialCore, initial_core
from subtour.relaxation.loop import Workspace
from subtour.relaxation.one_trees import head_start
from subtour.relaxation.pricing import Priced
from subtour.relaxation.rounds import Round
from subtour.search import dynamic
from subtour.search.branching import Branch, Brancher
from subtour.search.elimination import Survivors, fix_by_reduced_cost, room_above
from subtour.search.incumbent import Incumbent, relative_gap
from subtour.search.node_loop import NodeLoop, RootLoop, Tailing, Tools
from subtour.search.snapshots import Snapshot, restore, take_snapshot
from subtour.search.tour_worker import TourWorker
from subtour.separation.cuts import subtour_cuts
from subtour.separation.inequalities.separators import InequalitySeparator
from subtour.separation.subtours import SubtourSeparator

# The root's cuts serve every node, so it is more patient; unless dynamic programming will end it.
_ROOT_TAILING, _NODE_TAILING, _BRIEF = Tailing(0.01, 300), Tailing(0.05, 0), Tailing(math.inf, 0)
_MOST_SMALL_NODES = 120  # up to here all edges are listed, and 1-trees are cheaper than LP rounds
_ROUNDS_PER_TOUR = 5  # at the root; it grows with the tree, as better tours become rare
_STEPS_PER_NODE_AND_ROUND = 0.1  # in a large LP, so many simplex steps count as another round
# Most small instances end sooner, on a tour that the LP finds and with no dense rows.
_FIRST_TOUR_ROUND, _LONG_ROUNDS = 12, 16


class _Node(NamedTuple):
    bound: float
    serial: int  # falling, so that among equal bounds the search dives
    snapshot: Snapshot
    branch: Branch
    side: int


class _Visit(NamedTuple):
    """The node being solved. It is made for that node, and nothing of it reaches the next."""

    inherited: float  # its parent's bound
    loop: NodeLoop

    @property
    def bound(self) -> float:
        return max(self.inherited, self.loop.bound)


class Settings(NamedTuple):
    subtours: SubtourSeparator
    control: Control
    seed: int
    gap: float
    callback: Callable[[Round], object] | None


def report(latest: Round, incumbent: Incumbent, bound: float, settings: Settings) -> None:
    """Tell the caller of a round, and stop if the gap is as small as was asked."""
    gap = relative_gap(incumbent.length, bound)
    if settings.gap and gap <= settings.gap:
        settings.control.stop("gap_reached")
    latest = replace(latest, bound=bound)
    if incumbent.length < math.inf:
        latest = replace(latest, length=incumbent.length, gap=gap)
    settings.control.notify(settings.callback, latest)


def _first_lp(
    problem: Problem, is_small: bool, threads: int
) -> tuple[InitialCore, Relaxation[HighsLP]]:
    if not is_small:
        initial = initial_core(problem, search_for(problem, threads))
        return initial, Relaxation(problem, HighsLP(problem.size), initial)
    edges = all_edges(problem)
    initial = initial_core(problem, edges)
    keys, sets = head_start(problem, edges, initial)
    relaxation = Relaxation(problem, HighsLP(problem.size), initial._replace(keys=keys))
    relaxation.add_cuts(subtour_cuts(sets))
    return initial, relaxation


class Search:
    def __init__(self, incumbent: Incumbent, settings: Settings, floor: float = -math.inf) -> None:
        """`floor` is a bound that is known already."""
        subtours, control, seed = settings[:3]
        self.incumbent, self.control, self.floor = incumbent, control, floor
        problem, threads = incumbent.problem, subtours.threads
        self.is_small = problem.size <= _MOST_SMALL_NODES
        self.initial, self.relaxation = _first_lp(problem, self.is_small, threads)
        self.tours = TourWorker(incumbent, self.initial, control, seed, threads)
        self.work = Workspace(self.relaxation, subtours, control, self._after_round)
        self.inequalities = InequalitySeparator(seed, threads, control.halt)
        self.survivors = Survivors(self.initial.search, incumbent)
        is_watched = bool(settings.gap or settings.callback)
        self.tools = Tools(self.work, incumbent, self.survivors, self.inequalities, is_watched)
        self.brancher = Brancher(control, threads)
        self.visit: _Visit | None = None
        self.open: list[_Node] = []
        self.serials = itertools.count(0, -1)
        self.nodes = 1
        self.closed = math.inf  # the lowest bound of a closed node
        self.next_tour = math.inf
        self.root: Priced | None = None

    @property
    def bound(self) -> float:
        """A bound on every tour, once the search has begun."""
        current = math.inf if self.visit is None else self.visit.bound
        waiting = self.open[0].bound if self.open else math.inf
        return self.incumbent.strengthen(min(current, waiting, self.closed))

    def run(self, on_round: Callable[[Round], object]) -> None:
        """Search until no node is left, or the control says stop."""
        self.on_round = on_round
        if self.incumbent.problem.lacks_a_fixed_edge:
            return
        try:
            with self.control.on_stop(self.tours.stop):
                self.tours.begin()
                status, visit = self._solve_root()
                while status != "stopped":
                    if status == "optimal":
                        self._branch_or_close(visit)
                    self.visit = None
                    if (node := self._next_node()) is None:
                        return
                    status, visit = self._solve_node(node)
                self.tours.stop()
                self.tours.collect()
        finally:
            self.tours.close()

    def _cut(self, inherited: float, loop: NodeLoop) -> tuple[str, _Visit]:
        self.visit = _Visit(inherited, loop)
        self.relaxation.set_perturbed(True)
        return loop.run(), self.visit

    def _solve_root(self) -> tuple[str, _Visit]:
        known: Priced | Duals | None = Duals.of_potentials(self.initial.potential)
        if not self.is_small:
            status, visit = self._cut(self.floor, RootLoop(self.tools, known, None))
            if status != "optimal" or visit.loop.is_settled():
                return status, visit
            known = visit.loop.best
            self.tours.collect()
            self.relaxation.lp.use_steepest_edge()
        self.next_tour = _FIRST_TOUR_ROUND if self.is_small else 0
        tailing = _BRIEF if dynamic.is_quick(self.incumbent.problem) else _ROOT_TAILING
        status, visit = self._cut(self.floor, RootLoop(self.tools, known, tailing))
        self.root = visit.loop.best
        return status, visit

    def _next_node(self) -> _Node | None:
        while self.open:
            node = heapq.heappop(self.open)
            if node.bound <= self.incumbent.cutoff:
                return node
            self.closed = min(self.closed, node.bound)
        return None

    def _solve_node(self, node: _Node) -> tuple[str, _Visit]:
        self.nodes += 1
        if self.root is not None and self.incumbent.length - self.root.bound < self.survivors.gap:
            with self.work.timed("pricing"):
                self.survivors.eliminate(self.root)
        with self.work.timed("lp"):
            restore(self.relaxation, node.snapshot)
            node.branch.apply(self.relaxation, node.side)
        return self._cut(node.bound, NodeLoop(self.tools, None, _NODE_TAILING))

    def _branch_or_close(self, visit: _Visit) -> None:
        relaxation, incumbent, best = self.relaxation, self.incumbent, visit.loop.best
        if visit.bound > incumbent.cutoff or best is None:
            self.closed = min(self.closed, visit.bound)
            return
        if dynamic.is_quick(incumbent.problem):
            with self.work.timed("dynamic_programming"):
                dynamic.offer_best_tour(incumbent)
            return
        with self.work.timed("branching"):
            self.inequalities.remember(best.duals.cuts)
            relaxation.drop_cuts(relaxation.age > 1)
            fix_by_reduced_cost(relaxation, best, incumbent)
            snapshot = take_snapshot(relaxation)
            branch = self.brancher.choose(
                relaxation, visit.loop.support, room_above(best, incumbent)
            )
        if branch is not None:
            for side in (0, 1):
                child = _Node(visit.bound, next(self.serials), snapshot, branch, side)
                heapq.heappush(self.open, child)

    def _after_round(self, latest: Round) -> None:
        assert self.visit is not None
        loop = self.visit.loop
        if self.tours.in_background and self.next_tour < math.inf:
            steps = self.relaxation.lp.steps / self.incumbent.problem.size
            self.next_tour -= steps / _STEPS_PER_NODE_AND_ROUND
        if latest.number >= self.next_tour and not loop.is_settled():
            self.next_tour = latest.number + _ROUNDS_PER_TOUR + self.nodes
            with self.work.timed("tours"):
                self.tours.follow(loop.support, loop.duals, self.relaxation.keys)
        if self.is_small and latest.number == _LONG_ROUNDS:
            self.relaxation.lp.use_steepest_edge()
        if self.tools.is_watched:
            self.on_round(replace(latest, nodes=self.nodes))
