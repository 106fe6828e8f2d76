"""The searches that one solve takes.

If cities coincide, the first is on their distinct places. Then comes that on all cities. If huge
amounts have made its tolerance too wide, a last one is on ranked lengths.
"""

import math
import threading
from collections.abc import Callable
from dataclasses import replace

from mincut.base.arrays import Ints
from mincut.base.interrupts import Control
from mincut.base.statuses import Status
from mincut.base.text import Source
from subtour.engine.incumbent import relative_gap
from subtour.engine.parts import SearchOptions
from subtour.engine.records.checkpoint_json import Saved
from subtour.engine.records.checkpoints import Checkpoint
from subtour.engine.records.rounds import Round
from subtour.engine.records.state import SearchState
from subtour.engine.tree import Search
from subtour.parallel.workers import Workers
from subtour.solving.results import JOBS, NO_SOLUTION, SolveResult, tour_fields
from subtour.statistics import Statistics
from subtour.tsp.certificates import without_duals, write_proof
from subtour.tsp.coincident import Places, merge_places, places_of
from subtour.tsp.incumbent import TourIncumbent
from subtour.tsp.infeasibility import why_no_tour
from subtour.tsp.parts import tour_parts
from subtour.tsp.ranking import ranked_problem

# A sum of n lengths that are not whole numbers may be rounded up by n times this share.
_ROUNDING = 2.0**-52


class PresolvedSearch:
    def __init__(
        self,
        incumbent: TourIncumbent,
        options: SearchOptions,
        control: Control,
        checkpoint: Checkpoint | None,
        wants_gap: bool,
    ) -> None:
        self.wants_gap = wants_gap
        self.incumbent = incumbent
        self.options = options
        self.control = control
        self.checkpoint = checkpoint
        self.resumed = checkpoint.load() if checkpoint else None
        if self.resumed and self.resumed.tour is not None:
            incumbent.offer(self.resumed.tour)
        self.places: Places | None = None
        self.searches: dict[str, Search] = {}
        self.ranked: PresolvedSearch | None = None
        self._expanded: Ints | None = None
        self._sources: list[TourIncumbent] = []  # of tours that `incumbent` may not have had
        self._newest = TourIncumbent(incumbent.problem)  # the best of those
        self._gathered: dict[int, Ints] = {}  # each source's tour, as `_newest` last saw it
        self._gathering = threading.Lock()

    @property
    def value(self) -> float:
        return self.incumbent.value

    @property
    def bound(self) -> float:
        return self.searches["cities"].bound if "cities" in self.searches else self._floor()

    def run(self, workers: Workers | None, on_round: Callable[[Round], object]) -> None:
        incumbent, control = self.incumbent, self.control
        states = self.resumed.searches if self.resumed else {}
        capacity = workers.capacity if workers else 1
        if self.resumed is None:
            self.places = places_of(incumbent.problem, control)
        elif self.resumed.places is not None:
            self.places = merge_places(incumbent.problem, self.resumed.places, Control())

        def search(name: str, best: TourIncumbent, offset: float) -> None:
            def on_progress(latest: Round | None) -> None:
                if self.checkpoint and self.bound > -math.inf:
                    self.checkpoint.save_if_due(self.saved)
                if latest is not None:
                    on_round(replace(latest, objective=latest.objective + offset, bound=self.bound))

            state = states.get(name) or SearchState()
            if best.problem.lacks_a_fixed_edge:
                state.open.clear()
            self._sources.append(bred := TourIncumbent(best.problem))
            parts = tour_parts(
                best,
                self.options,
                control,
                newest=bred,
                wants_gap=self.wants_gap,
                capacity=capacity,
            )
            self.searches[name] = Search(parts, self.options, control, state, self._floor())
            self.searches[name].run(workers, on_progress)

        if self.places is not None:
            self._sources.append(of_places := TourIncumbent(self.places.problem))
            search("places", of_places, self.places.offset)
        floor = self._floor()
        is_over = self.places and (floor > incumbent.cutoff or floor == math.inf)
        is_cut_short = self.places and control.stopped and incumbent.solution is not None
        if "cities" in states or not (is_over or is_cut_short):
            search("cities", incumbent, 0.0)
        if self._is_proven:
            self._search_ranked(workers, on_round)
        if self.checkpoint:
            self.checkpoint.save(self.saved, is_last=True)

    @property
    def _is_proven(self) -> bool:
        is_met = self.incumbent.solution is not None and self.bound > self.incumbent.cutoff
        return is_met and (self.ranked is None or self.ranked._is_proven)

    def _search_ranked(self, workers: Workers | None, on_round: Callable[[Round], object]) -> None:
        """It may only better the tour. The bound and its certificate stay those of the cities."""
        incumbent, bound = self.incumbent, self.bound
        if (problem := ranked_problem(incumbent.problem, incumbent.solution, bound)) is None:
            return
        best = TourIncumbent(problem)
        best.offer(incumbent.solution)
        options = replace(self.options, keeps_proof=False)
        self.ranked = PresolvedSearch(best, options, self.control, None, wants_gap=False)
        self.ranked.run(workers, lambda each: on_round(replace(each, objective=bound, bound=bound)))
        incumbent.offer(best.solution)
        incumbent.solution = best.solution  # its length may be the same double, and yet be less

    def described(self, latest: Round) -> Round:
        """For a callback. A run that ends at its gap returns the search's own tour."""
        length = (self.incumbent if self.wants_gap else self.newest()).value
        if length == math.inf:
            return latest
        return replace(latest, length=length, best=length, gap=relative_gap(length, latest.bound))

    def result(self) -> SolveResult:
        incumbent, problem, bound = self.incumbent, self.incumbent.problem, self.bound
        total = Statistics({"total": self.control.elapsed, **dict.fromkeys(JOBS, 0.0)})
        searches = [
            *self.searches.values(),
            *(self.ranked.searches.values() if self.ranked else ()),
        ]
        for search in searches:
            search.statistics.move_to(total)
        fields, gap = NO_SOLUTION, None
        status = Status.INFEASIBLE if bound == math.inf else self.control.reason
        if incumbent.solution is not None:
            order = problem.cities_of(incumbent.solution)
            fields = tour_fields(problem.instance, order, problem.path)
            status = Status.OPTIMAL if self._is_proven else self.control.reason
            bound = min(fields["length"], bound)
            gap = relative_gap(fields["length"], bound)
        return SolveResult(
            status=str(status),
            bound=bound,
            gap=gap,
            nodes=sum(search.nodes for search in searches),
            seconds=total.seconds,
            cuts_by_source=dict(total.cuts),
            reason=why_no_tour(problem) if status == Status.INFEASIBLE else None,
            **fields,
        )

    def newest(self) -> TourIncumbent:
        """The shortest tour in memory, which the search may not have been given yet."""
        with self._gathering:
            for source in self._sources.copy():
                tour = source.solution
                if tour is None or tour is self._gathered.get(id(source)):
                    continue
                self._gathered[id(source)] = tour
                if self.places is not None and source.problem is self.places.problem:
                    tour = self.places.expand(tour)
                self._newest.offer(tour)
        return min(self.incumbent, self._newest, key=lambda best: best.value)

    def refresh_checkpoint(self) -> None:
        if self.checkpoint:
            self.checkpoint.refresh_tour(lambda: self.newest().solution)

    def saved(self) -> Saved:
        place = self.places.place if self.places else None
        states = {name: search.current_state() for name, search in self.searches.items()}
        earlier = self.resumed.searches if self.resumed else {}
        return Saved(self.bound, self.newest().solution, place, earlier | states)

    def write_certificate(self, path: Source, bound: float) -> None:
        """One search is enough: the one that proves more."""
        problem = self.incumbent.problem
        search, places = self.searches.get("cities"), None
        if self.places and not (search and search.own_bound > search.floor):
            search, places = self.searches["places"], self.places.place
        assert search is not None
        if self.incumbent.cutoff == -math.inf or problem.lacks_a_fixed_edge:
            state, places = without_duals(problem.size), None
        elif search.incumbent.cutoff == -math.inf:
            state = without_duals(len(search.incumbent.solution))
        else:
            state = search.current_state()
        write_proof(path, problem, self.incumbent.solution, bound, state, places)

    def _floor(self) -> float:
        """What the places prove of the cities. Their best tour is carried over too."""
        if self.places is None or (search := self.searches.get("places")) is None:
            return -math.inf
        if (tour := search.incumbent.solution) is not None and tour is not self._expanded:
            self._expanded = tour
            self.incumbent.offer(self.places.expand(tour))
        bound, problem = search.bound + self.places.offset, self.incumbent.problem
        if not problem.integral:
            bound *= 1 - math.copysign(_ROUNDING * problem.size, bound)
        return self.incumbent.strengthen(bound)
