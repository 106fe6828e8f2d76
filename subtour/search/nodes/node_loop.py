"""The cutting-plane loop at one node of the search: with all cuts, and an eye on the best tour."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from mincut.graph.adjacency import components
from subtour.lp.highs import HighsLP
from subtour.relaxation.duals import Duals
from subtour.relaxation.loop import Loop, Workspace
from subtour.relaxation.pricing import Priced
from subtour.search.incumbent import Incumbent
from subtour.search.nodes.elimination import Survivors, drop_costly_edges
from subtour.separation.bottlenecks import bottlenecks
from subtour.separation.cuts import ALONE, NO_CUTS, Cuts, join_cuts, subtour_cuts
from subtour.separation.inequalities.separators import InequalitySeparator
from subtour.separation.tolerances import VIOLATION
from subtour.tours.greedy import tour_of_edges

_USUAL_GAP = 0.01  # in typical lengths for each node; a wider one is mostly the tour's fault
_RESOLUTION = 1e-9  # share of a typical length by which the LP's value may be off
_FEWEST_ROUNDS, _MOST_ROUNDS = 3, 20  # over which progress is judged, as one round's is erratic
_LONGEST_PRICING_WAIT = 8  # rounds; the wait doubles with each pricing that finds few edges
_FEW_EDGES = 10
# While the proven bound lags by more than this multiple of the last rounds' progress, that progress
# may only be for want of edges, and cuts wait for pricing to catch up.
_MOST_LAG = 1.0
_BROKEN_ROUNDS = 25  # with the support in pieces, after which the LP is taken to be dodging
_ELIMINATION_STEP = 0.5  # share of the gap at the last elimination, at which the next one pays


class Tailing(NamedTuple):
    """Cutting ends once the last rounds, which found so many cuts, closed less of the gap."""

    share: float
    cuts: int


@dataclass(frozen=True)
class Tools:
    """What the loops of all nodes work with."""

    work: Workspace[HighsLP]
    incumbent: Incumbent
    survivors: Survivors
    inequalities: InequalitySeparator
    is_watched: bool  # whether anyone reads the rounds


class NodeLoop(Loop[HighsLP]):
    """With no `tailing`, only subtours are separated."""

    def __init__(self, tools: Tools, known: Priced | Duals | None, tailing: Tailing | None) -> None:
        super().__init__(tools.work, tools.survivors.search, known)
        self.tools, self.incumbent, self.tailing = tools, tools.incumbent, tailing
        self.objectives: list[float] = []  # of the rounds that looked for stronger cuts
        self.supplied: list[int] = []  # and how many those found
        self.priced_at, self.pricing_wait = tools.work.rounds, 2
        self.broken_rounds = 0

    def is_settled(self) -> bool:
        return self.bound > self.incumbent.cutoff

    def is_precise(self) -> bool:
        """The perturbation is taken out only where that may close the node."""
        closing = self.relaxation.objective > self.incumbent.cutoff
        return not (self.relaxation.perturbation and closing)

    def is_pricing_due(self) -> bool:
        return self.work.rounds >= self.priced_at + self.pricing_wait

    def price(self) -> Priced:
        priced, self.priced_at = super().price(), self.work.rounds
        longer = min(2 * self.pricing_wait, _LONGEST_PRICING_WAIT)
        self.pricing_wait = longer if len(priced.improving) <= _FEW_EDGES else 1
        return priced

    def separate(self, entering: int) -> Cuts:
        relaxation, support, self.lightest = self.relaxation, self.support, 2.0
        used = support.weight > VIOLATION
        if components(support.size, support.tail[used], support.head[used])[0] > 1:
            return self._mend()
        if (support.weight[used] > 1 - VIOLATION).all():
            keys = relaxation.keys[relaxation.solution.values > 0.5]
            self.incumbent.offer(tour_of_edges(support.size, keys))
            return NO_CUTS
        if relaxation.objective > self.incumbent.cutoff + _RESOLUTION * relaxation.scale.typical:
            return NO_CUTS
        if self.tailing is None:
            return self.find_subtours(certify=False)
        if self._is_lagging(entering) or self._is_tailing_off(self.tailing):
            return NO_CUTS
        return self._all_cuts()

    def _all_cuts(self) -> Cuts:
        # The search for dominoes meets violated subtours too, so a built-in oracle can wait.
        subtours = NO_CUTS if self.work.subtours.is_built_in else self.find_subtours(certify=False)
        with self.work.timed("combs"):
            stronger = self.tools.inequalities.find(self.support, self.duals.cuts)
        cuts = join_cuts([subtours, stronger])
        self.objectives.append(self.relaxation.objective)
        self.supplied.append(cuts.number)
        if self.tools.is_watched and (is_subtour := cuts.role == ALONE).any():
            self.lightest = float(cuts.sets.take(is_subtour).weights(self.support).min())
        return cuts if cuts.number else self.find_subtours(certify=True)

    def _mend(self) -> Cuts:
        """Cuts for a support in pieces."""
        self.broken_rounds += 1
        cuts = self.find_subtours(certify=True)
        if self.broken_rounds != _BROKEN_ROUNDS:
            return cuts
        ahead = subtour_cuts(bottlenecks(self.relaxation.core))
        self.work.cuts_by_source["components"] += ahead.number
        return join_cuts([cuts, ahead])

    def _is_lagging(self, entering: int) -> bool:
        if entering <= _FEW_EDGES or len(self.objectives) < _FEWEST_ROUNDS:
            return False
        objective = self.relaxation.objective
        return objective - self.bound > _MOST_LAG * (objective - self.objectives[-_FEWEST_ROUNDS])

    def _is_tailing_off(self, tailing: Tailing) -> bool:
        rounds = _FEWEST_ROUNDS
        while rounds < _MOST_ROUNDS and sum(self.supplied[-rounds:]) < tailing.cuts:
            rounds += 1
        recent = [*self.objectives[-rounds:], self.relaxation.objective]
        usual = _USUAL_GAP * self.support.size * self.relaxation.scale.typical
        gap = max(min(self.incumbent.cutoff - recent[-1], usual), math.ulp(0))
        return len(recent) > rounds and max(recent) - min(recent) <= tailing.share * gap


class RootLoop(NodeLoop):
    """Its duals hold for all tours, so it rules edges out as its gap closes."""

    def price(self) -> Priced:
        priced, survivors = super().price(), self.tools.survivors
        is_due = self.incumbent.length - priced.bound < _ELIMINATION_STEP * survivors.gap
        if is_due and self.tailing and not (self.is_settled() or self.work.control.stopped):
            with self.work.timed("pricing"):
                self.search = survivors.eliminate(priced)
                drop_costly_edges(self.relaxation, priced, self.incumbent)
        return priced
