"""Nodes on workers. Each gets the problem once, and the surviving edges whenever they change."""

import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass

from mincut.base.arrays import Ints
from mincut.base.interrupts import Control
from subtour.exceptions import SolverError
from subtour.instance.reduction import Problem
from subtour.parallel.messages import LostWorker, Parcel
from subtour.parallel.workers import Workers
from subtour.search.incumbent import Incumbent
from subtour.search.nodes.node_solver import NodeSolver
from subtour.search.nodes.tasks import Means, Outcome, Task
from subtour.search.records.state import SearchState
from subtour.separation.oracles.support import Oracle
from subtour.separation.subtours import SubtourSeparator

_POLL_SECONDS = 0.05  # too short for a person to notice a stop that waits for it
_MOST_LOSSES = 4  # of workers at one node; then the node is the likely cause
# A cluster has stalled when no result has come for so many seconds, and so many times the longest
# that a node has taken.
_STALL_SECONDS, _STALL_FACTOR = 5.0, 3


@dataclass
class _Brief:
    """A worker has its own copy, and keeps its solver in it."""

    problem: Problem
    oracle: Oracle
    seed: int
    keeps_proof: bool
    is_watched: bool
    order: Ints
    solver: NodeSolver | None = None

    def solver_for(self, task: Task) -> NodeSolver:
        if self.solver is None or self.solver.means.control.stopped:
            control, seed = Control(), self.seed + task.number
            subtours = SubtourSeparator(self.oracle, seed, 1, None, control.halt)
            means = Means(subtours, control, seed, self.keeps_proof, self.is_watched, True)
            state = SearchState(order=self.order, rounds=task.rounds)
            self.solver = NodeSolver(Incumbent(self.problem), state, means)
        return self.solver


def _solve(brief: _Brief, survivors: Ints | None, task: Task) -> Outcome:
    solver = brief.solver_for(task)
    solver.survivors.keep(survivors)
    started = time.monotonic()
    outcome = solver.means.control.run(lambda: solver.solve(task))
    return outcome._replace(elapsed=time.monotonic() - started)


class RemoteNodes:
    def __init__(self, workers: Workers, solver: NodeSolver) -> None:
        means, self.workers, self.state = solver.means, workers, solver.state
        settings = means.subtours.oracle, means.seed, means.keeps_proof, means.is_watched
        self.brief = Parcel.of(_Brief(solver.problem, *settings, solver.order))
        self.listed: Ints | None = None
        self.survivors = Parcel.of(None)
        self.running: dict[Future[Outcome], str] = {}
        self.losses = Counter[str]()
        self.waiting_since = time.monotonic()  # for any result
        self.longest_seconds = 0.0

    @property
    def capacity(self) -> int:
        return self.workers.capacity

    @property
    def has_stalled(self) -> bool:
        """Whether the search should solve nodes itself."""
        return self.capacity == 0 or self._is_overdue

    @property
    def _is_overdue(self) -> bool:
        patience = max(_STALL_SECONDS, _STALL_FACTOR * self.longest_seconds)
        return self.workers.is_shared and time.monotonic() > self.waiting_since + patience

    def take_back(self) -> str:
        """Cancel the node that has been away the longest."""
        future = next(iter(self.running))
        future.cancel()
        return self.running.pop(future)

    def submit(self, task: Task) -> None:
        if self.state.survivors is not self.listed:
            self.listed, self.survivors = self.state.survivors, Parcel.of(self.state.survivors)
        future = self.workers.submit(_solve, (self.brief, self.survivors), task)
        self.running[future] = task.node.sides

    def ended(self) -> Iterator[tuple[str, Outcome | None]]:
        """Wait a moment. None stands for a node whose worker was lost."""
        if self.capacity == 0 and self._is_overdue:  # and none may ever come
            while self.running:
                yield self.take_back(), None
        seconds = 0.0 if self.has_stalled else _POLL_SECONDS
        for future in wait(self.running, seconds, FIRST_COMPLETED).done:
            sides = self.running.pop(future)
            try:
                outcome = future.result()
                self.waiting_since = time.monotonic()
                self.longest_seconds = max(self.longest_seconds, outcome.elapsed)
            except LostWorker as error:
                outcome, self.losses[sides] = None, self.losses[sides] + 1
                if self.losses[sides] == _MOST_LOSSES:
                    cause = f"{_MOST_LOSSES} workers were lost at one node; the last: {error}"
                    raise SolverError(cause) from None
            yield sides, outcome
