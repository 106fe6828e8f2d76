"""The rounds of cuts at one node of a caller's MIP."""

import numpy as np

from mincut.base.arrays import Floats, Ints, first_places, locate
from mincut.base.interrupts import Control
from mincut.graph.adjacency import Graph
from subtour.separation.subtours import SubtourSeparator
from subtour.workflows.cuts.borders import Borders, join_borders
from subtour.workflows.cuts.combs_of_tours import CombFinder
from subtour.workflows.cuts.requirement import Requirement
from subtour.workflows.edges.edge_variables import SOLVER_TOLERANCE
from subtour.workflows.tree.column_lp import ColumnLP
from subtour.workflows.tree.solutions import Solutions

WHOLE_WITHIN = 1e-6
_WORTHWHILE = 0.01  # violation, for a cut on a fractional solution; a smaller one moves no bound
_MOST_AGE = 2  # rounds for which a cut may be slack before it leaves the LP
_TAILING_ROUNDS = 3  # over which the bound's gain is judged
_USUAL_GAP = 0.01  # of the bound; assumed until a solution shows a smaller one
_MOST_FROM_POOL = 50  # in a round
_MOST_POOLED = 4000  # all are weighed in each round; beyond this the older half goes


def fractions(lp: ColumnLP) -> Floats:
    """How far each integer column is from a whole number."""
    return np.abs(lp.values - np.rint(lp.values)) * lp.integer


class Cutter:
    def __init__(
        self,
        requirement: Requirement,
        combs: CombFinder | None,
        solutions: Solutions,
        control: Control,
    ) -> None:
        self.requirement, self.combs, self.solutions = requirement, combs, solutions
        self.control, self.separator = control, SubtourSeparator("exact", 0, 1, None, control.halt)
        self.pool = join_borders([])
        self.proof: list[Borders] = []  # every cut that a bound has leant on
        self._in_proof: set[int] = set()

    def run(self, lp: ColumnLP, cutoff: float, tailing: float) -> str:
        """Cut until a few rounds close less than the share `tailing` of the gap.

        Returns "fractional", "whole", "beaten", "infeasible", "stopped", or "unsure".
        """
        bounds = []
        while (status := lp.solve(self.control)) == "optimal":
            bounds.append(lp.objective)
            if lp.objective > cutoff:
                return self._leaning_on(lp, "beaten")
            whole = fractions(lp).max() <= WHOLE_WITHIN
            if not whole and self._tails_off(bounds, tailing):
                return self._leaning_on(lp, "fractional")
            found = self._violated(lp, lp.support(), whole)
            if self.control.stopped:
                return "stopped"
            if found.number == 0 and whole:
                return (
                    self._leaning_on(lp, "whole")
                    if self.solutions.offer(lp.whole_solution())
                    else "unsure"
                )
            if found.number == 0:
                return self._leaning_on(lp, "fractional")
            # With a bound that stands still, dropping cuts could go round in a circle.
            if len(bounds) > 1 and bounds[-1] > bounds[-2] + WHOLE_WITHIN:
                lp.drop(lp.is_cut & (lp.age > _MOST_AGE))
            lp.add(found)
        if status == "infeasible":
            self._remember(lp.cuts)
        return status if status in ("infeasible", "stopped") else "unsure"

    def _tails_off(self, bounds: list[float], tailing: float) -> bool:
        gap = min(self.solutions.cutoff - bounds[-1], _USUAL_GAP * abs(bounds[-1]))
        if gap < 0:
            return True
        return (
            len(bounds) > _TAILING_ROUNDS
            and bounds[-1] - bounds[-1 - _TAILING_ROUNDS] <= tailing * gap
        )

    def _violated(self, lp: ColumnLP, support: Graph, whole: bool) -> Borders:
        unit = self.requirement.unit
        allowance = unit * (SOLVER_TOLERANCE if whole else _WORTHWHILE)
        found = self.requirement.violated(self.separator, support, allowance, ask=False).borders
        if self.combs is not None and not whole and found.number == 0:
            found = self.combs.find(support, lp.cuts)
        elif self.combs is None:
            slack = self.pool.slack(support, self.requirement.directed)
            order = np.argsort(slack, kind="stable")[:_MOST_FROM_POOL]
            found = join_borders([found, self.pool.take(order[slack[order] < -allowance])])
        prints = found.fingerprints()
        new: Ints = np.sort(first_places(prints))
        return found.take(new[locate(np.sort(lp.borders.fingerprints()), prints[new]) < 0])

    def _leaning_on(self, lp: ColumnLP, status: str) -> str:
        self._remember(lp.borders.take(lp.is_cut & (lp.duals[1] != 0)))
        return status

    def _remember(self, cuts: Borders) -> None:
        prints = cuts.fingerprints().tolist()
        new = cuts.take(np.array([own not in self._in_proof for own in prints], bool))
        self._in_proof.update(prints)
        self.proof.append(new)
        if self.combs is not None:
            self.combs.remember(new)
            return
        self.pool = join_borders([self.pool, new])
        if self.pool.number > _MOST_POOLED:
            self.pool = self.pool.take(slice(-_MOST_POOLED // 2, None))
