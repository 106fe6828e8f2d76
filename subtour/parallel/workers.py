"""Running tasks on local processes or on a Dask cluster: for sweeps, batches and the tree."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, wait
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, TypeVar

from mincut.base.errors import InputError, check_number
from mincut.base.threads import core_count
from subtour.parallel.messages import LostWorker, NotBegun, Parcel
from subtour.parallel.processes import Processes

if TYPE_CHECKING:
    from distributed import Client

T = TypeVar("T")
R = TypeVar("R")
Scheduler: TypeAlias = "str | Client | None"

_MOST_WORKERS = 2**16
# Results are collected, and tasks read, in turns. One at a time, each would find cold CPU caches.
_TURN_SECONDS = 0.2
_TASKS_PER_WORKER, _TURNS_AHEAD = 3, 2  # sent ahead, so that no worker waits for the next turn
_MOST_WAITING = 1000  # results that wait for a slow earlier task; then no more tasks are begun


class Workers(Protocol):
    """Somewhere for tasks to run."""

    is_shared: bool  # whether other jobs on the workers may delay a task without limit

    @property
    def capacity(self) -> int:
        """How many tasks can run at once."""

    def start(self, tasks: int) -> None:
        """Get ready for so many tasks that are still to come."""

    def submit(self, work: Callable[..., R], parcels: Sequence[Parcel], task: object) -> Future[R]:
        """Call `work` with the parcels' values and the task. The error may be `LostWorker`."""

    def interrupt(self) -> None:
        """Ask the running tasks for their results so far. The others end with `NotBegun`."""

    def close(self) -> None:
        """End whatever still runs."""


def check_workers(count: int | None, scheduler: Scheduler) -> None:
    check_number("workers", count, 1, _MOST_WORKERS, whole=True)
    client = getattr(sys.modules.get("distributed"), "Client", str)
    if scheduler is not None and (scheduler == "" or not isinstance(scheduler, (str, client))):
        raise InputError(
            f"the scheduler must be an address, as tcp://host:8786, or a Client, not {scheduler!r}"
        )


def open_workers(
    count: int | None,
    scheduler: Scheduler,
    modules: Sequence[str] = (),
    joins_in: bool = False,
) -> contextlib.closing[Workers]:
    """By default all cores, or the whole cluster. `modules` are those that the tasks need."""
    if scheduler:
        from subtour.parallel.cluster import Cluster  # asyncio would slow every start

        return contextlib.closing(Cluster(scheduler, count, modules))
    return contextlib.closing(Processes(count or core_count(), modules, joins_in))


def as_they_end(
    work: Callable[[T], R], tasks: Iterable[T], workers: Workers
) -> Iterator[tuple[T, R | Exception]]:
    """Each task with its result or its error. Tasks are taken only as there is room for them."""
    return _Dispatcher(work, workers).run((task, task) for task in tasks)


def in_order(
    work: Callable[[Any], Any],
    entries: Iterable[tuple[T, Any]],
    workers: Workers,
    is_task: Callable[[Any], bool],
    on_end: Callable[[T, Any], R],
    is_stopped: Callable[[], bool] = lambda: False,
) -> Iterator[R]:
    """Yield `on_end(tag, outcome)` for each entry in order, calling it as soon as the task ends.

    An entry is a tag with a task, or with an outcome that is known already.
    A task whose worker is lost gets a second chance. Once `is_stopped`, the running tasks end
    early, and those that were not begun are left out.
    """
    ended: dict[int, R] = {}
    due = 0
    numbered = (((place, tag), task) for place, (tag, task) in enumerate(entries))
    dispatcher = _Dispatcher(work, workers, is_task, is_stopped, ended.__len__, retries=1)
    try:
        for (place, tag), outcome in dispatcher.run(numbered):
            ended[place] = on_end(tag, outcome)
            while due in ended:
                yield ended.pop(due)
                due += 1
    except KeyboardInterrupt:
        if not is_stopped():  # after a stop, Ctrl-C only ends the wait for the running tasks
            raise
    yield from (ended[place] for place in sorted(ended))


@dataclass
class _Dispatcher:
    """Keeps the workers supplied with tasks, and collects the outcomes."""

    work: Callable[[Any], Any]
    workers: Workers
    is_task: Callable[[Any], bool] = lambda _: True
    is_stopped: Callable[[], bool] = lambda: False
    count_waiting: Callable[[], int] = lambda: 0  # outcomes that the caller holds back
    retries: int = 0
    running: dict[Future[Any], tuple[Any, Any, int]] = field(default_factory=dict)
    pace: int = 0  # how many tasks ended in the last turn
    last_turn: float = field(default_factory=time.perf_counter)

    def run(self, entries: Iterable[tuple[T, Any]]) -> Iterator[tuple[T, Any]]:
        for tag, task in entries:
            if self.is_task(task):
                self._submit(tag, task, self.retries)
            else:
                yield tag, task
            if time.perf_counter() > self.last_turn + _TURN_SECONDS:  # the entries come slowly
                yield from self._take_turn(0)
            while self._is_busy() and (self._is_full() or self.count_waiting() >= _MOST_WAITING):
                yield from self._take_turn(_TURN_SECONDS)
            if self.is_stopped():
                break
        while self._is_busy():
            yield from self._take_turn(_TURN_SECONDS)
        if self.running:
            self.workers.interrupt()
        while self.running:
            yield from self._take_turn(_TURN_SECONDS)

    def _submit(self, tag: Any, task: Any, retries: int) -> None:
        try:
            future = self.workers.submit(self.work, (), task)
        except InputError as error:  # this task cannot be sent, but the next may
            future = Future()
            future.set_exception(error)
        self.running[future] = tag, task, retries

    def _is_busy(self) -> bool:
        return bool(self.running) and not self.is_stopped()

    def _is_full(self) -> bool:
        ahead = _TASKS_PER_WORKER * self.workers.capacity + _TURNS_AHEAD * self.pace
        return len(self.running) >= ahead

    def _take_turn(self, seconds: float) -> Iterator[tuple[Any, Any]]:
        ended = wait(self.running, seconds).done
        self.pace = len(ended)
        self.last_turn = time.perf_counter()
        for future in [future for future in self.running if future in ended]:
            tag, task, retries = self.running.pop(future)
            error = future.exception()
            if retries and isinstance(error, LostWorker):
                self._submit(tag, task, retries - 1)
            elif not isinstance(error, NotBegun):
                yield tag, error or future.result()
