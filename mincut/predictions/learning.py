"""Learning predictions from sample graphs (Appendix A of Moseley, Niaparast and Singh).

For each budget b on a grid, projected online gradient descent minimises

    U^b(G, p) = n^(2 eta) * ((b - <w, p>) / C)^2    over 0 <= p <= 1 with sum(p) <= b,

where w holds the weights of G's minimum cut, C is their sum, and eta = 1 - <w, p> / C. The
averaged iterates of the b that does best on held-out samples are the result. Gradients vanish
outside the samples' cuts, so only those pairs are stored.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mincut.algorithms.exact import exact_cut
from mincut.base.arrays import Floats, Ints, ints
from mincut.base.errors import InputError, check_number
from mincut.formats.graph_input import GraphLike, as_graph
from mincut.graph.adjacency import merge_parallel
from mincut.graph.labelled import Edge, LabelledGraph, labelled
from mincut.predictions.predictors import prediction_errors

_BUDGETS_TRIED = 10  # the points of the paper's grid of b; each costs a whole descent
_DESCENT_STEPS = 400  # few samples are passed over often, so that the average settles


@dataclass(frozen=True)
class LearnedPredictions:
    """The learner's result.

    Attributes
    ----------
    predictions
        Each edge that may be cut, with its probability; for `minimum_cut`.
    budget
        The chosen b.
    eta, rho
        The largest errors on the held-out samples.

    Examples
    --------
    >>> import mincut
    >>> kite = [("a", "b", 5), ("b", "c", 5), ("c", "a", 5), ("c", "d", 1)]
    >>> learned = mincut.learn_predictions([kite] * 4)
    >>> list(learned.predictions)
    [('c', 'd')]
    """

    predictions: dict[Edge, float]
    budget: float
    eta: float
    rho: float


class Sample(NamedTuple):
    size: int
    pairs: Ints  # the minimum cut's edges, as positions in p
    weight: Floats  # scaled so that the graph's heaviest edge is 1


def _terms(sample: Sample, prediction: Floats, budget: float) -> tuple[float, float]:
    """The paper's n^(2 eta), and its bound (b - <w, p>) / C on rho."""
    hit, cut = sample.weight @ prediction[sample.pairs], sample.weight.sum()
    return sample.size ** (2 * (1 - hit / cut)), (budget - hit) / cut


def objective(sample: Sample, prediction: Floats, budget: float) -> float:
    growth, rho = _terms(sample, prediction, budget)
    return float(growth * rho**2)


def gradient(sample: Sample, prediction: Floats, budget: float) -> Floats:
    growth, rho = _terms(sample, prediction, budget)
    slope = -2 * growth / sample.weight.sum() * (math.log(sample.size) * rho**2 + rho)
    result = np.zeros(len(prediction))
    result[sample.pairs] = slope * sample.weight
    return result


def project(point: Floats, budget: float) -> Floats:
    """The nearest point of the unit cube whose sum is at most `budget`."""
    if point.clip(0, 1).sum() <= budget:
        return point.clip(0, 1)
    low, high = 0.0, float(point.max())
    for _ in range(50):
        middle = (low + high) / 2
        if (point - middle).clip(0, 1).sum() > budget:
            low = middle
        else:
            high = middle
    return (point - high).clip(0, 1)


def descend(samples: Sequence[Sample], pairs: int, budget: float) -> Floats:
    """The average iterate. The paper's worst-case step would not move; ours follows AdaGrad."""
    prediction, total = np.zeros(pairs), np.zeros(pairs)
    squares = 0.0
    for sample in samples:
        slope = gradient(sample, prediction, budget)
        squares += float(slope @ slope)
        if squares:
            prediction = project(prediction - math.sqrt(2 * budget / squares) * slope, budget)
        total += prediction
    return total / len(samples)


def _sample(given: LabelledGraph, position: dict[Edge, int]) -> Sample:
    """The graph's minimum cut. Edges that are new get the next positions in p."""
    merged = merge_parallel(given.graph)
    simple = labelled(given.labels, merged.tail, merged.head, merged.weight)
    edges = np.flatnonzero(merged.crossing(exact_cut(merged).side) & (merged.weight > 0))
    if len(edges) == 0:
        raise InputError("a sample graph is disconnected, so it has no cut edges to learn from")
    pairs = []
    for tail, head in simple.edge_labels(edges):
        edge = (head, tail) if (head, tail) in position else (tail, head)
        pairs.append(position.setdefault(edge, len(position)))
    return Sample(merged.size, ints(pairs), merged.weight[edges] / merged.weight.max())


def learn_predictions(
    graphs: Iterable[GraphLike], *, held_out: float = 0.25, seed: int = 0, weight: str = "weight"
) -> LearnedPredictions:
    """Learn which edges the minimum cuts of a family use, from two or more of its graphs.

    Parameters
    ----------
    graphs
        In any form that `minimum_cut` takes, with the same labels for the same nodes.
    held_out
        The share of them that chooses the budget b.
    seed
        For all random choices.
    weight
        As in `minimum_cut`.

    Returns
    -------
    LearnedPredictions
        The predictions, with their errors on the graphs that were held out.

    Raises
    ------
    InputError
        If there are fewer than two graphs, or one is disconnected.

    References
    ----------
    Moseley, Niaparast and Singh, *Faster Global Minimum Cut with Predictions*, Appendix A.

    Examples
    --------
    >>> import mincut
    >>> kite = [("a", "b", 5), ("b", "c", 5), ("c", "a", 5), ("c", "d", 1)]
    >>> learned = mincut.learn_predictions([kite] * 4)
    >>> list(learned.predictions)
    [('c', 'd')]
    """
    check_number("held-out share", held_out, 0, 1)
    check_number("seed", seed, 0, whole=True)
    rng = np.random.default_rng(seed)
    family = [as_graph(graph, weight) for graph in graphs]
    if len(family) < 2:
        raise InputError(f"learning needs at least 2 graphs, not {len(family)}")
    family = [family[index] for index in rng.permutation(len(family))]
    position: dict[Edge, int] = {}
    samples = [_sample(given, position) for given in family]
    split = min(max(1, round(held_out * len(family))), len(family) - 1)
    passes = math.ceil(_DESCENT_STEPS / len(family))
    order = np.concatenate([rng.permutation(len(family) - split) for _ in range(passes)])
    training = [samples[split + index] for index in order]

    # U^b falls to 0 with b, however poor the prediction, so the grid starts at a whole cut.
    smallest = float(np.median([len(sample.pairs) for sample in samples]))
    budgets = np.unique(np.geomspace(smallest, len(position), _BUDGETS_TRIED)).tolist()
    learned = {budget: descend(training, len(position), budget) for budget in budgets}
    budget = min(budgets, key=lambda b: sum(objective(s, learned[b], b) for s in samples[:split]))
    values = learned[budget].clip(0, 1).tolist()
    predictions = {edge: values[index] for edge, index in position.items() if values[index] > 0}
    eta, rho = np.max([prediction_errors(given, predictions) for given in family[:split]], axis=0)
    return LearnedPredictions(predictions, budget, float(eta), float(rho))
