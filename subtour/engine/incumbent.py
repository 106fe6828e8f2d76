"""The best solution so far, and which bounds it makes useless."""

import math
from collections.abc import Callable, Sequence
from typing import Any, Protocol

import numpy as np

from mincut.base.interrupts import ignore
from mincut.graph.adjacency import Graph
from subtour.engine.constraints import Point, Rule
from subtour.engine.relaxation.duals import Priced
from subtour.tolerances import FLOAT_TOLERANCE

GRID_SLACK = 4  # steps of the duals' grid, for the rounding of lengths; half is the verifier's


def relative_gap(value: float, bound: float) -> float:
    if value <= bound:
        return 0.0
    return (value - bound) / abs(value) if 0 < abs(value) < math.inf else math.inf


def exact_cutoff(value: float, is_integral: bool, stake: float) -> float:
    """`Objective.cutoff` where bounds are proven, and so need no allowance."""
    margin = 1 if is_integral else FLOAT_TOLERANCE * min(abs(value), stake)
    return min(value - margin, math.nextafter(value, -math.inf))


def exact_round_up(bound: float, is_integral: bool) -> float:
    return math.ceil(bound) if is_integral and math.isfinite(bound) else bound


class Objective(Protocol):
    """What the search minimises. A solution is whatever this and the relaxation agree on."""

    @property
    def is_integral(self) -> bool:
        """Whether the values of solutions differ by whole steps."""

    def value(self, solution: Any) -> float:
        """Infinite if the solution breaks a constraint of the formulation."""

    def support(self, solution: Any) -> Graph:
        """The edges that it uses, for the rules to check."""

    def cutoff(self, value: float) -> float:
        """A bound above the result leaves no room for a solution that is better than `value`."""

    def round_up(self, bound: float) -> float: ...


class Incumbent:
    """The best solution so far. It takes only those that the objective and all rules accept."""

    def __init__(self, objective: Objective, rules: Sequence[Rule] = (), gap: float = 0.0) -> None:
        """With a `gap`, solutions that are better by less than that share are of no interest."""
        self.objective = objective
        self.rules = rules
        self.gap = gap
        self.solution: Any = None
        self.value = math.inf
        self.cutoff = math.inf
        self.floor = -math.inf  # on the better solutions, known by other means than the tree
        self.on_better: Callable[[Any], object] = ignore

    def offer(self, solution: Any) -> bool:
        """Keep the solution if it is better. Returns False if it turns out to be infeasible."""
        value = self.objective.value(solution)
        if value >= self.value:
            return value < math.inf
        for rule in self.rules:
            if rule.enforce(Point(self.objective.support(solution), is_integer=True)).number:
                return False
        self.keep(solution, value)
        return True

    def keep(self, solution: Any, value: float | None = None) -> None:
        """Take a solution that is known to be feasible, and no worse."""
        self.solution = solution
        self.value = value = self.objective.value(solution) if value is None else value
        self.cutoff = min(self.objective.cutoff(value), value - self.gap * abs(value))
        self.on_better(solution)

    def rule_out_all(self) -> None:
        """It is known by other means that there is no better solution."""
        self.cutoff = -math.inf

    def strengthen(self, bound: float) -> float:
        """A bound on the better solutions, as a bound on all solutions."""
        bound = max(bound, self.floor)
        if bound >= self.value or self.cutoff == -math.inf:
            return self.value
        return self.objective.round_up(bound)

    def is_open(self, bound: float = -math.inf) -> bool:
        """Whether there may be a better solution, if none is below this bound."""
        bound = self.strengthen(bound)
        return bound <= self.cutoff and bound < math.inf

    def room_above(self, priced: Priced) -> float:
        """No better solution pays a reduced cost that exceeds this."""
        limit = self.cutoff if self.objective.is_integral else self.value
        return float(np.nextafter(limit - priced.bound, np.inf)) + GRID_SLACK * priced.grid
