import json
from pathlib import Path

import openpyxl
import pytest
import tsplib95
import vrplib

from subtour import InputError, read, read_tour, solve, verify

SOP = """TYPE: SOP
DIMENSION: 4
EDGE_WEIGHT_TYPE: EXPLICIT
EDGE_WEIGHT_FORMAT: FULL_MATRIX
EDGE_WEIGHT_SECTION
4
 0  1  5 1000000
-1  0 -1  7
-1  2  0  1
-1 -1 -1  0
"""
POINTS = "DIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 0 3\n3 4 3\n4 4 0\n"
DEMAND = "CAPACITY: 5\nDEMAND_SECTION\n1 0\n2 3\n3 3\n4 2\n"
CVRP = f"TYPE: CVRP\n{POINTS}{DEMAND}DEPOT_SECTION\n1\n-1\nEOF\n"
WINDOWS = "TIME_WINDOW_SECTION\n1 0 99\n2 0 99\n3 0 5\n4 0 9\n"
VRPTW = f"TYPE: VRPTW\nVEHICLES: 3\nSERVICE_TIME: 3\n{POINTS}{DEMAND}{WINDOWS}"
OP = f"TYPE: OP\nCOST_LIMIT: 12\n{POINTS}NODE_SCORE_SECTION\n1 1\n2 2\n3 4\n4 3\n"
PLAIN = "3\n0 1 2.5\n1 9 1\n5 1 9\n0 20\n3 10\n0 3\n# Sum of service times: 0\n"
SOLOMON = """Four

VEHICLE
NUMBER     CAPACITY
  3          5

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE TIME

    0      0   0    0    0   99   0
    1      0   3    3    0   99   3
    2      4   3    3    0    5   3
    3      4   0    2    0    9   3
"""
STOPS = "name,x,y\nDepot,0,0\nOld Mill,0,3\nInn,4,3\nFarm,4,0\n"


@pytest.mark.parametrize(
    ("content", "objective", "tour"),
    [
        (SOP, 14, [1, 3, 2, 4]),
        (SOP.replace("SECTION\n4\n", "SECTION\n"), 14, [1, 3, 2, 4]),
        (CVRP, 18, None),
        (CVRP.replace("1 0\n2 3", "1 3\n2 0").replace("1\n-1", "2\n-1"), 18, None),
        (VRPTW, 22, None),
        (SOLOMON, 22, None),
        (PLAIN, 4.5, [0, 2, 1]),
        (OP, 8, [1, 3, 4]),
        (CVRP.replace("TYPE: CVRP\n", ""), 18, None),
        (CVRP.replace("CVRP", "TSP"), 18, None),
        (CVRP.replace("CAPACITY: 5\n", "CAPACITY_SECTION\n1 5\n2 5\n"), 18, None),
        (f"{POINTS}{WINDOWS.replace('4 0 9', '4 0 4')}", 20, None),
        (f"TYPE: TSPTW\n{POINTS}{WINDOWS}", 16, [1, 3, 4, 2]),
        (f"DISTANCE: 13\nSERVICE_TIME: 1\n{POINTS}", 24, None),
        (f"DISTANCE: 14\nSERVICE_TIME: 1\n{POINTS}", 18, None),
        (f"{POINTS}PRIZE_SECTION\n1 0\n2 1\n3 1\n4 0\n", 10, [1, 4]),
        (
            f"SCALE: 10\n{POINTS}".replace("EUC", "FLOOR").replace("4 4 0", "4 5 0"),
            15.1,
            [1, 2, 3, 4],
        ),
        (f"SCALE: 10\n{POINTS}".replace("4 4 0", "4 5 0"), 15.2, [1, 2, 3, 4]),
    ],
)
def test_files_bring_their_rules(write, content, objective, tour):
    result = solve(read(write(content)))
    assert (result.status, result.objective) == ("optimal", pytest.approx(objective))
    assert tour in (result.tour, result.tour and [result.tour[0], *result.tour[:0:-1]])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (SOP.replace(" 2  0  1", " 2  0"), "EDGE_WEIGHT_SECTION has"),
        (CVRP.replace("CAPACITY: 5\n", ""), "line 1: this type needs CAPACITY"),
        (CVRP.replace("3 3\n4 2", "3 3"), "DEMAND_SECTION has no row for city 4"),
        (CVRP.replace("4 2\n", "3 2\n"), "line 14: id 3 is repeated"),
        (CVRP.replace("4 2\n", "5 2\n"), "line 14: there is no city 5"),
        (CVRP.replace("4 2\n", "4 -2\n"), "demand of 4 must be a number from 0"),
        (CVRP.replace("1\n-1", "1\n2\n-1"), "line 17: several depots are not supported"),
        (f"DISTANCE: 50\n{VRPTW}", "line 1: DISTANCE cannot go with time windows"),
        (f"SALESMEN: 2\n{POINTS}", "line 1: SALESMEN is a rule that is not supported"),
        (f"BACKHAUL_SECTION\n2\n-1\n{CVRP}", "line 1: BACKHAUL_SECTION is a rule that is not"),
        (f"CAPACITY_SECTION\n1 6\n2 3\n{CVRP}", "line 1: CAPACITY_SECTION is a rule that is not"),
        (VRPTW.replace("3 0 5", "3 5"), "3 fields in a row, and this one has 2"),
        (SOLOMON.replace("9   3\n", "9\n"), "line 11: a customer has 7 fields"),
        (PLAIN.replace("3 10", "13 10"), "window of 1 closes at 10, before it opens"),
    ],
)
def test_bad_files_name_the_cause(write, content, cause):
    with pytest.raises(InputError, match=f"input.txt.*{cause}"):
        read(write(content))


@pytest.mark.parametrize("content", [VRPTW, SOLOMON, f"BACKHAUL_SECTION\n2\n-1\n{CVRP}"])
def test_no_rules_gives_the_plain_tour(cli, write, content):
    assert json.loads(cli("solve", write(content), "--no-rules", "--json").stdout)["length"] == 14


def test_an_sop_is_one_path(write):
    instance = read(write(SOP))
    assert verify(instance, tour=[1, 3, 2, 4]).ends == (1, 4)
    assert instance.tour_length([1, 3, 2, 4]) == solve(instance, start=1, end=4).length == 14
    with pytest.raises(InputError, match="from its first city to its last"):
        solve(instance, start=2)


def test_routes_go_out_and_come_in(cli, write):
    file = write(CVRP)
    vrplib.write_solution("given.sol", [[1], [2, 3]], {"Cost": 18})
    assert read_tour("given.sol", read(file)) == [[1, 2], [1, 3, 4]]
    shown = cli("solve", file, "--initial-tour", "given.sol", "--tour", "best", "--plot", "a.svg")
    assert "capacity" in shown.stdout and Path("a.svg").exists()
    assert tsplib95.load("best").tours == [[1, 2], [1, 3, 4]]
    assert json.loads(cli("verify", file, "--tour", "best", "--json").stdout)["objective"] == 18
    assert (
        "over the capacity 4"
        in cli("verify", file, "--tour", "best", "--capacity", 4, code=1).stdout
    )
    refusal = cli("solve", file, "--initial-tour", "given.sol", "--vehicles", 1, code=2)
    assert "given.sol: there are 2 routes" in refusal.stderr
    assert "a certificate cannot go" in cli("solve", file, "--certificate", "p", code=2).stderr


def test_stored_results_tell_rules_apart(cli, write):
    files = write(CVRP), write(VRPTW, "timed"), write(OP, "prizes")

    def rows(*flags):
        shown = cli("solve", *files, "--workers", 1, "--results", "kept", "--json", *flags)
        return [json.loads(line) for line in shown.stdout.splitlines()]

    first = rows()
    assert [row["objective"] for row in first] == [18, 22, 8] and rows() == first
    assert first[1]["arrivals"]["3"] == 5 and first[1]["tour"] is None
    wider = cli("solve", files[0], "--results", "kept", "--json", "--capacity", 9)
    assert json.loads(wider.stdout)["length"] == 14


@pytest.mark.parametrize(
    ("table", "flags", "objective"),
    [
        ("name,after\nOld Mill,Inn\nFarm,Inn\n", [], 16),
        ("stop;after\nInn;Old Mill, Farm\n", [], 16),
        ("id,name,after\n7,Inn,8 9\n8,Farm,\n9,Old Mill,NA\n", [], 16),
        ("Customer,Opens,Closes (min)\nInn,,2.5\n", ["--speed", 2, "--time-unit", "min"], 16),
        ("name,demand\nInn,3\nFarm,2\nOld Mill,3\n", ["--capacity", 5], 18),
        ("name;demand\nDepot;1,5\nFarm;1,5\n", ["--capacity", 2, "--depot", "Inn"], 18),
        ("x,y,prize\n0,0,\n0,3,2\n4,3,4\n4,0,3\n", ["--budget", 12], 7),
    ],
)
def test_tables_of_rules(cli, write, table, flags, objective):
    shown = cli("solve", write(STOPS), "--rules", write(table, "rules.csv"), *flags, "--json")
    assert json.loads(shown.stdout)["objective"] == objective


def test_rules_in_the_instances_own_workbook(cli):
    book = openpyxl.Workbook()
    rows = [("name", "x", "y", "demand"), ("Yard", 0, 0), ("Inn", 0, 3, 2), ("Inn", 4, 3, 2)]
    for row in rows:
        book.active.append(row)
    book.save("stops.xlsx")
    assert json.loads(cli("solve", "stops.xlsx", "--json").stdout)["length"] == 12
    shown = cli("solve", "stops.xlsx", "--rules", "stops.xlsx", "--capacity", 3, "--json")
    assert sorted(json.loads(shown.stdout)["routes"]) == [["Yard", "Inn (2)"], ["Yard", "Inn (3)"]]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("name,floor\nInn,3\n", "no column with rows has one of the titles opens"),
        ("name,prize\nMill,3\n", "line 2: the instance has no city 'Mill'"),
        ("name,prize\nInn,3\nInn,4\n", "line 3: 'Inn' is repeated from line 2"),
        ("name,prize\nInn,3\n,4\n", "line 3: this row names no city"),
        ("name,prize,Prize\nInn,3,4\n", "two columns have the role prize"),
        ("name,opens\nInn,8:70\n", "line 2: under opens, '8:70' is no number, clock time"),
        ("name,after\nInn,Farm|Mill\n", "line 2: under after, the instance has no city 'Mill'"),
        ("prize,service\n1,2\n", "the rows are not 4 cities"),
    ],
)
def test_bad_tables_name_the_cause(cli, write, table, cause):
    assert cause in cli("solve", write(STOPS), "--rules", write(table, "r.csv"), code=2).stderr
