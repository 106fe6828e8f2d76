"""Which heuristics run for which rules, in jobs that grow longer."""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Ints, int_zeros
from mincut.base.randomness import draw_seed
from subtour.instance.routing import Routing
from subtour.relaxation.duals import Duals
from subtour.relaxation.route_lp import MOST_COLUMNS, RouteFormulation, column_count
from subtour.search.incumbent import Incumbent
from subtour.separation.cuts import ALONE, FROM
from subtour.tours.routes.annealing import Annealer
from subtour.tours.routes.beam import MOST_TOLLS, Prices, beam_search

_LONGEST_SECONDS = 4.0  # of a job of local search, for each 100 cities
# What one step takes, roughly: a move, a label for each city, and an iteration of PyVRP.
_MOVE_SECONDS, _LABEL_SECONDS, _ITERATION_SECONDS = 5e-8, 5e-9, 4e-4
_FIRST_MOVES, _FIRST_WIDTH, _FIRST_ITERATIONS = 2000, 30, 3  # the first and last for each city
_HOT, _WARM = 1.0, 0.3  # in typical lengths: from nothing, and from the best route
_WIDTH_STEP = 4
_MOST_LABELS = 200_000_000  # in all layers, at 6 bytes each
_MOST_WIDTH = 3_000_000  # each label of a layer takes about 300 bytes


class Found(NamedTuple):
    walk: Ints | None
    bound: float = -math.inf  # on the solutions that are better than it and the incumbent


class Job(NamedTuple):
    run: Callable[[], Found]
    seconds: float  # an estimate, which the clock has no part in


class Jobs:
    """A job takes what it needs when it is made, so that it may run on another thread."""

    def __init__(self, routing: Routing, incumbent: Incumbent, seed: int) -> None:
        self.routing = routing
        self.incumbent = incumbent
        self.rng = np.random.default_rng([seed, 4])
        self.halt = int_zeros(1)
        self.formulation: RouteFormulation | None = None
        self.duals: Duals | None = None  # the best that hold for all solutions
        self.longest = _LONGEST_SECONDS * max(1.0, routing.size / 100)

    def __iter__(self) -> Iterator[Job]:
        """Without end."""
        routing = self.routing
        if routing.vehicles > 1:
            return self._fleet_searches()
        if routing.has_twins or routing.has_budget or not routing.directed:
            return self._annealings()
        if column_count(routing) > MOST_COLUMNS:
            return self._annealings()
        return self._alternating()

    def _fleet_searches(self) -> Iterator[Job]:
        from subtour.tours.routes.fleet import FleetSearch  # PyVRP is slow to import

        search = FleetSearch(self.routing, draw_seed(self.rng))

        def run(walk: Ints | None, iterations: int) -> Found:
            return Found(search.run(walk, iterations, self.halt))

        iterations = _FIRST_ITERATIONS * min(self.routing.size, 100)
        for turn in itertools.count():
            walk = self.incumbent.solution if turn % 2 else None
            yield Job(partial(run, walk, iterations), iterations * _ITERATION_SECONDS)
            iterations = min(2 * iterations, int(self.longest / _ITERATION_SECONDS))

    def _annealings(self) -> Iterator[Job]:
        annealer = Annealer(self.routing)

        def run(walk: Ints, heat: float, moves: int, seed: int) -> Found:
            return Found(annealer.run(walk, heat, moves, seed, self.halt))

        moves = _FIRST_MOVES * self.routing.size
        for turn in itertools.count():
            walk, heat = annealer.first_route(), _HOT
            if turn % 2 and self.incumbent.solution is not None:
                walk, heat = self.incumbent.solution, _WARM
            yield Job(partial(run, walk, heat, moves, draw_seed(self.rng)), moves * _MOVE_SECONDS)
            moves = min(int(1.5 * moves), int(self.longest / _MOVE_SECONDS))

    def _alternating(self) -> Iterator[Job]:
        annealings = self._annealings()
        size, width = self.routing.size, _FIRST_WIDTH
        widest = min(_MOST_WIDTH, _MOST_LABELS // size)
        tried = None
        while True:
            if tried != (width, self.incumbent.value):
                tried = width, self.incumbent.value
                yield self._beam(width)
            yield next(annealings)
            if self.duals is not None or self.incumbent.solution is None:
                width = min(_WIDTH_STEP * width, widest)

    def _beam(self, width: int) -> Job:
        routing, cutoff = self.routing, self.incumbent.cutoff
        prices = self._prices()
        haste = 0.0
        if self.incumbent.solution is None and routing.timetable is not None:
            haste = routing.rules.speed  # early labels are the likeliest to end in a route

        def run() -> Found:
            walk, bound, _ = beam_search(routing, prices, cutoff, width, haste, self.halt)
            return Found(walk, bound)

        return Job(run, width * routing.size**2 * _LABEL_SECONDS)

    def _prices(self) -> Prices:
        """Of the cuts that every route crosses once, those with the highest duals get tolls."""
        if self.formulation is None or self.duals is None:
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
