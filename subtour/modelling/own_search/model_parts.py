"""The parts with which the engine searches a general model."""

import math
from functools import partial

from mincut.base.arrays import Floats
from mincut.base.interrupts import Control
from mincut.base.statuses import Status
from mincut.graph.adjacency import merge_parallel
from subtour.engine.active_node import ActiveNode
from subtour.engine.constraints import Point, Separator
from subtour.engine.cut_loop import Cutting, Tailing
from subtour.engine.cuts.batch import Cuts
from subtour.engine.cuts.pool import CutPool
from subtour.engine.incumbent import Incumbent
from subtour.engine.parts import BeginLoop, Parts, SearchOptions
from subtour.engine.relaxation.matrix_lp import MatrixFormulation, MatrixRelaxation
from subtour.modelling.own_search.heuristics import ModelHeuristic
from subtour.modelling.own_search.routing_model import RoutingModel
from subtour.oracles.separator import SubtourSeparator
from subtour.tsp.cuts.separators import InequalitySeparator

# The root's first phase hardly cuts, so that a first solution comes early.
_BRIEF, _ROOT_TAILING, _NODE_TAILING = Tailing(math.inf), Tailing(0.005), Tailing(0.03)


def model_parts(
    model: RoutingModel, reduced_costs: Floats, cuts: Cuts, options: SearchOptions, control: Control
) -> Parts:
    """The reduced costs and the cuts are those of an LP with all columns."""
    separator = SubtourSeparator(options.oracle, options.seed, options.threads, None, control.halt)
    rule = model.requirement.asking(separator)
    incumbent = Incumbent(model, [model.requirement], model.gap)
    formulation = MatrixFormulation(model.mip, model.is_even)
    heuristic = ModelHeuristic(model, incumbent, options.seed)

    pool = CutPool()
    tiers: list[list[Separator]] = [[rule.separate, lambda point: pool.violated_by(point.support)]]
    if model.is_tour:
        inequalities = InequalitySeparator(separator, options.seed)
        tiers.append([partial(_tour_cuts, inequalities, 2 if model.mirrored else 1)])

    def first_lp() -> MatrixRelaxation:
        relaxation = formulation.relaxation(formulation.first_core(reduced_costs))
        relaxation.add_cuts(cuts, on_trial=False)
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
        remake=partial(model_parts, model, reduced_costs, cuts),
    )


def _tour_cuts(inequalities: InequalitySeparator, copies: int, point: Point) -> Cuts:
    """A tour by arcs is one by edges. A mirrored model has two `copies` of each edge."""
    edges = merge_parallel(point.support)
    edges = edges._replace(weight=edges.weight / copies)
    cuts = inequalities.find(edges, point.binding.scaled(1 / copies))
    return cuts.take(~cuts.is_subtour).scaled(copies)  # the rule has its own form of those
