"""Workers on a Dask cluster. They need this package, and no shared disk.

A scheduler may die or fall silent at any time, so nothing here waits for it without a limit.
"""

import asyncio
import contextlib
import contextvars
import functools
import sys
import threading
import uuid
import warnings
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future, wait
from pathlib import Path
from typing import Any

from mincut.base.errors import InputError
from mincut.base.interrupts import in_background, stop_requested
from subtour.parallel.messages import LostWorker, NotBegun, Parcel, answer, encode, fail, settle

_CONNECT_SECONDS = 10  # a mistyped address should fail while its author is watching
_COUNT_SECONDS = 1.0  # between counts of the free threads, as workers and other jobs come and go
_REPLY_SECONDS = 3.0  # a scheduler that takes longer has no free threads for now
_MOST_SILENCES = 5  # in a row; then the scheduler is taken for dead
_CLOSE_SECONDS = 1.0  # a live scheduler takes milliseconds
_INTERRUPT_SECONDS = 10.0  # for running tasks to send their results so far
_BEGUN = ("executing", "long-running", "memory")  # a task's states on its worker

_interrupted = set[str]()  # on a worker: the names of the runs whose tasks must end early


class Cluster:
    """`Workers` on Dask."""

    is_shared = True

    def __init__(self, scheduler: Any, most: int | None, modules: Iterable[str]) -> None:
        """`scheduler` is an address or a Client. `modules` of a single file are uploaded."""
        self.owns_client = isinstance(scheduler, str)
        self.client = _connect(scheduler) if self.owns_client else _check_client(scheduler)
        self.address = self.client.scheduler.address
        self.loop = self.client.loop
        self.name = f"subtour-{uuid.uuid4().hex}"
        self.most_tasks = most or sys.maxsize
        self.slots = asyncio.Semaphore(self.most_tasks)
        self.parcels: dict[str, Any] = {}
        self.pending: dict[Future[Any], str] = {}  # each with its task's key
        self.threads: dict[str, int] = {}  # by worker
        self.free: dict[str, int] = {}  # the threads that no other job holds, by worker
        self.is_lost = self.has_warned = False
        self.closed = threading.Event()
        try:
            self._count_threads(_CONNECT_SECONDS)
            in_background(lambda: self._upload(modules)).result(_CONNECT_SECONDS)
        except Exception as error:
            self.close()
            cause = f"cannot use the Dask cluster at {self.address}: {_cause(error)}"
            raise InputError(cause) from None
        threading.Thread(target=self._monitor, daemon=True).start()

    @property
    def capacity(self) -> int:
        if not self.threads and not self.has_warned:
            trouble = "does not answer" if self.is_lost else "has no workers"
            warnings.warn(f"the Dask scheduler at {self.address} {trouble}", stacklevel=1)
        self.has_warned = not self.threads
        return min(sum(self.free.values()), self.most_tasks)

    def start(self, tasks: int) -> None:
        """A cluster's workers are running already."""

    def submit(
        self, work: Callable[..., Any], parcels: Sequence[Parcel], task: object
    ) -> Future[Any]:
        """Cancelling the future cancels the task."""
        request = encode((work, task))
        future = Future[Any]()
        key = self.pending[future] = f"{self.name}-{uuid.uuid4().hex}"
        future.add_done_callback(self.pending.pop)
        if self.is_lost:
            self._give_up()
            return future
        if not self.free:
            _free_own_thread()
        self.loop.add_callback(self._run, future, key, request, parcels)
        return future

    def interrupt(self) -> None:
        def end_tasks() -> None:
            mark = functools.partial(self.client.run, _interrupt, self.name, on_error="ignore")
            with contextlib.suppress(Exception):
                replies = in_background(mark).result(_REPLY_SECONDS)
                begun = set().union(*replies.values())
                for future, key in self.pending.copy().items():
                    if key not in begun:
                        fail(future, NotBegun())
            for future in wait(self.pending.copy(), _INTERRUPT_SECONDS).not_done:
                fail(future, LostWorker("its worker did not answer in time"))

        in_background(end_tasks)

    def close(self) -> None:
        if self.closed.is_set():
            return
        self.closed.set()
        for future in self.pending.copy():
            future.cancel()
        self.parcels = {}
        if self.owns_client:
            wait([in_background(lambda: self.client.close(_CLOSE_SECONDS))], _CLOSE_SECONDS)

    def _upload(self, modules: Iterable[str]) -> None:
        for name in modules:
            source = getattr(sys.modules.get(name), "__file__", None)
            if source and Path(source).name == f"{name}.py":
                self.client.upload_file(source)

    def _count_threads(self, seconds: float) -> None:
        client = self.client
        threads = client.sync(client.scheduler.ncores, callback_timeout=seconds)
        running = client.sync(client.scheduler.processing, callback_timeout=seconds)
        free = {}
        for worker, count in threads.items():
            foreign = sum(not str(key).startswith(self.name) for key in running.get(worker, ()))
            if foreign < count:
                free[worker] = count - foreign
        self.threads = threads
        self.free = free

    def _monitor(self) -> None:
        silences = 0
        while not self.closed.wait(_COUNT_SECONDS):
            try:
                self._count_threads(_REPLY_SECONDS)
                silences = 0
            except Exception:
                self.free = {}
                silences += 1
            if silences == _MOST_SILENCES or self.client.status == "closed":
                self.is_lost = True
                self.threads = self.free = {}
                self._give_up()
                return

    def _give_up(self) -> None:
        cause = f"the workers were lost: the Dask scheduler at {self.address} does not answer"
        for future in self.pending.copy():
            fail(future, LostWorker(cause))

    async def _run(
        self, future: Future[Any], key: str, request: bytes, parcels: Sequence[Parcel]
    ) -> None:
        """Runs on the client's loop, as one lost result would block all of Dask's own callbacks."""
        waiting = asyncio.current_task()
        assert waiting is not None
        future.add_done_callback(lambda _: self.loop.add_callback(waiting.cancel))
        try:
            async with self.slots:
                if not future.done():
                    remote = self._send(key, request, parcels)
                    try:
                        settle(future, await self.client.gather(remote, asynchronous=True))
                    finally:
                        remote.release()
        except (Exception, asyncio.CancelledError) as error:
            if self.client.status == "running":  # as when a task keeps killing workers
                fail(future, LostWorker(_cause(error)))
            # Otherwise the monitor says that the scheduler is lost.

    def _send(self, key: str, request: bytes, parcels: Sequence[Parcel]) -> Any:
        options: dict[str, Any] = {}
        if self.free and self.free.keys() != self.threads.keys():
            options = {"workers": list(self.free), "allow_other_workers": True}
        submit = functools.partial(self.client.submit, **options)
        held = {}
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            for parcel in parcels:
                # Made by a task, and not scattered, so that a lost one can be made again.
                held[parcel.name] = self.parcels.get(parcel.name) or submit(
                    Parcel, parcel.name, parcel.data, key=f"{self.name}-parcel-{parcel.name}"
                )
            self.parcels = held
            return submit(_answer, self.name, request, *held.values(), key=key)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'dask[distributed]'") from None
    # Dask's own timeout does not cover a scheduler that accepts the call and then says nothing.
    attempt = in_background(lambda: Client(address, timeout=_CONNECT_SECONDS, set_as_default=False))

    def close_if_late(_: object) -> None:
        if attempt.exception() is None:
            attempt.result().close()

    try:
        return attempt.result(_CONNECT_SECONDS)
    except Exception as error:
        attempt.add_done_callback(close_if_late)
        cause = _cause(error)
        if address.startswith("tls://") and not isinstance(error, OSError):
            cause = "TLS needs the certificates in Dask's settings (distributed.comm.tls)"
        raise InputError(f"cannot reach the Dask scheduler at {address}: {cause}") from None


def _check_client(client: Any) -> Any:
    if client.status != "running":
        raise InputError(f"the Dask client is {client.status}")
    if client.asynchronous:
        raise InputError("the Dask client is asynchronous; give its scheduler's address instead")
    return client


def _cause(error: BaseException) -> str:
    if isinstance(error, TimeoutError):
        return "it does not answer"
    return f"{type(error).__name__}: {error}"


def _free_own_thread() -> None:
    """A batch inside a Dask task would otherwise wait for the thread that it holds itself."""
    from distributed import secede
    from distributed.threadpoolexecutor import thread_state

    if getattr(thread_state, "proceed", False):
        secede()


def _interrupt(name: str, dask_worker: Any) -> list[str]:
    """On each worker. Returns the keys of the tasks that will still give a result."""
    _interrupted.add(name)
    tasks = dask_worker.state.tasks.items()
    return [key for key, task in tasks if str(key).startswith(name) and task.state in _BEGUN]


def _answer(name: str, request: bytes, *parcels: Parcel) -> bytes:
    """Dask cannot end a running task, so the work watches for its own cancelling."""
    from distributed import get_worker

    worker = get_worker()
    own = worker.state.tasks[worker.get_current_task()]
    context = contextvars.copy_context()
    context.run(stop_requested.set, lambda: own.state == "cancelled" or name in _interrupted)
    return context.run(answer, request, parcels)
