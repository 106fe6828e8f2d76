"""From an open node's record to what became of it: its bound, its proof, and its children."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Ints
from mincut.base.interrupts import Control
from subtour.instance.geometry.edge_search import all_edges
from subtour.instance.geometry.neighbours import search_for
from subtour.lp.highs import HighsLP
from subtour.relaxation.core_lp import Relaxation
from subtour.relaxation.duals import Duals
from subtour.relaxation.initial_core import initial_core
from subtour.relaxation.loop import Workspace
from subtour.relaxation.one_trees import head_start
from subtour.relaxation.pricing import Priced
from subtour.relaxation.rounds import Round
from subtour.search.incumbent import Incumbent
from subtour.search.nodes import dynamic
from subtour.search.nodes.branching import Brancher, branch_of
from subtour.search.nodes.elimination import Survivors, fix_by_reduced_cost, room_above
from subtour.search.nodes.node_loop import NodeLoop, RootLoop, Tailing, Tools
from subtour.search.nodes.snapshots import restored, take_snapshot
from subtour.search.nodes.tour_worker import TourWorker
from subtour.search.records.packing import Packed, unpack
from subtour.search.records.state import ROOT, Evidence, Node, SearchState, Solved
from subtour.separation.cuts import subtour_cuts
from subtour.separation.inequalities.separators import InequalitySeparator
from subtour.separation.subtours import SOURCES, SubtourSeparator

# The root's cuts serve every node, so it is more patient; unless dynamic programming will end it.
_ROOT_TAILING, _NODE_TAILING, _BRIEF = Tailing(0.01, 300), Tailing(0.05, 0), Tailing(math.inf, 0)
_MOST_SMALL_NODES = 120  # up to here all edges are listed, and 1-trees are cheaper than LP rounds
_ROUNDS_PER_TOUR = 5  # at the root; it grows with the tree, as better tours become rare
_STEPS_PER_NODE_AND_ROUND = 0.1  # in a large LP, so many simplex steps count as another round
# Most small instances end sooner, on a tour that the LP finds and with no dense rows.
_FIRST_TOUR_ROUND, _LONG_ROUNDS = 12, 16

OnRound = Callable[[Round], object]


class Means(NamedTuple):
    subtours: SubtourSeparator
    control: Control
    seed: int
    keeps_proof: bool
    is_watched: bool = False  # whether anyone reads a round's figures
    has_workers: bool = False  # if so the search is not reproducible, and need not wait for tours


class Task(NamedTuple):
    node: Node
    number: int  # of nodes begun, with this one
    rounds: int  # of the search so far
    tour: Ints | None
    pool: Packed
    worth: dict[int, float]  # of the branches that were probed last


class Outcome(NamedTuple):
    bound: float
    solved: Solved | None  # None if it was stopped
    open: tuple[Node, ...] = ()  # its children; or itself, as far as it came
    is_dynamic: bool = False
    tour: Ints | None = None
    worth: dict[int, float] | None = None
    latest: Round | None = None
    rounds: int = 0
    seconds: Counter[str] | None = None
    cuts: Counter[str] | None = None


@dataclass
class _Visit:
    """The node being solved. It is made for that node, and nothing of it reaches the next."""

    task: Task
    work: Workspace[HighsLP]
    on_round: OnRound
    loop: NodeLoop | None = None
    latest: Round | None = None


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
        self.is_eager = means.has_workers and threads > 1
        self.tours = TourWorker(incumbent, self.initial, control, seed, threads, self.is_eager)
        self.inequalities = InequalitySeparator(seed, threads, control.halt)
        self.inequalities.rounds = state.rounds
        self.pooled = set[bytes]()
        self.rounds_to_tour = math.inf
        self.visit: _Visit | None = None

    @property
    def order(self) -> Ints:
        if self.state.order is None:
            tour = self.incumbent.tour
            self.state.order = self.initial.tour if tour is None else tour
        return self.state.order

    @property
    def bound(self) -> float:
        """That of the node being solved."""
        if self.visit is None:
            return math.inf
        return max(self.visit.task.node.bound, self._loop.bound if self.visit.loop else -math.inf)

    @property
    def _loop(self) -> NodeLoop:
        assert self.visit is not None and self.visit.loop is not None
        return self.visit.loop

    def solve(self, task: Task, on_round: OnRound = lambda _: None) -> Outcome:
        with self.means.control.on_stop(self.tours.stop):
            visit = self.visit = _Visit(task, self._workspace(task), on_round)
            known = task.node.known and task.node.known.priced(self.order)
            if task.node.sides == ROOT:
                status = self._cut_root(visit, known)
            else:
                status = self._cut(visit, NodeLoop, known, _NODE_TAILING)
            if self.means.has_workers and not self._loop.is_settled():  # others need its tour
                with visit.work.timed("tours"):
                    self.tours.collect()
            outcome = self._end(visit, status)
        self.visit = None
        seconds, cuts = self.counted()
        seconds.update(visit.work.seconds)
        cuts.update(visit.work.cuts_by_source)
        rounds, tour = visit.work.rounds - task.rounds, self.incumbent.tour
        return outcome._replace(
            tour=tour, latest=visit.latest, rounds=rounds, seconds=seconds, cuts=cuts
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

    def close(self) -> None:
        """After a stop, take in the tour that was being improved."""
        self.tours.close()
        if self.means.control.stopped:
            self.tours.collect()

    def paused(self) -> Node:
        """The node being solved, as a record from which it can go on."""
        assert self.visit is not None
        node = self.visit.task.node
        if not self.means.keeps_proof:
            return node._replace(bound=self.bound)
        snapshot = take_snapshot(self.visit.work.relaxation, self.order)
        return Node(node.sides, self.bound, snapshot, None, self._evidence(self._loop.best))

    def _workspace(self, task: Task) -> Workspace[HighsLP]:
        node, means = task.node, self.means
        if task.tour is not None:
            self.incumbent.offer(task.tour)
        if news := [cut for cut in task.pool if cut not in self.pooled]:
            self.inequalities.remember(unpack(news, self.order))
            self.pooled = set(task.pool)
        if node.snapshot is None:
            relaxation = self._first_lp()
            self.tours.begin()
        else:
            relaxation = restored(node.snapshot, self.problem, self.initial, self.order)
        if node.split is not None:
            branch_of(node.split, relaxation, self.order).apply(relaxation, int(node.sides[-1]))
        if node.sides != ROOT:
            self.rounds_to_tour = min(self.rounds_to_tour, _ROUNDS_PER_TOUR + task.number)
        if task.rounds >= _LONG_ROUNDS if self.is_small else node.sides != ROOT:
            relaxation.lp.use_steepest_edge()
        return Workspace(relaxation, means.subtours, means.control, self._after_round, task.rounds)

    def _first_lp(self) -> Relaxation[HighsLP]:
        problem, initial = self.problem, self.initial
        if self.edges is None:
            return Relaxation(problem, HighsLP(problem.size), initial)
        keys, sets = head_start(problem, self.edges, initial)
        relaxation = Relaxation(problem, HighsLP(problem.size), initial._replace(keys=keys))
        relaxation.add_cuts(subtour_cuts(sets))
        return relaxation

    def _cut(
        self,
        visit: _Visit,
        kind: type[NodeLoop],
        known: Priced | Duals | None,
        tailing: Tailing | None,
    ) -> str:
        parts = self.incumbent, self.survivors, self.inequalities, self.means.is_watched
        visit.loop = kind(Tools(visit.work, *parts), known, tailing)
        visit.work.relaxation.set_perturbed(True)
        return visit.loop.run()

    def _cut_root(self, visit: _Visit, known: Priced | Duals | None) -> str:
        known = known or Duals.of_potentials(self.initial.potential)
        if not self.is_small:
            # Eliminating begins with the stronger cuts, so a resumed root may be past this phase.
            if not self.state.eliminations:
                status = self._cut(visit, RootLoop, known, None)
                if status != "optimal" or self._loop.is_settled():
                    return status
                known = self._loop.best
            self.tours.collect()
            visit.work.relaxation.lp.use_steepest_edge()
        self.rounds_to_tour = _FIRST_TOUR_ROUND if self.is_small else 0
        tailing = _BRIEF if dynamic.is_quick(self.problem) else _ROOT_TAILING
        return self._cut(visit, RootLoop, known, tailing)

    def _after_round(self, latest: Round) -> None:
        assert self.visit is not None
        visit, loop, relaxation = self.visit, self._loop, self._loop.relaxation
        visit.latest, self.rounds_to_tour = latest, self.rounds_to_tour - 1
        if self.tours.in_background:
            steps = relaxation.lp.steps / self.problem.size
            self.rounds_to_tour -= steps / _STEPS_PER_NODE_AND_ROUND
        is_busy = self.is_eager and self.tours.is_busy()
        if self.rounds_to_tour <= 0 and not (is_busy or loop.is_settled()):
            self.rounds_to_tour = _ROUNDS_PER_TOUR + visit.task.number
            with visit.work.timed("tours"):
                self.tours.follow(loop.support, loop.duals, relaxation.keys)
        if self.is_small and latest.number == _LONG_ROUNDS:
            relaxation.lp.use_steepest_edge()
        visit.on_round(latest)

    def _evidence(self, priced: Priced | None) -> Evidence | None:
        return Evidence.of(priced, self.order) if priced and self.means.keeps_proof else None

    def _end(self, visit: _Visit, status: str) -> Outcome:
        bound, best = self.bound, self._loop.best
        if status == "stopped":
            return Outcome(bound, None, (self.paused(),))
        if status == "infeasible":
            return Outcome(math.inf, Solved(self._evidence(self._loop.ray)))
        if bound > self.incumbent.cutoff or best is None:
            return Outcome(bound, Solved(self._evidence(best)))
        if dynamic.is_quick(self.problem):
            with visit.work.timed("dynamic_programming"):
                dynamic.offer_best_tour(self.incumbent)
            return Outcome(math.inf, Solved(None), is_dynamic=True)
        with visit.work.timed("branching"):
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
