"""The root of a search for a tour: a first bound, the phases of cutting, and time for the tours."""

import math
from dataclasses import dataclass
from typing import Any

from mincut.base.statuses import Status
from subtour.engine.cut_loop import CutLoop, Cutting, Tailing
from subtour.engine.incumbent import Incumbent
from subtour.engine.lp.highs import HighsLP
from subtour.engine.parts import ActiveNode, BeginLoop
from subtour.engine.records.rounds import Round
from subtour.engine.relaxation.duals import Duals
from subtour.tsp.cuts.subtours import SubtourRule
from subtour.tsp.geometry.edge_search import ListSearch
from subtour.tsp.heuristics import dynamic
from subtour.tsp.heuristics.breeding import Breeder, DirectedBreeder
from subtour.tsp.heuristics.budget import TimeBudget
from subtour.tsp.heuristics.first_tour import FirstTour
from subtour.tsp.heuristics.guided import GuidedTours
from subtour.tsp.heuristics.guides import Hints
from subtour.tsp.lp.ascent.one_trees import FIRST_STEPS, Ascent, ascend, head_start
from subtour.tsp.lp.ascent.small_start import small_start
from subtour.tsp.lp.pricing import trivial_bound
from subtour.tsp.lp.tour_lp import TourFormulation, TourRelaxation
from subtour.tsp.reduction import Problem

# The root cuts for longer where branching is of no use, and briefly before dynamic programming.
_PATIENT, _BRIEF = Tailing(0.001, 3000), Tailing(math.inf)
_DIRECTED_TAILING = Tailing(0.1, 300)  # its cuts gain ever less for many rounds
_HURRIED = Tailing(0.05, 300)  # takes under half the time, and adds about a tenth to the tree's
_WIDE_GAP_TAILING = Tailing(0.01, 3000)
# Most small instances end before these rounds: on a tour that the LP finds, and with no dense rows.
_FIRST_TOUR_ROUND, _FIRST_DENSE_ROUND = 12, 16
# A directed LP is far from its first edges, and a longer ascent halves its time for subtour cuts.
_DIRECTED_STEPS, _MOST_STOPS_FOR_LONG_ASCENT = 300, 3000  # each 100 steps take a pass over all arcs


@dataclass
class TourRoot:
    """The plan of the root, which `solve` follows."""

    problem: Problem
    formulation: TourFormulation
    subtours: SubtourRule
    cutting: Cutting
    incumbent: Incumbent
    budget: TimeBudget
    first: FirstTour
    guided: GuidedTours
    breeder: Breeder
    all_edges: ListSearch | None  # if the problem is small

    def solve(self, node: ActiveNode, begin_loop: BeginLoop) -> Status:
        problem, initial = self.problem, self.formulation.initial
        incumbent, budget = self.incumbent, self.budget
        incumbent.offer(initial.tour)
        if node.known is None and (self.all_edges is None or problem.lengths.pairs):
            node.known = trivial_bound(problem, initial.near)
        self.first.search()
        if node.bound > incumbent.cutoff or incumbent.cutoff == -math.inf:
            return Status.OPTIMAL
        ascent = None
        if budget.is_large or budget.is_eager or isinstance(self.breeder, DirectedBreeder):
            ascent = self._ascend(node)
            if node.control.stopped:
                return Status.STOPPED
        if not budget.has_time_for_lps and (status := self._wait_for_tours(node)):
            return status
        loop = begin_loop(lambda: self._first_lp(ascent))
        if ascent is None:  # so that even a stop before the first LP leaves a fair bound
            loop.unpriced = Duals.of_potentials(initial.potential)

        is_enumerable = problem.stops <= budget.tuning.most_enumerated and dynamic.is_exact(problem)
        status = self._cut(loop, _BRIEF if is_enumerable else self._tailing())
        if status == Status.OPTIMAL and self.breeder.is_proof_out_of_reach(node):
            status = loop.run(self.cutting._replace(tailing=_PATIENT))
        elif status == Status.OPTIMAL and self._has_wide_gap(node):
            status = loop.run(self.cutting._replace(tailing=_WIDE_GAP_TAILING))
        if status == Status.OPTIMAL and self.breeder.is_proof_out_of_reach(node):
            status = self._wait_for_tours(node) or status
        if status == Status.OPTIMAL and budget.has_workers:  # they need the processors
            self.breeder.close()
        if status == Status.OPTIMAL and is_enumerable and node.bound <= incumbent.cutoff:
            with loop.statistics.timed("dynamic_programming"):
                if (tour := dynamic.shortest_tour(problem)) is not None:
                    incumbent.offer(tour)
            return Status.ENUMERATED
        return status

    def _wait_for_tours(self, node: ActiveNode) -> Status | None:
        """Returns the root's status, if that ends it."""
        self.breeder.wait_for_tours(node)
        if node.bound > self.incumbent.cutoff:
            return Status.OPTIMAL
        return Status.STOPPED if node.control.stopped else None

    def _tailing(self) -> Tailing:
        if self.problem.lengths.pairs:
            return _DIRECTED_TAILING
        return _HURRIED if self.budget.hurries_the_root else self.budget.tuning.root_tailing

    def _has_wide_gap(self, node: ActiveNode) -> bool:
        """Only a large search counts: a smaller one's gap is often its tour's fault."""
        if not self.budget.is_large or self.problem.lengths.pairs:
            return False
        gap = self.incumbent.cutoff - node.bound
        return self.budget.tuning.wide_gap * self.formulation.initial.typical < gap < math.inf

    def _ascend(self, node: ActiveNode) -> Ascent:
        """Held and Karp's ascent gives a first bound and the first LP, and guides the tours."""
        problem, initial = self.problem, self.formulation.initial
        breeder, halt = self.breeder, node.control.halt
        if self.budget.is_large or self.budget.is_eager:
            breeder.begin()
        is_directed = 0 < problem.lengths.pairs <= _MOST_STOPS_FOR_LONG_ASCENT
        ascent = ascend(initial, _DIRECTED_STEPS if is_directed else FIRST_STEPS, halt)
        breeder.after_ascent(Hints(ascent.priced.duals, ascent.support, ascent.keys, initial.links))
        known = [ascent.priced, *filter(None, [node.known])]
        if (steps := self.budget.ascent_steps) > 2 * FIRST_STEPS and not halt[0]:
            known.append(ascend(initial, steps, halt, ascent).priced)
        node.known = max(known, key=lambda priced: priced.bound)
        return ascent

    def _first_lp(self, ascent: Ascent | None) -> TourRelaxation[HighsLP]:
        initial = self.formulation.initial
        if self.all_edges is not None:
            initial = small_start(initial, self.all_edges)
        elif ascent is not None:
            initial = head_start(initial, ascent)
        return TourRelaxation(self.formulation, HighsLP.of_tour(initial.problem.size), initial)

    def _cut(self, loop: CutLoop, tailing: Tailing) -> Status:
        """Unless the problem is small, subtour cuts alone come first."""
        relaxation: Any = loop.relaxation
        report = loop.on_round

        def watch_small_lp(loop: CutLoop, latest: Round) -> None:
            if latest.number == _FIRST_DENSE_ROUND:
                relaxation.expect_dense_rows()
            report(loop, latest)

        if self.all_edges is not None:
            loop.on_round = watch_small_lp
            self.guided.wait = _FIRST_TOUR_ROUND
            return loop.run(self.cutting._replace(tailing=tailing))
        # Elimination begins with the stronger cuts, so a resumed root may be past this phase.
        if self.formulation.search is self.formulation.initial.search:
            status = loop.run(Cutting([[self.subtours.by_oracle]]))
            if status != Status.OPTIMAL or loop.bound > loop.cutoff:
                return status
            self.breeder.advise(self.breeder.hints_of(loop))
        relaxation.expect_dense_rows()
        relaxation.set_perturbed(True)
        if not self.budget.is_large:
            self.guided.wait = 0
        return loop.run(self.cutting._replace(tailing=tailing))
