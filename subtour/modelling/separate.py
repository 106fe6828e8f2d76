"""Separation for callers who run their own loop."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mincut.base.arrays import sums
from mincut.base.errors import InputError, check_run_options, warn
from mincut.base.given import ByLabel, PairValues
from mincut.graph.adjacency import Graph, build_graph, merge_parallel
from subtour.engine.cuts.batch import LEAVING, NO_CUTS, Cuts
from subtour.engine.cuts.coefficients import slack
from subtour.modelling.cuts.options import read_options
from subtour.modelling.edges.pairs import MOST_NOISE, Pairs
from subtour.modelling.edges.solution_forms import MOST_DEGREE_NOISE, are_arcs, read_solution
from subtour.oracles.separator import SubtourSeparator, support_of
from subtour.oracles.support import Oracle
from subtour.tolerances import VIOLATION
from subtour.tsp.cuts.separators import COMB_SEPARATORS, InequalitySeparator

if TYPE_CHECKING:
    from pyomo.core import Var

_LEAST_NOISE = 1e-5  # in a value; a simplex method stays within this, and is taken at its word
_NOISY_VALUES_PER_CUT = 10  # how many may err the same way among those that carry a cut


class Terms(NamedTuple):
    """The borders that a cut sums, by label."""

    sets: tuple[tuple[float, frozenset[Hashable]], ...] = ()  # each with its factor
    border: str = "crossing"  # or "leaving", or "entering"
    counts: Callable[[Any, Any], bool] | None = None  # for an edge given twice, which order does


@dataclass(frozen=True)
class Cut:
    """A violated cut: ``sum(cut.coefficient(u, v) * x[u, v] for u, v in x) >= cut.rhs``.

    Attributes
    ----------
    nodes
        One side of it. With roots, the side that has none; for a comb, its handle.
    value
        The left-hand side at the given values. For a subtour, that is what leaves `nodes`.
    rhs
        What the left-hand side must reach.

    Examples
    --------
    >>> triangles = {(u, v): 1.0 for u, v in ["ab", "bc", "ca", "de", "ef", "fd"]}
    >>> [cut] = separate(triangles)
    >>> sorted(cut.nodes), cut.value, cut.rhs
    (['d', 'e', 'f'], 0.0, 2.0)
    """

    nodes: frozenset[Hashable]
    value: float
    rhs: float = field(default=2.0, compare=False, repr=False)
    _terms: Terms = field(default=Terms(), compare=False, repr=False)

    def coefficient(self, u: Hashable, v: Hashable) -> float:
        """The coefficient of ``x[u, v]``.

        Parameters
        ----------
        u, v
            Any two labels. An edge that was given in both orders counts in the first of them.

        Returns
        -------
        float
            For a subtour cut, 1 if the edge crosses it, and otherwise 0.

        Examples
        --------
        >>> triangles = {(u, v): 1.0 for u, v in ["ab", "bc", "ca", "de", "ef", "fd"]}
        >>> [cut] = separate(triangles)
        >>> cut.coefficient("a", "d"), cut.coefficient("a", "b")
        (1.0, 0.0)
        """
        sets, border, counts = self._terms
        total = 0.0
        for factor, nodes in sets or [(1.0, self.nodes)]:
            if (u in nodes) != (v in nodes) and (
                border == "crossing" or (u in nodes) == (border == "leaving")
            ):
                total += factor
        return total if not total or counts is None or counts(u, v) else 0.0


def _as_cut(found: Cuts, index: int, slack: float, pairs: Pairs, terms: Terms) -> Cut:
    own = range(found.start[index], found.start[index + 1])
    sets = tuple((float(found.weight[s]), pairs.side(found.sets.members(s))) for s in own)
    rhs = float(found.rhs[index])
    value = rhs + float(slack)
    return Cut(sets[0][1], max(value, 0.0) if rhs else value, rhs, terms._replace(sets=sets))


class _FirstOrders:
    """Which order of a pair counts: the first given, or for one not given the nodes' own."""

    def __init__(self, pairs: Pairs) -> None:
        self.pairs = pairs

    @cached_property
    def _position(self) -> dict[Hashable, int]:
        return {label: place for place, label in enumerate(self.pairs.labels)}

    @cached_property
    def _downward(self) -> set[tuple[int, int]]:
        (_, tail, head) = self.pairs
        reverse = self.pairs.reverses()
        first = (tail > head) & ((reverse < 0) | (reverse > np.arange(len(tail))))
        return set(zip(head[first].tolist(), tail[first].tolist(), strict=True))

    def __call__(self, u: Hashable, v: Hashable) -> bool:
        tail, head = self._position.get(u, -1), self._position.get(v, -1)
        return (tail > head) == ((min(tail, head), max(tail, head)) in self._downward)


def separate(
    values: "PairValues | Mapping[Hashable, Mapping[Hashable, float]] | Var",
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
    demand: "ByLabel | None" = None,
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
    oracle
        As in `bound`.
    connectivity
        What must leave each set: by default 2 for edges and 1 for arcs.
    directed
        Whether the pairs are arcs. By default they are edges if each is given once (in a matrix:
        within one triangle), or twice with the same value; but not if all rows but a depot's sum to
        1.
    nodes
        Nodes that a mapping may not mention.
    limit
        The most cuts to return.
    seed
        For all random choices.
    threads
        The most threads to use; by default one for each core, up to 8.
    weight
        The edge attribute of a networkx graph.
    roots, demand, capacity
        As in `tighten`. On fractional values, capacity cuts may be missed.
    combs
        For a tour through all nodes: where no subtour cut is violated, look for combs.

    Returns
    -------
    list of Cut
        In the caller's labels.

    Raises
    ------
    InputError
        If a value is negative or no number, or an option cannot be used.

    References
    ----------
    Moseley, Niaparast and Singh, *Faster Global Minimum Cut with Predictions*.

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
    counts = _FirstOrders(pairs) if all_mirrored and not directed and (reverse >= 0).any() else None
    return [
        _as_cut(found, index, slacks[index], pairs, Terms((), border, counts)) for index in order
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
