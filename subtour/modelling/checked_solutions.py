"""The solutions that a solver has given, and which of them hold up on the caller's model."""

import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Floats, ints
from mincut.base.interrupts import Control
from subtour.modelling.cuts.cut_block import CutBlock
from subtour.modelling.edges.pairs import routes_of
from subtour.modelling.model.checking import find_fault, objective_value
from subtour.modelling.retries import Attempt
from subtour.modelling.solvers.warm_highs import mend
from subtour.routing.rules.connectivity import Violated
from subtour.tolerances import SOLVER_TOLERANCE

_SECONDS_TO_MEND = 1.0  # after a stop, for the best solution if none passes the check as it is


class Solution(NamedTuple):
    """Values for all of a model's variables."""

    # Like all objectives and bounds here, it is of the minimisation and without its constant.
    objective: float
    values: Floats
    min_cut: float


class Checker:
    """It keeps a run's solutions, and checks them on the model."""

    def __init__(self, attempt: Attempt, cuts: CutBlock) -> None:
        self.attempt = attempt
        self.cuts = cuts
        self.program = attempt.program
        self.connected: list[Solution] = []  # integer, and within all cuts, but not checked yet

    def rounded(self, values: Floats) -> Floats:
        """Nearly integer edges may be reported as a tour, so those of a MIP are rounded too."""
        is_integer = self.program.integer.copy()
        edges = self.cuts.edges.columns
        if self.program.is_mip and np.abs(values - np.rint(values))[edges].max() < SOLVER_TOLERANCE:
            is_integer[edges] = True
        return np.where(is_integer, np.rint(values), values) + 0.0

    def mended(self, solution: Solution, control: Control) -> Floats | None:
        binary = self.attempt.solver.conditioned.binary
        values = mend(self.attempt.costs, binary, solution.values, self.cuts, control)
        return None if values is None else self.rounded(values)

    def solution(self, values: Floats, min_cut: float) -> Solution:
        return Solution(self.attempt.costs.true_value(values), values, min_cut)

    def offer(self, values: Floats) -> Violated | None:
        """Keep a solution in case the run is cut short, or the solver goes wrong.

        Returns the cuts that it violates, if its integer variables have integer values.
        """
        rounded = self.rounded(values)
        if not np.abs(rounded - values).max() < SOLVER_TOLERANCE:
            return None
        found = self.cuts.violated(rounded, SOLVER_TOLERANCE)
        if found.cuts.number == 0:
            self.connected.append(self.solution(rounded, found.lightest))
        return found

    def fault(self, solution: Solution, claimed: float) -> str | None:
        if violated := self._violated(solution.values, self.program.is_mip):
            return f"the solver's solution violates {violated}"
        goal, costs = self.program.goal, self.attempt.costs
        actual = objective_value(self.program)
        tolerance = costs.tolerance(solution.values)
        # The model's own sum is rounded beside its constant, so it only vouches for our arrays.
        rounding = math.ulp(goal.constant) * len(solution.values)
        is_translated = abs(actual - goal.constant - solution.objective) <= tolerance + rounding
        if costs.ignored or (is_translated and abs(solution.objective - claimed) <= tolerance):
            return None
        name = "none" if goal.objective is None else goal.objective.name
        return (
            f"the objective {name!r} is {goal.sign * actual:.12g} at the solver's solution, not "
            f"the {goal.reported(claimed):.12g} that it claims"
        )

    def _violated(self, values: Floats, is_integer: bool) -> str | None:
        conditioned, precision = self.attempt.solver.conditioned, self.attempt.solver.precision
        return find_fault(self.program, conditioned, values, precision, is_integer, self.cuts.block)

    def best(self, below: float = math.inf) -> Solution | None:
        for solution in sorted(self.connected, key=lambda each: each.objective):
            if solution.objective < below and not self.fault(solution, solution.objective):
                return solution
        return None

    def best_mended(self) -> Solution | None:
        control = Control(_SECONDS_TO_MEND)
        for solution in sorted(self.connected, key=lambda each: each.objective):
            if control.stopped:
                break
            if (values := self.mended(solution, control)) is not None:
                self.offer(values)
        return self.best()

    def tour(self, solution: Solution) -> list[Hashable] | None:
        tour = self.cuts.edges.tour(self.cuts.edges.values(solution.values))
        return tour if tour is None or self._holds_when_rounded(solution) else None

    def routes(self, solution: Solution) -> list[list[Hashable]] | None:
        edges, roots = self.cuts.edges, self.cuts.requirement.roots
        values = edges.values(solution.values)
        times = ints(np.rint(values))
        if roots is None or np.abs(values - times).max() > SOLVER_TOLERANCE:
            return None
        times *= ~(edges.mirrored & (edges.pairs.tail > edges.pairs.head))
        routes = routes_of(edges.pairs, times, edges.directed and not edges.mirrored, roots)
        return routes if routes is None or self._holds_when_rounded(solution) else None

    def _holds_when_rounded(self, solution: Solution) -> bool:
        """An LP's solution counts as a walk only if it passes the check with its edges rounded."""
        values = solution.values.copy()
        edges = self.cuts.edges.columns
        values[edges] = np.rint(values[edges])
        return self.program.is_mip or not self._violated(values, is_integer=True)
