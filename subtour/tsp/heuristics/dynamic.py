"""The dynamic programme of Bellman, Held and Karp, quicker than branching on a few cities."""

import numpy as np

from mincut.base.arrays import Floats, Ints, int_zeros
from mincut.base.jit import helper, kernel
from subtour.tsp.reduction import Problem


def is_exact(problem: Problem) -> bool:
    """Whether the problem's sums are exact or free of cancelling."""
    return problem.integral or problem.floor >= 0


def shortest_tour(problem: Problem) -> Ints | None:
    stops = problem.stops
    tail, head = problem.fixed_steps.T
    matrix = problem.matrix(np.arange(stops))
    tied = int_zeros(stops)
    if problem.lengths.pairs:
        for start, end in zip(tail, head, strict=True):
            matrix[start, np.arange(stops) != end] = np.inf
    else:
        np.bitwise_or.at(tied, np.append(tail, head), 1 << np.append(head, tail))
    tour = int_zeros(stops)
    shortest = np.empty((1 << (stops - 1), stops))
    return problem.nodes_of(tour) if _shortest_tour(matrix, tied, shortest, tour) < np.inf else None


@helper
def _best_step(
    matrix: Floats, tied: Ints, shortest: Floats, seen: int, stop: int
) -> tuple[float, int]:
    """The shortest path from the last stop through those `seen` to `stop`, and the one before.

    `tied` has each stop's fixed neighbours. Those that the path has must come just before it.
    """
    home = len(tied) - 1
    due = tied[stop] & seen
    best = np.inf if seen else matrix[home, stop]
    before = home
    if seen and tied[stop] >> home & 1 and (seen | 1 << stop) + 1 < len(shortest):
        return np.inf, home
    for other in range(home):
        if seen >> other & 1 and (stop == home or due & ~(1 << other) == 0):
            length = shortest[seen, other] + matrix[other, stop]
            if length < best:
                best, before = length, other
    return best, before


@kernel
def _shortest_tour(matrix: Floats, tied: Ints, shortest: Floats, tour: Ints) -> float:
    home = len(tied) - 1
    for seen in range(1, len(shortest)):
        for stop in range(home):
            if seen >> stop & 1:
                shortest[seen, stop] = _best_step(matrix, tied, shortest, seen ^ 1 << stop, stop)[0]
    seen = len(shortest) - 1
    tour[home] = home
    length = _best_step(matrix, tied, shortest, seen, home)[0]
    for place in range(home if length < np.inf else 0, 0, -1):
        tour[place - 1] = _best_step(matrix, tied, shortest, seen, tour[place])[1]
        seen ^= 1 << tour[place - 1]
    return length
