"""Pricing: which edges outside the LP would improve it, and the bound over all edges."""

from typing import Any, NamedTuple

import numpy as np

from mincut.base.arrays import Floats, Ints, distinct, locate, pair_keys
from subtour.instance.geometry.edge_search import Cheapest, EdgeSearch, ListSearch, edge_graph
from subtour.instance.reduction import Problem
from subtour.relaxation.core_lp import Relaxation
from subtour.relaxation.duals import Duals

_EDGES_PER_NODE = 4  # in one pricing; most of any more would not be used once duals move
# Among many optimal duals, a few edges only move the solver on to the next. Then more enter.
_ROUNDS_PER_DOUBLING, _MOST_DOUBLINGS = 6, 2
_FEW_EDGES = 30  # so many all enter, wherever they are
# An edge prices in when its reduced cost is below minus this share of a typical length.
_IMPROVING_SHARE = 1e-9
PERTURBATIONS = 8  # how many edges' perturbations may add up in a reduced cost, and are no gain


class Priced(NamedTuple):
    bound: float  # valid over every edge of the search
    duals: Duals  # exactly those that prove it
    improving: Ints  # keys of edges to add
    grid: float


def price(
    duals: Duals, relaxation: Relaxation[Any], search: EdgeSearch, stalled: int = 0
) -> Priced:
    """`stalled` is for how many rounds only edges have entered."""
    count = _EDGES_PER_NODE << min(stalled // _ROUNDS_PER_DOUBLING, _MOST_DOUBLINGS)
    forced = relaxation.core.weight[relaxation.lower > 0]
    grid = duals.grid(0.0 if duals.is_ray else forced.max(initial=-relaxation.problem.floor))
    duals = duals.snapped(grid)
    tolerance = _IMPROVING_SHARE * (
        np.abs(duals.node).max() if duals.is_ray else relaxation.scale.typical
    )
    tolerance += 0 if duals.is_ray else PERTURBATIONS * relaxation.perturbation

    if isinstance(search, ListSearch):
        return _price_list(duals, relaxation, search, grid, tolerance, count)

    found = search.cheapest(duals, count, below=0.0, skip=relaxation.core)
    duals, outside = _outside(duals, relaxation.problem, found, grid)
    core = duals.reduced_costs(relaxation.core, grid)
    bound = _bound(duals, relaxation, core, outside)
    return Priced(bound, duals, _spread(found, -tolerance, count), grid)


def price_without_lp(duals: Duals, problem: Problem, search: EdgeSearch) -> Priced:
    """What any duals prove of all tours. Every edge of a negative reduced cost is "improving"."""
    fixed = edge_graph(problem, problem.fixed)
    grid = duals.grid(fixed.weight.max(initial=-problem.floor))
    duals = duals.snapped(grid)
    found = search.cheapest(duals, _EDGES_PER_NODE, below=0.0, skip=fixed)
    duals, outside = _outside(duals, problem, found, grid)
    terms = np.append(duals.reduced_costs(fixed, grid), outside[outside < 0])
    return Priced(duals.value(terms), duals, found.keys(), grid)


def _outside(duals: Duals, problem: Problem, found: Cheapest, grid: float) -> tuple[Duals, Floats]:
    """Duals under which no edge but these is negative, and the reduced costs of these.

    Only a node's few cheapest edges are known. Lowering its dual by half the cost of the next one
    lifts all the unknown edges to zero or more.
    """
    duals = duals._replace(node=duals.node + np.floor(found.rest / 2 / grid) * grid)
    return duals, duals.reduced_costs(edge_graph(problem, found.keys()), grid)


def _price_list(
    duals: Duals,
    relaxation: Relaxation[Any],
    search: ListSearch,
    grid: float,
    tolerance: float,
    count: int,
) -> Priced:
    reduced, listed = duals.reduced_costs(search.edges, grid), locate(search.keys, relaxation.keys)
    core = (
        reduced[listed]
        if listed.min(initial=0) >= 0
        else duals.reduced_costs(relaxation.core, grid)
    )
    reduced[listed[listed >= 0]] = np.inf
    improving = search.keys[reduced < -tolerance]
    if len(improving) > _FEW_EDGES:
        improving = _spread(search.cheapest_by(reduced, count, 0.0), -tolerance, count)
    return Priced(_bound(duals, relaxation, core, reduced), duals, improving, grid)


def _bound(duals: Duals, relaxation: Relaxation[Any], core: Floats, outside: Floats) -> float:
    """Given the reduced costs of the LP's edges, and of all others that may be negative."""
    core_terms = core * np.where(core < 0, relaxation.upper, relaxation.lower)
    return duals.value(np.concatenate([core_terms, outside[outside < 0]]))


def _spread(found: Cheapest, below: float, count: int) -> Ints:
    """The cheapest edges, but few at any one node: a high dual makes it everyone's choice."""
    cheap = np.flatnonzero(found.cost < below)
    cheap = cheap[np.lexsort((found.cost[cheap], found.other[cheap]))]
    other = found.other[cheap]
    cheap = cheap[np.arange(len(cheap)) - np.searchsorted(other, other) < count]
    return distinct(pair_keys(len(found.rest), found.node[cheap], found.other[cheap]))
