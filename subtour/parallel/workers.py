"""Where tasks run: in spawned local processes, or on a Dask cluster.

Both yield each task as it ends, with its result, or with the error if its worker was lost.
"""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import TypeVar

from mincut.base.errors import InputError

T = TypeVar("T")
R = TypeVar("R")

_CONNECT_SECONDS = 10  # a mistyped address should fail while its author is watching


def _serve_parent() -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()

    def watch() -> None:
        if parent is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _new_process() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _serve_parent)


def run_locally(
    work: Callable[[T], R], tasks: list[T], workers: int
) -> Iterator[tuple[T, R | Exception]]:
    """Each worker is a pool of its own, so a crash costs only the task that caused it."""
    waiting, idle = tasks[::-1], [_new_process() for _ in range(min(workers, len(tasks)))]
    running: dict[Future[R], tuple[T, ProcessPoolExecutor]] = {}
    others = multiprocessing.active_children()
    try:
        while waiting or running:
            while waiting and idle:
                task, process = waiting.pop(), idle.pop()
                running[process.submit(work, task)] = (task, process)
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                task, process = running.pop(future)
                try:
                    outcome: R | Exception = future.result()
                except BrokenProcessPool:
                    outcome, process = RuntimeError("its process died"), _new_process()
                idle.append(process)
                yield task, outcome
    finally:
        for child in multiprocessing.active_children() if running else ():
            if child not in others:
                child.terminate()
        for process in [*idle, *(process for _, process in running.values())]:
            process.shutdown()


def run_on_dask(
    work: Callable[[T], R], tasks: list[T], scheduler: str, modules: Iterable[str]
) -> Iterator[tuple[T, R | Exception]]:
    """Workers need this package. The tasks, and those `modules` that are one file, go to them."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'dask[distributed]'") from None
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the Dask scheduler at {scheduler}: {error}") from None
    with client:
        for name in modules:
            source = getattr(sys.modules.get(name), "__file__", None)
            if source and Path(source).name == f"{name}.py":
                client.upload_file(source)
        futures = {client.submit(work, task, pure=False): task for task in tasks}
        for future in as_completed(futures, loop=client.loop):
            try:
                outcome = future.result()
            except Exception as error:  # Dask gives up on a task that keeps killing workers
                outcome = error
            future.release()
            yield futures[future], outcome
