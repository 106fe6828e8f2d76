"""One solve under rules: tightening, a first solution, and then the search with its heuristics."""

import hashlib
import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from mincut.base.errors import InputError
from mincut.base.interrupts import Control
from mincut.base.readable import listed
from mincut.base.statuses import Status
from mincut.base.text import Source
from subtour.engine.incumbent import exact_round_up, relative_gap
from subtour.engine.parts import SearchOptions
from subtour.engine.records.checkpoint_json import Saved
from subtour.engine.records.checkpoints import Checkpoint
from subtour.engine.records.rounds import Round
from subtour.engine.tree import Search
from subtour.exceptions import SolverError
from subtour.instance.model import Instance, routes_of
from subtour.instance.rule_checks import RouteChecker
from subtour.parallel.workers import Workers
from subtour.routing.heuristics.improver import Improver
from subtour.routing.heuristics.jobs import Jobs
from subtour.routing.lp import MOST_COLUMNS, RouteFormulation, column_count
from subtour.routing.parts import RouteValue, route_incumbent, route_parts, tightened
from subtour.routing.reduction import Infeasible, Routing, ranked, routing_of
from subtour.solving.results import JOBS, NO_SOLUTION, SolveResult, route_fields
from subtour.statistics import Statistics


class RouteSearch:
    """It minimises, so under a budget its values are minus the caller's.

    Its `value` and `bound` are of the `given` costs. Its parts work on ranked ones.
    """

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
        first = None if initial is None else routes_of(instance, checker, initial)
        if first is not None:
            checker.measure(first)
        self.reason: str | None = None
        self.given = routing_of(instance, checker.trip)
        try:
            self.given = tightened(self.given)
        except Infeasible as error:
            self.reason = str(error)
        self.routing = routing = ranked(self.given)
        trees = self.resumed.searches if self.resumed else {}
        if _tree_name(self.given) in trees and self.given.is_integral:  # its proof is exact
            self.routing = routing = replace(self.given, typical=routing.typical)
        self.incumbent = route_incumbent(routing, is_possible=self.reason is None)
        self.floor = RouteValue.of(routing).floor
        if first is not None:
            self.incumbent.offer(routing.walk_along(first))
        if self.resumed is not None:
            self._resume(self.resumed)
        self.improver = Improver(Jobs(routing, self.incumbent, options.seed), options, control)
        self.search: Search | None = None

    @property
    def value(self) -> float:
        walk = self.incumbent.solution
        return math.inf if walk is None else self.given.value(walk)

    @property
    def bound(self) -> float:
        if self.routing.ranking.is_plain:
            return self._ranked_bound
        if self._ranked_bound >= self.incumbent.value:
            return self.value
        bound = self._given_bound(self._ranked_bound)
        bound = max(bound, self.resumed.bound) if self.resumed else bound
        return min(bound, math.nextafter(self.value, -math.inf))

    @property
    def _ranked_bound(self) -> float:
        of_the_tree = self.search.own_bound if self.search else -math.inf
        return self.incumbent.strengthen(max(self.floor, self.improver.bound, of_the_tree))

    def _given_bound(self, bound: float) -> float:
        return exact_round_up(self.routing.ranking.given_bound(bound), self.given.is_integral)

    def _resume(self, saved: Saved) -> None:
        if saved.tour is not None:
            self.incumbent.offer(saved.tour)
        if self.routing.ranking.is_plain:
            self.floor = max(self.floor, saved.bound)
        elif saved.bound >= self.value:
            self.incumbent.rule_out_all()

    def run(self, workers: Workers | None, on_round: Callable[[Round], object]) -> None:
        def on_progress(latest: Round | None) -> None:
            if self.checkpoint:
                self.checkpoint.save_if_due(self._saved)
            if latest is not None:
                objective = self.routing.ranking.given_bound(latest.objective)
                on_round(replace(latest, objective=objective, bound=self.bound))

        def report() -> None:
            bound = self._ranked_bound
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
            gap = relative_gap(value := self.value, latest.bound)
            best = self._for_the_caller(value)
            latest = replace(latest, length=self.given.length(walk), best=best, gap=gap)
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
            status = self.control.reason if self._is_open else Status.OPTIMAL
            gap = relative_gap(self.value, bound)
            bound = fields["objective"] if bound >= self.value else self._for_the_caller(bound)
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
            return route_fields(self.instance, self.checker, sorted(routes))
        except InputError as error:
            raise SolverError(f"the search's solution fails our check: {error}") from None

    def _for_the_caller(self, value: float) -> float:
        return 0 - value if self.routing.has_budget else value

    @property
    def _identity(self) -> dict[str, Any]:
        instance, (path, start, end) = self.instance, self.checker.trip
        fingerprint = f"{instance.fingerprint}+{instance.rules.fingerprint(instance.travel)}"
        named = {"name": instance.name, "fingerprint": fingerprint}
        return {"instance": named, "path": path, "ends": [start, end]}

    @property
    def _is_open(self) -> bool:
        return self._ranked_bound <= self.incumbent.cutoff and self._ranked_bound < math.inf

    def _branch_and_cut(
        self, workers: Workers | None, on_progress: Callable[[Round | None], object]
    ) -> None:
        improver = self.improver
        improver.poll(bool)
        formulation = improver.jobs.formulation = RouteFormulation(self.routing)
        parts = route_parts(formulation, self.incumbent, [improver], self.options, self.control)
        state = self.resumed.searches.get(_tree_name(self.routing)) if self.resumed else None
        if state is not None and state.closed <= self.incumbent.cutoff < math.inf:
            state = None  # a wider tolerance has closed nodes that may hold better solutions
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
            states = {_tree_name(self.routing): self.search.current_state()}
        return Saved(self.bound, self.incumbent.solution, None, states)


def _tree_name(routing: Routing) -> str:
    """In a checkpoint. A tree's bounds hold only for the costs that it was searched with."""
    if routing.ranking.is_plain:
        return "routes"
    digest = hashlib.sha256(routing.lengths.tobytes())
    digest.update(routing.prize.tobytes())
    return f"routes {digest.hexdigest()[:16]}"
