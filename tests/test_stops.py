"""The planners' files in `stops/`, and a second one of each kind, through the command."""

import csv
import json
import shutil
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from tests.helpers import ROOT, SHARED
from tests.plans import (
    CLOSES,
    DEGREES,
    DEMAND,
    LOADED,
    MINUTES,
    NAMES,
    OPENS,
    PLACES,
    PLANE,
    POINTS,
    ROADS,
    SERVICE,
    SIZE,
    SPHERE,
    STOPS,
    TIMED,
    WINDOWS,
    best,
    labelled,
    moments,
    pairs,
    with_clock,
)

FOLDER = ROOT / "tests" / "stops"
CASES = list(csv.DictReader((FOLDER / "cases.csv").read_text().splitlines()))
CAUSES = {
    "two_headers": "'Code' is not a number",
    "geojson_streets": "only 20 LineString",
    "fleet_json": "several tables",
    "li_lim": "pickup and delivery",
    "cordeau": "several depots",
    "service_hours": "--time-unit",
    "hhmm": "could be a clock time",
    "day_seconds": "no default speed",
    "numbered_customer": "--capacity takes one value",
    "unlike_capacities": "CAPACITY_SECTION is a rule that is not supported",
}


def kind_of(case):
    return Path(case["arguments"].split()[1]).stem


def check(cli, arguments, expected):
    """`expected` is the objective, or the cause of a refusal."""
    if isinstance(expected, str):
        assert expected in cli(*arguments.split(), code=2).stderr
    else:
        result = json.loads(cli(*arguments.split(), "--json").stdout)
        assert (result["status"], result["objective"]) == ("optimal", pytest.approx(expected, 1e-5))


@pytest.mark.parametrize("case", CASES, ids=kind_of)
def test_a_planners_file(cli, case):
    shutil.copytree(FOLDER, ".", dirs_exist_ok=True)
    is_refused = "refusal" in case["expected"] and kind_of(case) in CAUSES
    check(cli, case["arguments"], CAUSES[kind_of(case)] if is_refused else float(case["objective"]))


def titled(stops, titles):
    return stops.set_axis(titles.split(","), axis=1)


def numbered(rows):
    return "".join(f"{n} {' '.join(map(str, np.ravel(row)))}\n" for n, row in enumerate(rows, 1))


def vrplib(header, metric="EUC_2D", **sections):
    head = f"{header}\nDIMENSION: {SIZE}\nEDGE_WEIGHT_TYPE: {metric}\n"
    sections = {"NODE_COORD": POINTS} | sections
    return head + "".join(f"{key}_SECTION\n{numbered(rows)}" for key, rows in sections.items())


def through_streets(stops):
    graph = nx.DiGraph()
    for tail, head, one_way, length in STREETS.itertuples(index=False):
        ways = {"T": [(tail, head)], "-1": [(head, tail)]}.get(
            one_way, [(tail, head), (head, tail)]
        )
        graph.add_edges_from(ways, weight=length)
    lengths = dict(nx.all_pairs_dijkstra_path_length(graph))
    return np.array([[lengths[tail][head] for head in stops] for tail in stops], float)


BACKWARDS = slice(None, None, -1)
SPANS = [*map(list, zip(OPENS, CLOSES, strict=True))]
ROUNDED = np.floor(PLANE + 0.5)
NODES = [51, 53, 55, 57, 52, 58]
STREETS = pd.DataFrame(
    [(node, 51 + (node - 50) % 8, "T" if node % 3 else "F", node - 40) for node in range(51, 59)]
    + [(51, 55, "-1", 7), (53, 57, "", 30)],
    columns=["source", "target", "One-Way", "metres"],
)
RULES = STOPS.drop(columns=["x", "y"])
VROOM_VEHICLE = {"start_index": 0, "end_index": 0, "capacity": [10], "time_window": SPANS[0]}
VROOM_JOBS = [
    {"id": n, "location_index": n, "amount": [DEMAND[n]], "service": SERVICE[n]}
    | {"time_windows": [SPANS[n]]}
    for n in range(1, SIZE)
]
LINE = {"type": "LineString", "coordinates": DEGREES[:2].tolist()}
ALL = best(PLANE, TIMED, LOADED)
BY_MINUTES = best(MINUTES, TIMED, LOADED)
ON_EARTH = best(SPHERE, TIMED, LOADED, speed=0.5)
# By kind: the arguments, what they give, and the files a and b.
SECOND = [
    ("usual_titles", "a --capacity 10", ALL, titled(STOPS, "Stop,X,Y,Earliest,Latest,Dwell,Qty")),
    (
        "service_title",
        "a --capacity 10 --speed 0.5",
        ON_EARTH,
        PLACES.rename(columns={"service": "Unloading Duration"}),
    ),
    (
        "clock_titles",
        "a --rules b --capacity 10 --time-unit min",
        BY_MINUTES,
        labelled(MINUTES),
        titled(with_clock(RULES, "%I:%M %p"), "Site,Window From,Window To,service,load")[BACKWARDS],
    ),
    (
        "json_windows",
        "a --vehicles 2",
        best(PLANE, WINDOWS, vehicles=2),
        [
            {"x": x, "y": y, "timeWindow": {"start": opens, "end": closes}}
            for (x, y), (opens, closes) in zip(POINTS.tolist(), SPANS, strict=True)
        ],
    ),
    (
        "no_rules_flag",
        "a",
        best(PLANE, before=[(2, 1), (3, 1), (4, 3)]),
        STOPS.iloc[:, :3].assign(Predecessors=["", "Beech; Cherry", "", "Damson", "", ""]),
    ),
    (
        "marked_depot",
        "a --capacity 10",
        ALL,
        STOPS.assign(Type=["Depot", *["Shop"] * 5])[BACKWARDS],
    ),
    ("no_type", "a", best(ROUNDED, LOADED), vrplib("CAPACITY: 10", DEMAND=DEMAND)),
    (
        "no_type_windows",
        "a",
        best(ROUNDED, TIMED, vehicles=5),
        vrplib("NAME: day", TIME_WINDOW=SPANS, SERVICE_TIME=SERVICE),
    ),
    ("oneway_column", "a --stops b", best(through_streets(NODES)), STREETS, pd.Series(NODES)),
    (
        "km_and_minutes",
        "a --weight miles --rules b --capacity 10 --time-unit min",
        best(ROADS, TIMED, LOADED, times=MINUTES),
        pairs(duration_s=60 * MINUTES, miles=ROADS),
        RULES,
    ),
    (
        "clock_times",
        "a --rules b --vehicles 2 --time-unit h",
        best(MINUTES, WINDOWS, vehicles=2) / 60,
        labelled(MINUTES / 60),
        RULES[["name"]].assign(Slot=with_clock(RULES).opens + " - " + with_clock(RULES).closes),
    ),
    (
        "date_times",
        "a --rules b --capacity 10 --time-unit min",
        BY_MINUTES,
        labelled(MINUTES),
        with_clock(RULES, "%d/%m/%Y %H:%M"),
    ),
    (
        "sheet_times",
        "a --capacity 10 --speed 30km/h",
        ON_EARTH,
        (with_clock(PLACES, None).assign(service=[m.time() for m in moments(SERVICE)]),),
    ),
    (
        "demand_title",
        "a --capacity 10",
        best(PLANE, LOADED),
        titled(STOPS[["name", "x", "y", "demand"]], "name,x,y,Order Weight (kg)"),
    ),
    (
        "window_titles",
        "a --rules b --capacity 10",
        BY_MINUTES,
        labelled(MINUTES),
        titled(RULES, "id,twEarly,twLate,serviceDuration,Pallets"),
    ),
    (
        "ids_from_zero",
        "a --rules b --capacity 10",
        BY_MINUTES,
        MINUTES,
        RULES.assign(name=range(SIZE)).rename(columns={"name": "node"})[BACKWARDS],
    ),
    ("bare_matrix_names", "a --rules b --capacity 10", BY_MINUTES, MINUTES, PLACES),
    (
        "own_rules",
        "a --rules a --capacity 10",
        ALL,
        STOPS.rename(columns={"name": "Shop Name"}).assign(order_id=[9, 4, 1, 2, 6, 3]),
    ),
    (
        "stops_by_id",
        "a --stops b",
        best(ROADS[:4, :4]),
        labelled(ROADS),
        pd.DataFrame({"Shop Name": list("wxyz"), "Code": NAMES[:4], "lat": 51.0, "lon": 7.0}),
    ),
    (
        "street_stop_rules",
        "a --stops b --capacity 10",
        best(through_streets([*NODES[:5], 53]), LOADED),
        STREETS,
        pd.DataFrame({"name": NAMES, "node": [*NODES[:5], 53], "parcels": DEMAND}),
    ),
    (
        "solomon_table",
        "a --capacity 10",
        ALL,
        titled(STOPS.assign(name=range(1, 7)), "CustNo,XCoord,YCoord,Ready,DueTime,Service,Demand"),
    ),
    (
        "floor_scale",
        "a",
        best(np.floor(100 * PLANE) / 100, LOADED),
        vrplib("SCALE: 100\nCAPACITY: 10", "FLOOR_2D", DEMAND=DEMAND),
    ),
    (
        "two_headers",
        "a",
        best(ROADS),
        (
            pd.DataFrame(
                [
                    ["Miles by road", *[None] * 6],
                    ["", *NAMES],
                    *labelled(ROADS).reset_index().values,
                ]
            ),
        ),
    ),
    ("two_sheets", "a --capacity 10", BY_MINUTES, (labelled(MINUTES), RULES)),
    (
        "geojson_streets",
        "a",
        "only 1 LineString",
        {"type": "Feature", "properties": {"u": 1, "v": 2}, "geometry": LINE},
    ),
    (
        "ortools_data",
        "a --weight distance",
        best(ROADS, TIMED, LOADED, times=MINUTES, vehicles=3),
        {"distance_matrix": ROADS[::-1, ::-1].tolist(), "time_matrix": MINUTES[::-1, ::-1].tolist()}
        | {"time_windows": SPANS[::-1], "service_times": SERVICE[::-1], "demands": DEMAND[::-1]}
        | {"vehicle_capacities": [10] * 3, "num_vehicles": 3, "depot": 5},
    ),
    (
        "vroom_rules",
        "a",
        best(ROADS, TIMED, LOADED, times=MINUTES, vehicles=3),
        {"vehicles": [VROOM_VEHICLE | {"id": n} for n in range(3)], "jobs": VROOM_JOBS}
        | {"matrices": {"car": {"costs": ROADS.tolist(), "durations": MINUTES.tolist()}}},
    ),
    (
        "fleet_json",
        "a",
        best(PLANE, TIMED, LOADED, vehicles=3),
        {"vehicles": [{"capacity": 10}] * 3, "stops": STOPS.to_dict("records")},
    ),
    (
        "route_limit",
        "a",
        best(ROUNDED, windows={0: (0, 80)}, service={}, speed=1, vehicles=5),
        vrplib("DISTANCE: 80"),
    ),
    (
        "li_lim",
        "a",
        "pickup and delivery",
        "2 9 1\n0 5 5 0 0 99 0 0 0\n1 8 2 3 0 50 5 0 2\n2 1 7 -3 9 80 5 1 0\n",
    ),
    (
        "cordeau",
        "a",
        "several depots",
        "2 3 2 2\n0 9\n0 9\n1 8 2 0 3 1 2 1 2\n2 1 7 0 4 1 2 1 2\n3 5 5 0 0 0 0\n4 0 0 0 0 0 0\n",
    ),
    (
        "numbered_customer",
        "a --rules a --capacity 10",
        ALL,
        STOPS.assign(name=[3, 1, 6, 2, 5, 4]).rename(columns={"name": "Client"}),
    ),
    ("numbered_customer", "a --depot Yard --depot Elder", "--depot takes one value", STOPS),
    (
        "clock",
        "a --capacity 10 --speed 18.641135767mph --time-unit min",
        ON_EARTH,
        with_clock(PLACES, "%Hh%M"),
    ),
    (
        "service_hours",
        "a --capacity 10 --time-unit min",
        ALL,
        STOPS.assign(service=60 * STOPS.service).rename(columns={"service": "service_sec"}),
    ),
    ("service_hours", "a", "--time-unit", STOPS.rename(columns={"closes": "closes [min]"})),
    ("hhmm", "a", "could be a clock time", with_clock(STOPS, "%H%M").astype({"opens": int})),
    ("day_seconds", "a --vehicles 3", "no default speed", PLACES),
    (
        "unlike_capacities",
        "a",
        "unlike vehicles",
        {"distance_matrix": ROADS.tolist(), "demands": DEMAND, "vehicle_capacities": [9, 14]},
    ),
]


def save(name, content):
    """A tuple is the sheets of a workbook."""
    if isinstance(content, tuple):
        with Path(name).open("wb") as file, pd.ExcelWriter(file, "openpyxl") as book:
            for number, sheet in enumerate(content):
                has_titles = isinstance(sheet.columns[0], str)
                options = {"index": sheet.index.dtype.kind != "i", "header": has_titles}
                sheet.to_excel(book, sheet_name=f"Sheet {number}", **options)
    elif isinstance(content, pd.DataFrame | pd.Series):
        content.to_csv(name, index=content.index.dtype.kind != "i", header=content.ndim == 2)
    elif isinstance(content, np.ndarray):
        np.savetxt(name, content, "%d", ",")
    else:
        Path(name).write_text(content if isinstance(content, str) else json.dumps(content))


@pytest.mark.parametrize("case", SECOND, ids=lambda case: case[0])
def test_a_second_file_of_the_kind(cli, case):
    _, arguments, expected, *files = case
    for name, content in zip("ab", files, strict=False):
        save(name, content)
    check(cli, f"solve {arguments}", expected)


def test_each_kind_has_a_second_file_and_each_rule_matters_there():
    assert sorted(case[0] for case in SECOND) == sorted(map(kind_of, CASES))
    fewer = [(WINDOWS, LOADED), (TIMED, {"vehicles": 5}), (LOADED,)]
    assert ALL not in [best(PLANE, *rules) for rules in fewer]
    assert best(ROADS, TIMED, LOADED, times=MINUTES) != best(ROADS, TIMED, LOADED)


@pytest.mark.parametrize(("name", "optimum"), [("C101", 827.3), ("R101", 1637.7)])
def test_solomons_published_optima(cli, name, optimum):
    if not (path := SHARED / "fleets" / f"{name}.txt").exists():
        pytest.skip("../shared is absent")
    result = json.loads(cli("solve", path, "--metric", "dimacs", "--json").stdout)
    assert (result["status"], result["length"]) == ("optimal", pytest.approx(optimum, abs=1e-6))
