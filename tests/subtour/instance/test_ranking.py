import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

from subtour.instance.ranking import ranked_legs
from tests.helpers import matrix_of, random_cities


def huge_costs(seed, directed):
    """Small costs, with tolls at the nodes and multiples of one or two huge amounts."""
    rng = np.random.default_rng(seed)
    costs = rng.integers(-8, 40, (5, 5)) / rng.choice([1, 8])
    for amount in rng.choice([1e6, 2**31 - 1, 1e13], rng.integers(3), replace=False):
        costs += amount * rng.choice(4, (5, 5), p=[0.7, 0.1, 0.1, 0.1])
    tolls = rng.integers(10**9, size=(2, 5)) * rng.integers(2)
    costs += tolls[0] + tolls[1][:, None]
    costs[rng.random((5, 5)) < 0.2] = np.inf
    return costs if directed else costs + costs.T


@pytest.mark.parametrize("directed", [False, True])
def test_ranked_costs_order_all_assignments_alike_and_their_bounds_hold(directed):
    changed = 0
    for seed in range(100):
        costs = huge_costs(seed, directed)
        ranked, ranking, _ = ranked_legs(costs, directed)
        assert (np.isinf(ranked) == np.isinf(costs)).all()
        orders = (
            o for o in itertools.permutations(range(5)) if costs[range(5), o].max() < math.inf
        )
        values = sorted(
            [sum(map(Fraction, each[range(5), order])) for each in (costs, ranked)]
            for order in orders
        )
        for (given, own), (next_given, next_own) in itertools.pairwise(values):
            assert own < next_own if given < next_given else own == next_own
            assert given - 1e-13 * abs(given) - 1 <= ranking.given_bound(float(own)) <= given
            assert ranking.given_bound(float(own + next_own) / 2) <= next_given
        changed += not ranking.is_plain
    assert changed > 60


@pytest.mark.parametrize("unit", [1, 0.1, 60, 1e-6, math.pi * 1e9])
def test_ordinary_costs_stay_as_they_are(unit):
    costs = matrix_of(random_cities(40)) * unit
    np.fill_diagonal(costs, np.inf)
    assert ranked_legs(costs, directed=False).ranking.is_plain
