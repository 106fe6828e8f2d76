"""The cutting-plane loop at one node of the search: with combs, and an eye on the best tour."""

import math
from typing import Any

import numpy as np

from subtour.lp.highs import HighsLP
from subtour.relaxation.loop import Loop
from subtour.search.incumbent import Incumbent
from subtour.separation.cuts import Cuts, join_cuts, no_cuts
from subtour.separation.inequalities.separators import InequalitySeparator
from subtour.separation.tolerances import VIOLATION
from subtour.tours.greedy import tour_of_edges

_TAILING_ROUNDS = 3  # over which progress is judged, as one round's is erratic
_RESOLUTION = 1e-9  # share of a typical length by which the LP's value may be off


class NodeLoop(Loop[HighsLP]):
    def __init__(self, incumbent: Incumbent, inequalities: InequalitySeparator, *loop: Any) -> None:
        super().__init__(*loop)
        self.incumbent, self.inequalities = incumbent, inequalities
        self.tailing: float | None = None
        self.objectives: list[float] = []

    def run_node(self, tailing: float | None) -> str:
        """Cut until a few rounds close less than the share `tailing` of the gap.

        With None, only subtours are separated, and all of them.
        """
        self.tailing, self.objectives = tailing, []
        self.relaxation.set_perturbed(True)
        return self.run()

    def is_settled(self) -> bool:
        return self.bound > self.incumbent.cutoff

    def is_precise(self) -> bool:
        """The perturbation is taken out only where that may close the node."""
        closing = self.relaxation.objective > self.incumbent.cutoff
        return not (self.relaxation.perturbation and (closing or self.tailing is None))

    def separate(self) -> Cuts:
        relaxation, values = self.relaxation, self.relaxation.solution.values
        self.objectives.append(relaxation.objective)
        integral = np.abs(values - np.rint(values)).max() < VIOLATION
        if relaxation.objective > self.incumbent.cutoff + self._resolution() and not integral:
            return no_cuts()
        if not integral and self._is_tailing_off():
            return no_cuts()
        subtours = super().separate()
        if integral and subtours.number == 0:
            self.incumbent.offer(tour_of_edges(self.support.size, relaxation.keys[values > 0.5]))
        if integral or self.tailing is None:
            return subtours
        with self.timed("combs"):
            return join_cuts([subtours, self.inequalities.find(self.support, relaxation.cuts)])

    def _resolution(self) -> float:
        return _RESOLUTION * self.typical

    def _is_tailing_off(self) -> bool:
        if self.tailing is None or len(self.objectives) <= _TAILING_ROUNDS:
            return False
        recent = self.objectives[-1 - _TAILING_ROUNDS :]
        gap = self.incumbent.cutoff - recent[-1]
        gap = gap if gap < math.inf else self.typical
        return max(recent) - min(recent) <= self.tailing * gap
