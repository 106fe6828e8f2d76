"""One cell of a sweep: an instance, an oracle and a seed. It carries all its data with it."""

import contextlib
import functools
import hashlib
import json
import math
import platform
import sys
import time
from dataclasses import dataclass
from importlib import metadata
from statistics import fmean

import numpy as np

from mincut.base.statuses import Status
from subtour import __version__
from subtour.bench.replay import Recorded, replay
from subtour.bench.settings import Settings
from subtour.instance.model import Instance
from subtour.oracles.built_in import ORACLES, load_oracle
from subtour.parallel.journal import FAILED, Journal, Row
from subtour.solving.bound import bound

RESULTS = Journal(
    "subtour-bench", 1, "benchmark result", frozenset({"key", "instance", "oracle", "status"})
)
_REPLAY_COLUMNS = (
    *("success_rate", "trials_to_min_cut", "seconds_to_min_cut", "trials_to_violated"),
    *("seconds_to_violated", "cuts_found", "seconds_per_call", "eta", "rho"),
)


@functools.cache
def versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in ("numpy", "numba", "highspy", "pyomo")}
    return {"subtour": __version__, "python": platform.python_version(), **libraries}


@dataclass(frozen=True)
class Cell:
    """One run of a sweep."""

    name: str
    instance: Instance
    oracle: str
    seed: int
    settings: Settings
    graphs: list[Recorded] | None = None

    @property
    def key(self) -> str:
        """What a stored result is recognised by."""
        identity = [self.name, self.instance.fingerprint, self.oracle, self.seed]
        text = json.dumps([identity, self.settings.of_a_cell()], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:24]

    def row(self, measured: Row) -> Row:
        identity = {"instance": self.name, "oracle": self.oracle, "seed": self.seed}
        context = {"settings": self.settings.of_a_cell(), "versions": versions(), "key": self.key}
        return identity | measured | context

    def failed(self, error: BaseException) -> Row:
        return self.row({"status": FAILED, "error": f"{type(error).__name__}: {error}"})


@functools.cache
def _warm_up(oracle: str, lp: str) -> None:
    """Run what a cell runs, so that compiling and loading are not timed."""
    instance = Instance.from_coordinates(np.random.default_rng(0).random((150, 2)))
    for name in ("exact", "boosted-karger"):
        bound(instance, name, lp, threads=1)
    if oracle not in ORACLES:
        with contextlib.suppress(Exception):  # the cell itself will show the failure
            bound(instance, load_oracle(oracle), threads=1, time_limit=5)


def run_cell(cell: Cell) -> Row:
    try:
        with contextlib.redirect_stdout(sys.stderr):  # an oracle's prints are not results
            _warm_up(cell.oracle, cell.settings.lp)
            measured = _end_to_end(cell) if cell.graphs is None else _replay(cell, cell.graphs)
            return cell.row(measured)
    except (Exception, SystemExit) as error:
        return cell.failed(error)


def _end_to_end(cell: Cell) -> Row:
    settings = cell.settings
    result = bound(
        cell.instance,
        load_oracle(cell.oracle),
        settings.lp,
        cell.seed,
        cuts_per_round=settings.cuts_per_round,
        time_limit=settings.time_limit,
        threads=settings.threads,
    )
    value = result.bound if math.isfinite(result.bound) else None
    row = {"status": result.status, "bound": value, "rounds": result.rounds}
    cuts = {f"cuts_{source}": count for source, count in result.cuts_by_source.items()}
    return row | cuts | {f"seconds_{part}": spent for part, spent in result.seconds.items()}


def _replay(cell: Cell, graphs: list[Recorded]) -> Row:
    settings = cell.settings
    oracle = load_oracle(cell.oracle)
    one_trial = load_oracle(cell.oracle, trials=1)
    limit = math.inf if settings.time_limit is None else settings.time_limit
    deadline = time.perf_counter() + limit
    rows = []
    for seed, graph in enumerate(graphs, cell.seed * len(graphs)):
        if time.perf_counter() < deadline:
            rows.append(replay(graph, oracle, one_trial, seed, settings, deadline))
    columns = {name: [row[name] for row in rows if name in row] for name in _REPLAY_COLUMNS}
    means = {name: fmean(values) if values else None for name, values in columns.items()}
    status = "finished" if time.perf_counter() < deadline else Status.TIME_LIMIT.value
    return {"status": status, "graphs": len(rows), **means, "by_graph": rows}
