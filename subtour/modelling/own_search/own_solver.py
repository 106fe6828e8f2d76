"""The default solver: HiGHS for LPs, our own search for a MIP, and HiGHS's where that gives up."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mincut.base.interrupts import Control
from mincut.base.statuses import Status
from subtour.engine.cuts.batch import join_cuts
from subtour.engine.parts import SearchOptions
from subtour.engine.relaxation.matrix_lp import Mip
from subtour.engine.tree import Search
from subtour.modelling.cuts.cut_block import CutBlock
from subtour.modelling.model.conditioning import Conditioned
from subtour.modelling.model.costs import Costs
from subtour.modelling.own_search.model_parts import ModelSubject, model_parts
from subtour.modelling.own_search.plain_tours import PlainTour, plain_tour
from subtour.modelling.own_search.routing_model import RoutingModel
from subtour.modelling.solvers.model_solver import Answer, Report
from subtour.modelling.solvers.warm_highs import WarmHighs
from subtour.parallel.workers import Workers
from subtour.solving.driver import Driver
from subtour.tolerances import VIOLATION

_LEAST_RISE = 1e-7  # of the bound, in the solver's units


@dataclass
class NodeLimits:
    """Says between nodes whether one search is past them."""

    nodes: float = math.inf
    idle_nodes: float = math.inf  # over which the bound did not rise
    gap: float = 0.0  # relative; within it, `nodes` does not count
    _risen_to: float = -math.inf
    _risen_at: int = 0

    def are_passed(self, search: Search) -> bool:
        bound, nodes = search.bound, search.state.nodes
        if bound > self._risen_to + _LEAST_RISE:
            self._risen_to = bound
            self._risen_at = nodes
        is_close = search.incumbent.value - bound < self.gap * abs(bound)
        is_idle = nodes >= self._risen_at + self.idle_nodes
        return is_idle or (nodes >= self.nodes and not is_close)


# HiGHS's presolve, cuts and heuristics pay where side rows make the difficulty, as time windows
# do, and in networks whose degrees are free. There our search only has a first try.
_FEW_SIDE_ROWS = 20
_FOR_ROUTES = NodeLimits(idle_nodes=2000)
_WITH_SIDE_ROWS = NodeLimits(nodes=20, idle_nodes=200, gap=0.01)
_FOR_NETWORKS = NodeLimits(nodes=10, idle_nodes=10)
_FULL_ROUNDS = 3  # on the LP with all columns; the search's root cuts faster, and finds solutions


class OwnSolver:
    """A `ModelSolver`."""

    precision = WarmHighs.precision

    def __init__(
        self, highs: WarmHighs, cuts: CutBlock, options: SearchOptions, workers: Workers | None
    ) -> None:
        self.highs = highs
        self.cuts = cuts
        self.options = options
        self.workers = workers
        self.conditioned = highs.conditioned
        self.relaxed = highs.relaxed
        self.rounds_left = _FULL_ROUNDS
        is_integer = cuts.edges.are_integer and cuts.requirement.unit % 1 == 0
        self.searches = highs.program.is_mip and is_integer and not self.conditioned.loose.any()
        is_long = np.diff(self.conditioned.rows.matrix.indptr) > 1
        self.side_rows = np.count_nonzero(is_long & ~cuts.edges.degrees.rows)

    def solve(self, control: Control, costs: Costs, report: Report) -> Answer:
        model = self._as_model(costs) if self.searches else None
        if model is None or (model.mip.lower > model.mip.upper).any():
            return self._by_highs(control, costs, self.relaxed)
        subject: ModelSubject
        if self.side_rows == 0 and (problem := plain_tour(model, self.cuts.edges)):
            subject, limits = PlainTour(model, problem, self.options, control), NodeLimits()
        else:
            self.rounds_left -= 1
            answer = self._by_highs(control, costs, relaxed=True)
            self.relaxed &= self.rounds_left >= 0
            if self.relaxed:
                return answer
            if answer.status != Status.OPTIMAL:
                return answer._replace(solutions=())
            cuts = join_cuts(self.cuts.batches)
            parts = model_parts(model, self.highs.reduced_costs(), cuts, self.options, control)
            subject, limits = ModelSubject(parts, self.options, control), self._limits(model)
        self.relaxed = False
        answer = self._by_search(subject, replace(limits), control, report)
        if answer.status != Status.GAVE_UP:
            return answer
        self.searches = False
        self.highs.start = answer.solutions[-1] if answer.solutions else None
        later = self._by_highs(control, costs, relaxed=False)
        bound = later.bound if later.status == Status.OPTIMAL else max(later.bound, answer.bound)
        return later._replace(solutions=[*answer.solutions, *later.solutions], bound=bound)

    def _by_highs(self, control: Control, costs: Costs, relaxed: bool) -> Answer:
        self.highs.catch_up(self.cuts)
        self.highs.relaxed = relaxed
        return self.highs.solve(control, costs)

    def _by_search(
        self, subject: ModelSubject, limits: NodeLimits, control: Control, report: Report
    ) -> Answer:
        best, reported = subject.best, math.inf
        failures: list[Exception] = []  # HiGHS's own search then takes over

        def on_progress(_: object) -> None:
            nonlocal reported
            subject.collect_proof()
            if best.value < reported:
                reported = best.value
                report(subject.values(), subject.solver_bound, subject.search.state.nodes)

        driver = Driver(subject, control)
        driver.on_progress = on_progress
        driver.gives_up = limits.are_passed
        driver.on_failure = failures.append
        if self.workers is not None:
            self.workers.start(self.workers.capacity)
        driver.run(self.workers)
        solutions = [] if best.solution is None else [subject.values()]
        is_open = failures or subject.search.is_open
        if is_open and control.stopped:
            return Answer(Status.STOPPED, solutions, subject.solver_bound)
        self.cuts.add(subject.proof())
        if is_open:
            return Answer(Status.GAVE_UP, solutions, subject.solver_bound)
        if not solutions:
            return Answer(Status.INFEASIBLE)
        bound = best.cutoff if best.gap else best.value
        return Answer(Status.OPTIMAL, solutions, bound * subject.scale, not best.gap)

    def _as_model(self, costs: Costs) -> RoutingModel:
        conditioned, integer = self.conditioned, self.highs.program.integer
        edges, requirement = self.cuts.edges, self.cuts.requirement
        lower, upper = conditioned.rows.narrowed(conditioned.lower, conditioned.upper)
        mip = Mip(
            matrix=conditioned.rows.matrix.tocsc(),
            row_lower=conditioned.rows.lower,
            row_upper=conditioned.rows.upper,
            cost=costs.linear * conditioned.unit * costs.scale,
            lower=np.where(integer, np.ceil(lower - VIOLATION), lower) + 0.0,
            upper=np.where(integer, np.floor(upper + VIOLATION), upper),
            integer=integer,
            edges=self.cuts.edge_terms,
        )
        # Nodes that are all joined, and left no more often than they must be, form a tour.
        is_limited = any((side.most <= requirement.unit).all() for side in edges.degrees[:2])
        is_usual = requirement.roots is None and requirement.unit == edges.usual_connectivity
        is_tour = is_usual and is_limited and edges.size > 2
        return RoutingModel(
            mip,
            costs.scale,
            requirement,
            edges.degrees,
            edges.mirrored,
            is_tour,
            self.highs.mip_gap,
        )

    def _limits(self, model: RoutingModel) -> NodeLimits:
        program, requirement = self.highs.program, model.requirement
        has_reals = (~program.integer & (program.lower < program.upper) & program.appears).any()
        if requirement.load is not None and not has_reals:
            return _FOR_ROUTES
        if requirement.roots is None and not model.is_tour:
            return _FOR_NETWORKS
        mirror_rows = len(model.graph.tail) if model.mirrored else 0
        return _FOR_ROUTES if self.side_rows <= _FEW_SIDE_ROWS + mirror_rows else _WITH_SIDE_ROWS

    def add(self, cuts: list[Any]) -> None:
        """HiGHS gets them when it next runs, which after a search may be never."""

    def distrust(self) -> None:
        self.searches = False
        self.highs.distrust()

    def renewed(self, conditioned: Conditioned) -> "OwnSolver":
        return OwnSolver(self.highs.renewed(conditioned), self.cuts, self.options, self.workers)

    def close(self) -> None:
        """This HiGHS is ours alone."""
