"""The best tour so far, and which bounds it makes useless."""

import math

from mincut.base.arrays import Ints
from subtour.instance.reduction import Problem
from subtour.separation.tolerances import FLOAT_TOLERANCE


def relative_gap(length: float, bound: float) -> float:
    if length <= bound:
        return 0.0
    return (length - bound) / abs(length) if 0 < abs(length) < math.inf else math.inf


class Incumbent:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.tour: Ints | None = None
        self.length = math.inf
        self.cutoff = math.inf  # a bound above this leaves no room for a better tour

    def offer(self, tour: Ints) -> None:
        length = self.problem.tour_length(tour)
        if length < self.length:
            self.tour, self.length = tour, length
            margin = 1 if self.problem.integral else FLOAT_TOLERANCE * abs(length)
            self.cutoff = min(length - margin, math.nextafter(length, -math.inf))
            if length == 0 == self.problem.floor:  # duals may miss 0 by a rounding error
                self.cutoff = -math.inf

    def strengthen(self, bound: float) -> float:
        """A bound on the better tours, as a bound on all tours."""
        if bound >= self.length or self.cutoff == -math.inf:
            return self.length
        return math.ceil(bound) if self.problem.integral and math.isfinite(bound) else bound
