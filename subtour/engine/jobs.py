"""The queue of heuristic jobs, which run beside a search on the threads that it leaves free.

A job is collected once the search has done a stated amount of work, so a seed gives one result
however fast the threads run, and however many there are. A filler takes whatever time is left. It
goes by the clock, so the search gets its solution only at a stop.
"""

import contextlib
import inspect
import math
import threading
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, wait
from typing import Any, NamedTuple

from mincut.base.arrays import int_zeros
from mincut.base.interrupts import Control, ignore
from mincut.base.statuses import Status
from subtour.engine.incumbent import Incumbent
from subtour.statistics import Statistics

_POLL_SECONDS = 0.02  # between looks for a stop, while the search waits
_REPORT_SECONDS = 1.0  # between calls of a callback, meanwhile
_STEP = "a step of a heuristic"


class Found(NamedTuple):
    """What a job ends with."""

    solution: Any = None
    bound: float = -math.inf  # on the solutions that are better than it, and not above the cutoff


# A job yields wherever a more urgent one may go first.
Steps = Generator[None, None, Found]


class Job(NamedTuple):
    """It takes what it needs when it is made, as its steps run on another thread."""

    steps: Steps
    work: float  # of the search, until the job is collected; with 0, the search waits for it


class JobQueue:
    """Runs the jobs of `upcoming` one at a time. A None there says that the next is not due."""

    def __init__(
        self,
        incumbent: Incumbent,
        control: Control,
        statistics: Statistics,
        threads: int,
        is_eager: bool,
    ) -> None:
        """An eager queue collects a job when it ends. No round waits, and runs do not repeat."""
        self.incumbent = incumbent
        self.newest = Incumbent(incumbent.objective, incumbent.rules)  # even of unfinished jobs
        self.control = control
        self.statistics = statistics
        self.is_eager = is_eager
        self.upcoming: Iterator[Job | None] = iter(())
        self.halt = int_zeros(1)
        self.job: Future[Found] | None = None
        self._filler: Future[Found] | None = None
        self._owed = 0.0  # work, until the job is collected
        self._spare_threads = max(threads - 1, int(is_eager))
        self._unfinished: list[tuple[Future[Found], Steps]] = []  # the last goes first
        self._awaited: Future[Found] | None = None
        self._is_closed = False
        self._changed = threading.Condition()
        self._thread: threading.Thread | None = None

    @property
    def threads(self) -> int:
        """How many a step may use. It gets the search's own while that waits."""
        return max(1, self._spare_threads + self._is_awaited())

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        """A run that ends as planned takes no unfinished work, and so can be repeated."""
        is_planned = False
        try:
            with self.control.on_stop(lambda: self.halt.fill(1)):
                yield
            is_planned = self.control.reason in (None, Status.GAP_REACHED)
        finally:
            self.close(takes_solutions=not is_planned)

    def pay(self, work: float, report: Callable[[], object] = ignore) -> None:
        """Count the search's work, collect a job that is paid for, and begin the next."""
        self._owed -= work
        if self.job is not None and (self.job.done() if self.is_eager else self._owed <= 0):
            self.collect(report)
        if not self.control.stopped and self.incumbent.is_open():
            self.begin()
        if self.job is not None and self._owed <= 0 and not self.is_eager:
            self.collect(report)

    def begin(self) -> bool:
        """Begin the next job, unless one is under way. Says whether there is one now."""
        if self.job is None and not self._is_closed:
            with self.control.unstoppable(_STEP):
                job = next(self.upcoming, None)
            if job is not None:
                self._owed = job.work
                self.job = self._submit(job.steps, goes_first=True)
        return self.job is not None

    def collect(self, report: Callable[[], object] = ignore) -> None:
        """Wait for the job that is under way, and give the incumbent what it found."""
        assert self.job is not None
        self.wait_for(self.job, report)
        job, self.job = self.job, None
        self._take(job.result())

    def fill_the_time(self, steps: Steps) -> None:
        self._filler = self._submit(steps, goes_first=False)

    def wait_for_filler(self, report: Callable[[], object]) -> None:
        """It mostly ends at the time limit."""
        if self._filler is not None:
            self.wait_for(self._filler, report)

    def wait_for(self, job: Future[Found], report: Callable[[], object] = ignore) -> None:
        with self._changed:
            self._awaited = job
            self._changed.notify()
        reported = self.control.elapsed
        with self.statistics.timed("tours"):
            while not wait([job], _POLL_SECONDS).done:
                if self.control.stopped:
                    self.halt[0] = 1
                elif self.control.elapsed > reported + _REPORT_SECONDS:
                    reported = self.control.elapsed
                    report()

    def close(self, takes_solutions: bool) -> None:
        """End all jobs."""
        self._is_closed = True
        self.halt[0] = 1
        jobs = [job for job in (self.job, self._filler) if job is not None]
        self.job = self._filler = None
        self.upcoming = iter(())
        for job in jobs:
            self.wait_for(job)
        if self._thread is not None:
            self._thread.join()
        if takes_solutions:
            for found in [*(job.result() for job in jobs), Found(self.newest.solution)]:
                self._take(found)

    def _take(self, found: Found) -> None:
        with self.control.unstoppable(_STEP):
            is_sound = found.solution is None or self.incumbent.offer(found.solution)
        if is_sound and found.bound > -math.inf:
            self.incumbent.floor = max(self.incumbent.floor, found.bound)
            if self.incumbent.strengthen(found.bound) >= self.incumbent.value:
                self.incumbent.rule_out_all()

    def _submit(self, steps: Steps, goes_first: bool) -> Future[Found]:
        future = Future[Found]()
        with self._changed:
            if not self._unfinished:
                self._thread = threading.Thread(target=self._work, daemon=True)
                self._thread.start()
            self._unfinished.insert(len(self._unfinished) if goes_first else 0, (future, steps))
        return future

    def _is_awaited(self) -> bool:
        return self._awaited is not None and not self._awaited.done()

    def _work(self) -> None:
        """The jobs' own thread, which ends with the last of them."""
        has_jobs = True
        while has_jobs:
            with self._changed:
                self._changed.wait_for(lambda: self._spare_threads or self._is_awaited())
                future, steps = entry = self._unfinished[-1]
            if self._has_ended(future, steps):
                with self._changed:
                    self._unfinished.remove(entry)
                    has_jobs = bool(self._unfinished)

    def _has_ended(self, future: Future[Found], steps: Steps) -> bool:
        """Take one step."""
        if self._is_closed and inspect.getgeneratorstate(steps) == inspect.GEN_CREATED:
            steps.close()
        try:
            with self.control.unstoppable(_STEP):
                next(steps)
        except StopIteration as end:
            future.set_result(end.value or Found())
        except BaseException as error:
            future.set_exception(error)
        return future.done()
