import gc
import itertools
import json
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import psutil
import pytest

from subtour import InputError, Instance, read, solve, solve_many
from subtour.engine.node_solver import NodeSolver
from subtour.tsp.lp.tour_lp import TourRelaxation
from tests.helpers import ROOT, SAMPLES, branching_arcs, random_cities, tsplib_text

MANY = [random_cities(size, size) for size in (90, 5, 40, 1, 60, 20)]


@pytest.fixture
def files(cli):
    for place, instance in enumerate(MANY):
        Path(f"{place}.tsp").write_text(tsplib_text(instance.coordinates))
    return [f"{place}.tsp" for place in range(len(MANY))]


def rows_of(output):
    return [json.loads(line) for line in output.splitlines()]


@pytest.mark.parametrize("workers", [1, 2, 5])
def test_results_are_those_of_solve_in_order(workers):
    results = solve_many(iter(MANY), workers, seed=3, path=True)
    assert [r.tour for r in results] == [solve(each, seed=3, path=True).tour for each in MANY]


def test_on_dask(cluster):
    results = solve_many(MANY, scheduler=cluster.scheduler_address)
    assert [result.tour for result in results] == [solve(each).tour for each in MANY]


def test_an_endless_batch_is_taken_as_needed_and_ends_when_it_is_dropped():
    seeds = itertools.count()
    results = solve_many((random_cities(8, seed) for seed in seeds), workers=2)
    assert len(list(itertools.islice(results, 30))) == 30 and next(seeds) < 1200
    del results
    assert not [p for p in psutil.Process().children() if "processes" in " ".join(p.cmdline())]


def test_a_script_may_end_in_the_middle_of_a_batch():
    script = """
from subtour import solve_many
from tests.helpers import random_cities
results = solve_many([random_cities(size) for size in (9, 3000, 3000, 3000)], workers=2)
print(next(results).status)
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, cwd=ROOT, timeout=200
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, b"optimal\n", b"")


def test_a_search_is_freed_as_it_ends():
    """A batch must not wait for the collector, which knows nothing of an LP's size."""

    def alive():
        return sum(type(each) in (TourRelaxation, NodeSolver) for each in gc.get_objects())

    gc.collect()
    gc.disable()
    try:
        before = alive()
        solve(branching_arcs(), callback=lambda _: None)
        assert alive() == before
    finally:
        gc.enable()


def test_an_error_comes_in_its_turn():
    results = solve_many([MANY[2], SAMPLES / "uniform30.tsp", MANY[1], MANY[0]], start=7)
    assert [next(results).tour[0] for _ in range(2)] == [7, 7]
    with pytest.raises(InputError, match=r"instance 2 of the batch.*no city 7"):
        next(results)
    assert [result.tour[0] for result in results] == [7]


def test_the_results_go_on_after_each_kind_of_bad_instance():
    unsendable = Instance.from_coordinates([(0, 0), (1, 1)], labels=[1, threading.Lock()])
    given = ["absent.tsp", unsendable, 7, MANY[1]]
    results = solve_many(itertools.chain(map(read, ["absent.tsp"]), given), workers=2)
    for cause in ["cannot read", "cannot read", "cannot be sent", "expected an Instance"]:
        with pytest.raises(InputError, match=cause):
            next(results)
    assert [result.tour for result in results] == [solve(MANY[1]).tour]


@pytest.mark.parametrize(
    ("options", "error", "cause"),
    [
        ({"certificate": "proof"}, InputError, "for one instance"),
        ({"oracle": "nonsense"}, InputError, "unknown oracle"),
        ({"time_limit": -1}, InputError, "time limit"),
        ({"workers": 0}, InputError, "workers"),
        ({"limit": 1}, TypeError, "limit"),
    ],
)
def test_bad_options_are_refused_at_the_call(options, error, cause):
    with pytest.raises(error, match=cause):
        solve_many(MANY, **options)


def test_a_bad_file_is_reported_and_the_rest_go_on(cli, files):
    Path("bad.tsp").write_text("DIMENSION: x")
    given = [files[0], "bad.tsp", "absent.tsp", *files[1:]]
    done = cli("solve", *given, "--json", "--quiet", code=2)
    rows = rows_of(done.stdout)
    assert [row["file"] for row in rows] == given
    assert [row["status"] for row in rows] == ["optimal", "failed", "failed", *["optimal"] * 5]
    assert [row["length"] for row in rows if "error" not in row] == [solve(i).length for i in MANY]
    assert "bad.tsp" in done.stderr and "absent.tsp" in done.stderr
    table = cli("solve", *given, code=2).stdout.splitlines()
    assert [line.split()[-1] for line in table] == ["file", *given]


def test_flags_for_one_instance_are_refused(cli, files):
    assert "--tour is for one" in cli("solve", *files, "--tour", "out", code=2).stderr
    assert "reads or writes" in cli("solve", *files, "--results", files[1], code=2).stderr
    Path("notes").write_text("mine")
    assert "not a subtour-results" in cli("solve", *files, "--results", "notes", code=2).stderr
    assert Path("notes").read_text() == "mine"


def test_stored_results_are_not_solved_again(cli, files):
    first = rows_of(cli("solve", *files[:3], "--json", "--results", "kept").stdout)
    with Path("kept").open("a") as stream:
        stream.write('{"name": "cut sho')
    second = rows_of(cli("solve", *files[::-1], "--json", "--results", "kept").stdout)
    assert second[::-1][:3] == first and len(rows_of(Path("kept").read_text())) == 1 + len(files)
    alone = json.loads(cli("solve", files[0], "--json", "--results", "kept").stdout)
    assert alone | {"file": files[0]} == first[0]


def test_only_what_still_holds_is_taken_from_the_results(cli, files):
    def run(*flags):
        return rows_of(cli("solve", *files[:3:2], "--json", "--results", "kept", *flags).stdout)

    stopped = run("--time-limit", 0)
    assert run("--time-limit", 0) == stopped and stopped[0]["status"] == "time_limit"
    proven = run()
    assert proven[0]["status"] == "optimal" and run("--time-limit", 9) == proven
    assert run("--path")[0]["length"] < proven[0]["length"]
    Path("kept").write_text(Path("kept").read_text().replace(str(proven[0]["length"]), "1"))
    assert run()[0]["length"] == proven[0]["length"]


def test_a_stored_file_of_version_1_still_resumes(cli):
    shutil.copy(ROOT / "tests/stored/results-1.jsonl", "kept")
    stored = rows_of(Path("kept").read_text())[1]
    row = json.loads(cli("solve", SAMPLES / "uniform30.tsp", "--json", "--results", "kept").stdout)
    assert [row.pop(key) for key in ("walk", "reason", "routes", "arrivals")] == [None] * 4
    assert row.pop("objective") == row["length"]
    assert row.items() <= stored.items()
