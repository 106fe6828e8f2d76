"""Separation for callers who run their own loop."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from mincut.base.arrays import Floats, sums
from mincut.base.errors import check_number, check_run_options
from mincut.graph.adjacency import Graph, build_graph
from subtour.separation.connectivity import leaving_and_entering, support_of, violated_cuts
from subtour.separation.oracles.support import Oracle
from subtour.separation.subtours import SubtourSeparator
from subtour.separation.tolerances import VIOLATION
from subtour.workflows.pairs import MOST_NOISE
from subtour.workflows.solution_forms import Given, read_solution

_LEAST_NOISE = 1e-5  # in a value; a simplex method stays within this, and is taken at its word
_MOST_DEGREE_NOISE = 1e-2  # a degree sums the noise of many values
_NOISY_VALUES_PER_CUT = 10  # how many may err the same way among those that carry a cut


@dataclass(frozen=True)
class Cut:
    """A violated cut: the nodes of one side, and the value of the edges that leave them."""

    nodes: frozenset[Hashable]
    value: float


def separate(
    values: Any,
    oracle: str | Oracle = "boosted-karger",
    *,
    connectivity: float | None = None,
    directed: bool | None = None,
    nodes: Iterable[Hashable] = (),
    limit: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    weight: str = "weight",
) -> list[Cut]:
    """Violated cuts of an LP solution, the most violated first. Empty only if there is none.

    Where the values show a solver's noise, a cut must be violated by more than that noise.

    Parameters
    ----------
    values
        A mapping from pairs (u, v) to values, nested mappings, a Pyomo Var, a square array, a
        sparse matrix, a DataFrame or DataArray with the nodes as its labels, or a networkx graph.
    connectivity
        What must leave each set: by default 2 for edges and 1 for arcs.
    directed
        Whether the pairs are arcs. By default they are edges if each is given once (in a matrix:
        within one triangle), or twice with the same value; but not if all rows but a depot's
        sum to 1.
    nodes
        Nodes that a mapping may not mention.
    limit
        The most cuts to return.
    weight
        The edge attribute of a networkx graph.

    Examples
    --------
    >>> triangles = {(u, v): 1.0 for u, v in ["ab", "bc", "ca", "de", "ef", "fd"]}
    >>> [(sorted(cut.nodes), cut.value) for cut in separate(triangles)]
    [(['d', 'e', 'f'], 0.0)]
    """
    check_run_options(seed, None, threads)
    check_number("connectivity", connectivity, 1e-6, 10**9)
    separator = SubtourSeparator(oracle, seed, threads, limit)
    given = read_solution(values, nodes, weight)
    pairs, data, size = given.pairs, given.values, len(given.pairs.labels)
    if size < 2:
        return []
    reverse = pairs.reverses()
    back = np.append(data, 0.0)[reverse]
    all_mirrored = bool((np.abs(data - back) <= MOST_NOISE).all())
    if directed is None:
        directed = _are_arcs(given, back, all_mirrored)
    if not directed:  # an edge given twice with one value counts once
        twice = (reverse >= 0) & (all_mirrored | (np.abs(data - back) <= VIOLATION))
        data = np.where(twice, data / 2, data)

    required = connectivity or (1 if directed else 2)
    graph = build_graph(size, pairs.tail, pairs.head, data)
    allowance = min(_noise(graph, directed, required), required / 2)
    # The noise on thousands of unused edges must not hold a subtour together.
    support = support_of(size, pairs.tail, pairs.head, data * (data > min(allowance, MOST_NOISE)))
    sets, weights, _ = violated_cuts(separator, support, directed, required - allowance)
    if allowance:
        weights = leaving_and_entering(sets, graph)[0] if directed else sets.weights(graph)
        order = np.argsort(weights, kind="stable")[
            : np.count_nonzero(weights < required - allowance)
        ]
        sets, weights = sets.take(order), weights[order].clip(min=0)
    sides = map(pairs.side, sets.arrays())
    return [Cut(side, value) for side, value in zip(sides, weights.tolist(), strict=True)]


def _are_arcs(given: Given, back: Floats, all_mirrored: bool) -> bool:
    """`back` is the value of each pair's reverse."""
    if given.directed is not None or given.once:
        return bool(given.directed)
    (labels, tail, head), values = given.pairs, given.values
    leaving, entering = (sums(end, values, len(labels)) for end in (tail, head))
    not_one = np.count_nonzero(np.abs(leaving - 1) > _MOST_DEGREE_NOISE)
    if all_mirrored:  # routes to one customer and back look like edges
        return bool(not_one <= 1)
    # A variable over all pairs, of which the model uses one order, leaves zeros in the other.
    one_way = (np.minimum(values, back) <= MOST_NOISE).all()
    return not (not_one and one_way and np.abs(leaving + entering - 2).max() <= _MOST_DEGREE_NOISE)


def _noise(graph: Graph, directed: bool, required: float) -> float:
    """How far noise may take a cut below what is required; 0 if the values show none.

    It shows as a value below 0, or as degrees that all but meet `required`, some from above.
    """
    ends = (graph.tail, graph.head)
    degrees = [sums(end, graph.weight, graph.size) for end in ends] if directed else graph.degree
    off = np.ravel(degrees) - required
    off *= np.abs(off).max() < _MOST_DEGREE_NOISE * min(1, required)
    negative = -graph.weight.min(initial=0)
    if max(negative, off.max()) <= _LEAST_NOISE:
        return 0.0
    return min(_NOISY_VALUES_PER_CUT * max(negative, np.abs(off).max()), 2 * _MOST_DEGREE_NOISE)
