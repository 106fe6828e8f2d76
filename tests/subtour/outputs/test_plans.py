"""What a driver gets, and what a planner is told when there is no plan."""

import json
import re
import threading

import gpxpy
import numpy as np
import openpyxl
import pandas as pd
import pytest
from matplotlib.figure import Figure

import subtour
from subtour import Instance, itinerary, plot, read, solve, write_result
from subtour.cli.common import progress
from tests.helpers import eventually
from tests.subtour.routing.test_against_brute_force import without_heuristics

DAY = """name,x,y,opens,closes,service,demand,prize
Yard,0,0,08:00,17:00,,,
Inn,10,0,08:30,09:00,15,2,
Mill,10,20,,09:30,10,3,
Farm,-30,0,13:00,,20,4,
Hut,90,90,,,5,1,2
"""
FLAGS = ["--capacity", 5, "--time-unit", "min"]


def test_a_workbook_has_a_sheet_for_each_driver(cli, write):
    shown = cli("solve", write(DAY), *FLAGS, "-o", "plan.xlsx", "-o", "plan.geojson").stdout
    assert "left out   Hut" in shown and "Inn 08:30, Mill 09:05" in shown
    assert (
        "load 5, departure 08:00, return 09:37, driving 0:52, waiting 0:20, service 0:25" in shown
    )
    sheets = pd.read_excel("plan.xlsx", sheet_name=None)
    assert [*sheets] == ["itinerary", "totals", "left out", "route 1", "route 2"]
    assert sheets["left out"].name.tolist() == ["Hut"]
    assert sorted(sheets["totals"]["return"]) == ["09:37", "13:50"]
    book = openpyxl.load_workbook("plan.xlsx")
    rows = next(r for n in "12" if (r := [*book[f"route {n}"].values])[2][1] == "Inn")
    assert [row[1:6] for row in rows[:5]] == [
        ("city", "arrival", "wait", "departure", "load"),
        ("Yard", "08:00", "0:00", "08:00", 0),
        ("Inn", "08:30", "0:20", "08:45", 2),
        ("Mill", "09:05", "0:00", "09:15", 5),
        ("Yard", "09:37", None, None, None),
    ]
    assert ("waiting", "0:20") in [row[:2] for row in rows[5:]]
    for plan in ("plan.xlsx", "plan.geojson"):
        cli("verify", "input.txt", *FLAGS, "--tour", plan)
    features = pd.read_json("plan.geojson", typ="series")["features"]
    assert [f["properties"]["name"] for f in features if "left_out" in f["properties"]] == ["Hut"]


@pytest.mark.parametrize(
    ("window", "leaves", "wait"), [("", "08:40", "0:00"), ("-7 AM", "06:50", "1:50")]
)
def test_a_depot_with_no_opening_time_is_left_just_in_time(write, window, leaves, wait):
    rows = f"Yard,0,0,,\nMill,10,0,{window},\nInn,20,0,9 AM - 10 AM,Mill\n"
    instance = read(write(f"name,x,y,window,after\n{rows}"), time_unit="min")
    yard, _, inn = itinerary(instance, solve(instance))
    assert (yard["departure"], inn["wait"], inn["return"]) == (leaves, wait, "09:20")


def test_a_path_has_no_return(write, tmp_path):
    instance = read(write("name,x,y,closes,service\nYard,0,0,,\nInn,10,0,50,5\n"))
    write_result(path := tmp_path / "plan.json", instance, result := solve(instance, start="Yard"))
    write_result(tmp_path / "plan.xlsx", instance, result)
    stored = json.loads(path.read_text())
    assert stored["totals"][0]["end"] == 15 and "return" not in stored["itinerary"][-1]


def test_lines_are_cut_at_the_antimeridian(tmp_path):
    islands = Instance.from_coordinates([(-16, 179), (-18, -179), (-20, 177)], "great-circle")
    result = solve(islands, start=0, end=2)
    write_result(path := tmp_path / "map.geojson", islands, result)
    line = json.loads(path.read_text())["features"][-1]["geometry"]
    pieces = [[[179, -16], [180, -17]], [[-180, -17], [-179, -18], [-180, -18.5]]]
    pieces.append([[180, -18.5], [177, -20]])
    assert line == {"type": "MultiLineString", "coordinates": pieces}
    write_result(path := tmp_path / "map.gpx", islands, result)
    segments = gpxpy.parse(path.read_text()).tracks[0].segments
    assert [[[p.longitude, p.latitude] for p in own.points] for own in segments] == pieces


def test_twenty_routes_have_their_own_colours_and_numbers():
    angles = np.linspace(0, 6, 20)
    points = np.vstack([(0, 0), np.column_stack([np.cos(angles), np.sin(angles)])])
    lengths = np.linalg.norm(points[:, None] - points, axis=2)
    instance = Instance.from_matrix(lengths, labels=[f"s{n}" for n in range(21)])
    instance = instance.with_rules(demand=1, capacity=1)
    axes = plot(instance, solve(instance), Figure().subplots())
    assert len({line.get_color() for line in axes.lines}) == 20
    texts = [text.get_text() for text in axes.texts]
    assert {*map(str, range(1, 21))} <= {*texts} and "positions are made up" in texts[-1]


RING = Instance.from_matrix(np.full((13, 13), 10.0), labels="Yabcdefghijkl")


@pytest.mark.parametrize(
    ("rules", "reason"),
    [
        (
            {"windows": {"a": (0, 5), "c": (0, 9)}, "demand": {"b": 7, "d": 8}, "capacity": 5},
            "of 'b', 7, is above.*of 'd', 8, is above.*'a' cannot be reached.*'c' cannot",
        ),
        ({"windows": (0, 5), "vehicles": 3}, "'h' cannot.*nor can 'i', 'j', 'k' and 'l' be served"),
        (
            {"windows": {"Y": ("8:00", "9:00"), "a": ("8:55", None)}, "time_unit": "min"},
            "no route can serve 'a'.*back by 09:00",
        ),
        (
            {"windows": dict.fromkeys("ab", (10, 15)) | dict.fromkeys("cd", (50, 55))},
            "cannot serve both 'a' and 'b', nor both 'c' and 'd'",
        ),
        (
            {"windows": dict.fromkeys("bdf", (10, 15)), "vehicles": 2},
            "by their windows, no two of 'b', 'd' and 'f' can share a route, so 2 vehicles",
        ),
        (
            {"demand": dict.fromkeys("bdf", 3), "capacity": 5, "vehicles": 2},
            "by their loads, no two of 'b', 'd' and 'f'",
        ),
        (
            {"windows": (0, 200), "service": 30, "vehicles": 2},
            "'k' and 'l' need 480 of service and driving between 10 and 200.*2 vehicles",
        ),
        (
            {"demand": dict.fromkeys("abcde", 2), "capacity": 5, "vehicles": 2},
            "a vehicle holds at most 2 of 'a', 'b', 'c', 'd' and 'e', so 2 vehicles",
        ),
    ],
)
def test_no_plan_says_why(rules, reason):
    result = solve(RING.with_rules(**rules), threads=1)
    assert result.status == "infeasible" and re.search(reason, result.reason), result.reason


def test_no_plan_and_no_simple_cause():
    few = Instance.from_matrix(np.ones((5, 5)))
    result = solve(few.with_rules(demand=[0, 5, 3, 3, 3], capacity=7, vehicles=2))
    assert result.reason.startswith("no plan keeps to the capacity with 2 vehicles")


def test_an_early_stop_with_no_plan_says_so(cli, write):
    with without_heuristics():
        shown = cli("solve", write(DAY), *FLAGS, "--time-limit", 0).stdout
    assert "time_limit" in shown and "stopped before it found any plan" in shown


@pytest.mark.parametrize(("flags", "count"), [([], 1), (["--time-limit", 99], 0), (["-q"], 0)])
def test_a_long_run_says_once_how_to_stop(cli, write, monkeypatch, flags, count):
    def slow_solve(*arguments, **options):
        eventually(lambda: all(thread.name != "reminder" for thread in threading.enumerate()))
        return solve(*arguments, **options)

    monkeypatch.setattr(progress, "_LONG_SECONDS", 0)
    monkeypatch.setattr(subtour, "solve", slow_solve)
    done = cli("solve", write(DAY), *FLAGS, *flags)
    assert len(re.findall("Ctrl-C gives the best plan so far; --time-limit", done.stderr)) == count
