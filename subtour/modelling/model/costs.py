"""The objective as a solver gets it: scaled to suit its tolerances, with huge costs capped.

A solver tells solutions apart to about 1e-6, whatever their size. So the scale must fit the optimal
solution's size, which only a solve shows. Capping a cost makes a relaxation, and a solution that
uses no capped variable is optimal for the true costs too.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mincut.base.arrays import Flags, Floats
from subtour.modelling.model.evaluation import evaluate
from subtour.modelling.model.program import Program

SOLVER_RESOLUTION = 2e-6  # in the solver's units: twice the loosest usual tolerance
# Sizes of a solution in the solver's units. Below the least, its resolution is above 1e-8 of the
# size. Above the usual, doubles lose its dual tolerance; that is risked to keep small costs apart.
_LEAST_SIZE, _RAISED_SIZE, _USUAL_SIZE, _MOST_SIZE = 2.0**7, 2.0**14, 2.0**24, 2.0**32
_CAP = 2.0**16  # times the size: such a cost is seldom paid, and leaves the others their digits
_MOST_COST = 2.0**63  # HiGHS takes 1e20 for infinite
_LEEWAY = 16  # how far the size may drift before a new scale is worth another solve
_UNUSED = 1e-9  # a variable's value that is noise
_RELATIVE_TOLERANCE = 1e-7  # of the size, between an objective and what a solver claims for it


@dataclass(frozen=True, eq=False)
class Costs:
    """Values are in the model's units, and objectives are the goal's, without its constant."""

    program: Program
    unit: Floats
    size: float  # what a solution's terms are expected to add up to, signs aside
    paid: float = 0.0  # the highest capped cost that a solution has used
    ignored: bool = False  # whether any solution will do

    @classmethod
    def first(cls, program: Program, unit: Floats, edges_used: int) -> "Costs":
        costs = cls(program, unit, 1.0)
        return replace(costs, size=float(np.median(costs._magnitudes)) * edges_used)

    @cached_property
    def _true(self) -> Floats:
        return self.program.goal.finite_cost * (not self.ignored)

    @cached_property
    def _magnitudes(self) -> Floats:
        found = np.abs(np.append(self._true * self.unit, self.program.goal.hessian.data))
        return found[found > 0] if found.any() else np.array([_LEAST_SIZE])

    @cached_property
    def linear(self) -> Floats:
        """Capped, but not scaled."""
        ceiling = np.maximum(_CAP * self.size / self.unit, self.paid)
        can_cap = (self.program.lower >= 0) & (not self.program.goal.nonlinear)
        return np.where(can_cap, np.minimum(self._true, ceiling), self._true)

    @property
    def capped(self) -> Flags:
        return self.linear < self._true

    @cached_property
    def scale(self) -> float:
        if self.program.goal.nonlinear or self.ignored:
            return 1.0
        keeping_small = min(1.0, _LEAST_SIZE / self._magnitudes.min(), _MOST_SIZE / self.size)
        scale = max(min(1.0, _USUAL_SIZE / self.size), keeping_small)
        scale = _RAISED_SIZE / self.size if self.size < _LEAST_SIZE else scale
        largest = np.abs(np.append(self.linear * self.unit, self.program.goal.hessian.data)).max()
        return 2.0 ** math.floor(math.log2(min(scale, _MOST_COST / (largest or 1.0))))

    @property
    def are_the_models(self) -> bool:
        goal = self.program.goal
        if goal.objective is None or goal.constant or self.ignored:
            return False
        is_unscaled = self.scale == 1 and bool((self.unit == 1).all())
        return goal.nonlinear or (is_unscaled and np.array_equal(self.linear, goal.cost))

    def size_of(self, values: Floats) -> float:
        quadratic = np.abs(values) @ (abs(self.program.goal.hessian) @ np.abs(values)) / 2
        return max(float(np.abs(self._true * values).sum() + quadratic), self._magnitudes.min())

    def true_value(self, values: Floats) -> float:
        return self._value(self.program.goal.finite_cost, values)

    def value(self, values: Floats) -> float:
        """With the costs that the solver has, before scaling."""
        return 0.0 if self.ignored else self._value(self.linear, values)

    def _value(self, linear: Floats, values: Floats) -> float:
        goal = self.program.goal
        value = float((values * (linear + goal.hessian @ values / 2)).sum())
        if goal.nonlinear:
            self.program.load(values)
            value += evaluate(goal.rest)
        return value

    def tolerance(self, values: Floats) -> float:
        """How far two objectives near this solution may differ and count as one."""
        return _RELATIVE_TOLERANCE * self.size_of(values) + SOLVER_RESOLUTION / self.scale

    def without_noise(self, values: Floats) -> Floats:
        return np.where(self.capped & (values < _UNUSED * self.unit), 0.0, values)

    def for_unbounded(self) -> "Costs":
        """A cap may have made it so. If not, all that is left to ask is if there is a solution."""
        return replace(self, paid=math.inf) if self.capped.any() else replace(self, ignored=True)

    def refitted(self, values: Floats) -> "Costs":
        """These costs if they suit an optimal solution, and otherwise ones that do."""
        if self.ignored or self.program.goal.nonlinear:
            return self
        paid = self._true[self.capped & (values > 0)].max(initial=self.paid)
        fitted = replace(self, size=self.size_of(values), paid=paid)
        in_units = fitted.size * self.scale
        resolved = _LEAST_SIZE <= in_units <= _LEEWAY * _MOST_SIZE or fitted.scale == self.scale
        overcharged = (self.linear > _LEEWAY * fitted.linear.clip(min=0))[fitted.capped].any()
        return self if resolved and paid == self.paid and not overcharged else fitted
