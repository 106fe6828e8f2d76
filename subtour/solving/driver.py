"""The one driver of searches, for tours, for routes under rules, and for a caller's MIP."""

import math
from collections.abc import Callable
from dataclasses import replace

from mincut.base.interrupts import Control, ignore
from subtour.engine.records.checkpoints import Checkpoint
from subtour.engine.records.rounds import Round
from subtour.engine.records.state import NOTHING_SAVED, Saved
from subtour.engine.subject import Stage, Subject
from subtour.engine.tree import Search
from subtour.exceptions import SolverError
from subtour.parallel.workers import Workers
from subtour.statistics import Statistics

_JOBS = ("lp", "separation", "pricing", "combs", "tours", "branching")  # timed even if not needed


class Driver:
    """Runs a subject's searches, reports their rounds, and keeps the checkpoint."""

    def __init__(self, subject: Subject, control: Control, checkpoint: Checkpoint | None = None):
        self.subject = subject
        self.control = control
        self.checkpoint = checkpoint
        self.resumed = (checkpoint and checkpoint.load()) or NOTHING_SAVED
        self.stages: list[Stage] = []
        # Called after each round and each node; with the round, if anyone watches those.
        self.on_progress: Callable[[Round | None], object] = ignore
        self.gives_up: Callable[[Search], object] = ignore  # is asked between nodes
        # After a failure the node stays open, and all that was found before it holds.
        self.on_failure: Callable[[Exception], object] = control.fail

    def run(self, workers: Workers | None = None) -> None:
        for name, search in self.subject.stages(self.resumed):
            self.stages.append((name, search))
            try:
                search.run(workers, self._report, self.gives_up)
            except (SolverError, MemoryError) as error:
                self.on_failure(error)
        if self.checkpoint:
            self.checkpoint.save(self._saved, is_last=True)

    def refresh_checkpoint(self) -> None:
        """Any thread may call it, in the middle of an LP."""
        if self.checkpoint:
            self.checkpoint.refresh_tour(lambda: self.subject.newest.solution)

    @property
    def nodes(self) -> int:
        return sum(search.nodes for _, search in self.stages)

    def statistics(self) -> Statistics:
        total = Statistics({"total": self.control.elapsed, **dict.fromkeys(_JOBS, 0.0)})
        for _, search in self.stages:
            search.statistics.move_to(total)
        if self.checkpoint:
            total.seconds["checkpoint"] = self.checkpoint.seconds
        return total

    def _report(self, latest: Round | None) -> None:
        if self.checkpoint and self.subject.bound > -math.inf:
            self.checkpoint.save_if_due(self._saved)
        if latest is not None:
            bound, own = self.subject.bound, self.stages[-1][1].bound
            shift = 0.0 if bound == own else bound - own  # from a reduced form to the given one
            objective = latest.objective + shift if latest.number else bound
            latest = replace(latest, objective=objective, bound=bound)
        self.on_progress(latest)

    def _saved(self) -> Saved:
        subject = self.subject
        states = {name: search.current_state() for name, search in self.stages if name}
        states = self.resumed.searches | states
        return Saved(subject.bound, subject.newest.solution, subject.places, states)
