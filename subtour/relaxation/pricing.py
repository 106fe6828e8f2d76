"""Pricing: which edges outside the LP would improve it, and the bound over all edges."""

from typing import Any, NamedTuple

import numpy as np

from mincut.base.arrays import Ints, distinct, pair_keys
from subtour.instance.geometry.edge_search import Cheapest, EdgeSearch, edge_graph
from subtour.relaxation.core_lp import Relaxation
from subtour.relaxation.duals import Duals

_EDGES_PER_NODE = 4  # in one pricing; most of any more would not be used once duals move
# An edge prices in when its reduced cost is below minus this share of a typical length.
_IMPROVING_SHARE = 1e-9
_PERTURBATIONS = 8  # how many edges' perturbations may add up in a reduced cost, and are no gain


class Priced(NamedTuple):
    bound: float  # valid over every edge of the search
    duals: Duals  # exactly those that prove it
    improving: Ints  # keys of edges to add
    grid: float


def price(duals: Duals, relaxation: Relaxation[Any], search: EdgeSearch) -> Priced:
    forced = relaxation.core.weight[relaxation.lower > 0]
    grid = duals.grid(0.0 if duals.is_ray else forced.max(initial=-relaxation.problem.floor))
    duals = duals.snapped(grid)
    found = search.cheapest(duals.prices(), _EDGES_PER_NODE, below=0.0, skip=relaxation.core)
    tolerance = _IMPROVING_SHARE * (
        np.abs(duals.node).max() if duals.is_ray else relaxation.scale.typical
    )
    tolerance += 0 if duals.is_ray else _PERTURBATIONS * relaxation.perturbation

    # Only a node's few cheapest edges are known. Lowering its dual by half the cost of the next
    # one lifts all the unknown edges to zero or more.
    duals = duals._replace(node=duals.node + np.floor(found.rest / 2 / grid) * grid)
    outside = duals.reduced_costs(edge_graph(relaxation.problem, found.keys()), grid)
    core = duals.reduced_costs(relaxation.core, grid)
    core_terms = core * np.where(core < 0, relaxation.upper, relaxation.lower)
    bound = duals.value(np.append(core_terms, outside.clip(max=0)))
    return Priced(bound, duals, _spread(found, -tolerance), grid)


def _spread(found: Cheapest, below: float) -> Ints:
    """The cheapest edges, but few at any one node: a high dual makes it everyone's choice."""
    cheap = np.flatnonzero(found.cost < below)
    cheap = cheap[np.lexsort((found.cost[cheap], found.other[cheap]))]
    other = found.other[cheap]
    cheap = cheap[np.arange(len(cheap)) - np.searchsorted(other, other) < _EDGES_PER_NODE]
    return distinct(pair_keys(len(found.rest), found.node[cheap], found.other[cheap]))
