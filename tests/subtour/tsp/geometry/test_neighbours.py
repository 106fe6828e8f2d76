from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from mincut.graph.sets import sets_of
from subtour import Instance
from subtour.engine.relaxation.duals import Tolls
from subtour.instance.metrics import METRICS
from subtour.tsp.geometry.neighbours import search_for
from tests.helpers import reduced, small_instance


@pytest.mark.filterwarnings("ignore::mincut.InputWarning")
@pytest.mark.parametrize("kind", [*METRICS, "negative", "asymmetric", "tied", "sparse"])
@settings(max_examples=20)
@given(st.integers(3, 40), st.integers(0, 999), st.booleans())
def test_the_search_finds_the_cheapest_edges(kind, size, seed, path):
    rng = np.random.default_rng(seed)
    if kind in METRICS:
        points = rng.integers(-40, 40, (size, METRICS[kind].dimensions[-1])) * 1.1
        instance = Instance.from_coordinates(points, kind)
    else:
        instance = small_instance(kind, size, seed)[0]
    problem = reduced(instance, path)
    size = problem.size
    cost = problem.lengths.between(*np.divmod(np.arange(size**2), size)).reshape(size, size)
    scale = np.abs(cost[np.isfinite(cost)]).mean() / 4
    sets = [rng.permutation(size)[: rng.integers(1, size)] for _ in range(4)]
    sets += [np.argsort(cost[node])[: rng.integers(1, size)] for node in range(3)]
    prices = Tolls(rng.normal(0, scale, size), sets_of(sets), rng.random(7) * scale)

    cost -= prices.potential + prices.potential[:, None]
    for nodes, toll in zip(sets, prices.toll, strict=True):
        inside = np.isin(np.arange(size), nodes)
        cost -= toll * (inside != inside[:, None])
    np.fill_diagonal(cost, np.inf)
    given = SimpleNamespace(tolls=lambda: prices, costs=lambda edges: cost[edges.tail, edges.head])
    found = search_for(problem).cheapest(given, 3, below=scale)
    expected = np.sort(cost, axis=1)[:, :3]
    assert found.cost == pytest.approx(expected[expected < scale])
    assert found.cost == pytest.approx(cost[found.node, found.other])
    assert found.rest == pytest.approx(np.minimum(expected[:, -1], scale))
