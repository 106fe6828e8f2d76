"""The best solution of a caller's MIP, and how much better another would have to be."""

import math

import numpy as np

from mincut.base.arrays import Floats, ints, is_whole
from subtour.separation.subtours import SubtourSeparator
from subtour.workflows.cuts.cut_block import CutBlock
from subtour.workflows.edges.edge_variables import SOLVER_TOLERANCE
from subtour.workflows.tree.column_lp import Mip

_FEASIBLE = 1e-6  # by which a row may be off, in the solver's units
_SAME_OBJECTIVE = (1e-6, 1e-12)  # absolute and relative; a cost that all pay can be huge
_BOUND_ERROR = 1e-7  # relative; an LP's value may be so much too high


class Solutions:
    def __init__(self, mip: Mip, cuts: CutBlock, scale: float, gap: float) -> None:
        self.mip, self.cuts, self.gap = mip, cuts, gap
        self.certifier = SubtourSeparator("exact", 0, 1)  # never halted
        self.met: list[Floats] = []
        self.objective = math.inf
        paid = (mip.cost != 0) & (mip.lower < mip.upper)
        costs = np.abs(mip.cost[paid]) / scale
        in_steps = mip.integer[paid].all() and is_whole(costs) and costs.max(initial=0) < 2**53
        self.step = scale * float(np.gcd.reduce(ints(costs))) if in_steps else 0.0

    @property
    def cutoff(self) -> float:
        """A node with a higher bound is of no interest."""
        if not self.met:
            return math.inf
        size, (absolute, relative) = abs(self.objective), _SAME_OBJECTIVE
        by_step = self.step - absolute - _BOUND_ERROR * size
        same = min(absolute + relative * size, self.step / 2 or math.inf)
        return self.objective - max(by_step, same, self.gap * size)

    def offer(self, values: Floats) -> bool:
        """Whether the values, once rounded, satisfy the rows and all cuts."""
        mip, values = self.mip, np.where(self.mip.integer, np.rint(values), values) + 0.0
        totals = mip.rows.matrix @ values
        excess = np.maximum(mip.rows.lower - totals, totals - mip.rows.upper).max(initial=0)
        if (
            excess > _FEASIBLE
            or self.cuts.violated(self.certifier, values, SOLVER_TOLERANCE).borders.number
        ):
            return False
        if (objective := float(mip.cost @ values)) < self.objective:
            self.objective, self.met = objective, [*self.met[-1:], values]
        return True
