"""Which columns of a table are rules, and which are errors or only copied."""

import random

import numpy as np
import pandas as pd
import pytest

from subtour import InputError, Instance, itinerary, read, solve, verify
from tests.plans import (
    DEMAND,
    LOADED,
    NAMES,
    PLANE,
    POINTS,
    PRIZES,
    STOPS,
    TIMED,
    WINDOWS,
    best,
    with_clock,
)

PLAIN = STOPS.iloc[:, :3]
TITLES = {
    "name": ["name", "Stop", "Customer Name"],
    "opens": ["opens", "Ready Time", "tw_start", "earliest", "windowStart", "Opening time"],
    "closes": ["closes", "DUE DATE", "tw_end", "latest", "Deadline", "time_window_end"],
    "service": ["service", "service_time", "Duration", "dwellTime"],
    "demand": ["demand", "Load", "quantity", "demand_kg", "Weight"],
    "prize": ["prize", "Profit", "reward", "penalty"],
    "after": ["after", "predecessor", "Depends on"],
    "is_depot": ["is_depot", "Depot"],
}


def misspelt(title, rng):
    place = rng.randrange(len(title) - 1)
    first, second = title[place : place + 2]
    middle = rng.choice([second, second + first, first + first + second, "q" + second])
    return title[:place] + middle + title[place + 2 :]


def rules_of(instance):
    """By label, so that the order of the rows does not matter."""
    rules, order = instance.rules, np.argsort(instance.labels)
    arrays = rules.opens, rules.closes, rules.service, rules.demand, rules.prizes
    return {
        "depot": instance.labels[rules.depot or 0],
        "before": sorted([instance.labels[city] for city in pair] for pair in rules.before),
        "by city": [each if each is None else str(each[order]) for each in arrays],
    }


def test_renamed_shuffled_and_misspelt_columns_are_obeyed_or_named(write):
    after = ["", "", "Elder", "", "", ""]
    table = STOPS.assign(
        prize=[None, 40, None, 70, 5, None], after=after, is_depot=[1, 0, 0, 0, 0, 0]
    )
    flags = {"capacity": 20, "vehicles": 1}
    clean = read(table, **flags)
    optimum, outcomes = solve(clean).objective, []
    for seed in range(200):
        rng = random.Random(seed)
        titles = {column: rng.choice(usual) for column, usual in TITLES.items()}
        slips = rng.sample([*titles], rng.choice([0, 1, 1, 2]))
        titles |= {column: misspelt(titles[column], rng) for column in slips}
        changed = table.assign(street="High St").rename(columns=titles)
        changed = changed.sample(frac=1, random_state=seed).sample(
            frac=1, axis=1, random_state=seed
        )
        try:
            instance = read(write(changed.to_csv(index=False)), **flags)
        except InputError as error:
            named = [titles[column] for column in slips] + [titles["after"]] * ("name" in slips)
            assert any(title.strip() in str(error) for title in named), (titles, error)
            outcomes.append("named")
            continue
        assert rules_of(instance) == rules_of(clean), titles
        outcomes.append("obeyed")
        if seed % 20 == 0:
            assert verify(clean, tour=solve(instance).tour).objective == pytest.approx(optimum)
    assert min(outcomes.count("named"), outcomes.count("obeyed")) > 40


@pytest.mark.parametrize(
    ("column", "cells", "cause"),
    [
        ("Von", STOPS.opens, "its title speaks of one"),
        ("Notes", ["", "ring after 9:30", "", "", "", ""], "it holds clock times"),
        ("Termin", ["9 AM"] * 6, "it holds clock times"),
        ("priority", DEMAND, "its title speaks of one"),
        ("pickup_kg", DEMAND, "pickup and delivery is not supported, but PyVRP"),
        ("opens2", STOPS.opens, "a stop has one window"),
        ("vehicle_id", DEMAND, "unlike vehicles"),
        ("depot", list("NNNSSS"), "its title speaks of one"),
    ],
)
def test_a_stray_column_is_an_error_only_beside_rules(column, cells, cause):
    table = PLAIN.assign(**{column: cells})
    assert read(table).read_as.endswith(f"only copied: {column}")
    with pytest.raises(InputError, match=f"'{column}' could be a rule.*{cause}.*skip={column}"):
        read(table, vehicles=2)
    with pytest.raises(InputError, match=f"'{column}' could be a rule"):
        read(table, time_unit="min")
    assert solve(read(table, vehicles=2, columns=f"skip={column}")).status == "optimal"


def test_harmless_columns_are_copied_beside_rules():
    titles = ["Delivery address", "phone", "postcode", "price", "order_id", "time zone", "floor"]
    instance = read(STOPS.assign(**dict.fromkeys(titles, "12 Am Markt")), capacity=10)
    rules = "rules from opens, closes, service and demand"
    assert instance.read_as.endswith(f"{rules}; only copied: {', '.join(titles[:-1])} and floor")


def test_columns_gives_roles_in_whichever_table_has_the_title(write):
    german = STOPS.set_axis(["Kunde", "x", "y", "Von", "Bis", "Dauer", "Menge"], axis=1)
    roles = "name=Kunde,opens=Von,closes=Bis,service=Dauer,demand=Menge"
    own = write(german.to_csv(index=False))
    places, rules = german.iloc[:, :3], german.drop(columns=["x", "y"])[::-1]
    bare = write(german.to_csv(index=False, header=False), "bare")
    for instance in (
        read(own, columns=roles, capacity=10),
        read(places, rules=rules, columns=roles, capacity=10),
        read(bare, columns="name,x,y,opens,closes,service,demand", capacity=10),
        read(STOPS, columns="name,x,y", capacity=10),
    ):
        assert solve(instance).objective == pytest.approx(best(PLANE, TIMED, LOADED))
    with pytest.raises(InputError, match="title 'Ab', which no table has"):
        read(PLAIN, columns="opens=Ab")


@pytest.mark.parametrize(
    "columns",
    [
        {"demand": DEMAND, "service": STOPS.service},
        {"weight": DEMAND, "volume": DEMAND, "score": DEMAND},
        {"service": ["express"] * 6, "open": ["yes"] * 6, "demand": ["high"] * 6},
        {"type": ["shop", "depot", *["shop"] * 4], "start": STOPS.opens},
    ],
)
def test_columns_that_bind_nothing_leave_a_plain_tour(columns, tmp_path):
    result = solve(read(PLAIN.assign(**columns)), certificate=tmp_path / "proof")
    assert (result.length, result.tour[0]) == (pytest.approx(best(PLANE)), "Yard")


def test_rules_of_a_file_wait_for_those_of_with_rules():
    instance = read(STOPS.drop(columns=["opens", "closes"]))
    assert "demand binds nothing without a capacity" in instance.read_as
    later = instance.with_rules(capacity=10, windows=STOPS[["opens", "closes"]])
    assert solve(later).objective == pytest.approx(best(PLANE, TIMED, LOADED))


def test_only_read_and_solve_take_a_frames_rules():
    one = STOPS.assign(closes=[1020, 555, 645, 700, 900, 990])
    assert solve(one).arrivals is not None
    for plain in (read(one, rules=False), Instance.from_coordinates(one)):
        assert solve(plain).length == pytest.approx(best(PLANE))


def test_a_second_table_adds_to_the_first():
    second = pd.DataFrame({"name": NAMES, "closes": STOPS.closes, "demand": DEMAND})[::-1]
    instance = read(STOPS.drop(columns=["closes", "demand"]), rules=second, capacity=10)
    assert solve(instance).objective == pytest.approx(best(PLANE, TIMED, LOADED))


def test_a_stop_called_depot_is_the_depot():
    instance = read(STOPS.replace("Yard", "DEPOT")[::-1], capacity=10)
    assert solve(instance).objective == pytest.approx(best(PLANE, TIMED, LOADED))
    assert "the depot is DEPOT" in instance.read_as


def test_a_lone_warehouse_among_the_kinds_is_the_depot():
    instance = read(STOPS.assign(kind=["Warehouse", *["shop"] * 5])[::-1], capacity=10)
    assert solve(instance).routes[0][0] == "Yard"


def test_a_score_is_a_prize_under_a_budget():
    prizes = {city: prize for city, prize in enumerate(PRIZES) if prize}
    instance = read(PLAIN.assign(Score=PRIZES), budget=90)
    assert solve(instance).objective == best(PLANE, prizes=prizes, budget=90)


def test_precedence_goes_by_the_tables_own_numbers():
    table = pd.DataFrame(POINTS, columns=["x", "y"]).assign(Customer=[1, 6, 5, 4, 3, 2])
    instance = read(table.assign(before=[None, 2, None, None, 5, None]))
    result = solve(instance)
    assert result.length == pytest.approx(best(PLANE, before=[(1, 5), (4, 2)]))
    assert [row["Customer"] for row in itinerary(instance, result)] == result.tour


def test_geojsons_properties_are_rules(write):
    features = [
        {"type": "Feature", "properties": row, "geometry": {"type": "Point", "coordinates": at}}
        for row, at in zip(STOPS.iloc[:, 3:5].to_dict("records"), POINTS.tolist(), strict=True)
    ]
    path = write(pd.Series({"type": "FeatureCollection", "features": features}).to_json())
    instance = read(path, metric="euclidean", vehicles=2)
    assert solve(instance).length == pytest.approx(best(PLANE, WINDOWS, vehicles=2))


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"is_depot": [1, 0, 0, 1, 0, 0]}, "row 4: under is_depot, a second depot.*PyVRP"),
        ({"window": ["8:00-9:00, 14:00-15:00"] * 6}, "row 1: under window.*several windows"),
        ({"window": ["8:00-9:00", "mornings", *[""] * 4]}, "row 2: under window.*no range"),
        ({"window": ["9-11am"] * 6}, "under window.*no range"),
        ({"opens": ["22:00"] * 6, "closes": ["02:00"] * 6}, "under opens and closes.*25:30"),
        ({"closes": ["5/6/2031 9:00"] * 6}, "day or the month first"),
        ({"closes": ["8.30", "9.15", "17.00"] * 2}, "'8.30' could be a clock time"),
        ({"closes": [1700, 830, 945, 1015, 1100, 1230]}, "could be a clock time"),
        ({"closes": STOPS.closes / 1440}, "could be a clock time"),
        ({"closes": 47_974 + STOPS.closes / 1440}, "could be a clock time"),
        ({"Kisten": DEMAND}, "a capacity needs a demand.*--columns demand=Kisten"),
        ({"closes": STOPS.closes, "deadline": STOPS.closes}, "two columns have the role closes"),
        ({"closes": STOPS.closes, "Service (min)": ["10:30"] * 6}, "h:mm or m:ss"),
        ({"service": [0, 5, -5, 5, 5, 5]}, "row 3: under service, '-5' is no duration"),
        ({"demand": [0, 1, 2, -2, 1, 1]}, "row 4: under demand, -2 is negative"),
        ({"weight": DEMAND, "volume": DEMAND}, "'weight' could be a rule"),
        ({"after": with_clock(STOPS).opens}, "under after.*ROLE=after"),
    ],
)
def test_bad_rules_name_their_column(columns, cause):
    with pytest.raises(InputError, match=cause):
        read(PLAIN.assign(**columns), capacity=10)


def test_too_many_stops_are_refused_only_if_a_rule_binds():
    many = pd.DataFrame({"x": np.arange(5001), "y": 0, "demand": 1, "service": 2})
    assert read(many).size == 5001
    with pytest.raises(InputError, match=r"up to 5,000 cities.*--no-rules"):
        read(many.assign(closes=9))
