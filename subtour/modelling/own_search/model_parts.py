"""The parts with which the engine searches a general model."""

import math
from dataclasses import dataclass
from functools import partial

from mincut.base.arrays import Floats, Ints
from mincut.base.interrupts import Control
from mincut.base.statuses import Status
from mincut.graph.adjacency import merge_parallel
from subtour.engine.active_node import ActiveNode
from subtour.engine.constraints import Point, Separator
from subtour.engine.cut_loop import Cutting, Tailing
from subtour.engine.cuts.batch import Cuts
from subtour.engine.cuts.pool import CutPool, violated
from subtour.engine.incumbent import Incumbent
from subtour.engine.parts import BeginLoop, Parts, SearchOptions
from subtour.engine.relaxation.duals import Duals
from subtour.engine.relaxation.matrix_lp import MatrixFormulation, MatrixRelaxation
from subtour.modelling.own_search.heuristics import ModelHeuristic
from subtour.modelling.own_search.routing_model import RoutingModel
from subtour.oracles.separator import SubtourSeparator
from subtour.routing.rules.connectivity import ConnectivityRule
from subtour.tsp.cuts.separators import InequalitySeparator

# The root's first phase hardly cuts, so that a first solution comes early.
_BRIEF, _ROOT_TAILING, _NODE_TAILING = Tailing(math.inf), Tailing(0.005), Tailing(0.03)
_MOST_FROM_POOL = 50  # in a round


@dataclass(frozen=True)
class GeneralModel:
    model: RoutingModel
    gap: float
    reduced_costs: Floats  # of an LP with all columns
    cuts: Cuts  # those of that LP
    scale = 1.0  # the solver's units for each one of the search

    def parts(self, options: SearchOptions, control: Control) -> Parts:
        model, requirement = self.model, self.model.requirement
        separator = SubtourSeparator(
            options.oracle, options.seed, options.threads, None, control.halt
        )
        rule = ConnectivityRule(requirement, separator)
        never_halted = ConnectivityRule(requirement, SubtourSeparator("exact", 0, 1))
        incumbent = Incumbent(model, [never_halted], self.gap)
        formulation = MatrixFormulation(model.mip, model.is_even)
        heuristic = ModelHeuristic(model, incumbent, options.seed)

        pool = CutPool()
        tiers: list[list[Separator]] = [
            [rule.separate, lambda point: violated(pool.cuts, point.support, _MOST_FROM_POOL)]
        ]
        if model.is_tour:
            inequalities = InequalitySeparator(separator, options.seed)
            tiers.append([partial(_tour_cuts, inequalities, 2 if model.mirrored else 1)])

        def first_lp() -> MatrixRelaxation:
            relaxation = formulation.relaxation(formulation.first_core(self.reduced_costs))
            relaxation.add_cuts(self.cuts, on_trial=False)
            return relaxation

        def solve_root(node: ActiveNode, begin_loop: BeginLoop) -> Status:
            loop = begin_loop(first_lp)
            status = loop.run(Cutting(tiers, _BRIEF))
            if status != Status.OPTIMAL or loop.bound > loop.cutoff:
                return status
            heuristic.construct(loop)
            node.report()
            return loop.run(Cutting(tiers, _ROOT_TAILING))

        return Parts(
            formulation=formulation,
            rules=[rule],
            cutting=Cutting(tiers, _NODE_TAILING),
            pool=pool,
            heuristics=[heuristic],
            incumbent=incumbent,
            statistics=separator.statistics,
            solve_root=solve_root,
            remake=self.parts,
        )

    def values(self, solution: Floats) -> Floats:
        return solution

    def cuts_behind(self, duals: Duals, keys: Ints | None) -> Cuts:
        return duals.cuts


def _tour_cuts(inequalities: InequalitySeparator, copies: int, point: Point) -> Cuts:
    """A tour by arcs is one by edges. A mirrored model has two `copies` of each edge."""
    edges = merge_parallel(point.support)
    edges = edges._replace(weight=edges.weight / copies)
    cuts = inequalities.find(edges, point.binding.scaled(1 / copies))
    return cuts.take(~cuts.is_subtour).scaled(copies)  # the rule has its own form of those
