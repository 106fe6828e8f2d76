"""Each format is read back by a library that is not ours."""

import csv
import datetime
import json
import math
from pathlib import Path

import gpxpy
import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely.geometry
import tsplib95
import vrplib

import subtour
from subtour import InputError, Instance, itinerary, solve, write_result
from subtour.outputs.result_files import WRITERS
from tests.helpers import ROOT, SAMPLES

NAMES = ["Bath, UK", 'The "Mill"', "<b>&amp;</b>", "Łódź 東京", "=1+1", "@SUM(A1)", "-x", "#N/A!"]
ZIPS = ["00501", "01234", "99999", "00000", "1e3", "12", "007", "1.10"]
STOPS = pd.DataFrame(
    {
        "name": NAMES,
        "zip": ZIPS,
        "lat": [f"{50 + place / 10:.3f}" for place in (0, 7, 3, 9, 1, 5, 8, 2)],
        "lon": [f"{place / 10 - 0.4:.2f}" for place in (4, 0, 9, 6, 1, 2, 3, 8)],
        "note": ["two\nlines", "", "a;b", "x", "y", "z", "+47 1", "bell"],
        "boxes": list("01234567"),
    }
)


@pytest.fixture
def solved(write):
    instance = subtour.read(write(STOPS.to_csv(index=False)))
    return instance, solve(instance)


@pytest.fixture
def fleet():
    points = [(0, 0), (300, 0), (300, 400), (-500, 0), (-500, 100), (0, -700)]
    instance = Instance.from_coordinates(points, "EUC_2D")
    windows = {2: (900, 2000)}
    instance = instance.with_rules(
        demand=dict.fromkeys(range(1, 6), 2), capacity=4, windows=windows
    )
    return instance, solve(instance)


def written(tmp_path, suffix, instance, result):
    write_result(path := tmp_path / f"out{suffix}", instance, result)
    return path


def in_order(result):
    return STOPS.set_index("name").loc[result.tour].reset_index()


def test_the_itinerary_has_the_inputs_own_columns(solved):
    instance, result = solved
    table = pd.DataFrame(itinerary(instance, result))
    assert list(table) == ["position", "route", "city", "leg", "total", *STOPS]
    expected = in_order(result).astype({"lat": float, "lon": float, "boxes": int})
    assert table[list(STOPS)].to_dict("list") == expected.to_dict("list")
    following = [*result.tour[1:], result.tour[0]]
    assert list(table.leg) == list(map(instance.distance, result.tour, following))
    assert list(table.total) == pytest.approx(list(table.leg.cumsum()))
    assert table.total.iloc[-1] == result.length


def test_a_path_has_no_leg_from_its_end():
    towns = {"A": (0, 0), "B": (3, 4), "C": (3, 0)}
    assert [row["leg"] for row in itinerary(towns, solve(towns, start="A"))] == [3, 4, 0]


def test_routes_have_their_arrivals_and_loads(fleet):
    instance, result = fleet
    table = pd.DataFrame(itinerary(instance, result))
    for route, (_, rows) in zip(result.routes, table.groupby("route"), strict=True):
        assert list(rows.city) == route and list(rows.position) == [1, 2, 3][: len(route)]
        assert list(rows.load) == [0, 2, 4][: len(route)]
        assert list(rows.arrival) == [result.arrivals[city] for city in route]
    assert table.leg.sum() == result.length == table.total.iloc[-1]


def test_a_title_of_ours_gives_way():
    frame = pd.DataFrame({"x": [0, 300, 0], "y": [0, 0, 400], "Total": [7, None, 9], "route": "r"})
    frame["city"] = list("ABC")
    row = itinerary(frame, solve(frame, start="A", end="B"))[-1]
    assert row == {
        **{"position": 3, "tour_route": 1, "city": "B", "leg": 0, "tour_total": 900},
        **{"x": 300, "y": 0, "Total": None, "route": "r"},
    }


def test_csv(solved, tmp_path):
    instance, result = solved
    table = pd.read_csv(written(tmp_path, ".csv", *solved), dtype=str, keep_default_na=False)
    guarded = {cell: f"'{cell}" for cell in ("=1+1", "@SUM(A1)", "-x", "+47 1")}
    assert table[list(STOPS)].to_dict("list") == in_order(result).replace(guarded).to_dict("list")
    assert table.leg.astype(float).sum() == pytest.approx(result.length)
    assert subtour.read(tmp_path / "out.csv").size == instance.size


def test_a_workbook(solved, tmp_path):
    _, result = solved
    header, *rows = openpyxl.load_workbook(written(tmp_path, ".xlsx", *solved)).active.rows
    columns = {title.value: cells for title, *cells in zip(header, *rows, strict=True)}
    assert [cell.value for cell in columns["name"]] == result.tour
    assert [cell.value for cell in columns["zip"]] == list(in_order(result).zip)
    assert {cell.data_type for cell in (*columns["name"], *columns["zip"])} == {"s"}
    assert sum(cell.value for cell in columns["leg"]) == pytest.approx(result.length)


def test_a_workbooks_own_cells_keep_their_types(tmp_path):
    day = datetime.datetime(2031, 5, 4, 8, 30)
    rows = [
        ["x", "y", "code", "seen"],
        [0, 0, "12", day],
        [300, 0, 12, None],
        [0, 400, "a  b", 1.5],
    ]
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([None, *row])
    book.save(source := tmp_path / "in.xlsx")
    path = written(tmp_path, ".xlsx", source, solve(source, start=1, end=3))
    assert [list(row[5:]) for row in openpyxl.load_workbook(path).active.values] == rows


def test_geojson(solved, tmp_path):
    _, result = solved
    *stops, line = json.loads(written(tmp_path, ".geojson", *solved).read_text())["features"]
    assert [stop["properties"]["name"] for stop in stops] == result.tour
    points = [shapely.geometry.shape(stop["geometry"]).coords[0] for stop in stops]
    assert points == list(in_order(result)[["lon", "lat"]].astype(float).itertuples(False, None))
    assert list(shapely.geometry.shape(line["geometry"]).coords) == [*points, points[0]]
    assert line["properties"]["length"] == result.length


def test_geojson_of_a_plane_says_so(tmp_path):
    points = np.random.default_rng(0).random((9, 2))
    result = solve(points, path=True)
    path = written(tmp_path, ".geojson", points, result)
    line = shapely.geometry.shape(json.loads(path.read_text())["features"][-1]["geometry"])
    assert line.length == pytest.approx(result.length)
    assert solve(path, path=True).length == pytest.approx(result.length)


def test_gpx(solved, tmp_path):
    _, result = solved
    gpx = gpxpy.parse(written(tmp_path, ".gpx", *solved).read_text(encoding="utf-8"))
    assert [stop.name for stop in gpx.waypoints] == result.tour
    assert gpx.length_2d() / 1000 == pytest.approx(result.length, rel=0.003)  # another radius


def test_control_characters_do_not_spoil_xml(tmp_path):
    places = Instance.from_coordinates([(1e-7, 359), (2, 3)], "great-circle", labels=["a\x1b", "b"])
    result = solve(places)
    first = gpxpy.parse(written(tmp_path, ".gpx", places, result).read_text()).waypoints[0]
    assert (first.name, first.latitude, first.longitude) == ("a\\x1b", 1e-7, -1)
    assert pd.read_excel(written(tmp_path, ".xlsx", places, result)).city[0] == "a\\x1b"


def test_the_line_follows_the_streets(tmp_path, cli, write):
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(5, 5), label_attribute="at")
    keys = "".join(f'<key id="{axis}" for="node" attr.name="{axis}"/>' for axis in "xy")
    nodes = "".join(
        f'<node id="{node}"><data key="x">{x}</data><data key="y">{y}</data></node>'
        for node, (x, y) in grid.nodes(data="at")
    )
    edges = "".join(f'<edge source="{u}" target="{v}"/>' for u, v in grid.edges)
    streets = write(f"<graphml>{keys}<graph>{nodes}{edges}</graph></graphml>", "streets.graphml")
    for stops in ("node,code\n0,01\n24,02\n7,03\n", "x,y,code\n0,0,01\n4,4,02\n1,2,03\n"):
        cli("solve", streets, "--stops", write(stops), "-o", "out.geojson")
        *visits, line = json.loads(Path("out.geojson").read_text())["features"]
        assert sorted(visit["properties"]["code"] for visit in visits) == ["01", "02", "03"]
        assert shapely.geometry.shape(line["geometry"]).length == 16


def test_stops_stay_at_their_own_places_beside_the_line(tmp_path):
    street = nx.path_graph(3)
    street.graph["crs"] = "epsg:4326"
    nx.set_node_attributes(street, {node: {"x": 10 + node, "y": 50} for node in street})
    stops = pd.DataFrame({"lat": [50.1, 49.9], "lon": [10.1, 12.1]})
    with pytest.warns(subtour.InputWarning, match="moved"):
        instance = Instance.from_networkx(street).through(stops)
    gpx = gpxpy.parse(written(tmp_path, ".gpx", instance, solve(instance)).read_text())
    assert [(at.latitude, at.longitude) for at in gpx.waypoints] == [(50.1, 10.1), (49.9, 12.1)]
    assert [at.longitude for at in gpx.tracks[0].segments[0].points] == [10, 11, 12, 11, 10]


def test_verify_takes_the_table_of_one_route(cli):
    cli("solve", SAMPLES / "uniform30.tsp", "-o", "r.csv")
    assert "4744864" in cli("verify", SAMPLES / "uniform30.tsp", "--tour", "r.csv").stdout


def test_tsplibs_minutes_become_degrees(tmp_path):
    instance = Instance.from_coordinates([(10.30, 20.45), (11, 21)], "GEO")
    first = gpxpy.parse(written(tmp_path, ".gpx", instance, solve(instance)).read_text()).waypoints[
        0
    ]
    assert (first.latitude, first.longitude) == pytest.approx((10.5, 20.75), abs=1e-4)


def test_vrplib(fleet, tmp_path):
    instance, result = fleet
    solution = vrplib.read_solution(written(tmp_path, ".sol", instance, result))
    assert solution == {"routes": [route[1:] for route in result.routes], "cost": result.length}


def test_tsplib(tmp_path):
    result = solve(source := SAMPLES / "uniform30.tsp")
    tours = tsplib95.load(written(tmp_path, ".tour", source, result)).tours
    assert (tours, tsplib95.load(source).trace_tours(tours)) == ([result.tour], [result.length])


RULES = {
    "a tour": lambda labels: {},
    "vans": lambda labels: {"demand": dict.fromkeys(labels[1:], 1), "capacity": 3},
    "one left out": lambda labels: {"prizes": {labels[2]: 0}},
    "the depot alone": lambda labels: {"prizes": dict.fromkeys(labels[1:], 0)},
}


@pytest.mark.parametrize("rules", RULES)
@pytest.mark.parametrize("names", [NAMES, ZIPS, list("30124567"), ["'a", "a", " b\x1b", *"cdefg"]])
def test_every_file_reads_back_as_the_same_routes(write, tmp_path, names, rules):
    """Whatever the user's own columns are called."""
    own = {
        "order": [501, 77, 9, 12, 4, 3, 2, 1],
        "route": list("NNSSWWEE"),
        "Position": 3,
        "tour": 1,
    }
    instance = subtour.read(write(STOPS.assign(name=names, **own).to_csv(index=False)))
    instance = instance.with_rules(**RULES[rules](instance.labels))
    result = solve(instance)
    for suffix in WRITERS:
        path = written(tmp_path, suffix, instance, result)
        assert subtour.read_tour(path, instance) == (result.routes or result.tour), suffix
        assert subtour.verify(instance, tour=path).length == pytest.approx(result.length)


def test_an_itinerary_that_a_spreadsheet_sorted_and_saved(fleet, tmp_path):
    table = pd.read_csv(path := written(tmp_path, ".csv", *fleet))
    table.sort_values("city").to_csv(path, sep=";", decimal=",", index=False)
    assert subtour.read_tour(path, fleet[0]) == fleet[1].routes


def test_a_sol_file_leaves_out_a_depot_that_was_named_as_the_start(tmp_path):
    vans = Instance.from_coordinates([(0, 0), (10, 0), (10, 10), (0, 10), (50, 50)], "EUC_2D")
    vans = vans.with_rules(demand={0: 5, 1: 5, 3: 5, 4: 5}, capacity=10)
    result = solve(vans, start=2, end=2)
    assert subtour.read_tour(written(tmp_path, ".sol", vans, result), vans) == result.routes


def test_json(solved, tmp_path):
    instance, result = solved
    stored = json.loads(written(tmp_path, ".json", *solved).read_text(), parse_constant=pytest.fail)
    assert (stored["format"], stored["version"], stored["tour"]) == (
        "subtour-result",
        1,
        result.tour,
    )
    assert stored["itinerary"] == itinerary(instance, result)


def test_a_stored_result_opens():
    instance = subtour.read(SAMPLES / "uniform30.tsp")
    tour = subtour.read_tour(ROOT / "tests" / "stored" / "result-1.json", instance)
    assert instance.tour_length(tour) == 4744864


@pytest.mark.parametrize(
    ("content", "words", "cause"),
    [
        ("a b 1\nb c 2\na c 3\n", "-o r.geojson", "a map needs coordinates"),
        ("x,y\n0,0\n300,0\n", "-o r.gpx", "GPX needs latitudes"),
        ("x,y\n0,0\n300,0\n", "-o r.sol --path", "a path cannot be written"),
        ("x,y\n0,0\n300,0\n", "-o r.csv -o r.pdf", "must end in .csv"),
        ("x,y\n0,0\n300,0\n", "-o in.csv", "reads or writes that file already"),
        ("x,y\n0,0\n300,0\n", "-o r.csv in.csv", "--output is for one instance"),
    ],
)
def test_a_format_is_refused_before_the_search(cli, write, monkeypatch, content, words, cause):
    monkeypatch.setattr(subtour, "solve", pytest.fail)
    assert cause in cli("solve", write(content, "in.csv"), *words.split(), code=2).stderr
    assert [path.name for path in Path().iterdir()] == ["in.csv"]


def test_a_failed_write_leaves_the_old_file_and_the_other_outputs(cli, write, monkeypatch):
    old, replace = write("old", "r.csv"), Path.replace

    def fail_for_csv(scratch, target):
        if target.suffix == ".csv" and scratch != target:
            raise OSError(28, "No space left on device")
        return replace(scratch, target)

    monkeypatch.setattr(Path, "replace", fail_for_csv)
    done = cli("solve", SAMPLES / "uniform30.tsp", "-o", old, "-o", "r.tour", code=2)
    assert "No space" in done.stderr and "\ntour " in done.stdout
    assert old.read_text() == "old" and sorted(map(str, Path().iterdir())) == ["r.csv", "r.tour"]


def test_without_a_tour_only_json_is_written(cli, write):
    done = cli("solve", write("from,to\na,b\nb,c\n"), "-o", "r.csv", "-o", "r.json", code=1)
    assert "no tour to write" in done.stderr and not Path("r.csv").exists()
    assert json.loads(Path("r.json").read_text())["status"] == "infeasible"


def test_the_result_of_another_instance_is_refused():
    result = solve([(0, 0), (3, 0), (3, 4)])
    with pytest.raises(InputError, match="not of this instance: its length is 12, but 24"):
        itinerary([(0, 0), (6, 0), (6, 8)], result)
    with pytest.raises(InputError, match="no tour; its status is infeasible"):
        itinerary(nx.path_graph(3), solve(nx.path_graph(3)))


def test_records_of_json_come_along(write, tmp_path):
    stops = [{"x": 300 * i, "y": i * i, "tags": {"zip": "007"}, "n": math.nan} for i in range(3)]
    source = write(json.dumps(stops))
    with written(tmp_path, ".csv", source, solve(source)).open() as stream:
        assert {row["tags"] for row in csv.DictReader(stream)} == {'{"zip": "007"}'}
