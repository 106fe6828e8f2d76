"""Rules from outside the engine."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from mincut.base.interrupts import Control
from mincut.graph.sets import sets_of
from subtour import Instance, solve
from subtour.engine.constraints import Rule
from subtour.engine.cuts.batch import NO_CUTS, border_cuts
from subtour.engine.cuts.pool import violated
from subtour.engine.incumbent import Incumbent
from subtour.engine.parts import SearchOptions
from subtour.engine.tree import Search
from subtour.tsp.parts import TourLength, tour_parts
from subtour.tsp.reduction import reduce_instance
from tests.helpers import matrix_of, random_cities, shortest_by_dp, small_instance

PENALTY = 10**6


class InOneStretch(Rule):
    def __init__(self, cities):
        self.cut = border_cuts(sets_of([cities]), -2, [-1])

    def enforce(self, point):
        return violated(self.cut, point.support)


class NeverAdjacent(Rule):
    """No edge joins two of the cities, so their border is their whole degree."""

    def __init__(self, cities):
        self.cities = cities
        self.cut = border_cuts(sets_of([cities]), 2 * len(cities))

    def enforce(self, point):
        return violated(self.cut, point.support) if point.is_integer else NO_CUTS

    def rules_out(self, edges):
        return np.isin(edges.tail, self.cities) & np.isin(edges.head, self.cities)


def shortest_under(instance, rule):
    problem = reduce_instance(instance)
    best = Incumbent(TourLength(problem), [rule])
    options, control = SearchOptions(threads=1), Control()
    search = Search(tour_parts(problem, best, options, control), options, control)
    control.run(search.run)
    assert search.bound == best.value
    return best.value


def with_dear_border(matrix, cities):
    is_inside = np.isin(np.arange(len(matrix)), cities)
    return matrix + PENALTY * (is_inside[:, None] != is_inside)


@settings(max_examples=15)
@given(st.sampled_from(["symmetric", "tied", "negative"]), st.integers(0, 999), st.integers(2, 6))
def test_rules_against_dynamic_programming(kind, seed, count):
    instance, matrix = small_instance(kind, 10, seed)
    cities = list(range(count))
    expected = shortest_by_dp(with_dear_border(matrix, cities)) - 2 * PENALTY
    assert shortest_under(instance, InOneStretch(cities)) == expected
    for pair in itertools.permutations(cities, 2):
        matrix[pair] = np.inf
    assert shortest_under(instance, NeverAdjacent(cities)) == shortest_by_dp(matrix)


@pytest.mark.parametrize("seed", range(2))
def test_a_rule_holds_where_edges_are_priced_by_geometry(seed):
    instance, cities = random_cities(130, seed), [0, 1, 2]
    penalised = Instance.from_matrix(with_dear_border(matrix_of(instance), cities))
    assert shortest_under(instance, InOneStretch(cities)) == solve(penalised).length - 2 * PENALTY
