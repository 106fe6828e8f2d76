"""The files in `inputs/`, each a stand-in for a kind that people have, through the commands."""

import json

import pytest

import subtour
from tests.helpers import ROOT

INPUTS = ROOT / "tests" / "inputs"
SIX_CITIES = """diag_NA.csv matrix_numbered_header.csv matrix_size_line.txt triangle_blank.csv
triangle_zero_filled.csv long_form.csv concorde_edges.txt osrm.json m.npy"""
TWO_CLIQUES = """edges_with_index.csv edges_uv_header.csv edges_count_line.txt edges_gephi.csv
dimacs_both_ways.col mtx_commented_size.mtx nx_default.edgelist adjacency_list.txt
adjacency_colon.txt adjacency_matrix.csv g.gml g.graphml"""
PLACES = "same_name.csv points.geojson features.geojsonl points.gpx"
METRES = "pairs_with_coordinates.csv json_keyed_matrix.json reverse_cost.csv"
SECONDS = "json_nested_matrix.json json_google.json json_valhalla.json clock_times.csv"
# A command, and its result or else what its refusal must say.
CASES = [
    *((f"solve {name}", 84, None) for name in SIX_CITIES.split()),
    *((f"solve missing_{mark}.csv", 97, None) for mark in ("blank", "NA", "inf", "int64")),
    ("solve missing_minus1.csv --missing -1", 97, None),
    ("solve missing_minus1.csv", None, "--missing -1"),
    ("solve missing_zero.csv --missing 0", 97, None),
    ("solve missing_zero.csv", None, "--missing 0"),
    ("solve triangle_zero_filled.csv --directed --missing inf", 18, None),
    *((f"solve {name}", 2615.2485, None) for name in PLACES.split()),
    ("solve latlon_bare.csv", None, "--columns lat,lon"),
    ("solve latlon_bare.csv --columns lat,lon", 2615.2485, None),
    ("solve concorde_gui.qs", 260, None),
    ("solve exact2d.tsp", 260, None),
    ("solve headless_section.tsp", None, "--metric EUC_2D"),
    ("solve headless_section.tsp --metric EUC_2D", 260, None),
    ("solve five_by_five_points.csv", 240, None),
    ("solve ring_edges.txt --columns from,to,length", 36, None),
    ("solve ring_edges.txt", None, "--columns from,to,length"),
    ("solve ml_line.txt", 1.3, None),
    ("solve geo_out_of_range.tsp --metric great-circle", None, "latitude"),
    ("verify kaggle.csv --tour submission.csv", 260, None),
    ("verify kaggle.csv --tour closed.txt", 260, None),
    ("verify exp_coords.tsp --tour linkern.tour", 260, None),
    *((f"mincut {name}", 2, None) for name in TWO_CLIQUES.split()),
    ("mincut edges_with_year.csv", 2, None),
    ("mincut edges_with_year.csv --columns source,target", 2, None),
    ("mincut snap_both_ways.txt --duplicates merge", 2, None),
    ("mincut snap_both_ways.txt --duplicates sum", 4, None),
    ("mincut snap_both_ways.txt", None, "--duplicates merge"),
    ("mincut konect_bipartite.txt", 3, None),
    ("mincut edge_list_named_graph.graph", 1, None),
    ("solve edge_list_as_points.hcp", 12, None),
    ("solve zero_one_adjacency.txt", None, "--missing 0"),
    ("solve zero_one_adjacency.txt --missing 0", 12, None),
    ("solve dimacs_short_p_line.col", 10, None),
    ("solve count_line_as_pair.txt", 414753, None),
    ("solve pairs_titled_count.txt", 414753, None),
    ("solve degrees_titled_xy.csv", 4.083917, None),
    ("solve degrees_titled_xy.csv --metric great-circle", 293.5849, None),
    ("solve degrees_titled_xy.csv --metric euclidean", 4.083917, None),
    ("solve hemisphere_columns.csv", 34852.4138, None),
    ("solve json_records.json", 293.5849, None),
    ("solve place_in_one_cell.csv", 293.5849, None),
    ("solve start_city.csv --start Alder --end Alder", 293.5849, None),
    ("solve two_label_columns.csv", 381.7, None),
    *((f"solve {name}", 422996, None) for name in METRES.split()),
    *((f"solve {name}", 20529, None) for name in SECONDS.split()),
    ("solve json_google.json --weight distance", 422996, None),
    ("solve json_valhalla.json --weight distances", 422.996, None),
]


def run(cli, command, code=0):
    return cli(
        *(INPUTS / word if (INPUTS / word).is_file() else word for word in command.split()),
        "--json",
        code=code,
    )


@pytest.mark.parametrize(("command", "expected", "refusal"), CASES, ids=[case[0] for case in CASES])
def test_each_kind(cli, command, expected, refusal):
    if refusal:
        assert refusal in run(cli, command, code=2).stderr
        return
    done = run(cli, command)
    result = json.loads(done.stdout)
    assert result.get("length", result.get("value")) == pytest.approx(expected, abs=1e-4)
    assert "warning" not in done.stderr


def test_every_file_is_a_case():
    used = {word for command, _, _ in CASES for word in command.split()}
    assert {path.name for path in INPUTS.iterdir()} <= used


def test_one_city_as_both_ends_is_the_round_trip_from_it(cli):
    result = json.loads(run(cli, "solve kaggle.csv --start 2 --end 2").stdout)
    assert (result["length"], result["tour"]) == (260, [2, 1, 0, 5, 4, 3])


def test_an_edge_list_under_another_suffix_is_a_doubt_that_its_flag_settles(cli, write):
    path = write((INPUTS / "edge_list_as_points.hcp").read_text())
    assert "--columns from,to" in cli("solve", path, code=2).stderr
    told = cli("solve", path, "--columns", "from,to", "--json")
    assert (json.loads(told.stdout)["length"], told.stderr) == (12, "")


def test_one_line_says_how_a_file_was_read(cli, write):
    path = write("stop,lat,lon\nA,63.9,10.8\nB,63.7,11.5\nC,63.1,11.8\n")
    sentence = "3 places from columns lat and lon, named by stop; great-circle km"
    assert subtour.read(path).read_as == sentence
    cli("solve", path, "--tour", "t")
    for command in (["solve"], ["bound"], ["verify", "--tour", "t"]):
        assert cli(*command, path).stderr == f"{path}: {sentence}\n"
        assert cli(*command, path, "-q").stderr == ""
    assert cli("solve", path, path, "--workers", 1).stderr.count(sentence) == 2
    assert cli("solve", INPUTS / "exact2d.tsp").stderr == ""


@pytest.mark.parametrize("city", ["Cedar", "3"])
def test_a_city_goes_by_its_name_or_its_id(cli, city):
    result = json.loads(run(cli, f"solve place_in_one_cell.csv --start {city}").stdout)
    assert result["tour"][0] == "Cedar"


def test_a_depot_that_is_listed_twice_starts_and_ends_the_tour(cli):
    tour = json.loads(run(cli, "solve start_city.csv --start Alder --end Alder").stdout)["tour"]
    assert (tour[0], tour[-1]) == ("Alder (1)", "Alder (9)")


def test_two_cities_of_one_name_must_be_told_apart(cli, write):
    path = write("name,x,y\nA,0,0\nB,300,0\nA,300,400\n")
    assert "use 'A (1)' or 'A (3)'" in cli("solve", path, "--start", "A", code=2).stderr
