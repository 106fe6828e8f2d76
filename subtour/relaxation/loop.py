"""The cutting-plane loop."""

import contextlib
import math
import time
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Generic

import numpy as np

from mincut.base.arrays import Ints, int_zeros
from mincut.base.interrupts import Control
from subtour.exceptions import SolverError
from subtour.instance.geometry.edge_search import EdgeSearch
from subtour.relaxation.core_lp import LP, Relaxation
from subtour.relaxation.duals import Duals
from subtour.relaxation.pricing import Priced, price
from subtour.relaxation.rounds import Round
from subtour.separation.cuts import NO_CUTS, Cuts, subtour_cuts
from subtour.separation.subtours import SOURCES, SubtourSeparator

_ROUNDS_PER_PRICING = 3  # pricing looks at all edges; it also runs when no cut is found
_MOST_REFITS = 3  # of the costs' scale in one run; each gains six digits, and doubles have 16
# A ray proves infeasibility when its bound exceeds this share of its largest entry.
_RAY_MARGIN = 1e-9


@dataclass
class Workspace(Generic[LP]):
    """What runs of the loop share: the LP, their tools and their counts. It holds no bound."""

    relaxation: Relaxation[LP]
    subtours: SubtourSeparator
    control: Control
    on_round: Callable[[Round], object]
    rounds: int = 0
    cuts_by_source: Counter[str] = field(default_factory=lambda: Counter(dict.fromkeys(SOURCES, 0)))
    seconds: dict[str, float] = field(
        default_factory=lambda: dict.fromkeys(("lp", "separation", "pricing"), 0.0)
    )

    @contextlib.contextmanager
    def timed(self, part: str) -> Iterator[None]:
        started = time.perf_counter()
        yield
        self.seconds[part] = self.seconds.get(part, 0.0) + time.perf_counter() - started


class Loop(Generic[LP]):
    """One run, for one set of bounds on the edges. Its duals and its bound end with it.

    `known` is what an earlier run proved for the same bounds, or duals that are not priced yet.
    """

    def __init__(
        self, work: Workspace[LP], search: EdgeSearch, known: Priced | Duals | None
    ) -> None:
        self.work, self.relaxation, self.search = work, work.relaxation, search
        self.best = known if isinstance(known, Priced) else None
        self.unpriced = known if isinstance(known, Duals) else None
        self.ray: Priced | None = None  # what proved it infeasible
        self.support = self.relaxation.core.subgraph([])
        self.duals = Duals.of_potentials(np.zeros(self.support.size))  # the latest
        self.lightest = math.nan
        self._certified = np.zeros(0)  # the last solution that violated no cut
        self._restarted, self._refits, self._stalled = False, 0, 0

    def run(self) -> str:
        """Solve, separate and price. Returns "optimal", "infeasible" or "stopped"."""
        while (status := self.solve()) == "optimal":
            edges = self.price().improving if self.is_pricing_due() else int_zeros(0)
            with self.work.timed("separation"):
                cuts = self.separate(len(edges))
            if self.work.control.stopped:
                break
            if cuts.number == 0 and self.unpriced is not None:
                edges = self.price().improving
            self._report(cuts.number, len(edges))
            if self.is_settled():
                return "optimal"
            if cuts.number or len(edges):
                self._extend(cuts, edges)
            elif self._refits < _MOST_REFITS and self.relaxation.refit(self.bound):
                self._refits += 1
            elif self.is_precise():
                return "optimal"
            elif self.relaxation.perturbation:
                self.relaxation.set_perturbed(False)
            else:
                self._restart()
        if status == "infeasible":
            return status
        if self.unpriced is not None:
            self.price()
        return "stopped"

    def is_pricing_due(self) -> bool:
        return self.work.rounds % _ROUNDS_PER_PRICING == 0

    def is_settled(self) -> bool:
        """Whether the bound so far is all that is wanted."""
        return False

    def is_precise(self) -> bool:
        """Whether the proven bound has met the LP's value."""
        return not self.relaxation.perturbation and self.relaxation.is_met_by(self.bound)

    @property
    def bound(self) -> float:
        return self.best.bound if self.best else -math.inf

    def solve(self) -> str:
        """Solve the LP. It is "infeasible" only if it is so over all edges."""
        if self.relaxation.problem.lacks_a_fixed_edge:
            return "infeasible"
        while True:
            with self.work.timed("lp"):
                status = self.relaxation.solve(self.work.control)
            if status != "infeasible" or self._proves_infeasible():
                break
        if status == "optimal":
            self.work.rounds += 1
            self.support, self.duals = self.relaxation.support(), self.relaxation.duals()
            self.unpriced = self.duals
        return status

    def separate(self, entering: int) -> Cuts:
        """`entering` is how many edges this round's pricing found."""
        values = self.relaxation.solution.values
        if np.array_equal(values, self._certified):  # only the perturbation has gone
            return NO_CUTS
        cuts = self.find_subtours(certify=True)
        self._certified = self._certified if cuts.number else values
        return cuts

    def find_subtours(self, certify: bool) -> Cuts:
        found = self.work.subtours.find(self.support, certify=certify)
        self.lightest = min(found.lightest, math.inf if certify else 2.0)
        self.work.cuts_by_source.update(found.counts())
        return subtour_cuts(found.sets)

    def price(self) -> Priced:
        """Price the latest duals, and keep them if they prove the best bound so far."""
        assert self.unpriced is not None
        with self.work.timed("pricing"):
            priced = price(self.unpriced, self.relaxation, self.search, self._stalled)
        self.unpriced = None
        if priced.bound >= self.bound:
            self.best = priced
        return priced

    def _proves_infeasible(self) -> bool:
        """Check the solver's ray over all edges, and add the edges that spoil it."""
        with self.work.timed("pricing"):
            priced = price(self.relaxation.duals(), self.relaxation, self.search)
        if priced.bound > _RAY_MARGIN * np.abs(priced.duals.node).max():
            self.ray = priced
            return True
        self._extend(NO_CUTS, priced.improving)
        return False

    def _extend(self, cuts: Cuts, edges: Ints) -> None:
        self._stalled = 0 if cuts.number else self._stalled + 1
        with self.work.timed("lp"):
            self.relaxation.drop_idle_cuts()
            changed = self.relaxation.add_cuts(cuts) + len(edges)
            if len(edges):
                self.relaxation.add_edges(edges)
        if changed:
            self._restarted = False
        else:
            self._restart()

    def _restart(self) -> None:
        """The solver's answer does not hold up: try once more, from nothing."""
        if self._restarted:
            raise SolverError(
                "HiGHS's answer fails our check, also from a fresh basis; the lengths may span "
                "too many orders of magnitude"
            )
        self.relaxation.lp.forget_basis()
        self._restarted = True

    def _report(self, cuts: int, edges: int) -> None:
        work, objective = self.work, self.relaxation.objective
        seconds = work.control.elapsed
        work.on_round(
            Round(work.rounds, objective, self.bound, self.lightest, cuts, edges, seconds)
        )
