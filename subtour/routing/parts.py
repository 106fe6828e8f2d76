"""The parts with which the engine searches for routes under rules."""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Ints
from mincut.base.interrupts import Control
from mincut.base.statuses import Status
from mincut.graph.adjacency import Graph
from subtour.engine.constraints import Point, Separator
from subtour.engine.cut_loop import Cutting, Tailing
from subtour.engine.cuts.batch import Cuts
from subtour.engine.cuts.pool import CutPool
from subtour.engine.incumbent import Incumbent, exact_cutoff, exact_round_up
from subtour.engine.parts import ActiveNode, BeginLoop, Parts, SearchOptions
from subtour.engine.records.state import SearchState
from subtour.oracles.separator import SubtourSeparator
from subtour.routing.heuristics.improver import Improver
from subtour.routing.lp import MOST_COLUMNS, RouteFormulation, column_count
from subtour.routing.reduction import Infeasible, Routing
from subtour.routing.rules.blossoms import blossom_cuts
from subtour.routing.rules.capacity import Capacity
from subtour.routing.rules.depot import FromTheDepot
from subtour.routing.rules.fleet_size import check_fleet_size, missing_legs
from subtour.routing.rules.precedence import Precedence
from subtour.routing.rules.prizes import Prizes
from subtour.routing.rules.route_rule import RouteRule
from subtour.routing.rules.windows import Windows
from subtour.statistics import Statistics
from subtour.tolerances import STAKE

RULES: tuple[type[RouteRule], ...] = (Capacity, Windows, Precedence, Prizes, FromTheDepot)

_MOST_PASSES = 3  # of tightening; later ones rule out next to nothing
_ROOT_TAILING, _NODE_TAILING = Tailing(0.005), Tailing(0.05)
_DIRECTED_TAILING = Tailing(0.3)  # those cuts gain ever less for many rounds, and branching more
# Under a budget, so many of the least prize are at stake. Countless routes collect the same prizes,
# so there no tolerance may be finer than the rounding of a bound on their total.
_PRIZES_AT_STAKE, _LEAST_STAKE, _MOST_WHOLE_PRIZES = 2.0**10, 1e-4, 1e12


def tightened(routing: Routing) -> Routing:
    """What one rule rules out may let another go further. Raises `Infeasible`."""
    for _ in range(_MOST_PASSES if routing.has_quickest else 1):
        legs = np.count_nonzero(routing.lengths < np.inf)
        causes = []
        for rule in RULES:
            try:
                routing = rule.tighten(routing) if rule.applies(routing) else routing
            except Infeasible as cause:
                causes.append(str(cause))
        causes += missing_legs(routing)
        if causes:
            raise Infeasible("; ".join(causes))
        if np.count_nonzero(routing.lengths < np.inf) == legs:
            break
    check_fleet_size(routing)
    return routing


class RouteValue(NamedTuple):
    """The `Objective` of routes."""

    routing: Routing
    floor: float  # no solution has a lower value
    stake: float

    @classmethod
    def of(cls, routing: Routing) -> "RouteValue":
        """Each customer pays for its cheapest way in or for being left out, and routes end."""
        if routing.has_budget:
            is_in_reach = np.append(True, (routing.lengths[:, 1:] < np.inf).any(axis=0))
            prizes = routing.prize[is_in_reach & (routing.prize > 0)]
            total = math.fsum(prizes.tolist())
            stake = max(_PRIZES_AT_STAKE * prizes.min(initial=total), _LEAST_STAKE * total)
            return cls(routing, -total, stake)
        cheapest = routing.lengths.min(axis=0)
        cheapest = np.where(routing.optional, np.minimum(cheapest, routing.prize), cheapest)
        cheapest[0] = routing.vehicles * min(0.0, cheapest[0])
        return cls(routing, math.fsum(cheapest.tolist()), STAKE * routing.size * routing.typical)

    @property
    def is_integral(self) -> bool:
        is_too_fine = self.routing.has_budget and -self.floor > _MOST_WHOLE_PRIZES
        return self.routing.is_integral and not is_too_fine

    def value(self, solution: Ints) -> float:
        return self.routing.value(solution)

    def support(self, solution: Ints) -> Graph:
        return self.routing.support(solution)

    def cutoff(self, value: float) -> float:
        if value <= self.floor:
            return -math.inf
        return exact_cutoff(value, self.is_integral, self.stake)

    def round_up(self, bound: float) -> float:
        return exact_round_up(bound, self.is_integral)


def _rules(routing: Routing, separator: SubtourSeparator, best: Incumbent) -> list[RouteRule]:
    return [rule.of(routing, separator, best) for rule in RULES if rule.applies(routing)]


def route_incumbent(routing: Routing) -> Incumbent:
    """Its checks go on after a stop."""
    incumbent = Incumbent(objective := RouteValue.of(routing))
    incumbent.rules = _rules(routing, SubtourSeparator(), incumbent)
    incumbent.floor = objective.floor
    return incumbent


def route_parts(
    routing: Routing,
    incumbent: Incumbent,
    options: SearchOptions,
    control: Control,
    resumed: SearchState | None = None,
) -> Parts:
    separator = SubtourSeparator(options.oracle, options.seed, 1, None, control.halt)
    formulation, statistics, pool = RouteFormulation(routing), Statistics(), CutPool()
    rules = _rules(routing, separator, incumbent)
    improver = Improver(formulation, incumbent, options, control, statistics)
    if resumed and (root := resumed.root_duals()):
        improver.duals = root.duals

    named: dict[str, Separator] = {rule.name: rule.separate for rule in rules}
    named["blossoms"] = partial(blossom_cuts, routing)
    named["pool"] = lambda point: pool.violated_by(point.support)
    statistics.list_separators(named)

    def counted(name: str, point: Point) -> Cuts:
        with statistics.timed(name):
            cuts = named[name](point)
        statistics.cuts[name] += cuts.number
        return cuts

    tiers = [[partial(counted, name) for name in named]]

    def solve_root(node: ActiveNode, begin_loop: BeginLoop) -> Status:
        """One job comes first, even after a stop. If the LP would be too large, only jobs run."""
        while incumbent.is_open():
            improver.run_one(node.report)
            if incumbent.is_open() and control.stopped:
                return Status.STOPPED
            if incumbent.is_open() and column_count(routing) <= MOST_COLUMNS:
                improver.pay(0.0)
                loop = begin_loop(lambda: formulation.first_lp(incumbent.solution))
                return loop.run(Cutting(tiers, _ROOT_TAILING))
        return Status.OPTIMAL

    return Parts(
        formulation=formulation,
        rules=rules,
        cutting=Cutting(tiers, _DIRECTED_TAILING if routing.directed else _NODE_TAILING),
        pool=pool,
        heuristics=[improver],
        incumbent=incumbent,
        statistics=statistics,
        solve_root=solve_root,
        remake=partial(_parts_for_a_worker, routing),
    )


def _parts_for_a_worker(routing: Routing, options: SearchOptions, control: Control) -> Parts:
    return replace(route_parts(routing, route_incumbent(routing), options, control), heuristics=[])
