"""Time limits and Ctrl-C for work that spends its time in compiled code."""

import contextlib
import math
import threading
import time
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextvars import ContextVar
from typing import Any, TypeVar

from mincut.base.arrays import int_zeros
from mincut.base.compile_notice import compilations
from mincut.base.readable import listed
from mincut.base.statuses import Status

T = TypeVar("T")

_POLL_SECONDS = 0.05  # too short for a person to notice, and too rare to slow the work
_NOTICEABLE_SECONDS = 0.5  # past a time limit
_COMPILED_IN_TIME = (
    "the time limit was reached, and compiling kernels took a part of it; "
    "`subtour compile` does that beforehand"
)


def ignore(*_: object) -> None:
    """The callback of a caller who has none."""


# Tells whether a stop was asked for from outside: by a signal, or by a worker's parent.
stop_requested: ContextVar[Callable[[], bool]] = ContextVar("stop_requested", default=lambda: False)


class Control:
    """Runs work on a thread of its own while the caller's thread watches the clock and Ctrl-C.

    Python delivers Ctrl-C to the waiting thread at once, so no signal handler is needed, and the
    work is never torn mid-update: it sees `reason` or `halt` and ends in good order.
    """

    def __init__(self, time_limit: float | None = None) -> None:
        self.started = time.perf_counter()
        self.time_limit = math.inf if time_limit is None else time_limit
        self.reason: Status | None = None  # why the work must stop
        self.halt = int_zeros(1)  # set together with `reason`, for kernels to poll
        self.failure: str | None = None
        self._overruns = defaultdict[str, float](float)  # each step's seconds past the time limit
        self._hooks: list[Callable[[], object]] = []
        self._calling_hooks = threading.Lock()  # so that none runs after its block has ended
        # An exception may hit the caller's thread anywhere. So a callback stays in `_call` until
        # it has been made, and the bells carry no data: they only wake the two threads.
        self._call: Callable[[], object] | None = None
        self._caller_bell = _Bell()
        self._worker_bell = _Bell()
        self._caller_has_left = False

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    @property
    def stopped(self) -> bool:
        if self.elapsed >= self.time_limit:
            self.stop(Status.TIME_LIMIT)
        return self.reason is not None

    def stop(self, reason: Status) -> None:
        self.reason = self.reason or reason
        self.halt[0] = 1

    def explained(self, status: Status) -> str:
        """As a result has it: work that was stopped says why."""
        return str(self.reason if status == Status.STOPPED else status)

    def fail(self, error: Exception) -> None:
        """Stop as at a time limit, so that what the work has found so far is still returned."""
        self.failure = self.failure or str(error) or "out of memory"
        self.stop(Status.SOLVER_ERROR)

    @contextlib.contextmanager
    def unstoppable(self, step: str) -> Iterator[None]:
        """Name a step that cannot be cut short, in case the time limit passes in it."""
        began = self.elapsed
        try:
            yield
        finally:
            self._overruns[step] += max(0.0, self.elapsed - max(began, self.time_limit))

    @contextlib.contextmanager
    def on_stop(self, hook: Callable[[], object]) -> Iterator[None]:
        """Within the block, have the watching thread call `hook` once the work must stop."""
        self._hooks.append(hook)
        try:
            yield
        finally:
            with self._calling_hooks:
                self._hooks.remove(hook)

    def notify(self, callback: Callable[[T], object] | None, news: T) -> None:
        """Call a user's callback on the caller's thread. A true result stops the work."""
        if callback is None:
            return
        self._call = lambda: callback(news)
        self._caller_bell.ring()
        while self._call is not None and not self._caller_has_left:
            self._worker_bell.wait()

    def run(self, work: Callable[[], T], meanwhile: Callable[[], object] = ignore) -> T:
        """Return `work()`. The caller's thread calls `meanwhile` now and then while it waits.

        A first Ctrl-C asks the work to stop, and a second one is raised at once. Any other
        exception in the caller's thread stops the work, and is raised when that has ended.
        """
        result: Future[T] = Future()
        compiled = compilations()
        # An exception can leave a future locked, so this thread reads it only after the end.
        ended: list[bool] = []

        def work_and_tell() -> None:
            _settle(result, work)
            ended.append(True)
            self._caller_bell.ring()

        thread = threading.Thread(target=work_and_tell, daemon=True)
        try:
            thread.start()
            self._watch_until(lambda: bool(ended), meanwhile)
        except BaseException as error:
            self.stop(Status.INTERRUPTED)
            self._caller_has_left = True
            time.sleep(_POLL_SECONDS)  # the thread may be only starting
            while thread.is_alive() and not isinstance(error, KeyboardInterrupt):
                self._call_hooks()
                thread.join(_POLL_SECONDS)
            raise
        thread.join()
        if compilations() > compiled and 0 < self.time_limit < self.elapsed:
            warnings.warn(_COMPILED_IN_TIME, stacklevel=3)
        elif (total := sum(self._overruns.values())) > _NOTICEABLE_SECONDS:
            steps = [step for step, seconds in self._overruns.items() if seconds > total / 10]
            warnings.warn(overrun_note(self.elapsed - self.time_limit, steps), stacklevel=3)
        if self.failure is not None:
            warnings.warn(f"the run ended early: {self.failure}", stacklevel=3)
        return result.result()

    def unless_stuck(self, work: Callable[[], T], grace: float) -> T | None:
        """Return `work()`, or None if it goes on for `grace` seconds after a stop.

        It is then left to end on a thread of its own, and nothing that it uses may be touched.
        Python waits for that thread at exit, as tearing down C++ code under it would abort.
        """
        result = in_background(work, daemon=False)
        while not (result.done() or self.stopped):
            wait([result], _POLL_SECONDS)
        return result.result() if wait([result], grace).done else None

    def _watch_until(self, has_ended: Callable[[], bool], meanwhile: Callable[[], object]) -> None:
        had_ctrl_c = False
        while not has_ended():
            try:
                self._watch(meanwhile)
            except KeyboardInterrupt:
                self.stop(Status.INTERRUPTED)
                if had_ctrl_c or stop_requested.get()():
                    raise
                had_ctrl_c = True

    def _watch(self, meanwhile: Callable[[], object]) -> None:
        self._caller_bell.wait()
        if stop_requested.get()():
            self.stop(Status.INTERRUPTED)
        if self._call is not None:
            self._answer(self._call)
        if self.stopped:
            self._call_hooks()
        else:
            meanwhile()

    def _answer(self, call: Callable[[], object]) -> None:
        try:
            if call():
                self.stop(Status.INTERRUPTED)
        except KeyboardInterrupt:
            self.stop(Status.INTERRUPTED)
        self._call = None
        self._worker_bell.ring()

    def _call_hooks(self) -> None:
        with self._calling_hooks:
            for hook in list(self._hooks):
                hook()


def overrun_note(seconds: float, steps: list[str]) -> str:
    return f"the time limit was passed by {seconds:.1f} s, as {listed(steps)} cannot be cut short"


class _Bell:
    """Wakes a thread that polls.

    It is a bare lock. An exception can tear an Event, and a signal can make a SimpleQueue miss its
    timeout and wait for ever.
    """

    def __init__(self) -> None:
        self._silent = threading.Lock()
        self._silent.acquire()

    def ring(self) -> None:
        with contextlib.suppress(RuntimeError):  # it is ringing already
            self._silent.release()

    def wait(self) -> None:
        self._silent.acquire(timeout=_POLL_SECONDS)


def in_background(work: Callable[[], T], daemon: bool = True) -> Future[T]:
    """Start work that may never return, so that the caller can stop waiting for it."""
    result: Future[T] = Future()
    threading.Thread(target=_settle, args=(result, work), daemon=daemon).start()
    return result


def _settle(future: Future[Any], work: Callable[[], object]) -> None:
    try:
        future.set_result(work())
    except BaseException as error:
        future.set_exception(error)
