"""The solver's stronger cuts, for a caller whose solutions are tours."""

import numpy as np

from mincut.base.arrays import Ints
from mincut.graph.adjacency import Graph, merge_parallel
from subtour.separation.cuts import HANDLE, TOOTH, Cuts
from subtour.separation.inequalities.separators import COMB_SEPARATORS, InequalitySeparator
from subtour.workflows.cuts.borders import Borders
from subtour.workflows.cuts.requirement import Requirement


class CombFinder:
    """A tour by arcs is one by edges, and leaves a set half as often as it crosses it."""

    def __init__(self, requirement: Requirement, seed: int, threads: int, halt: Ints) -> None:
        self.per_edge = requirement.unit / 2
        self.separator = InequalitySeparator(seed, threads, halt, COMB_SEPARATORS)

    def find(self, support: Graph, known: Borders) -> Borders:
        """`known` are tightened, in case they are nearly violated."""
        edges = merge_parallel(support)
        edges = edges._replace(weight=edges.weight * 2 / edges.degree.mean())
        found = self.separator.find(edges, self._as_cuts(known))
        return Borders(
            found.start, found.sets, np.ones(found.sets.number), found.rhs * self.per_edge
        )

    def remember(self, useful: Borders) -> None:
        self.separator.remember(self._as_cuts(useful))

    def _as_cuts(self, borders: Borders) -> Cuts:
        combs = borders.take(borders.widths > 2)
        role = np.full(combs.sets.number, TOOTH)
        role[combs.start[:-1]] = HANDLE
        return Cuts(combs.start, combs.sets, np.ones_like(role), role, combs.rhs / self.per_edge)
