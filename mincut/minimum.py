"""One call for every minimum cut algorithm."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mincut.algorithms import trials as runner
from mincut.algorithms.boosting import Boosting
from mincut.algorithms.contraction import Plan
from mincut.algorithms.exact import exact_cut
from mincut.base.arrays import Floats, Ints
from mincut.base.errors import InputError, check_number, check_run_options, choose
from mincut.base.interrupts import Control
from mincut.base.threads import thread_count
from mincut.formats.graph_input import GraphLike, as_graph
from mincut.graph.adjacency import Graph, components
from mincut.predictions.predictors import PredictionsLike, per_edge, usual_runs
from mincut.predictions.probabilities import sampled

CONFIDENCE = 0.999
ALGORITHMS = {"exact": None, **runner.RANDOMIZED}
_CHUNKS_PER_BATCH = 32  # enough to keep 8 threads busy between looks at the clock
_LEAST_SUCCESS = 1e-18  # a chance below this would need more trials than 64 bits can count


@dataclass(frozen=True)
class MinimumCut:
    """The lightest cut found.

    Attributes
    ----------
    value
        Its weight, recomputed from the input.
    side
        The labels on its smaller side.
    exact
        Whether it is proven to be a minimum cut.
    trials
        How many trials ran; 0 for the exact algorithm.
    confidence
        A lower bound on the probability that it is one. For a boosted algorithm this rests on the
        `eta` and `rho` that were given.
    status
        "finished", "time_limit" or "interrupted".

    Examples
    --------
    >>> import mincut
    >>> kite = [("a", "b", 5), ("b", "c", 5), ("c", "a", 5), ("c", "d", 1)]
    >>> cut = mincut.minimum_cut(kite)
    >>> cut.value, cut.side, cut.exact
    (1.0, frozenset({'d'}), True)
    """

    value: float
    side: frozenset[Hashable]
    exact: bool
    trials: int
    confidence: float
    status: str


class _Found(NamedTuple):
    side: Ints
    exact: bool
    trials: int = 0
    confidence: float = 1.0


class _Stage(NamedTuple):
    plan: Plan
    success: float  # the guaranteed chance of one trial
    trials: int


def minimum_cut(
    graph: GraphLike,
    algorithm: str = "exact",
    predictions: PredictionsLike | None = None,
    seed: int = 0,
    *,
    trials: int | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    boost: float | None = None,
    switch: int | None = None,
    eta: float | None = None,
    rho: float | None = None,
    weight: str = "weight",
) -> MinimumCut:
    """Find a lightest set of edges whose removal disconnects an undirected graph.

    Parameters
    ----------
    graph
        A networkx graph, an adjacency matrix, the result of `read`, or edges: rows of (u, v) or (u,
        v, weight), a DataFrame, or a tuple of such columns as arrays.
    algorithm
        "exact", "karger", "boosted-karger", "fpz" or "boosted-fpz".
    predictions
        For the boosted algorithms: a mapping from edges to the probability that they are cut, a
        collection of edges, or one number for each edge. The default is `predict_by_sampling`.
    seed
        For all random choices.
    trials
        The default is what the theory needs for 99.9% confidence. For a boosted algorithm the
        theory needs `eta` and `rho`; without them, plain trials follow the boosted ones.
    time_limit
        Seconds, after which the lightest cut so far is returned.
    threads
        The most threads to use; by default one for each core, up to 8.
    boost, switch
        The paper's B (default: the number of nodes) and t (default: 3 rho + 2, and for FPZ at least
        the square root of the number of edges).
    eta, rho
        Upper bounds on the prediction's errors; see `prediction_errors`.
    weight
        The edge attribute of a networkx graph, or the column of a DataFrame.

    Returns
    -------
    MinimumCut
        The cut, and how sure it is to be a lightest one.

    Raises
    ------
    InputError
        If the graph is directed, has a negative weight or fewer than two nodes, or an option cannot
        be used.

    References
    ----------
    Moseley, Niaparast and Singh, *Faster Global Minimum Cut with Predictions*, Algorithms 1 to 3.

    Nagamochi and Ibaraki, *Computing Edge-Connectivity in Multigraphs and Capacitated Graphs*.

    Examples
    --------
    >>> cut = minimum_cut([("a", "b", 3), ("b", "c", 2), ("c", "a", 1)])
    >>> cut.value, set(cut.side)
    (3.0, {'c'})
    """
    check_run_options(seed, time_limit, threads)
    control = Control(time_limit)
    method = choose("algorithm", algorithm, ALGORITHMS)
    check_number("trials", trials, 1, whole=True)
    boosting = Boosting(boost, switch, eta, rho)
    given = as_graph(graph, weight)
    arrays = given.graph
    if predictions is not None and not (method and method.boosted):
        raise InputError(f"{algorithm} takes no predictions; use boosted-karger or boosted-fpz")
    known = None if predictions is None else per_edge(given, predictions)

    def work() -> _Found:
        if method is None:
            return _exact(arrays, control)
        if disconnected := _smallest_component(arrays):
            return disconnected
        prediction = known
        if method.boosted and prediction is None:
            rng = np.random.default_rng(seed)
            prediction = sampled(arrays, usual_runs(given), rng, control.halt)
        stages = _stages(arrays, method, prediction, boosting, trials)
        return _run(arrays, stages, seed, thread_count(threads), control)

    side, exact, done, confidence = control.run(work)
    if 2 * len(side) > arrays.size:
        side = np.setdiff1d(np.arange(arrays.size), side)
    labels = frozenset(given.labels[node] for node in side.tolist())
    status = "finished" if exact or control.reason is None else str(control.reason)
    return MinimumCut(arrays.cut_weight(side), labels, exact, done, confidence, status)


def _exact(graph: Graph, control: Control) -> _Found:
    cut = exact_cut(graph, halt=control.halt)
    if cut.finished and cut.value > 0:
        return _Found(cut.side, exact=True)
    return _smallest_component(graph) or _Found(cut.side, exact=False, confidence=0.0)


def _smallest_component(graph: Graph) -> _Found | None:
    """None if the edges of positive weight connect the graph."""
    positive = graph.weight > 0
    count, label = components(graph.size, graph.tail[positive], graph.head[positive])
    if count == 1:
        return None
    return _Found(np.flatnonzero(label == np.bincount(label).argmin()), exact=True)


def _stages(
    graph: Graph,
    method: runner.Randomized,
    prediction: Floats | None,
    boosting: Boosting,
    trials: int | None,
) -> list[_Stage]:
    plan = method.plan(graph, prediction, boosting)
    vouched = prediction is None or None not in (boosting.eta, boosting.rho)
    success = method.success_probability(graph, plan, boosting) if vouched else 0.0
    if trials is not None:
        return [_Stage(plan, success, trials)]
    if success > _LEAST_SUCCESS:
        needed = math.log1p(-CONFIDENCE) / math.log1p(-success) if success < 1 else 1
        return [_Stage(plan, success, math.ceil(needed))]
    # A prediction of unknown quality guarantees nothing, so it only gets a head start.
    plain = _stages(graph, method, None, boosting, None)[0]
    return [_Stage(plan, 0.0, min(graph.size, plain.trials)), plain]


def _run(graph: Graph, stages: list[_Stage], seed: int, threads: int, control: Control) -> _Found:
    side = np.array([graph.degree.argmin()])  # stands in only if no trial ends in time
    best = math.inf
    done = 0
    failure = 1.0  # the chance that every trial so far has missed
    batch = _CHUNKS_PER_BATCH * runner.chunk_size(graph)
    for stage in stages:
        last = done + stage.trials
        while done < last and not control.stopped:
            numbers = range(done, min(done + batch, last))
            found = runner.run(graph, stage.plan, seed, numbers, threads=threads, halt=control.halt)
            if len(found.side) and (value := graph.cut_weight(found.side)) < best:
                best, side = value, found.side
            done += len(found.values)
            failure *= (1 - stage.success) ** len(found.values)
    return _Found(side, False, done, 1 - failure)
