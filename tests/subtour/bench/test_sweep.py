import csv
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import subtour
from subtour.bench.cells import RESULTS
from subtour.bench.experiments import EXPERIMENTS
from subtour.bench.settings import Settings
from subtour.bench.sweep import Sweep
from tests.helpers import ROOT, SAMPLES

INSTANCE = SAMPLES / "uniform200.tsp"
OWN_ORACLES = """
import os, time

class Lazy:
    def separate(self, support):
        return []

class Slow:
    def separate(self, support):
        time.sleep(0.05)
        return []

class Raising:
    def separate(self, support):
        raise ValueError("no luck")

class Crashing:
    def separate(self, support):
        os._exit(1)
"""


@pytest.fixture
def own_oracles(tmp_path, monkeypatch):
    (tmp_path / "own_oracles.py").write_text(OWN_ORACLES)
    monkeypatch.syspath_prepend(tmp_path)
    yield
    sys.modules.pop("own_oracles", None)


def untimed(rows):
    return [{k: v for k, v in row.items() if not k.startswith("seconds")} for row in rows]


def test_end_to_end_from_a_toml_file(cli):
    shutil.copy(INSTANCE, "=sum.tsp")
    Path("b.toml").write_text('instances = ["=sum.tsp"]\noracles = ["karger", "exact"]\nseeds = 9')
    arguments = ["bench", "--config", "b.toml", "--seeds", 2, "--results", "r"]
    report = json.loads(cli(*arguments, "--json", "--plot", "p.png").stdout)
    rows = report["results"]
    assert [(r["oracle"], r["seed"]) for r in rows] == [
        ("karger", 0),
        ("karger", 1),
        ("exact", 0),
        ("exact", 1),
    ]
    assert [r["bound"] for r in rows] == pytest.approx(
        [subtour.bound(subtour.read(INSTANCE)).bound] * 4
    )
    assert report["versions"]["subtour"] == subtour.__version__ and Path("p.png").exists()
    table = list(csv.DictReader(cli(*arguments, "--csv").stdout.splitlines()))
    assert [float(row["seconds_total"]) for row in table] == [row["seconds_total"] for row in rows]
    assert table[0]["instance"] == "'=sum"
    assert "2/2" in cli(*arguments).stdout


def test_replay_gives_every_oracle_the_same_graphs(cli, own_oracles):
    oracles = [
        word
        for name in ("exact", "boosted-karger", "own_oracles:Lazy")
        for word in ("--oracle", name)
    ]
    options = ["--mode", "replay", "--seeds", 1, "--cuts-per-round", 1, "--max-trials", 200]
    exact, boosted, lazy = json.loads(cli("bench", INSTANCE, *oracles, *options, "--json").stdout)[
        "results"
    ]
    cuts = [[graph["min_cut"] for graph in row["by_graph"]] for row in (exact, boosted, lazy)]
    assert cuts[0] == cuts[1] == cuts[2] != []
    assert (exact["trials_to_min_cut"], exact["success_rate"], exact["eta"]) == (1, 1, 0)
    assert boosted["success_rate"] == 1 and boosted["rho"] > 0 and boosted["cuts_found"] >= 1
    assert (lazy["success_rate"], lazy["trials_to_violated"]) == (0, None)


def test_failed_cells_are_recorded_and_the_sweep_goes_on(cli, own_oracles):
    oracles = [
        "--oracle",
        "own_oracles:Raising",
        "--oracle",
        "own_oracles:Crashing",
        "--oracle",
        "exact",
    ]
    cli("bench", INSTANCE, *oracles, "--seeds", 1, "--results", "r")
    assert [row.get("error") for _, row in RESULTS.scan("r")] == [
        "ValueError: no luck",
        "LostWorker: its process died",
        None,
    ]


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_a_killed_sweep_resumes(cli, own_oracles):
    arguments = [
        "bench",
        str(INSTANCE),
        "--oracle",
        "own_oracles:Slow",
        "--seeds",
        "6",
        "--results",
        "r",
    ]
    process = subprocess.Popen([sys.executable, "-m", "subtour", *arguments])
    while not Path("r").exists() or Path("r").read_text().count("\n") < 3:
        assert process.poll() is None
        time.sleep(0.01)
    process.send_signal(signal.SIGKILL)
    process.wait()
    before = [row for _, row in RESULTS.scan("r")]
    with Path("r").open("a") as stream:
        stream.write('{"instance": "unif')
    cli(*arguments)
    after = [row for _, row in RESULTS.scan("r")]
    assert len(before) < 6 and after[: len(before)] == before
    assert [row["seed"] for row in after] == list(range(6))


def test_another_file_is_not_taken_for_results(cli, write):
    path = write("my notes")
    assert "not a subtour-bench" in cli("bench", INSTANCE, "--results", path, code=2).stderr
    assert path.read_text() == "my notes"


def test_stored_results_of_version_1_are_resumed(tmp_path):
    path = shutil.copy(ROOT / "tests/stored/bench-1.jsonl", tmp_path)
    settings = Settings([str(SAMPLES / "uniform30.tsp")], ["exact"], seeds=1)
    assert [row["status"] for row in Sweep(settings, path).rows()] == ["optimal"]


def test_a_dask_cluster_that_loses_a_worker_gives_the_local_results(own_oracles, tmp_path, cluster):
    path = shutil.copy(INSTANCE, tmp_path)
    settings = Settings([path], ["own_oracles:Slow", "boosted-karger"], seeds=5)
    local, remote = Sweep(settings, None), Sweep(settings, None)
    Path(path).unlink()  # workers must not need the disk
    list(local.run(2, None))
    victim = cluster.workers[0].process.process
    for done, _ in enumerate(remote.run(1, cluster.scheduler_address)):
        if done == 1:
            victim.kill()
    assert not victim.is_alive()
    assert len(remote.rows()) == 10
    assert untimed(remote.rows()) == untimed(local.rows())


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_quick_experiments(cli, name):
    rows = json.loads(cli("experiment", name, "--quick", "--json", "--plot", "p.png").stdout)[
        "results"
    ]
    assert {row["algorithm"] for row in rows} == {"karger", "boosted-karger", "boosted-fpz"}
    # With t = 2, nothing is promised for a prediction that covers most of the graph.
    promising = [row for row in rows if row.get("target_rho") != 100]
    assert all(row["found"] == 1 <= row["mean_trials"] for row in promising)
    assert Path("p.png").stat().st_size > 5000
