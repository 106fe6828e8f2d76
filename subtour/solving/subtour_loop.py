"""The subtour LP loop of *Faster Global Minimum Cut with Predictions*.

Solve the LP. Predict that its minimum cut crosses only fractional edges, and let a boosted oracle
look for it there. Add the cuts that weigh less than 2, and repeat until the minimum cut is 2.

The paper's LP has every edge. Ours has a few for each city, and prices the others in.
"""

from mincut.base.interrupts import Control
from mincut.base.statuses import Status
from subtour.engine.constraints import Point
from subtour.engine.cut_loop import CutLoop, Cutting
from subtour.engine.lp.protocol import LinearProgram
from subtour.oracles.separator import SubtourSeparator
from subtour.tsp.cuts.subtours import SubtourRule
from subtour.tsp.lp.initial_core import InitialCore
from subtour.tsp.lp.tour_lp import TourFormulation, TourRelaxation


class SubtourLoop(CutLoop):
    """The engine's steps with subtour cuts alone, and with no tour to compare with."""

    relaxation: TourRelaxation[LinearProgram]

    def __init__(
        self, initial: InitialCore, lp: LinearProgram, separator: SubtourSeparator, control: Control
    ) -> None:
        formulation = TourFormulation(initial)
        relaxation = TourRelaxation(formulation, lp, initial)
        super().__init__(relaxation, formulation, [], None, separator.statistics, control)
        self.subtours = SubtourRule(separator, relaxation.core)

    def until_the_minimum_cut_is_2(self) -> Status:
        while (status := self.solve()) == Status.OPTIMAL:
            edges = self.price_if_due()
            with self.statistics.timed("separation"):
                # The oracle predicts and cuts. If it finds nothing, an exact cut has the last word.
                cuts = self.subtours.exactly(Point(self.support, is_integer=False))
            if self.control.stopped:
                return self.end(Status.STOPPED)
            if cuts.number == 0 and self.unpriced is not None:
                edges = self.price()
            self.report(cuts, edges)
            if cuts.number or len(edges):
                self.extend(cuts, edges)
            elif self._is_exact():
                break
        return self.end(status)

    def _is_exact(self) -> bool:
        """Whether the proven bound has met the LP's value, with the true lengths. If not, mend."""
        if self.relaxation.refine(self.bound, self.cutoff):
            return False
        if self.relaxation.is_perturbed:
            self.relaxation.set_perturbed(False)
        elif self.relaxation.is_met_by(self.bound):
            return True
        else:
            self.restart()
        self.begin(Cutting([]))
        return False
