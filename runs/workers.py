"""What workers gain on long searches: two real ones, and more in two simulations."""

import argparse
import contextlib
import gc
import heapq
import itertools
import pickle
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from pathlib import Path
from statistics import geometric_mean
from types import SimpleNamespace
from typing import Any
from unittest import mock

import subtour as library
from runs.measuring import Row, collect, warm_up
from subtour.engine import remote_nodes
from subtour.engine.node_solver import NodeSolver
from subtour.engine.records.state import Outcome, Task
from subtour.instance.random_instances import uniform
from subtour.parallel.messages import Parcel
from subtour.solving import solve as optimum

CITIES, SEARCHES = 1500, 5  # seeds are tried from 0 on, until so many searches were long
LEAST_SECONDS, MOST_SECONDS = 60, 600
REPLAYED_WORKERS, SIMULATED_WORKERS = (2, 16, 256), 16


def _bytes_each(records: dict[str, object]) -> float:
    """In memory, with what they share counted once."""
    seen, waiting = {}, [records]
    while waiting:
        if id(item := waiting.pop()) not in seen and not isinstance(item, type):
            seen[id(item)] = sys.getsizeof(item)
            waiting += gc.get_referents(item)
    return sum(seen.values()) / len(records)


def _recorded(
    instance: library.Instance, proof: Path
) -> tuple[library.SolveResult, dict[str, float], Row]:
    """A search on one thread, each node's seconds in the order solved, and its memory."""
    seconds, solve, widest, solved = {}, NodeSolver.solve, {}, {}

    def watched(
        solver: NodeSolver, task: Task, on_round: Callable[[library.Round], object]
    ) -> Outcome:
        nonlocal widest, solved
        widest, solved = max(widest, dict(solver.state.open), key=len), solver.state.solved
        started, outcome = time.perf_counter(), solve(solver, task, on_round)
        seconds[task.node.sides] = time.perf_counter() - started
        return outcome

    with mock.patch.object(NodeSolver, "solve", watched):
        result = library.solve(instance, threads=1, certificate=proof, time_limit=MOST_SECONDS)
    sizes = {"open": _bytes_each(widest), "solved": _bytes_each(solved)}
    return (
        result,
        seconds,
        {f"bytes for each {name} node": round(size) for name, size in sizes.items()},
    )


def _replayed(seconds: dict[str, float], workers: int) -> float:
    """The speed-up if each node took as long as it did, and could begin once its parent ended."""
    rank = {sides: place for place, sides in enumerate(seconds)}
    now, ready, running = 0.0, [""], []
    while ready or running:
        ready.sort(key=rank.__getitem__, reverse=True)
        while ready and len(running) < workers:
            heapq.heappush(running, (now + seconds[ready[-1]], ready.pop()))
        now, sides = heapq.heappop(running)
        ready += [sides + side for side in "01" if sides + side in seconds]
    return sum(seconds.values()) / now


class _TakingTurns:
    """Workers that share this process. Their results arrive as if each had a core of its own."""

    is_shared = False
    capacity = SIMULATED_WORKERS

    def __init__(self) -> None:
        self.started = time.perf_counter()
        self.now = 0.0
        self.idle: list[Any] = []
        self.busy: list[tuple[float, Future[Any], Any, Any]] = []

    def start(self, tasks: int) -> None:
        pass

    def close(self) -> None:
        pass

    def submit(
        self, work: Callable[..., Any], parcels: Sequence[Parcel], task: Task
    ) -> Future[Any]:
        began = time.perf_counter()
        self.now = self.now or began - self.started  # the root has just ended
        worker = self.idle.pop() if self.idle else pickle.loads(parcels[0].data)
        reply, future = work(worker, parcels[1].opened(), task), Future()
        self.busy.append((self.now + time.perf_counter() - began, future, reply, worker))
        return future

    def wait(self, *_: object) -> SimpleNamespace:
        if not self.busy:
            return SimpleNamespace(done=[])
        self.busy.sort(key=lambda entry: entry[0])
        self.now, future, reply, worker = self.busy.pop(0)
        self.idle.append(worker)
        future.set_result(reply)
        return SimpleNamespace(done=[future])


def _simulated(instance: library.Instance, proof: Path) -> tuple[library.SolveResult, float]:
    """The search as it goes with many workers, and its seconds by their clock."""
    workers = _TakingTurns()
    with (
        mock.patch.object(optimum, "node_workers", lambda *_: contextlib.nullcontext(workers)),
        mock.patch.object(remote_nodes, "wait", workers.wait),
    ):
        return library.solve(instance, workers=workers.capacity, certificate=proof), workers.now


def searches(scratch: Path) -> Iterator[Row]:
    path, proof = scratch / "cities.tsp", scratch / "proof"

    def is_proven(result: library.SolveResult) -> bool:
        return result.length == one.length and library.verify(instance, certificate=proof).optimal

    long = 0
    for seed in itertools.count():
        if long == SEARCHES:
            return
        path.write_text(uniform(CITIES, seed))
        instance = library.read(path)
        one, seconds, memory = _recorded(instance, proof)
        row = {"seed": seed, "status": one.status, "nodes": one.nodes}
        row |= {"seconds": one.seconds["total"], "root seconds": seconds[""], "wrong": False}
        if one.status == "optimal" and row["seconds"] >= LEAST_SECONDS:
            long += 1
            two = library.solve(instance, workers=2, certificate=proof)
            row["wrong"] |= not is_proven(two)
            many, many_seconds = _simulated(instance, proof)
            row["wrong"] |= not is_proven(many)
            row |= memory | {
                "nodes on two": two.nodes,
                "gain on two": round(row["seconds"] / two.seconds["total"], 2),
                "nodes simulated": many.nodes,
                "gain simulated": round(row["seconds"] / many_seconds, 2),
            }
            for count in REPLAYED_WORKERS:
                row[f"gain replayed on {count}"] = round(_replayed(seconds, count), 2)
        yield row


def summarise(rows: list[Row]) -> Row:
    long = [row for row in rows if "gain on two" in row]
    gains = [key for key in long[0] if key.startswith("gain")]
    return {key: geometric_mean(row[key] for row in long) for key in gains} | {
        "wrong": [row["seed"] for row in rows if row["wrong"]]
    }


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    warm_up()
    with tempfile.TemporaryDirectory() as directory:
        Path(directory, "first.tsp").write_text(uniform(400, 0))
        library.solve(Path(directory, "first.tsp"))  # loads the kernels
        collect("search-workers", searches(Path(directory)), summarise)


if __name__ == "__main__":
    main()
