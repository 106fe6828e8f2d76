"""Candidate lists: the edges that the local search may add."""

import math

import numpy as np

from mincut.base.arrays import Floats, Ints, locate, ranges
from mincut.graph.adjacency import build_graph
from subtour.tsp.heuristics.lin_kernighan import Neighbourhood
from subtour.tsp.reduction import Problem

# A missing edge costs more than a tour, up to this many longest edges; more would round gains off.
_MOST_PENALTY_EDGES = 1000
_LEAST_GAIN_SHARE = 1e-13  # of the longest length, which is above the rounding error of a gain
_POTENTIAL_BITS = 40  # below the longest length, which leaves doubles room for a chain's sum


def _by_node(size: int, keys: Ints, width: int) -> Ints:
    """The far ends of each node's first `width` edges; -1 pads."""
    graph = build_graph(size, *np.divmod(keys, size), keys)
    table = np.full((size, width), -1)
    counts = np.diff(graph.start).clip(max=width)
    table[np.arange(width) < counts[:, None]] = graph.neighbour[ranges(graph.start[:-1], counts)]
    return table


def neighbourhood_for(problem: Problem, keys: Ints, priority: Floats, width: int) -> Neighbourhood:
    """Each node's candidates are its `width` edges among `keys` of lowest priority."""
    size = problem.size
    ranked = keys[np.argsort(priority, kind="stable")]
    candidate = _by_node(size, ranked[locate(problem.fixed, ranked) < 0], width)
    lengths = problem.lengths.between(np.repeat(np.arange(size), width), candidate.ravel().clip(0))
    lengths = np.where(candidate < 0, np.inf, lengths.reshape(size, width))

    longest = problem.longest or 1.0
    penalty = 2 * longest * min(size, _MOST_PENALTY_EDGES)
    complete = not (problem.has_missing_edges or problem.lengths.pairs)
    least_gain = _LEAST_GAIN_SHARE * (longest if complete else penalty)
    fixed = _by_node(size if len(problem.fixed) else 0, problem.fixed, 2)
    potential = np.zeros(size)
    return Neighbourhood(problem.lengths, candidate, lengths, fixed, penalty, least_gain, potential)


def with_potentials(
    problem: Problem, nearby: Neighbourhood, potential: Floats, width: int
) -> Neighbourhood:
    """The first `width` candidates, with potentials rounded so that integer lengths stay exact."""
    longest = problem.longest or 1.0
    grid = 2.0 ** (math.frexp(longest)[1] - _POTENTIAL_BITS)
    potential = np.rint(potential.clip(-longest, longest) / grid) * grid
    candidate = nearby.candidate[:, :width].copy()
    lengths = nearby.candidate_length[:, :width] - potential[:, None] - potential[candidate]
    return nearby._replace(candidate=candidate, candidate_length=lengths, potential=potential)
