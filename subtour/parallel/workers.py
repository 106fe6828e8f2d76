"""Where cells run: in spawned local processes, or on a Dask cluster."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path

from mincut.base.errors import InputError
from subtour.bench.cells import Cell, run_cell
from subtour.bench.statistics import Row

_CONNECT_SECONDS = 10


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


def run_locally(cells: list[Cell], workers: int) -> Iterator[Row]:
    """Each worker is a pool of its own, so a crash costs only the cell that caused it."""
    waiting, idle = cells[::-1], [_new_process() for _ in range(min(workers, len(cells)))]
    running: dict[Future[Row], tuple[Cell, ProcessPoolExecutor]] = {}
    others = multiprocessing.active_children()
    try:
        while waiting or running:
            while waiting and idle:
                cell, process = waiting.pop(), idle.pop()
                running[process.submit(run_cell, cell)] = (cell, process)
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                cell, process = running.pop(future)
                try:
                    row = future.result()
                except BrokenProcessPool:
                    row, process = cell.failed(RuntimeError("its process died")), _new_process()
                idle.append(process)
                yield row
    finally:
        for child in multiprocessing.active_children() if running else ():
            if child not in others:
                child.terminate()
        for process in [*idle, *(process for _, process in running.values())]:
            process.shutdown()


def run_on_dask(cells: list[Cell], scheduler: str) -> Iterator[Row]:
    """Workers need this package. Instances and single-file oracles are sent to them."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'dask[distributed]'") from None
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the Dask scheduler at {scheduler}: {error}") from None
    with client:
        for name in {cell.oracle.partition(":")[0] for cell in cells if ":" in cell.oracle}:
            source = getattr(sys.modules.get(name), "__file__", None)
            if source and Path(source).name == f"{name}.py":
                client.upload_file(source)
        futures = {client.submit(run_cell, cell, pure=False): cell for cell in cells}
        for future in as_completed(futures, loop=client.loop):
            try:
                row = future.result()
            except Exception as error:  # Dask gives up on a cell that keeps killing workers
                row = futures[future].failed(error)
            future.release()
            yield row
