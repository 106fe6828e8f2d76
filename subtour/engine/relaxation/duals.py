"""Dual values, and the bound that they prove.

For any node duals y and cut duals z >= 0, no tour is shorter than

    2 sum(y) + sum(z * rhs) + the sum over all edges of min(lower * r, upper * r),

where r is an edge's reduced cost, and lower and upper are the bounds of its variable. Nothing
here trusts the LP solver: poor duals give a weak bound, never a wrong one.
"""

import math
from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Floats, Ints, is_whole, sums
from mincut.graph.adjacency import Graph
from mincut.graph.sets import Sets
from subtour.engine.cuts.batch import NO_CUTS, Cuts
from subtour.engine.cuts.coefficients import combined

# Duals are rounded to this many bits below their largest sum, so that doubles add them exactly.
_DUAL_BITS = 48


def rounding_error(nodes: int, largest: float) -> float:
    """How much of a bound the rounding of duals of up to this size may cost."""
    return 2.0 ** (3 - _DUAL_BITS) * nodes * largest


def _floored(lengths: Floats, grid: float) -> Floats:
    """Whole numbers are on any grid up to 1 already, and a remainder is slow to take."""
    return lengths if grid <= 1 and is_whole(lengths) else lengths - lengths % grid


class Tolls(NamedTuple):
    """Prices on nodes and on the borders of sets."""

    potential: Floats  # (nodes,) minus infinity rules a node out
    sets: Sets
    toll: Floats  # (sets,)
    length_factor: float = 1.0  # 0 prices a ray, to which lengths do not matter

    def node_prices(self) -> Floats:
        """Each node's potential, plus the tolls of the sets that hold it."""
        sets = self.sets
        return self.potential + sums(sets.nodes, self.toll[sets.owner], len(self.potential))


class Duals(NamedTuple):
    """The values of an LP's own rows, and of its binding cuts."""

    node: Floats  # of the degree equations; for a general LP, see `matrix_lp.py`
    cuts: Cuts
    cut: Floats
    is_ray: bool = False  # a ray proves infeasibility if its bound, with no lengths, is positive

    @classmethod
    def of_potentials(cls, node: Floats) -> "Duals":
        return cls(node, NO_CUTS, np.zeros(0))

    def tolls(self) -> Tolls:
        toll = self.cut[self.cuts.owner] * self.cuts.weight
        return Tolls(self.node, self.cuts.sets, toll, float(not self.is_ray))

    def costs(self, edges: Graph) -> Floats:
        cost = float(not self.is_ray) * edges.weight
        cost -= self.node[edges.tail] + self.node[edges.head]
        return cost - combined(self.cuts, self.cut, edges)

    def grid(self, longest: float) -> float:
        """A power of two whose multiples hold every sum that a reduced cost needs.

        `longest` bounds the size of the lengths that are negative or must be used.
        """
        sets = self.cuts.sets
        around = sums(sets.nodes, np.abs(self.tolls().toll).repeat(sets.sizes), len(self.node))
        largest = float((np.abs(self.node) + around).max(initial=longest))
        return 2.0 ** max(math.frexp(largest or 1.0)[1] - _DUAL_BITS, -1000)

    def snapped(self, grid: float) -> "Duals":
        node, cut = np.rint(self.node / grid) * grid, np.rint(self.cut / grid) * grid
        return self._replace(node=node, cut=cut)

    def reduced_costs(self, edges: Graph, grid: float) -> Floats:
        """Exact for snapped duals, as lengths are rounded down to the grid."""
        return self.costs(edges._replace(weight=_floored(edges.weight, grid)))

    def value(self, edge_terms: Floats) -> float:
        """The bound, summed exactly and rounded down."""
        # A product could round, so a cut's dual is listed once for each unit of its right side.
        cut_terms = np.repeat(np.sign(self.cuts.rhs) * self.cut, np.abs(self.cuts.rhs).astype(int))
        terms = np.concatenate([2 * self.node, cut_terms, edge_terms[edge_terms != 0]]).tolist()
        total = math.fsum(terms)
        return math.nextafter(total, -math.inf) if math.fsum([*terms, -total]) < 0 else total


class Priced(NamedTuple):
    """Duals that have been held to all columns."""

    bound: float  # valid over every column that has not been eliminated
    duals: Duals  # exactly those that prove it
    improving: Ints  # the keys of columns to add
    grid: float  # reduced costs are exact to about this much
