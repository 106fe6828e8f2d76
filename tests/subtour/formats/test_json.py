"""JSON: which of its contents is the instance, and what is refused."""

import contextlib
import json

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from mincut.tables import json_files
from subtour import InputError, read, solve
from tests.helpers import matrix_of
from tests.map_writers import (
    REPLIES,
    google_reply,
    google_routes_reply,
    here_reply,
    osrm_reply,
    vroom_input,
)

TIMES = np.array([[0, 12, 29, 22], [14, 0, 19, 31], [29, 19, 0, 21], [22, 31, 20, 0]])
STOPS = [{"id": 7, "x": 0, "y": 0}, {"id": 8, "x": 300, "y": 400}, {"id": 9, "x": 0, "y": 400}]
LINKS = [{"source": 7, "target": 8, "weight": 5}, {"source": 8, "target": 9, "weight": 6}]


@pytest.fixture
def load(write):
    return lambda document, **options: read(write(json.dumps(document)), **options)


@pytest.mark.parametrize("reply", REPLIES)
def test_no_route_is_never_the_length_of_the_way_back(load, reply):
    one_way = np.where(np.tri(4, k=-1), np.inf, TIMES)
    instance = load(reply(one_way))
    assert (matrix_of(instance) == one_way).all()
    assert solve(instance, threads=1).status == "infeasible"


@pytest.mark.parametrize("reply", REPLIES[:-1])
@pytest.mark.parametrize("name", ["distance", "distances"])
def test_weight_chooses_the_distances(load, reply, name):
    instance = load(reply(TIMES), weight=name)
    assert instance.distance(*instance.labels[:2]) in (7, 24)


@pytest.mark.parametrize("reply", REPLIES)
@pytest.mark.parametrize("written", [float, str])
def test_whole_numbers_may_be_written_otherwise(load, reply, written):
    document = json.loads(json.dumps(reply(TIMES)), parse_int=written)
    assert (matrix_of(load(document)) == TIMES).all()


def test_osrm_keeps_its_numbers_and_its_flag(load):
    sources = [{"name": f"Street {i}", "location": [10 + i, 60]} for i in range(4)]
    reply = osrm_reply(TIMES) | {"sources": sources, "destinations": sources}
    instance = load(reply, columns="distances")
    assert (instance.distance(2, 1), instance.coordinates[1].tolist()) == (28, [60, 11])
    assert "by durations (--weight also takes distances)" in load(reply).read_as


def test_a_triangle_outside_a_reply_goes_both_ways(load):
    assert load({"distances": [[0, 1, 2], [None, 0, 3], [None, None, 0]]}).distance(3, 2) == 3


@pytest.mark.parametrize(
    "document",
    [
        {"x": [0, 300, 0], "y": [0, 400, 400], "id": [7, 8, 9]},
        {"x": {"0": 0, "1": 300}, "y": {"0": 0, "1": 400}, "id": {"0": 7, "1": 8}},
        {"columns": ["id", "y", "x"], "data": [[7, 0, 0], [8, 400, 300]]},
        {"names": [7, 8, 9], "coordinates": [[0, 0], [300, 400], [0, 400]]},
        {"7": [0, 0], "8": [300, 400], "9": [0, 400]},
        [{"id": 7, "coords": [0, 0]}, {"id": 8, "coords": [300, 400]}],
        {"centre": {"x": 1, "y": 1}, "depots": STOPS[:1], "customers": STOPS[1:]},
        {"edges": [[7, 8, 500], [8, 9, 1], [9, 7, 2]]},
        [{"from": 7, "to": 8, "distance": 1, "duration": 500}],
        {"7": {"8": {"km": 1, "minutes": 500}}, "8": {"7": {"km": 1, "minutes": 9}}},
    ],
)
def test_where_the_cities_may_lie(load, document):
    assert load(document).distance(7, 8) == 500


def test_a_key_chooses_among_tables(load):
    document = {"monday": STOPS[:2], "tuesday": STOPS}
    assert load(document, columns="tuesday").size == 3
    with pytest.raises(InputError, match=r"several tables \(monday, tuesday\).*--columns"):
        load(document)


def test_node_link_data(load):
    document = {"directed": True, "nodes": STOPS, "links": LINKS}
    unweighted = [{"source": 7, "target": 8}, {"source": 8, "target": 9}]
    with pytest.raises(InputError, match=r"several tables \(nodes, links\)"):
        load(document | {"links": unweighted})
    assert matrix_of(load(document))[1].tolist() == [np.inf, 0, 6]
    assert load(document, columns="nodes").distance(7, 8) == 500


def test_a_pair_of_degrees_has_no_sure_order(load):
    stops = [{"location": [10.125, 60.5]}, {"location": [10.25, 60.75]}]
    assert load(stops, columns="lon,lat").coordinates[0].tolist() == [60.5, 10.125]
    assert load(stops, columns="lat,lon").coordinates[0].tolist() == [10.125, 60.5]


@pytest.mark.parametrize("flags", [[], ["--start", "start", "--end", "end"]])
def test_a_vroom_vehicle_that_ends_elsewhere(cli, write, flags):
    document = vroom_input(TIMES)
    document["vehicles"][0]["end_index"] = document["jobs"].pop()["location_index"]
    done = cli("solve", write(json.dumps(document)), *flags, "--json")
    assert json.loads(done.stdout)["length"] == 12 + 19 + 21


@pytest.mark.parametrize(("free", "length"), [("end_index", 52), ("start_index", 53)])
def test_a_vroom_vehicle_with_one_free_end(load, free, length):
    document = vroom_input(TIMES)
    del document["vehicles"][0][free]
    result = solve(load(document))
    assert (result.is_path, result.length) == (True, length)


def test_vrooms_profile_and_costs_choose_the_matrix(load):
    document = vroom_input(TIMES)
    times = np.array(document["matrices"]["car"]["durations"])
    tables = {"durations": (2 * times).tolist(), "distances": (3 * times).tolist()}
    document["matrices"]["bike"] = tables
    vehicle = document["vehicles"][0]
    assert (matrix_of(load(document)) == TIMES).all()
    vehicle["profile"] = "bike"
    assert (matrix_of(load(document)) == 2 * TIMES).all()
    vehicle["costs"] = {"per_hour": 0, "per_km": 5}
    assert (matrix_of(load(document)) == 3 * TIMES).all()
    tables["costs"] = (4 * times).tolist()
    assert (matrix_of(load(document)) == 4 * TIMES).all()


def test_google_leaves_out_a_distance_of_0(load):
    pairs = [{"originIndex": a, "destinationIndex": b} for a in range(3) for b in range(3)]
    reply = [pair | {"duration": "9s", "distanceMeters": 80} for pair in pairs]
    reply[1] = pairs[1] | {"duration": "0s"}
    assert matrix_of(load(reply, weight="distance"))[0].tolist() == [0, 0, 80]


def test_a_list_in_a_record_is_obeyed_or_named(cli, write):
    after = {7: [], 8: [9], 9: []}
    stops = [stop | {"after": after[stop["id"]], "skills": [8, 12]} for stop in STOPS]
    path = write(json.dumps(stops))
    assert "'skills' could be a rule" in cli("solve", path, code=2).stderr
    done = cli("solve", path, "--columns", "skip=skills", "--json")
    assert json.loads(done.stdout)["tour"] == [7, 9, 8]


def test_records_may_be_their_own_rules(cli, write):
    path = write(json.dumps([stop | {"demand": place} for place, stop in enumerate(STOPS)]))
    done = cli("solve", path, "--rules", path, "--capacity", 2, "--json")
    assert json.loads(done.stdout)["length"] == 1800


TROUBLE = {"error": {"code": 500, "message": "Backend trouble", "status": "INTERNAL"}}
FAILED = {"destinationIndex": 1, "status": {"code": 4, "message": "Too slow"}}
REFUSED = {
    "is an error: 500, INTERNAL, Backend trouble": [TROUBLE],
    "Backend trouble": [*google_routes_reply(TIMES)[:-3], TROUBLE],
    "10 of the 12 pairs": google_routes_reply(TIMES)[:-3],
    "an error for a pair: 4, Too slow": [*google_routes_reply(TIMES), FAILED],
    "OVER_QUERY_LIMIT": google_reply(TIMES) | {"status": "OVER_QUERY_LIMIT"},
    "4 sources and 3 destinations": osrm_reply(TIMES[:, :3]),
    "depot is written unlike stops": {"depot": [1, 2], "stops": STOPS},
    "has no places": {"a": 1, "windows": [[0, 5], [1, 9], [3, 4]]},
    "NoRoute": {"code": "NoRoute", "message": "Impossible route"},
    "REQUEST_DENIED": {"rows": [], "status": "REQUEST_DENIED"},
    "sources are not the destinations": google_reply(TIMES) | {"origin_addresses": list("ABCD")},
    "2 sources and 4 destinations": osrm_reply(TIMES[:2]),
    "no square matrix": here_reply(TIMES[:1]),
    "cost_matrix, distances; choose with --weight": {"cost_matrix": [[0]], "distances": [[0]]},
    "record 2: the coordinate 'far'": [STOPS[0], {"id": 8, "x": "far", "y": 0}],
    "record 3: id '7' is repeated from record 1": [*STOPS[:2], STOPS[0] | {"x": 1}],
    "4 nodes, but only 3 have an edge": {"nodes": [7, 8, 9, 10], "links": LINKS},
    "'10' needs an index": vroom_input(TIMES) | {"jobs": [{"id": 10, "location_index": 5}]},
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals_name_the_cause(load, cause):
    with pytest.raises(InputError, match=f"input.txt.*{cause}"):
        load(REFUSED[cause])


@pytest.mark.parametrize("start", ["[", '{"a":', '[{"type":"Feature","geometry":'])
def test_the_limit_on_nesting(write, start):
    with pytest.raises(InputError, match="nested more than 64 deep"):
        read(write(start * 100_000))


def test_brackets_in_a_name_are_no_nesting(load):
    name = '\\"[' * 100
    assert load([STOPS[0] | {"name": name}, STOPS[1] | {"name": "B"}]).labels == [name, "B"]


@pytest.mark.parametrize("limit", ["MOST_VALUES", "MAX_NODES"])
def test_the_limits_on_size(load, monkeypatch, limit):
    monkeypatch.setattr(json_files, limit, 2)
    for document in (TIMES.tolist(), {"stops": STOPS}):
        with pytest.raises(InputError, match="more than 2 "):
            load(document)


def _slots(value):
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        yield value, key
        if isinstance(item, dict | list):
            yield from _slots(item)


DOCUMENTS = [
    *(reply(TIMES[:3, :3]) for reply in REPLIES),
    {"depot": STOPS[0], "stops": STOPS[1:], "names": ["a", "b"]},
    {"nodes": STOPS, "links": LINKS, "directed": False},
    {"start": [1, 2], "cities": [[0, 0], [3, 4], [5, 9]]},
    {"A": {"B": 1, "C": 2}, "B": {"C": 3}},
    {"cities": STOPS, "matrix": TIMES[:3, :3].tolist(), "sources": [{"location": [1, 2]}] * 3},
    {"features": [{"type": "Feature", "geometry": {"type": "Point", "coordinates": [1, 2]}}]},
]
ODD_VALUES = [None, True, "", "x", -1, 1e308, 10**400, [], {}, [[]], [1, 2], [{}], {"x": []}, [[1]]]


@settings(max_examples=500)
@given(st.sampled_from(DOCUMENTS), st.data())
def test_a_document_with_odd_values_gives_an_instance_or_our_error(load, document, data):
    document = json.loads(json.dumps(document))
    for holder, key in data.draw(st.lists(st.sampled_from([*_slots(document)]), max_size=3)):
        holder[key] = data.draw(st.sampled_from(ODD_VALUES))
    with contextlib.suppress(InputError):
        assert load(document).size >= 1


@pytest.mark.parametrize(
    "table",
    [
        {"x": [0, 300, 0, 5], "y": [0, 400, 400, 7]},
        {"columns": ["x", "y"], "data": [[0, 0], [300, 400], [0, 400], [5, 7]]},
    ],
)
def test_what_lies_beside_a_table_of_columns_is_read(load, table):
    assert (matrix_of(load(table | {"distance_matrix": TIMES.tolist()})) == TIMES).all()
    with_depot = load(table | {"depot": {"x": 0, "y": 900}})
    assert matrix_of(with_depot)[0, :4].tolist() == [0, 900, pytest.approx(583, abs=0.1), 500]
    assert load(table | {"hours": [[8, 9], [8, 12], [9, 17], [7, 8]]}).size == 4
