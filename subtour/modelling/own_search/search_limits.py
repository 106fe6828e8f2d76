"""When our search gives a caller's model up, and leaves it to HiGHS."""

import math
from dataclasses import dataclass

from subtour.engine.tree import Search

_LEAST_RISE = 1e-7  # of the bound, in the solver's units


@dataclass
class NodeLimits:
    """Says between nodes whether one search is past them."""

    nodes: float = math.inf
    idle_nodes: float = math.inf  # over which the bound did not rise
    gap: float = 0.0  # relative; within it, `nodes` does not count
    _risen_to: float = -math.inf
    _risen_at: int = 0

    def are_passed(self, search: Search) -> bool:
        bound, nodes = search.bound, search.state.nodes
        if bound > self._risen_to + _LEAST_RISE:
            self._risen_to = bound
            self._risen_at = nodes
        is_close = search.incumbent.value - bound < self.gap * abs(bound)
        is_idle = nodes >= self._risen_at + self.idle_nodes
        return is_idle or (nodes >= self.nodes and not is_close)
