"""The LP over the core edges and the current cuts, in the terms of the TSP."""

import math
from typing import TYPE_CHECKING, Generic, TypeVar

import numpy as np

from mincut.base.arrays import Flags, Floats, Ints, int_zeros, locate
from mincut.base.interrupts import Control
from mincut.graph.adjacency import Graph, build_graph
from mincut.graph.sets import scrambled
from subtour.instance.geometry.edge_search import edge_graph
from subtour.instance.reduction import Problem
from subtour.lp.protocol import Columns, Entries, LinearProgram, Solution
from subtour.relaxation import rows
from subtour.relaxation.cost_scale import CostScale
from subtour.relaxation.duals import Duals, rounding_error
from subtour.relaxation.initial_core import InitialCore
from subtour.separation.cuts import NO_CUTS, Cuts, join_cuts
from subtour.separation.tolerances import FLOAT_TOLERANCE, NOISE, VIOLATION

if TYPE_CHECKING:
    from subtour.lp.highs import HighsLP

LP = TypeVar("LP", bound=LinearProgram)

_PERTURBATION = 3e-5  # in the solver's units; its dual tolerance is 1e-7
_MOST_IDLE_SOLVES = 3  # then a cut leaves the LP, as every row slows a re-solve
_FEWEST_DROPPED = 40  # at once; fewer rows cost less than taking them out does
_LEAST_PROGRESS = 1e-6  # share of a typical length; a smaller rise of the LP's value may be noise
_DUALITY_GAP = 1e-7  # share of the LP's value that the proven bound may lack: HiGHS's tolerance


class Relaxation(Generic[LP]):
    """The solver's costs differ from the lengths by a `CostScale`, which `duals` undoes.

    Until `set_perturbed(False)` they are also perturbed in favour of a tour, so that among tied
    solutions the solver keeps to a well-connected one.
    """

    def __init__(
        self, problem: Problem, lp: LP, initial: InitialCore, scale: CostScale | None = None
    ) -> None:
        self.problem, self.lp = problem, lp
        self.favoured = np.sort(problem.tour_edges(initial.tour))
        self.scale = scale or CostScale.first(initial.potential, initial.typical)
        self.perturbed = True
        self.objective, self._earlier_objective = math.nan, -math.inf
        self.keys, self.core = int_zeros(0), edge_graph(problem, int_zeros(0))
        self.lower, self.upper = np.zeros(0), np.zeros(0)
        self.cuts = NO_CUTS
        self.shifts = Entries(int_zeros(1), int_zeros(0), np.zeros(0))
        self.row_lower = np.zeros(0)
        self.fingerprints = int_zeros(0)
        self.age = int_zeros(0)  # for how many solves in a row each cut has been idle
        self.solution = Solution("stopped")
        self._dearest = 0.0  # no cost that the solver was given was larger before it was capped
        self.add_edges(initial.keys)

    @property
    def perturbation(self) -> float:
        return self.perturbed * _PERTURBATION * self.scale.unit

    def costs(self, keys: Ints, edges: Graph) -> Floats:
        noise = scrambled(keys) / 2.0**64 + 0.5 - (locate(self.favoured, keys) >= 0)
        shifted = self.scale.shifted(edges)
        self._dearest = max(self._dearest, np.abs(shifted).max(initial=0))
        capped = shifted.clip(-self.scale.cap, self.scale.cap)
        return (capped + self.perturbation * noise) / self.scale.unit

    def set_perturbed(self, perturbed: bool) -> None:
        if perturbed != self.perturbed:
            self.perturbed = perturbed
            self._rescale(self.scale)

    def _rescale(self, scale: CostScale) -> None:
        self.scale = scale
        self.lp.set_costs(self.costs(self.keys, self.core))

    def _needed_cap(self, scale: CostScale) -> float:
        values = self.solution.values
        return scale.needed(self.core, values > self.lower + NOISE, values < self.upper - NOISE)

    @property
    def _size(self) -> float:
        """What tolerances are shares of: the LP's value, or a length if that is about 0."""
        lengths = np.abs(self.core.weight[self.core.weight != 0])
        return max(abs(self.objective), lengths.min() if len(lengths) else self.scale.typical)

    def is_met_by(self, bound: float) -> bool:
        """Whether a bound is the LP's value, as far as tolerance and rounding let it be."""
        longest = np.abs(self.core.weight[self.solution.values > NOISE]).max(initial=0)
        rounding = rounding_error(self.problem.size, longest)
        return bound >= self.objective - _DUALITY_GAP * self._size - rounding

    def refit(self, bound: float) -> bool:
        """Change the costs' scale if it is too coarse for this solution, or `bound` falls short."""
        size = self._size
        accuracy = min(FLOAT_TOLERANCE * size, 1.0 if self.problem.integral else math.inf)
        if not self.scale.is_coarse(accuracy) and (self.perturbed or self.is_met_by(bound)):
            return False
        # Where the lengths serve as they are, potentials could only bring large numbers in.
        for shift in (np.zeros(self.problem.size), self.duals().node):
            scale = CostScale.fitted(shift, accuracy, size)
            if (needed := self._needed_cap(scale)) <= scale.cap:
                break
        else:
            scale = scale.uncapped(needed)
        if self.perturbed and scale.is_coarse(accuracy) and 2 * scale.typical > self.scale.typical:
            return False
        self._rescale(scale)
        return True

    def add_edges(self, keys: Ints) -> None:
        size, added = self.problem.size, edge_graph(self.problem, keys)
        degree = Entries(added.start, added.edge, np.ones(len(added.edge)))
        stacked = degree.followed_by(rows.entries(self.cuts, self.shifts, added))
        lower = (locate(self.problem.fixed, keys) >= 0).astype(float)
        entries = stacked.transpose(len(keys))
        cost = self.costs(keys, added)
        self.lp.add_columns(Columns(added.tail, added.head, added.weight, cost, lower, entries))
        self.keys = np.concatenate([self.keys, keys])
        lengths = np.concatenate([self.core.weight, added.weight])
        self.core = build_graph(size, *np.divmod(self.keys, size), lengths)
        self.lower = np.concatenate([self.lower, lower])
        self.upper = np.concatenate([self.upper, np.ones(len(keys))])

    def drop_edges(self: "Relaxation[HighsLP]", dropped: Flags) -> None:
        kept = ~dropped
        self.lp.delete_columns(np.flatnonzero(dropped))
        self.keys, self.core = self.keys[kept], self.core.subgraph(kept)
        self.lower, self.upper = self.lower[kept], self.upper[kept]
        self.solution = self.solution._replace(values=self.solution.values[kept])

    def add_cuts(self, cuts: Cuts) -> int:
        """Add those that are not in the LP already, and say how many that was."""
        if cuts.number == 0:
            return 0
        fingerprints = cuts.fingerprints()
        new = locate(np.sort(self.fingerprints), fingerprints) < 0
        cuts = cuts if new.all() else cuts.take(new)
        if cuts.number:
            self.append_rows(cuts, fingerprints[new])
            # Most combs and the like never bind. They go if the first solve has no use for them.
            self.age[-cuts.number :] = (_MOST_IDLE_SOLVES - 1) * (cuts.widths > 1)
        return cuts.number

    def append_rows(self, cuts: Cuts, fingerprints: Ints) -> None:
        written = rows.short_rows(cuts, self.core)
        lower = rows.lower_bounds(cuts, written.shifts)
        self.lp.add_rows(lower, written.entries)
        self.cuts = join_cuts([self.cuts, cuts])
        self.shifts = self.shifts.followed_by(written.shifts)
        self.row_lower = np.concatenate([self.row_lower, lower])
        self.fingerprints = np.concatenate([self.fingerprints, fingerprints])
        self.age = np.concatenate([self.age, int_zeros(cuts.number)])

    def drop_cuts(self, dropped: Flags) -> None:
        if dropped.any():
            kept = ~dropped
            self.lp.delete_rows(self.problem.size + np.flatnonzero(dropped))
            self.shifts, self.cuts = self.shifts.take(kept), self.cuts.take(kept)
            self.row_lower, self.age = self.row_lower[kept], self.age[kept]
            self.fingerprints = self.fingerprints[kept]

    def drop_idle_cuts(self) -> None:
        """Only after progress, which rules out cycling."""
        if self.objective > self._earlier_objective + _LEAST_PROGRESS * self.scale.typical:
            idle = self.age >= _MOST_IDLE_SOLVES
            if np.count_nonzero(idle) >= _FEWEST_DROPPED:
                self.drop_cuts(idle)
        self._earlier_objective = self.objective

    def solve(self, control: Control) -> str:
        self.solution = self.lp.solve(control)
        while (
            self.solution.status == "optimal"
            and self._dearest > self.scale.cap
            and (needed := self._needed_cap(self.scale)) > self.scale.cap
        ):
            self._rescale(self.scale.uncapped(needed))
            self.solution = self.lp.solve(control)
        if self.solution.status == "optimal":
            values = self.solution.values
            counted = (values > NOISE) | (self.core.weight < self.scale.cap)
            self.objective = float((self.core.weight * values * counted).sum())
            cut_rows = slice(self.problem.size, None)
            if self.cuts.sets.number > self.cuts.number:  # among combs, many rows are tight in vain
                idle = self.solution.duals[cut_rows] == 0
            else:
                idle = self.solution.activity[cut_rows] - self.row_lower > VIOLATION
            self.age = (self.age + 1) * (idle & ~self.cuts.is_branch)
        return self.solution.status

    def support(self) -> Graph:
        core, used = self.core, (self.solution.values > NOISE).nonzero()[0]
        return build_graph(core.size, core.tail[used], core.head[used], self.solution.values[used])

    def duals(self) -> Duals:
        """The last solve's duals, or its ray. Ask before changing the rows."""
        duals, size = self.solution.duals * self.scale.unit, self.problem.size
        cut = np.maximum(duals[size:], 0)
        active = cut.nonzero()[0]
        cuts, node = self.cuts.take(active), rows.node_duals(self.shifts, duals[:size], cut)
        is_ray = self.solution.status == "infeasible"
        return Duals(node if is_ray else node + self.scale.shift, cuts, cut[active], is_ray)
