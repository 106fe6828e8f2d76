"""The best tour so far, and which bounds it makes useless."""

import math

import numpy as np

from mincut.base.arrays import Ints
from subtour.instance.reduction import Problem

# With lengths that are not whole numbers, "optimal" means that no tour is shorter by more than
# this share of the best tour's length (of its absolute lengths, if some are negative).
FLOAT_TOLERANCE = 1e-8
_SIZE_OF_ZERO = 1e-6  # stands in for a length of 0, of which no share is a margin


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
            size = np.abs(self.problem.measure(self.problem.tour_edges(tour))).sum()
            margin = 1 if self.problem.integral else FLOAT_TOLERANCE * (size or _SIZE_OF_ZERO)
            self.cutoff = length - margin

    def strengthen(self, bound: float) -> float:
        """A bound on the better tours, as a bound on all tours."""
        if bound >= self.length:
            return self.length
        return math.ceil(bound) if self.problem.integral and math.isfinite(bound) else bound
