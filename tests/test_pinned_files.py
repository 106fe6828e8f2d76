"""Each file gives the instance that it gave at 2bc679b, unless the changelog says otherwise.

Checkpoints, certificates and results find their instance by its fingerprint. The pins are what
`describe` gave at that release, and are never edited.
"""

import hashlib
import json
import shutil
import warnings

import numpy as np
import pytest

import mincut
import subtour
from tests.helpers import ROOT, SAMPLES

STORED = ROOT / "tests" / "stored"
PINS = json.loads((STORED / "instances-2bc679b.json").read_text())
# The options that give the pinned instance now. None stands for another problem, or a refusal.
CHANGED = {
    "solve tests/inputs/adjacency_matrix.csv": {"missing": "inf"},
    "solve tests/inputs/edges_count_line.txt": {"columns": "x,y"},
    "solve tests/inputs/headless_section.tsp": {"metric": "EUC_2D"},
    "solve tests/inputs/latlon_bare.csv": {"columns": "x,y"},
    "solve tests/inputs/missing_minus1.csv": {"missing": "inf"},
    "solve tests/inputs/missing_zero.csv": {"missing": "inf"},
    "solve tests/inputs/ring_edges.txt": {"columns": "id,x,y"},
    "solve tests/inputs/zero_one_adjacency.txt": {"missing": "inf"},
    "mincut tests/inputs/snap_both_ways.txt": {"duplicates": "sum"},
    "mincut ../shared/roads/aguascalientes.graphml": {"duplicates": "sum"},
    "solve ../shared/stops/no_type.vrp": {"rules": False},
    "solve ../shared/stops/no_type_windows.txt": {"rules": False},
    "solve ../shared/stops/ortools_data.json": {"rules": False},
    "solve ../shared/stops/street_stop_rules.csv": {"directed": True},
    "solve ../shared/stops/unlike_capacities.vrp": None,
    "solve ../shared/stops/vroom_rules.json": {"rules": False},
    "solve ../shared/stops/oneway_column.csv": {"columns": "skip=oneway"},
    "solve ../shared/fleets/vans20.csv": {"rules": False},
}
WITH_OWN_RULES = """clock.csv day_seconds.csv hhmm.csv json_windows.json marked_depot.csv
    no_rules_flag.csv numbered_customer.csv service_hours.csv service_title.csv sheet_times.xlsx
    solomon_table.csv usual_titles.csv"""
CHANGED |= {f"solve ../shared/stops/{name}": {"rules": False} for name in WITH_OWN_RULES.split()}


def digest(value):
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:12]


def describe_instance(path, **options):
    instance = subtour.read(path, **options)
    points = instance.coordinates
    return {
        "name": instance.name,
        "cities": instance.size,
        "labels": digest(list(instance.labels)),
        "coordinates": points if points is None else digest(points.tolist()),
        "fingerprint": instance.fingerprint,
        "rules": instance.rules.fingerprint()[:12],
    }


def describe_graph(path, **options):
    read = mincut.read(path, **options)
    edges = np.column_stack([read.graph.tail, read.graph.head, read.graph.weight])
    return {"labels": digest(list(read.labels)), "edges": digest(edges.tolist())}


def describe(key, **options):
    command, name = key.split(" ", 1)
    with warnings.catch_warnings(action="ignore", category=subtour.InputWarning):
        return {"solve": describe_instance, "mincut": describe_graph}[command](
            ROOT / name, **options
        )


@pytest.mark.parametrize("key", PINS)
def test_a_file_gives_its_pinned_instance(key):
    path = ROOT / key.split(" ", 1)[1]
    if not path.exists():
        pytest.skip("../shared is absent")
    if key not in CHANGED:
        assert describe(key) == PINS[key]
        return
    assert path.name in (ROOT / "CHANGELOG.md").read_text()
    try:
        assert describe(key) != PINS[key]
    except subtour.InputError as refusal:
        assert str(path) in str(refusal)
    if CHANGED[key] is not None:
        assert describe(key, **CHANGED[key]) == PINS[key]


def test_files_that_were_stored_for_a_table_find_their_instance(cli):
    shutil.copytree(STORED / "2bc679b", ".", dirs_exist_ok=True)
    capitals = SAMPLES / "capitals.csv"
    assert "yes" in cli("verify", capitals, "--certificate", "certificate.json").stdout
    assert "13883.4878" in cli("verify", capitals, "--tour", "result.json").stdout
    stored = json.loads((STORED / "2bc679b/results.jsonl").read_text().splitlines()[1])
    found = json.loads(cli("solve", capitals, "--results", "results.jsonl", "--json").stdout)
    assert found["seconds"] == stored["seconds"]
    rules = ["--rules", "stops.csv", "--capacity", 10, "--vehicles", 2, "--speed", 0.4]
    assert "22.25368" in cli("solve", "stops.csv", *rules, "--checkpoint", "checkpoint.json").stdout
