import functools
import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from mincut.graph.adjacency import build_graph
from mincut.graph.sets import sets_of
from subtour.separation.cuts import Cuts, no_cuts
from subtour.separation.inequalities.blossoms import exact_blossoms, quick_blossoms
from subtour.separation.inequalities.separators import InequalitySeparator
from subtour.separation.inequalities.shrinking import Shrinking, shrink_further, shrink_paths
from subtour.separation.inequalities.tightening import tighten_combs
from tests.helpers import graph_of, proper_sides

SIZE, GO_ON = 9, np.zeros(1, int)
TAIL, HEAD = np.triu_indices(SIZE, 1)


@functools.cache
def all_tours():
    orders = np.array([(0, *rest) for rest in itertools.permutations(range(1, SIZE))])
    return orders, np.roll(orders, 1, axis=1)


def leaving(side):
    inside = np.isin(np.arange(SIZE), list(side))
    return inside[TAIL] != inside[HEAD]


def fractional_point(seed):
    """A vertex of the subtour LP, with costs that favour two rings joined by spokes."""
    rng = np.random.default_rng(seed)
    rows = np.array([leaving(side) for side in proper_sides(SIZE) if 0 in side], float)
    degrees = np.array([leaving([node]) for node in range(SIZE)], float)
    while True:
        row, column = rng.permutation(np.arange(SIZE) % 3), rng.permutation(SIZE)
        cost = (
            3 * (row[TAIL] != row[HEAD])
            + rng.random(len(TAIL)) * 4
            + 0.1 * abs(column[TAIL] - column[HEAD])
        )
        x = linprog(cost, -rows, np.full(len(rows), -2), degrees, [2] * SIZE, (0, 1)).x
        if np.abs(x - x.round()).max() > 0.1:
            return x


def mixture(seed):
    """An average of tours, which gives many nearly violated combs of odd shapes."""
    rng, x = np.random.default_rng(seed), np.zeros((SIZE, SIZE))
    order = rng.permutation(SIZE)
    for share in rng.dirichlet([2] * 3):
        first, last = sorted(rng.integers(0, SIZE, 2))
        order[first:last] = order[first:last][::-1]
        x[order, np.roll(order, 1)] += share
    return (x + x.T)[TAIL, HEAD]


def support(x):
    return build_graph(SIZE, TAIL, HEAD, x).subgraph(x > 1e-9)


def assert_valid(cuts):
    before, after = all_tours()
    for cut in (cuts.take([index]) for index in range(cuts.number)):
        inside = np.array([np.isin(np.arange(SIZE), nodes) for nodes in cut.sets.arrays()])
        coefficient = (inside[:, :, None] != inside[:, None, :]).sum(axis=0)
        assert coefficient[before, after].sum(axis=1).min() >= cut.rhs[0] >= 10


@pytest.mark.parametrize("seed", range(12))
def test_every_generated_comb_holds_for_every_tour(seed):
    rng, checked = np.random.default_rng(seed), 0
    for graph in map(support, (fractional_point(seed), mixture(seed))):
        blossoms = [quick_blossoms(graph, 9), exact_blossoms(graph, 9, GO_ON)]
        shrunk = shrink_further(shrink_paths(graph), Shrinking(0.6, 0.5, 0.3), rng) or shrink_paths(
            graph
        )
        small = exact_blossoms(shrunk.graph, 9, GO_ON)
        blossoms.append(small._replace(sets=small.sets.expand(shrunk.groups())))
        other = support(mixture(seed + 100))
        tightened = [
            tighten_combs(cuts, point, 99) for cuts in blossoms for point in (graph, other)
        ]
        for cuts in [
            *blossoms,
            *tightened,
            InequalitySeparator(seed, 1, GO_ON).find(graph, no_cuts()),
        ]:
            assert_valid(cuts)
            checked += cuts.number
    assert checked > 0


@pytest.mark.parametrize("seed", range(8))
def test_exact_separation_finds_the_most_violated_blossom(seed):
    x, least = (
        (fractional_point(seed) * 3 + mixture(seed)) / 4 if seed % 2 else fractional_point(seed),
        1,
    )
    for handle in proper_sides(SIZE):
        values = x[leaving(handle)]
        parity = 0 if (values > 0.5).sum() % 2 else np.abs(1 - 2 * values).min()
        least = min(least, np.minimum(values, 1 - values).sum() + parity)
    found = exact_blossoms(support(x), -1e-6, GO_ON)
    assert found.slack(support(x)).min(initial=0) == pytest.approx(least - 1, abs=1e-6)


def test_tightening_repairs_a_spoiled_comb():
    rings = [(u + k, v + k, 0.5) for k in (0, 3) for u, v in ((0, 1), (1, 2), (0, 2))]
    graph = graph_of(7, [*rings, (0, 3, 1), (1, 4, 1), (2, 6, 1), (6, 5, 1)])
    spoiled = Cuts(np.array([0, 4]), sets_of([[0, 1, 2], [0, 3], [1, 4], [2, 5]]), np.array([10.0]))
    assert spoiled.slack(graph) == [1]
    assert tighten_combs(spoiled, graph, 0).slack(graph) == [-1]
