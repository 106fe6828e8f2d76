"""Predictions, as one probability for each edge of a graph, and their errors."""

import numpy as np

from mincut.algorithms import karger, trials
from mincut.algorithms.boosting import Boosting
from mincut.base.arrays import Flags, Floats, Ints
from mincut.base.randomness import draw_seed
from mincut.graph.adjacency import Graph

_WHOLE_WITHIN = 1e-6  # an LP solver's noise around a whole weight


def fractional(weight: Floats) -> Floats:
    """Predict the edges whose weights are not whole numbers."""
    return (np.abs(weight - np.rint(weight)) > _WHOLE_WITHIN).astype(float)


def sampled(graph: Graph, runs: int, rng: np.random.Generator, halt: Ints | None = None) -> Floats:
    """Run Karger's algorithm on a random half of the edges, and predict those that a run cuts."""
    chosen = rng.permutation(len(graph.weight))[: len(graph.weight) // 2]
    half = graph.subgraph(chosen)
    seed = draw_seed(rng)
    plan = karger.plan(half, None, Boosting())
    prediction = np.zeros(len(graph.weight))
    for run in range(runs):
        if halt is not None and halt[0]:
            break
        side = trials.run(half, plan, seed, range(run, run + 1)).side
        prediction[chosen[half.crossing(side)]] = 1.0
    return prediction


def synthetic(graph: Graph, side: Ints, eta: float, rho: float, rng: np.random.Generator) -> Floats:
    """The cut around `side`, with random edges left out and put in to give errors eta and rho."""
    in_cut, value = graph.crossing(side), graph.cut_weight(side)

    def share(edges: Flags, total: float) -> Floats:
        # Whole edges in a random order, and a part of the one that reaches the total.
        order = rng.permutation(np.flatnonzero(edges & (graph.weight > 0)))
        weight = graph.weight[order]
        taken = np.zeros(len(edges))
        taken[order] = ((total - (np.cumsum(weight) - weight)) / weight).clip(0, 1)
        return taken

    return in_cut - share(in_cut, eta * value) + share(~in_cut, rho * value)


def errors(graph: Graph, prediction: Floats, side: Ints) -> tuple[float, float]:
    """The paper's eta and rho, against the cut around `side`."""
    in_cut, value = graph.crossing(side), graph.cut_weight(side)
    missed = float(((1 - prediction) * graph.weight)[in_cut].sum())
    surplus = float((prediction * graph.weight)[~in_cut].sum())
    if value == 0:
        return 0.0, np.inf if surplus else 0.0
    return missed / value, surplus / value
