"""From an open node's record to what became of it: its bound, its proof, and its children."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from mincut.base.arrays import Ints
from subtour.instance.geometry.edge_search import all_edges
from subtour.instance.geometry.neighbours import search_for
from subtour.lp.highs import HighsLP
from subtour.relaxation.core_lp import Relaxation
from subtour.relaxation.duals import Duals
from subtour.relaxation.initial_core import initial_core
from subtour.relaxation.loop import Workspace
from subtour.relaxation.pricing import Priced
from subtour.relaxation.rounds import Round
from subtour.search.incumbent import Incumbent
from subtour.search.nodes import dynamic
from subtour.search.nodes.branching import Brancher, branch_of
from subtour.search.nodes.elimination import Survivors, fix_by_reduced_cost, room_above
from subtour.search.nodes.node_loop import NodeLoop, Tailing, Tools
from subtour.search.nodes.snapshots import restored, take_snapshot
from subtour.search.nodes.tasks import Means, OnRound, Outcome, Task
from subtour.search.nodes.tour_worker import TourWorker
from subtour.search.records.packing import unpack
from subtour.search.records.state import Evidence, Node, SearchState, Solved
from subtour.separation.inequalities.separators import InequalitySeparator
from subtour.separation.subtours import SOURCES

_NODE_TAILING = Tailing(0.05, 0)
_MOST_SMALL_NODES = 120  # up to here all edges are listed, and 1-trees are cheaper than LP rounds
_ROUNDS_PER_TOUR = 5  # at the root; it grows with the tree, as better tours become rare
_LONG_ROUNDS = 16  # most small instances end sooner, with no dense rows
_MOST_NODES_FOR_STEEPEST_EDGE = 20_000  # its weights take quadratic time in each round


@dataclass
class Visit:
    """The node being solved. It is made for that node, and nothing of it reaches the next."""

    task: Task
    on_round: OnRound
    known: Priced | None  # before its loop
    work: Workspace[HighsLP] | None = None
    loop: NodeLoop | None = None
    latest: Round | None = None

    @property
    def best(self) -> Priced | None:
        return self.loop.best if self.loop else self.known


class NodeSolver:
    """Between nodes it keeps only what guides it: older pooled cuts, and random streams."""

    def __init__(self, incumbent: Incumbent, state: SearchState, means: Means) -> None:
        """Of `state` it uses the order and the eliminations, and adds to those at the root."""
        self.incumbent, self.state, self.means = incumbent, state, means
        self.problem, control, seed = incumbent.problem, means.control, means.seed
        problem, threads = self.problem, means.subtours.threads
        self.is_small = problem.size <= _MOST_SMALL_NODES
        self.edges = all_edges(problem) if self.is_small else None
        self.initial = initial_core(problem, self.edges or search_for(problem, threads))
        self.survivors = Survivors(self.initial.search, incumbent, state)
        self.tours = TourWorker(incumbent, self.initial, seed, control.halt)
        self.inequalities = InequalitySeparator(seed, threads, control.halt)
        self.inequalities.rounds = state.rounds
        self.pooled = set[bytes]()
        self.rounds_to_tour = math.inf
        self.visit: Visit | None = None

    @property
    def order(self) -> Ints:
        if self.state.order is None:
            tour = self.incumbent.tour
            self.state.order = self.initial.tour if tour is None else tour
        return self.state.order

    @property
    def bound(self) -> float:
        """That of the node being solved."""
        if (visit := self.visit) is None:
            return math.inf
        return max(visit.task.node.bound, visit.best.bound if visit.best else -math.inf)

    @property
    def _work(self) -> Workspace[HighsLP]:
        assert self.visit is not None and self.visit.work is not None
        return self.visit.work

    @property
    def _loop(self) -> NodeLoop:
        assert self.visit is not None and self.visit.loop is not None
        return self.visit.loop

    def solve(self, task: Task, on_round: OnRound = lambda _: None) -> Outcome:
        if task.tour is not None:
            self.incumbent.offer(task.tour)
        if news := [cut for cut in task.pool if cut not in self.pooled]:
            self.inequalities.remember(unpack(news, self.order))
            self.pooled = set(task.pool)
        known = task.node.known and task.node.known.priced(self.order)
        visit = self.visit = Visit(task, on_round, known)
        outcome = self._end(visit, self._solve(visit))
        self.visit, rounds = None, 0
        seconds, cuts = self.counted()
        if visit.work is not None:
            seconds.update(visit.work.seconds)
            cuts.update(visit.work.cuts_by_source)
            rounds = visit.work.rounds - task.rounds
        return outcome._replace(
            tour=self.incumbent.tour, latest=visit.latest, rounds=rounds, seconds=seconds, cuts=cuts
        )

    def counted(self) -> tuple[Counter[str], Counter[str]]:
        """Each separator's seconds and cuts since the last call."""
        subtours, stronger = self.means.subtours, self.inequalities
        seconds: Counter[str] = Counter({**stronger.seconds, **subtours.seconds})
        cuts = Counter({**dict.fromkeys(SOURCES, 0), **stronger.counts})
        subtours.seconds, stronger.seconds = (
            dict.fromkeys(SOURCES, 0.0),
            dict.fromkeys(stronger.seconds, 0.0),
        )
        stronger.counts = Counter(dict.fromkeys(stronger.seconds, 0))
        return seconds, cuts

    def paused(self) -> Node:
        """The node being solved, as a record from which it can go on."""
        assert self.visit is not None
        node, work = self.visit.task.node, self.visit.work
        if not self.means.keeps_proof:
            return node._replace(bound=self.bound)
        snapshot = take_snapshot(work.relaxation, self.order) if work else node.snapshot
        return Node(node.sides, self.bound, snapshot, None, self._evidence(self.visit.best))

    def _solve(self, visit: Visit) -> str:
        """Cut until the node is settled, or cuts tail off. Returns the loop's status."""
        self.rounds_to_tour = min(self.rounds_to_tour, _ROUNDS_PER_TOUR + visit.task.number)
        self._set_up(visit, self._restored(visit))
        if not self.is_small:
            self._expect_dense_rows()
        return self._cut(visit, NodeLoop, visit.known, _NODE_TAILING)

    def _restored(self, visit: Visit) -> Relaxation[HighsLP]:
        node = visit.task.node
        assert node.snapshot is not None
        relaxation = restored(node.snapshot, self.problem, self.initial, self.order)
        if node.split is not None:
            branch_of(node.split, relaxation, self.order).apply(relaxation, int(node.sides[-1]))
        return relaxation

    def _set_up(self, visit: Visit, relaxation: Relaxation[HighsLP]) -> None:
        means, rounds = self.means, visit.task.rounds
        visit.work = Workspace(relaxation, means.subtours, means.control, self._after_round, rounds)
        if self.is_small and rounds >= _LONG_ROUNDS:
            self._expect_dense_rows()

    def _expect_dense_rows(self) -> None:
        if self.problem.size <= _MOST_NODES_FOR_STEEPEST_EDGE:
            self._work.relaxation.lp.use_steepest_edge()

    def _cut(
        self,
        visit: Visit,
        kind: type[NodeLoop],
        known: Priced | Duals | None,
        tailing: Tailing | None,
    ) -> str:
        parts = self.incumbent, self.survivors, self.inequalities, self.means.is_watched
        visit.loop = kind(Tools(self._work, *parts), known, tailing)
        self._work.relaxation.set_perturbed(True)
        return visit.loop.run()

    def _after_round(self, latest: Round) -> None:
        assert self.visit is not None
        visit, loop, relaxation = self.visit, self._loop, self._loop.relaxation
        visit.latest, self.rounds_to_tour = latest, self.rounds_to_tour - 1
        if self.rounds_to_tour <= 0 and not loop.is_settled():
            self.rounds_to_tour = _ROUNDS_PER_TOUR + visit.task.number
            with self._work.timed("tours"):
                self.tours.follow(loop.support, loop.duals, relaxation.keys)
        if self.is_small and latest.number == _LONG_ROUNDS:
            self._expect_dense_rows()
        visit.on_round(latest)

    def _evidence(self, priced: Priced | None) -> Evidence | None:
        return Evidence.of(priced, self.order) if priced and self.means.keeps_proof else None

    def _end(self, visit: Visit, status: str) -> Outcome:
        bound, best = self.bound, visit.best
        if status == "stopped":
            return Outcome(bound, None, (self.paused(),))
        if status == "infeasible":
            return Outcome(math.inf, Solved(self._evidence(self._loop.ray)))
        if bound > self.incumbent.cutoff or best is None:
            return Outcome(bound, Solved(self._evidence(best)))
        if dynamic.is_quick(self.problem):
            with self._work.timed("dynamic_programming"):
                dynamic.offer_best_tour(self.incumbent)
            return Outcome(math.inf, Solved(None), is_dynamic=True)
        with self._work.timed("branching"):
            return self._branch(visit.task, best)

    def _branch(self, task: Task, best: Priced) -> Outcome:
        relaxation, order, bound = self._loop.relaxation, self.order, self.bound
        relaxation.drop_cuts(relaxation.age > 1)
        unused, used = fix_by_reduced_cost(relaxation, best, self.incumbent)
        solved = Solved(Evidence.of(best, order), np.sort(unused), np.sort(used))
        brancher = Brancher(self.means.control, self.means.subtours.threads, task.worth)
        branch = brancher.choose(relaxation, self._loop.support, room_above(best, self.incumbent))
        if branch is None:
            return Outcome(math.inf, solved)
        snapshot, split = take_snapshot(relaxation, order), branch.split(relaxation, order)
        children = tuple(Node(task.node.sides + side, bound, snapshot, split) for side in "01")
        return Outcome(bound, solved._replace(split=split), children, worth=brancher.probed)
