"""Work beside the search, in steps, on the threads that the search leaves free."""

import threading
from collections.abc import Generator
from concurrent.futures import Future, wait
from typing import Any, TypeVar

T = TypeVar("T")
Steps = Generator[None, None, T]


class Background:
    """The job that was submitted last goes first. Each step may use so many `threads`."""

    def __init__(self, threads: int) -> None:
        self.spare = threads - 1
        self.jobs: list[tuple[Future[Any], Steps[Any]]] = []
        self.awaited: Future[Any] | None = None
        self.changed = threading.Condition()
        self.is_running = False
        self.thread: threading.Thread | None = None

    @property
    def threads(self) -> int:
        return max(1, self.spare + self._is_awaited())

    def submit(self, steps: Steps[T]) -> Future[T]:
        future: Future[T] = Future()
        with self.changed:
            self.jobs.append((future, steps))
            if not self.is_running:
                self.is_running = True
                self.thread = threading.Thread(target=self._run, daemon=True)
                self.thread.start()
        return future

    def wait_for(self, future: Future[Any], seconds: float | None = None) -> bool:
        """The jobs get one more thread while the caller waits. Says whether this one is done."""
        with self.changed:
            self.awaited = future
            self.changed.notify()
        return bool(wait([future], seconds).done)

    def finish(self) -> None:
        """Wait until all jobs and their thread have ended."""
        for future, _ in list(self.jobs):
            self.wait_for(future)
        if self.thread is not None:
            self.thread.join()

    def _is_awaited(self) -> bool:
        return self.awaited is not None and not self.awaited.done()

    def _run(self) -> None:
        while True:
            with self.changed:
                self.changed.wait_for(lambda: not self.jobs or self.spare or self._is_awaited())
                if not self.jobs:
                    self.is_running = False
                    return
                future, steps = job = self.jobs[-1]
            try:
                next(steps)
                continue
            except StopIteration as end:
                future.set_result(end.value)
            except BaseException as error:
                future.set_exception(error)
            with self.changed:
                self.jobs.remove(job)
