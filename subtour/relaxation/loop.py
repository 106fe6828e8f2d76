"""The cutting-plane loop."""

import contextlib
import math
import time
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Generic

import numpy as np

from mincut.base.arrays import Ints, int_zeros
from mincut.base.interrupts import Control
from subtour.exceptions import SolverError
from subtour.relaxation.core_lp import LP, Relaxation
from subtour.relaxation.duals import Duals
from subtour.relaxation.initial_core import InitialCore
from subtour.relaxation.pricing import Priced, price
from subtour.relaxation.rounds import Round
from subtour.separation.cuts import Cuts, no_cuts, subtour_cuts
from subtour.separation.subtours import SOURCES, SubtourSeparator

_MOST_IDLE_SOLVES = 3  # then a cut leaves the LP, as every row slows a re-solve
_ROUNDS_PER_PRICING = 3  # pricing looks at all edges; it also runs when no cut is found
_DUALITY_GAP = 1e-7  # share of the LP's value that the proven bound may lack: HiGHS's tolerance
# A ray proves infeasibility when its bound exceeds this share of its largest entry.
_RAY_MARGIN = 1e-9
_LEAST_PROGRESS = 1e-6  # share of a typical length; a smaller rise of the LP's value may be noise


class Loop(Generic[LP]):
    def __init__(
        self,
        relaxation: Relaxation[LP],
        initial: InitialCore,
        subtours: SubtourSeparator,
        control: Control,
        on_round: Callable[[Round], object],
    ) -> None:
        self.relaxation, self.subtours = relaxation, subtours
        self.search, self.typical = initial.search, initial.typical
        self.control, self.on_round = control, on_round
        self.rounds = 0
        self.cuts_by_source = Counter(dict.fromkeys(SOURCES, 0))
        self.seconds = dict.fromkeys(("lp", "separation", "pricing"), 0.0)
        self.support = relaxation.core.subgraph([])
        self.lightest = math.nan
        self.best: Priced | None = None
        self.unpriced: Duals | None = Duals(initial.potential, no_cuts(), np.zeros(0))
        self._last_objective = -math.inf
        self._restarted = False

    def run(self) -> str:
        """Solve, separate and price. Returns "optimal", "infeasible" or "stopped"."""
        while (status := self.solve()) == "optimal":
            with self.timed("separation"):
                cuts = self.separate()
            if self.control.stopped:
                break
            pricing_due = cuts.number == 0 or self.rounds % _ROUNDS_PER_PRICING == 0
            edges = self.price().improving if pricing_due else int_zeros(0)
            self._report(cuts.number, len(edges))
            if self.is_settled():
                return "optimal"
            if cuts.number or len(edges):
                self._extend(cuts, edges)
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

    def is_settled(self) -> bool:
        """Whether the bound so far is all that is wanted."""
        return False

    def is_precise(self) -> bool:
        """Whether the proven bound has met the LP's value."""
        relaxation = self.relaxation
        size = np.abs(relaxation.core.weight * relaxation.solution.values).sum() + self.typical
        return (
            not relaxation.perturbation and self.bound >= relaxation.objective - _DUALITY_GAP * size
        )

    @property
    def bound(self) -> float:
        return self.best.bound if self.best else -math.inf

    @contextlib.contextmanager
    def timed(self, part: str) -> Iterator[None]:
        started = time.perf_counter()
        yield
        self.seconds[part] = self.seconds.get(part, 0.0) + time.perf_counter() - started

    def solve(self) -> str:
        """Solve the LP. It is "infeasible" only if it is so over all edges."""
        while True:
            with self.timed("lp"):
                status = self.relaxation.solve(self.control)
            if status != "infeasible" or self._proves_infeasible():
                break
        if status == "optimal":
            self.rounds += 1
            self.support, self.unpriced = self.relaxation.support(), self.relaxation.duals()
        return status

    def separate(self) -> Cuts:
        found = self.subtours.find(self.support)
        self.lightest = found.lightest
        self.cuts_by_source.update(found.counts())
        return subtour_cuts(found.sets)

    def price(self) -> Priced:
        """Price the latest duals, and keep them if they prove the best bound so far."""
        assert self.unpriced is not None
        with self.timed("pricing"):
            priced = price(self.unpriced, self.relaxation, self.search, self.typical)
        self.unpriced = None
        if priced.bound >= self.bound:
            self.best = priced
        return priced

    def _proves_infeasible(self) -> bool:
        """Check the solver's ray over all edges, and add the edges that spoil it."""
        with self.timed("pricing"):
            priced = price(self.relaxation.duals(), self.relaxation, self.search, self.typical)
        if priced.bound > _RAY_MARGIN * np.abs(priced.duals.node).max():
            return True
        self._extend(no_cuts(), priced.improving)
        return False

    def _extend(self, cuts: Cuts, edges: Ints) -> None:
        relaxation = self.relaxation
        with self.timed("lp"):
            # Dropping cuts only after progress rules out cycling.
            objective = relaxation.objective
            if objective > self._last_objective + _LEAST_PROGRESS * self.typical:
                relaxation.drop_cuts(relaxation.age >= _MOST_IDLE_SOLVES)
            self._last_objective = objective
            changed = relaxation.add_cuts(cuts) + len(edges)
            if len(edges):
                relaxation.add_edges(edges)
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
        objective, seconds = self.relaxation.objective, self.control.elapsed
        self.on_round(
            Round(self.rounds, objective, self.bound, self.lightest, cuts, edges, seconds)
        )
