"""A second look at a tour whose length is mostly huge amounts, which widen a relative tolerance."""

import math
from dataclasses import replace

import numpy as np

from mincut.base.arrays import Floats, Ints
from subtour.engine.relaxation.duals import rounding_error
from subtour.instance.given_lengths import Missing, from_square
from subtour.instance.model import assemble
from subtour.instance.ranking import HUGE, ranked_legs
from subtour.instance.rules import MOST_CITIES
from subtour.tolerances import FLOAT_TOLERANCE, STAKE
from subtour.tsp.reduction import Problem, reduce_instance

_SUSPECT = 32  # times what a tour's own legs suggest to be at stake; then all lengths are read


def ranked_problem(problem: Problem, tour: Ints, bound: float) -> Problem | None:
    """The same tours with ranked lengths. None if `bound` is close enough as it is."""
    stops, length = problem.stops, abs(problem.tour_length(tour))
    if problem.integral or problem.stake < math.inf or not 3 <= stops <= MOST_CITIES:
        return None
    order = np.append(problem.cities_of(tour), np.arange(problem.instance.size, stops))
    if length <= _SUSPECT * stops * _least_difference(problem, order):
        return None

    directed, (tail, head) = problem.lengths.pairs > 0, problem.fixed_steps.T
    fixed = (tail, head) if directed else (np.append(tail, head), np.append(head, tail))
    matrix = problem.matrix(np.arange(stops))
    matrix[fixed] = np.inf  # all tours pay for those
    np.fill_diagonal(matrix, np.inf)
    matrix, _, typical = ranked_legs(matrix, directed)
    matrix[fixed] = 0.0
    stake = STAKE * stops * typical
    doubt = problem.tour_length(tour) - bound + stops * math.ulp(length)
    if length <= HUGE * stops * typical or doubt <= FLOAT_TOLERANCE * stake:
        return None

    # With many ties, a tolerance that is finer than a bound's rounding could never be met.
    longest = np.abs(matrix[order, np.roll(order, -1)]).max()
    stake = max(stake, rounding_error(stops, longest) / FLOAT_TOLERANCE)
    lengths, _ = from_square(matrix, Missing.of(math.inf), directed or None, triangles=False)
    instance = assemble(lengths, None, problem.fixed_steps.tolist(), "", directed=directed)
    return replace(reduce_instance(instance), stake=stake)


def _least_difference(problem: Problem, order: Ints) -> float:
    """Of three usual sizes: a leg, its deviation, and what swapping two cities in a row adds."""

    def legs(tail: int, head: int) -> Floats:
        tails = np.roll(order, -tail) + problem.lengths.pairs
        return problem.lengths.between(tails, np.roll(order, -head))

    own = legs(0, 1)
    swaps = legs(0, 2) + legs(2, 1) + legs(1, 3) - own - legs(1, 2) - legs(2, 3)
    least = math.inf
    for sizes in np.abs([own, own - np.median(own), swaps]):
        sizes = np.sort(sizes[(sizes > 0) & (sizes < np.inf)])
        least = min(least, sizes[len(sizes) // 4] if len(sizes) else math.inf)
    return least
