"""What the separators must find."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from mincut.graph.adjacency import build_graph
from subtour import Instance, read, solve
from subtour.engine.cuts.batch import NO_CUTS, join_cuts
from subtour.engine.cuts.coefficients import slack
from subtour.oracles.separator import SubtourSeparator
from subtour.tsp.cuts import domino_parity, separators, stars
from subtour.tsp.cuts.point import Point
from subtour.tsp.cuts.shrinking import shrink_paths, windows
from tests.helpers import HARD, TSPLIB, comb, graph_of, needs_shared, proper_sides, random_cities

SIZE = 9
TAIL, HEAD = np.triu_indices(SIZE, 1)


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
        cost = 3 * (row[TAIL] != row[HEAD]) + rng.random(len(TAIL)) * 4
        cost += 0.1 * abs(column[TAIL] - column[HEAD])
        x = linprog(cost, -rows, np.full(len(rows), -2), degrees, [2] * SIZE, (0, 1)).x
        if np.abs(x - x.round()).max() > 0.1:
            return x


def least_slack(separator, graph, seeds=NO_CUTS):
    cuts = separator(Point(graph, seeds, NO_CUTS), np.random.default_rng(0))
    return slack(cuts, graph).min(initial=0)


@pytest.mark.parametrize("seed", [3, 4, 5, 7])
def test_domino_cuts_are_as_violated_as_any_blossom(seed):
    x, least = fractional_point(seed), 1
    for handle in proper_sides(SIZE):
        values = x[leaving(handle)]
        parity = 0 if (values > 0.5).sum() % 2 else np.abs(1 - 2 * values).min()
        least = min(least, np.minimum(values, 1 - values).sum() + parity)
    support = build_graph(SIZE, TAIL, HEAD, x).subgraph(x > 1e-9)
    assert least_slack(domino_parity.find, support) <= least - 1 + 1e-6 < 0


def ring(nodes, value):
    return [(u, v, value) for u, v in itertools.pairwise([*nodes, nodes[0]])]


def test_tightening_repairs_a_spoiled_comb():
    spokes = [(0, 3, 1), (1, 4, 1), (2, 6, 1), (6, 5, 1)]
    graph = graph_of(7, ring([0, 1, 2], 0.5) + ring([3, 4, 5], 0.5) + spokes)
    spoiled = comb([0, 1, 2], [0, 3], [1, 4], [2, 5])
    assert slack(spoiled, graph) == [1]
    assert least_slack(stars.tightened, graph, spoiled) == -1


def three_rings():
    """They are joined by three paths that each have an edge that skips the middle ring."""
    edges = ring([0, 1, 2], 7 / 12) + ring([3, 4, 5], 1 / 4) + ring([6, 7, 8], 7 / 12)
    edges += [(k, k + 3, 3 / 4) for k in range(6)] + [(k, k + 6, 1 / 12) for k in range(3)]
    return graph_of(9, edges)


@pytest.mark.parametrize("separator", [stars.deepened, stars.joined])
def test_a_path_inequality_grows_from_tight_combs(separator):
    graph, teeth = three_rings(), [[k, k + 3] for k in range(6)]
    seeds = join_cuts([comb([0, 1, 2], *teeth[:3]), comb([6, 7, 8], *teeth[3:])])
    assert graph.degree == pytest.approx(2) and slack(seeds, graph) == pytest.approx(0)
    # The two handles have borders of 5/2 and the three paths of 17/6, where tours have 14 in all.
    assert least_slack(separator, graph, seeds) == pytest.approx(2 * 5 / 2 + 3 * 17 / 6 - 14)


def test_a_comb_that_is_tight_but_not_in_the_lp_is_a_seed_too(monkeypatch):
    monkeypatch.setattr(separators, "_LEAST_NODES_FOR_TIGHT_SEEDS", 0)
    graph = three_rings()
    assert least_slack(domino_parity.find, graph) == 0
    separator = separators.InequalitySeparator(SubtourSeparator("exact", 0, 1), seed=0)
    slacks = np.concatenate([slack(separator.find(graph, NO_CUTS), graph) for _ in range(20)])
    assert slacks.min() == pytest.approx(-0.5) and slacks.max() < 0


def test_windows_cover_the_graph_and_keep_its_borders():
    rng = np.random.default_rng(0)
    graph = graph_of(60, ring(range(60), 0.5) + ring(rng.permutation(60).tolist(), 0.5))
    parts = list(windows(shrink_paths(graph), 20, rng))
    for part in parts:
        assert part.graph.size == 21
        assert part.groups().weights(graph) == pytest.approx(part.graph.degree)
    assert np.mean(np.min([part.label for part in parts], axis=0) < 20) >= 0.8


def test_windows_keep_the_optimum(monkeypatch):
    expected = solve(random_cities(150, 1)).length
    monkeypatch.setattr(domino_parity, "_MOST_NODES", 30)
    result = solve(random_cities(150, 1))
    assert result.length == result.bound == expected and result.cuts_by_source["dominoes"] > 0


def test_cities_on_a_line_take_few_rounds():
    places, rounds = np.random.default_rng(0).permutation(10**5)[:600], []
    line = Instance.from_coordinates(np.column_stack([places, 0 * places]))
    assert solve(line, callback=rounds.append).length == 2 * np.ptp(places)
    assert len(rounds) < 150


@needs_shared
@pytest.mark.parametrize(
    ("path", "optimum"),
    [
        (TSPLIB / "ts225.tsp", 126643),
        (HARD / "rows120.tsp", 17894),
        (HARD / "line1000.tsp", 1998122),
        (HARD / "Tnm52.tsp", 551609),
        (HARD / "gr24_hard.tsp", 1000),
        (HARD / "20004_hard.tsp", 1000),
    ],
)
def test_regular_instances_hardly_branch(path, optimum):
    result = solve(read(path))
    assert (result.status, result.length) == ("optimal", optimum) and result.nodes < 30
