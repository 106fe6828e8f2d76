"""The cutting-plane loop."""

import contextlib
import math
import time
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Generic

import numpy as np

from mincut.graph import Graph
from mincut.interrupts import Control
from subtour.duals import Duals
from subtour.lp.protocol import SolverError
from subtour.pricing import Priced, price
from subtour.relaxation import LP, Relaxation
from subtour.results import Round
from subtour.separation.cuts import Cuts, no_cuts, subtour_cuts
from subtour.separation.subtours import SOURCES, SubtourSeparator
from subtour.start import Start
import os
_MAX_AGE = int(os.environ.get("AGE", 3))
_PRICE_EVERY = int(os.environ.get("PE", 3))
# A ray proves infeasibility when its bound exceeds this share of its largest entry.
_RAY_MARGIN = 1e-9


class Loop(Generic[LP]):
    """Solve, separate and price, until no cut is violated and no edge is missing."""

    def __init__(
        self,
        relaxation: Relaxation[LP],
        start: Start,
        subtours: SubtourSeparator,
        control: Control,
        on_round: Callable[[Round], object],
    ) -> None:
        self.relaxation, self.subtours = relaxation, subtours
        self.search, self.typical = start.search, start.typical
        self.control, self.on_round = control, on_round
        self.rounds = 0
        self.cuts_by_source = Counter(dict.fromkeys(SOURCES, 0))
        self.seconds = dict.fromkeys(("lp", "separation", "pricing"), 0.0)
        self.support: Graph | None = None
        self.lightest = math.nan
        self.best: Priced | None = None
        self.unpriced: Duals | None = Duals(start.potential, no_cuts(), np.zeros(0))
        self._purged_at = -math.inf
        self._restarted = False

    def run(self) -> str:
        """Returns "optimal", "infeasible" or "stopped"."""
        while (status := self._solve()) != "stopped":
            if status == "infeasible":
                if self._proves_infeasible():
                    return "infeasible"
                continue
            cuts = self._separate()
            if self.control.stopped:
                break
            due = cuts.number == 0 or self.rounds % _PRICE_EVERY == 0
            edges = self.price().improving if due else self.relaxation.keys[:0]
            self._report(cuts.number, len(edges))
            if cuts.number == 0 and len(edges) == 0:
                return "optimal"
            self._extend(cuts, edges)
        if self.unpriced is not None:
            self.price()
        return "stopped"

    @property
    def bound(self) -> float:
        return self.best.bound if self.best else -math.inf

    @contextlib.contextmanager
    def timed(self, part: str) -> Iterator[None]:
        started = time.perf_counter()
        yield
        self.seconds[part] = self.seconds.get(part, 0.0) + time.perf_counter() - started

    def _solve(self) -> str:
        with self.timed("lp"):
            status = self.relaxation.solve(self.control)
            if status == "optimal":
                self.rounds += 1
                self.support, self.unpriced = self.relaxation.support(), self.relaxation.duals()
        return status

    def _separate(self) -> Cuts:
        assert self.support is not None
        with self.timed("separation"):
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

    def _extend(self, cuts: Cuts, edges: np.ndarray) -> None:
        relaxation = self.relaxation
        with self.timed("lp"):
            # Dropping cuts only after progress rules out cycling.
            objective = relaxation.solution.objective
            if objective > self._purged_at + 1e-6 * self.typical:
                relaxation.drop_cuts(relaxation.age >= _MAX_AGE)
            self._purged_at = objective
            changed = relaxation.add_cuts(cuts) + len(edges)
            if len(edges):
                relaxation.add_edges(edges)
        if not changed:
            if self._restarted:
                raise SolverError("HiGHS's answer fails our check, also from a fresh basis")
            relaxation.lp.forget_basis()
        self._restarted = not changed

    def _report(self, cuts: int, edges: int) -> None:
        objective, seconds = self.relaxation.solution.objective, self.control.elapsed
        self.on_round(Round(self.rounds, objective, self.bound, self.lightest, cuts, edges, seconds))
