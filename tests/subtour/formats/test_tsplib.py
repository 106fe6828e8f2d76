import contextlib
import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import subtour
from subtour import InputError, InputWarning, Instance, read
from tests.helpers import (
    TSPLIB,
    matrix_of,
    mutations,
    needs_shared,
    reference,
    tsplib_text,
)

POINTS = [(0, 0), (30, 0), (30, 40), (0, 40.5), (-10, 20)]
CLEAN = tsplib_text(POINTS)
MATRIX = np.array([[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]])
LAYOUTS = {
    "FULL_MATRIX": "0 1 2 3 1 0 4 5 2 4 0 6 3 5 6 0",
    "UPPER_ROW": "1 2 3 4 5 6",
    "LOWER_ROW": "1 2 4 3 5 6",
    "UPPER_DIAG_ROW": "0 1 2 3 0 4 5 0 6 0",
    "LOWER_DIAG_ROW": "0 1 0 2 4 0 3 5 6 0",
    "UPPER_COL": "1 2 4 3 5 6",
    "LOWER_COL": "1 2 3 4 5 6",
    "UPPER_DIAG_COL": "0 1 0 2 4 0 3 5 6 0",
    "LOWER_DIAG_COL": "0 1 2 3 0 4 5 0 6 0",
}
HCP = "TYPE: HCP\nDIMENSION: 4\nEDGE_DATA_FORMAT: {}\nEDGE_DATA_SECTION\n{}\nEOF\n"
RING = HCP.format("EDGE_LIST", "1 2\n2 3\n3 4\n4 1\n-1\nFIXED_EDGES :\n1 2\n-1")


def explicit(layout, stream=None):
    header = f"TYPE: TSP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\n"
    return f"{header}EDGE_WEIGHT_SECTION\n{stream or LAYOUTS[layout]}\n"


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("wrap", [" ", "\n"])
def test_matrix_layouts(write, layout, wrap):
    instance = read(write(explicit(layout, LAYOUTS[layout].replace(" ", wrap))))
    assert list(instance.labels) == [1, 2, 3, 4]
    assert (matrix_of(instance) == MATRIX).all()


@pytest.mark.parametrize(
    "metric", ["EUC_2D", "EUC_3D", "CEIL_2D", "MAN_2D", "MAN_3D", "MAX_2D", "MAX_3D", "ATT"]
)
def test_metrics_against_tsplib95(write, metric):
    tsplib95 = pytest.importorskip("tsplib95")
    points = np.random.default_rng(0).integers(-400, 400, (25, 3 if "3D" in metric else 2)) / 2
    problem = tsplib95.parse(tsplib_text(points, metric))
    expected = [[problem.get_weight(u, v) for v in range(1, 26)] for u in range(1, 26)]
    assert (matrix_of(read(write(tsplib_text(points, metric)))) == expected).all()
    assert (matrix_of(Instance.from_tsplib95(problem)) == expected).all()


def test_geom_against_the_haversine(write):
    points = np.random.default_rng(0).uniform((-90, -180), (90, 180), (12, 2))
    instance, angles = read(write(tsplib_text(points, "GEOM"))), np.radians(points)
    for (u, (a, b)), (v, (c, d)) in itertools.combinations(enumerate(angles, 1), 2):
        half = math.sin((a - c) / 2) ** 2 + math.cos(a) * math.cos(c) * math.sin((b - d) / 2) ** 2
        assert instance.distance(u, v) == int(2 * 6378388 * math.asin(math.sqrt(half)) + 1)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.lower(),
        "AUTHOR: me\nBEST_KNOWN: 140\n" + CLEAN,
        CLEAN.replace(": ", " \t:   "),
        CLEAN.replace(": ", ":"),
        CLEAN.replace(" ", "\t").replace("\n", " \n\n"),
        CLEAN.replace("EOF\n", ""),
        CLEAN.replace("30 40", "3.0E+1 4e1"),
        CLEAN.replace("TYPE: TSP", "COMMENT: EOF\nCOMMENT: DIMENSION: 9 NODE_COORD_SECTION"),
        CLEAN.replace("DIMENSION: 5\n", "").replace("EOF", "DIMENSION: 5"),
        CLEAN.replace("1 0 0\n", "").replace("EOF", "1 0 0"),
        CLEAN.replace("\n1 ", "\n0 ").replace("\n5 ", "\n77 "),
    ],
)
def test_loose_forms_read_as_the_clean_file(write, content):
    assert (matrix_of(read(write(content))) == matrix_of(read(write(CLEAN)))).all()


def test_edge_data(write):
    for content in (RING, HCP.format("ADJ_LIST", "1 2 4 -1\n3 2 4 -1\n-1")):
        instance = read(write(content))
        assert [instance.distance(1, v) for v in (2, 3, 4)] == [1, math.inf, 1]
    assert read(write(RING)).fixed_edges == [(1, 2)]


def test_rounding_that_collapses_the_lengths_is_pointed_out(write):
    tiny = write(tsplib_text([(0, 0), (0.3, 0), (0.3, 0.4)]))
    with pytest.warns(InputWarning, match="--unrounded"):
        assert read(tiny).distance(1, 2) == 0
    assert read(tiny, rounded=False).distance(1, 3) == 0.5


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace(": 5", ": 6"), "line 10: .* 5 entries, but DIMENSION 6"),
        (CLEAN.replace(": 5", ": 4"), "line 10: .* 5 entries, but DIMENSION 4"),
        (CLEAN.replace(": 5", ": 99999999999"), "line 3: .*from 1 to 5,000,000"),
        (explicit("FULL_MATRIX").replace(": 4", ": 4000000"), "line 6: .* 16 entries"),
        (CLEAN.replace("\n3 ", "\n2 "), "line 8: id 2 is repeated from line 7"),
        (CLEAN.replace("40.5", "NaN"), "line 9: .*not a finite"),
        (CLEAN.replace("40.5", "4o"), "line 9: .*'4o' is not a number"),
        (CLEAN.replace("40.5", "1e17"), "line 9: .*too large to sum"),
        (CLEAN.replace(" 40.5", ""), "line 9: .*found 2 fields"),
        (explicit("UPPER_ROW", "1 2 3\nfar 5 6"), "line 7: .*not a number"),
        (explicit("UPPER_ROW", "1 2 3\n9e15 5 6"), "line 7: .*too large to sum"),
        (explicit("FULL_MATRIX").replace("3 5 6", "\n3 9 6"), "line 7: .*asymmetric"),
        (CLEAN.replace("TSP", "PDPTW"), "line 2: type 'PDPTW' is not supported"),
        (CLEAN.replace("EUC_2D", "XRAY1"), "line 4: .*'XRAY1' is not supported"),
        (RING.replace("3 4", "3 5"), "line 7: there is no city 5"),
    ],
)
def test_errors_name_the_file_the_line_and_the_cause(write, content, message):
    with pytest.raises(InputError, match=f"input.txt, {message}"):
        read(write(content))


@pytest.mark.filterwarnings("ignore::mincut.InputWarning")
@pytest.mark.parametrize(
    "content",
    [CLEAN, tsplib_text(POINTS, "GEO"), explicit("FULL_MATRIX"), explicit("LOWER_ROW"), RING],
    ids=["plane", "sphere", "full", "triangle", "graph"],
)
@settings(max_examples=250)
@given(st.data())
def test_a_mutated_file_gives_a_result_or_our_error(write, content, data):
    with contextlib.suppress(InputError):
        instance = read(write(data.draw(mutations(content))))
        assert subtour.solve(instance, threads=1).status in ("optimal", "infeasible")


@given(st.lists(st.tuples(*[st.floats(-1e9, 1e9)] * 2), min_size=1, max_size=9))
def test_coordinates_read_back(write, points):
    assert (read(write(tsplib_text(points)), rounded=False).coordinates == points).all()


@pytest.mark.parametrize(("mark", "missing"), [("inf", None), ("-", None), ("9999", 9999)])
def test_a_missing_edge_in_a_matrix(write, mark, missing):
    instance = read(write(explicit("UPPER_ROW", f"1 2 3\n{mark} 5 6")), missing=missing)
    assert [instance.distance(3, v) for v in (1, 2, 4)] == [2, math.inf, 6]


def test_zeros_in_a_full_matrix_are_lengths(write):
    content = explicit("FULL_MATRIX", "0 1 2 3 0 0 4 5 0 0 0 6 0 0 0 0").replace(": TSP", ": ATSP")
    assert [read(write(content)).distance(*pair) for pair in ((1, 2), (2, 1))] == [1, 0]


@needs_shared
@pytest.mark.parametrize("path", sorted(TSPLIB.glob("*.opt.tour")), ids=lambda path: path.name)
def test_published_tours_have_their_published_lengths(path):
    name = path.name.replace(".opt.tour", ".tsp")
    instance = read(TSPLIB / name)
    assert instance.tour_length(subtour.read_tour(path, instance)) == int(
        reference()[name]["optimum"]
    )


@needs_shared
@pytest.mark.parametrize(
    "name", ["att48.tsp", "gr24.tsp", "gr120.tsp", "si175.tsp", "brazil58.tsp", "br17.atsp"]
)
def test_shared_files_against_tsplib95(name):
    problem = pytest.importorskip("tsplib95").load(TSPLIB / name)
    nodes = list(problem.get_nodes())
    expected = [[problem.get_weight(u, v) * (u != v) for v in nodes] for u in nodes]
    assert (matrix_of(read(TSPLIB / name)) == expected).all()
    converted = Instance.from_tsplib95(problem)
    assert list(converted.labels) == nodes
    assert (matrix_of(converted) == expected).all()


@needs_shared
def test_fixed_edges_and_graphs_from_tsplib95():
    load = pytest.importorskip("tsplib95").load
    assert Instance.from_tsplib95(load(TSPLIB / "linhp318.tsp")).fixed_edges == [(1, 214)]
    assert read(TSPLIB / "alb4000.hcp").fixed_edges == [(4000, 2142), (4000, 812)]


@pytest.mark.parametrize(
    "content",
    [
        HCP.format("EDGE_LIST", "1 2\n2 3\n3 4\n4 1\n-1"),
        HCP.format("ADJ_LIST", "1 2 4 -1\n3 2 4 -1\n-1"),
        CLEAN.replace("EOF", "EDGE_DATA_FORMAT: EDGE_LIST\nEDGE_DATA_SECTION\n1 2\n4 3\n-1\nEOF"),
    ],
)
def test_tsplib95s_edge_data(write, content):
    problem = pytest.importorskip("tsplib95").parse(content)
    assert (matrix_of(Instance.from_tsplib95(problem)) == matrix_of(read(write(content)))).all()


def test_a_truncated_tsplib95_problem_is_refused():
    problem = pytest.importorskip("tsplib95").parse(CLEAN.replace("DIMENSION: 5", "DIMENSION: 6"))
    with pytest.raises(InputError, match="5 entries, but DIMENSION calls for 6"):
        Instance.from_tsplib95(problem)
