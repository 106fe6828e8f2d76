import itertools
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
import scipy.sparse
import xarray
from hypothesis import given, strategies as st

from subtour import InputError, InputWarning, separate
from tests.helpers import ORACLES, cut_weight, proper_sides, weighted_graphs

# Two triangles, with a cut of 1 between them.
EDGES = {
    (0, 1): 1,
    (1, 2): 1,
    (0, 2): 0.5,
    (3, 4): 1,
    (4, 5): 1,
    (3, 5): 0.5,
    (0, 3): 0.5,
    (2, 5): 0.5,
}
UPPER = scipy.sparse.coo_array((list(EDGES.values()), np.transpose(list(EDGES))), (6, 6))
GRAPH = nx.from_scipy_sparse_array(UPPER)


@pytest.mark.parametrize(
    "values",
    [
        EDGES,
        EDGES | {(v, u): x for (u, v), x in EDGES.items()},
        EDGES | {(0, 1): 1.0000001, (1, 4): -1e-12, (2, 2): 1},
        {frozenset(edge): x for edge, x in EDGES.items()},
        UPPER,
        UPPER.toarray().T,
        (UPPER + UPPER.T).toarray(),
        (UPPER + UPPER.T).toarray().tolist(),
        GRAPH,
    ],
)
def test_input_forms(values):
    (cut,) = separate(values)
    assert (cut.nodes, cut.value) == ({3, 4, 5}, pytest.approx(1))


@pytest.mark.parametrize("oracle", ORACLES)
@given(weighted_graphs(7), st.booleans(), st.sampled_from([1, 2, 3.5]))
def test_cuts_are_true_and_none_is_missed(oracle, graph, directed, connectivity):
    size, edges = graph
    values = nx.empty_graph(size, nx.MultiDiGraph if directed else nx.MultiGraph)
    values.add_weighted_edges_from(edges)

    def weight(side):
        return cut_weight([e for e in edges if not directed or e[0] in side], side)

    cuts = separate(values, oracle, connectivity=connectivity)
    assert all(
        cut.value == pytest.approx(weight(cut.nodes)) and cut.value < connectivity for cut in cuts
    )
    assert bool(cuts) == (min(map(weight, proper_sides(size))) < connectivity)


def test_arcs_are_recognised():
    ring = np.roll(np.eye(5), 1, axis=1)
    assert separate(ring) == separate((ring + ring.T) / 2) == separate(ring + ring.T) == []
    pairs = {("a", "b"): 1, ("b", "a"): 1, ("c", "d"): 1, ("d", "c"): 1}
    assert [(cut.nodes, cut.value) for cut in separate(pairs)] == [({"c", "d"}, 0)]


def test_unmentioned_nodes_and_the_limit():
    assert {"far"} in [cut.nodes for cut in separate(EDGES, nodes=["far"])]
    assert len(separate(np.zeros((9, 9)), limit=2)) == 2


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({(0, 1): -0.5}, r"\(0, 1\) has the value -0.5"),
        ({(0, 1): None}, r"\(0, 1\) has the value nan"),
        ({(0, 1): "one"}, "must be numbers"),
        ({(0, 1, 2): 1}, r"index \(0, 1, 2\)"),
        (np.ones((2, 3)), "square"),
    ],
)
def test_bad_values(values, message):
    with pytest.raises(InputError, match=message):
        separate(values)


def labelled_arcs(labels):
    frame = pd.DataFrame(0.0, labels, labels)
    for u, v in [(0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (5, 3)]:
        frame.iloc[u, v] = 1
    return frame


@pytest.mark.parametrize(
    "form",
    [
        lambda frame: frame,
        lambda frame: frame.iloc[:, [2, 4, 0, 1, 5, 3]],
        lambda frame: frame.iloc[[5, 0, 3, 1, 2, 4]],
        lambda frame: frame.rename(columns=str),
        lambda frame: frame.where(frame > 0),
        lambda frame: frame.astype("Float64").where(frame > 0),
        lambda frame: frame.stack(),
        lambda frame: frame.to_dict("index"),
        lambda frame: xarray.DataArray(frame).isel(dim_1=[2, 4, 0, 1, 5, 3]),
    ],
)
@pytest.mark.parametrize("labels", [list(range(1, 7)), list("abcdef")])
def test_labels_are_kept(form, labels):
    (cut,) = separate(form(labelled_arcs(labels)))
    assert cut.nodes in ({*labels[:3]}, {*labels[3:]}) and cut.value == 0


def test_a_pivoted_triangle_lacks_a_row_and_a_column():
    (cut,) = separate(pd.Series(EDGES).unstack())
    assert cut.nodes in ({0, 1, 2}, {3, 4, 5}) and cut.value == 1


def test_tables_whose_labels_leave_doubt_are_refused():
    with pytest.raises(InputError, match="different labels"):
        separate(pd.DataFrame(np.eye(3)[::-1], index=[1, 2, 3]))
    with pytest.raises(InputError, match="repeats the label 'a'"):
        separate(labelled_arcs(list("abcdea")))


@pytest.mark.parametrize("idle", [None, 0])
def test_a_pyomo_variable_of_which_one_triangle_is_used(idle):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(6), range(6))
    with pytest.raises(InputError, match="solve the model first"):
        separate(model.x)
    model.x.set_values({(u, v): EDGES.get((u, v), 0 if u < v else idle) for u, v in model.x})
    for values in (model.x, dict(model.x.items())):
        assert [(cut.nodes, cut.value) for cut in separate(values)] == [({3, 4, 5}, 1)]


def test_two_routes_to_one_customer_each_are_arcs():
    assert separate({(0, 1): 1, (1, 0): 1, (0, 2): 1, (2, 0): 1, (1, 2): 0, (2, 1): 0}) == []


@pytest.mark.parametrize("form", ["arcs", "triangle", "mirrored"])
@pytest.mark.parametrize("within_bounds", [False, True])
@pytest.mark.parametrize("size", [8, 400])
def test_a_first_order_solvers_noise(form, within_bounds, size):
    rng = np.random.default_rng(size)

    def noisy(successor):
        exact = np.eye(size)[successor]
        exact = exact if form == "arcs" else exact + exact.T
        values = exact + rng.uniform(-1e-4, 1e-4, exact.shape) * (exact > 0 if within_bounds else 1)
        return np.triu(values) if form == "triangle" else values

    assert separate(noisy(np.roll(np.arange(size), 1))) == []
    halves = np.roll(np.arange(size).reshape(2, -1), 1, axis=1).ravel()
    cuts = separate(noisy(halves))
    assert {frozenset(range(size // 2)), frozenset(range(size // 2, size))} >= {
        c.nodes for c in cuts
    }
    assert cuts and all(0 <= cut.value < 0.05 for cut in cuts)


def test_a_small_violation_in_exact_values_is_no_noise():
    ring = {(u, (u + 1) % 5): 1 - 2e-5 * (u == 0) for u in range(5)}
    assert separate(ring)[0].value == pytest.approx(2 - 2e-5, abs=1e-9)


def left_side(cut, values):
    return sum(cut.coefficient(u, v) * value for (u, v), value in values.items())


PRISM = dict.fromkeys([(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5)], 0.5)
PRISM |= dict.fromkeys([(0, 3), (1, 4), (2, 5)], 1.0)


@pytest.mark.parametrize("form", ["edges", "edges both ways", "arcs"])
def test_a_comb_is_violated_and_holds_for_every_tour(form):
    share = 0.5 if form == "arcs" else 1
    values = {pair: share * PRISM.get(pair, 0) for pair in itertools.combinations(range(6), 2)}
    values |= {} if form == "edges" else {(v, u): value for (u, v), value in values.items()}
    assert separate(values) == []
    cut = separate(values, combs=True)[0]
    assert (left_side(cut, values), cut.value, cut.rhs) == (9 * share, 9 * share, 10 * share)
    for rest in itertools.permutations(range(1, 6)):
        used = set(itertools.pairwise([0, *rest, 0]))
        used |= set() if form == "arcs" else {(v, u) for u, v in used}
        assert left_side(cut, {pair: pair in used for pair in values}) >= cut.rhs


def test_combs_are_for_tours_alone():
    with pytest.raises(InputError, match="one tour"):
        separate(PRISM, roots=[0], combs=True)
    with pytest.warns(InputWarning, match="degrees of a tour"):
        assert separate(dict.fromkeys(PRISM, 1.0), combs=True) == []


def test_an_edge_in_a_symmetric_matrix_counts_once():
    matrix = np.kron(np.eye(2), 1 - np.eye(3))
    (cut,) = separate(matrix)
    for pairs in (itertools.permutations(range(6), 2), itertools.combinations(range(6), 2)):
        assert (sum(cut.coefficient(u, v) for u, v in pairs), cut.rhs) == (9, 2)
    assert pickle.loads(pickle.dumps(cut)).coefficient(0, 3) == 1
