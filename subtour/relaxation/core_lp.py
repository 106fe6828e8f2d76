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
from subtour.relaxation.duals import Duals
from subtour.relaxation.initial_core import InitialCore
from subtour.separation.cuts import Cuts, join_cuts, no_cuts
from subtour.separation.tolerances import NOISE, VIOLATION

if TYPE_CHECKING:
    from subtour.lp.highs import HighsLP

LP = TypeVar("LP", bound=LinearProgram)

_TYPICAL_BITS = 7  # the solver sees a typical length as about 100
_PERTURBATION = 3e-5  # in the solver's units; its dual tolerance is 1e-7


class Relaxation(Generic[LP]):
    """The solver's costs differ from the lengths in three ways, all undone in `duals`.

    They are shifted by the starting potentials, so that the first basis is nearly optimal; scaled,
    to suit the solver's absolute tolerances; and, until `set_perturbed(False)`, perturbed in
    favour of a tour, so that among tied solutions the solver keeps to a well-connected one.
    """

    def __init__(self, problem: Problem, lp: LP, initial: InitialCore) -> None:
        self.problem, self.lp = problem, lp
        self.shift, self.favoured = initial.potential, np.sort(problem.tour_edges(initial.tour))
        self.scale = 2.0 ** (math.frexp(initial.typical)[1] - _TYPICAL_BITS)
        self.perturbation = _PERTURBATION * self.scale
        self.objective = math.nan
        self.keys, self.core = int_zeros(0), edge_graph(problem, int_zeros(0))
        self.lower, self.upper = np.zeros(0), np.zeros(0)
        self.cuts = no_cuts()
        self.inside: Flags = np.zeros(0, bool)  # each set's form
        self.row_lower = np.zeros(0)
        self.fingerprints = int_zeros(0)
        self.age = int_zeros(0)  # for how many solves in a row each cut has been idle
        self.solution = Solution("stopped")
        self.add_edges(initial.keys)

    def costs(self, keys: Ints, edges: Graph) -> Floats:
        noise = scrambled(keys) / 2.0**64 + 0.5 - (locate(self.favoured, keys) >= 0)
        shifted = edges.weight - self.shift[edges.tail] - self.shift[edges.head]
        return (shifted + self.perturbation * noise) / self.scale

    def set_perturbed(self, perturbed: bool) -> None:
        if perturbed != (self.perturbation > 0):
            self.perturbation = perturbed * _PERTURBATION * self.scale
            self.lp.set_costs(self.costs(self.keys, self.core))

    def add_edges(self, keys: Ints) -> None:
        size, added = self.problem.size, edge_graph(self.problem, keys)
        degree = Entries(added.start, added.edge, np.ones(len(added.edge)))
        cuts = rows.entries(self.cuts, self.inside, added)
        stacked = Entries(
            np.append(degree.start[:-1], cuts.start + degree.start[-1]),
            np.append(degree.other, cuts.other),
            np.append(degree.value, cuts.value),
        )
        lower = (locate(self.problem.fixed, keys) >= 0).astype(float)
        entries = stacked.transpose(len(keys))
        cost = self.costs(keys, added)
        self.lp.add_columns(Columns(added.tail, added.head, added.weight, cost, lower, entries))
        self.keys = np.append(self.keys, keys)
        lengths = np.append(self.core.weight, added.weight)
        self.core = build_graph(size, *np.divmod(self.keys, size), lengths)
        self.lower = np.append(self.lower, lower)
        self.upper = np.append(self.upper, np.ones(len(keys)))

    def drop_edges(self: "Relaxation[HighsLP]", dropped: Flags) -> None:
        kept = ~dropped
        self.lp.delete_columns(np.flatnonzero(dropped))
        self.keys, self.core = self.keys[kept], self.core.subgraph(kept)
        self.lower, self.upper = self.lower[kept], self.upper[kept]

    def add_cuts(self, cuts: Cuts) -> int:
        """Add those that are not in the LP already, and say how many that was."""
        fingerprints = cuts.fingerprints()
        new = locate(np.sort(self.fingerprints), fingerprints) < 0
        cuts = cuts if new.all() else cuts.take(new)
        if cuts.number:
            self.append_rows(cuts, rows.choose_forms(cuts, self.core), fingerprints[new])
        return cuts.number

    def append_rows(self, cuts: Cuts, inside: Flags, fingerprints: Ints) -> None:
        lower = rows.lower_bounds(cuts, inside)
        self.lp.add_rows(lower, rows.entries(cuts, inside, self.core))
        self.cuts, self.inside = join_cuts([self.cuts, cuts]), np.append(self.inside, inside)
        self.row_lower = np.append(self.row_lower, lower)
        self.fingerprints = np.append(self.fingerprints, fingerprints)
        self.age = np.append(self.age, int_zeros(cuts.number))

    def drop_cuts(self, dropped: Flags) -> None:
        if dropped.any():
            kept = ~dropped
            self.lp.delete_rows(self.problem.size + np.flatnonzero(dropped))
            self.inside, self.cuts = self.inside[kept[self.cuts.owner]], self.cuts.take(kept)
            self.row_lower, self.age = self.row_lower[kept], self.age[kept]
            self.fingerprints = self.fingerprints[kept]

    def solve(self, control: Control) -> str:
        self.solution = self.lp.solve(control)
        if self.solution.status == "optimal":
            self.objective = float((self.core.weight * self.solution.values).sum())
            cut_rows = slice(self.problem.size, None)
            idle = self.solution.activity[cut_rows] - self.row_lower > VIOLATION
            if (self.cuts.widths > 1).any():  # among combs, many rows stay tight to no effect
                idle = self.solution.duals[cut_rows] == 0
            self.age = np.where(idle & ~self.cuts.is_branch, self.age + 1, 0)
        return self.solution.status

    def support(self) -> Graph:
        values = self.solution.values
        return self.core._replace(weight=values).subgraph(np.flatnonzero(values > NOISE))

    def duals(self) -> Duals:
        """The last solve's duals, or its ray. Ask before changing the rows."""
        degree, cut = np.split(self.solution.duals * self.scale, [self.problem.size])
        active = np.flatnonzero(cut > 0)
        cuts, inside = self.cuts.take(active), self.inside[(cut > 0)[self.cuts.owner]]
        node = rows.node_duals(cuts, inside, degree, cut[active])
        is_ray = self.solution.status == "infeasible"
        return Duals(node if is_ray else node + self.shift, cuts, cut[active], is_ray)
