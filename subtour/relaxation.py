"""The LP over the core edges and the current cuts, in the terms of the TSP."""

from typing import Generic, TypeVar

import numpy as np

from mincut.arrays import Flags, Ints, int_zeros, locate
from mincut.graph import Graph, build_graph
from mincut.interrupts import Control
from subtour import rows
from subtour.duals import Duals
from subtour.instance.neighbours import edge_graph
from subtour.instance.problem import Problem
from subtour.lp.protocol import Columns, Entries, LinearProgram, Solution
from subtour.separation.cuts import Cuts, join_cuts, no_cuts
from subtour.separation.protocol import NOISE, VIOLATION

LP = TypeVar("LP", bound=LinearProgram)


class Relaxation(Generic[LP]):
    def __init__(self, problem: Problem, lp: LP, keys: Ints) -> None:
        self.problem, self.lp = problem, lp
        self.keys, self.core = int_zeros(0), edge_graph(problem, int_zeros(0))
        self.lower, self.upper = np.zeros(0), np.zeros(0)
        self.cuts = no_cuts()
        self.inside: Flags = np.zeros(0, bool)  # each set's form
        self.row_lower = np.zeros(0)
        self.fingerprints = int_zeros(0)
        self.age = int_zeros(0)  # for how many solves in a row each cut has been slack
        self.solution = Solution("stopped")
        self.add_edges(keys)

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
        self.lp.add_columns(Columns(added.tail, added.head, added.weight, lower, entries))
        self.keys = np.append(self.keys, keys)
        lengths = np.append(self.core.weight, added.weight)
        self.core = build_graph(size, *np.divmod(self.keys, size), lengths)
        self.lower = np.append(self.lower, lower)
        self.upper = np.append(self.upper, np.ones(len(keys)))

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
            slack = self.solution.activity[self.problem.size :] - self.row_lower
            self.age = np.where(slack > VIOLATION, self.age + 1, 0)
        return self.solution.status

    def support(self) -> Graph:
        values = self.solution.values
        return self.core._replace(weight=values).subgraph(np.flatnonzero(values > NOISE))

    def duals(self) -> Duals:
        """The last solve's duals, or its ray. Ask before changing the rows."""
        degree, cut = np.split(self.solution.duals, [self.problem.size])
        active = np.flatnonzero(cut > 0)
        cuts, inside = self.cuts.take(active), self.inside[(cut > 0)[self.cuts.owner]]
        node = rows.node_duals(cuts, inside, degree, cut[active])
        return Duals(node, cuts, cut[active], is_ray=self.solution.status == "infeasible")
