"""The cutting-plane loop on a caller's model. It takes no answer of the solver on trust."""

import math
from collections.abc import Callable
from dataclasses import replace

from mincut.base.arrays import Floats
from mincut.base.interrupts import Control
from mincut.base.statuses import Status
from subtour.engine.cuts.batch import Cuts, join_cuts
from subtour.engine.records.rounds import Round
from subtour.exceptions import SolverError
from subtour.modelling.checked_solutions import Checker, Solution
from subtour.modelling.model.costs import SOLVER_RESOLUTION
from subtour.modelling.retries import Attempt
from subtour.modelling.solvers.model_solver import Answer
from subtour.oracles.separator import SubtourSeparator
from subtour.tolerances import SOLVER_TOLERANCE

_MOST_REFITS = 8  # of the costs, for one round; each uncaps some, or finds the solution's size
_UNBOUNDED = (Status.UNBOUNDED, Status.UNBOUNDED_OR_INFEASIBLE)


class ModelLoop:
    """The rounds of one call of `tighten`."""

    def __init__(
        self,
        attempt: Attempt,
        separator: SubtourSeparator,
        control: Control,
        callback: Callable[[Round], object] | None,
    ) -> None:
        self.attempt = attempt
        self.program = attempt.program
        self.cuts = attempt.cuts
        self.separator = separator
        self.control = control
        self.callback = callback
        self.checker = Checker(attempt, self.cuts)
        self.history: list[Round] = []
        self.bound = -math.inf
        self.answer = Answer(Status.STOPPED)  # that of the last round
        self.latest: Solution | None = None  # its solution, which may violate anything
        self.met: list[Cuts] = []  # the cuts that its other solutions violate

    def run(self) -> tuple[Status, Solution | None]:
        """The status, and the best solution that passed the check."""
        try:
            return self._until_confirmed()
        except SolverError as error:
            if (best := self.checker.best()) is None:
                raise
            self.control.fail(error)
            self._forget_bounds()  # they rest on a solver that has just been wrong
            return Status.STOPPED, best

    def _until_confirmed(self) -> tuple[Status, Solution | None]:
        attempt, checker = self.attempt, self.checker
        while True:
            answer = self._solve()
            if answer.status == Status.STOPPED:
                return Status.STOPPED, checker.best() or checker.best_mended()
            if answer.status == Status.UNBOUNDED:
                self._distrust("the solver calls the model unbounded, which it cannot be")
            elif answer.status != Status.OPTIMAL:
                doubtful = (
                    attempt.solver.conditioned.needs_strict_integers and not attempt.distrusted
                )
                if checker.best() is None and not doubtful:
                    return Status.INFEASIBLE, None
                self._distrust("the solver calls the model infeasible, but it may have a solution")
            elif not self._finds_no_cut(answer):
                continue
            elif attempt.solver.relaxed:
                attempt.solver.relaxed = False
            elif (solution := self._confirmed(answer)) is not None:
                if not attempt.costs.ignored:
                    return Status.OPTIMAL if answer.exact else Status.GAP_REACHED, solution
                if not attempt.solver.conditioned.left_out.any():
                    return Status.UNBOUNDED, None
                self._distrust("the model may be unbounded")

    def _solve(self) -> Answer:
        """Solve with costs that suit the solution. If unbounded, any solution proves it so."""
        attempt, program = self.attempt, self.program
        for _ in range(_MOST_REFITS):
            costs = attempt.costs
            answer = attempt.solver.solve(self.control, costs, self._improved)
            kept = answer.solutions if program.is_mip or self.control.stopped else ()
            offers = [self.checker.offer(attempt.values(values)) for values in kept]
            self.met = [found.cuts for found in offers[:-1] if found is not None]
            if answer.status == Status.OPTIMAL:
                attempt.costs = costs.refitted(attempt.values(answer.solutions[-1]))
            elif answer.status in _UNBOUNDED and program.may_be_unbounded and not costs.ignored:
                attempt.costs = costs.for_unbounded()
            if attempt.costs is costs:
                self._raise_bound(answer.bound, costs_suit=answer.status == Status.OPTIMAL)
                return answer
        raise SolverError("the objective's coefficients span too many orders of magnitude")

    def _raise_bound(self, claimed: float, costs_suit: bool) -> None:
        if not costs_suit:
            claimed -= SOLVER_RESOLUTION
        if not (costs := self.attempt.costs).ignored:
            self.bound = max(self.bound, claimed / costs.scale)

    def _improved(self, values: Floats, bound: float, nodes: int) -> None:
        """A search has met a better solution, which makes a round of its own."""
        self._raise_bound(bound, costs_suit=False)
        solution = self.checker.solution(self.attempt.values(values), self.cuts.requirement.unit)
        self._report(solution, 0, nodes)

    def _finds_no_cut(self, answer: Answer) -> bool:
        """One round: add the cuts that the answer violates, and report."""
        values = self.attempt.values(answer.solutions[-1])
        values = values if self.attempt.solver.relaxed else self.checker.rounded(values)
        added, lightest = self._cut_off(values)
        if added and self.met:  # the next MIP would meet those solutions again
            added += self._add(join_cuts(self.met))
        complete = not self.control.stopped  # a halted search may have missed cuts
        self.answer = answer
        self.latest = self.checker.solution(values, lightest)
        self._report(self.latest, added)
        if not (complete or self.program.is_mip):
            self.checker.offer(values)
        return complete and not added

    def _report(self, solution: Solution, added: int, nodes: int = 0) -> None:
        goal = self.program.goal
        number = len(self.history) + 1
        seconds = self.control.elapsed
        figures = (goal.reported(solution.objective), goal.reported(self.bound), solution.min_cut)
        self.history.append(Round(number, *figures, added, 0, seconds, nodes=nodes))
        if self.callback is not None:
            self.program.load(solution.values)
            self.control.notify(self.callback, self.history[-1])

    def _cut_off(self, values: Floats) -> tuple[int, float]:
        for tolerance in (0, SOLVER_TOLERANCE):
            found = self.cuts.violated(values, tolerance, self.separator)
            if found.cuts.number == 0:
                return 0, found.lightest
            if added := self._add(found.cuts):
                return added, found.lightest
        raise SolverError("the solver's solution violates a cut that the model already has")

    def _add(self, cuts: Cuts) -> int:
        added = self.cuts.add(cuts)
        self.attempt.solver.add(added)
        return len(added)

    def _confirmed(self, answer: Answer) -> Solution | None:
        """The solution if the answer holds up, perhaps once mended. Otherwise the loop goes on."""
        assert self.latest is not None
        attempt, checker, solution = self.attempt, self.checker, self.latest
        claimed = answer.bound / attempt.costs.scale
        if not answer.exact:
            claimed = checker.solution(
                attempt.values(answer.solutions[-1]), solution.min_cut
            ).objective
        if fault := checker.fault(solution, claimed):
            values = checker.mended(solution, self.control)
            if values is not None:
                added, lightest = self._cut_off(values)
                checker.offer(values)
                solution = checker.solution(values, lightest)
                claimed = claimed if answer.exact else min(claimed, solution.objective)
                fault = checker.fault(solution, claimed) and fault
                if added:
                    return None
            if self.control.stopped:  # then the search for cuts may have been halted
                return None
        least = self.bound - attempt.costs.tolerance(solution.values)
        if not fault and checker.best(below=least) is not None:
            fault = "the solver's bound is beaten by a solution that it found before"
        if fault:
            self._distrust(fault)
        # Beside a loose M a solver now and then misses the optimum, so a smaller M gets a say.
        elif not (attempt.solver.conditioned.needs_strict_integers and self._shrinks_big_ms()):
            return solution
        return None

    def _distrust(self, fault: str) -> None:
        """Prepare a try that may do better, or give up."""
        if not self._shrinks_big_ms():
            self.attempt.distrust(fault)
            self._forget_bounds()

    def _shrinks_big_ms(self) -> bool:
        best = self.checker.best() if self.attempt.has_loose_ms else None
        if best is None or not self.attempt.shrinks_big_ms(best.objective, best.values):
            return False
        self._forget_bounds()
        return True

    def _forget_bounds(self) -> None:
        self.bound = -math.inf
        none = -math.inf * self.program.goal.sign
        self.history = [replace(latest, bound=none) for latest in self.history]
