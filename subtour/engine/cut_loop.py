"""The cutting-plane loop: solve the LP, separate and price, until nothing is left to add."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from mincut.base.arrays import Ints, int_zeros
from mincut.base.interrupts import Control, ignore
from mincut.base.statuses import Status
from mincut.graph.adjacency import build_graph
from subtour.engine.constraints import Point, Rule, Separator
from subtour.engine.cuts.batch import NO_CUTS, Cuts, join_cuts
from subtour.engine.incumbent import Incumbent
from subtour.engine.records.rounds import Round
from subtour.engine.relaxation.core_lp import Formulation, Relaxation
from subtour.engine.relaxation.duals import Duals, Priced
from subtour.exceptions import SolverError
from subtour.statistics import Statistics
from subtour.tolerances import VIOLATION

_USUAL_GAP = 0.01  # in typical lengths for each node; a wider one is mostly the incumbent's fault
_RESOLUTION = 1e-9  # share of a typical length by which the LP's value may be off
_FEWEST_ROUNDS, _MOST_ROUNDS = 3, 20  # over which progress is judged, as one round's is erratic
_LONGEST_PRICING_WAIT = 8  # rounds; the wait doubles with each pricing that finds few columns
_FEW_COLUMNS = 10
# A ray proves infeasibility when its bound exceeds this share of its largest entry.
_RAY_MARGIN = 1e-9


class Tailing(NamedTuple):
    """Cutting ends once the last rounds, which found so many cuts, closed less of the gap."""

    share: float
    cuts: int = 0


class Cutting(NamedTuple):
    """How fractional points are cut off."""

    tiers: Sequence[Sequence[Separator]]  # each runs only if those before it find nothing
    tailing: Tailing | None = None  # None: until no cut is found


class CutLoop:
    """The loop at one node of the search tree. Its duals and its bound hold for that node only."""

    def __init__(
        self,
        relaxation: Relaxation[Any],
        formulation: Formulation,
        rules: Sequence[Rule],
        incumbent: Incumbent | None,
        statistics: Statistics,
        control: Control,
    ) -> None:
        """With no `incumbent`, only the LP's value is wanted."""
        self.relaxation = relaxation
        self.formulation = formulation
        self.rules = rules
        self.incumbent = incumbent
        self.statistics = statistics
        self.control = control
        self.on_round: Callable[[CutLoop, Round], object] = ignore
        self.on_pricing: Callable[[CutLoop, Priced], object] = ignore
        self.rounds = 0
        self.cutting = Cutting([])
        self.best: Priced | None = None  # the duals that prove the bound
        self.ray: Priced | None = None  # what proved the node infeasible
        self.unpriced: Duals | None = None  # the latest duals, until they are priced
        self.duals = Duals.of_potentials(np.zeros(0))  # the latest
        self.support = build_graph(0, [], [], [])
        self._first_round = 1  # of this run
        self._progress: list[tuple[float, int]] = []  # each round's LP value and number of cuts
        self._priced_at = 0
        self._pricing_wait = 2
        self._stalled = 0  # rounds in which only columns have entered
        self._has_restarted = False

    @property
    def bound(self) -> float:
        return self.best.bound if self.best else -math.inf

    @property
    def cutoff(self) -> float:
        return self.incumbent.cutoff if self.incumbent else math.inf

    def run(self, cutting: Cutting) -> Status:
        """Ends as infeasible, as stopped, or as optimal: cut off, or with nothing more to add."""
        self.begin(cutting)
        while (status := self.solve()) == Status.OPTIMAL:
            columns = self.price_if_due()
            with self.statistics.timed("separation"):
                cuts = self.separate(len(columns))
            if self.control.stopped:
                return self.end(Status.STOPPED)
            if cuts.number == 0 and self.unpriced is not None:
                columns = self.price()
            self.report(cuts, columns)
            if self.bound > self.cutoff:
                break
            if cuts.number or len(columns):
                self.extend(cuts, columns)
            elif not self.relaxation.refine(self.bound, self.cutoff):
                break
        return self.end(status)

    def begin(self, cutting: Cutting) -> None:
        self.cutting = cutting
        self._first_round = self.rounds + 1
        self._progress = []
        self._priced_at = self.rounds
        self._pricing_wait = 2

    def end(self, status: Status) -> Status:
        """After a stop, the last duals still prove a bound."""
        if status == Status.STOPPED and self.unpriced is not None:
            self.price()
        return status

    def solve(self) -> Status:
        """Solve the LP. It is infeasible only if it is so over all columns."""
        try:
            while True:
                with self.statistics.timed("lp"):
                    status = self.relaxation.solve(self.control)
                if status != Status.INFEASIBLE or self._proves_infeasible():
                    break
        except SolverError:
            self.on_pricing = ignore  # which would edit the LP
            self.end(Status.STOPPED)
            raise
        if status == Status.OPTIMAL:
            self.rounds += 1
            self.relaxation.age_cuts()
            self.support = self.relaxation.support()
            self.unpriced = self.duals = self.relaxation.duals()
        return status

    def separate(self, entering: int) -> Cuts:
        """`entering` is how many columns this round's pricing found."""
        relaxation = self.relaxation
        is_integer = relaxation.fractionality().max(initial=0) <= VIOLATION
        point = Point(self.support, is_integer, self.duals.cuts, self.rounds == self._first_round)
        cuts = join_cuts(rule.enforce(point) for rule in self.rules)
        if cuts.number or self.control.stopped:
            return cuts
        if is_integer and self.incumbent is not None:
            if not self.incumbent.offer(relaxation.integer_solution()):
                raise SolverError("HiGHS's integer solution fails our check")
            return NO_CUTS
        is_cut_off = relaxation.objective > self.cutoff + _RESOLUTION * relaxation.typical_length
        if is_cut_off or self._is_lagging(entering) or self._is_tailing_off():
            return NO_CUTS
        for tier in self.cutting.tiers:
            found = [cuts for separator in tier if (cuts := separator(point)).number]
            if found:
                cuts = found[0] if len(found) == 1 else join_cuts(found).distinct()
                break
        self._progress.append((relaxation.objective, cuts.number))
        return cuts

    def price_if_due(self) -> Ints:
        is_due = self.rounds >= self._priced_at + self._pricing_wait
        return self.price() if is_due else int_zeros(0)

    def price(self) -> Ints:
        """Price the latest duals, keep them if they prove the best bound, and name new columns."""
        assert self.unpriced is not None
        with self.statistics.timed("pricing"):
            priced = self.formulation.price(self.unpriced, self.relaxation, self._stalled)
            self.unpriced = None
            if priced.bound >= self.bound:
                self.best = priced
            self.on_pricing(self, priced)
        self._priced_at = self.rounds
        longer = min(2 * self._pricing_wait, _LONGEST_PRICING_WAIT)
        self._pricing_wait = longer if len(priced.improving) <= _FEW_COLUMNS else 1
        return priced.improving

    def restart(self) -> None:
        """The LP solver's answer does not hold up: try once more, from nothing."""
        if self._has_restarted:
            raise SolverError(
                "HiGHS's answer fails our check, also from a fresh basis; the lengths may span "
                "too many orders of magnitude"
            )
        self.relaxation.lp.forget_basis()
        self._has_restarted = True

    def _is_lagging(self, entering: int) -> bool:
        """If the bound is far below the LP's value, the cuts may only gain for want of columns."""
        is_early = len(self._progress) < _FEWEST_ROUNDS
        if self.cutting.tailing is None or is_early or entering <= _FEW_COLUMNS:
            return False
        return self.bound < self._progress[-_FEWEST_ROUNDS][0]

    def _is_tailing_off(self) -> bool:
        if (tailing := self.cutting.tailing) is None:
            return False
        supplied = [cuts for _, cuts in self._progress[-_MOST_ROUNDS:]]
        rounds = _FEWEST_ROUNDS
        while rounds < _MOST_ROUNDS and sum(supplied[-rounds:]) < tailing.cuts:
            rounds += 1
        recent = [value for value, _ in self._progress[-rounds:]] + [self.relaxation.objective]
        usual = _USUAL_GAP * self.support.size * self.relaxation.typical_length
        gap = max(min(self.cutoff - recent[-1], usual), math.ulp(0))
        return len(recent) > rounds and max(recent) - min(recent) <= tailing.share * gap

    def _proves_infeasible(self) -> bool:
        """Check the solver's ray over all columns, and add the columns that spoil it."""
        with self.statistics.timed("pricing"):
            priced = self.formulation.price(self.relaxation.duals(), self.relaxation, 0)
        if priced.bound > _RAY_MARGIN * np.abs(priced.duals.node).max():
            self.ray = priced
            return True
        self.extend(NO_CUTS, priced.improving)
        return False

    def extend(self, cuts: Cuts, columns: Ints) -> None:
        self._stalled = 0 if cuts.number else self._stalled + 1
        with self.statistics.timed("lp"):
            self.relaxation.drop_idle_cuts()
            added = self.relaxation.add_cuts(cuts)
            if len(columns):
                self.relaxation.add_columns(columns)
        if added or len(columns):
            self._has_restarted = False
        else:
            self.restart()

    def report(self, cuts: Cuts, columns: Ints) -> None:
        objective = self.relaxation.objective
        lightest = self.statistics.lightest_cut
        seconds = self.control.elapsed
        added = cuts.number, len(columns)
        self.on_round(self, Round(self.rounds, objective, self.bound, lightest, *added, seconds))
