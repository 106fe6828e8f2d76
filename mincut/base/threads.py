"""Spreading calls over threads. Kernels release the GIL, so they run side by side."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")


def core_count() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count(threads: int | None) -> int:
    return threads or min(core_count(), 8)


def map_on_threads(function: Callable[[T], R], items: Sequence[T], threads: int) -> list[R]:
    if threads == 1 or len(items) < 2:
        return [function(item) for item in items]
    results: dict[int, R] = {}
    waiting = iter(list(enumerate(items)))

    def work() -> None:
        try:
            for index, item in waiting:
                results[index] = function(item)
        finally:
            list(waiting)  # after an error, the other threads take no more

    # The caller works too: a thread that sleeps and wakes costs as much as a short kernel.
    with ThreadPoolExecutor(threads - 1) as pool:
        helpers = [pool.submit(work) for _ in range(min(threads, len(items)) - 1)]
        work()
    for helper in helpers:
        helper.result()
    return [results[index] for index in range(len(items))]
