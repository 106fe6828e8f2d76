"""Branch and cut, best bound first."""

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mincut.base.interrupts import Control
from subtour.instance.geometry.edge_search import ListSearch
from subtour.lp.highs import HighsLP
from subtour.relaxation.core_lp import Relaxation
from subtour.relaxation.duals import Duals
from subtour.relaxation.initial_core import initial_core
from subtour.relaxation.loop import Workspace
from subtour.relaxation.pricing import Priced
from subtour.relaxation.rounds import Round
from subtour.search.branching import Branch, Brancher
from subtour.search.elimination import fix_by_reduced_cost, room_above, surviving_edges
from subtour.search.incumbent import Incumbent, relative_gap
from subtour.search.node_loop import NodeLoop
from subtour.search.snapshots import Snapshot, restore, take_snapshot
from subtour.search.tour_worker import TourWorker
from subtour.separation.inequalities.separators import InequalitySeparator
from subtour.separation.subtours import SubtourSeparator

# Cutting stops once a few rounds close less than this share of the gap. The root's cuts serve
# every node, so it cuts roughly, drops the edges that this rules out, and then cuts patiently.
_ROOT_TAILING = (0.1, 0.01)
_NODE_TAILING = 0.05
_CORE_PER_NODE = 3  # edges kept in the LP after elimination; a solution uses little over one
_ROUNDS_PER_TOUR = 8  # at the root; it grows with the tree, as better tours become rare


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


class Search:
    def __init__(
        self,
        incumbent: Incumbent,
        subtours: SubtourSeparator,
        control: Control,
        seed: int,
        gap: float,
        callback: Callable[[Round], object] | None,
    ) -> None:
        self.incumbent, self.control, self.gap, self.callback = incumbent, control, gap, callback
        problem, threads = incumbent.problem, subtours.threads
        self.initial = initial = initial_core(problem, threads)
        self.edges = initial.search  # those that a better tour may use
        self.tours = TourWorker(incumbent, initial, control, seed, threads)
        self.relaxation = Relaxation(problem, HighsLP(problem.size), initial)
        self.work = Workspace(self.relaxation, subtours, control, self._after_round)
        self.inequalities = InequalitySeparator(seed, threads, control.halt)
        self.brancher = Brancher(control, threads)
        self.visit: _Visit | None = None
        self.open: list[_Node] = []
        self.serials = itertools.count(0, -1)
        self.nodes = 1
        self.closed = math.inf  # the lowest bound of a closed node
        self.next_tour = math.inf
        self.root: Priced | None = None
        self.eliminated_at = math.inf

    @property
    def bound(self) -> float:
        """A bound on every tour, once the search has begun."""
        current = math.inf if self.visit is None else self.visit.bound
        waiting = self.open[0].bound if self.open else math.inf
        return self.incumbent.strengthen(min(current, waiting, self.closed))

    def run(self) -> None:
        """Search until no node is left, or the control says stop."""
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

    def _cut(
        self, inherited: float, known: Priced | Duals | None, tailing: float | None
    ) -> tuple[str, _Visit]:
        loop = NodeLoop(self.work, self.edges, known, self.incumbent, self.inequalities, tailing)
        self.visit = _Visit(inherited, loop)
        self.relaxation.set_perturbed(True)
        return loop.run(), self.visit

    def _solve_root(self) -> tuple[str, _Visit]:
        status, visit = self._cut(-math.inf, Duals.of_potentials(self.initial.potential), None)
        self.next_tour = 0
        for tailing in _ROOT_TAILING:
            if status != "optimal" or visit.loop.best is None or visit.loop.is_settled():
                break
            self.tours.collect()
            self._shrink_core(visit.loop.best)
            status, visit = self._cut(-math.inf, visit.loop.best, tailing)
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
        if self.incumbent.length < self.eliminated_at and self.root is not None:
            self._eliminate(self.root)
        with self.work.timed("lp"):
            restore(self.relaxation, node.snapshot)
            node.branch.apply(self.relaxation, node.side)
        return self._cut(node.bound, None, _NODE_TAILING)

    def _branch_or_close(self, visit: _Visit) -> None:
        relaxation, incumbent, best = self.relaxation, self.incumbent, visit.loop.best
        if visit.bound > incumbent.cutoff or best is None:
            self.closed = min(self.closed, visit.bound)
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

    def _eliminate(self, priced: Priced) -> None:
        self.eliminated_at = self.incumbent.length
        with self.work.timed("pricing"):
            keys = surviving_edges(self.edges, priced, self.incumbent)
            if keys is not None:
                self.edges = ListSearch(self.incumbent.problem, keys)

    def _shrink_core(self, priced: Priced) -> None:
        """Eliminate, and take costly edges out of the LP. Pricing brings back those needed."""
        relaxation = self.relaxation
        self._eliminate(priced)
        reduced = priced.duals.reduced_costs(relaxation.core, priced.grid)
        cheapest = np.sort(reduced)[: _CORE_PER_NODE * relaxation.problem.size]
        limit = min(room_above(priced, self.incumbent), cheapest[-1])
        relaxation.drop_edges((reduced > max(limit, 0)) & (relaxation.solution.values == 0))

    def _after_round(self, latest: Round) -> None:
        assert self.visit is not None
        loop = self.visit.loop
        if latest.number >= self.next_tour and not loop.is_settled():
            self.next_tour = latest.number + _ROUNDS_PER_TOUR + self.nodes
            with self.work.timed("tours"):
                self.tours.follow(loop.support, self.relaxation.duals(), self.relaxation.keys)
        length, bound = self.incumbent.length, self.bound
        gap = relative_gap(length, bound)
        if self.gap and gap <= self.gap:
            self.control.stop("gap_reached")
        latest = replace(latest, bound=bound, nodes=self.nodes)
        if length < math.inf:
            latest = replace(latest, length=length, gap=gap)
        self.control.notify(self.callback, latest)
