"""Populations of tours, as jobs beside the work on the bound.

Those that the search hears of have fixed sizes. Under a time limit, others fill the spare time.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from functools import cached_property
from typing import Any

import numpy as np

from mincut.base.arrays import Ints
from mincut.base.randomness import draw_seed
from subtour.engine.cut_loop import CutLoop
from subtour.engine.jobs import Found, Job, JobQueue, Steps
from subtour.engine.parts import ActiveNode, Heuristic
from subtour.tsp.geometry.edge_search import Potentials
from subtour.tsp.heuristics.budget import TimeBudget
from subtour.tsp.heuristics.evolution.population import Population
from subtour.tsp.heuristics.guides import Atlas, Guide, Hints, atlas_of, guide_from
from subtour.tsp.heuristics.lin_kernighan import improve
from subtour.tsp.heuristics.merging import merge_tours
from subtour.tsp.lp.initial_core import InitialCore

_GENERATIONS = 100  # of a fixed population; three times as many gain less than more tours do
_MOST_GENERATIONS, _MOST_TOURS = 400, 1000  # of the last one; beyond these it gains nothing
_MOST_LINKS = 10**8  # nodes in all its tours, at 8 bytes each
_GROWING = 0.5  # the share of its time that goes into building tours
_DIRECTED_GROWING = 0.12  # directed ones are built sooner, and are further from the optimum
_FEWEST_TOURS = 4  # one pair gains next to nothing; with time for fewer, the one tour gets kicks
_PUBLISHING_SHARE = 0.02  # of the run so far, between copies of the best tour; each is linear
_KICKS = 200  # between looks for a better guide
# The least work of the search, measured in tours of a population: of a round of subtour cuts, of a
# round of stronger cuts, and in the latter of one simplex step for each node.
_SUBTOUR_WORK, _ROUND_WORK, _STEP_WORK = 0.3, 1.5, 10.0

# For directed tours:
_FIRST_TOURS, _TOURS = 8, 32  # in a population; the latter takes as long as two rounds of cuts
_SPARE_TOURS_PER_SECOND, _MOST_SPARE_TOURS = 16, 128  # of the run so far, in one that fills time
_DIRECTED_GENERATIONS = 60
# Rounds between populations. Small instances mostly end sooner than they would need one.
_LEAST_PAUSE, _PAUSE_TIMES_STOPS = 3, 2500
_BACKOFF = 1.5  # of the pause, after each population in vain


class Breeder(Heuristic):
    """One descent, and then ever larger populations. A small search breeds only once it is long."""

    def __init__(
        self, initial: InitialCore, queue: JobQueue, budget: TimeBudget, seed: int
    ) -> None:
        self.problem = initial.problem
        self.initial = initial
        self.queue = queue
        self.incumbent = queue.incumbent
        self.control = queue.control
        self.budget = budget
        self.seed = seed
        self.has_begun = False
        self.work = 0.0  # of the search so far, in tours
        self.bounds: list[tuple[float, float]] = []  # when each round of stronger cuts ended
        self.hints: Hints | None = None  # of the latest round
        self.guide: Guide | None = None
        self.latest = initial.tour  # the best that a fixed job has found
        self.descent: tuple[Guide, Ints, float] | None = None  # its guide, places and seconds
        self.published = 0.0  # when a tour was last offered to the queue

    def running(self) -> AbstractContextManager[None]:
        return self.queue.running()

    def close(self) -> None:
        self.queue.close(takes_solutions=True)

    def begin(self) -> None:
        """The descent comes at once, so that even a short limit ends with a fair tour."""
        if self.control.stopped:
            return
        self.has_begun = True
        tour = self.initial.tour if self.incumbent.solution is None else self.incumbent.solution
        self.queue.upcoming = self._jobs(tour)
        self.queue.begin()
        if self.budget.fills_the_time:
            self.queue.fill_the_time(self._last_population(is_given=tour is not self.initial.tour))
        if self.budget.threads == 1 and self.queue.job:  # a slow first bound would leave no time
            self.queue.wait_for(self.queue.job)

    def advise(self, hints: Hints) -> None:
        """For the tours that are still to be built."""
        if self.has_begun and not self.control.stopped:
            self.guide = guide_from(self.atlas, hints)

    def after_ascent(self, hints: Hints) -> None:
        self.advise(hints)

    def after_round(self, node: ActiveNode, loop: CutLoop) -> None:
        budget = self.budget
        work = _SUBTOUR_WORK
        if loop.cutting.tailing is not None:
            work = _ROUND_WORK + _STEP_WORK * loop.relaxation.lp.steps / budget.nodes
            self.bounds.append((self.control.elapsed, node.bound))
        self.work += work
        if not self.has_begun and budget.breeds_after(self.work):
            self.begin()
            self.advise(self.hints_of(loop))
        if not self.has_begun:
            return
        self.hints = self.hints_of(loop)
        self.queue.pay(budget.breeding_share * work)
        elapsed, length = self.control.elapsed, self.incumbent.value
        if self.is_proof_out_of_reach(node) and budget.prefers_tours(elapsed, length, self.bounds):
            node.report()
            self.queue.wait_for_filler(node.report)

    def is_proof_out_of_reach(self, node: ActiveNode) -> bool:
        return self.budget.is_out_of_reach(self.incumbent.value - node.bound, self.initial.typical)

    def wait_for_tours(self, node: ActiveNode) -> None:
        """Give them this thread's time, when the bound has nothing to gain."""
        node.report()
        while node.bound <= self.incumbent.cutoff and not self.control.stopped:
            if not self.queue.begin():
                self.queue.wait_for_filler(node.report)
                break
            self.queue.collect(node.report)
            node.report()

    def hints_of(self, loop: CutLoop) -> Hints:
        keys = np.append(loop.relaxation.keys, self.initial.near.keys)
        return Hints(loop.duals, loop.support, keys, self.initial.links)

    @cached_property
    def atlas(self) -> Atlas:
        return atlas_of(self.problem, self.initial.search)

    def _jobs(self, tour: Ints) -> Iterator[Job]:
        yield Job(self._descend(tour), 1.0)
        for size in self.budget.populations:
            if self.hints is not None:
                self.advise(self.hints)
            if self.guide is not None:
                population = Population(self.guide, size, self.seed + size, self.queue.halt)
                yield Job(self._evolve(population, _GENERATIONS, self.incumbent.solution), size)

    def _descend(self, tour: Ints) -> Steps:
        initial = self.initial
        no_support = initial.near.edges.subgraph([])
        rough = Hints(Potentials(initial.potential), no_support, initial.near.keys, initial.links)
        guide = guide_from(self.atlas, rough)
        yield
        places = self.atlas.places_along(tour)
        started = self.control.elapsed
        improve(guide.joining, places, 0, 0, self.queue.halt)
        self.descent = guide, places, self.control.elapsed - started
        self.latest = self.atlas.nodes_along(places)
        self.queue.newest.offer(self.latest)
        return Found(self.latest)

    def _evolve(self, population: Population, generations: int, guest: Ints | None) -> Steps:
        queue = self.queue
        while population.count < len(population.links) and not (queue.halt[0] and population.count):
            population.grow(queue.threads, queue.threads)
            self._publish(population.best)
            yield
        for generation in range(generations):
            if queue.halt[0]:
                break
            population.breed(generation / generations, queue.threads, guest)
            self._publish(population.best)
            yield
        queue.newest.offer(best := population.best())
        self.latest = min(best, self.latest, key=self.problem.tour_length)
        return Found(best)

    def _last_population(self, is_given: bool) -> Steps:
        """It has as many tours as there is time for."""
        assert self.descent is not None
        (guide, places, seconds), control, queue = self.descent, self.control, self.queue
        left = control.time_limit - control.elapsed
        if left * self.budget.threads < _FEWEST_TOURS * seconds:
            return (yield from self._kick(guide))
        room = min(_MOST_TOURS, _MOST_LINKS // len(places) + _FEWEST_TOURS)
        population = Population(guide, room, self.seed, queue.halt)
        if not is_given:  # a given tour may be so good that all would copy it
            population.add(places)
        growing = _DIRECTED_GROWING if self.problem.lengths.pairs else _GROWING
        grown_by = control.elapsed + growing * left
        wanted = _FEWEST_TOURS
        while population.count < wanted and not queue.halt[0]:
            started = control.elapsed
            population.guide = self.guide or guide
            population.grow(queue.threads, queue.threads)
            halfway_through_next = control.elapsed + (control.elapsed - started) / 2
            wanted = room if halfway_through_next < grown_by else _FEWEST_TOURS
            self._publish(population.best)
            yield
        started = control.elapsed
        for generation in range(_MOST_GENERATIONS):
            if queue.halt[0] or control.stopped:
                break
            spent = (control.elapsed - started) / (control.time_limit - started)
            population.breed(max(spent, generation / _MOST_GENERATIONS), queue.threads, self.latest)
            self._publish(population.best)
            yield
        queue.newest.offer(population.best() if population.count else self.latest)
        return Found()

    def _kick(self, guide: Guide) -> Steps:
        places, halt = self.atlas.places_along(self.latest), self.queue.halt
        rng = np.random.default_rng([self.seed, 3])
        while not halt[0]:
            if self.guide is None or self.guide is guide:
                where = np.unique(rng.choice(places, _KICKS))
                improve(guide.joining, places, _KICKS, draw_seed(rng), halt, where)
            else:  # a descent with better candidates gains far more
                guide = self.guide
                improve(guide.searching, places, 0, 0, halt)
            self._publish(lambda: self.atlas.nodes_along(places))
            yield
        return Found(self.atlas.nodes_along(places))

    def _publish(self, tour: Callable[[], Ints]) -> None:
        if self.control.elapsed >= (1 + _PUBLISHING_SHARE) * self.published:
            self.queue.newest.offer(tour())
            self.published = self.control.elapsed


class DirectedBreeder(Breeder):
    """Small populations from the LP's solutions, at ever longer pauses.

    Lin-Kernighan has few moves that reverse nothing, and cannot turn a part of the tour round. The
    LP shows which way each part should run, and the crossover puts the parts together.
    """

    hints: Hints

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.rng, self.spare_rng = np.random.default_rng([self.seed, 4]).spawn(2)
        self.queue.upcoming = self._jobs_at_pauses()

    def begin(self) -> None:
        """It has no use for a descent."""

    def after_ascent(self, hints: Hints) -> None:
        self.hints, queue, budget = hints, self.queue, self.budget
        first = Job(self._bred(hints, _FIRST_TOURS, self.rng, self.incumbent.solution), 0)
        queue.upcoming = itertools.chain([first], queue.upcoming)
        if not self.control.stopped and queue.begin():
            queue.collect()
        if budget.threads > 1 and budget.time_limit < math.inf and not budget.has_workers:
            queue.fill_the_time(self._growing_populations())

    def after_round(self, node: ActiveNode, loop: CutLoop) -> None:
        self.hints = self.hints_of(loop)
        if loop.cutting.tailing is not None:
            self.queue.pay(0)

    def _jobs_at_pauses(self) -> Iterator[Job | None]:
        pause = max(_LEAST_PAUSE, _PAUSE_TIMES_STOPS / self.problem.stops)
        while True:
            yield from itertools.repeat(None, math.ceil(pause) - 1)
            before = self.incumbent.value
            yield Job(self._bred(self.hints, _TOURS, self.rng, self.incumbent.solution), 0)
            if self.incumbent.value == before:
                pause *= _BACKOFF

    def _growing_populations(self) -> Steps:
        while not self.queue.halt[0]:
            count = round(_SPARE_TOURS_PER_SECOND * (1 + self.control.elapsed))
            best = min(self.incumbent, self.queue.newest, key=lambda each: each.value).solution
            found = yield from self._bred(
                self.hints, min(count, _MOST_SPARE_TOURS), self.spare_rng, best
            )
            self.queue.newest.offer(found.solution)
        return Found()

    def _bred(
        self, hints: Hints, count: int, rng: np.random.Generator, guest: Ints | None
    ) -> Steps:
        halt = self.queue.halt
        population = Population(guide_from(self.atlas, hints), count, draw_seed(rng), halt)
        found = yield from self._evolve(population, _DIRECTED_GENERATIONS, guest)
        if guest is None or self.problem.tour_length(found.solution) == np.inf:
            return found
        return Found(merge_tours(self.problem, found.solution, guest, halt))
