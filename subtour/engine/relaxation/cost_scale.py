"""How lengths become the solver's costs, so that its absolute tolerances fit what is at stake.

Node potentials are taken off, which changes all tours alike; the rest is capped, and scaled. Any
such costs give duals that prove a valid bound. A poor choice only leaves that bound short, and the
LP's own solution then shows a better one.
"""

import math
from typing import NamedTuple

from mincut.base.arrays import Floats
from mincut.graph.adjacency import Graph
from subtour.tolerances import NOISE

_TYPICAL_BITS = 7  # the solver sees a typical length as about 100
_CAP = 2.0**22  # typical lengths; a cost that large still leaves the others their digits
_HEADROOM = 4  # of a cap over the costs that must be exact, so that it is seldom raised twice
_CAP_IN_SOLUTIONS = 16  # a cap, in whole solutions; the duals stay about as small
# Typical lengths, in units of the accuracy wanted. The solver resolves 1e-9 of a typical length and
# is perturbed by 2e-7, so the first is too coarse, and the second has room for many edges' errors.
_COARSE, _FINE = 2.0**26, 2.0**16


class CostScale(NamedTuple):
    """One such change of the lengths."""

    shift: Floats  # the potentials
    typical: float  # the size of a common length once they are off
    cap: float

    @classmethod
    def first(cls, shift: Floats, typical: float) -> "CostScale":
        return cls(shift, typical, _CAP * typical)

    @property
    def unit(self) -> float:
        """The length that the solver sees as 1."""
        return 2.0 ** (math.frexp(self.typical)[1] - _TYPICAL_BITS)

    def shifted(self, edges: Graph) -> Floats:
        return edges.weight - self.shift[edges.tail] - self.shift[edges.head]

    def uncapped(self, needed: float) -> "CostScale":
        cap = _HEADROOM * needed
        return CostScale(self.shift, max(self.typical, cap / _CAP), cap)

    def is_coarse(self, accuracy: float) -> bool:
        return self.typical > _COARSE * accuracy

    @classmethod
    def fitted(cls, shift: Floats, accuracy: float, size: float) -> "CostScale":
        """For solutions of about this size."""
        typical = _FINE * accuracy
        return cls(shift, typical, min(_CAP * typical, _CAP_IN_SOLUTIONS * size))


def needed_cap(costs: Floats, values: Floats, lower: Floats, upper: Floats) -> float:
    """The least cap that leaves a solution optimal: dear columns unused, and cheap ones full."""
    can_fall, can_rise = values > lower + NOISE, values < upper - NOISE
    return float(max(costs[can_fall].max(initial=0), -costs[can_rise].min(initial=0)))
