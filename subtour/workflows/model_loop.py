"""The cutting-plane loop on a caller's model. It takes no answer of the solver on trust."""

import math
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Floats
from mincut.base.interrupts import Control
from subtour.exceptions import SolverError
from subtour.relaxation.rounds import Round
from subtour.separation.subtours import SubtourSeparator
from subtour.workflows.cut_block import CutBlock
from subtour.workflows.edges.edge_variables import SOLVER_TOLERANCE
from subtour.workflows.model.checking import find_fault, objective_value
from subtour.workflows.model.conditioning import condition
from subtour.workflows.model.costs import SOLVER_RESOLUTION, Costs
from subtour.workflows.model.program import Program
from subtour.workflows.requirement import Found
from subtour.workflows.solvers.mending import mend
from subtour.workflows.solvers.model_solver import Answer, ModelSolver

_MOST_REFITS = 8  # of the costs, for one round; each uncaps some, or finds the solution's size
_SECONDS_TO_MEND = 1.0  # after a stop, for the best solution if none passes the check as it is
_ADVICE = "use the smallest M that serves, or give the row's other variables bounds"


class Solution(NamedTuple):
    objective: float  # of the minimisation, like all objectives and bounds here
    values: Floats
    min_cut: float


class ModelLoop:
    def __init__(
        self,
        program: Program,
        solver: ModelSolver,
        cuts: CutBlock,
        separator: SubtourSeparator,
        control: Control,
        callback: Callable[[Round], object] | None,
    ) -> None:
        self.program, self.solver = program, solver
        self.cuts, self.separator, self.control = cuts, separator, control
        self.callback, self.certifier = callback, SubtourSeparator("exact", 0, 1)  # never halted
        self.costs = Costs.first(program, solver.conditioned.unit, cuts.edges.size)
        self.history: list[Round] = []
        self.bound = -math.inf
        self.answer = Answer("stopped")  # that of the last round
        self.latest: Solution | None = None  # its solution, which may violate anything
        self.connected: list[Solution] = []  # whole, and within all cuts, but not checked yet
        self.distrusted = False

    def run(self) -> tuple[str, Solution | None]:
        """The status, and the best solution that passed the check."""
        while True:
            answer = self._solve()
            if answer.status == "stopped":
                return "stopped", self._best() or self._best_mended()
            if answer.status == "unbounded":
                self._distrust("the solver calls the model unbounded, which it cannot be")
            elif answer.status != "optimal":
                doubtful = self.solver.conditioned.needs_strict_integers and not self.distrusted
                if self._best() is None and not doubtful:
                    return "infeasible", None
                self._distrust("the solver calls the model infeasible, but it may have a solution")
            elif not self._finds_no_cut(answer):
                continue
            elif self.solver.relaxed:
                self.solver.relaxed = False
            elif (solution := self._confirmed(answer)) is not None:
                status = "optimal" if answer.exact else "gap_reached"
                if not self.costs.ignored:
                    return status, solution
                if not self.solver.conditioned.left_out.any():
                    return "unbounded", None
                self._distrust("the model may be unbounded")

    def _solve(self) -> Answer:
        """Solve with costs that suit the solution. If unbounded, any solution proves it so."""
        for _ in range(_MOST_REFITS):
            costs, answer = self.costs, self.solver.solve(self.control, self.costs)
            for values in map(self._values, answer.solutions):
                self._offer(values)
            if answer.status == "optimal":
                self.costs = costs.refitted(self._values(answer.solutions[-1]))
            elif (
                "unbounded" in answer.status and self.program.may_be_unbounded and not costs.ignored
            ):
                self.costs = costs.for_unbounded()
            if self.costs is costs:
                slack = SOLVER_RESOLUTION * (answer.status != "optimal")  # costs may not suit
                if not costs.ignored:
                    self.bound = max(self.bound, (answer.bound - slack) / costs.scale)
                return answer
        raise SolverError("the objective's coefficients span too many orders of magnitude")

    def _values(self, in_solver_units: Floats) -> Floats:
        return self.costs.without_noise(in_solver_units * self.solver.conditioned.unit)

    def _rounded(self, values: Floats) -> Floats:
        """Edges that are all nearly whole may be reported as a tour, so a MIP's are rounded too."""
        whole, edges = self.program.integer.copy(), self.cuts.edges.columns
        if self.program.is_mip and np.abs(values - np.rint(values))[edges].max() < SOLVER_TOLERANCE:
            whole[edges] = True
        return np.where(whole, np.rint(values), values) + 0.0

    def _mended(self, solution: Solution, control: Control) -> Floats | None:
        binary, cuts = self.solver.conditioned.binary, self.cuts.since(0)
        values = mend(self.costs, binary, solution.values, cuts, control)
        return None if values is None else self._rounded(values)

    def _solution(self, values: Floats, min_cut: float) -> Solution:
        if not self.program.goal.nonlinear:
            return Solution(self.costs.true_value(values), values, min_cut)
        self.program.load(values)
        return Solution(objective_value(self.program), values, min_cut)

    def _offer(self, values: Floats) -> None:
        """Keep a MIP's solution in case the run is cut short, or the solver goes wrong."""
        if not (self.program.is_mip or self.control.stopped):
            return
        rounded = self._rounded(values)
        if np.abs(rounded - values).max() < SOLVER_TOLERANCE:
            found = self.cuts.violated(self.certifier, rounded, SOLVER_TOLERANCE)
            if found.borders.number == 0:
                self.connected.append(self._solution(rounded, found.lightest))

    def _finds_no_cut(self, answer: Answer) -> bool:
        """One round: add the cuts that the answer violates, and report."""
        values = self._values(answer.solutions[-1])
        values = values if self.solver.relaxed else self._rounded(values)
        added, lightest = self._cut_off(values)
        for met in answer.solutions[:-1] if added else ():  # the next MIP would meet these again
            added += self._add(
                self.cuts.violated(self.certifier, self._values(met), SOLVER_TOLERANCE)
            )
        complete = not self.control.stopped  # a halted search may have missed cuts
        self.answer, self.latest = answer, self._solution(values, lightest)
        self._report(self.latest, added)
        if not (complete or self.program.is_mip):
            self._offer(values)
        return complete and not added

    def _report(self, solution: Solution, added: int, nodes: int = 0) -> None:
        sign, number = self.program.goal.sign, len(self.history) + 1
        objective, bound, seconds = (
            sign * solution.objective,
            sign * self.bound,
            self.control.elapsed,
        )
        self.history.append(
            Round(number, objective, bound, solution.min_cut, added, 0, seconds, nodes=nodes)
        )
        if self.callback is not None:
            self.program.load(solution.values)
            self.control.notify(self.callback, self.history[-1])

    def improved(self, in_solver_units: Floats, bound: float, nodes: int) -> None:
        """A search has met a better solution, which makes a round of its own."""
        if not self.costs.ignored:
            self.bound = max(self.bound, (bound - SOLVER_RESOLUTION) / self.costs.scale)
        solution = self._solution(self._values(in_solver_units), self.cuts.requirement.unit)
        self._report(solution, 0, nodes)

    def _cut_off(self, values: Floats) -> tuple[int, float]:
        for tolerance in (0, SOLVER_TOLERANCE):
            found = self.cuts.violated(self.separator, values, tolerance)
            if (added := self._add(found)) or found.borders.number == 0:
                return added, found.lightest
        raise SolverError("the solver's solution violates a cut that the model already has")

    def _add(self, found: Found) -> int:
        before, added = self.cuts.borders.number, self.cuts.add(found.borders)
        self.solver.add(self.cuts.since(before))
        return added

    def _confirmed(self, answer: Answer) -> Solution | None:
        """The solution if the answer holds up, perhaps once mended. Otherwise the loop goes on."""
        assert self.latest is not None
        solution, unrounded = self.latest, self._values(answer.solutions[-1])
        claimed = answer.bound / self.costs.scale
        if not answer.exact:
            claimed = self._solution(unrounded, solution.min_cut).objective
        if fault := self._fault(solution, claimed):
            values = self._mended(solution, self.control)
            if values is not None:
                added, lightest = self._cut_off(values)
                self._offer(values)
                solution = self._solution(values, lightest)
                claimed = claimed if answer.exact else min(claimed, solution.objective)
                fault = self._fault(solution, claimed) and fault
                if added:
                    return None
            if self.control.stopped:  # then the search for cuts may have been halted
                return None
        beaten = self.bound - self.costs.tolerance(solution.values)
        if not fault and self._best(below=beaten) is not None:
            fault = "the solver's bound is beaten by a solution that it found before"
        if fault:
            self._distrust(fault)
        # Beside a loose M a solver now and then misses the optimum, so a smaller M gets a say.
        elif not (self.solver.conditioned.needs_strict_integers and self._shrinks_big_ms()):
            return solution
        return None

    def tour(self, solution: Solution) -> list[Hashable] | None:
        """An LP's solution counts as a tour only if it passes the check with its edges rounded."""
        values, edges = solution.values.copy(), self.cuts.edges.columns
        tour = self.cuts.edges.tour(self.cuts.edges.values(values))
        values[edges] = np.rint(values[edges])
        holds = tour is None or self.program.is_mip or not self._violated(values, whole=True)
        return tour if holds else None

    def _violated(self, values: Floats, whole: bool) -> str | None:
        return find_fault(
            self.program,
            self.solver.conditioned,
            values,
            self.solver.precision,
            whole,
            self.cuts.block,
        )

    def _fault(self, solution: Solution, claimed: float) -> str | None:
        if violated := self._violated(solution.values, self.program.is_mip):
            return f"the solver's solution violates {violated}"
        actual, goal = objective_value(self.program), self.program.goal
        if self.costs.ignored or abs(actual - claimed) <= self.costs.tolerance(solution.values):
            return None
        name = "none" if goal.objective is None else goal.objective.name
        return (
            f"the objective {name!r} is {goal.sign * actual:.12g} at the solver's solution, not "
            f"the {goal.sign * claimed:.12g} that it claims"
        )

    def _best(self, below: float = math.inf) -> Solution | None:
        for solution in sorted(self.connected, key=lambda each: each.objective):
            if solution.objective < below and not self._fault(solution, solution.objective):
                return solution
        return None

    def _best_mended(self) -> Solution | None:
        control = Control(_SECONDS_TO_MEND)
        for solution in sorted(self.connected, key=lambda each: each.objective):
            if control.stopped:
                break
            if (values := self._mended(solution, control)) is not None:
                self._offer(values)
        return self._best()

    def _distrust(self, fault: str) -> None:
        """Prepare a try that may do better, or give up."""
        if self._shrinks_big_ms():
            return
        left_out = self.solver.conditioned.left_out
        if left_out.any():
            name = self.program.constraints[left_out.argmax()].name
            raise SolverError(
                f"{fault}: no solver can be trusted with a big M like that of {name!r}; {_ADVICE}"
            )
        if self.distrusted:
            advice = f"; if it has a big M, {_ADVICE}" * self.program.is_mip
            raise SolverError(f"{fault}, also when solved again from nothing{advice}")
        self.solver.distrust()
        self.distrusted = True
        self._forget_bounds()

    def _forget_bounds(self) -> None:
        self.bound, none = -math.inf, -math.inf * self.program.goal.sign
        self.history = [replace(latest, bound=none) for latest in self.history]

    def _shrinks_big_ms(self) -> bool:
        """No better solution than the best one may need as much of a big M as the model gives."""
        before = self.solver.conditioned
        if self.costs.ignored or not before.loose.any() or (best := self._best()) is None:
            return False
        cutoff = best.objective + self.costs.tolerance(best.values)
        after = condition(self.program, self.cuts.edges.columns, cutoff)
        if (after.left_out.sum(), after.loose.sum()) >= (before.left_out.sum(), before.loose.sum()):
            return False
        self._forget_bounds()
        self.solver = self.solver.renewed(after)
        self.solver.add(self.cuts.since(0))
        self.costs = Costs.first(self.program, after.unit, self.cuts.edges.size)
        return True
