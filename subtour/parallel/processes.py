"""Workers that are processes on this machine.

Multiprocessing's children run the caller's script again, and its pools fail as a whole when one
child dies. So do loky's pools, whose workers also outlive a killed parent, and cannot be asked
for a running task's result so far.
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
from typing import Any, NamedTuple

from mincut.base.interrupts import stop_requested
from subtour.parallel.messages import LostWorker, Parcel, answer, encode, settle

# A terminal or a job scheduler signals the whole group. The parent decides what that means.
_START = """
import signal
for name in {"SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"} & vars(signal).keys():
    signal.signal(getattr(signal, name), signal.SIG_IGN)
import json, sys; sys.path[:], modules = json.loads(sys.argv[1])
from subtour.parallel.processes import serve; serve(modules)
"""
_OBJECTS_PER_COLLECTION = 200_000  # imports make most of the objects, and little garbage
_MOST_WORKERS_TO_JOIN = 4  # with more, this process is busy enough sending them jobs
# The wait for an idle thread to end. Ctrl-C can leave a future locked, which blocks it for ever.
_JOIN_SECONDS = 5.0
# After so many quick jobs a child is sent its next job early, so that it does not idle between two.
_QUICK_IN_A_ROW, _QUICK_SECONDS = 3, 0.2

_INTERRUPT = None  # the message that asks a child to end its task early, and to begin no other


class _Job(NamedTuple):
    future: Future[Any]
    request: bytes
    parcels: Sequence[Parcel]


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
    """`Workers` on this machine."""

    is_shared = False

    def __init__(self, count: int, modules: Sequence[str], joins_in: bool) -> None:
        """Up to `count` workers start as tasks come, or at `start`. They import `modules`.

        With `joins_in` and few workers, the first is a thread of this process, ready at once.
        """
        self.joins_in = joins_in and count <= _MOST_WORKERS_TO_JOIN
        self.capacity = count
        self.modules = list(modules)
        self.jobs: queue.SimpleQueue[_Job | None] = queue.SimpleQueue()  # None ends a thread
        self.threads: list[threading.Thread] = []
        self.children: list[_Child] = []
        self.lock = threading.Lock()
        self.working_here = threading.Lock()
        self.is_interrupted = self.is_closed = False
        atexit.register(self.close)  # any later, Python would have frozen the threads

    def start(self, tasks: int) -> None:
        while len(self.threads) < min(tasks, self.capacity):
            target = self._work_here if self.joins_in and not self.threads else self._supervise
            self.threads.append(threading.Thread(target=target, daemon=True))
            self.threads[-1].start()

    def submit(
        self, work: Callable[..., Any], parcels: Sequence[Parcel], task: object
    ) -> Future[Any]:
        future: Future[Any] = Future()
        self.jobs.put(_Job(future, encode((work, task)), parcels))
        self.start(len(self.threads) + 1)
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
        with self.working_here:  # waits for the task that runs in this process
            pass
        for thread in self.threads:
            thread.join(_JOIN_SECONDS)

    def _work_here(self) -> None:
        stop_requested.set(lambda: self.is_interrupted or self.is_closed)
        while (job := self.jobs.get()) is not None and not self.is_closed:
            with self.working_here:
                reply = answer(job.request, job.parcels)
            settle(job.future, reply)

    def _supervise(self) -> None:
        """Run a child. When it dies, fail the job that it was on, and start another child."""
        sent: deque[_Job | None] = deque()
        while not self.is_closed:
            try:
                self._run_child(sent)
                cause = "its process died"
            except OSError as error:
                cause = f"its process did not start: {error}"
            lost = sent.popleft() if sent else self.jobs.get()
            if lost is None:
                return
            lost.future.set_exception(LostWorker(cause))
            while sent:
                self.jobs.put(sent.pop())

    def _run_child(self, sent: deque[_Job | None]) -> None:
        with self.lock:
            if self.is_closed:
                raise OSError("the work has ended")
            child = _Child(self.modules)
            self.children.append(child)
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):  # it has died
            self._send_jobs(child, sent)
        child.kill()
        with contextlib.suppress(OSError), child:  # closes its pipes, and waits
            self.children.remove(child)

    def _send_jobs(self, child: _Child, sent: deque[_Job | None]) -> None:
        """`sent` holds the jobs that the child has not answered yet."""
        assert child.stdout is not None
        if self.is_interrupted:
            child.send(_INTERRUPT)
        held = set[str]()  # the child keeps the parcels of its last job, so their names will do
        quick_jobs = 0
        started = time.perf_counter()
        while True:
            most_sent = 2 if quick_jobs >= _QUICK_IN_A_ROW else 1
            with contextlib.suppress(queue.Empty):
                while len(sent) < most_sent:
                    sent.append(job := self.jobs.get(block=not sent))
                    if job is None:
                        return
                    parcels = [each.name if each.name in held else each for each in job.parcels]
                    held = {parcel.name for parcel in job.parcels}
                    child.send((job.request, parcels))
            reply = pickle.load(child.stdout)
            now = time.perf_counter()
            quick_jobs = quick_jobs + 1 if now - started < _QUICK_SECONDS else 0
            started = now
            settle(sent.popleft().future, reply)  # type: ignore[union-attr]


def serve(modules: list[str]) -> None:
    """A child's main loop. The child ends with its parent, even in the middle of a task."""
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
    with contextlib.suppress(OSError):  # the parent has gone
        while True:
            request, sent = messages.get()
            parcels = [held[item] if isinstance(item, str) else item for item in sent]
            held = {parcel.name: parcel for parcel in parcels}
            pickle.dump(answer(request, parcels), outgoing)
            outgoing.flush()
    os._exit(0)
