import json

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.optimize import approx_fprime, minimize

import mincut
from mincut import InputError
from mincut.predictions import learning
from subtour.bench import experiments
from tests.helpers import ROOT

BARBELL = nx.barbell_graph(8, 0)
BARBELL.add_edges_from([(0, 8), (1, 9), (2, 10)])
BRIDGES = {(7, 8), (0, 8), (1, 9), (2, 10)}


def test_errors_by_hand():
    graph = [("a", "b", 1), ("b", "c", 3), ("a", "c", 3), ("c", "d", 9), ("b", "d", 9)]
    assert mincut.prediction_errors(graph, {("b", "a"): 1, ("a", "c"): 0.5, ("c", "d"): 1}) == (
        1.5 / 4,
        9 / 4,
    )
    assert mincut.prediction_errors(graph, [0, 0, 0, 1, 1], side=["d"]) == (0, 0)


@given(st.floats(0, 1), st.floats(0, 10))
def test_synthetic_predictions_have_the_errors_asked_for(eta, rho):
    predictions = mincut.predict_synthetic(BARBELL, eta, rho)
    assert mincut.prediction_errors(BARBELL, predictions) == pytest.approx((eta, rho), abs=1e-9)


def test_fractional_and_earlier_cuts():
    assert mincut.predict_fractional([(1, 2, 1), (2, 3, 0.5), (3, 1, 1 - 1e-9)]) == {(2, 3): 1}
    predictions = mincut.predict_from_cuts(BARBELL, [range(8), [*range(8), "gone"], [3]])
    assert {edge for edge, p in predictions.items() if p == pytest.approx(2 / 3)} == BRIDGES


def test_sampling_sees_half_of_the_edges():
    predictions = mincut.predict_by_sampling(nx.complete_graph(20), runs=300)
    assert 60 < len(predictions) <= 95


labels = st.integers() | st.text() | st.tuples(st.integers(), st.text())


@given(st.dictionaries(st.tuples(labels, labels), st.floats(0, 1)))
def test_saved_predictions_read_back(tmp_path, predictions):
    mincut.save_predictions(tmp_path / "p.json", predictions)
    assert mincut.load_predictions(tmp_path / "p.json") == predictions


def test_version_1_still_opens():
    stored = mincut.load_predictions(ROOT / "tests/stored/predictions-1.json")
    assert stored == {(1, 2): 1.0, ("a", (3, "b")): 0.25}


@pytest.mark.parametrize(
    ("change", "message"),
    [({"version": 2}, "version 2"), ({"format": "x"}, "not a mincut"), ({"edges": [[1]]}, "edges")],
)
def test_bad_prediction_files(write, change, message):
    content = {"format": "mincut-predictions", "version": 1, "edges": []} | change
    with pytest.raises(InputError, match=message):
        mincut.load_predictions(write(json.dumps(content)))


@pytest.mark.parametrize("seed", range(5))
def test_gradient_against_differences(seed):
    rng = np.random.default_rng(seed)
    sample, point = learning.Sample(30, np.array([1, 4, 5]), rng.random(3)), rng.random(8)
    numerical = approx_fprime(point, lambda p: learning.objective(sample, p, 6.0), 1e-8)
    assert learning.gradient(sample, point, 6.0) == pytest.approx(numerical, rel=1e-4)


@pytest.mark.parametrize("budget", [0.5, 2, 4, 20])
def test_projection_against_a_general_solver(budget):
    point = np.random.default_rng(1).normal(0.7, 1, 9)
    nearest = minimize(
        lambda p: ((p - point) ** 2).sum(),
        np.zeros(9),
        bounds=[(0, 1)] * 9,
        constraints={"type": "ineq", "fun": lambda p: budget - p.sum()},
        tol=1e-12,
    )
    assert learning.project(point, budget) == pytest.approx(nearest.x, abs=1e-5)


def test_learned_predictions_save_trials_on_unseen_graphs():
    request = experiments.Request(quick=True)
    rows = experiments.summarise(
        list(experiments.measure(experiments.EXPERIMENTS["learner"], request))
    )
    trials = {row["algorithm"]: row["mean_trials"] for row in rows}
    assert trials["karger"] >= 5 * trials["boosted-karger"]


def test_the_learner_finds_a_constant_cut():
    learned = mincut.learn_predictions([BARBELL] * 4)
    assert set(learned.predictions) == BRIDGES
    assert learned.eta < 0.05 and learned.rho == 0
    with pytest.raises(InputError, match="at least 2"):
        mincut.learn_predictions([BARBELL])


def two_halves(number, attribute):
    """Many light edges join them, so by the count of edges another cut is the minimum."""
    graph = nx.Graph()
    for half in (range(8), range(8, 16)):
        graph.add_edges_from(nx.complete_graph(half).edges, **{attribute: 10.0})
    graph.add_edges_from([(i, 8 + i) for i in range(8)], **{attribute: 0.1 + number / 100})
    graph.add_edges_from([(16, 0), (16, 1)], **{attribute: 10.0})
    return graph


@pytest.mark.parametrize(
    "predict",
    [
        lambda graphs, **weight: mincut.learn_predictions(graphs, **weight),
        lambda graphs, **weight: mincut.predict_fractional(graphs[0], **weight),
        lambda graphs, **weight: mincut.predict_from_cuts(graphs[0], [range(8)], **weight),
        lambda graphs, **weight: mincut.predict_by_sampling(graphs[0], **weight),
        lambda graphs, **weight: mincut.predict_synthetic(graphs[0], 0, 0, **weight),
        lambda graphs, **weight: mincut.prediction_errors(graphs[0], [(0, 8)], **weight),
    ],
)
@pytest.mark.parametrize("form", [lambda graph: graph, nx.to_pandas_edgelist])
def test_weights_count_by_any_name(predict, form):
    usual, named = ([form(two_halves(k, name)) for k in range(4)] for name in ("weight", "pipe"))
    assert predict(named, weight="pipe") == predict(usual)


def test_what_is_learned_by_an_attribute_leads_to_its_minimum_cut():
    graphs = [two_halves(number, "capacity") for number in range(4)]
    learned = mincut.learn_predictions(graphs, weight="capacity")
    errors = {"eta": learned.eta, "rho": learned.rho, "weight": "capacity"}
    cut = mincut.minimum_cut(graphs[0], "boosted-karger", learned.predictions, **errors)
    assert cut.value == pytest.approx(0.8)
    with pytest.raises(mincut.InputError, match="weight='capacity'"):
        mincut.learn_predictions(graphs)
