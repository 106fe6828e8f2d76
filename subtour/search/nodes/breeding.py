"""Populations of tours beside the work on the bound.

Those that the search hears of have fixed sizes, and are collected once it has done a fixed amount
of work. So a seed gives one result however fast the threads run, and however many. Under a time
limit a last population takes all spare time. It goes by the clock, and so only counts at the limit.
"""

import math
from collections.abc import Callable
from concurrent.futures import Future
from functools import cached_property

import numpy as np

from mincut.base.arrays import Ints, int_zeros
from mincut.base.interrupts import Control
from mincut.base.randomness import draw_seed
from subtour.instance.geometry.edge_search import EdgeSearch
from subtour.search.incumbent import Incumbent
from subtour.search.nodes.background import Background, Steps
from subtour.search.nodes.effort import Effort
from subtour.tours.atlas import Atlas, atlas_of
from subtour.tours.evolution.population import Population
from subtour.tours.guides import Guide, Hints, guide_from
from subtour.tours.lin_kernighan import LONG_CHAIN_STEPS, improve
from subtour.tours.regions import improve_in_regions

_GENERATIONS = 100  # of a fixed population; three times as many gain less than more tours do
_MOST_GENERATIONS, _MOST_TOURS = 400, 1000  # of the last one; beyond these it gains nothing
_MOST_LINKS = 10**8  # nodes in all its tours, at 8 bytes each
_REPORT_SECONDS = 1.0  # between calls of a callback, while the search waits
_GROWING = 0.5  # the share of its time that goes into building tours
_FEWEST_DESCENTS = 8  # with time for fewer, kicks do more for the one tour
_KICKS_PER_NODE = 0.003  # in each region, before the regions are drawn anew
_NODES_PER_REGION = 10_000  # at least, as a region's border is long


class Breeder:
    def __init__(
        self, incumbent: Incumbent, search: EdgeSearch, control: Control, effort: Effort, seed: int
    ) -> None:
        self.incumbent, self.search, self.control, self.seed = incumbent, search, control, seed
        self.effort, self.sizes = effort, effort.populations
        self.background, self.halt = Background(effort.threads), int_zeros(1)
        self.job: Future[Ints] | None = None
        self.last: Future[Ints] | None = None
        self.owed = 0.0  # the search's work, in tours, until it collects the job
        self.descent_seconds = 0.0
        self.hints: Hints | None = None
        self.latest: Ints | None = None  # the best that a fixed job has found
        self._guided: tuple[Hints, Guide] | None = None

    @property
    def has_begun(self) -> bool:
        return self.hints is not None

    def begin(self, hints: Hints, given: Ints | None) -> None:
        """One descent, from the given tour or from the hints."""
        self.hints, self.owed = hints, 1.0
        with self.background.changed:
            if self.effort.fills_the_time:
                self.last = self.background.submit(self._fill_the_time())
            self.job = self.background.submit(self._descend(hints, given))
        if self.effort.threads == 1:  # or a slow first round would leave it no time
            self.background.lend(self.job)

    def advise(self, hints: Callable[[], Hints]) -> None:
        """Better hints, for the tours that are still to be built."""
        self.hints = hints() if self.has_begun else None

    def pay(self, work: float, hints: Callable[[], Hints]) -> None:
        """Count the search's work, and hand over once the job is paid for."""
        self.owed -= work
        if self.job is not None and (self.job.done() if self.effort.is_eager else self.owed <= 0):
            self.hand_over(hints)

    def hand_over(self, hints: Callable[[], Hints] | None) -> None:
        """Wait for the job's tour, and start the next population."""
        assert self.job is not None and self.hints is not None
        job, self.job = self.job, None
        self.background.lend(job)
        self.incumbent.offer(job.result())
        if self.sizes and not self.control.stopped:
            self.hints, self.owed = hints() if hints else self.hints, self.sizes.pop(0)
            steps = self._evolve(self.hints, int(self.owed), self.incumbent.tour)
            self.job = self.background.submit(steps)

    def lend_core(self, report: Callable[[], object]) -> None:
        """Until the last population ends, which is mostly at the limit."""
        while self.last is not None and not self.background.lend(self.last, _REPORT_SECONDS):
            report()

    def stop(self) -> None:
        self.halt[0] = 1

    def close(self, takes_tours: bool) -> None:
        self.stop()
        for job in (self.job, self.last):
            if job is not None:
                self.background.lend(job)
                if takes_tours:
                    self.incumbent.offer(job.result())
        self.job = self.last = None

    @cached_property
    def _atlas(self) -> Atlas:
        return atlas_of(self.incumbent.problem, self.search)

    def _guide(self, hints: Hints | None) -> Guide:
        assert hints is not None
        if self._guided is None or self._guided[0] is not hints:
            self._guided = hints, guide_from(self._atlas, hints)
        return self._guided[1]

    def _shortest(self, *tours: Ints | None) -> Ints:
        known = [tour for tour in tours if tour is not None]
        return min(known, key=self.incumbent.problem.tour_length) if known[1:] else known[0]

    def _descend(self, hints: Hints, given: Ints | None) -> Steps[Ints]:
        guide = self._guide(hints)
        yield
        started = self.control.elapsed
        tour = guide.first_tour() if given is None else guide.atlas.places_along(given)
        improve(guide.searching, tour, 0, 0, self.halt, steps=LONG_CHAIN_STEPS)
        self.descent_seconds = self.control.elapsed - started
        self.latest = guide.atlas.nodes_along(tour)
        return self.latest

    def _evolve(self, hints: Hints, size: int, best: Ints | None) -> Steps[Ints]:
        population = Population(self._guide(hints), size, self.seed + size, self.halt)
        while population.count < size and not (self.halt[0] and population.count):
            population.grow(self.background.cores, self.background.cores)
            yield
        for generation in range(_GENERATIONS):
            if self.halt[0]:
                break
            population.breed(generation / _GENERATIONS, self.background.cores, best)
            yield
        self.latest = self._shortest(population.best(), self.latest)
        return self.latest

    def _fill_the_time(self) -> Steps[Ints]:
        control, background = self.control, self.background
        tour = self._shortest(self.latest, self.incumbent.tour)
        rng, started = np.random.default_rng([self.seed, 3]), control.elapsed
        left = control.time_limit - started
        if self.halt[0]:
            return tour
        if left * background.cores < _FEWEST_DESCENTS * self.descent_seconds:
            return (yield from self._kick(tour, rng))
        room = min(_MOST_TOURS, _MOST_LINKS // len(self._atlas.node) + 2)
        population = Population(self._guide(self.hints), room, draw_seed(rng), self.halt)
        while population.count < (room if control.elapsed < started + _GROWING * left else 2):
            if self.halt[0]:
                return tour
            population.guide = self._guide(self.hints)
            population.grow(background.cores, background.cores)
            yield
        started = control.elapsed
        for generation in range(_MOST_GENERATIONS):
            if self.halt[0] or control.stopped:
                break
            spent = (control.elapsed - started) / (control.time_limit - started)
            progress = max(spent, generation / _MOST_GENERATIONS)
            population.breed(progress, background.cores, self.latest)
            yield
        return population.best()

    def _kick(self, tour: Ints, rng: np.random.Generator) -> Steps[Ints]:
        guide = self._guide(self.hints)
        tour = guide.atlas.places_along(tour)
        while not self.halt[0]:
            regions = max(1, min(self.background.cores, len(tour) // _NODES_PER_REGION))
            kicks = math.ceil(_KICKS_PER_NODE * len(tour))
            tour = improve_in_regions(guide.searching, tour, regions, kicks, rng, self.halt)
            yield
        return guide.atlas.nodes_along(tour)
