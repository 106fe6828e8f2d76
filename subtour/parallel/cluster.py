"""Workers on a Dask cluster. They need this package, and no shared disk."""

import asyncio
import contextlib
import contextvars
import functools
import math
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future
from pathlib import Path
from typing import Any

from mincut.base.errors import InputError
from mincut.base.interrupts import abandoned
from subtour.parallel.messages import LostWorker, Parcel, answer, request, settle

_CONNECT_SECONDS = 10  # a mistyped address should fail while its author is watching
_COUNT_SECONDS = 1.0  # between asking how many workers there are, as they come and go


class Cluster:
    def __init__(self, scheduler: str, most: int | None, modules: Iterable[str]) -> None:
        """Those `modules` that are one file go to the workers."""
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--scheduler needs Dask: pip install 'dask[distributed]'") from None
        try:
            self.client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach the Dask scheduler at {scheduler}: {error}") from None
        for name in modules:
            source = getattr(sys.modules.get(name), "__file__", None)
            if source and Path(source).name == f"{name}.py":
                self.client.upload_file(source)
        self.most, self.threads, self.counted = most, 0, -math.inf
        self.parcels: dict[str, Any] = {}

    @property
    def capacity(self) -> int:
        if time.monotonic() > self.counted + _COUNT_SECONDS:
            self.threads = 0
            with contextlib.suppress(OSError):
                if self.client.status == "running":
                    self.threads = sum(self.client.nthreads().values())
            self.counted = time.monotonic()
        return min(self.threads, self.most or self.threads)

    def start(self, tasks: int) -> None:
        """They run already."""

    def submit(
        self, work: Callable[..., Any], parcels: Sequence[Parcel], task: object
    ) -> Future[Any]:
        future, asked = Future[Any](), request(work, task)
        submit = functools.partial(self.client.submit, pure=False)
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                # Made by a task, and not scattered, so that a lost one can be made again.
                self.parcels = {
                    p.name: self.parcels.get(p.name) or submit(Parcel, p.name, p.data)
                    for p in parcels
                }
                remote = submit(_answer, asked, *(self.parcels[p.name] for p in parcels))
        except Exception as error:  # the scheduler is gone
            future.set_exception(LostWorker(f"{type(error).__name__}: {error}"))
        else:
            self.client.loop.add_callback(self._pass_on, remote, future)
        return future

    def close(self) -> None:
        self.client.close()

    async def _pass_on(self, remote: Any, future: Future[Any]) -> None:
        """On the client's loop. Dask's callbacks share one thread, which a lost result blocks."""
        try:
            answered = await self.client.gather(remote, asynchronous=True)
        except (Exception, asyncio.CancelledError) as error:  # as when a task keeps killing workers
            future.set_exception(LostWorker(f"{type(error).__name__}: {error}"))
        else:
            settle(future, answered)


def _answer(asked: bytes, *parcels: Parcel) -> bytes:
    """Dask cannot end a running task, so the work watches for its own cancelling."""
    from distributed import get_worker

    worker = get_worker()
    own = worker.state.tasks[worker.get_current_task()]
    context = contextvars.copy_context()
    context.run(abandoned.set, lambda: own.state == "cancelled")
    return context.run(answer, asked, parcels)
