"""Time limits and Ctrl-C for work that spends its time in compiled code."""

import contextlib
import math
import queue
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextvars import ContextVar
from typing import Any, TypeVar

from mincut.base.arrays import int_zeros
from mincut.base.compile_notice import compilations

T = TypeVar("T")

_POLL_SECONDS = 0.05  # too short for a person to notice, and too rare to slow the work
_COMPILED_IN_TIME = (
    "the time limit was reached, and compiling kernels took a part of it; "
    "`subtour compile` does that beforehand"
)

# Where work is done for another process: tells whether that one has lost interest.
abandoned: ContextVar[Callable[[], bool]] = ContextVar("abandoned", default=bool)


class Control:
    """Runs work on a thread of its own while the caller's thread watches the clock and Ctrl-C.

    Python delivers Ctrl-C to the waiting thread at once, so no signal handler is needed, and the
    work is never torn mid-update: it sees `reason` or `halt` and ends in good order.
    """

    def __init__(self, time_limit: float | None = None) -> None:
        self.started = time.perf_counter()
        self.time_limit = math.inf if time_limit is None else time_limit
        self.reason: str | None = None  # "time_limit", "interrupted", or what `stop` was given
        self.halt = int_zeros(1)  # the same news, for kernels
        self._hooks: list[Callable[[], object]] = []
        self._calling_hooks = threading.Lock()  # so that none runs after its block has ended
        self._requests: queue.SimpleQueue[Callable[[], object]] = queue.SimpleQueue()

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    @property
    def stopped(self) -> bool:
        if self.elapsed >= self.time_limit:
            self.stop("time_limit")
        return self.reason is not None

    def stop(self, reason: str) -> None:
        self.reason = self.reason or reason
        self.halt[0] = 1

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
        if callback is not None:
            answer: Future[object] = Future()
            self._requests.put(lambda: _settle(answer, lambda: callback(news)))
            try:
                if answer.result():
                    self.stop("interrupted")
            except KeyboardInterrupt:
                self.stop("interrupted")

    def run(self, work: Callable[[], T]) -> T:
        """Return `work()`. A first Ctrl-C asks it to stop; a second one is raised."""
        result: Future[T] = Future()
        compiled = compilations()
        result.add_done_callback(lambda _: self._requests.put(lambda: None))
        threading.Thread(target=_settle, args=(result, work), daemon=True).start()
        impatient = False
        while not result.done():
            try:
                self._watch()
            except KeyboardInterrupt:
                self.stop("interrupted")
                if impatient:
                    raise
                impatient = True
        if compilations() > compiled and 0 < self.time_limit < self.elapsed:
            warnings.warn(_COMPILED_IN_TIME, stacklevel=3)
        return result.result()

    def unless_stuck(self, work: Callable[[], T], grace: float) -> T | None:
        """Return `work()`, or None if it goes on for `grace` seconds after a stop.

        It is then left to end on a thread of its own, and nothing that it uses may be touched.
        Python waits for that thread at exit, as tearing down C++ code under it would abort.
        """
        result: Future[T] = Future()
        threading.Thread(target=_settle, args=(result, work), daemon=False).start()
        while not (result.done() or self.stopped):
            wait([result], _POLL_SECONDS)
        return result.result() if wait([result], grace).done else None

    def _watch(self) -> None:
        with contextlib.suppress(queue.Empty):
            self._requests.get(timeout=_POLL_SECONDS)()
        if abandoned.get()():
            self.stop("interrupted")
        if self.stopped:
            with self._calling_hooks:
                for hook in list(self._hooks):
                    hook()


def _settle(future: Future[Any], work: Callable[[], object]) -> None:
    try:
        future.set_result(work())
    except BaseException as error:
        future.set_exception(error)
