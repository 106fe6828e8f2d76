"""Our own tours and routes as solutions of a caller's MIP, where they satisfy it."""

from functools import cached_property

import numpy as np

from mincut.base.arrays import Floats, Ints, distinct, ints, locate, pair_keys
from mincut.base.interrupts import Control
from mincut.base.randomness import draw_seed
from subtour.instance.geometry.neighbours import search_for
from subtour.instance.given_lengths import Missing, from_pairs
from subtour.instance.model import assemble
from subtour.instance.reduction import Problem, reduce_instance
from subtour.lp import running
from subtour.tours.candidates import neighbourhood_for
from subtour.tours.greedy import greedy_tour
from subtour.tours.lin_kernighan import improve
from subtour.tours.merging import merge_tours
from subtour.tours.vehicle_routes import Fleet, plan_routes
from subtour.workflows.cuts.requirement import Requirement
from subtour.workflows.edges.edge_variables import SOLVER_TOLERANCE
from subtour.workflows.edges.pairs import Pairs
from subtour.workflows.tree.column_lp import ColumnLP, Mip
from subtour.workflows.tree.solutions import Solutions

_LEAST_NODES = 8  # with fewer, the search is as quick
_CANDIDATES_PER_NODE = 6
_KICKS_PER_NODE = 3
_RUINS_PER_NODE = 600  # in a plan of routes; it then takes about as long as a few nodes
_MOST_ROUTED_NODES = 2000  # routes are planned on a full matrix
_NODES_TO_COMPLETE = 20  # of HiGHS, for the other variables once the edges are given


class Starts:
    def __init__(
        self,
        mip: Mip,
        requirement: Requirement,
        is_tour: bool,
        solutions: Solutions,
        control: Control,
        seed: int,
    ) -> None:
        self.mip, self.requirement, self.is_tour = mip, requirement, is_tour
        self.solutions, self.control = solutions, control
        self.rng = np.random.default_rng([seed, 3])
        self.best_tour: Ints | None = None
        self.tried: set[bytes] = set()

    def try_from(self, lp: ColumnLP) -> None:
        size, roots = self.requirement.size, self.requirement.roots
        if size < _LEAST_NODES or lp.objective > self.solutions.cutoff:
            return
        if self.is_tour:
            self._try_tour(lp)
        elif (
            self.requirement.load is not None
            and np.count_nonzero(np.asarray(roots)) == 1
            and size <= _MOST_ROUTED_NODES
        ):
            self._try_routes(lp)

    def try_its_edges(self, lp: ColumnLP) -> None:
        """Where they are whole, HiGHS chooses what is left, such as the vehicles."""
        on_edges = self.mip.edges.values(lp.whole_solution())
        times = ints(np.rint(on_edges))
        if (
            np.abs(on_edges - times).max() <= SOLVER_TOLERANCE
            and (key := np.flatnonzero(times).tobytes()) not in self.tried
        ):
            self.tried.add(key)
            self._offer(times)

    def _lengths(self, lp: ColumnLP) -> Floats:
        """Each edge's cheapest variable, with the tolls that the model's side rows have now."""
        mip, terms = self.mip, self.mip.edges.terms
        tolls = np.where(mip.edges.degrees.rows, 0, lp.duals[0]) @ mip.rows.matrix
        costs = np.where(mip.upper > 0, mip.cost - tolls, np.inf)
        lengths, filled = np.zeros(terms.shape[0]), np.diff(terms.indptr) > 0
        lengths[filled] = np.minimum.reduceat(costs[terms.indices], terms.indptr[:-1][filled])
        largest = np.abs(lengths[np.isfinite(lengths)]).max(initial=0)
        return lengths / (largest or 1.0)

    def _try_tour(self, lp: ColumnLP) -> None:
        graph, directed = self.mip.network.graph, self.mip.network.directed
        problem = _as_problem(graph.size, graph.tail, graph.head, self._lengths(lp), directed)
        shift, support, core = problem.lengths.pairs, lp.support(), lp.network.graph
        keys = distinct(pair_keys(problem.size, core.tail + shift, core.head))
        used = pair_keys(problem.size, support.tail + shift, support.head)
        lengths = problem.measure(keys)
        keys, priority = keys[np.isfinite(lengths)], lengths[np.isfinite(lengths)] + 2
        priority[np.isin(keys, used)] -= 4
        nearby = neighbourhood_for(problem, keys, priority, _CANDIDATES_PER_NODE)
        tour = greedy_tour(
            problem, search_for(problem), used[np.argsort(-support.weight, kind="stable")]
        )
        kicks, halt = _KICKS_PER_NODE * problem.size, self.control.halt
        improve(nearby, tour, kicks, draw_seed(self.rng), halt)
        if problem.tour_length(tour) == np.inf:
            return
        tours = [tour]
        other = None if self.best_tour is None else problem.nodes_of(self.best_tour)
        if other is not None and problem.tour_length(other) < np.inf:
            shorter, longer = sorted([tour, other], key=problem.tour_length)
            tours.append(merge_tours(problem, shorter, longer, halt))
        for cities in map(problem.cities_of, tours):
            if self._complete(cities, np.roll(cities, -1)):
                self.best_tour = cities

    def _try_routes(self, lp: ColumnLP) -> None:
        network, load = self.mip.network, self.requirement.load
        graph, depot = network.graph, int(np.argmax(np.asarray(self.requirement.roots)))
        lengths, own = np.full((graph.size,) * 2, np.inf), self._lengths(lp)
        lengths[graph.tail, graph.head] = own
        if not network.directed:
            lengths[graph.head, graph.tail] = own
        leaving, unit = self.mip.edges.degrees.leaving, self.requirement.unit
        fleet = Fleet(
            depot, np.asarray(load), leaving.least[depot] / unit, leaving.most[depot] / unit
        )
        ruins = _RUINS_PER_NODE * graph.size
        walk = plan_routes(lengths, fleet, ruins, draw_seed(self.rng), self.control.halt)
        if len(walk):
            self._complete(walk[:-1], walk[1:])

    @cached_property
    def _edge_keys(self) -> tuple[Ints, Ints]:
        graph = self.mip.network.graph
        keys = graph.tail * graph.size + graph.head
        order = np.argsort(keys)
        return keys[order], order

    def _complete(self, tail: Ints, head: Ints) -> bool:
        """Offer these steps, either way round, with the best values for the other variables."""
        (keys, edge), size, before = (
            self._edge_keys,
            self.requirement.size,
            self.solutions.objective,
        )
        there, back = locate(keys, tail * size + head), locate(keys, head * size + tail)
        if self.mip.edges.mirrored:
            ways = [np.append(there, back)]
        else:
            ways = (
                [there, back] if self.mip.network.directed else [np.where(there < 0, back, there)]
            )
        for way in ways:
            if way.min() >= 0 and self._offer(np.bincount(edge[way], minlength=len(keys))):
                break
        return self.solutions.objective < before

    def _offer(self, times: Ints) -> bool:
        mip, terms, used = self.mip, self.mip.edges.terms, np.flatnonzero(times)
        kept = ~mip.optional
        kept[terms[used].indices] = True
        columns = np.flatnonzero(kept)
        highs = mip.on_highs(columns)
        limited = np.flatnonzero((np.diff(terms[:, columns].indptr) > 0) | (times > 0))
        wanted = times[limited] - mip.edges.constant[limited]
        running.add_rows(highs, terms[limited][:, columns], wanted, wanted)
        values = running.search_briefly(
            highs, mip.integer[columns], _NODES_TO_COMPLETE, self.control
        )
        if values is None:
            return False
        solution = np.zeros(len(kept))
        solution[columns] = values
        return self.solutions.offer(solution)


def _as_problem(size: int, tail: Ints, head: Ints, lengths: Floats, directed: bool) -> Problem:
    """Arcs whose lengths are the same both ways are searched as edges, which is much easier."""
    back = Pairs(range(size), tail, head).reverses()
    directed = directed and not ((back >= 0).all() and np.array_equal(lengths, lengths[back]))
    if not directed:
        kept = (back < 0) | (tail < head)
        lengths = np.where(back < 0, lengths, np.minimum(lengths, lengths[back]))[kept]
        tail, head = tail[kept], head[kept]
    given = from_pairs(size, tail, head, lengths, Missing(), directed)
    return reduce_instance(assemble(given.lengths, None, (), "", directed=directed))
