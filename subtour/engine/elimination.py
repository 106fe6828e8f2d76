"""Reduced-cost fixing: for all solutions at the root, and for a node's children elsewhere."""

import math

import numpy as np

from mincut.base.arrays import Ints
from subtour.engine.incumbent import GRID_SLACK, Incumbent
from subtour.engine.lp.protocol import TreeLP
from subtour.engine.records.state import Elimination, SearchState
from subtour.engine.relaxation.core_lp import Formulation, Relaxation
from subtour.engine.relaxation.duals import Priced


class Eliminator:
    """Takes the columns that no better solution uses out of pricing, and records why."""

    def __init__(self, formulation: Formulation, incumbent: Incumbent, state: SearchState) -> None:
        self.formulation = formulation
        self.incumbent = incumbent
        self.state = state
        self.gap = math.inf  # between the incumbent and the bound, at the last elimination
        self.keep_only(state.survivors)

    def keep_only(self, keys: Ints | None) -> None:
        self.state.survivors = keys
        if keys is not None:
            self.formulation.keep_only(keys)

    def is_due(self, priced: Priced, share: float = 1.0) -> bool:
        """Whether the gap has fallen below this share of what it was at the last elimination."""
        return self.incumbent.value - priced.bound < share * self.gap

    def eliminate(self, priced: Priced) -> None:
        """`priced` must hold for all solutions. Nothing changes while too many columns survive."""
        room = self.incumbent.room_above(priced)
        self.gap = self.incumbent.value - priced.bound
        if (keys := self.formulation.columns_below(priced, room)) is None:
            return
        self.keep_only(keys)
        steps = self.state.eliminations
        if len(steps) > 1 and steps[-1].priced is priced:  # again, for a better incumbent
            steps.pop()
        steps.append(Elimination(priced, room - GRID_SLACK / 2 * priced.grid))


def fix_columns(relaxation: Relaxation[TreeLP], priced: Priced, room: float) -> tuple[Ints, Ints]:
    """Fix the core columns that no better solution moves. Returns those at either bound."""
    reduced = relaxation.reduced_costs(priced)
    lower, upper = relaxation.lower, relaxation.upper
    is_free = relaxation.is_integer & (lower < upper)
    at_lower = is_free & (reduced > room) & (lower > -np.inf)
    at_upper = is_free & (reduced < -room) & (upper < np.inf)
    upper[at_lower] = lower[at_lower]
    lower[at_upper] = upper[at_upper]
    relaxation.lp.set_bounds(lower, upper)
    return np.sort(relaxation.keys[at_lower]), np.sort(relaxation.keys[at_upper])
