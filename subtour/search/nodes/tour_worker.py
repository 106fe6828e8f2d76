"""Looking for better tours beside the work on the bound.

A job has a fixed number of kicks. On a large instance it runs in the background, and is collected
at a fixed round, so a seed gives one result however fast the threads run, and however many.
"""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from mincut.base.arrays import Floats, Ints, distinct, int_zeros, locate, pair_keys
from mincut.base.interrupts import Control
from mincut.base.randomness import draw_seed
from mincut.graph.adjacency import Graph
from subtour.instance.geometry.edge_search import Potentials, edge_graph
from subtour.relaxation.duals import Duals
from subtour.relaxation.initial_core import InitialCore
from subtour.search.incumbent import Incumbent
from subtour.tours.candidates import neighbourhood_for
from subtour.tours.greedy import greedy_tour
from subtour.tours.lin_kernighan import Neighbourhood, improve
from subtour.tours.merging import merge_tours

_CANDIDATES_PER_NODE = 6  # edges; a 3-opt step takes time in the square of this
# From this size on a job takes long enough to be worth a thread, and counts only when collected.
_LEAST_NODES_IN_BACKGROUND = 2500
_LEAST_NODES_IF_EAGER = 200  # while workers wait for the root, their cores are free
_FIRST_KICKS_PER_NODE = 0.5  # few, as the LP soon gives better candidates
# For each node in doubt, before and after a merge. Rounds take more than linear time, so a larger
# instance can afford more.
_KICKS_PER_NODE, _KICKS_PER_NODE_IN_BACKGROUND = 0.5, 3.0
_TRUSTED = 0.7  # an edge with this value in the LP is seldom worth a kick


class TourWorker:
    def __init__(
        self,
        incumbent: Incumbent,
        initial: InitialCore,
        control: Control,
        seed: int,
        threads: int,
        is_eager: bool,
    ) -> None:
        self.incumbent, self.problem, self.initial = incumbent, incumbent.problem, initial
        self.control, self.rng = control, np.random.default_rng([seed, 1])
        least = _LEAST_NODES_IF_EAGER if is_eager else _LEAST_NODES_IN_BACKGROUND
        self.in_background = self.problem.size >= least
        self.executor = ThreadPoolExecutor(1) if threads > 1 and self.in_background else None
        self.job: Future[Ints] | None = None
        self.halt = int_zeros(1)

    def begin(self) -> None:
        """Improve the given or the greedy tour, with no help from the LP yet."""
        near, given = self.initial.near, self.incumbent.tour
        tour = (self.initial.tour if given is None else given).copy()
        self.incumbent.offer(tour.copy())

        def job() -> Ints:
            priority = Potentials(self.initial.potential).costs(near.edges)
            kicks = int(_FIRST_KICKS_PER_NODE * self.problem.size)
            nearby = self._neighbourhood(near.keys, priority)
            improve(nearby, tour, kicks, draw_seed(self.rng), self.halt)
            return tour

        if self.in_background:
            self._submit(job)

    def follow(self, support: Graph, duals: Duals, core: Ints) -> None:
        """Build a tour from an LP solution, and merge it with the best one."""
        self.collect()
        problem, best = self.problem, self.incumbent.tour
        rate = _KICKS_PER_NODE_IN_BACKGROUND if self.in_background else _KICKS_PER_NODE

        def job() -> Ints:
            keys = distinct(np.concatenate([core, self.initial.near.keys]))
            used = pair_keys(problem.size, support.tail, support.head)
            priority = np.maximum(duals.costs(edge_graph(problem, keys)), 0)
            priority[keys.searchsorted(used)] = -support.weight
            neighbourhood = self._neighbourhood(keys, priority)
            trusted = np.sort(used[support.weight >= _TRUSTED])

            def improved(tour: Ints) -> Ints:
                doubtful = locate(trusted, problem.tour_edges(tour)) < 0
                where = tour[doubtful | np.roll(doubtful, 1)]
                kicks = int(rate * len(where))
                improve(neighbourhood, tour, kicks, draw_seed(self.rng), self.halt, where)
                return tour

            preferred = used[(-support.weight).argsort(kind="stable")]
            tour = improved(greedy_tour(problem, self.initial.search, preferred))
            if best is not None and problem.tour_length(tour) < np.inf:
                shorter, longer = sorted([tour, best], key=problem.tour_length)
                tour = merge_tours(problem, shorter, longer, self.halt)
            return improved(tour)

        self._submit(job)

    def is_busy(self) -> bool:
        """Take in a job that has ended, without waiting for one that has not."""
        if self.job is not None and self.job.done():
            self.collect()
        return self.job is not None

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

    def _submit(self, job: Callable[[], Ints]) -> None:
        if self.control.stopped:
            return
        if not self.in_background:
            self.incumbent.offer(job())
        elif self.executor is None:
            self.job = Future()
            self.job.set_result(job())
        else:
            self.job = self.executor.submit(job)
