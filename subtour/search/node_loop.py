"""The cutting-plane loop at one node of the search: with combs, and an eye on the best tour."""

import math

import numpy as np

from subtour.instance.geometry.edge_search import EdgeSearch
from subtour.lp.highs import HighsLP
from subtour.relaxation.duals import Duals
from subtour.relaxation.loop import Loop, Workspace
from subtour.relaxation.pricing import Priced
from subtour.search.incumbent import Incumbent
from subtour.separation.cuts import Cuts, join_cuts, no_cuts
from subtour.separation.inequalities.separators import InequalitySeparator
from subtour.separation.tolerances import VIOLATION
from subtour.tours.greedy import tour_of_edges

_TAILING_ROUNDS = 3  # over which progress is judged, as one round's is erratic
_RESOLUTION = 1e-9  # share of a typical length by which the LP's value may be off


class NodeLoop(Loop[HighsLP]):
    """Cuts until a few rounds close less than the share `tailing` of the gap.

    With None, only subtours are separated, and all of them.
    """

    def __init__(
        self,
        work: Workspace[HighsLP],
        search: EdgeSearch,
        known: Priced | Duals | None,
        incumbent: Incumbent,
        inequalities: InequalitySeparator,
        tailing: float | None,
    ) -> None:
        super().__init__(work, search, known)
        self.incumbent, self.inequalities, self.tailing = incumbent, inequalities, tailing
        self.objectives: list[float] = []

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
        resolution = _RESOLUTION * relaxation.scale.typical
        if relaxation.objective > self.incumbent.cutoff + resolution and not integral:
            return no_cuts()
        if not integral and self._is_tailing_off():
            return no_cuts()
        subtours = super().separate()
        if integral and subtours.number == 0:
            self.incumbent.offer(tour_of_edges(self.support.size, relaxation.keys[values > 0.5]))
        if integral or self.tailing is None:
            return subtours
        with self.work.timed("combs"):
            return join_cuts([subtours, self.inequalities.find(self.support, relaxation.cuts)])

    def _is_tailing_off(self) -> bool:
        if self.tailing is None or len(self.objectives) <= _TAILING_ROUNDS:
            return False
        recent = self.objectives[-1 - _TAILING_ROUNDS :]
        gap = self.incumbent.cutoff - recent[-1]
        gap = gap if gap < math.inf else self.relaxation.scale.typical
        return max(recent) - min(recent) <= self.tailing * gap
