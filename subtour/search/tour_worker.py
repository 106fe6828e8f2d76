"""Looking for better tours beside the work on the bound.

A job has a fixed number of kicks and is collected at a fixed round, so a seed gives one result
however fast the threads run, and however many there are.
"""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from mincut.base.arrays import Floats, Ints, distinct, int_zeros, pair_keys
from mincut.base.interrupts import Control
from mincut.base.randomness import draw_seed
from mincut.graph.adjacency import Graph
from subtour.instance.geometry.edge_search import edge_graph, plain_prices
from subtour.relaxation.duals import Duals
from subtour.relaxation.initial_core import InitialCore
from subtour.search.incumbent import Incumbent
from subtour.tours.candidates import neighbourhood_for
from subtour.tours.greedy import greedy_tour
from subtour.tours.lin_kernighan import Neighbourhood, improve
from subtour.tours.merging import merge_tours

_CANDIDATES_PER_NODE = 6  # edges; a 3-opt step takes time in the square of this
_FIRST_KICKS_PER_NODE = 0.5  # few, as the LP soon gives better candidates
_KICKS_PER_NODE = 1  # before and after a merge; a job should end within the rounds until the next


class TourWorker:
    def __init__(
        self, incumbent: Incumbent, initial: InitialCore, control: Control, seed: int, threads: int
    ) -> None:
        self.incumbent, self.problem, self.initial = incumbent, incumbent.problem, initial
        self.control, self.rng = control, np.random.default_rng([seed, 1])
        self.executor = ThreadPoolExecutor(1) if threads > 1 else None
        self.job: Future[Ints] | None = None
        self.halt = int_zeros(1)

    def begin(self) -> None:
        """Improve the given or the greedy tour, with no help from the LP yet."""
        near, given = self.initial.near, self.incumbent.tour
        tour = self.initial.tour if given is None else given
        self.incumbent.offer(tour)

        def job() -> Ints:
            priority = plain_prices(self.initial.potential).costs(near.edges)
            return self._improved(
                self._neighbourhood(near.keys, priority), tour, _FIRST_KICKS_PER_NODE
            )

        self._submit(job)

    def follow(self, support: Graph, duals: Duals, core: Ints) -> None:
        """Build a tour from an LP solution, and merge it with the best one."""
        self.collect()
        problem, best = self.problem, self.incumbent.tour

        def job() -> Ints:
            keys = distinct(np.append(core, self.initial.near.keys))
            used = pair_keys(problem.size, support.tail, support.head)
            priority = duals.prices().costs(edge_graph(problem, keys)).clip(min=0)
            priority[np.searchsorted(keys, used)] = -support.weight
            neighbourhood = self._neighbourhood(keys, priority)
            preferred = used[np.argsort(-support.weight, kind="stable")]
            tour = self._improved(
                neighbourhood, greedy_tour(problem, self.initial.search, preferred), _KICKS_PER_NODE
            )
            if best is not None and problem.tour_length(tour) < np.inf:
                shorter, longer = sorted([tour, best], key=problem.tour_length)
                tour = merge_tours(problem, shorter, longer, self.halt)
            return self._improved(neighbourhood, tour, _KICKS_PER_NODE)

        self._submit(job)

    def collect(self) -> None:
        if self.job is not None:
            job, self.job = self.job, None
            self.incumbent.offer(job.result())

    def stop(self) -> None:
        self.halt[0] = 1

    def close(self) -> None:
        self.stop()
        if self.executor is not None:
            self.executor.shutdown()

    def _neighbourhood(self, keys: Ints, priority: Floats) -> Neighbourhood:
        return neighbourhood_for(self.problem, keys, priority, _CANDIDATES_PER_NODE)

    def _improved(self, neighbourhood: Neighbourhood, tour: Ints, kicks_per_node: float) -> Ints:
        tour, kicks = tour.copy(), int(kicks_per_node * self.problem.size)
        improve(neighbourhood, tour, kicks, draw_seed(self.rng), self.halt)
        return tour

    def _submit(self, job: Callable[[], Ints]) -> None:
        if self.control.stopped:
            return
        if self.executor is None:
            self.job = Future()
            self.job.set_result(job())
        else:
            self.job = self.executor.submit(job)
