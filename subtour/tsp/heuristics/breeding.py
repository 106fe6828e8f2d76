"""Populations of tours beside the work on the bound.

Those that the search hears of have fixed sizes, and are collected once it has done a fixed amount
of work. So a seed gives one result however fast the threads run, and however many. Under a time
limit a last population takes all spare time. It goes by the clock, so the search gets its tour only
at a stop. Checkpoints and callbacks see every population's progress in `Breeder.newest`.
"""

from collections.abc import Callable
from concurrent.futures import Future
from functools import cached_property

import numpy as np

from mincut.base.arrays import Ints, int_zeros
from mincut.base.interrupts import Control
from mincut.base.randomness import draw_seed
from subtour.tsp.geometry.edge_search import Potentials
from subtour.tsp.heuristics.atlas import Atlas, atlas_of
from subtour.tsp.heuristics.background import Background, Steps
from subtour.tsp.heuristics.evolution.population import Population
from subtour.tsp.heuristics.guides import Guide, Hints, guide_from
from subtour.tsp.heuristics.lin_kernighan import improve
from subtour.tsp.heuristics.time_budget import TimeBudget
from subtour.tsp.incumbent import TourIncumbent
from subtour.tsp.lp.ascent.one_trees import Ascent
from subtour.tsp.lp.initial_core import InitialCore

_GENERATIONS = 100  # of a fixed population; three times as many gain less than more tours do
_MOST_GENERATIONS, _MOST_TOURS = 400, 1000  # of the last one; beyond these it gains nothing
_MOST_LINKS = 10**8  # nodes in all its tours, at 8 bytes each
_REPORT_SECONDS = 1.0  # between calls of a callback, while the search waits
_GROWING = 0.5  # the share of its time that goes into building tours
_DIRECTED_GROWING = 0.12  # directed ones are built sooner, and are further from the optimum
_FEWEST_TOURS = 4  # one pair gains next to nothing; with time for fewer, the one tour gets kicks
_PUBLISHING_SHARE = 0.02  # of the run so far, between copies of the best tour; each is linear
_KICKS = 200  # between looks for a better guide


def hints_from(ascent: Ascent, initial: InitialCore) -> Hints:
    return Hints(ascent.priced.duals, ascent.support, ascent.keys, initial.links)


class Breeder:
    def __init__(
        self,
        incumbent: TourIncumbent,
        newest: TourIncumbent,
        initial: InitialCore,
        control: Control,
        budget: TimeBudget,
        seed: int,
    ) -> None:
        self.incumbent = incumbent
        self.newest = newest  # gets the best of any job, even an unfinished one
        self.initial = initial
        self.control = control
        self.budget = budget
        self.seed = seed
        self.sizes = budget.populations
        self.background = Background(budget.threads)
        self.halt = int_zeros(1)
        self.job: Future[Ints] | None = None
        self.last: Future[Ints] | None = None
        self.owed = 0.0  # the search's work, in tours, until it collects the job
        self.descent_seconds = 0.0
        self.guide: Guide | None = None
        self.last_population: Population | None = None
        self.latest: Ints | None = None  # the best that a fixed job has found
        self.published = 0.0  # when a tour was last offered to `newest`

    @property
    def has_begun(self) -> bool:
        return self.job is not None or self.latest is not None

    def begin(self) -> None:
        """One descent at once, so that even a short limit ends with a fair tour."""
        if self.control.stopped:
            return
        self.owed = 1.0
        tour = self.initial.tour if self.incumbent.solution is None else self.incumbent.solution
        with self.background.changed:
            if self.budget.fills_the_time:
                self.last = self.background.submit(self._fill_the_time())
            self.job = self.background.submit(self._descend(tour))
        if self.budget.threads == 1:  # or a slow first bound would leave it no time
            self.background.wait_for(self.job)

    def advise(self, hints: Hints) -> None:
        """For the tours that are still to be built."""
        if not self.control.stopped:
            self.guide = guide_from(self.atlas, hints)

    def pay(self, work: float, hints: Callable[[], Hints]) -> None:
        """Count the search's work, and hand over once the job is paid for."""
        self.owed -= work
        if self.job is not None and (self.job.done() if self.budget.is_eager else self.owed <= 0):
            self.hand_over(hints)

    def hand_over(self, hints: Callable[[], Hints] | None) -> None:
        """Wait for the job's tour, and start the next population."""
        assert self.job is not None
        job, self.job = self.job, None
        self.background.wait_for(job)
        self.incumbent.offer(job.result())
        if self.sizes and hints:
            self.advise(hints())
        if self.sizes and self.guide and not self.control.stopped:
            self.owed = self.sizes.pop(0)
            steps = self._evolve(self.guide, int(self.owed), self.incumbent.solution)
            self.job = self.background.submit(steps)

    def wait_for_last(self, report: Callable[[], object]) -> None:
        """Give this thread's time to the last population, which mostly ends at the limit."""
        while self.last is not None and not self.background.wait_for(self.last, _REPORT_SECONDS):
            report()

    def stop(self) -> None:
        self.halt[0] = 1

    def close(self, takes_tours: bool) -> None:
        self.stop()
        self.background.finish()
        if takes_tours:
            for job in filter(None, (self.job, self.last)):
                self.incumbent.offer(job.result())
            if self.newest.solution is not None:
                self.incumbent.offer(self.newest.solution)
        self.job = self.last = self.last_population = None

    @cached_property
    def atlas(self) -> Atlas:
        return atlas_of(self.incumbent.problem, self.initial.search)

    def _publish(self, tour: Callable[[], Ints]) -> None:
        if self.control.elapsed >= (1 + _PUBLISHING_SHARE) * self.published:
            self.newest.offer(tour())
            self.published = self.control.elapsed

    def _descend(self, tour: Ints) -> Steps[Ints]:
        initial = self.initial
        no_support = initial.near.edges.subgraph([])
        rough = Hints(Potentials(initial.potential), no_support, initial.near.keys, initial.links)
        guide = guide_from(self.atlas, rough)
        yield
        places = self.atlas.places_along(tour)
        started = self.control.elapsed
        improve(guide.joining, places, 0, 0, self.halt)
        self.descent_seconds = self.control.elapsed - started
        self.latest = self.atlas.nodes_along(places)
        self.newest.offer(self.latest)
        if self.budget.fills_the_time:
            room = min(_MOST_TOURS, _MOST_LINKS // len(places) + _FEWEST_TOURS)
            self.last_population = Population(guide, room, self.seed, self.halt)
            if tour is initial.tour:  # a given one may be so good that all would copy it
                self.last_population.add(places)
        return self.latest

    def _evolve(self, guide: Guide, size: int, best: Ints | None) -> Steps[Ints]:
        population = Population(guide, size, self.seed + size, self.halt)
        while population.count < size and not (self.halt[0] and population.count):
            population.grow(self.background.threads, self.background.threads)
            self._publish(population.best)
            yield
        for generation in range(_GENERATIONS):
            if self.halt[0]:
                break
            population.breed(generation / _GENERATIONS, self.background.threads, best)
            self._publish(population.best)
            yield
        assert self.latest is not None
        self.latest = min(population.best(), self.latest, key=self.incumbent.problem.tour_length)
        self.newest.offer(self.latest)
        return self.latest

    def _fill_the_time(self) -> Steps[Ints]:
        assert self.last_population is not None and self.latest is not None
        control, background, population = self.control, self.background, self.last_population
        left = control.time_limit - control.elapsed
        if left * self.budget.threads < _FEWEST_TOURS * self.descent_seconds:
            return (yield from self._kick(self.latest, population.guide))
        growing = _DIRECTED_GROWING if self.incumbent.problem.lengths.pairs else _GROWING
        grown_by = control.elapsed + growing * left
        wanted = _FEWEST_TOURS
        while population.count < wanted and not self.halt[0]:
            started = control.elapsed
            population.guide = self.guide or population.guide
            population.grow(background.threads, background.threads)
            halfway_through_next = control.elapsed + (control.elapsed - started) / 2
            wanted = len(population.links) if halfway_through_next < grown_by else _FEWEST_TOURS
            self._publish(population.best)
            yield
        started = control.elapsed
        for generation in range(_MOST_GENERATIONS):
            if self.halt[0] or control.stopped:
                break
            spent = (control.elapsed - started) / (control.time_limit - started)
            progress = max(spent, generation / _MOST_GENERATIONS)
            population.breed(progress, background.threads, self.latest)
            self._publish(population.best)
            yield
        best = population.best() if population.count else self.latest
        self.newest.offer(best)
        return best

    def _kick(self, tour: Ints, guide: Guide) -> Steps[Ints]:
        places = self.atlas.places_along(tour)
        rng = np.random.default_rng([self.seed, 3])
        while not self.halt[0]:
            if self.guide is None or self.guide is guide:
                where = np.unique(rng.choice(places, _KICKS))
                improve(guide.joining, places, _KICKS, draw_seed(rng), self.halt, where)
            else:  # a descent with better candidates gains far more
                guide = self.guide
                improve(guide.searching, places, 0, 0, self.halt)
            self._publish(lambda: self.atlas.nodes_along(places))
            yield
        return self.atlas.nodes_along(places)
