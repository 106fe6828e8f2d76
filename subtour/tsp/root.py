"""The root of a search for a tour: a first bound, the phases of cutting, and time for the tours."""

import math
from dataclasses import dataclass
from typing import Any

from mincut.base.statuses import Status
from subtour.engine.active_node import ActiveNode
from subtour.engine.cut_loop import CutLoop, Cutting, Tailing
from subtour.engine.lp.highs import HighsLP
from subtour.engine.parts import BeginLoop
from subtour.engine.records.rounds import Round
from subtour.engine.relaxation.duals import Duals
from subtour.tsp.cuts.subtours import SubtourRule
from subtour.tsp.geometry.edge_search import ListSearch
from subtour.tsp.heuristics import dynamic
from subtour.tsp.heuristics.breeding import hints_from
from subtour.tsp.heuristics.directed_tours import DirectedTours
from subtour.tsp.heuristics.first_tour import FirstTour
from subtour.tsp.heuristics.tour_heuristics import BredTours, GuidedTours
from subtour.tsp.lp.ascent.head_start import head_start
from subtour.tsp.lp.ascent.one_trees import FIRST_STEPS, Ascent, ascend
from subtour.tsp.lp.ascent.small_start import small_start
from subtour.tsp.lp.pricing import trivial_bound
from subtour.tsp.lp.tour_lp import TourFormulation, TourRelaxation

# The root's cuts serve every node, so it cuts for long; longer where branching is of no use, and
# hardly at all if dynamic programming will end it.
_ROOT_TAILING, _PATIENT, _BRIEF = Tailing(0.01, 300), Tailing(0.001, 3000), Tailing(math.inf)
_DIRECTED_TAILING = Tailing(0.1, 300)  # its cuts gain ever less for many rounds
_HURRIED = Tailing(0.05, 300)  # takes under half the time, and adds about a tenth to the tree's
# A tree doubles with each tenth of a typical length in the gap. So from this many on, cuts that
# gain slowly still pay, and their progress is judged over more rounds: it may stall and go on.
_WIDE_GAP, _WIDE_GAP_TAILING = 0.4, Tailing(0.01, 3000)
# Most small instances end before these rounds: on a tour that the LP finds, and with no dense rows.
_FIRST_TOUR_ROUND, _FIRST_DENSE_ROUND = 12, 16
# A directed LP is far from its first edges, and a longer ascent halves its time for subtour cuts.
_DIRECTED_STEPS, _MOST_STOPS_FOR_LONG_ASCENT = 300, 3000  # each 100 steps take a pass over all arcs


@dataclass
class TourRoot:
    formulation: TourFormulation
    subtours: SubtourRule
    cutting: Cutting
    first: FirstTour
    guided: GuidedTours
    bred: BredTours
    directed: DirectedTours | None
    all_edges: ListSearch | None  # if the problem is small
    may_enumerate: bool

    def solve(self, node: ActiveNode, begin_loop: BeginLoop) -> Status:
        breeder, initial = self.bred.breeder, self.formulation.initial
        incumbent, budget = breeder.incumbent, breeder.budget
        incumbent.offer(initial.tour)
        if node.known is None and (self.all_edges is None or incumbent.problem.lengths.pairs):
            node.known = trivial_bound(incumbent.problem, initial.near)
        self.first.search()
        if node.bound > incumbent.cutoff or incumbent.cutoff == -math.inf:
            return Status.OPTIMAL
        ascent = None
        if budget.is_large or budget.is_eager or self.directed is not None:
            ascent = self._ascend(node)
            if node.control.stopped:
                return Status.STOPPED
        if not budget.has_time_for_lps and (status := self.bred.wait_for_tours(node)):
            return status
        loop = begin_loop(lambda: self._first_lp(ascent))
        if ascent is None:  # so that even a stop before the first LP leaves a fair bound
            loop.unpriced = Duals.of_potentials(initial.potential)

        is_enumerable = self.may_enumerate and dynamic.is_quick(incumbent.problem)
        status = self._cut(loop, _BRIEF if is_enumerable else self._tailing())
        if status == Status.OPTIMAL and self.bred.is_proof_out_of_reach(node):
            status = loop.run(self.cutting._replace(tailing=_PATIENT))
        elif status == Status.OPTIMAL and self._has_wide_gap(node):
            status = loop.run(self.cutting._replace(tailing=_WIDE_GAP_TAILING))
        if status == Status.OPTIMAL and self.bred.is_proof_out_of_reach(node):
            status = self.bred.wait_for_tours(node) or status
        if status == Status.OPTIMAL and budget.has_workers:  # they now need the processors
            breeder.close(takes_tours=True)
        if status == Status.OPTIMAL and is_enumerable and node.bound <= incumbent.cutoff:
            with loop.statistics.timed("dynamic_programming"):
                dynamic.offer_best_tour(incumbent)
            return Status.ENUMERATED
        return status

    def _tailing(self) -> Tailing:
        if self.formulation.problem.lengths.pairs:
            return _DIRECTED_TAILING
        return _HURRIED if self.bred.breeder.budget.hurries_the_root else _ROOT_TAILING

    def _has_wide_gap(self, node: ActiveNode) -> bool:
        """Only a large search counts: a smaller one's gap is often its tour's fault."""
        if not self.bred.breeder.budget.is_large or self.formulation.problem.lengths.pairs:
            return False
        gap = self.bred.breeder.incumbent.cutoff - node.bound
        return _WIDE_GAP * self.formulation.initial.typical < gap < math.inf

    def _ascend(self, node: ActiveNode) -> Ascent:
        """Held and Karp's ascent gives a first bound and the first LP, and guides the tours."""
        problem, initial = self.formulation.problem, self.formulation.initial
        breeder, halt = self.bred.breeder, node.control.halt
        if breeder.budget.is_large or breeder.budget.is_eager:
            breeder.begin()
        is_directed = 0 < problem.lengths.pairs <= _MOST_STOPS_FOR_LONG_ASCENT
        ascent = ascend(problem, initial, _DIRECTED_STEPS if is_directed else FIRST_STEPS, halt)
        if breeder.has_begun:
            breeder.advise(hints_from(ascent, initial))
        if self.directed is not None and not halt[0]:
            self.directed.begin(hints_from(ascent, initial))
        known = [ascent.priced, *filter(None, [node.known])]
        if (steps := breeder.budget.ascent_steps) > 2 * FIRST_STEPS and not halt[0]:
            known.append(ascend(problem, initial, steps, halt, ascent).priced)
        node.known = max(known, key=lambda priced: priced.bound)
        return ascent

    def _first_lp(self, ascent: Ascent | None) -> TourRelaxation[HighsLP]:
        problem, initial = self.formulation.problem, self.formulation.initial
        if self.all_edges is not None:
            initial = small_start(problem, initial, self.all_edges)
        elif ascent is not None:
            initial = head_start(problem, initial, ascent)
        return TourRelaxation(self.formulation, HighsLP.of_tour(problem.size), initial)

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
            self.bred.advise_from(loop)
        relaxation.expect_dense_rows()
        relaxation.set_perturbed(True)
        if not self.bred.breeder.budget.is_large:
            self.guided.wait = 0
        return loop.run(self.cutting._replace(tailing=tailing))
