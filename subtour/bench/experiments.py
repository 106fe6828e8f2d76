"""The experiments of Moseley, Niaparast and Singh, and two of our own.

Each one lists cases: a graph, its minimum cut, and a prediction.

A trial succeeds when it *returns* a minimum cut, as in the paper. Supernodes met on the way do
not count.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from mincut.algorithms import trials
from mincut.algorithms.boosting import Boosting
from mincut.algorithms.exact import exact_cut
from mincut.base.arrays import Floats, distinct, pair_keys
from mincut.base.errors import InputError, check_run_options
from mincut.base.interrupts import Control
from mincut.base.randomness import draw_seed
from mincut.base.threads import thread_count
from mincut.formats import graph_files
from mincut.graph import random_graphs
from mincut.graph.adjacency import Graph
from mincut.graph.labelled import labelled
from mincut.predictions import probabilities
from mincut.predictions.learning import learn_predictions
from mincut.predictions.predictors import per_edge, usual_runs
from subtour.bench.replay import Recorded, Recorder, evenly, record
from subtour.bench.statistics import Row, estimate, grouped
from subtour.engine.lp.highs import HighsLP
from subtour.formats.instance_files import read
from subtour.instance.given_lengths import sparse_lengths
from subtour.instance.model import Instance, assemble
from subtour.oracles.separator import SubtourSeparator
from subtour.solving.subtour_loop import SubtourLoop
from subtour.tsp.geometry.neighbours import search_for
from subtour.tsp.lp.initial_core import initial_core
from subtour.tsp.reduction import reduce_instance

_ALGORITHMS = ("karger", "boosted-karger", "boosted-fpz")
_MOST_TRIALS = 20_000  # for one run, which then counts as not found
_GROUP_KEYS = ("graph", "k", "samples", "target_rho", "target_eta", "algorithm")


@dataclass(frozen=True)
class Request:
    """What the caller asked of an experiment."""

    files: Sequence[str] = ()
    quick: bool = False
    runs: Sequence[int] = ()
    seed: int = 0
    threads: int | None = None


@dataclass(frozen=True)
class Case:
    group: dict[str, Any]  # cases with the same group are averaged
    graph: Graph
    min_cut: float
    prediction: Floats
    eta: float
    rho: float
    boost: float
    repeats: int = 1
    switch: int = 2  # Boosted Karger's t; the paper's experiments use 2
    algorithms: Sequence[str] = field(default=_ALGORITHMS)


class _Experiment(NamedTuple):
    cases: Callable[[Request, np.random.Generator], Iterator[Case]]
    takes_files: bool = False


def _case(group: Row, graph: Graph, side: Any, prediction: Floats, **more: Any) -> Case:
    errors = probabilities.errors(graph, prediction, side)
    return Case(group, graph, graph.cut_weight(side), prediction, *errors, graph.size, **more)


def matching(request: Request, rng: np.random.Generator) -> Iterator[Case]:
    size, repeats, steps = ((40, 10, 2), 2, 3) if request.quick else ((600, 100, 10), 30, 21)
    graph = random_graphs.matching_graph(*size, rng)
    side = exact_cut(graph).side
    unused = np.zeros(len(graph.weight))
    yield _case({}, graph, side, unused, repeats=repeats, algorithms=_ALGORITHMS[:1])
    for rho in (0, 10, 100):
        for eta in np.linspace(0, 1, steps).round(2).tolist():
            for _ in range(repeats):
                prediction = probabilities.synthetic(graph, side, eta, rho, rng)
                group = {"target_rho": rho, "target_eta": eta}
                yield _case(group, graph, side, prediction, algorithms=_ALGORITHMS[1:])


def _fractional_cases(name: str, graphs: list[Recorded], repeats: int) -> Iterator[Case]:
    for index, (graph, value, eta, rho) in enumerate(graphs):
        group, prediction = {"graph": name, "number": index}, probabilities.fractional(graph.weight)
        yield Case(group, graph, value, prediction, eta, rho, math.log(graph.size), repeats)


def _paper_loop(graph: Graph) -> list[Graph]:
    """The connected supports of the paper's loop: all edges, one cut a round, no tie-breaking."""
    lengths = sparse_lengths(graph.size, graph.tail, graph.head, graph.weight, directed=False)
    problem, recorder = reduce_instance(assemble(lengths, None, (), "")), Recorder()
    edges = distinct(pair_keys(graph.size, graph.tail, graph.head))
    initial = initial_core(problem, search_for(problem))
    initial = initial._replace(keys=edges, potential=np.zeros(graph.size))
    subtours, control = SubtourSeparator(recorder, 0, 1, 1), Control()
    loop = SubtourLoop(initial, HighsLP.of_tour(graph.size), subtours, control)
    loop.relaxation.set_perturbed(False)
    control.run(loop.until_the_minimum_cut_is_2)
    return recorder.graphs


def cycles(request: Request, rng: np.random.Generator) -> Iterator[Case]:
    # One graph's sequence has few connected supports, so several are pooled.
    size, wanted, repeats = ((60, 6), 2, 2) if request.quick else ((500, 50), 50, 10)
    graphs: list[Graph] = []
    for _ in range(100):
        graphs += _paper_loop(random_graphs.cycle_graph(*size, 0.5, rng))
        if len(graphs) >= wanted:
            break
    return _fractional_cases("cycles", evenly(graphs, wanted), repeats)


def tsplib(request: Request, rng: np.random.Generator) -> Iterator[Case]:
    instances = {Path(path).stem: read(path, rules=False) for path in request.files}
    for name, instance in (
        instances or {"uniform": Instance.from_coordinates(rng.random((200, 2)))}
    ).items():
        graphs = record(instance, 1, 3 if request.quick else 20)
        yield from _fractional_cases(name, graphs, 2 if request.quick else 10)


def real(request: Request, rng: np.random.Generator) -> Iterator[Case]:
    graphs = {Path(path).stem: graph_files.read(path) for path in request.files}
    if request.runs and len(request.runs) != len(graphs):
        raise InputError(f"give --runs once for each of the {len(graphs)} files, or not at all")
    if not graphs:
        graphs = {"matching": _numbered(random_graphs.matching_graph(40, 10, 2, rng))}
    for place, (name, given) in enumerate(graphs.items()):
        runs, side = (
            request.runs[place] if request.runs else usual_runs(given),
            exact_cut(given.graph).side,
        )
        if given.graph.cut_weight(side) == 0:
            raise InputError(f"{name} is disconnected, so every trial finds its minimum cut")
        for _ in range(2 if request.quick else 100):
            prediction = probabilities.sampled(given.graph, runs, rng)
            yield _case({"graph": name, "k": runs}, given.graph, side, prediction)


def _numbered(graph: Graph) -> Any:
    return labelled(range(graph.size), graph.tail, graph.head, graph.weight)


def learner(request: Request, rng: np.random.Generator) -> Iterator[Case]:
    """A family shares a regular graph; each member has noisy weights and one of five weak nodes."""
    size, degree, counts, unseen = (
        (300, 20, [40], 30) if request.quick else (400, 40, [5, 10, 20, 40], 100)
    )
    base = random_graphs.matching_graph(size, degree, 0, rng)

    def member() -> Graph:
        graph = random_graphs.perturbed(base, 0.2, rng)
        return graph._replace(weight=graph.weight * (1 - 0.15 * graph.crossing([rng.integers(5)])))

    tests = [member() for _ in range(unseen)]
    for count in counts:
        learned = learn_predictions([_numbered(member()) for _ in range(count)], seed=request.seed)
        switch = Boosting(rho=learned.rho).safe_switch
        for graph in tests:
            prediction = per_edge(_numbered(graph), learned.predictions)
            yield _case({"samples": count}, graph, exact_cut(graph).side, prediction, switch=switch)


EXPERIMENTS = {
    "matching": _Experiment(matching),
    "cycles": _Experiment(cycles),
    "real": _Experiment(real, takes_files=True),
    "tsplib": _Experiment(tsplib, takes_files=True),
    "learner": _Experiment(learner),
}


def _trials_to_minimum(case: Case, algorithm: str, seed: int, threads: int) -> Row:
    boosting = Boosting(case.boost, case.switch)
    if algorithm == "boosted-fpz":  # its branching needs eta and rho, and gets the true ones
        boosting = Boosting(case.boost, None, min(case.eta, 1), case.rho)
    method = trials.RANDOMIZED[algorithm]
    plan = method.plan(case.graph, case.prediction if method.boosted else None, boosting)
    done = contractions = 0
    while done < _MOST_TRIALS:
        numbers = range(done, min(done + 1 + done // 4, _MOST_TRIALS))
        found = trials.run(case.graph, plan, seed, numbers, threads=threads)
        hits = np.flatnonzero(found.values <= case.min_cut * (1 + 1e-9))
        used = int(hits[0]) + 1 if len(hits) else len(numbers)
        done += used
        contractions += int(found.contractions[:used].sum())
        if len(hits):
            return {"trials": done, "contractions": contractions, "found": 1}
    return {"trials": done, "contractions": contractions, "found": 0}


def measure(experiment: _Experiment, request: Request) -> Iterator[Row]:
    check_run_options(request.seed, None, request.threads)
    if request.files and not experiment.takes_files:
        raise InputError("this experiment makes its own graphs, and takes no files")
    if experiment.takes_files and not (request.files or request.quick):
        raise InputError("this experiment needs one or more files")
    graphs, seeds = np.random.default_rng(request.seed).spawn(2)
    threads = thread_count(request.threads)
    for case in experiment.cases(request, graphs):
        for algorithm in case.algorithms:
            row = case.group | {"algorithm": algorithm, "eta": case.eta, "rho": case.rho}
            for _ in range(case.repeats):
                yield row | _trials_to_minimum(case, algorithm, draw_seed(seeds), threads)


def summarise(rows: list[Row]) -> list[Row]:
    summary = []
    keys = [key for key in _GROUP_KEYS if any(key in row for row in rows)]
    for values, group in grouped(rows, keys).items():
        mean, margin = estimate(group, "trials")
        line = dict(zip(keys, values, strict=True)) | {"runs": len(group), "mean_trials": mean}
        line |= {"margin_95": margin, "median_trials": median(row["trials"] for row in group)}
        for name in ("contractions", "found", "eta", "rho"):
            line[name] = estimate(group, name).mean
        summary.append(line)
    return summary
