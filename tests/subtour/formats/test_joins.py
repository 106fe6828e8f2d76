"""A table of stops beside a matrix or a network, and rules beside a matrix in JSON."""

import json
from pathlib import Path

import gpxpy
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from subtour import InputError, Instance, itinerary, plot, read, solve, verify, write_result
from tests.plans import (
    DEGREES,
    DEMAND,
    LOADED,
    MINUTES,
    NAMES,
    PLACES,
    ROADS,
    STOPS,
    TIMED,
    best,
    labelled,
)
from tests.writers import street_graphml

ADDRESSED = PLACES.assign(address=[f"{number} High St" for number in range(6)])
CODES = [f"K{number}" for number in range(6)]
OPTIMUM = best(MINUTES, TIMED, LOADED)


@pytest.fixture
def bare(write):
    return write(pd.DataFrame(MINUTES).to_csv(index=False, header=False))


@pytest.mark.parametrize(
    ("matrix", "stops"),
    [
        (pd.DataFrame(MINUTES).to_csv(index=False, header=False), ADDRESSED),
        (pd.DataFrame(MINUTES).to_csv(), ADDRESSED),
        (json.dumps(MINUTES.tolist()), ADDRESSED.assign(id=range(1, 7))[::-1]),
        (labelled(MINUTES).rename(columns=str.upper, index=str.upper).to_csv(), ADDRESSED[::-1]),
        (pd.DataFrame(MINUTES, CODES, CODES).to_csv(), ADDRESSED.assign(Key=CODES)[::-1]),
    ],
)
def test_names_addresses_and_places_reach_the_results(write, tmp_path, matrix, stops):
    instance = read(write(matrix), rules=stops, capacity=10)
    result = solve(instance)
    assert result.objective == OPTIMUM
    for row in itinerary(instance, result):
        city = instance.labels.index(row["city"])
        assert (row["name"], row["address"]) == (NAMES[city], f"{city} High St")
    write_result(path := tmp_path / "plan.gpx", instance, result)
    marks = {
        mark.name: [mark.latitude, mark.longitude]
        for mark in gpxpy.parse(path.read_text()).waypoints
    }
    assert marks == dict(zip(NAMES, DEGREES.tolist(), strict=True))
    assert verify(instance, tour=path).objective == OPTIMUM
    texts = {text.get_text() for text in plot(instance, result, Figure().subplots()).texts}
    assert texts - {""} == {*NAMES}


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({"id": [1, 2, 3, 4, 5], "demand": DEMAND[1:]}, "could count from 0 or from 1"),
        ({"id": [0, 1, 2, 3, 4], "demand": DEMAND[1:]}, "could count from 0 or from 1"),
        ({"id": range(7), "demand": [0, *DEMAND]}, "0 to 6 are not 6 cities"),
        ({"name": NAMES[1:], "demand": DEMAND[1:]}, "rows are not 6 cities"),
        ({"Customer": [1, 3, 2, 4, 5, 6], "demand": DEMAND}, "id=Customer.*skip=Customer"),
        ({"id": [1, 2, 2, 4, 5, 6], "demand": DEMAND}, "repeated"),
    ],
)
def test_a_join_that_could_be_off_is_refused(bare, table, cause):
    with pytest.raises(InputError, match=cause):
        read(bare, rules=pd.DataFrame(table), capacity=10)


def test_an_index_of_numbers_must_say_whether_it_names_the_cities(bare):
    backwards = pd.DataFrame({"demand": DEMAND})[::-1]
    with pytest.raises(InputError, match="its index could name the cities"):
        read(bare, rules=backwards)
    assert read(bare, rules=backwards.rename_axis("id")).rules.demand.tolist() == DEMAND


def test_the_flags_that_settle_a_join(bare):
    shuffled = pd.DataFrame({"Customer": [1, 3, 2, 4, 5, 6], "demand": DEMAND})
    for columns, demand in (("skip=Customer", DEMAND), ("id=Customer", [0, 2, 6, 5, 3, 4])):
        assert read(bare, rules=shuffled, columns=columns).rules.demand.tolist() == demand
    some = pd.DataFrame({"id": [2, 3], "demand": [7, 8]})
    assert read(bare, rules=some, columns="id=id").rules.demand.tolist() == [0, 7, 8, 0, 0, 0]


def test_a_table_with_no_rule_only_names_a_plain_tour(bare):
    result = solve(read(bare, rules=ADDRESSED[["name", "lat", "lon", "address"]]))
    assert (result.length, sorted(result.tour)) == (best(MINUTES), sorted(NAMES))


def test_places_in_a_network_bring_their_rules(cli):
    streets = nx.MultiDiGraph(nx.complete_graph(6), crs="epsg:4326")
    for tail, head, edge in streets.edges(data=True):
        edge.update(length=1e6 + ROADS[tail, head], travel_time=60 * MINUTES[tail, head])
    for node, (north, east) in enumerate(DEGREES.tolist()):
        streets.nodes[node].update(y=north, x=east)
    optimum = best(1e6 + ROADS, TIMED, LOADED, times=MINUTES)
    network = Instance.from_networkx(streets)
    for stops in (ADDRESSED, read(ADDRESSED)):
        assert (
            solve(network.through(stops).with_rules(capacity=10, time_unit="min")).length == optimum
        )
    Path("streets.graphml").write_text(street_graphml(streets))
    ADDRESSED.rename(columns={"opens": "Von"}).to_csv("stops.csv", index=False)
    flags = [
        "--stops",
        "stops.csv",
        "--capacity",
        10,
        "--time-unit",
        "min",
        "--columns",
        "opens=Von",
    ]
    done = cli("solve", "streets.graphml", *flags, "--json", "--output", "plan.csv")
    assert json.loads(done.stdout)["length"] == optimum and "from travel_time" in done.stderr
    assert "3 High St" in Path("plan.csv").read_text()
    plain = cli("solve", "streets.graphml", "--stops", "stops.csv", "--no-rules", "--json")
    assert json.loads(plain.stdout)["length"] == best(1e6 + ROADS)


@pytest.mark.parametrize(
    ("rows", "lengths"),
    [
        ("u,v,oneway,length\na,b,True,1\nb,c,False,2\nc,b,False,3\n", [1, np.inf, 2, 3]),
        ("u,v,oneway,length\na,b,,1\nb,a,yes,9\nb,c,-1,2\n", [1, 1, np.inf, 2]),
        ("u,v,two_way,length\na,b,1,1\nb,c,0,2\n", [1, 1, 2, np.inf]),
        ("u,v,oneway,length\na,b,B,1\nb,c,F,2\n", [1, 1, 2, np.inf]),
        ("source,target,one way\na,b,no\nb,c,yes\n", [1, 1, 1, np.inf]),
        ("source,target,oneway\na,b,0\nb,c,1\n", [1, 1, 1, np.inf]),
    ],
)
def test_one_way_streets(write, rows, lengths):
    streets = read(write(rows))
    assert [streets.distance(*pair) for pair in ("ab", "ba", "bc", "cb")] == lengths


def test_one_way_streets_under_another_title(write):
    path = write("from,to,Einbahn,km\na,b,1,4\nb,c,0,2\n")
    assert read(path, columns="oneway=Einbahn").distance("b", "a") == np.inf
    with pytest.raises(InputError, match="line 2: under oneway, 'buses' is neither yes nor no"):
        read(write("from,to,oneway,km\na,b,buses,4\nb,c,no,2\n"))


VAN = {"id": 1, "start_index": 0, "end_index": 0, "capacity": [10]}
JOBS = [{"id": n, "location_index": n, "delivery": [DEMAND[n]]} for n in range(1, 6)]
DATA = {"distance_matrix": ROADS.tolist()}


def vroom(vehicles=(VAN, VAN), job=None, **more):
    jobs = [JOBS[0] | (job or {}), *JOBS[1:]]
    return {"vehicles": [*vehicles], "jobs": jobs, "matrix": ROADS.tolist(), **more}


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        (vroom([VAN, VAN | {"capacity": [4]}]), "unlike vehicles.*PyVRP"),
        (vroom([VAN, VAN | {"start_index": 1}]), "several depots.*PyVRP"),
        (vroom([VAN | {"max_tasks": 2}]), "not supported: max_tasks"),
        (vroom([VAN | {"costs": {"fixed": 9}}] * 2), "a fixed cost"),
        (vroom([VAN | {"capacity": [10, 5]}]), "several kinds of load"),
        (vroom(job={"pickup": [1]}), "pickup and delivery"),
        (vroom(job={"skills": [1]}), "skills of job 1"),
        (vroom(job={"priority": 5}), "not supported: priority"),
        (vroom(job={"time_windows": [[0, 9], [20, 99]]}), "several windows"),
        (vroom(job={"time_windows": [[0, 99]], "setup": 5}), "setup"),
        (DATA | {"pickups_deliveries": [[1, 2]]}, "pickup and delivery"),
        (DATA | {"starts": [0, 1], "ends": [0, 0], "num_vehicles": 2}, "several depots"),
        (DATA | {"time_windows": [[0, 9]] * 5}, "'time_windows' could be a rule"),
        (DATA | {"max_distance": 99}, "'max_distance' could be a rule"),
        (DATA | {"vehicles": [{"home": "Yard"}]}, "they have 'home'"),
    ],
)
def test_a_rule_that_we_lack_is_refused_by_name(write, document, cause):
    path = write(json.dumps(document))
    with pytest.raises(InputError, match=f"{cause}.*--no-rules"):
        read(path)
    assert solve(read(path, rules=False)).length == best(ROADS)


def test_or_tools_depot_that_closes_at_once_bounds_only_leaving(write):
    data = {"time_matrix": [[0, 6], [6, 0]], "time_windows": [[2, 5], [7, 12]], "depot": 0}
    assert solve(read(write(json.dumps(data)))).arrivals == {1: 2, 2: 8}


def test_a_vroom_shift_with_no_end_holds_until_the_last_service_is_done(write):
    jobs = [{"id": 1, "location_index": 1, "service": 10}]
    for end, status in ((15, "optimal"), (14, "infeasible")):
        van = {"start_index": 0, "time_window": [0, end], "speed_factor": 2}
        path = write(json.dumps({"vehicles": [van], "jobs": jobs, "matrix": [[0, 10], [10, 0]]}))
        assert solve(read(path)).status == status


@pytest.mark.parametrize(
    "rules",
    [
        {"stops": STOPS.drop(columns=["x", "y"]).to_dict("records"), "capacity": 10},
        {"names": NAMES, "demands": dict(zip(NAMES, DEMAND, strict=True)), "vehicle_capacity": 10}
        | {"metadata": {"by": "us"}, "time_limit": 5}
        | {"time_windows": STOPS[["opens", "closes"]].values.tolist(), "service": [*STOPS.service]},
    ],
)
def test_rules_beside_a_matrix_in_json(write, rules):
    path = write(json.dumps({"data": {"time_matrix": MINUTES.tolist(), **rules}}))
    assert solve(read(path)).length == OPTIMUM
