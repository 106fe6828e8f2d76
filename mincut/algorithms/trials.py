"""Running trials on several threads. Each trial has its own stream, so threads change nothing."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mincut.algorithms import fpz, karger
from mincut.algorithms.boosting import Boosting
from mincut.algorithms.contraction import Plan, Trials, run_trials
from mincut.base.arrays import Floats, Ints, int_zeros
from mincut.base.threads import map_on_threads
from mincut.graph.adjacency import Graph
from mincut.graph.sets import join_sets

# Trials are handed out in chunks of about this many edges, to keep Python's share small.
_CHUNK_EDGES = 20_000


class Randomized(NamedTuple):
    plan: Callable[[Graph, Floats | None, Boosting], Plan]
    success_probability: Callable[[Graph, Plan, Boosting], float]
    boosted: bool


RANDOMIZED = {
    "karger": Randomized(karger.plan, karger.success_probability, boosted=False),
    "boosted-karger": Randomized(karger.plan, karger.success_probability, boosted=True),
    "fpz": Randomized(fpz.plan, fpz.success_probability, boosted=False),
    "boosted-fpz": Randomized(fpz.plan, fpz.success_probability, boosted=True),
}


def chunk_size(graph: Graph) -> int:
    return max(1, _CHUNK_EDGES // (len(graph.weight) + graph.size))


def run(
    graph: Graph,
    plan: Plan,
    seed: int,
    trials: range,
    *,
    threads: int = 1,
    threshold: float = 0.0,
    halt: Ints | None = None,
) -> Trials:
    """Run the numbered trials, collecting supernodes lighter than `threshold`."""
    flag = int_zeros(1) if halt is None else halt
    step = chunk_size(graph)
    chunks = [trials[first : first + step] for first in range(0, len(trials), step)]
    parts = map_on_threads(
        lambda chunk: run_trials(graph, plan, seed, chunk, threshold, flag), chunks, threads
    )
    return Trials(
        np.concatenate([part.values for part in parts]),
        np.concatenate([part.contractions for part in parts]),
        min(parts, key=lambda part: part.values.min(initial=np.inf)).side,
        join_sets(part.light_sets for part in parts),
    )
