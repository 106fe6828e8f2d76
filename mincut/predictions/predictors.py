"""Predictions in the caller's labels: a mapping from edges to probabilities, with 0 left out."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from mincut.algorithms.exact import exact_cut
from mincut.base.arrays import Floats, floats, ints, locate, pair_keys
from mincut.base.errors import InputError, check_number
from mincut.formats.graph_input import GraphLike, as_graph
from mincut.graph.labelled import Edge, Label, LabelledGraph
from mincut.predictions import probabilities as on_arrays

Predictions = dict[Edge, float]
PredictionsLike = Mapping[Edge, float] | Iterable[Edge] | Iterable[float]


def _named(given: LabelledGraph, prediction: Floats) -> Predictions:
    edges = np.flatnonzero(prediction)
    return dict(zip(given.edge_labels(edges), prediction[edges].tolist(), strict=True))


def usual_runs(given: LabelledGraph) -> int:
    """The paper's choice of k: about the least number of edges at a node."""
    return max(1, int(np.diff(given.graph.start).min()))


def per_edge(given: LabelledGraph, predictions: Any) -> Floats:
    """One probability for each edge, from a mapping, a collection of edges, or numbers."""
    if isinstance(predictions, str) or not isinstance(predictions, Iterable):
        raise InputError(
            f"predictions are a mapping from edges to probabilities, not {predictions!r:.80}; "
            "mincut.load_predictions opens a file"
        )
    items = list(predictions)
    if items and not isinstance(predictions, Mapping) and isinstance(items[0], Real | np.bool_):
        if len(items) != len(given.kept):
            raise InputError(f"there are {len(given.kept)} edges but {len(items)} predictions")
        return _probabilities(items)[given.kept]
    values = list(predictions.values()) if isinstance(predictions, Mapping) else [1] * len(items)
    try:
        ends = ints([[given.position.get(u, -1), given.position.get(v, -1)] for u, v in items])
    except (TypeError, ValueError):
        raise InputError("each prediction must be for a pair of nodes") from None
    ends = ends.reshape(-1, 2)
    if items and (ends.min(axis=1) < 0).all():
        raise InputError(f"the predictions, such as {items[0]!r}, are for nodes of another graph")
    graph = given.graph
    keys = pair_keys(graph.size, ends[:, 0], ends[:, 1])
    order = np.argsort(keys, kind="stable")
    found = locate(keys[order], pair_keys(graph.size, graph.tail, graph.head))
    return floats(np.append(_probabilities(values)[order], 0.0)[found])


def _probabilities(values: list[Any]) -> Floats:
    for value in values:
        if not (isinstance(value, Real | np.bool_) and 0 <= float(value) <= 1):
            raise InputError(f"a prediction must be a number from 0 to 1, not {value!r}")
    return floats(values)


def predict_fractional(graph: GraphLike, *, weight: str = "weight") -> Predictions:
    """Predict the edges whose weights are not whole numbers, as suits an LP solution.

    Parameters
    ----------
    graph, weight
        As in `minimum_cut`.

    Returns
    -------
    dict
        Each predicted edge, as a pair of labels, with its probability.

    Raises
    ------
    InputError
        If an argument cannot be used.

    References
    ----------
    Moseley, Niaparast and Singh, *Faster Global Minimum Cut with Predictions*.

    Examples
    --------
    >>> predict_fractional([("a", "b", 1), ("b", "c", 0.5)])
    {('b', 'c'): 1.0}
    """
    given = as_graph(graph, weight)
    return _named(given, on_arrays.fractional(given.graph.weight))


def predict_from_cuts(
    graph: GraphLike, sides: Iterable[Iterable[Label]], *, weight: str = "weight"
) -> Predictions:
    """Predict each edge by the share of earlier cuts, of related graphs, that it crosses.

    Parameters
    ----------
    graph, weight
        As in `minimum_cut`.
    sides
        One side of each earlier cut, as labels. Those that the graph lacks are left out.

    Returns
    -------
    dict
        Each predicted edge, as a pair of labels, with its probability.

    Raises
    ------
    InputError
        If there is no side, or the graph cannot be used.

    Examples
    --------
    >>> predict_from_cuts([("a", "b"), ("b", "c")], [{"a"}, {"a", "b"}])
    {('a', 'b'): 0.5, ('b', 'c'): 0.5}
    """
    given = as_graph(graph, weight)
    known = [given.positions(node for node in side if node in given.position) for side in sides]
    if not known:
        raise InputError("there are no cuts to predict from")
    return _named(given, np.mean([given.graph.crossing(side) for side in known], axis=0))


def predict_by_sampling(
    graph: GraphLike, runs: int | None = None, seed: int = 0, *, weight: str = "weight"
) -> Predictions:
    """Predict the edges cut by Karger runs on a random half of the edges.

    Parameters
    ----------
    graph, weight
        As in `minimum_cut`.
    runs
        The paper's k; by default the least number of edges at a node.
    seed
        For all random choices.

    Returns
    -------
    dict
        Each predicted edge, as a pair of labels, with its probability.

    Raises
    ------
    InputError
        If an argument cannot be used.

    References
    ----------
    Moseley, Niaparast and Singh, *Faster Global Minimum Cut with Predictions*.

    Examples
    --------
    >>> import networkx as nx
    >>> set(predict_by_sampling(nx.complete_graph(12)).values())
    {1.0}
    """
    check_number("runs", runs, 1, whole=True)
    check_number("seed", seed, 0, whole=True)
    given = as_graph(graph, weight)
    rng = np.random.default_rng(seed)
    return _named(given, on_arrays.sampled(given.graph, runs or usual_runs(given), rng))


def predict_synthetic(
    graph: GraphLike, eta: float, rho: float, seed: int = 0, *, weight: str = "weight"
) -> Predictions:
    """Spoil the true minimum cut to get the errors eta and rho, as far as the weight reaches.

    Parameters
    ----------
    graph, weight
        As in `minimum_cut`.
    eta, rho
        The errors to aim for; see `prediction_errors`.
    seed
        For all random choices.

    Returns
    -------
    dict
        Each predicted edge, as a pair of labels, with its probability.

    Raises
    ------
    InputError
        If an argument cannot be used.

    References
    ----------
    Moseley, Niaparast and Singh, *Faster Global Minimum Cut with Predictions*.

    Examples
    --------
    >>> import mincut
    >>> kite = [("a", "b", 5), ("b", "c", 5), ("c", "a", 5), ("c", "d", 1)]
    >>> mincut.predict_synthetic(kite, eta=0.25, rho=0)
    {('c', 'd'): 0.75}
    """
    check_number("eta", eta, 0, 1)
    check_number("rho", rho, 0)
    check_number("seed", seed, 0, whole=True)
    given = as_graph(graph, weight)
    rng = np.random.default_rng(seed)
    side = exact_cut(given.graph).side
    return _named(given, on_arrays.synthetic(given.graph, side, eta, rho, rng))


def prediction_errors(
    graph: GraphLike,
    predictions: PredictionsLike,
    side: Iterable[Label] | None = None,
    *,
    weight: str = "weight",
) -> tuple[float, float]:
    """The paper's eta and rho, against the cut around `side` or else a minimum cut.

    Parameters
    ----------
    graph, predictions, weight
        As in `minimum_cut`.
    side
        The labels on one side of the cut.

    Returns
    -------
    eta : float
        The share of the cut's weight that the prediction misses.
    rho : float
        The weight predicted outside the cut, over the cut's weight.

    Raises
    ------
    InputError
        If an argument cannot be used.

    References
    ----------
    Moseley, Niaparast and Singh, *Faster Global Minimum Cut with Predictions*.

    Examples
    --------
    >>> import mincut
    >>> kite = [("a", "b", 5), ("b", "c", 5), ("c", "a", 5), ("c", "d", 1)]
    >>> mincut.prediction_errors(kite, [("c", "d"), ("a", "b")])
    (0.0, 5.0)
    """
    given = as_graph(graph, weight)
    prediction = per_edge(given, predictions)
    nodes = exact_cut(given.graph).side if side is None else given.positions(side)
    return on_arrays.errors(given.graph, prediction, nodes)
