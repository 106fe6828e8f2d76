"""The files in `inputs/`, each a stand-in for a kind that people have, through the commands."""

import json

import pytest

from tests.helpers import ROOT

INPUTS = ROOT / "tests" / "inputs"
SIX_CITIES = """diag_NA.csv matrix_numbered_header.csv matrix_size_line.txt triangle_blank.csv
triangle_zero_filled.csv long_form.csv concorde_edges.txt osrm.json m.npy"""
TWO_CLIQUES = """edges_with_index.csv edges_uv_header.csv edges_count_line.txt edges_gephi.csv
dimacs_both_ways.col mtx_commented_size.mtx nx_default.edgelist adjacency_list.txt
adjacency_colon.txt adjacency_matrix.csv g.gml g.graphml"""
PLACES = "same_name.csv points.geojson features.geojsonl points.gpx"
# A command, its result if that is known, and what its warning must say if it gives one.
CASES = [
    *((f"solve {name}", 84, None) for name in SIX_CITIES.split()),
    *((f"solve missing_{mark}.csv", 97, None) for mark in ("blank", "NA", "inf", "int64")),
    ("solve missing_minus1.csv --missing -1", 97, None),
    ("solve missing_minus1.csv", None, "--missing -1"),
    ("solve missing_zero.csv --missing 0", 97, None),
    ("solve missing_zero.csv", None, "--missing 0"),
    ("solve triangle_zero_filled.csv --directed", 18, "--missing 0"),
    *((f"solve {name}", 2615.2485, None) for name in PLACES.split()),
    ("solve latlon_bare.csv", None, "--columns lat,lon"),
    ("solve latlon_bare.csv --columns lat,lon", 2615.2485, None),
    ("solve concorde_gui.qs", 260, None),
    ("solve exact2d.tsp", 260, None),
    ("solve headless_section.tsp", 260, "EUC_2D"),
    ("solve five_by_five_points.csv", 240, None),
    ("solve ring_edges.txt --columns from,to,length", 36, None),
    ("solve ring_edges.txt", None, "--columns from,to,length"),
    ("solve ml_line.txt", 1.3, None),
    ("solve geo_out_of_range.tsp", None, "latitude"),
    ("verify kaggle.csv --tour submission.csv", 260, None),
    ("verify kaggle.csv --tour closed.txt", 260, None),
    ("verify exp_coords.tsp --tour linkern.tour", 260, None),
    *((f"mincut {name}", 2, None) for name in TWO_CLIQUES.split()),
    ("mincut edges_with_year.csv", 2, "'year' is not read as the weight"),
    ("mincut edges_with_year.csv --columns source,target", 2, None),
    ("mincut snap_both_ways.txt --duplicates merge", 2, None),
    ("mincut snap_both_ways.txt --duplicates sum", 4, None),
    ("mincut snap_both_ways.txt", 4, "--duplicates merge"),
    ("mincut konect_bipartite.txt", 3, None),
]


def run(cli, command):
    return cli(
        *(INPUTS / word if (INPUTS / word).is_file() else word for word in command.split()),
        "--json",
    )


@pytest.mark.parametrize(("command", "expected", "warning"), CASES, ids=[case[0] for case in CASES])
def test_each_kind(cli, command, expected, warning):
    done = run(cli, command)
    result = json.loads(done.stdout)
    if expected is not None:
        assert result.get("length", result.get("value")) == pytest.approx(expected, abs=1e-4)
    assert warning in done.stderr if warning else "warning" not in done.stderr


def test_every_file_is_a_case():
    used = {word for command, _, _ in CASES for word in command.split()}
    assert {path.name for path in INPUTS.iterdir()} <= used


def test_one_city_as_both_ends_is_the_round_trip_from_it(cli):
    result = json.loads(run(cli, "solve kaggle.csv --start 2 --end 2").stdout)
    assert (result["length"], result["tour"]) == (260, [2, 1, 0, 5, 4, 3])
