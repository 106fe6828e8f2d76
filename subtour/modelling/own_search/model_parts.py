"""A general model as a subject of the driver: its parts, and the cuts that its proof rests on."""

import math
from collections.abc import Iterator
from functools import partial

from mincut.base.arrays import Floats, Ints
from mincut.base.interrupts import Control
from mincut.base.statuses import Status
from mincut.graph.adjacency import merge_parallel
from subtour.engine.constraints import Point, Separator
from subtour.engine.cut_loop import Cutting, Tailing
from subtour.engine.cuts.batch import BRANCH, Cuts, join_cuts
from subtour.engine.cuts.pool import CutPool
from subtour.engine.incumbent import Incumbent
from subtour.engine.parts import ActiveNode, BeginLoop, Parts, SearchOptions
from subtour.engine.records.state import Saved
from subtour.engine.relaxation.duals import Duals
from subtour.engine.relaxation.matrix_lp import MatrixFormulation, MatrixRelaxation
from subtour.engine.subject import Stage, Subject
from subtour.engine.tree import Search
from subtour.modelling.own_search.heuristics import ModelHeuristic
from subtour.modelling.own_search.routing_model import RoutingModel
from subtour.oracles.separator import SubtourSeparator
from subtour.tsp.cuts.separators import InequalitySeparator

# The root's first phase hardly cuts, so that a first solution comes early.
_BRIEF, _ROOT_TAILING, _NODE_TAILING = Tailing(math.inf), Tailing(0.005), Tailing(0.03)


class ModelSubject(Subject):
    """Its solutions are the values of all columns, unless a subclass says otherwise."""

    scale = 1.0  # the solver's units for each one of the search

    def __init__(self, parts: Parts, options: SearchOptions, control: Control) -> None:
        super().__init__(parts.incumbent)
        self.search = Search(parts, options, control)
        self._proof: list[Cuts] = []

    def stages(self, saved: Saved) -> Iterator[Stage]:
        yield None, self.search

    @property
    def solver_bound(self) -> float:
        return min(self.bound, self.best.cutoff) * self.scale

    def values(self) -> Floats:
        """Of the best solution."""
        return self.best.solution

    def cuts_behind(self, duals: Duals, keys: Ints | None) -> Cuts:
        """The cuts that the model needs for a bound over these columns, or else over all."""
        return duals.cuts

    def collect_proof(self) -> None:
        """Only the cuts are kept, as the duals of many rows at many nodes would fill the memory."""
        state = self.search.state
        for solved in state.solved.values():
            if solved.certificate is not None:
                duals = solved.certificate.priced(self.search.solver.order).duals
                self._proof.append(self.cuts_behind(duals, state.survivors))
        state.solved.clear()

    def proof(self) -> Cuts:
        """Every cut that a bound rests on. With these the model alone has the same optimum."""
        self.collect_proof()
        steps = self.search.state.eliminations
        cuts = join_cuts([*self._proof, *(self.cuts_behind(s.priced.duals, None) for s in steps)])
        return cuts.take(cuts.kind != BRANCH)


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
