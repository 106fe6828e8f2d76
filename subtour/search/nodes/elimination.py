"""Ruling edges out, and in, by reduced cost."""

import math

import numpy as np

from mincut.base.arrays import Ints, distinct
from subtour.instance.geometry.edge_search import EdgeSearch, ListSearch
from subtour.instance.geometry.neighbours import edges_below
from subtour.lp.highs import HighsLP
from subtour.relaxation.core_lp import Relaxation
from subtour.relaxation.pricing import PERTURBATIONS, Priced
from subtour.search.incumbent import Incumbent
from subtour.search.records.state import Elimination, SearchState

_MOST_LISTED_EDGES = 2_000_000  # bounds the memory; until fewer survive, the k-d tree prices
_LISTED_PER_NODE = 200  # at most; the k-d tree prices any more as quickly
_FEWEST_PER_NODE = 32  # with room for fewer, it is not worth looking
_CORE_PER_NODE = 3  # edges kept in the LP after elimination; a solution uses little over one
_SLACK = 4  # steps of the duals' grid, for the rounding of lengths to it; half is the verifier's


def room_above(priced: Priced, incumbent: Incumbent) -> float:
    """An edge whose reduced cost exceeds this is in no better tour."""
    limit = incumbent.cutoff if incumbent.problem.integral else incumbent.length
    return float(np.nextafter(limit - priced.bound, np.inf)) + _SLACK * priced.grid


class Survivors:
    """The edges that a better tour may use."""

    def __init__(self, search: EdgeSearch, incumbent: Incumbent, state: SearchState) -> None:
        self.search, self.incumbent, self.state = search, incumbent, state
        self.gap = math.inf  # between the tour and the bound at the last elimination
        self.keep(state.survivors)

    def keep(self, keys: Ints | None) -> None:
        if keys is not None and keys is not getattr(self.search, "keys", None):
            self.search, self.state.survivors = ListSearch(self.incumbent.problem, keys), keys

    def eliminate(self, priced: Priced) -> EdgeSearch:
        """`priced` must hold for all tours. Nothing changes while too many edges survive."""
        problem, room = self.incumbent.problem, room_above(priced, self.incumbent)
        self.gap = self.incumbent.length - priced.bound
        if isinstance(self.search, ListSearch):
            keys = self.search.keys[priced.duals.costs(self.search.edges) < room]
        else:
            count = min(_LISTED_PER_NODE, _MOST_LISTED_EDGES // problem.size)
            if count < _FEWEST_PER_NODE:
                return self.search
            if (found := edges_below(self.search, priced.duals, room, count)) is None:
                return self.search
            keys = found
        self.keep(distinct(np.concatenate([keys, problem.fixed])))
        steps = self.state.eliminations
        if len(steps) > 1 and steps[-1].priced is priced:  # again, for a better tour
            steps.pop()
        steps.append(Elimination(priced, room - _SLACK / 2 * priced.grid))
        return self.search


def drop_costly_edges(
    relaxation: Relaxation[HighsLP], priced: Priced, incumbent: Incumbent
) -> None:
    """Take them out of the LP, whose latest duals `priced` must be. Pricing brings some back."""
    reduced = priced.duals.reduced_costs(relaxation.core, priced.grid)
    cheapest = np.sort(reduced)[: _CORE_PER_NODE * relaxation.problem.size]
    noise = PERTURBATIONS * relaxation.perturbation
    limit = max(min(room_above(priced, incumbent), cheapest[-1]), noise)
    relaxation.drop_edges((reduced > limit) & (relaxation.solution.values == 0))


def fix_by_reduced_cost(
    relaxation: Relaxation[HighsLP], priced: Priced, incumbent: Incumbent
) -> tuple[Ints, Ints]:
    """Fix the core edges that no better tour at this node would change. Gives those at 0 and 1."""
    reduced = priced.duals.reduced_costs(relaxation.core, priced.grid)
    room, free = room_above(priced, incumbent), relaxation.lower < relaxation.upper
    unused, used = free & (reduced > room), free & (reduced < -room)
    relaxation.upper[unused], relaxation.lower[used] = 0.0, 1.0
    relaxation.lp.set_bounds(relaxation.lower, relaxation.upper)
    return relaxation.keys[unused], relaxation.keys[used]
