"""Workers that are processes on this machine.

They are not multiprocessing's, whose children run the caller's script again, and whose pools fail
as a whole when one child dies.
"""

import atexit
import contextlib
import gc
import json
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import Any

from mincut.base.interrupts import stop_requested
from subtour.parallel.messages import LostWorker, Parcel, answer, request, settle

# A terminal or a job scheduler signals the whole group. The parent decides what that means.
_START = """
import signal
for name in {"SIGINT", "SIGTERM", "SIGHUP"} & vars(signal).keys():
    signal.signal(getattr(signal, name), signal.SIG_IGN)
import json, sys; sys.path[:], modules = json.loads(sys.argv[1])
from subtour.parallel.processes import serve; serve(modules)
"""
_OBJECTS_PER_COLLECTION = 200_000  # imports make most of the objects, and little garbage
_MOST_WORKERS_TO_JOIN = 4  # feeding any more takes much of this process's time
# For an idle thread to end. Ctrl-C can leave a future locked, and so hold one up for ever.
_JOIN_SECONDS = 5.0
# After so many quick jobs a child gets the next one early, as waiting for it would show.
_QUICK_IN_A_ROW, _QUICK_SECONDS = 3, 0.2

_INTERRUPT = None  # the message that asks a child to end its task early, and to begin no other

_Job = tuple[Future[Any], bytes, Sequence[Parcel]]


class _Child(subprocess.Popen[bytes]):
    def __init__(self, modules: list[str]) -> None:
        start = json.dumps([[os.fspath(entry) for entry in sys.path], modules])
        self.sending = threading.Lock()
        super().__init__(
            [sys.executable, "-P", "-W", "ignore", "-c", _START, start],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={"OPENBLAS_NUM_THREADS": "1"} | dict(os.environ),
        )

    def send(self, message: object) -> None:
        assert self.stdin is not None
        with self.sending:
            pickle.dump(message, self.stdin)
            self.stdin.flush()


class Processes:
    is_shared = False

    def __init__(self, count: int, modules: Sequence[str], joins_in: bool) -> None:
        """One starts with each of the first tasks, or else at `start`. They import `modules`.

        With `joins_in`, one of a few is a thread of this process, which is ready at once.
        """
        self.joins_in = joins_in and count <= _MOST_WORKERS_TO_JOIN
        self.capacity, self.modules = count, list(modules)
        self.jobs: queue.SimpleQueue[_Job | None] = queue.SimpleQueue()
        self.threads: list[threading.Thread] = []
        self.children: list[_Child] = []
        self.lock = threading.Lock()
        self.working_here = threading.Lock()
        self.is_interrupted = self.is_closed = False
        atexit.register(self.close)  # any later, Python would have frozen the threads

    def start(self, tasks: int) -> None:
        while len(self.threads) < min(tasks, self.capacity):
            self._add_worker()

    def submit(
        self, work: Callable[..., Any], parcels: Sequence[Parcel], task: object
    ) -> Future[Any]:
        future: Future[Any] = Future()
        self.jobs.put((future, request(work, task), parcels))
        if len(self.threads) < self.capacity:
            self._add_worker()
        return future

    def interrupt(self) -> None:
        with self.lock:
            self.is_interrupted = True
        for child in list(self.children):
            with contextlib.suppress(OSError, ValueError):  # it has died
                child.send(_INTERRUPT)

    def close(self) -> None:
        atexit.unregister(self.close)
        with self.lock:
            self.is_closed = True
        for child in list(self.children):
            child.kill()
        for _ in self.threads:
            self.jobs.put(None)
        with self.working_here:
            pass
        for thread in self.threads:
            thread.join(_JOIN_SECONDS)

    def _add_worker(self) -> None:
        target = self._work_here if self.joins_in and not self.threads else self._tend
        self.threads.append(threading.Thread(target=target, daemon=True))
        self.threads[-1].start()

    def _work_here(self) -> None:
        stop_requested.set(lambda: self.is_interrupted or self.is_closed)
        while (job := self.jobs.get()) is not None and not self.is_closed:
            with self.working_here:
                answered = answer(*job[1:])
            settle(job[0], answered)

    def _spawn(self) -> _Child:
        with self.lock:
            if self.is_closed:
                raise OSError("the work has ended")
            child = _Child(self.modules)
            self.children.append(child)
            return child

    def _tend(self) -> None:
        """Start a child, and another for the next job whenever one dies."""
        sent: deque[_Job | None] = deque()
        while not self.is_closed:
            child, cause = None, "its process died"
            try:
                child = self._spawn()
                self._feed(child, sent)
            except (OSError, EOFError, pickle.UnpicklingError) as error:
                cause = cause if child else f"its process did not start: {error}"
            self._bury(child)
            if (lost := sent.popleft() if sent else self.jobs.get()) is None:
                return
            lost[0].set_exception(LostWorker(cause))
            while sent:
                self.jobs.put(sent.pop())

    def _feed(self, child: _Child, sent: deque[_Job | None]) -> None:
        assert child.stdout is not None
        if self.is_interrupted:
            child.send(_INTERRUPT)
        held, quick, started = set[str](), 0, time.perf_counter()
        while True:
            with contextlib.suppress(queue.Empty):
                while len(sent) < 1 + (quick >= _QUICK_IN_A_ROW):
                    sent.append(job := self.jobs.get(block=not sent))
                    if job is None:
                        return
                    parcels = [parcel.name if parcel.name in held else parcel for parcel in job[2]]
                    held = {parcel.name for parcel in job[2]}
                    child.send((job[1], parcels))
            answered, now = pickle.load(child.stdout), time.perf_counter()
            quick, started = (quick + 1) * (now - started < _QUICK_SECONDS), now
            settle(sent.popleft()[0], answered)  # type: ignore[index]

    def _bury(self, child: _Child | None) -> None:
        if child is not None:
            child.kill()
            with contextlib.suppress(OSError), child:  # closes its pipes, and waits
                self.children.remove(child)


def serve(modules: list[str]) -> None:
    """A child's life. It ends with its parent, even in the middle of a task."""
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what an oracle prints is no answer
    sys.stdout = sys.stderr
    messages: queue.SimpleQueue[tuple[bytes, list[Parcel | str]]] = queue.SimpleQueue()
    interrupted = threading.Event()
    stop_requested.set(interrupted.is_set)

    def listen() -> None:
        with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                if (message := pickle.load(incoming)) is _INTERRUPT:
                    interrupted.set()
                else:
                    messages.put(message)
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    for name in modules:
        with contextlib.suppress(Exception):  # a task that needs it will say so
            __import__(name)
    held: dict[str, Parcel] = {}
    with contextlib.suppress(BrokenPipeError):
        while True:
            asked, sent = messages.get()
            parcels = [held[item] if isinstance(item, str) else item for item in sent]
            held = {parcel.name: parcel for parcel in parcels}
            pickle.dump(answer(asked, parcels), outgoing)
            outgoing.flush()
    os._exit(0)
