"""What a release offers must stay on offer. Additions pass.

Each `stored/interface-*.json` is what the `describe_` functions gave at its release. It is never
edited: a new release adds a file of its own. The keys of single separators in a `solve` are left
out, as only those that ran have one.
"""

import csv
import dataclasses
import inspect
import json
import shutil
from pathlib import Path

import click
import pytest

import mincut
import subtour
from subtour.cli import subtour as program
from tests.helpers import ROOT, SAMPLES

STORED = ROOT / "tests" / "stored"
RELEASES = [json.loads(path.read_text()) for path in sorted(STORED.glob("interface-*.json"))]
KEYWORD_ONLY, REQUIRED = "*", "required"
BENCH = "bench cities.tsp --oracle karger --seeds 1"
# Each command, and the file whose keys count; without one, those of its output.
RUNS = {
    "solve cities.tsp --json": None,
    "solve cities.tsp cities.tsp --workers 1 --json": None,
    "solve cities.tsp --results rows": "rows",
    "bound cities.tsp --json": None,
    "bound cities.tsp --certificate proof": "proof",
    "verify cities.tsp --tour best.tour --json": None,
    "mincut graph.txt --json": None,
    "learn graph.txt graph.txt -o learned --json": None,
    "learn graph.txt graph.txt -o learned": "learned",
    f"{BENCH} --results rows": "rows",
    f"{BENCH} --results rows --json": None,
    f"{BENCH} --results rows --csv": None,
    f"{BENCH} --mode replay --cuts-per-round 1 --max-graphs 2 --json": None,
    "experiment learner --quick --json": None,
}


def each(part):
    return pytest.mark.parametrize(
        ("name", "released"),
        [pytest.param(*item, id=item[0]) for release in RELEASES for item in release[part].items()],
    )


def describe_parameters(function):
    """As "name=default", in order, with a star before those that need their keyword."""
    described = []
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind is parameter.KEYWORD_ONLY and KEYWORD_ONLY not in described:
            described.append(KEYWORD_ONLY)
        if not name.startswith("_"):
            default = REQUIRED if parameter.default is parameter.empty else repr(parameter.default)
            described.append(f"{name}={default}")
    return described


def describe_name(dotted):
    package, name = dotted.split(".")
    package = {"subtour": subtour, "mincut": mincut}[package]
    assert name in package.__all__
    thing = getattr(package, name)
    if not isinstance(thing, type):
        return {"calls": {name: describe_parameters(thing)}, "members": [], "bases": []}
    fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
    members = [key for key in [*(f.name for f in fields), *vars(thing)] if key[0] != "_"]
    calls = {name: thing} if fields else {}
    calls |= {key: getattr(thing, key) for key in members if callable(getattr(thing, key, None))}
    return {
        "calls": {key: describe_parameters(function) for key, function in calls.items()},
        "members": sorted(set(members)),
        "bases": [base.__name__ for base in thing.__mro__ if issubclass(base, Exception)],
    }


def describe_flags(command):
    command = program if command == "subtour" else program.commands[command]
    flags = {}
    for option in command.get_params(click.Context(command, **program.context_settings)):
        if isinstance(option, click.Option):
            info = option.to_info_dict()
            kind = f"{option.type.name}{', repeated' * option.multiple}"
            need = REQUIRED if option.required else repr(info["default"])
            flags |= dict.fromkeys(option.opts, f"{kind}: {need}")
    return flags


def key_paths(value, prefix=""):
    if isinstance(value, list):
        return {path for item in value for path in key_paths(item, prefix)}
    if not isinstance(value, dict):
        return set()
    below = (key_paths(item, f"{prefix}{key}.") for key, item in value.items())
    return {prefix + key for key in value}.union(*below)


def describe_keys(cli, command):
    shutil.copy(SAMPLES / "uniform200.tsp", "cities.tsp")
    Path("best.tour").write_text("\n".join(map(str, range(1, 201))))
    Path("graph.txt").write_text("a b 5\nb c 5\nc a 5\nc d 1\nd e 9\n")
    output = cli(*command.split()).stdout
    lines = (Path(RUNS[command]).read_text() if RUNS[command] else output).splitlines()
    if "--csv" in command:
        return sorted(next(csv.reader(lines)))
    return sorted(key_paths([json.loads(line) for line in lines]))


def accepts_the_same_calls(now, released):
    """Old parameters keep their places and defaults, and new ones are optional."""
    by_place = released[: released.index(KEYWORD_ONLY)] if KEYWORD_ONLY in released else released
    added = set(now) - set(released)
    return (
        now[: len(by_place)] == by_place
        and set(released) - {KEYWORD_ONLY} <= set(now)
        and not any(parameter.endswith(f"={REQUIRED}") for parameter in added)
    )


@pytest.mark.parametrize(
    ("now", "accepted"),
    [
        ("a=required b=1 * c=2", True),
        ("a=required b=1 new=0 * newer=0 c=2", True),
        ("a=required b=1 c=2", True),
        ("a=required new=0 b=1 * c=2", False),
        ("a=required * b=1 c=2", False),
        ("a=required b=1 * c=3", False),
        ("a=required b=1", False),
        ("a=required b=1 * c=2 new=required", False),
    ],
)
def test_only_additions_are_accepted(now, accepted):
    assert accepts_the_same_calls(now.split(), ["a=required", "b=1", "*", "c=2"]) == accepted


@each("names")
def test_names(name, released):
    now = describe_name(name)
    assert set(released["members"]) <= set(now["members"])
    assert set(released["bases"]) <= set(now["bases"])
    for call, parameters in released["calls"].items():
        assert accepts_the_same_calls(now["calls"][call], parameters), now["calls"][call]


@each("flags")
def test_flags(name, released):
    widened = {"--speed": "text: None"} if "--speed" in released else {}  # it may have a unit
    assert (released | widened).items() <= describe_flags(name).items()


@each("keys")
def test_json_keys(cli, name, released):
    assert set(released) <= set(describe_keys(cli, name))


def test_stored_sweep_settings_give_the_stored_reports_keys(cli):
    sweep = ["bench", "--config", STORED / "sweep-1.toml", "--results", "rows"]
    stored, now = (STORED / "bench-1.json").read_text(), cli(*sweep, "--json").stdout
    assert key_paths(json.loads(stored)) <= key_paths(json.loads(now))
    stored, now = (STORED / "bench-1.csv").read_text(), cli(*sweep, "--csv").stdout
    old, new = (next(csv.DictReader(text.splitlines())) for text in (stored, now))
    assert old.keys() <= new.keys() and old["key"] == new["key"]


def test_an_experiment_has_the_stored_ones_keys(cli):
    stored = json.loads((STORED / "experiment-1.json").read_text())
    now = json.loads(cli("experiment", stored["experiment"], "--quick", "--json").stdout)
    assert key_paths(stored) <= key_paths(now) and now["format"] == stored["format"]


def test_a_benchmark_run_has_the_stored_ones_keys(tmp_path, monkeypatch):
    from runs import measuring

    stored = json.loads((STORED / "run-1.json").read_text())
    monkeypatch.setattr(measuring, "RESULTS", tmp_path)
    measuring.collect("again", stored["rows"], lambda rows: stored["summary"])
    now = json.loads((tmp_path / "again.json").read_text())
    assert key_paths(stored) <= key_paths(now) and now["rows"] == stored["rows"]
