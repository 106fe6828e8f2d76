"""How the search learns of constraints that are too many to list: from rules and separators."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Flags
from mincut.graph.adjacency import Graph
from subtour.engine.cuts.batch import NO_CUTS, Cuts


class Point(NamedTuple):
    """A solution of the LP, or of a heuristic."""

    support: Graph  # the edges that it uses, with their values as weights
    is_integer: bool
    binding: Cuts = NO_CUTS  # the LP's cuts that have a dual value
    is_first: bool = False  # whether it begins a run of the cut loop


# Returns cuts that the point violates and that hold for all solutions. It may miss any.
Separator = Callable[[Point], Cuts]


class Rule(ABC):
    """A kind of constraint that every solution must obey; SCIP calls it a constraint handler."""

    @abstractmethod
    def enforce(self, point: Point) -> Cuts:
        """Called for every point. An integer one that breaks the rule must get a violated cut."""

    def separate(self, point: Point) -> Cuts:
        """A `Separator`, called for a fractional point unless the cuts have tailed off."""
        return NO_CUTS

    def rules_out(self, edges: Graph) -> Flags:
        """Which of these edges no solution uses. This only saves time: `enforce` has the say."""
        return np.zeros(len(edges.tail), bool)
