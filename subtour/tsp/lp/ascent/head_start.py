"""The first LP's edges, cuts and potentials, from an ascent. That spares its slowest rounds."""

import numpy as np

from mincut.base.arrays import distinct, pair_keys
from subtour.tsp.geometry.edge_search import ListSearch, Potentials
from subtour.tsp.lp.ascent.one_trees import Ascent
from subtour.tsp.lp.initial_core import InitialCore

_EDGES_PER_NODE = 4  # beside those that the last trees used; pricing adds the rest
_LEAST_MOAT = 0.02  # share of the near edges' lengths; a thinner one is the ascent's noise
_NEAR_EDGES = 4  # the longest of a node's so many nearest is a typical length there


def head_start(initial: InitialCore, ascent: Ascent) -> InitialCore:
    problem = initial.problem
    duals, near = ascent.priced.duals, initial.near
    cheap = ListSearch(problem, np.sort(ascent.keys)).cheapest(duals, _EDGES_PER_NODE).keys()
    tour = problem.tour_edges(initial.tour)
    support = ascent.support
    used = pair_keys(problem.size, support.tail, support.head)
    keys = distinct(np.concatenate([cheap, used, tour, ascent.priced.improving, problem.fixed]))
    sets = duals.cuts.sets
    lengths = near.cheapest(Potentials(np.zeros(problem.size)), _NEAR_EDGES).rest
    is_wide = duals.cut > _LEAST_MOAT * np.abs(lengths[sets.nodes[sets.start[:-1]]])
    return initial._replace(
        keys=keys[np.isfinite(problem.measure(keys))],
        potential=ascent.potential + np.median(duals.node - ascent.potential),
        cuts=duals.cuts.take(is_wide),
    )
