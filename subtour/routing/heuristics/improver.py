"""Running the heuristics' jobs beside the search.

A job is collected once the search has done about as much work, so that a seed gives one result
however fast the threads run. With workers or a time limit the clock measures that work, and a job
on a thread of its own is collected as soon as it ends.
"""

import contextlib
import math
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait

from mincut.base.interrupts import Control, in_background
from mincut.base.threads import thread_count
from subtour.engine.active_node import ActiveNode
from subtour.engine.cut_loop import CutLoop
from subtour.engine.parts import Heuristic, SearchOptions
from subtour.engine.records.state import ROOT
from subtour.routing.heuristics.beam import Found
from subtour.routing.heuristics.jobs import Job, Jobs

_STEP = "a step of the search for routes"

_ROUND_SECONDS, _ROUND_SECONDS_PER_ROW = 1e-3, 4e-5  # what a round of the cut loop takes, roughly
_POLL_SECONDS, _REPORT_SECONDS = 0.02, 1.0
# Local search that has long gained nothing rests, for up to so many times its last job, and leaves
# its core to the search. It works half the time once the run has doubled, and these seconds passed.
_LONGEST_REST, _PATIENCE_SECONDS = 3.0, 2.0


class Improver(Heuristic):
    def __init__(self, jobs: Jobs, options: SearchOptions, control: Control) -> None:
        self.jobs = jobs
        self.incumbent = jobs.incumbent
        self.control = control
        self.has_thread = thread_count(options.threads) > 1
        self.goes_by_clock = options.has_workers or control.time_limit < math.inf
        self.is_eager = options.has_workers or (self.has_thread and self.goes_by_clock)
        self.bound = -math.inf  # what dynamic programming has proven of the better solutions
        self.seconds = 0.0
        self._upcoming = iter(jobs)
        self._job: Job | None = None
        self._future: Future[Found] | None = None
        self._work = 0.0  # the search's, in estimated seconds
        self._due = 0.0  # when the job is collected; or else when the next begins
        self._gained_at = 0.0

    @property
    def is_over(self) -> bool:
        return self.control.stopped or self.incumbent.cutoff == -math.inf

    def run_one(self, report: Callable[[], object]) -> None:
        """Wait for the job that has begun, or else for the next."""
        with self.control.unstoppable(_STEP):
            self._job = job = self._job or next(self._upcoming)
        self._future = future = self._future or in_background(lambda: self._timed(job))
        reported = self.control.elapsed
        while not wait([future], _POLL_SECONDS).done:
            if self.control.stopped:
                self.jobs.halt[0] = 1
            elif self.control.elapsed > reported + _REPORT_SECONDS:
                reported = self.control.elapsed
                report()
        self._job = self._future = None
        self._take(future.result())
        self._due = self._now
        if not job.may_prove:
            staleness = (self._now - self._gained_at) / (self._gained_at + _PATIENCE_SECONDS)
            self._due += min(staleness, _LONGEST_REST) * job.seconds

    def poll(self, report: Callable[[], object]) -> None:
        """Collect a job if it is time, and begin the next."""
        if self._job is not None:
            has_ended = self._future is not None and self._future.done()
            if has_ended if self.is_eager else self._now >= self._due:
                self.run_one(report)
        if self._job is None and self._now >= self._due and not self.is_over:
            self._job = job = next(self._upcoming)
            self._due = self._now + job.seconds
            if self.has_thread or self.is_eager:
                self._future = in_background(lambda: self._timed(job))

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        try:
            yield
        finally:
            self.jobs.halt[0] = 1
            if self._future is not None:
                found = self._future.result()
                if self.control.stopped:
                    self._take(found)
            self._job = self._future = None

    def after_round(self, node: ActiveNode, loop: CutLoop) -> None:
        rows = loop.relaxation.own_rows + loop.relaxation.cuts.number
        self._work += _ROUND_SECONDS + _ROUND_SECONDS_PER_ROW * rows
        if node.task.node.sides == ROOT and loop.best is not None:
            self.jobs.duals = loop.best.duals
        self.jobs.support = loop.support
        self.poll(node.report)

    @property
    def _now(self) -> float:
        return self.control.elapsed if self.goes_by_clock else self._work

    def _timed(self, job: Job) -> Found:
        started = self.control.elapsed
        with self.control.unstoppable(_STEP):
            found = job.run()
        self.seconds += self.control.elapsed - started
        return found

    def _take(self, found: Found) -> None:
        incumbent, earlier = self.incumbent, self.incumbent.value
        with self.control.unstoppable(_STEP):
            is_sound = found.walk is None or incumbent.offer(found.walk)
        if incumbent.value < earlier:
            self._gained_at = self._now
        if is_sound:
            self.bound = max(self.bound, found.bound)
        if incumbent.strengthen(self.bound) >= incumbent.value:
            incumbent.rule_out_all()
