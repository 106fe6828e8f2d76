"""Nodes on workers. Each makes its parts once, and gets the surviving columns as they change."""

import contextlib
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, replace
from typing import NamedTuple

from mincut.base.arrays import Ints
from mincut.base.interrupts import Control
from subtour.engine.node_solver import NodeSolver
from subtour.engine.parts import Parts, SearchOptions
from subtour.engine.records.state import Outcome, SearchState, Task
from subtour.exceptions import SolverError
from subtour.oracles.support import Oracle
from subtour.parallel.messages import LostWorker, Parcel, encode
from subtour.parallel.workers import Scheduler, Workers, open_workers
from subtour.statistics import Statistics

_POLL_SECONDS = 0.05  # too short for a person to notice a stop that waits for it
_MOST_LOSSES = 4  # of workers at one node; then the node is the likely cause
# A cluster has stalled when no result has come for so many seconds, and so many times the longest
# that a node has taken.
_STALL_SECONDS, _STALL_FACTOR = 5.0, 3


def oracle_modules(oracle: str | Oracle) -> list[str]:
    """What workers must import for it."""
    own = oracle.partition(":")[0] if isinstance(oracle, str) else type(oracle).__module__
    return list({own} & sys.modules.keys() - {"__main__"})


def node_workers(
    count: int | None, scheduler: Scheduler, oracle: str | Oracle, module: str
) -> contextlib.AbstractContextManager[Workers | None]:
    """The workers for a search, if any are asked for. `module` is the one that makes its parts."""
    if scheduler is None and count in (None, 1):
        return contextlib.nullcontext()
    encode(oracle)  # to fail now, and not after the root
    return open_workers(count, scheduler, [module, *oracle_modules(oracle)], joins_in=True)


class _Reply(NamedTuple):
    outcome: Outcome
    statistics: Statistics
    seconds: float


@dataclass
class _Worker:
    """Each worker has its own copy, and keeps its solver in it."""

    make_parts: Callable[[SearchOptions, Control], Parts]
    options: SearchOptions
    order: Ints
    solver: NodeSolver | None = None

    def solve(self, survivors: Ints | None, task: Task) -> _Reply:
        if self.solver is None or self.solver.control.stopped:
            control = Control()
            options = replace(self.options, seed=self.options.seed + task.number, threads=1)
            parts = self.make_parts(options, control)
            self.solver = NodeSolver(parts, SearchState(order=self.order), options, control)
        solver = self.solver
        if survivors is not solver.state.survivors:
            solver.eliminator.keep_only(survivors)
        started = time.monotonic()
        outcome = solver.control.run(lambda: solver.solve(task))
        solver.parts.statistics.move_to(statistics := Statistics())
        return _Reply(outcome, statistics, time.monotonic() - started)


class RemoteNodes:
    """The nodes that are away, and how long the workers take."""

    def __init__(self, workers: Workers, solver: NodeSolver) -> None:
        self.workers = workers
        self.state = solver.state
        self.statistics = solver.parts.statistics
        self.worker = Parcel.of(_Worker(solver.parts.remake, solver.options, solver.order))
        self.listed: Ints | None = None
        self.survivors = Parcel.of(None)
        self.running: dict[Future[_Reply], str] = {}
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
        timeout = max(_STALL_SECONDS, _STALL_FACTOR * self.longest_seconds)
        return self.workers.is_shared and time.monotonic() > self.waiting_since + timeout

    def take_back(self) -> str:
        """Cancel the node that has been away the longest."""
        future = next(iter(self.running))
        future.cancel()
        return self.running.pop(future)

    def submit(self, task: Task) -> None:
        if self.state.survivors is not self.listed:
            self.listed = self.state.survivors
            self.survivors = Parcel.of(self.listed)
        future = self.workers.submit(_Worker.solve, (self.worker, self.survivors), task)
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
                reply = future.result()
            except LostWorker as error:
                self.losses[sides] += 1
                if self.losses[sides] == _MOST_LOSSES:
                    cause = f"{_MOST_LOSSES} workers were lost at one node; the last: {error}"
                    raise SolverError(cause) from None
                yield sides, None
            else:
                self.waiting_since = time.monotonic()
                self.longest_seconds = max(self.longest_seconds, reply.seconds)
                reply.statistics.move_to(self.statistics)
                yield sides, reply.outcome
