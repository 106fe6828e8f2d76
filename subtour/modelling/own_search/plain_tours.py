"""A model that asks for nothing but a shortest tour gets the parts that `solve` has."""

from functools import cached_property

import numpy as np

from mincut.base.arrays import Floats, Ints
from mincut.base.errors import InputError
from mincut.base.interrupts import Control
from mincut.graph.adjacency import Graph
from mincut.graph.sets import Sets, sets_of
from subtour.engine.cuts.batch import Cuts, join_cuts, subtour_cuts
from subtour.engine.incumbent import Incumbent
from subtour.engine.parts import SearchOptions
from subtour.engine.relaxation.duals import Duals
from subtour.modelling.edges.edge_variables import EdgeVariables
from subtour.modelling.own_search.model_parts import ModelSubject
from subtour.modelling.own_search.routing_model import RoutingModel
from subtour.tsp.geometry.edge_search import edge_graph
from subtour.tsp.parts import TourLength, tour_parts
from subtour.tsp.reduction import Problem
from subtour.tsp.tuning import Tuning


class PlainTour(ModelSubject):
    """Its solutions are tours of a symmetric problem, on the model's own nodes."""

    def __init__(
        self, model: RoutingModel, problem: Problem, options: SearchOptions, control: Control
    ) -> None:
        self.model = model
        self.problem = problem
        self.scale = model.scale
        incumbent = Incumbent(TourLength(problem), gap=model.gap)
        # The model is left with the cuts of the proof, and dynamic programming would leave none.
        parts = tour_parts(problem, incumbent, options, control, tuning=Tuning(most_enumerated=0))
        super().__init__(parts, options, control)

    def values(self) -> Floats:
        mip, tour = self.model.mip, self.best.solution
        values = mip.lower.copy()
        values[mip.edges.terms.indices] = self.model.ways_along(tour, np.roll(tour, -1))[0]
        return values

    def cuts_behind(self, duals: Duals, keys: Ints | None) -> Cuts:
        requirement = self.model.requirement
        if not requirement.directed:
            return join_cuts([duals.cuts, self._degree_cuts])
        edges = self._all_edges if keys is None else edge_graph(self.problem, keys)
        # Where an edge's upper bound has a dual, arcs need the subtour cut of its two ends.
        is_full = duals.costs(edges) < 0
        ends = np.column_stack([edges.tail[is_full], edges.head[is_full]]).ravel()
        cuts = join_cuts([duals.cuts, subtour_cuts(Sets(np.arange(0, len(ends) + 1, 2), ends))])
        subtours = requirement.cuts_around(cuts.take(cuts.is_subtour).sets)
        return join_cuts([subtours, cuts.take(~cuts.is_subtour), self._degree_cuts])

    @cached_property
    def _degree_cuts(self) -> Cuts:
        """The bounds rest on degree equations. A model with loops, say, has them only by cuts."""
        requirement, degrees = self.model.requirement, self.model.degrees
        nodes = np.arange(requirement.size)
        sets = [[node] for node in nodes[degrees.leaving.least < requirement.unit]]
        if requirement.directed:
            sets += [nodes[nodes != v] for v in nodes[degrees.entering.least < requirement.unit]]
        return requirement.cuts_around(sets_of(sets))

    @cached_property
    def _all_edges(self) -> Graph:
        graph = self.model.graph
        keys = (graph.tail * graph.size + graph.head)[graph.tail < graph.head]
        return edge_graph(self.problem, keys[np.isfinite(self.problem.measure(keys))])


def plain_tour(model: RoutingModel, edges: EdgeVariables) -> Problem | None:
    """For a model with no side rows. None unless its best solutions are the shortest tours."""
    mip, graph = model.mip, model.graph
    columns = mip.edges.terms.indices
    is_one_to_one = edges.are_plain and len(edges.columns) == len(columns) and not edges.mirrored
    if not (model.is_tour and is_one_to_one and _others_can_rest(model, edges)):
        return None
    is_fixed = mip.lower[columns] != 0
    if model.requirement.directed and is_fixed.any():
        return None
    has_parallel_edges = not edges.directed and (edges.pairs.reverses() >= 0).any()
    if has_parallel_edges or (mip.lower[columns][is_fixed] != 1).any():
        return None
    lengths = np.where(mip.upper[columns] > 0, mip.cost[columns] / model.scale, np.inf)
    try:
        problem = model.tour_problem(lengths, np.flatnonzero(is_fixed))
    except InputError:  # the lengths are too large to be summed exactly
        return None
    return problem if problem.size == graph.size else None


def _others_can_rest(model: RoutingModel, edges: EdgeVariables) -> bool:
    """Whether the other columns, such as loops, are best at their lower bounds, with any tour."""
    mip, program = model.mip, edges.program
    is_other = ~mip.is_in_an_edge
    is_pinned = program.lower == program.upper  # the solver's costs leave these out
    if not (is_pinned | ((mip.lower == 0) & (mip.cost >= 0)))[is_other].all():
        return False
    degrees = model.degrees
    if (is_other & ~is_pinned).any():
        degrees = edges.degrees_within([np.where(is_pinned, program.lower, 0.0)] * 2)
    wanted = (model.requirement.unit, model.requirement.unit, 0)
    return all(
        ((totals.least <= degree) & (degree <= totals.most)).all()
        for totals, degree in zip(degrees, wanted, strict=True)
    )
