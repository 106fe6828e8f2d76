"""Our own tours and routes as solutions of a caller's MIP, where they satisfy it."""

import numpy as np

from mincut.base.arrays import Floats, Ints, distinct, int_zeros, ints, pair_keys
from mincut.base.interrupts import Control
from mincut.base.randomness import draw_seed
from subtour.engine.cut_loop import CutLoop
from subtour.engine.incumbent import Incumbent
from subtour.engine.lp import running
from subtour.engine.parts import ActiveNode, Heuristic
from subtour.modelling.own_search.routing_model import RoutingModel
from subtour.routing.reduction import plain_fleet
from subtour.tolerances import SOLVER_TOLERANCE
from subtour.tsp.geometry.neighbours import search_for
from subtour.tsp.greedy import greedy_tour
from subtour.tsp.heuristics.lin_kernighan import improve, neighbourhood_for
from subtour.tsp.heuristics.merging import merge_tours

_LEAST_NODES = 8  # with fewer, the search is as quick
_CANDIDATES_PER_NODE = 6
_KICKS_PER_NODE = 3
_ITERATIONS_PER_NODE = 2  # of PyVRP; more cost the search more time than they save
_MOST_ROUTED_NODES = 2000  # routes are planned on a full matrix
_BACKOFF = 8  # after a construction in vain, the tree grows by this factor before the next
_NODES_TO_COMPLETE = 20  # of HiGHS's search, for the other variables once the edges are given


class ModelHeuristic(Heuristic):
    """It works on the search's own thread, before a node branches."""

    def __init__(self, model: RoutingModel, incumbent: Incumbent, seed: int) -> None:
        self.model = model
        self.incumbent = incumbent
        self.rng = np.random.default_rng([seed, 3])
        self.best_tour: Ints | None = None
        self.tried: set[bytes] = set()
        self.next_node = 1  # at which to construct a solution; better ones become rare

    def before_branching(self, node: ActiveNode, loop: CutLoop) -> None:
        self._complete_integer_edges(loop)
        if node.task.number >= self.next_node:
            before = self.incumbent.value
            self.construct(loop)
            has_helped = self.incumbent.value < before
            self.next_node = node.task.number * (1 if has_helped else _BACKOFF) + 1

    def construct(self, loop: CutLoop) -> None:
        size, roots = self.model.requirement.size, self.model.requirement.roots
        has_loads = self.model.requirement.load is not None
        if size < _LEAST_NODES:
            return
        if self.model.is_tour:
            self._construct_tour(loop)
        elif has_loads and roots is not None and roots.sum() == 1 and size <= _MOST_ROUTED_NODES:
            self._construct_routes(loop, int(roots.argmax()))

    def _complete_integer_edges(self, loop: CutLoop) -> None:
        """Where only the other variables are fractional, such as the vehicles, HiGHS sets them."""
        support = loop.support
        times = np.rint(support.weight)
        if np.abs(support.weight - times).max(initial=0) > SOLVER_TOLERANCE:
            return
        uses = int_zeros(len(self.model.graph.tail))
        uses[self.model.edges_between(support.tail, support.head)] = ints(times)
        if (key := np.flatnonzero(uses).tobytes()) not in self.tried:
            self.tried.add(key)
            self._offer(uses, loop.control)

    def _lengths(self, loop: CutLoop) -> Floats:
        """Each edge's cheapest variable, with the tolls that the model's side rows have now."""
        mip, terms = self.model.mip, self.model.mip.edges.terms
        duals = np.where(self.model.degrees.rows, 0, loop.duals.node[: len(mip.row_lower)])
        costs = np.where(mip.upper > 0, mip.cost - duals @ mip.matrix, np.inf)
        lengths = np.zeros(terms.shape[0])
        filled = np.diff(terms.indptr) > 0
        lengths[filled] = np.minimum.reduceat(costs[terms.indices], terms.indptr[:-1][filled])
        largest = np.abs(lengths[np.isfinite(lengths)]).max(initial=0)
        return lengths / (largest or 1.0)

    def _construct_tour(self, loop: CutLoop) -> None:
        problem = self.model.tour_problem(self._lengths(loop), int_zeros(0))
        shift, support, halt = problem.lengths.pairs, loop.support, loop.control.halt
        core = self.model.mip.among(loop.relaxation.keys).edges.network.edges
        keys = distinct(pair_keys(problem.size, core.tail + shift, core.head))
        keys = keys[np.isfinite(problem.measure(keys))]
        used = pair_keys(problem.size, support.tail + shift, support.head)
        priority = problem.measure(keys) + np.where(np.isin(keys, used), -2, 2)
        nearby = neighbourhood_for(problem, keys, priority, _CANDIDATES_PER_NODE)
        preferred = used[np.argsort(-support.weight, kind="stable")]
        tour = greedy_tour(problem, search_for(problem), preferred)
        improve(nearby, tour, _KICKS_PER_NODE * problem.size, draw_seed(self.rng), halt)
        if problem.tour_length(tour) == np.inf:
            return
        tours = [tour]
        other = None if self.best_tour is None else problem.nodes_of(self.best_tour)
        if other is not None and problem.tour_length(other) < np.inf:
            tours.append(merge_tours(problem, tour, other, halt))
        for cities in map(problem.cities_of, tours):
            before = self.incumbent.value
            self._offer_steps(cities, np.roll(cities, -1), loop.control)
            if self.incumbent.value < before:
                self.best_tour = cities

    def _construct_routes(self, loop: CutLoop, depot: int) -> None:
        from subtour.routing.heuristics.fleet import FleetSearch  # PyVRP is slow to import

        graph, requirement = self.model.graph, self.model.requirement
        lengths = np.full((graph.size, graph.size), np.inf)
        lengths[graph.tail, graph.head] = self._lengths(loop)
        if not requirement.directed:
            lengths = np.minimum(lengths, lengths.T)
        leaving, load = self.model.degrees.leaving, np.asarray(requirement.load)
        least, most = (side[depot] / requirement.unit for side in (leaving.least, leaving.most))
        if min(most, np.count_nonzero(lengths < np.inf)) < 1:
            return
        routing = plain_fleet(lengths, depot, load, int(min(most, graph.size - 1)))
        search = FleetSearch(routing, draw_seed(self.rng))
        walk = search.run(None, _ITERATIONS_PER_NODE * graph.size, loop.control.halt)
        if walk is not None:
            cities = routing.cities[routing.with_more_routes(walk, least)]
            self._offer_steps(cities, np.roll(cities, -1), loop.control)

    def _offer_steps(self, tail: Ints, head: Ints, control: Control) -> None:
        for uses in self.model.ways_along(tail, head):
            if self._offer(uses, control):
                return

    def _offer(self, uses: Ints, control: Control) -> bool:
        """Offer a solution that uses each edge so often, with the best other values."""
        mip, terms = self.model.mip, self.model.mip.edges.terms
        kept = ~mip.is_optional
        kept[terms[np.flatnonzero(uses)].indices] = True
        columns = np.flatnonzero(kept)
        terms = terms[:, columns]
        limited = np.flatnonzero((np.diff(terms.indptr) > 0) | (uses > 0))
        wanted = uses[limited] - mip.edges.constant[limited]

        highs = running.quiet_highs()
        status = highs.addVars(len(columns), mip.lower[columns], mip.upper[columns])
        running.check(status, "take the model")
        running.set_costs(highs, mip.cost[columns])
        running.add_rows(highs, mip.matrix[:, columns].tocsr(), mip.row_lower, mip.row_upper)
        running.add_rows(highs, terms[limited], wanted, wanted)
        values = running.search_briefly(highs, mip.integer[columns], _NODES_TO_COMPLETE, control)
        if values is None:
            return False
        solution = np.zeros(len(kept))
        solution[columns] = np.where(mip.integer[columns], np.rint(values), values) + 0.0
        return self.incumbent.offer(solution)
