"""Improving one tour with the parts in which another is shorter (partition crossover)."""

import numpy as np

from mincut.base.arrays import Ints, sums
from mincut.graph.adjacency import components
from subtour.tsp.greedy import tour_of_edges
from subtour.tsp.reduction import Problem


def merge_tours(problem: Problem, tour: Ints, other: Ints, halt: Ints) -> Ints:
    """Both tours must be valid. The result is no longer than the shorter one."""
    tour, other = sorted([tour, other], key=problem.tour_length)
    size = problem.size
    own, offered = problem.tour_edges(tour), problem.tour_edges(other)
    removed, added = np.setdiff1d(own, offered, True), np.setdiff1d(offered, own, True)
    count, part = components(size, *np.divmod(np.append(removed, added), size))
    gain = sums(part[removed // size], problem.measure(removed), count)
    gain -= sums(part[added // size], problem.measure(added), count)

    # Swapping a whole part keeps every degree at 2, but may split the tour.
    pool = np.append(own, added)
    tail, head = np.divmod(pool, size)
    differs = np.isin(pool, np.append(removed, added))
    used = np.arange(len(pool)) < size
    for index in np.argsort(-gain)[: np.count_nonzero(gain > 0)]:
        if halt[0]:
            break
        swapped = used ^ (differs & (part[tail] == index))
        if components(size, tail[swapped], head[swapped])[0] == 1:
            used = swapped
    return tour_of_edges(size, pool[used])
