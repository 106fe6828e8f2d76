"""Clock times, dates, units, and travel times apart from the lengths."""

import datetime
import json
import pickle
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

from subtour import InputError, Instance, itinerary, read, solve
from tests import map_writers
from tests.plans import (
    CLOSES,
    DEMAND,
    LOADED,
    MINUTES,
    NAMES,
    OPENS,
    PLACES,
    PLANE,
    POINTS,
    PRIZES,
    ROADS,
    SERVICE,
    SIZE,
    STOPS,
    TIMED,
    best,
    labelled,
    moments,
    pairs,
    with_clock,
)
from tests.writers import street_graphml

MINUTE = datetime.timedelta(minutes=1)
RULES = STOPS.drop(columns=["x", "y"])
ON_TIME = best(ROADS, TIMED, LOADED, times=MINUTES)
MOMENTS = ["%H:%M", "%H:%M:%S", "%I:%M %p", "%Y-%m-%dT%H:%M", "%d.%m.%Y %H:%M", "%m/%d/%y %I:%M%p"]
MOMENTS += ["%Y-%m-%d %H:%M+02:00", "%d %B %Y %H:%M", "%b %d, %Y, %I:%M %p", None]
DURATIONS = ["{}", "{} min", "PT{}M", "0:{:02}", "00:{:02}:00"]


@settings(max_examples=25)
@given(st.integers(0, 2**32), st.sampled_from(MOMENTS), st.sampled_from(DURATIONS))
def test_numbers_clock_times_and_dates_give_the_same_routes(seed, moment, duration):
    rng = np.random.default_rng(seed)
    opens = [420, *rng.integers(420, 800, 7).tolist()]
    closes = [1200, *(opens[1:] + rng.integers(40, 150, 7)).tolist()]
    bare = pd.DataFrame(rng.integers(0, 30, (8, 2)), columns=["x", "y"])
    bare = bare.assign(opens=opens, closes=closes, service=rng.integers(0, 59, 8))
    real = bare.assign(opens=moments(opens, moment), closes=moments(closes, moment))
    real = real.assign(service=[*map(duration.format, bare.service)])
    first = solve(read(bare, vehicles=3), threads=1)
    second = solve(read(real, vehicles=3, time_unit="min"), threads=1)
    assert (first.status, first.routes) == (second.status, second.routes)
    assert first.arrivals == second.arrivals


def in_zone(minutes):
    return [time.replace(tzinfo=datetime.UTC) for time in moments(minutes)]


@pytest.mark.parametrize(
    "rules",
    [
        {"windows": np.column_stack([OPENS, CLOSES]), "service": np.array(SERVICE)},
        {"windows": STOPS.set_index("name")[["opens", "closes"]][::-1], "service": STOPS.service},
        {"windows": zip(moments(OPENS), moments(CLOSES), strict=True)},
        {"windows": zip(in_zone(OPENS), in_zone(CLOSES), strict=True)},
        {"windows": np.array([moments(OPENS), moments(CLOSES)], "datetime64[ns]").T},
        {"windows": [(a.time(), b.time()) for a, b in with_clock(STOPS, None).values[:, 3:5]]},
        {"windows": with_clock(STOPS).opens + "-" + with_clock(STOPS).closes},
        {"service": (minutes * MINUTE for minutes in SERVICE)},
        {"service": np.array(SERVICE, "timedelta64[m]")},
        {"service": [np.nan, *SERVICE[1:]], "demand": [None, *DEMAND[1:]]},
        {"demand": pd.Series(DEMAND, NAMES)[::-1]},
        {"times": MINUTES.astype("timedelta64[m]")},
        {"times": [[minutes * MINUTE for minutes in row] for row in MINUTES.tolist()]},
        {"times": labelled(MINUTES).iloc[::-1, [1, 0, 2, 3, 5, 4]]},
        {"times": labelled(MINUTES).stack().to_dict()},
        {"times": pairs(seconds=60 * MINUTES)[::-1]},
        {"times": Instance.from_matrix(MINUTES)},
    ],
)
def test_with_rules_takes_each_form(rules):
    usual = {"windows": zip(OPENS, CLOSES, strict=True), "service": SERVICE, "times": MINUTES}
    usual |= {"demand": DEMAND, "capacity": 10, "time_unit": "min"}
    instance = Instance.from_matrix(labelled(ROADS)).with_rules(**usual | rules)
    result = solve(pickle.loads(pickle.dumps(instance)))
    assert result.objective == ON_TIME and result.arrivals["Yard"] == 480


@pytest.mark.parametrize("ends", [{}, {"start": 2, "end": 2}])
def test_one_number_is_for_all_but_the_depot(ends):
    depot = ends.get("start", 0)
    others = [city for city in range(SIZE) if city != depot]
    rules = {"demand": 1, "capacity": 3, "service": 20, "windows": (10, 140), "prizes": 25}
    result = solve(Instance.from_coordinates(POINTS).with_rules(**rules), **ends)
    rules |= {name: dict.fromkeys(others, rules[name]) for name in ("demand", "service", "prizes")}
    rules["windows"] = dict.fromkeys(range(SIZE), (10, 140))
    assert result.objective == pytest.approx(best(PLANE, rules, depot=depot, speed=1))


def test_a_blank_prize_is_a_required_stop():
    prizes = {city: prize for city, prize in enumerate(PRIZES) if prize}
    result = solve(Instance.from_coordinates(POINTS).with_rules(prizes=np.array(PRIZES, float)))
    assert result.objective == pytest.approx(best(PLANE, prizes=prizes))
    assert sorted(result.tour + result.left_out) == [*range(SIZE)]


def test_times_add_up_over_calls_in_other_units_and_on_earlier_days():
    day = datetime.datetime(2031, 5, 20)
    line = Instance.from_matrix([[0, 60, 60], [60, 0, 60], [60, 60, 0]])
    line = line.with_rules(windows={1: (day.replace(hour=9), day.date())}, service={1: 30 * MINUTE})
    line = line.with_rules(windows={0: (day - 60 * MINUTE, None)}, time_unit="min")
    line = line.with_rules(service={2: 0.5}, time_unit="h", before=[(2, 1)])
    rows = itinerary(line, result := solve(line))
    assert result.arrivals == {0: 23 * 60, 2: 24 * 60, 1: 33 * 60}
    assert [row["departure"][8:] for row in rows] == ["19 23:00", "20 00:30", "20 09:30"]


REPLIES = {
    "osrm": lambda m, s: {"code": "Ok", "distances": m.tolist(), "durations": s.tolist()},
    "valhalla": lambda m, s: {
        "sources_to_targets": {"distances": (m / 1000).tolist(), "durations": s.tolist()}
    },
    "google": lambda m, s: {
        "rows": [
            {"elements": [{"distance": {"value": a}, "duration": {"value": b}} for a, b in row]}
            for row in np.dstack([m, s]).tolist()
        ]
    },
}


@pytest.mark.parametrize("service", REPLIES)
def test_a_services_durations_are_seconds_and_its_distances_have_a_unit(write, service):
    path = write(json.dumps(REPLIES[service](1000 * ROADS, 60 * MINUTES)))
    options = {"rules": with_clock(RULES), "capacity": 10, "time_unit": "min"}
    kilometre = 1 if service == "valhalla" else 1000
    assert solve(read(path, **options)).length == 60 * best(MINUTES, TIMED, LOADED)
    assert solve(read(path, weight="distance", **options)).length == kilometre * ON_TIME
    at_speed = read(path, weight="distance", speed="90km/h", **options)
    assert solve(at_speed).length == kilometre * best(ROADS, TIMED, LOADED, speed=1.5)
    with pytest.raises(InputError, match=r"have a unit, but other times are bare.*--time-unit"):
        solve(read(path, rules=RULES, capacity=10))


def test_times_names_a_column_a_sheet_an_array_or_a_file(cli):
    pairs(km=ROADS, Rush=MINUTES, night_minutes=ROADS / 9).to_csv("pairs", index=False)
    pairs(km=ROADS, minutes=MINUTES).to_csv("both", index=False)
    labelled(ROADS).to_csv("roads")
    labelled(MINUTES)[::-1].to_csv("minutes.csv")
    RULES.to_csv("rules", index=False)
    np.savez("arrays.npz", km=ROADS, minutes=MINUTES)
    Path("osrm.json").write_text(json.dumps(map_writers.osrm_reply(60 * MINUTES)))
    with pd.ExcelWriter("book.xlsx") as book:
        labelled(ROADS).to_excel(book, sheet_name="Km")
        labelled(MINUTES).to_excel(book, sheet_name="Minutes")
    rules = ["--rules", "rules", "--capacity", 10, "--time-unit", "min"]
    for flags in (
        "pairs --weight km --times rush",
        "both --times minutes",
        "roads --times minutes.csv",
        "roads --times both",
        "roads --times osrm.json",
        "arrays.npz --columns km --times minutes",
        "book.xlsx --sheet Km --times Minutes",
    ):
        result = json.loads(cli("solve", *flags.split(), *rules, "--json").stdout)
        assert result["objective"] == ON_TIME, flags
    cli("solve", "roads", *rules, "--tour", "hasty")
    late = cli("verify", "roads", *rules, "--times", "minutes.csv", "--tour", "hasty", code=1)
    assert "after its window closes" in late.stdout
    assert (
        "no column of this table"
        in cli("solve", "both", "--weight", "km", "--times", "x", code=2).stderr
    )
    assert "need windows" in cli("solve", "roads", "--times", "minutes.csv", code=2).stderr


def test_stored_results_tell_travel_times_apart(cli):
    RULES.to_csv("rules", index=False)
    for name, minutes in (("a", ROADS), ("b", MINUTES)):
        pairs(km=ROADS, minutes=minutes).to_csv(name, index=False)
    flags = ["--weight", "km", "--rules", "rules", "--capacity", 10, "--time-unit", "min"]
    cli("solve", "b", *flags, "--results", "kept", "--checkpoint", "saved")
    again = json.loads(cli("solve", "a", *flags, "--results", "kept", "--json").stdout)
    assert again["objective"] == best(ROADS, TIMED, LOADED)
    cli("solve", "a", *flags, "--checkpoint", "saved", code=2)


@pytest.mark.parametrize("seed", range(4))
def test_streets_are_timed_along_the_quickest_of_the_shortest_paths(seed, write):
    rng = np.random.default_rng(seed)
    streets = nx.MultiDiGraph(crs="epsg:4326")
    for tail, head in 2 * [*nx.DiGraph(nx.grid_2d_graph(4, 4)).edges]:  # each has a parallel one
        length, time = int(rng.integers(1, 3)), int(rng.integers(1, 99))
        ends = (4 * row + column for row, column in (tail, head))
        streets.add_edge(*ends, length=length, travel_time=time, both=10_000 * length + time)
    stops = rng.permutation(16)[:5].tolist()
    path = write(street_graphml(streets))
    for network in (Instance.from_networkx(streets), read(path)):
        instance = network.through(stops).with_rules(windows=(0, 9999), time_unit="s")
        result, clock = solve(instance), 0
        for tail, head in zip(result.tour, result.tour[1:], strict=False):
            clock += nx.shortest_path_length(streets, tail, head, "both") % 10_000
            assert result.arrivals[head] == clock
        legs = zip(result.walk, result.walk[1:], strict=False)
        walked = sum(min(edge["both"] for edge in streets[u][v].values()) for u, v in legs)
        assert walked == 10_000 * result.length + itinerary(instance, result)[-1]["return"]


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        (PLACES, {}, "places in degrees have no default speed"),
        (PLACES, {"speed": "30km/h"}, "the speed has a unit, but the times are bare"),
        (with_clock(PLACES).drop(columns="service"), {"speed": 0.5}, "but not the speed"),
        (STOPS, {"speed": "30km/h", "time_unit": "min"}, "the lengths have no unit"),
        (STOPS, {"times": np.where(np.eye(6, k=1), np.nan, MINUTES)}, "'Alder' is missing"),
        (STOPS, {"times": -MINUTES}, "from 'Yard' to 'Alder' is negative"),
        (STOPS, {"times": labelled(MINUTES).iloc[1:, 1:]}, "travel times have no city 'Yard'"),
        (STOPS, {"times": pairs(km=ROADS)}, "these are distances"),
        (pairs(km=ROADS), {"rules": RULES, "time_unit": "min"}, "have no default speed"),
        (
            pairs(km=ROADS, van_minutes=MINUTES, bike_minutes=MINUTES),
            {"rules": RULES, "weight": "km"},
            "--times van_minutes.*--times bike_minutes",
        ),
    ],
)
def test_nothing_about_time_is_assumed(table, options, cause):
    with pytest.raises(InputError, match=cause):
        solve(read(table, **options))
