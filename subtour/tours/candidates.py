"""Which edges the local search may add."""

import numpy as np

from mincut.base.arrays import Floats, Ints, locate, offsets
from subtour.instance.lengths import longest
from subtour.instance.reduction import Problem
from subtour.tours.lin_kernighan import Neighbourhood

# A missing edge outweighs a tour, or this many longest edges: more would drown real gains.
_MOST_PENALTY_EDGES = 1000
_LEAST_GAIN_SHARE = 1e-13  # of the longest length, which is above the rounding error of a gain


def _by_node(size: int, keys: Ints, width: int) -> Ints:
    """The far ends of each node's first `width` edges; -1 pads."""
    ends = np.column_stack(np.divmod(keys, size))
    order = np.argsort(ends.ravel(), kind="stable")
    node, other = ends.ravel()[order], ends[:, ::-1].ravel()[order]
    rank = np.arange(len(node)) - offsets(np.bincount(node))[node]
    table = np.full((size, width), -1)
    table[node[rank < width], rank[rank < width]] = other[rank < width]
    return table


def neighbourhood_for(problem: Problem, keys: Ints, priority: Floats, width: int) -> Neighbourhood:
    """Each node's candidates are its `width` edges among `keys` of lowest priority."""
    size, ranked = problem.size, keys[np.argsort(priority, kind="stable")]
    candidate = _by_node(size, ranked[locate(problem.fixed, ranked) < 0], width)
    lengths = problem.lengths.between(np.repeat(np.arange(size), width), candidate.ravel().clip(0))
    lengths = np.where(candidate < 0, np.inf, lengths.reshape(size, width))

    reach = longest(problem.lengths) or 1.0
    penalty = 2 * reach * min(size, _MOST_PENALTY_EDGES)
    complete = problem.edges is None and not problem.lengths.pairs
    least_gain = _LEAST_GAIN_SHARE * (reach if complete else penalty)
    fixed = _by_node(size, problem.fixed, 2)
    return Neighbourhood(problem.lengths, candidate, lengths, fixed, penalty, least_gain)
