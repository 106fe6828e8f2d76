"""Recording the support graphs of a run, and giving an oracle the same graphs again."""

import time
from typing import Any, NamedTuple

import numpy as np

from mincut.algorithms.exact import exact_cut
from mincut.base.arrays import Ints, first_places
from mincut.base.randomness import draw_seed
from mincut.graph.adjacency import Graph, components, contract
from mincut.predictions.probabilities import errors, fractional
from subtour.instance.model import Instance
from subtour.separation.oracles.built_in import ExactOracle, ask
from subtour.separation.oracles.support import Oracle, Support
from subtour.separation.tolerances import VIOLATION
from subtour.solving.held_karp import bound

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
            self.graphs.append(support._graph)
        return found


def described(graph: Graph) -> Recorded:
    """The errors are against a minimum cut of fractional edges only, if there is one."""
    cut, prediction = exact_cut(graph), fractional(graph.weight)
    side, whole = cut.side, prediction == 0
    count, label = components(graph.size, graph.tail[whole], graph.head[whole])
    if count > 1 and (shrunk := exact_cut(contract(graph, count, label))).value < cut.value + 1e-9:
        side = np.flatnonzero(np.isin(label, shrunk.side))
    return Recorded(graph, cut.value, *errors(graph, prediction, side))


def evenly(graphs: list[Graph], most: int) -> list[Recorded]:
    chosen = np.linspace(0, len(graphs) - 1, min(most, len(graphs))).round().astype(int)
    return [described(graphs[index]) for index in chosen]


def record(instance: Instance, cuts_per_round: int | None, most: int) -> list[Recorded]:
    recorder = Recorder()
    bound(instance, recorder, cuts_per_round=cuts_per_round, threads=1)
    return evenly(recorder.graphs, most)


def replay(
    recorded: Recorded,
    whole: Oracle,
    single: Oracle,
    seed: int,
    threads: int,
    trials: int,
    deadline: float,
) -> dict[str, Any]:
    """Measure one call of `whole`, and then calls of `single`, each of which counts as a trial."""
    graph, rng = recorded.graph, np.random.default_rng(seed)

    def call(oracle: Oracle) -> tuple[np.ndarray, float]:
        support, started = Support(graph, _THRESHOLD, draw_seed(rng), threads), time.perf_counter()
        sets = ask(oracle, support)
        seconds = time.perf_counter() - started
        return sets.weights(graph)[first_places(sets.fingerprints())], seconds

    values, seconds = call(whole)
    row: dict[str, Any] = {"min_cut": recorded.min_cut, "eta": recorded.eta, "rho": recorded.rho}
    row |= {"cuts_found": int((values < _THRESHOLD).sum()), "seconds_per_call": seconds}
    goals, spent = {"violated": _THRESHOLD, "min_cut": recorded.min_cut + 1e-9}, 0.0
    for trial in range(1, trials + 1):
        values, seconds = call(single)
        spent += seconds
        for goal in [goal for goal, level in goals.items() if values.min(initial=np.inf) < level]:
            row |= {f"trials_to_{goal}": trial, f"seconds_to_{goal}": spent}
            del goals[goal]
        if not goals or time.perf_counter() > deadline:
            break
    return row | {"success_rate": float("min_cut" not in goals)}
