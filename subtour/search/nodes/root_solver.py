"""The solver that a search begins with. It also solves the root, and has the tours bred."""

import math
from dataclasses import replace

import numpy as np

from subtour.lp.highs import HighsLP
from subtour.relaxation.ascent.head_start import first_lp
from subtour.relaxation.ascent.one_trees import FIRST_STEPS, Ascent, ascend
from subtour.relaxation.ascent.small_start import small_lp
from subtour.relaxation.core_lp import Relaxation
from subtour.relaxation.duals import Duals
from subtour.relaxation.rounds import Round
from subtour.search.incumbent import Incumbent
from subtour.search.nodes import dynamic
from subtour.search.nodes.breeding import Breeder, hints_from
from subtour.search.nodes.effort import Effort
from subtour.search.nodes.node_loop import RootLoop, Tailing
from subtour.search.nodes.node_solver import NodeSolver, Visit
from subtour.search.nodes.tasks import Means
from subtour.search.records.state import ROOT, SearchState
from subtour.tours.guides import Hints

# The root's cuts serve every node, so it is patient; more so where branching is of no use, and not
# at all if dynamic programming will end it.
_ROOT_TAILING, _PATIENT, _BRIEF = Tailing(0.01, 300), Tailing(0.001, 3000), Tailing(math.inf, 0)
_FIRST_TOUR_ROUND = 12  # most small instances end sooner, on a tour that the LP finds
# What rounds take at least, in tours of a population: one of subtours, one with stronger cuts, and
# each simplex step a node among those.
_SUBTOUR_WORK, _ROUND_WORK, _STEP_WORK = 0.3, 1.5, 10.0


class RootSolver(NodeSolver):
    def __init__(self, incumbent: Incumbent, state: SearchState, means: Means) -> None:
        super().__init__(incumbent, state, means)
        limits = self.problem.size, means.control.time_limit, means.subtours.threads
        self.effort = Effort(*limits, means.wants_gap, means.has_workers)
        self.breeder = Breeder(
            incumbent, self.initial.search, means.control, self.effort, means.seed
        )
        self.bounds: list[tuple[float, float]] = []  # when each round of stronger cuts ended

    def close(self) -> None:
        self.breeder.close(self.means.control.reason in ("time_limit", "interrupted"))

    def _solve(self, visit: Visit) -> str:
        if visit.task.node.sides != ROOT:
            return super()._solve(visit)
        self.incumbent.offer(self.initial.tour)
        ascent = self._ascend(visit) if self.effort.is_large or self.effort.is_eager else None
        if ascent is not None and self.means.control.stopped:
            return "stopped"
        if not self.effort.has_time_for_lps and (status := self._wait_for_tours(visit)):
            return status
        is_new = visit.task.node.snapshot is None
        self._set_up(visit, self._first_lp(ascent) if is_new else self._restored(visit))
        status = self._cut_root(visit)
        if status == "optimal" and self._is_out_of_reach():
            status = self._cut(visit, RootLoop, visit.best, _PATIENT)
        if status == "optimal" and self._is_out_of_reach():
            status = self._wait_for_tours(visit) or status
        if status == "optimal" and self.means.has_workers:  # their cores are no longer free
            self.breeder.close(takes_tours=True)
        return status

    def _ascend(self, visit: Visit) -> Ascent:
        """For a first bound and the first LP, and to guide the tours."""
        problem, initial, halt = self.problem, self.initial, self.means.control.halt
        self.breeder.begin(initial)
        ascent = ascend(problem, initial, FIRST_STEPS, halt)
        self.breeder.advise(hints_from(ascent, initial))
        known = [ascent.priced, *filter(None, [visit.known])]
        if (steps := self.effort.ascent_steps) > 2 * FIRST_STEPS and not halt[0]:
            known.append(ascend(problem, initial, steps, halt, ascent).priced)
        visit.known = max(known, key=lambda priced: priced.bound)
        return ascent

    def _first_lp(self, ascent: Ascent | None) -> Relaxation[HighsLP]:
        problem, initial, lp = self.problem, self.initial, HighsLP(self.problem.size)
        if self.edges is None:
            return first_lp(problem, lp, initial, ascent)
        return small_lp(problem, lp, initial, self.edges)

    def _cut_root(self, visit: Visit) -> str:
        known = visit.known or Duals.of_potentials(self.initial.potential)
        if not self.is_small:
            # Eliminating begins with the stronger cuts, so a resumed root may be past this phase.
            if not self.state.eliminations:
                status = self._cut(visit, RootLoop, known, None)
                if status != "optimal" or self._loop.is_settled():
                    return status
                known = visit.best or known
                if self.breeder.has_begun:
                    self.breeder.advise(self._hints())
            self._expect_dense_rows()
        if not self.effort.is_large:
            self.rounds_to_tour = _FIRST_TOUR_ROUND if self.is_small else 0
        tailing = _BRIEF if dynamic.is_quick(self.problem) else _ROOT_TAILING
        return self._cut(visit, RootLoop, known, tailing)

    def _after_round(self, latest: Round) -> None:
        if self.effort.is_large and not (self.breeder.has_begun or self.means.has_workers):
            self.breeder.begin(self.initial)  # the search has resumed below the root
            self.breeder.advise(self._hints())
        if not self.breeder.has_begun or self._loop.is_settled():
            return super()._after_round(latest)
        is_strong, steps = self._loop.tailing is not None, self._work.relaxation.lp.steps
        work = _ROUND_WORK + _STEP_WORK * steps / self.problem.size if is_strong else _SUBTOUR_WORK
        with self._work.timed("tours"):
            self.breeder.pay(work, self._hints)
        super()._after_round(latest)
        self.bounds += [(latest.seconds, self.bound)] * is_strong
        progress = latest.seconds, self.incumbent.length, self.bounds
        if self._is_out_of_reach() and self.effort.prefers_tours(*progress):
            with self._work.timed("tours"):
                self.breeder.lend_core(self._report_again)

    def _hints(self) -> Hints:
        keys = np.append(self._work.relaxation.keys, self.initial.near.keys)
        return Hints(self._loop.duals, self._loop.support, keys, self.initial.links)

    def _is_out_of_reach(self) -> bool:
        return self.effort.is_out_of_reach(self.incumbent.length - self.bound, self.initial.typical)

    def _wait_for_tours(self, visit: Visit) -> str | None:
        """When the bound has nothing to gain. Returns the root's status, if that ends it."""
        control = self.means.control
        self._report_again()
        while self.breeder.job and self.bound <= self.incumbent.cutoff and not control.stopped:
            self.breeder.hand_over(self._hints if visit.loop else None)
            self._report_again()
        if self.bound > self.incumbent.cutoff:
            return "optimal"
        self.breeder.lend_core(self._report_again)
        return "stopped" if control.stopped else None

    def _report_again(self) -> None:
        """Between rounds too, a callback may want to stop, and a checkpoint may be due."""
        assert self.visit is not None
        visit, bound = self.visit, self.bound
        latest = visit.latest or Round(visit.task.rounds, bound, bound, math.nan, 0, 0, 0.0)
        visit.on_round(replace(latest, cuts=0, edges=0, seconds=self.means.control.elapsed))
