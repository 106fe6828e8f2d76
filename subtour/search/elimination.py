"""Ruling edges out, and in, by reduced cost."""

import numpy as np

from mincut.base.arrays import Ints
from subtour.instance.geometry.edge_search import EdgeSearch
from subtour.lp.highs import HighsLP
from subtour.relaxation.core_lp import Relaxation
from subtour.relaxation.pricing import Priced
from subtour.search.incumbent import Incumbent

_MOST_LISTED_EDGES = 2_000_000  # bounds the memory; until fewer survive, the k-d tree prices
_FIRST_EDGES_PER_NODE = 32  # asked for at first, and four times as many until that covers all


def room_above(priced: Priced, incumbent: Incumbent) -> float:
    """An edge whose reduced cost exceeds this is in no better tour."""
    limit = incumbent.cutoff if incumbent.problem.integral else incumbent.length
    return float(np.nextafter(limit - priced.bound, np.inf)) + 4 * priced.grid


def surviving_edges(search: EdgeSearch, priced: Priced, incumbent: Incumbent) -> Ints | None:
    """Every edge that a better tour could use; None while there are too many to list."""
    room, size, count = room_above(priced, incumbent), incumbent.problem.size, _FIRST_EDGES_PER_NODE
    while count * size <= _MOST_LISTED_EDGES:
        found = search.cheapest(priced.duals.prices(), count, below=room)
        if (found.rest >= room).all():
            return np.union1d(found.keys(), incumbent.problem.fixed)
        count *= 4
    return None


def fix_by_reduced_cost(
    relaxation: Relaxation[HighsLP], priced: Priced, incumbent: Incumbent
) -> None:
    """Fix the core edges that no better tour at this node would change."""
    reduced = priced.duals.reduced_costs(relaxation.core, priced.grid)
    room, free = room_above(priced, incumbent), relaxation.lower < relaxation.upper
    relaxation.upper = np.where(free & (reduced > room), 0.0, relaxation.upper)
    relaxation.lower = np.where(free & (reduced < -room), 1.0, relaxation.lower)
    relaxation.lp.set_bounds(relaxation.lower, relaxation.upper)
