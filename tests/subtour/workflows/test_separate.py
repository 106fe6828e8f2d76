import networkx as nx
import numpy as np
import pytest
import scipy.sparse
from hypothesis import given, strategies as st

from subtour import InputError, separate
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
