"""From an open node's record to what became of it: its bound, its certificate and its children."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from mincut.base.arrays import Ints
from mincut.base.interrupts import Control, ignore
from mincut.base.statuses import Status
from mincut.base.threads import thread_count
from subtour.engine.branching import StrongBranching, unpack_branch
from subtour.engine.cut_loop import CutLoop
from subtour.engine.elimination import Eliminator, fix_columns
from subtour.engine.parts import ActiveNode, Parts, SearchOptions
from subtour.engine.records.packing import unpack
from subtour.engine.records.rounds import Round
from subtour.engine.records.snapshots import restore, take_snapshot
from subtour.engine.records.state import (
    ROOT,
    Certificate,
    Node,
    Outcome,
    SearchState,
    SolvedNode,
    Task,
)
from subtour.engine.relaxation.core_lp import Relaxation
from subtour.engine.relaxation.duals import Priced

_ELIMINATION_STEP = 0.5  # share of the gap at the last elimination, at which the next one pays


class NodeSolver:
    """Between nodes it keeps only what guides it: older pooled cuts, and random streams."""

    def __init__(
        self, parts: Parts, state: SearchState, options: SearchOptions, control: Control
    ) -> None:
        """Of `state` it uses the order and the eliminations, and adds to those at the root."""
        self.parts = parts
        self.incumbent = parts.incumbent
        self.state = state
        self.options = options
        self.control = control
        self.eliminator = Eliminator(parts.formulation, parts.incumbent, state)
        self.pooled = set[bytes]()
        self.node: ActiveNode | None = None

    @property
    def order(self) -> Ints:
        if self.state.order is None:
            self.state.order = self.parts.formulation.node_order(self.incumbent.solution)
        return self.state.order

    def solve(self, task: Task, on_round: Callable[[Round], object] = ignore) -> Outcome:
        if task.solution is not None:
            self.incumbent.offer(task.solution)
        if new := [cut for cut in task.pool if cut not in self.pooled]:
            self.parts.pool.add(unpack(new, self.order))
            self.pooled = set(task.pool)
        known = task.node.known.priced(self.order) if task.node.known else None
        node = self.node = ActiveNode(task, self.control, on_round, known)
        if task.node.sides == ROOT:
            status = self.parts.solve_root(node, partial(self._begin_loop, node))
        else:
            cutting = self.parts.cutting
            if task.is_hurried:
                cutting = cutting._replace(tiers=[])
            status = self._begin_loop(node, None).run(cutting)
        outcome = self._end(node, status)
        rounds = node.loop.rounds - task.rounds if node.loop else 0
        self.node = node.loop = None  # the two refer to each other, and the LP is large
        return outcome._replace(solution=self.incumbent.solution, latest=node.latest, rounds=rounds)

    def paused(self, node: ActiveNode) -> Node:
        """A record from which the node can go on."""
        record = node.task.node._replace(bound=node.bound)
        if not self.options.keeps_proof:
            return record
        if node.loop is not None:
            snapshot = take_snapshot(node.loop.relaxation, self.parts.formulation, self.order)
            record = record._replace(snapshot=snapshot, branch=None)
        return record._replace(known=self._certificate(node.best))

    def _begin_loop(self, node: ActiveNode, first: Callable[[], Relaxation[Any]] | None) -> CutLoop:
        parts, record = self.parts, node.task.node
        if record.snapshot is None:
            assert first is not None
            relaxation = first()
        else:
            relaxation = restore(record.snapshot, parts.formulation, self.order)
        if record.branch is not None:
            branch = unpack_branch(record.branch, relaxation, self.order)
            branch.apply(relaxation, int(record.sides[-1]))
        loop = node.loop = CutLoop(
            relaxation,
            parts.formulation,
            parts.rules,
            self.incumbent,
            parts.statistics,
            self.control,
        )
        loop.best = node.known
        loop.rounds = node.task.rounds
        loop.on_round = partial(self._after_round, node)
        if record.sides == ROOT:
            loop.on_pricing = self._eliminate_if_due
        return loop

    def _after_round(self, node: ActiveNode, loop: CutLoop, latest: Round) -> None:
        node.latest = latest
        node.is_reported = False
        for heuristic in self.parts.heuristics:
            if loop.bound <= self.incumbent.cutoff:
                heuristic.after_round(node, loop)
        node.report()

    def _eliminate_if_due(self, loop: CutLoop, priced: Priced) -> None:
        """The root's duals hold for all solutions. A first phase with no tailing is too early."""
        is_over = loop.bound > self.incumbent.cutoff or self.control.stopped
        if (
            loop.cutting.tailing
            and not is_over
            and self.eliminator.is_due(priced, _ELIMINATION_STEP)
        ):
            self.eliminator.eliminate(priced)
            loop.relaxation.drop_costly_columns(priced, self.incumbent.room_above(priced))

    def _certificate(self, priced: Priced | None) -> Certificate | None:
        return Certificate.of(priced, self.order) if priced and self.options.keeps_proof else None

    def _end(self, node: ActiveNode, status: Status) -> Outcome:
        loop, best = node.loop, node.best
        if status == Status.STOPPED:
            return Outcome(node.bound, None, (self.paused(node),))
        if status == Status.ENUMERATED:
            return Outcome(math.inf, SolvedNode(None), is_enumerated=True)
        if loop and status == Status.INFEASIBLE:
            return Outcome(math.inf, SolvedNode(self._certificate(loop.ray)))
        for heuristic in self.parts.heuristics:
            if loop and node.bound <= self.incumbent.cutoff:
                heuristic.before_branching(node, loop)
        if self.incumbent.solution is None and self.incumbent.cutoff == -math.inf:
            return Outcome(math.inf, SolvedNode(None))  # a heuristic has ruled out all solutions
        if loop is None or best is None or node.bound > self.incumbent.cutoff:
            return Outcome(node.bound, SolvedNode(self._certificate(best)))
        with self.parts.statistics.timed("branching"):
            return self._branch(node, loop.relaxation, best)

    def _branch(self, node: ActiveNode, relaxation: Relaxation[Any], best: Priced) -> Outcome:
        room = self.incumbent.room_above(best)
        relaxation.drop_cuts(relaxation.age > 1)
        solved = SolvedNode(Certificate.of(best, self.order), *fix_columns(relaxation, best, room))
        branching = StrongBranching(relaxation, self.parts.pool.cuts, node.task.pseudocosts)
        branch = branching.choose(room, thread_count(self.options.threads), self.control)
        if branch is None:
            return Outcome(math.inf, solved)
        packed = branch.packed(relaxation, self.order)
        snapshot = take_snapshot(relaxation, self.parts.formulation, self.order)
        sides = node.task.node.sides
        easier_last = "01" if branching.easier_side else "10"  # the newest node goes first
        children = tuple(Node(sides + side, node.bound, snapshot, packed) for side in easier_last)
        solved = solved._replace(branch=packed)
        return Outcome(node.bound, solved, children, pseudocosts=branching.scores)
