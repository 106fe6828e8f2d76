"""Stops in a network, under shortest paths."""

import itertools
import json
import math
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import subtour
from subtour import InputError, InputWarning, Instance, solve
from tests.helpers import SHARED, certified, needs_shared, shortest_by_dp

ROADS = SHARED / "roads"
NORTH, EAST, BLOCK = 52.5, 13.4, 0.001


def walked(graph, walk):
    return sum(
        min(edge["weight"] for edge in graph[u][v].values()) for u, v in itertools.pairwise(walk)
    )


@settings(max_examples=60)
@given(st.integers(0, 9999), st.booleans(), st.sampled_from([1, 0.37]), st.integers(0, 2))
def test_walks_against_networkx_and_dynamic_programming(seed, directed, scale, given_ends):
    rng = np.random.default_rng(seed)
    graph = nx.empty_graph("abcdefghijkl", nx.MultiDiGraph if directed else nx.MultiGraph)
    for u, v in rng.choice(list(graph), (36 if directed else 18, 2)).tolist():
        graph.add_edge(u, v, weight=scale * int(rng.integers(0, 9)))
    stops = rng.permutation(list(graph))[: rng.integers(2, 7)].tolist()
    lengths = dict(nx.all_pairs_dijkstra_path_length(graph))
    matrix = np.array([[lengths[u].get(v, np.inf) for v in stops] for u in stops])
    places = dict(list({"start": 0, "end": 1}.items())[:given_ends])
    expected = shortest_by_dp(matrix, path=given_ends > 0, **places)
    try:
        instance = Instance.from_networkx(graph).through(stops)
    except InputError as error:
        assert shortest_by_dp(matrix, path=True) == math.inf and "cannot be reached" in str(error)
        return
    result = certified(instance, **{key: stops[place] for key, place in places.items()})
    if expected == math.inf:
        assert (result.status, result.walk) == ("infeasible", None)
        assert any(repr(stop) in result.reason for stop in stops) and "revisit" not in result.reason
        return
    assert result.length == pytest.approx(expected) == walked(graph, result.walk)
    assert result.walk[0] == result.tour[0]
    assert result.walk[-1] == result.tour[-1 if given_ends else 0]
    remaining = iter(result.walk)
    assert all(stop in remaining for stop in result.tour)


def test_every_kind_of_instance_has_shortest_paths():
    rounded = Instance.from_coordinates([(0, 0), (1.4, 0), (2.8, 0), (9, 9)], "EUC_2D")
    assert (rounded.distance(0, 2), rounded.through().distance(0, 2)) == (3, 2)
    assert solve(rounded.through([0, 2])).walk == [0, 1, 2, 1, 0]
    exact = Instance.from_coordinates([(0, 0), (3, 4), (6, 8)])
    assert solve(exact.through([2, 0, 2])).walk == [2, 0, 2]
    assert solve(exact.through([1])).walk == [1]
    assert solve(exact).walk is None
    matrix = Instance.from_matrix([[0, 1, 9], [9, 0, 1], [1, 9, 0]])
    again = pickle.loads(pickle.dumps(matrix.through().through([0, 2])))
    assert solve(again).walk == [0, 1, 2, 0]


def town():
    """As OSMnx has it: a one-way ring of six corners, a parallel street, and a dead end."""
    graph = nx.MultiDiGraph(crs="epsg:4326")
    for node, (x, y) in enumerate([(0, 0), (1, 0), (2, 0), (2, 1), (1, 1), (0, 1), (3, 1)], 101):
        graph.add_node(node, x=str(EAST + BLOCK * x), y=str(NORTH + BLOCK * y))
    nx.add_cycle(graph, range(101, 107), length="100.5", travel_time="10")
    graph.add_edge(101, 102, length="80.5", travel_time="30")
    graph.add_edge(104, 107, length="70", travel_time="7")
    return graph


NEAR_101, NEAR_107 = (NORTH - 0.0001, EAST), (NORTH + BLOCK, EAST + 3 * BLOCK)


@pytest.mark.parametrize(
    "places",
    [
        [NEAR_101, NEAR_107],
        np.array([NEAR_101, NEAR_107])[:, ::-1],
        {"home": NEAR_101, "shop": NEAR_107},
        [101, NEAR_107],
        pd.DataFrame([NEAR_101, NEAR_107], columns=["lat", "lon"]),
        Instance.from_coordinates([NEAR_101, NEAR_107], "great-circle"),
    ],
)
def test_places_move_to_the_main_part(places):
    with pytest.warns(InputWarning, match="the most, by 68 m"):
        result = solve(Instance.from_networkx(town()).through(places))
    assert (result.length, result.walk) == (583, [*range(101, 107), 101])


@pytest.mark.parametrize(
    ("stops", "cause"),
    [
        ([101, 999], "999 is no node"),
        ([], "no stops"),
        ("101", "a collection"),
        ([[101]], "no node"),
        ([(math.nan, 1.0)], "no finite coordinates"),
        ([(5e5, 4e6)], "only one is in degrees"),
        ([(NORTH + 1, EAST)], "more than its width"),
    ],
)
def test_bad_stops(stops, cause):
    with pytest.raises(InputError, match=cause):
        Instance.from_networkx(town()).through(stops)


@pytest.mark.filterwarnings("ignore:the stops were moved")
def test_titled_stops_keep_their_order_where_both_lie_in_the_network():
    streets = nx.MultiDiGraph(nx.grid_2d_graph(11, 11), crs="epsg:4326")
    for (row, column), node in streets.nodes.items():
        node.update(y=37.004 + 0.05 * row, x=37 + 0.05 * column)
    network = Instance.from_networkx(streets)
    stops = pd.DataFrame({"lat": [37.05, 37.1], "lon": [37.404, 37.304]})
    assert solve(network.through(stops), start=0, end=0).walk[0] == (1, 8)
    with pytest.raises(InputError, match="could be lat,lon or lon,lat"):
        network.through(stops.to_numpy())


def test_graphs_that_cannot_have_stops():
    with pytest.raises(InputError, match="negative length"):
        Instance.from_matrix([[0, -1], [3, 0]]).through()
    with pytest.raises(InputError, match="fixed edges"):
        Instance.from_networkx(nx.path_graph(3), fixed_edges=[(0, 1)]).through()
    with pytest.raises(InputError, match="no coordinates"):
        Instance.from_networkx(nx.path_graph(3)).through([(0.5, 0.5)])


@pytest.fixture
def streets(tmp_path):
    graph = town()
    keys = [("graph", "crs"), ("node", "x"), ("node", "y")]
    keys += [("edge", "length"), ("edge", "travel_time")]

    def data(attributes):
        return "".join(f'<data key="{key}">{value}</data>' for key, value in attributes.items())

    parts = [f'<key id="{k}" for="{kind}" attr.name="{k}" attr.type="string"/>' for kind, k in keys]
    parts.append(f'<graph edgedefault="directed">{data(graph.graph)}')
    parts += [f'<node id="{v}">{data(own)}</node>' for v, own in graph.nodes(data=True)]
    parts += [f'<edge source="{u}" target="{v}">{data(d)}</edge>' for u, v, d in graph.edges.data()]
    (tmp_path / "town.graphml").write_text(f"<graphml>{''.join(parts)}</graph></graphml>")
    return "town.graphml"


@pytest.mark.parametrize(
    "stops",
    [
        "id\n101\n104\n",
        "101\n104\n",
        "101, 104\n",
        "name,osmid\nhome,101\nshop,104\n",
        "name,lat,lon\nhome,{},{}\nshop,{},{}\n".format(*NEAR_101, *NEAR_107),
        "id,x,y\n1,{1},{0}\n2,{3},{2}\n".format(*NEAR_101, *NEAR_107),
    ],
)
def test_the_forms_of_a_file_of_stops(cli, write, streets, stops):
    fields = json.loads(cli("solve", streets, "--stops", write(stops), "--json").stdout)
    assert (fields["length"], fields["walk"]) == (583, [*range(101, 107), 101])


def test_the_commands(cli, write, streets):
    stops = ["--stops", write("id\n101\n107\n")]
    assert "107 cannot be left" in cli("solve", streets, *stops, code=1).stdout
    stops += ["--start", "106", "--weight", "travel_time"]
    for _ in range(2):  # the second time, from the stored result
        shown = cli("solve", streets, *stops, "--results", "kept").stdout
        assert "walk      106 101 102 103 104 107" in shown and "length    47\n" in shown
    cli("solve", streets, *stops, "--certificate", "proof")
    assert "optimal  yes" in cli("verify", streets, *stops, "--certificate", "proof").stdout
    assert json.loads(cli("bound", streets, *stops, "--json").stdout)["bound"] == pytest.approx(47)
    rows = cli("solve", streets, streets, *stops, "--json", "--workers", 1).stdout.splitlines()
    assert [json.loads(row)["walk"][-1] for row in rows] == [107, 107]
    assert (
        "line 3: the stop '9' is no"
        in cli("solve", streets, "--stops", write("id\n101\n9\n"), code=2).stderr
    )
    assert (
        "no edge has the attribute 'km'" in cli("solve", streets, "--weight", "km", code=2).stderr
    )
    star = write("from,to,length\nhub,a,1\nhub,b,2\nhub,c,3\n")
    assert "--revisit" in cli("solve", star, code=1).stdout
    assert json.loads(cli("solve", star, "--revisit", "--json").stdout)["length"] == 12


@needs_shared
@pytest.mark.parametrize(("count", "length"), [(12, 9425.6391), (60, 18433.743), (300, 39955.8732)])
def test_a_real_town(count, length):
    network = subtour.read(ROADS / "aguascalientes.graphml")
    result = solve(network.through(pd.read_csv(ROADS / f"stops{count}.csv")["id"]))
    assert (result.status, result.length) == ("optimal", pytest.approx(length, abs=1e-3))
