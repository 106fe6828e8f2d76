import contextlib
import enum
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import subtour
from subtour.bench import experiments
from tests.helpers import SAMPLES, eventually, random_cities, tsplib_text

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals")

# It leaves a sign in each process that separates cuts of many cities, so a test knows when to act.
ORACLE = """
import os, pathlib, subtour

class Telling:
    def separate(self, support):
        if support.size > 100:
            pathlib.Path(f"{os.getpid()}.busy").touch()
        return subtour.make_oracle("exact").separate(support)
"""
SMALL = SAMPLES / "uniform30.tsp"


@pytest.fixture
def slow(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("telling.py").write_text(ORACLE)
    Path("slow.tsp").write_text(tsplib_text(random_cities(4000).coordinates))
    return subtour.read("slow.tsp")


@contextlib.contextmanager
def busy(*words, processes=1, ignored=()):
    def set_signals():  # a shell's background jobs ignore some, and pass that on
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, signal.SIG_IGN if number in ignored else signal.SIG_DFL)

    command = [sys.executable, "-m", "subtour", *words, "--oracle", "telling:Telling"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, preexec_fn=set_signals, process_group=0, **pipes) as process:
        try:
            eventually(lambda: len([*Path().glob("*.busy")]) >= processes)
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize(("name", "times"), [("SIGHUP", 1), ("SIGTERM", 1), ("SIGTERM", 3)])
def test_a_signal_to_the_group_acts_as_ctrl_c(slow, name, times):
    with busy("solve", "slow.tsp", "--json", "--tour", "tour", "--workers", "2") as process:
        for _ in range(times):
            os.killpg(process.pid, getattr(signal, name))
            time.sleep(0.003)
        result = json.loads(process.communicate()[0])
    assert (process.returncode, result["status"]) == (130, "interrupted")
    assert slow.tour_length(subtour.read_tour("tour", slow)) == result["length"]


def test_a_signal_that_was_ignored_stays_ignored(slow):
    with busy("bound", "slow.tsp", "--json", ignored=[signal.SIGHUP]) as process:
        process.send_signal(signal.SIGHUP)
        result = json.loads(process.communicate()[0])
    assert (process.returncode, result["status"]) == (0, "optimal")


@pytest.mark.parametrize("where", ["processes", "dask"])
def test_ctrl_c_in_a_batch_prints_the_running_and_the_waiting_rows(slow, where, request):
    files = ["slow.tsp", str(SMALL), *["slow.tsp"] * 9]
    words = ["solve", *files, "--json", "--results", "kept", "--workers", "2"]
    if where == "dask":
        words += ["--scheduler", request.getfixturevalue("cluster").scheduler_address]
    with busy(*words, processes=2) as process:
        children = psutil.Process(process.pid).children()
        os.killpg(process.pid, signal.SIGINT)
        output, errors = process.communicate()
    rows = [json.loads(line) for line in output.splitlines()]
    assert process.returncode == 130 and "interrupted after 1 of 11" in errors
    assert [row["status"] for row in rows] == ["interrupted", "optimal", "interrupted"]
    assert all(slow.tour_length(row["tour"]) == row["length"] for row in rows[::2])
    assert len(children) == (where == "processes") and not any(c.is_running() for c in children)
    assert [json.loads(line).get("cities") for line in Path("kept").read_text().splitlines()] == [
        None,
        30,
    ]


def test_an_interrupted_experiment_prints_what_it_has(cli, monkeypatch):
    measure = experiments.measure

    def interrupted(*given):
        yield next(measure(*given))
        raise KeyboardInterrupt

    monkeypatch.setattr(experiments, "measure", interrupted)
    done = cli("experiment", "matching", "--quick", "--json", code=130)
    assert len(json.loads(done.stdout)["results"]) == 1


def test_a_command_runs_where_some_signals_cannot_be_asked_for(cli, monkeypatch):
    members = {each.name: each.value for each in signal.Signals} | {"CTRL_C_EVENT": 0}
    monkeypatch.setattr(signal, "Signals", enum.IntEnum("Signals", members))
    assert "NODE_COORD_SECTION" in cli("generate", "uniform", 5).stdout
