"""Separation for callers who run their own loop."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from mincut.base.arrays import sums
from mincut.base.errors import InputError, check_run_options, warn
from mincut.graph.adjacency import Graph, build_graph, merge_parallel
from subtour.engine.cuts.batch import LEAVING, NO_CUTS, Cuts
from subtour.engine.cuts.coefficients import slack
from subtour.modelling.cuts.found_cuts import Cut, FirstOrders, Terms, as_cut
from subtour.modelling.cuts.options import read_options
from subtour.modelling.edges.direction import MOST_DEGREE_NOISE, are_arcs
from subtour.modelling.edges.pairs import MOST_NOISE
from subtour.modelling.edges.solution_forms import read_solution
from subtour.oracles.directed import support_of
from subtour.oracles.separator import SubtourSeparator
from subtour.oracles.support import Oracle
from subtour.tolerances import VIOLATION
from subtour.tsp.cuts.separators import COMB_SEPARATORS, InequalitySeparator

_LEAST_NOISE = 1e-5  # in a value; a simplex method stays within this, and is taken at its word
_NOISY_VALUES_PER_CUT = 10  # how many may err the same way among those that carry a cut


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
    roots: Iterable[Hashable] | None = None,
    demand: Any = None,
    capacity: float | None = None,
    combs: bool = False,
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
    roots, demand, capacity
        As in `tighten`. On fractional values, capacity cuts may be missed.
    combs
        For a tour through all nodes: where no subtour cut is violated, look for combs.

    Examples
    --------
    >>> triangles = {(u, v): 1.0 for u, v in ["ab", "bc", "ca", "de", "ef", "fd"]}
    >>> [(sorted(cut.nodes), cut.value) for cut in separate(triangles)]
    [(['d', 'e', 'f'], 0.0)]
    """
    check_run_options(seed, None, threads)
    wanted = read_options(connectivity, roots, demand, capacity)
    separator = SubtourSeparator(oracle, seed, threads, limit)
    given = read_solution(values, nodes := list(nodes), weight)
    named = [*(wanted.roots or ()), *(wanted.load or ())]
    if named and given.values.all() and not set(named) <= set(given.pairs.labels):
        given = read_solution(values, [*nodes, *named], weight)  # zeros were left out
    pairs, data = given.pairs, given.values
    size = len(pairs.labels)
    if size < 2:
        return []
    reverse = pairs.reverses()
    back = np.append(data, 0.0)[reverse]
    all_mirrored = bool((np.abs(data - back) <= MOST_NOISE).all())
    if directed is None:
        directed = are_arcs(given, back, all_mirrored, wanted.roots)
    if not directed:  # an edge given twice with one value counts once
        twice = (reverse >= 0) & (all_mirrored | (np.abs(data - back) <= VIOLATION))
        data = np.where(twice, data / 2, data)
    requirement = wanted.requirement(pairs.labels, directed, 1 if directed else 2)
    if combs and (roots is not None or connectivity not in (None, 1 if directed else 2)):
        raise InputError("combs hold only for one tour through all nodes; leave combs=True out")

    graph = build_graph(size, *requirement.ends(pairs.tail, pairs.head), data)
    allowance = min(_noise(graph, directed, requirement.unit), requirement.unit / 2)
    # The noise on thousands of unused edges must not hold a subtour together.
    support = support_of(size, graph.tail, graph.head, data * (data > min(allowance, MOST_NOISE)))
    found = requirement.asking(separator).violated(support, allowance).cuts
    slacks = slack(found, graph if allowance else support)
    if combs and not (slacks < -allowance).any() and _has_degrees_of_a_tour(support):
        found = _combs(InequalitySeparator(separator, seed, COMB_SEPARATORS), support, directed)
        slacks = slack(found, graph)
    order = np.argsort(slacks.round(6), kind="stable")
    order = order[slacks[order] < -allowance][:limit]
    border = "entering" if requirement.is_turned else "leaving" if directed else "crossing"
    counts = FirstOrders(pairs) if all_mirrored and not directed and (reverse >= 0).any() else None
    return [
        as_cut(found, index, slacks[index], pairs, Terms((), border, counts)) for index in order
    ]


def _combs(separator: InequalitySeparator, support: Graph, directed: bool) -> Cuts:
    """A tour by arcs is one by edges, and leaves a set half as often as it crosses it."""
    edges = merge_parallel(support)
    combs = separator.find(edges._replace(weight=edges.weight * 2 / edges.degree.mean()), NO_CUTS)
    return combs.scaled(0.5)._replace(role=np.full_like(combs.role, LEAVING)) if directed else combs


def _has_degrees_of_a_tour(support: Graph) -> bool:
    if np.abs(support.degree - 2).max() <= MOST_DEGREE_NOISE:
        return True
    warn("no combs were looked for, as the values do not have the degrees of a tour")
    return False


def _noise(graph: Graph, directed: bool, required: float) -> float:
    """How far noise may take a cut below what is required; 0 if the values show none.

    It shows as a value below 0, or as degrees that all but meet `required`, some from above.
    """
    ends = (graph.tail, graph.head)
    degrees = [sums(end, graph.weight, graph.size) for end in ends] if directed else graph.degree
    off = np.ravel(degrees) - required
    off *= np.abs(off).max() < MOST_DEGREE_NOISE * min(1, required)
    negative = -graph.weight.min(initial=0)
    if max(negative, off.max()) <= _LEAST_NOISE:
        return 0.0
    return min(_NOISY_VALUES_PER_CUT * max(negative, np.abs(off).max()), 2 * MOST_DEGREE_NOISE)
