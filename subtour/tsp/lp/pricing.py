"""Pricing for a tour: which edges would improve the LP, and the bound over all edges."""

from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Floats, Ints, distinct, int_zeros, locate, pair_keys
from mincut.graph.adjacency import Graph
from subtour.engine.relaxation.duals import Duals, Priced
from subtour.tsp.geometry.edge_search import (
    Cheapest,
    EdgeSearch,
    ListSearch,
    Potentials,
    edge_graph,
)
from subtour.tsp.reduction import Problem

_EDGES_PER_NODE = 4  # in one pricing; most of any more would not be used once duals move
# Among many optimal duals, a few edges only move the solver on to the next. Then more enter.
_ROUNDS_PER_DOUBLING, _MOST_DOUBLINGS = 6, 2
_FEW_EDGES = 30  # so many all enter, wherever they are
# An edge prices in when its reduced cost is below minus this share of a typical length.
IMPROVING_SHARE = 1e-9


class Core(NamedTuple):
    """The edges in the LP, and the bounds of their variables."""

    keys: Ints
    edges: Graph
    lower: Floats
    upper: Floats


def price(
    duals: Duals, problem: Problem, core: Core, search: EdgeSearch, noise: float, stalled: int
) -> Priced:
    """An edge improves the LP if its reduced cost is below minus `noise`."""
    count = _EDGES_PER_NODE << min(stalled // _ROUNDS_PER_DOUBLING, _MOST_DOUBLINGS)
    duals, grid = _snapped(duals, problem, core)
    if duals.is_ray:
        noise = IMPROVING_SHARE * np.abs(duals.node).max()
    if not isinstance(search, ListSearch):
        found = search.cheapest(duals, count, below=0.0, skip=core.edges)
        return _priced(duals, problem, core, found, _spread(found, -noise, count), grid)

    outside = duals.reduced_costs(search.edges, grid)
    listed = locate(search.keys, core.keys)
    inside = outside[listed] if (listed >= 0).all() else duals.reduced_costs(core.edges, grid)
    outside[listed[listed >= 0]] = np.inf
    improving = search.keys[outside < -noise]
    if len(improving) > _FEW_EDGES:
        improving = _spread(search.cheapest_by(outside, count, 0.0), -noise, count)
    return Priced(_bound(duals, core, inside, outside), duals, improving, grid)


def price_without_lp(duals: Duals, problem: Problem, search: EdgeSearch) -> Priced:
    """What any duals prove of all tours. Every edge of a negative reduced cost is "improving"."""
    ones = np.ones(len(problem.fixed))
    fixed = Core(problem.fixed, edge_graph(problem, problem.fixed), ones, ones)
    duals, grid = _snapped(duals, problem, fixed)
    found = search.cheapest(duals, _EDGES_PER_NODE, below=0.0, skip=fixed.edges)
    return _priced(duals, problem, fixed, found, found.keys(), grid)


def trivial_bound(problem: Problem, near: ListSearch) -> Priced:
    """Each node pays for its shortest free edge, which must be in `near`. No other edge is read.

    An edge's two ends share its length. An arc is paid for by its tail, or else by its head.
    """
    fixed = edge_graph(problem, problem.fixed)
    shortest = near.cheapest(Potentials(np.zeros(problem.size)), 1, skip=fixed).rest
    shortest = np.where(shortest < np.inf, shortest, 0.0)
    is_exit = np.arange(problem.size) >= problem.lengths.pairs
    shares = [shortest * is_exit, shortest * ~is_exit] if problem.lengths.pairs else [shortest / 2]
    share = max(shares, key=np.sum)
    grid = Duals.of_potentials(share).grid(np.abs(fixed.weight).max(initial=-problem.floor))
    duals = Duals.of_potentials(np.floor(share / grid) * grid)
    return Priced(duals.value(duals.reduced_costs(fixed, grid)), duals, int_zeros(0), grid)


def _snapped(duals: Duals, problem: Problem, core: Core) -> tuple[Duals, float]:
    forced = core.edges.weight[core.lower > 0]
    grid = duals.grid(0.0 if duals.is_ray else forced.max(initial=-problem.floor))
    return duals.snapped(grid), grid


def _priced(
    duals: Duals, problem: Problem, core: Core, found: Cheapest, improving: Ints, grid: float
) -> Priced:
    """Only a node's few cheapest edges were found.

    Lowering its dual by half the cost of the next one lifts all its other edges to zero or more.
    """
    duals = duals._replace(node=duals.node + np.floor(found.rest / 2 / grid) * grid)
    inside = duals.reduced_costs(core.edges, grid)
    outside = duals.reduced_costs(edge_graph(problem, found.keys()), grid)
    return Priced(_bound(duals, core, inside, outside), duals, improving, grid)


def _bound(duals: Duals, core: Core, inside: Floats, outside: Floats) -> float:
    """Given the reduced costs of the core edges, and of all others that may be negative."""
    core_terms = inside * np.where(inside < 0, core.upper, core.lower)
    return duals.value(np.concatenate([core_terms, outside[outside < 0]]))


def _spread(found: Cheapest, below: float, count: int) -> Ints:
    """The cheapest edges, but few at any one node: a high dual makes it everyone's choice."""
    cheap = np.flatnonzero(found.cost < below)
    cheap = cheap[np.lexsort((found.cost[cheap], found.other[cheap]))]
    other = found.other[cheap]
    cheap = cheap[np.arange(len(cheap)) - np.searchsorted(other, other) < count]
    return distinct(pair_keys(len(found.rest), found.node[cheap], found.other[cheap]))
