"""One run of the engine on a caller's model: its reports, its limits, and the cuts of its proof."""

import math
from typing import NamedTuple

from mincut.base.interrupts import Control
from mincut.base.statuses import Status
from subtour.engine.cuts.batch import BRANCH, Cuts, join_cuts
from subtour.engine.parts import SearchOptions
from subtour.engine.tree import Search
from subtour.modelling.own_search.model_parts import GeneralModel
from subtour.modelling.own_search.plain_tours import PlainTour
from subtour.modelling.solvers.model_solver import Answer, Report
from subtour.parallel.workers import Workers

_LEAST_RISE = 1e-7  # of the bound, in the solver's units


class NodeLimits(NamedTuple):
    """When the search gives up."""

    nodes: float = math.inf
    idle_nodes: float = math.inf  # over which the bound did not rise
    gap: float = 0.0  # relative; within it, `nodes` does not count


class ModelSearch:
    def __init__(
        self, form: PlainTour | GeneralModel, options: SearchOptions, control: Control
    ) -> None:
        self.form = form
        self.search = Search(form.parts(options, control), options, control)
        self.incumbent = self.search.incumbent
        self._proof: list[Cuts] = []
        self._reported = math.inf  # the last solution's value
        self._risen_to, self._risen_at = -math.inf, 0  # the bound's last rise, and its node

    def run(self, workers: Workers | None, limits: NodeLimits, report: Report) -> Answer:
        search, incumbent = self.search, self.incumbent
        failures: list[Exception] = []  # HiGHS's own search then takes over
        search.run(
            workers,
            lambda _: self._on_progress(report),
            lambda: self._is_past(limits),
            failures.append,
        )
        solutions = [] if incumbent.solution is None else [self.form.values(incumbent.solution)]
        if failures or search.is_open:
            status = Status.STOPPED if search.control.stopped else Status.GAVE_UP
            return Answer(status, solutions, self._bound)
        if not solutions:
            return Answer(Status.INFEASIBLE)
        bound = incumbent.cutoff if incumbent.gap else incumbent.value
        return Answer(Status.OPTIMAL, solutions, bound * self.form.scale, not incumbent.gap)

    def proof(self) -> Cuts:
        """Every cut that a bound rests on. With these the model alone has the same optimum."""
        self._collect_proof()
        for step in self.search.state.eliminations:
            self._proof.append(self.form.cuts_behind(step.priced.duals, None))
        cuts = join_cuts(self._proof)
        return cuts.take(cuts.kind != BRANCH)

    @property
    def _bound(self) -> float:
        return min(self.search.bound, self.incumbent.cutoff) * self.form.scale

    def _on_progress(self, report: Report) -> None:
        self._collect_proof()
        if self.incumbent.value < self._reported:
            self._reported = self.incumbent.value
            report(self.form.values(self.incumbent.solution), self._bound, self.search.state.nodes)

    def _collect_proof(self) -> None:
        """Only the cuts are kept, as the duals of many rows at many nodes would fill the memory."""
        state = self.search.state
        for solved in state.solved.values():
            if solved.certificate is not None:
                duals = solved.certificate.priced(self.search.solver.order).duals
                self._proof.append(self.form.cuts_behind(duals, state.survivors))
        state.solved.clear()

    def _is_past(self, limits: NodeLimits) -> bool:
        bound, nodes = self.search.bound, self.search.state.nodes
        if bound > self._risen_to + _LEAST_RISE:
            self._risen_to = bound
            self._risen_at = nodes
        is_close = self.incumbent.value - bound < limits.gap * abs(bound)
        return nodes >= self._risen_at + limits.idle_nodes or (
            nodes >= limits.nodes and not is_close
        )
