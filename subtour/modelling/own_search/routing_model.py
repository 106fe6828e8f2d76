"""A caller's MIP as plain data that workers can get, and what its solutions are worth."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mincut.base.arrays import Flags, Floats, Ints, ints, is_whole, locate
from mincut.graph.adjacency import Graph
from subtour.engine.relaxation.matrix_lp import Mip
from subtour.instance.given_lengths import sparse_lengths
from subtour.instance.lengths import MATRIX, Lengths
from subtour.instance.model import assemble
from subtour.modelling.edges.degrees import Degrees
from subtour.routing.rules.connectivity import Connectivity
from subtour.tsp.reduction import Problem, reduce_instance

_FEASIBLE = 1e-6  # by which a row may be off, in the solver's units
_SAME_VALUE, _SAME_SHARE = 1e-6, 1e-12  # between objectives; a cost that all pay can be huge
_BOUND_ERROR = 1e-7  # relative; an LP's value may be so much too high


@dataclass(frozen=True, eq=False)
class RoutingModel:
    """It is an `Objective`, whose solutions are the values of all columns."""

    mip: Mip
    scale: float  # the solver's costs over the model's
    requirement: Connectivity
    degrees: Degrees
    mirrored: bool  # whether the arcs are tied to their reverses
    is_tour: bool  # whether every solution is a tour
    gap: float  # at which its search may end

    @property
    def graph(self) -> Graph:
        return self.mip.edges.network.edges

    @property
    def is_integral(self) -> bool:
        return self._step > 0

    def value(self, solution: Floats) -> float:
        totals = self.mip.matrix @ solution
        excess = np.maximum(self.mip.row_lower - totals, totals - self.mip.row_upper).max(initial=0)
        return float(self.mip.cost @ solution) if excess <= _FEASIBLE else math.inf

    def support(self, solution: Floats) -> Graph:
        return self.mip.edges.support(solution)

    def cutoff(self, value: float) -> float:
        by_step = self._step - _SAME_VALUE - _BOUND_ERROR * abs(value)
        same = min(_SAME_VALUE + _SAME_SHARE * abs(value), self._step / 2 or math.inf)
        return value - max(by_step, same)

    def round_up(self, bound: float) -> float:
        """An LP's value is not exact enough for that."""
        return bound

    def edges_between(self, tail: Ints, head: Ints) -> Ints:
        """The edge for each pair in this order, or -1."""
        keys, edges = self._by_key
        return np.append(edges, -1)[locate(keys, tail * self.graph.size + head)]

    def ways_along(self, tail: Ints, head: Ints) -> list[Ints]:
        """How often each edge is used to take these steps; for arcs, either way round."""
        there, back = self.edges_between(tail, head), self.edges_between(head, tail)
        if self.mirrored:
            ways = [np.append(there, back)]
        elif self.requirement.directed:
            ways = [there, back]
        else:
            ways = [np.where(there < 0, back, there)]
        return [np.bincount(way, minlength=len(self.graph.tail)) for way in ways if way.min() >= 0]

    def tour_problem(self, lengths: Floats, fixed: Ints) -> Problem:
        """Tours with these edges' lengths. Arcs that are as long both ways become edges."""
        size, tail, head = self.graph[:3]
        back = np.append(lengths, np.inf)[self.edges_between(head, tail)]
        directed = self.requirement.directed and not np.array_equal(lengths, back)
        fixed_edges = zip(tail[fixed].tolist(), head[fixed].tolist(), strict=True)
        if not directed:
            lengths = np.minimum(lengths, back)
        present = np.isfinite(lengths)
        given = _lengths(size, tail[present], head[present], lengths[present], directed)
        return reduce_instance(assemble(given, None, list(fixed_edges), "", directed=directed))

    @cached_property
    def is_even(self) -> Flags:
        """The nodes at which every solution has an even number of edges."""
        leaving, entering, surplus = (totals.fixed for totals in self.degrees)
        if self.requirement.directed:
            return ((leaving + entering) % 2 == 0) | (surplus == 0)
        return leaving % 2 == 0

    @cached_property
    def _step(self) -> float:
        """What the values of all solutions differ by multiples of, or 0."""
        mip = self.mip
        paid = (mip.cost != 0) & (mip.lower < mip.upper)
        costs = np.abs(mip.cost[paid]) / self.scale
        if mip.integer[paid].all() and is_whole(costs) and costs.max(initial=0) < 2**53:
            return self.scale * float(np.gcd.reduce(ints(costs)))
        return 0.0

    @cached_property
    def _by_key(self) -> tuple[Ints, Ints]:
        keys = self.graph.tail * self.graph.size + self.graph.head
        order = np.argsort(keys, kind="stable")
        return keys[order], order


def _lengths(size: int, tail: Ints, head: Ints, lengths: Floats, directed: bool) -> Lengths:
    """A matrix if no pair is missing, as that is quicker to search."""
    if 2 * len(tail) >= size * (size - 1):
        table = np.full((size, size), np.inf)
        table[tail, head] = lengths
        if not directed:
            table[head, tail] = lengths
        np.fill_diagonal(table, 0)
        if np.isfinite(table).all():
            return Lengths(MATRIX, table, size)
    return sparse_lengths(size, tail, head, lengths, directed)
