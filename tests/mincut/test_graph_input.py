import networkx as nx
import numpy as np
import pandas as pd
import pytest

from mincut import InputError, minimum_cut

MATRIX = np.array([[0, 3, 5], [3, 0, 4], [5, 4, 0]])
FRAME = pd.DataFrame(MATRIX, list("abc"), list("abc"))
EDGES = pd.DataFrame({"weight": [3, 5, 4], "source": list("aab"), "target": list("bcc")})


@pytest.mark.parametrize(
    ("graph", "side"),
    [
        (MATRIX, 1),
        (MATRIX.tolist(), 1),
        (np.triu(MATRIX), 1),
        (np.array([[0, 1, 3], [0, 2, 5], [1, 2, 4]]), 1),
        (pd.DataFrame([[0, 1, 3], [0, 2, 5], [1, 2, 4]]), 1),
        (FRAME[list("cab")], "b"),
        (EDGES, "b"),
        (pd.DataFrame({"p": [0, 0, 1], "q": [1, 2, 2], "cost": [3, 5, 4]}), 1),
    ],
)
def test_one_triangle_in_each_form(graph, side):
    cut = minimum_cut(graph)
    assert (cut.value, cut.side) == (7, {side})


def test_a_dense_matrix_against_networkx():
    graph = nx.gnp_random_graph(12, 0.6, seed=1)
    assert minimum_cut(nx.to_numpy_array(graph)).value == nx.stoer_wagner(graph)[0]


def test_a_weight_that_no_edge_has():
    for graph in (nx.from_pandas_adjacency(FRAME), EDGES):
        with pytest.raises(InputError, match="'capacity'"):
            minimum_cut(graph, weight="capacity")
