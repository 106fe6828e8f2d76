"""Lengths whose sizes hide the differences between tours."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from subtour import Instance, bound, verify
from tests.helpers import certified as solve, full_subtour_lp, shortest_by_dp

SIZE = 12
each_direction = pytest.mark.parametrize("directed", [False, True])


def lengths(values, directed):
    return (
        values * (1 - np.eye(len(values)))
        if directed
        else np.triu(values, 1) + np.triu(values, 1).T
    )


@each_direction
@pytest.mark.parametrize("seed", range(4))
def test_lengths_that_cancel(seed, directed, tmp_path):
    rng = np.random.default_rng(seed)
    small = lengths(
        rng.integers(0, 2**20, (SIZE, SIZE)) / 2**20, directed
    )  # so that sums are exact
    potential = rng.permutation(np.resize([1e6, -1e6], SIZE))
    instance = Instance.from_matrix(small + potential + potential[:, None])
    result, relaxed = solve(instance), bound(instance)
    assert (result.status, result.length) == ("optimal", shortest_by_dp(small))
    assert result.gap <= 1e-8
    assert relaxed.bound == pytest.approx(bound(Instance.from_matrix(small)).bound, abs=1e-6)
    relaxed.write_certificate(tmp_path / "proof")
    assert verify(instance, certificate=tmp_path / "proof").valid


@each_direction
@pytest.mark.parametrize("path", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_a_large_constant_on_each_whole_length(seed, path, directed):
    small = lengths(np.random.default_rng(seed).integers(1, 100, (SIZE, SIZE)), directed)
    result = solve(Instance.from_matrix(small + 1e11), path=path)
    right = shortest_by_dp(small, path) + (SIZE - path) * 1e11
    assert (result.status, result.length, result.bound) == ("optimal", right, right)
    assert result.nodes < 30


@each_direction
@settings(max_examples=60)
@given(st.integers(0, 9999), st.sampled_from([0.3, 0.5, 0.7]), st.sampled_from([1e9, 1e12]))
def test_huge_lengths_among_small_ones(directed, seed, share, huge):
    rng = np.random.default_rng(seed)
    matrix = lengths(np.where(rng.random((8, 8)) < share, huge, rng.random((8, 8))), directed)
    instance = Instance.from_matrix(matrix)
    relaxed, result, optimum = bound(instance), solve(instance), shortest_by_dp(matrix)
    assert (relaxed.status, result.status) == ("optimal", "optimal")
    assert result.length == pytest.approx(optimum, rel=1e-8) and result.gap <= 1e-8
    without = full_subtour_lp(np.where(matrix == huge, np.inf, matrix), directed)
    if without < np.inf:
        assert relaxed.bound == pytest.approx(without, rel=1e-6)
    assert relaxed.bound <= optimum * (1 + 1e-15) and (without < np.inf or relaxed.bound > huge / 8)


@pytest.mark.parametrize("seed", range(6))
def test_a_huge_whole_length_that_only_tours_need(seed):
    """The Petersen graph has an LP solution but no tour, so branching meets the capped costs."""
    small = lengths(np.random.default_rng(seed).integers(1, 100, (10, 10)), False)
    matrix = small + 1e13 * lengths(1 - nx.to_numpy_array(nx.petersen_graph()), False)
    result = solve(Instance.from_matrix(matrix))
    assert (result.status, result.length) == ("optimal", shortest_by_dp(matrix))


@pytest.mark.parametrize("low", [0, -3])
def test_an_optimum_of_zero_has_no_gap(low):
    matrix = lengths(np.random.default_rng(0).integers(low, 8, (9, 9)) / 4, False)
    matrix[0] = matrix[:, 0] = matrix[0] - shortest_by_dp(matrix) / 2
    result = solve(Instance.from_matrix(matrix))
    assert (result.status, result.length, result.gap) == ("optimal", 0, 0)
