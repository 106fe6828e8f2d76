"""Tours as the solutions of a search."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Ints
from mincut.graph.adjacency import Graph, build_graph
from subtour.engine.constraints import Rule
from subtour.engine.incumbent import Incumbent, exact_cutoff, exact_round_up
from subtour.tsp.reduction import Problem


class TourLength(NamedTuple):
    problem: Problem

    @property
    def is_integral(self) -> bool:
        return self.problem.integral

    def value(self, solution: Ints) -> float:
        return self.problem.tour_length(solution)

    def support(self, solution: Ints) -> Graph:
        return build_graph(len(solution), solution, np.roll(solution, -1), np.ones(len(solution)))

    def cutoff(self, value: float) -> float:
        if value == 0 == self.problem.floor:  # duals may miss 0 by a rounding error
            return -math.inf
        return exact_cutoff(value, self.is_integral, self.problem.stake)

    def round_up(self, bound: float) -> float:
        return exact_round_up(bound, self.is_integral)


class TourIncumbent(Incumbent):
    def __init__(self, problem: Problem, rules: Sequence[Rule] = (), gap: float = 0.0) -> None:
        super().__init__(TourLength(problem), rules, gap)
        self.problem = problem
