"""One solve under rules: tightening, a first solution, and then the search with its heuristics."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from mincut.base.errors import InputError
from mincut.base.interrupts import Control
from mincut.base.readable import listed
from mincut.base.statuses import Status
from mincut.base.text import Source
from subtour.exceptions import SolverError
from subtour.instance.model import Instance, routes_of
from subtour.instance.routing import Infeasible, routing_of
from subtour.instance.rule_checks import RouteChecker
from subtour.parallel.workers import Workers
from subtour.relaxation.route_lp import MOST_COLUMNS, RouteFormulation, column_count
from subtour.search.incumbent import relative_gap
from subtour.search.parts import SearchOptions
from subtour.search.records.checkpoint_json import Saved
from subtour.search.records.checkpoints import Checkpoint
from subtour.search.records.rounds import Round
from subtour.search.tree import Search
from subtour.separation.statistics import Statistics
from subtour.solving.results import JOBS, NO_SOLUTION, SolveResult, route_fields
from subtour.solving.routes.improver import Improver
from subtour.solving.routes.jobs import Jobs
from subtour.solving.routes.parts import RouteValue, route_incumbent, route_parts, tightened


class RouteSearch:
    """It minimises. Under a budget, its values are minus the caller's."""

    def __init__(
        self,
        instance: Instance,
        checker: RouteChecker,
        options: SearchOptions,
        control: Control,
        checkpoint: Source | None,
        initial: Iterable[Any] | None,
    ) -> None:
        self.instance = instance
        self.checker = checker
        self.options = options
        self.control = control
        self.checkpoint = None if checkpoint is None else Checkpoint(checkpoint, self._identity)
        self.resumed = self.checkpoint.load() if self.checkpoint else None
        given = None if initial is None else routes_of(instance, checker, initial)
        if given is not None:
            checker.measure(given)
        self.reason: str | None = None
        self.routing = routing = routing_of(instance, checker.trip)
        try:
            self.routing = routing = tightened(routing)
        except Infeasible as error:
            self.reason = str(error)
        self.incumbent = route_incumbent(routing, is_possible=self.reason is None)
        self.floor = RouteValue.of(routing).floor
        if given is not None:
            self.incumbent.offer(routing.walk_along(given))
        if self.resumed is not None:
            self.floor = max(self.floor, self.resumed.bound)
            if self.resumed.tour is not None:
                self.incumbent.offer(self.resumed.tour)
        self.improver = Improver(Jobs(routing, self.incumbent, options.seed), options, control)
        self.search: Search | None = None

    @property
    def bound(self) -> float:
        of_the_tree = self.search.own_bound if self.search else -math.inf
        return self.incumbent.strengthen(max(self.floor, self.improver.bound, of_the_tree))

    def run(self, workers: Workers | None, on_round: Callable[[Round], object]) -> None:
        def on_progress(latest: Round | None) -> None:
            if self.checkpoint:
                self.checkpoint.save_if_due(self._saved)
            if latest is not None:
                on_round(replace(latest, bound=self.bound))

        def report() -> None:
            bound = self.bound
            on_progress(Round(0, bound, bound, math.nan, 0, 0, self.control.elapsed, nodes=1))

        if self._is_open:
            self.improver.run_one(report)
            report()
        if column_count(self.routing) > MOST_COLUMNS:
            while self._is_open and not self.control.stopped:
                self.improver.run_one(report)
                report()
        elif self._is_open and not self.control.stopped:
            self._branch_and_cut(workers, on_progress)
        if self.checkpoint:
            self.checkpoint.save(self._saved, is_last=True)

    def refresh_checkpoint(self) -> None:
        if self.checkpoint:
            self.checkpoint.refresh_tour(lambda: self.incumbent.solution)

    def described(self, latest: Round) -> Round:
        """For a callback."""
        if (walk := self.incumbent.solution) is not None:
            gap = relative_gap(self.incumbent.value, latest.bound)
            best = self._for_the_caller(self.incumbent.value)
            latest = replace(latest, length=self.routing.length(walk), best=best, gap=gap)
        objective = self._for_the_caller(latest.objective)
        return replace(latest, objective=objective, bound=self._for_the_caller(latest.bound))

    def result(self) -> SolveResult:
        incumbent, bound = self.incumbent, self.bound
        total = Statistics({"total": self.control.elapsed, **dict.fromkeys(JOBS, 0.0)})
        total.seconds["tours"] = self.improver.seconds
        earlier = self.resumed.searches.values() if self.resumed else ()
        nodes = max([1, *(state.nodes for state in earlier)])
        if self.search is not None:
            self.search.statistics.move_to(total)
            nodes = self.search.nodes
        fields, gap = NO_SOLUTION, None
        status = Status.INFEASIBLE if bound == math.inf else self.control.reason
        if incumbent.solution is not None:
            fields = self._checked_solution()
            status = Status.OPTIMAL if bound > incumbent.cutoff else self.control.reason
            is_met = bound >= incumbent.value
            gap = relative_gap(incumbent.value, bound)
            bound = fields["objective"] if is_met else self._for_the_caller(bound)
        elif status != Status.INFEASIBLE:
            bound = self._for_the_caller(bound)
        return SolveResult(
            status=str(status),
            bound=bound,
            gap=gap,
            nodes=nodes,
            seconds=total.seconds,
            cuts_by_source=dict(total.cuts),
            reason=self._reason if status == Status.INFEASIBLE else None,
            **fields,
        )

    @property
    def _reason(self) -> str:
        rules = self.routing.rules
        names = listed([name for name in rules.names if name not in ("vehicles", "prizes")])
        cause = f"no plan keeps to the {names or 'roads'}"
        if rules.most_routes < self.routing.size - 1 and not self.checker.trip.path:
            cause += (
                " with one vehicle"
                if rules.most_routes == 1
                else f" with {rules.vehicles} vehicles"
            )
        return self.reason or f"{cause}, as the whole search shows"

    def _checked_solution(self) -> dict[str, Any]:
        try:
            routes = self.checker.split(self.routing.cities_of(self.incumbent.solution))
            return route_fields(self.instance, self.checker, routes)
        except InputError as error:
            raise SolverError(f"the search's solution fails our check: {error}") from None

    def _for_the_caller(self, value: float) -> float:
        return 0 - value if self.routing.has_budget else value

    @property
    def _identity(self) -> dict[str, Any]:
        instance, (path, start, end) = self.instance, self.checker.trip
        fingerprint = f"{instance._fingerprint}+{instance._rules.fingerprint(instance._travel)}"
        named = {"name": instance.name, "fingerprint": fingerprint}
        return {"instance": named, "path": path, "ends": [start, end]}

    @property
    def _is_open(self) -> bool:
        return self.bound <= self.incumbent.cutoff and self.bound < math.inf

    def _branch_and_cut(
        self, workers: Workers | None, on_progress: Callable[[Round | None], object]
    ) -> None:
        improver = self.improver
        improver.poll(bool)
        formulation = improver.jobs.formulation = RouteFormulation(self.routing)
        parts = route_parts(formulation, self.incumbent, [improver], self.options, self.control)
        state = self.resumed.searches.get("routes") if self.resumed else None
        self.search = search = Search(parts, self.options, self.control, state, self.floor)
        if search.root is not None:
            improver.jobs.duals = search.root.duals

        def after_each_step(latest: Round | None) -> None:
            if workers is not None and search.solver.node is None:
                improver.poll(bool)
            on_progress(latest)

        search.run(workers, after_each_step)

    def _saved(self) -> Saved:
        states = self.resumed.searches if self.resumed else {}
        if self.search is not None:
            states = {"routes": self.search.current_state()}
        return Saved(self.bound, self.incumbent.solution, None, states)
