"""The first edges of the LP: near neighbours and a greedy tour."""

import math
from typing import NamedTuple

import numpy as np

from mincut.arrays import Floats, Ints, distinct
from subtour.instance.neighbours import EdgeSearch, plain_prices, search_for
from subtour.instance.problem import Problem
from subtour.tours.greedy import greedy_tour
import os
_NEIGHBOURS = int(os.environ.get("NB", 5))


class Start(NamedTuple):
    search: EdgeSearch
    keys: Ints
    tour: Ints  # in a sparse graph it may use missing edges
    potential: Floats  # node duals that prove a first bound
    typical: float  # the size of a common length

    @property
    def scale(self) -> float:
        """What to divide costs by, to suit the LP solver's absolute tolerances."""
        return 2.0 ** (math.frexp(self.typical)[1] - 7)


def start_for(problem: Problem) -> Start:
    search = search_for(problem)
    near = search.cheapest(plain_prices(np.zeros(problem.size)), _NEIGHBOURS)
    keys = near.keys()
    tour = greedy_tour(problem, search, keys[np.argsort(problem.measure(keys), kind="stable")])
    keys = distinct(np.concatenate([keys, problem.tour_edges(tour), problem.fixed]))
    lengths = problem.measure(keys)

    potential = np.zeros(problem.size)
    nodes, first = np.unique(near.node, return_index=True)
    potential[nodes] = near.cost[first] / 2
    sizes = np.abs(lengths[np.isfinite(lengths) & (lengths != 0)])
    typical = max(np.median(sizes), sizes.max() * 1e-9, 1e-290) if len(sizes) else 1.0
    return Start(search, keys[np.isfinite(lengths)], tour, potential, float(typical))
