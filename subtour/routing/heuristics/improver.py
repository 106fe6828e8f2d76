"""Which heuristics run for which rules, in jobs that grow longer.

The search's work is counted in estimated seconds. With workers or a time limit the clock counts it.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mincut.base.arrays import Ints, int_zeros
from mincut.base.interrupts import Control, ignore
from mincut.base.randomness import draw_seed
from mincut.base.threads import thread_count
from mincut.graph.adjacency import Graph
from subtour.engine.cut_loop import CutLoop
from subtour.engine.cuts.batch import ALONE, FROM
from subtour.engine.incumbent import Incumbent
from subtour.engine.jobs import Found, Job, JobQueue, Steps
from subtour.engine.parts import ActiveNode, Heuristic, SearchOptions
from subtour.engine.records.state import ROOT
from subtour.engine.relaxation.duals import Duals
from subtour.instance.ranking import HUGE
from subtour.routing.heuristics.annealing import Annealer
from subtour.routing.heuristics.beam import MOST_TOLLS, Prices, beam_search
from subtour.routing.heuristics.nearest import nearest_routes
from subtour.routing.lp import MOST_COLUMNS, RouteFormulation, column_count
from subtour.statistics import Statistics

if TYPE_CHECKING:
    from subtour.routing.heuristics.fleet import FleetSearch

_LONGEST_SECONDS = 4.0  # of a job of local search, for each 100 cities
# What one step takes, roughly: a move, a label for each city, and an iteration of PyVRP.
_MOVE_SECONDS, _LABEL_SECONDS, _ITERATION_SECONDS = 5e-8, 5e-9, 4e-4
_FIRST_MOVES, _FIRST_ITERATIONS = 2000, 3  # for each city
_MOST_FOR_RANDOM_STARTS = 1200  # cities; PyVRP's descent from there cannot be cut short
_FIRST_WIDTH = 30  # mostly enough for a first solution, and often for the proof under tight windows
# First temperatures, in typical lengths: from nothing, from the best route, and from an LP's.
# No one value suits all instances, so they are drawn.
_HOT, _WARM, _GUIDED_HEAT = (0.7, 3.0), (0.15, 0.6), 0.3
_LEAST_VISIT = 0.1, 0.6  # in an LP solution, of a city that is kept
_MOVES_STEP, _WIDTH_STEP = 2, 4  # from one job to the next
_MOST_LABELS = 200_000_000  # in all layers, at 6 bytes each
_MOST_WIDTH = 2_000_000  # each label of a layer takes about 300 bytes
_ROUND_SECONDS, _ROUND_SECONDS_PER_ROW = 1e-3, 4e-5  # what a round of the cut loop takes, roughly
# Local search that has long gained nothing rests, for up to so many times its last job, and leaves
# its core to the search. It works half the time once the run has doubled, and these seconds passed.
_LONGEST_REST, _PATIENCE_SECONDS = 3.0, 2.0


class _Plan(NamedTuple):
    run: Callable[[], Found]
    seconds: float  # an estimate, which the clock has no part in
    may_prove: bool = False

    def steps(self) -> Steps:
        yield
        return self.run()


class Improver(Heuristic):
    """Local search for any rules, and dynamic programming where one vehicle visits all."""

    def __init__(
        self,
        formulation: RouteFormulation,
        incumbent: Incumbent,
        options: SearchOptions,
        control: Control,
        statistics: Statistics,
    ) -> None:
        self.formulation = formulation
        self.routing = formulation.routing
        self.incumbent = incumbent
        self.control = control
        self.goes_by_clock = options.has_workers or control.time_limit < math.inf
        threads = min(thread_count(options.threads), 2)
        is_eager = options.has_workers or (threads > 1 and self.goes_by_clock)
        self.queue = JobQueue(incumbent, control, statistics, threads, is_eager)
        self.queue.upcoming = self.jobs()
        self.halt = self.queue.halt
        self.rng = np.random.default_rng([options.seed, 4])
        self.work = 0.0  # the search's so far
        self.duals: Duals | None = None  # the best that hold for all solutions
        self.support: Graph | None = None  # of the latest LP solution
        self.longest = _LONGEST_SECONDS * max(1.0, self.routing.size / 100)

    def running(self) -> AbstractContextManager[None]:
        return self.queue.running()

    def after_round(self, node: ActiveNode, loop: CutLoop) -> None:
        if node.task.node.sides == ROOT and loop.best is not None:
            self.duals = loop.best.duals
        self.support = loop.support
        rows = loop.relaxation.own_rows + loop.relaxation.cuts.number
        self.pay(_ROUND_SECONDS + _ROUND_SECONDS_PER_ROW * rows, node.report)

    def beside_workers(self) -> None:
        self.pay(0.0)

    def run_one(self, report: Callable[[], object]) -> None:
        """With nothing beside it."""
        if self.queue.begin():
            self.queue.collect(report)
        report()

    def pay(self, seconds: float, report: Callable[[], object] = ignore) -> None:
        earlier = self.work
        self.work = self.control.elapsed if self.goes_by_clock else earlier + seconds
        self.queue.pay(self.work - earlier, report)

    def jobs(self) -> Iterator[Job | None]:
        """Without end, and with rests once the search has work of its own."""
        if self.routing.vehicles > 1:
            plans = self._fleet_searches()
        else:
            plans = self._alternating() if self._is_enumerable else self._annealings()
        gained_at = 0.0
        for plan in plans:
            earlier = self.incumbent.value
            yield Job(plan.steps(), plan.seconds)
            if self.incumbent.value < earlier:
                gained_at = self.work
            staleness = (self.work - gained_at) / (gained_at + _PATIENCE_SECONDS)
            due = self.work + min(staleness, _LONGEST_REST) * plan.seconds
            while self.work < due and not plan.may_prove:
                yield None

    def _fleet_searches(self) -> Iterator[_Plan]:
        """Stops with huge prizes count as required, unless the best solution leaves one out.

        Only high penalties keep the local search from breaking rules for them, and those hinder it.
        """
        routing, seed = self.routing, draw_seed(self.rng)
        alone = routing.lengths[0] + routing.lengths[:, 0]
        is_dear = routing.optional & (routing.prize > np.maximum(alone, HUGE * routing.typical))
        stricter = replace(routing, optional=routing.optional & ~is_dear)

        @cache
        def search(is_strict: bool) -> "FleetSearch":
            from subtour.routing.heuristics.fleet import FleetSearch  # PyVRP is slow to import

            return FleetSearch(stricter if is_strict else routing, seed)

        def job(walk: Ints | None, iterations: int, is_strict: bool) -> _Plan:
            def run() -> Found:
                return Found(search(is_strict).run(walk, iterations, self.halt))

            return _Plan(run, iterations * _ITERATION_SECONDS)

        def serves_the_dear() -> bool:
            best = self.incumbent.solution
            return best is not None and bool(is_dear.any() and is_dear[best].sum() == is_dear.sum())

        iterations = _FIRST_ITERATIONS * min(routing.size, 100)
        earlier = self.incumbent.value
        is_strict = bool(is_dear.any() and routing.load @ stricter.required <= routing.vehicles)
        if is_large := routing.size > _MOST_FOR_RANDOM_STARTS:
            yield _Plan(lambda: Found(nearest_routes(routing)), routing.size**2 * _LABEL_SECONDS)
            is_strict = serves_the_dear()
        while True:
            # From the best solution it only descends, so it starts anew once that gains nothing.
            walk = self.incumbent.solution if self.incumbent.value < earlier or is_large else None
            earlier = self.incumbent.value
            yield job(walk, iterations, is_strict)
            is_strict = serves_the_dear()
            iterations = min(2 * iterations, int(self.longest / _ITERATION_SECONDS))

    def _annealings(self) -> Iterator[_Plan]:
        """From nothing, from the best route, and from the LP's solutions, in turn."""
        routing, annealer = self.routing, Annealer(self.routing)

        def job(walk: Ints, heat: float, moves: int) -> _Plan:
            run = partial(annealer.run, walk, heat, moves, draw_seed(self.rng), self.halt)
            return _Plan(lambda: Found(run()), moves * _MOVE_SECONDS)

        moves = first_moves = _FIRST_MOVES * routing.size
        while True:
            heat = _HOT[0] if routing.has_twins else self.rng.uniform(*_HOT)
            yield job(annealer.first_route(), heat, moves)
            # Annealing seldom trades one cluster of optional cities for another, and the LP does.
            for _ in range(moves // first_moves if routing.has_twins else 0):
                if self.support is not None:
                    least_visit = self.rng.uniform(*_LEAST_VISIT)
                    walk = annealer.route_along(routing.legs(self.support), least_visit)
                    yield job(walk, _GUIDED_HEAT, 2 * first_moves)
            if self.incumbent.solution is not None:
                yield job(self.incumbent.solution, self.rng.uniform(*_WARM), moves)
            moves = min(int(_MOVES_STEP * moves), int(self.longest / _MOVE_SECONDS))

    @property
    def _is_enumerable(self) -> bool:
        routing = self.routing
        visits_all = not (routing.has_twins or routing.has_budget)
        return visits_all and routing.directed and column_count(routing) <= MOST_COLUMNS

    def _alternating(self) -> Iterator[_Plan]:
        annealings = self._annealings()
        size, width = self.routing.size, _FIRST_WIDTH
        widest = min(_MOST_WIDTH, _MOST_LABELS // size)
        tried = None
        while True:
            if self.routing.timetable is None:  # with windows, the beam is the better of the two
                yield next(annealings)
            if tried != (width, self.incumbent.value):
                tried = width, self.incumbent.value
                yield self._beam(width)
            yield next(annealings)
            if self.duals is not None or self.incumbent.solution is None:
                width = min(_WIDTH_STEP * width, widest)

    def _beam(self, width: int) -> _Plan:
        routing, incumbent = self.routing, self.incumbent
        cutoff = incumbent.cutoff if incumbent.objective.is_integral else incumbent.value
        prices = self._prices()
        haste = 0.0
        if self.incumbent.solution is None and routing.timetable is not None:
            haste = routing.speed  # early labels are the likeliest to end in a route
        run = partial(beam_search, routing, prices, cutoff, width, haste, self.halt)
        return _Plan(run, width * routing.size**2 * _LABEL_SECONDS, may_prove=True)

    def _prices(self) -> Prices:
        """Of the cuts that every route crosses once, those with the highest duals get tolls."""
        if self.duals is None:
            return Prices.plain(self.routing.lengths)
        base, reduced = self.formulation.arc_prices(self.duals)
        cuts = self.duals.cuts
        is_border = (cuts.kind == ALONE) & (cuts.widths == 1) & (cuts.rhs == 2)
        is_arcs = (cuts.kind == FROM) & (cuts.widths == 2) & (cuts.rhs == 1)
        tolls = self.duals.cut * (2 * is_border + is_arcs)
        chosen = np.argsort(-tolls, kind="stable")[: min(MOST_TOLLS, np.count_nonzero(tolls))]
        inside = cuts.sets.as_flags(self.routing.size)
        crossings = int_zeros(reduced.shape)
        for bit, cut in enumerate(chosen.tolist()):
            tails = inside[cuts.start[cut]]
            heads = ~tails if is_border[cut] else inside[cuts.start[cut] + 1]
            crossings[np.ix_(tails, heads)] |= 1 << bit
        return Prices(base, reduced, crossings, tolls[chosen])
