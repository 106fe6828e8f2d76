"""Recording the support graphs of a run, and giving an oracle the same graphs again."""

import time
from typing import Any, NamedTuple

import numpy as np

from mincut.algorithms.exact import exact_cut
from mincut.base.arrays import Ints, first_places
from mincut.base.randomness import draw_seed
from mincut.graph.adjacency import Graph, components, contract
from mincut.predictions.probabilities import errors, fractional
from subtour.bench.settings import Settings
from subtour.instance.model import Instance
from subtour.oracles.built_in import ExactOracle, ask
from subtour.oracles.support import Oracle, Support, graph_and_halt
from subtour.solving.bound import bound
from subtour.tolerances import VIOLATION

_THRESHOLD = 2 - VIOLATION


class Recorded(NamedTuple):
    """A connected support graph with a violated cut, and the fractional prediction's errors."""

    graph: Graph
    min_cut: float
    eta: float
    rho: float


class Recorder:
    """An exact oracle that keeps what it is shown. Like any user's, it sees connected graphs."""

    def __init__(self) -> None:
        self.graphs: list[Graph] = []

    def separate(self, support: Support) -> list[Ints]:
        found = ExactOracle().separate(support)
        if found:
            self.graphs.append(graph_and_halt(support)[0])
        return found


def _with_errors(graph: Graph) -> Recorded:
    """The errors are against a minimum cut of fractional edges only, if there is one."""
    cut = exact_cut(graph)
    side = cut.side
    prediction = fractional(graph.weight)
    is_integer = prediction == 0
    count, label = components(graph.size, graph.tail[is_integer], graph.head[is_integer])
    if count > 1 and (shrunk := exact_cut(contract(graph, count, label))).value < cut.value + 1e-9:
        side = np.flatnonzero(np.isin(label, shrunk.side))
    return Recorded(graph, cut.value, *errors(graph, prediction, side))


def evenly(graphs: list[Graph], most: int) -> list[Recorded]:
    chosen = np.linspace(0, len(graphs) - 1, min(most, len(graphs))).round().astype(int)
    return [_with_errors(graphs[index]) for index in chosen]


def record(instance: Instance, cuts_per_round: int | None, most: int) -> list[Recorded]:
    recorder = Recorder()
    bound(instance, recorder, cuts_per_round=cuts_per_round, threads=1)
    return evenly(recorder.graphs, most)


def replay(
    recorded: Recorded,
    oracle: Oracle,
    one_trial: Oracle,
    seed: int,
    settings: Settings,
    deadline: float,
) -> dict[str, Any]:
    """Measure one call of `oracle`, and then the calls of `one_trial` until it meets each goal."""
    graph = recorded.graph
    rng = np.random.default_rng(seed)

    def call(asked: Oracle) -> tuple[np.ndarray, float]:
        support = Support(graph, _THRESHOLD, draw_seed(rng), settings.threads)
        started = time.perf_counter()
        sets = ask(asked, support)
        seconds = time.perf_counter() - started
        return sets.weights(graph)[first_places(sets.fingerprints())], seconds

    values, seconds = call(oracle)
    row: dict[str, Any] = {"min_cut": recorded.min_cut, "eta": recorded.eta, "rho": recorded.rho}
    row |= {"cuts_found": int((values < _THRESHOLD).sum()), "seconds_per_call": seconds}
    goals = {"violated": _THRESHOLD, "min_cut": recorded.min_cut + 1e-9}
    spent = 0.0
    for trial in range(1, settings.max_trials + 1):
        values, seconds = call(one_trial)
        spent += seconds
        for goal in [goal for goal, level in goals.items() if values.min(initial=np.inf) < level]:
            row |= {f"trials_to_{goal}": trial, f"seconds_to_{goal}": spent}
            del goals[goal]
        if not goals or time.perf_counter() > deadline:
            break
    return row | {"success_rate": float("min_cut" not in goals)}
