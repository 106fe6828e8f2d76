"""Seeded statistical tests: the kernel's outcomes against exact probabilities."""

import functools
from collections import Counter

import numpy as np
import pytest
from scipy.stats import chisquare

from mincut.algorithms import fpz, karger, trials
from mincut.algorithms.boosting import Boosting
from mincut.graph.random_graphs import matching_graph
from tests.helpers import cut_weight, graph_of

EDGES = [(0, 1, 1), (1, 2, 2), (2, 3, 4), (3, 4, 8), (4, 5, 1.5), (5, 0, 3.25), (0, 3, 2.125)]
EDGES += [(1, 4, 0.7), (2, 5, 5.03), (0, 2, 0.011)]
PREDICTION = np.array([1, 0, 0.5, 1, 0, 0.25, 1, 0, 0.75, 0])
RUNS = 20_000


def merges(parts, boost, switch):
    """Each next partition with its probability, straight from the paper's definition."""
    part_of = {node: part for part in parts for node in part}
    factor = 1 + (boost - 1) * (1 - PREDICTION) * (len(parts) > switch)
    weights = Counter()
    for (u, v, weight), scale in zip(EDGES, factor, strict=True):
        if part_of[u] != part_of[v]:
            weights[parts - {part_of[u], part_of[v]} | {part_of[u] | part_of[v]}] += weight * scale
    return {merged: weight / weights.total() for merged, weight in weights.items()}


def exact_outcomes(boost, switch, survival=lambda level: 1):
    """The distribution of a trial's value. A level makes a geometric number of descents."""
    nodes = frozenset(frozenset([node]) for node in range(6))
    sides = [{v for v in range(5) if mask >> v & 1} for mask in range(1, 32)]
    values = np.unique([round(cut_weight(EDGES, side), 6) for side in sides])

    @functools.cache
    def at_least(parts):
        if len(parts) == 2:
            return (round(cut_weight(EDGES, min(parts, key=min)), 6) >= values).astype(float)
        once = sum(p * at_least(merged) for merged, p in merges(parts, boost, switch).items())
        stay = survival(len(parts))
        return stay * once / (1 - (1 - stay) * once)

    return values, -np.diff(at_least(nodes), append=0)


def fit(plan, expected):
    values, probability = expected
    found = trials.run(graph_of(6, EDGES), plan, 1, range(RUNS)).values.round(6)
    observed = np.array([(found == value).sum() for value in values])
    assert observed.sum() == RUNS
    rare = probability * RUNS < 10
    pooled = [np.append(c[~rare], c[rare].sum() + 1) for c in (observed, probability * RUNS)]
    return chisquare(*pooled).pvalue


@pytest.mark.parametrize("switch", [2, 3, 4, 5, 6])
def test_karger_draws_by_boosted_and_then_by_plain_weights(switch):
    plan = karger.plan(graph_of(6, EDGES), PREDICTION, Boosting(9, switch))
    assert fit(plan, exact_outcomes(9, switch)) > 1e-3
    # The test has the power to tell a wrong phase, or a wrong boost.
    assert fit(plan, exact_outcomes(9, 2 if switch > 2 else 3)) < 1e-9
    assert switch == 6 or fit(plan, exact_outcomes(3, switch)) < 1e-9


def test_plain_karger():
    plan = karger.plan(graph_of(6, EDGES), None, Boosting())
    assert fit(plan, exact_outcomes(1, 6)) > 1e-3


def paper_survival(boost, eta, rho, switch):
    def survival(n):
        boosted = 1 - (1 + (boost - 1) * eta) / (boost * n / 2 - (boost - 1) * (rho + 1 - eta))
        return boosted if n > switch else 1 - 2 / n

    return survival


@pytest.mark.parametrize("switch", [3, 4, 6])
def test_fpz_outcomes_follow_the_recursion(switch):
    plan = fpz.plan(graph_of(6, EDGES), PREDICTION, Boosting(9, switch, 0.5, 0.25))
    assert fit(plan, exact_outcomes(9, switch, paper_survival(9, 0.5, 0.25, switch))) > 1e-3
    assert fit(plan, exact_outcomes(9, switch)) < 1e-9


@pytest.mark.parametrize("switch", [8, 14, None])
def test_fpz_branches_at_the_papers_rate(switch):
    graph = matching_graph(30, 6, 0, np.random.default_rng(0))
    prediction = None if switch is None else np.random.default_rng(1).random(len(graph.weight))
    plan = fpz.plan(graph, prediction, Boosting(20, switch, 0.3, 2))
    expected = 0
    for level in range(3, 31):
        expected = (1 + expected) / paper_survival(20, 0.3, 2, switch or 30)(level)
    work = trials.run(graph, plan, 0, range(4000)).contractions
    assert abs(work.mean() - expected) < 4 * work.std() / np.sqrt(len(work)) < 0.1 * expected


@pytest.mark.parametrize("method", [karger, fpz])
def test_reported_values_and_collected_sets_are_true(method):
    graph = matching_graph(40, 3, 1, np.random.default_rng(2))
    found = trials.run(graph, method.plan(graph, None, Boosting()), 5, range(20), threshold=6)
    assert graph.cut_weight(found.side) == found.values.min()
    assert found.light_sets.sizes.max() > 2
    assert all(graph.cut_weight(side) < 6 for side in found.light_sets.arrays())
