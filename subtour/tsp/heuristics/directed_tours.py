"""Directed tours from small populations.

Lin-Kernighan has few moves that reverse nothing, and cannot turn a part of the tour round. The LP
shows which way each part should run, and the crossover puts the parts together.
"""

import contextlib
import math
from collections.abc import Iterator
from concurrent.futures import Future

import numpy as np

from mincut.base.arrays import Ints, int_zeros
from mincut.base.interrupts import in_background
from mincut.base.randomness import draw_seed
from subtour.engine.active_node import ActiveNode
from subtour.engine.cut_loop import CutLoop
from subtour.engine.parts import Heuristic
from subtour.tsp.heuristics.breeding import Breeder
from subtour.tsp.heuristics.evolution.population import Population
from subtour.tsp.heuristics.guides import Hints, guide_from
from subtour.tsp.heuristics.merging import merge_tours
from subtour.tsp.incumbent import TourIncumbent

_FIRST_TOURS, _TOURS = 8, 32  # in a population; the latter takes as long as two rounds of cuts
_SPARE_TOURS_PER_SECOND, _MOST_TOURS = 16, 128  # of the run so far, in one on the spare thread
_GENERATIONS = 60
# Rounds between populations. Small instances mostly end sooner than they would need one.
_LEAST_PAUSE, _PAUSE_TIMES_STOPS = 3, 2500
_BACKOFF = 1.5  # of the pause, after each population in vain


class DirectedTours(Heuristic):
    """The search hears only of those that it breeds itself, so a seed still gives one result."""

    def __init__(self, breeder: Breeder) -> None:
        """At a stop, the `breeder` hands the `newest` tour to the incumbent."""
        self.breeder = breeder
        self.incumbent = breeder.incumbent
        self.newest = breeder.newest
        self.initial = breeder.initial
        self.control = breeder.control
        self.budget = breeder.budget
        self.rng, self.spare_rng = np.random.default_rng([breeder.seed, 4]).spawn(2)
        self.pause = self.wait = max(
            _LEAST_PAUSE, _PAUSE_TIMES_STOPS / self.incumbent.problem.stops
        )
        self.hints: Hints | None = None  # the latest
        self.spare: Future[None] | None = None
        self.spare_halt = int_zeros(1)

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        try:
            yield
        finally:
            self.spare_halt[0] = 1
            if self.spare is not None:
                self.spare.result()

    def begin(self, hints: Hints) -> None:
        """Under a time limit, a spare thread goes on breeding until the end."""
        self.hints = hints
        self.incumbent.offer(
            self._bred(hints, _FIRST_TOURS, self.rng, self.control.halt, self.incumbent)
        )
        budget = self.budget
        if budget.threads > 1 and budget.time_limit < math.inf and not budget.has_workers:
            self.spare = in_background(self._fill_the_time)

    def after_round(self, node: ActiveNode, loop: CutLoop) -> None:
        keys = np.append(loop.relaxation.keys, self.initial.near.keys)
        self.hints = Hints(loop.duals, loop.support, keys, self.initial.links)
        if loop.cutting.tailing is None:
            return
        self.wait -= 1
        if self.wait <= 0:
            before = self.incumbent.value
            with loop.statistics.timed("tours"):
                tour = self._bred(self.hints, _TOURS, self.rng, self.control.halt, self.incumbent)
            self.incumbent.offer(tour)
            if self.incumbent.value == before:
                self.pause *= _BACKOFF
            self.wait = self.pause

    def _fill_the_time(self) -> None:
        while self.hints is not None and not self.spare_halt[0]:
            count = min(round(_SPARE_TOURS_PER_SECOND * (1 + self.control.elapsed)), _MOST_TOURS)
            best = min(self.incumbent, self.newest, key=lambda each: each.value)
            self.newest.offer(self._bred(self.hints, count, self.spare_rng, self.spare_halt, best))

    def _bred(
        self, hints: Hints, count: int, rng: np.random.Generator, halt: Ints, best: TourIncumbent
    ) -> Ints:
        problem, guest = best.problem, best.solution
        population = Population(guide_from(self.breeder.atlas, hints), count, draw_seed(rng), halt)
        while population.count < count and not (halt[0] and population.count):
            population.grow(1, 1)
        for generation in range(_GENERATIONS):
            if not halt[0]:
                population.breed(generation / _GENERATIONS, 1, guest)
        tour = population.best()
        if guest is None or problem.tour_length(tour) == np.inf:
            return tour
        return merge_tours(problem, tour, guest, halt)
