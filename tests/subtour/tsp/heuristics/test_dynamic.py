import itertools

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from subtour import Instance, read, solve
from subtour.tsp.heuristics.dynamic import is_exact, shortest_tour
from subtour.tsp.reduction import reduce_instance
from tests.helpers import HARD, KINDS, needs_shared, reduced, shortest_by_dp, small_instance


def best_length(problem):
    tour = shortest_tour(problem)
    return np.inf if tour is None else problem.tour_length(tour)


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=25)
@given(st.integers(3, 9), st.integers(0, 9999), st.booleans(), st.booleans(), st.booleans())
def test_tours_and_paths(kind, size, seed, path, has_start, has_end):
    instance, matrix = small_instance(kind, size, seed)
    ends = (0 if path and has_start else None, 1 if path and has_end else None)
    expected = shortest_by_dp(matrix, path, *ends)
    assert best_length(reduced(instance, path, *ends)) == pytest.approx(expected)


@pytest.mark.parametrize("kind", ["symmetric", "asymmetric"])
@settings(max_examples=150)
@given(
    st.integers(0, 999), st.lists(st.permutations(range(6)).map(lambda p: tuple(p[:2])), max_size=5)
)
def test_fixed_edges(kind, seed, fixed):
    matrix, lengths = small_instance(kind, 6, seed)[1], [np.inf]
    for rest in itertools.permutations(range(1, 6)):
        steps = set(itertools.pairwise([0, *rest, 0]))
        if all(e in steps or (kind == "symmetric" and e[::-1] in steps) for e in fixed):
            lengths.append(sum(matrix[step] for step in steps))
    problem = reduce_instance(Instance.from_matrix(matrix, fixed_edges=fixed))
    assert best_length(problem) == min(lengths)


def test_floats_that_may_cancel_are_left_to_the_search():
    matrix = small_instance("floats", 8, 0)[1]
    assert is_exact(reduce_instance(Instance.from_matrix(matrix)))
    assert not is_exact(reduce_instance(Instance.from_matrix(matrix - 50)))


@needs_shared
@pytest.mark.parametrize(("size", "optimum"), [(12, 103), (16, 218)])
def test_hard_directed_instances_need_no_branch(size, optimum):
    result = solve(read(HARD / f"HardATSPLIB_{size}.atsp"))
    assert (result.status, result.length, result.nodes) == ("optimal", optimum, 1)
