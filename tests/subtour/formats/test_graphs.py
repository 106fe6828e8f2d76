"""Every format of `mincut` is an instance too."""

import math
import random

import networkx as nx
import numpy as np
import pytest

from subtour import read
from tests import writers
from tests.helpers import matrix_of
from tests.mincut.formats.test_graph_files import FILES

# These have parallel edges, which `mincut` adds up; or get a doubt, as points or for a title.
DOUBTFUL = ("f.edges", "o.csv", "q.gml", "r.graphml", "h.csv")


@pytest.mark.parametrize("name", sorted(FILES.keys() - DOUBTFUL))
def test_the_lengths_are_the_weights(write, name):
    told = {"format": "edges"} if name in ("l.txt", "counted.txt") else {}
    instance = read(write(FILES[name], name), **told)
    assert (instance.distance(1, 2), instance.distance(2, 1), instance.size) == (3, 3, 3)
    assert instance.distance(1, 3) + instance.distance(3, 2) == 3
    assert not instance.directed


@pytest.mark.parametrize(
    "content",
    [
        "p sp 3 3\na 1 2 1\na 2 3 1\na 3 1 1\n",
        "%%MatrixMarket matrix coordinate pattern general\n3 3 3\n1 2\n2 3\n3 1\n",
        "% asym unweighted\n1 2\n2 3\n3 1\n",
        "Source,Target,Type\n1,2,Directed\n2,3,Directed\n3,1,Directed\n",
        "\n".join(nx.generate_gml(nx.DiGraph([(1, 2), (2, 3), (3, 1)]))),
        '<graphml><graph edgedefault="undirected"><edge source="1" target="2" directed="1"/>'
        '<edge source="2" target="3"/></graph></graphml>',
    ],
)
def test_arcs_go_one_way(write, content):
    instance = read(write(content))
    assert (instance.distance(1, 2), instance.distance(2, 1)) == (1, math.inf)
    assert read(write(content), directed=False).distance(2, 1) == 1


@pytest.mark.parametrize("lines", [nx.generate_gml, nx.generate_edgelist])
def test_weight_names_an_attribute(write, lines):
    graph = nx.Graph([(1, 2, {"weight": 3, "minutes": 7}), (2, 3, {"weight": 4, "minutes": 8})])
    assert read(write("\n".join(lines(graph))), weight="minutes").distance(1, 2) == 7


@pytest.mark.parametrize("name", ["a.hcp", "a.graph", "a.adjlist", "a.json"])
def test_content_outranks_the_suffix(write, name):
    assert read(write("0.5 0\n300.5 400\n", name)).distance(1, 2) == 500
    assert read(write("x,y\n0,0\n300,400\n", name)).distance(1, 2) == 500


@pytest.mark.parametrize("writer", [writers.networkx_file, writers.neighbour_rows])
def test_graphs_that_networkx_wrote(tmp_path, writer):
    path, right = tmp_path / "saved.edges", 0
    for seed in range(100):
        graph = writer(random.Random(seed), path)
        found = writers.outcome(read, path)
        if found is not None:
            lengths = np.nan_to_num(matrix_of(found), posinf=0)
            assert np.allclose(lengths, nx.to_numpy_array(graph, found.labels)), seed
            right += 1
    assert right >= 65
