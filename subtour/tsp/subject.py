"""The searches that a shortest tour takes.

If cities coincide, the first is on their distinct places. Then comes that on all cities. If huge
amounts have made its tolerance too wide, a last one is on ranked lengths.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

from mincut.base.arrays import Ints
from mincut.base.errors import InputError
from mincut.base.interrupts import Control
from mincut.base.text import Source
from subtour.engine.incumbent import Incumbent
from subtour.engine.parts import SearchOptions
from subtour.engine.records.state import NOTHING_SAVED, Saved, SearchState
from subtour.engine.subject import Stage, Subject
from subtour.engine.tree import Search
from subtour.instance.model import checked_length, positions
from subtour.tsp.certificates import without_duals, write_proof
from subtour.tsp.coincident import Places, merge_places, places_of
from subtour.tsp.infeasibility import why_no_tour
from subtour.tsp.parts import TourLength, tour_parts
from subtour.tsp.ranking import ranked_problem
from subtour.tsp.reduction import Problem
from subtour.tsp.tuning import USUAL, Tuning

# A sum of n lengths that are not whole numbers may be rounded up by n times this share.
_ROUNDING = 2.0**-52


class Tours(Subject):
    """The tours of a reduced instance."""

    def __init__(
        self, problem: Problem, options: SearchOptions, control: Control, tuning: Tuning = USUAL
    ) -> None:
        super().__init__(Incumbent(TourLength(problem)))
        self.problem = problem
        self.options = options
        self.control = control
        self.tuning = tuning
        self.identity = problem.identity
        self.of_places: tuple[Places, Search] | None = None
        self.of_cities: Search | None = None
        self.ranked: Tours | None = None

    def start_from(self, tour: Iterable[Any]) -> None:
        problem, instance = self.problem, self.problem.instance
        order = positions(instance, tour)
        checked_length(instance, order, problem.path)
        for given, actual, verb in zip(problem.ends, order[[0, -1]], ("start", "end"), strict=True):
            if given is not None and given != actual:
                raise InputError(f"the initial path must {verb} at {instance.labels[given]!r}")
        self.best.offer(problem.nodes_of(order))

    def stages(self, saved: Saved) -> Iterator[Stage]:
        best, places = self.best, None
        if saved.tour is not None:
            best.offer(saved.tour)
        if not saved.searches:
            places = places_of(self.problem, self.control)
        elif saved.places is not None:
            places = merge_places(self.problem, saved.places, Control())
        if places is not None:
            yield "places", self._search_places(places, saved.searches.get("places"))
            best.floor = self.bound
        is_cut_short = self.control.stopped and best.solution is not None
        if places is None or "cities" in saved.searches or (best.is_open() and not is_cut_short):
            state = saved.searches.get("cities") or SearchState()
            if self.problem.lacks_a_fixed_edge:
                state.open.clear()
            self.of_cities = self._search(self.problem, best, self.unfinished.offer, state)
            yield "cities", self.of_cities
        if self.is_proven and best.solution is not None:
            yield from self._ranked_stages()

    def _search(
        self,
        problem: Problem,
        best: Incumbent,
        on_unfinished: Callable[[Ints], object],
        state: SearchState | None,
    ) -> Search:
        parts = tour_parts(problem, best, self.options, self.control, on_unfinished, self.tuning)
        return Search(parts, self.options, self.control, state)

    def _search_places(self, places: Places, state: SearchState | None) -> Search:
        best = Incumbent(TourLength(places.problem))
        best.on_better = lambda tour: self.best.offer(places.expand(tour))
        search = self._search(
            places.problem, best, lambda tour: self.unfinished.offer(places.expand(tour)), state
        )
        self.of_places, self.places = (places, search), places.place
        return search

    def _ranked_stages(self) -> Iterator[Stage]:
        """They may only better the tour. The bound and its certificate stay those of the cities."""
        if problem := ranked_problem(self.problem, self.best.solution, self.bound):
            options = replace(self.options, keeps_proof=False)
            self.ranked = Tours(problem, options, self.control, tuning=self.tuning)
            self.ranked.best.offer(self.best.solution)
            self.ranked.best.on_better = self.best.keep  # a shorter one may have the same double
            yield from ((None, search) for _, search in self.ranked.stages(NOTHING_SAVED))

    @property
    def bound(self) -> float:
        if self.of_cities is not None:
            return self.of_cities.bound
        assert self.of_places is not None
        places, search = self.of_places
        bound = search.bound + places.offset
        if not self.problem.integral:
            bound *= 1 - math.copysign(_ROUNDING * self.problem.size, bound)
        return self.best.strengthen(bound)

    @property
    def is_proven(self) -> bool:
        return super().is_proven and (self.ranked is None or self.ranked.is_proven)

    def routes(self, tour: Ints) -> list[list[int]]:
        return [self.problem.cities_of(tour).tolist()]

    def why_infeasible(self) -> str | None:
        return why_no_tour(self.problem)

    def write_certificate(self, path: Source, bound: float) -> None:
        """One search is enough: the one that proves more."""
        search, places = self.of_cities, None
        if self.of_places and not (search and search.own_bound > self.best.floor):
            search, places = self.of_places[1], self.places
        assert search is not None
        if self.best.cutoff == -math.inf or self.problem.lacks_a_fixed_edge:
            state, places = without_duals(self.problem.size), None
        elif search.incumbent.cutoff == -math.inf:
            state = without_duals(len(search.incumbent.solution))
        else:
            state = search.current_state()
        write_proof(path, self.problem, self.best.solution, bound, state, places)
