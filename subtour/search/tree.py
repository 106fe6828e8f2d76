"""Branch and cut: handing out open nodes, here or to workers, and taking in what became of them."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace
from itertools import filterfalse

from subtour.parallel.workers import Workers
from subtour.relaxation.pricing import Priced
from subtour.relaxation.rounds import Round
from subtour.search.frontier import Frontier
from subtour.search.incumbent import Incumbent
from subtour.search.nodes.root_solver import RootSolver
from subtour.search.nodes.tasks import Means, OnRound, Outcome, Task
from subtour.search.records.packing import Packed, has_one_set
from subtour.search.records.state import ROOT, Node, SearchState, Solved
from subtour.search.remote_nodes import RemoteNodes

_MOST_SHARED_CUTS = 2000  # they travel with each node, and a solver keeps older ones itself
_MOST_SHARED_BRANCHES = 5000  # whose scores travel likewise


class Search:
    def __init__(
        self, incumbent: Incumbent, state: SearchState, means: Means, floor: float = -math.inf
    ) -> None:
        """`floor` is a bound that is known already. `state` goes on from where it stands."""
        self.incumbent, self.state, self.means, self.floor = incumbent, state, means, floor
        if state.tour is not None:
            incumbent.offer(state.tour)
        if incumbent.problem.lacks_a_fixed_edge:
            state.open.clear()
        self.solver = RootSolver(incumbent, state, means)
        self.waiting, self.begun = Frontier(state.open.values()), dict[str, Node]()
        self.worth: dict[int, float] = {}
        self.seconds, self.cuts = self.solver.counted()
        root = state.solved[ROOT].evidence if ROOT in state.solved else None
        self.root: Priced | None = root and root.priced(self.solver.order)

    @property
    def own_bound(self) -> float:
        """What the tree proves of the tours that are better than the best one."""
        begun = (node.bound for node in self.begun.values())
        return min(self.solver.bound, self.waiting.bound, self.state.closed, *begun)

    @property
    def bound(self) -> float:
        """A bound on every tour."""
        return self.incumbent.strengthen(max(self.floor, self.own_bound))

    @property
    def nodes(self) -> int:
        """How many were solved or begun."""
        return max(1, self.state.nodes + len(self.begun) + (self.solver.visit is not None))

    def current_state(self) -> SearchState:
        """With the node that is being solved here, as far as it came."""
        state, solver = self.state, self.solver
        now = replace(state, order=solver.order, tour=self.incumbent.tour)
        if (visit := solver.visit) is not None and (visit.loop or visit.known):
            paused = solver.paused()
            now.open = state.open | {paused.sides: paused}
            now.rounds = visit.work.rounds if visit.work else state.rounds
        return now

    def run(self, workers: Workers | None, on_progress: Callable[[Round | None], object]) -> None:
        """Search until no node is left, or the control says stop."""

        def on_round(latest: Round) -> None:
            on_progress(replace(latest, nodes=self.nodes) if self.means.is_watched else None)

        remote, control = None, self.means.control
        with contextlib.closing(self.solver), control.on_stop(self.solver.breeder.stop):
            if self.state.open and self.own_bound == -math.inf:  # even a stopped root has a bound
                self._solve_here(on_round)
            while self._is_open() and not control.stopped:
                if workers is not None and ROOT not in self.state.open:
                    remote = remote or RemoteNodes(workers, self.solver)
                    self._solve_remotely(remote, on_round)
                else:
                    self._solve_here(on_round)
                on_progress(None)

    def _is_open(self) -> bool:
        return bool(self.state.open) and self.bound <= self.incumbent.cutoff

    def _next_task(self) -> Task | None:
        state, incumbent, survivors = self.state, self.incumbent, self.solver.survivors
        while self.waiting:
            node = self.waiting.pop()
            if node.bound > incumbent.cutoff and node.snapshot is not None:
                self._settle(node, node.bound, Solved(node.known))
                continue
            if self.root is not None and incumbent.length - self.root.bound < survivors.gap:
                survivors.eliminate(self.root)
            number = state.nodes + len(self.begun) + 1
            return Task(node, number, state.rounds, incumbent.tour, state.pool, self.worth)
        return None

    def _solve_here(self, on_round: OnRound) -> None:
        if (task := self._next_task()) is not None:
            self._take(task.node, self.solver.solve(task, on_round))

    def _solve_remotely(self, remote: RemoteNodes, on_round: OnRound) -> None:
        while len(self.begun) < remote.capacity and (task := self._next_task()) is not None:
            self.begun[task.node.sides] = task.node
            remote.submit(task)
        for sides, outcome in remote.ended():
            node = self.begun.pop(sides)
            if outcome is None:
                self.waiting.push(node)
                continue
            self._take(node, outcome)
            if outcome.latest is not None:
                seconds = self.means.control.elapsed
                on_round(replace(outcome.latest, number=self.state.rounds, seconds=seconds))
        if remote.has_stalled:
            if self.begun and not self.waiting:
                self.waiting.push(self.begun.pop(remote.take_back()))
            self._solve_here(on_round)

    def _take(self, node: Node, outcome: Outcome) -> None:
        state, solved = self.state, outcome.solved
        if outcome.tour is not None:
            self.incumbent.offer(outcome.tour)
        self.seconds.update(outcome.seconds)
        self.cuts.update(outcome.cuts)
        self.worth = dict([*(self.worth | (outcome.worth or {})).items()][-_MOST_SHARED_BRANCHES:])
        state.rounds += outcome.rounds
        state.is_dynamic |= outcome.is_dynamic
        # Most cuts came from the parent, and are kept in memory once.
        copies = {cut: cut for cut in (node.snapshot.cuts if node.snapshot else ())}

        def shared(cuts: Packed) -> Packed:
            return tuple(copies.setdefault(cut, cut) for cut in cuts)

        if solved is not None:
            state.nodes += 1
            if (evidence := solved.evidence) is not None:
                evidence = evidence._replace(cuts=shared(evidence.cuts))
            self._settle(
                node,
                math.inf if outcome.open else outcome.bound,
                solved._replace(evidence=evidence),
            )
            if evidence is not None and outcome.open:
                useful = dict.fromkeys([*state.pool, *filterfalse(has_one_set, evidence.cuts)])
                state.pool = tuple(useful)[-_MOST_SHARED_CUTS:]
                if node.sides == ROOT:
                    self.root = evidence.priced(self.solver.order)
        snapshot = outcome.open[0].snapshot if outcome.open else None
        snapshot = snapshot and snapshot._replace(cuts=shared(snapshot.cuts))
        for child in outcome.open:
            state.open[child.sides] = child._replace(snapshot=snapshot)
            self.waiting.push(state.open[child.sides])

    def _settle(self, node: Node, closed_at: float, solved: Solved) -> None:
        del self.state.open[node.sides]
        self.state.closed = min(self.state.closed, closed_at)
        if self.means.keeps_proof:
            self.state.solved[node.sides] = solved
