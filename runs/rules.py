"""Precedence, capacity, time windows and orienteering, beside CP-SAT and didppy."""

import argparse
import csv
import json
import math
import re
import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

import numpy as np

import subtour
from runs.measuring import ROOT, Row, collect, executable, parser, timed, warm_up

FOLDERS = ("sop", "cvrp", "tsptw", "op")
PEERS = {"CP-SAT": "cp_sat_rules", "didppy": "didp_rules"}
QUALITY_SECONDS, PROOF_SECONDS, CORES = 30, 60, 2
DIGITS = 1e-4  # the references of real lengths have four decimals


def _read(path: Path) -> subtour.Instance:
    with warnings.catch_warnings(action="ignore"):  # one CVRP file has a stray section
        instance = subtour.read(path)
    fleet = re.search(r"-k(\d+)\.vrp", path.name)
    return instance.with_rules(vehicles=int(fleet[1])) if fleet else instance


def _ours(path: Path, known: Row) -> Row:
    """One run. A callback notes each better solution, and the clock includes reading."""
    started, found = time.perf_counter(), {}

    def note(latest: subtour.Round) -> None:
        if latest.best is not None:
            found.setdefault(latest.best, time.perf_counter() - started)

    instance = _read(path)
    result = subtour.solve(instance, time_limit=PROOF_SECONDS, threads=CORES, callback=note)
    seconds = time.perf_counter() - started
    found.setdefault(result.objective, seconds)
    sign, best = -1 if path.parent.name == "op" else 1, float(known["best_known"])
    in_time = min(sign * value for value, when in found.items() if when <= QUALITY_SECONDS)
    beats_a_proof = known["proven"] == "yes" and sign * (result.objective - best) < -DIGITS
    verdict = subtour.verify(instance, tour=result.routes or result.tour)
    is_wrong = sign * (result.bound - best) > DIGITS or verdict.objective != result.objective
    return {
        "folder": path.parent.name,
        "name": path.name,
        "cities": instance.size,
        **{key: getattr(result, key) for key in ("status", "objective", "bound", "gap", "nodes")},
        "seconds": seconds,
        "first seconds": min(found.values()),
        "excess": round((in_time - sign * best) / best, 6),
        "wrong": is_wrong or beats_a_proof,
    }


def _for_peers(path: Path) -> Row:
    """Whole numbers, with None for a missing leg. The depot is node 0 in every file."""
    instance = _read(path)
    rules, cities = instance.rules, np.arange(instance.size)
    scale = 1 if instance.integral else round(1 / DIGITS)
    lengths = [instance.lengths.between(np.full_like(cities, city), cities) for city in cities]

    def whole(values: np.ndarray | None, factor: int = 1) -> list[int | None] | None:
        if values is None:
            return None
        return [round(value * factor) if math.isfinite(value) else None for value in values]

    return {
        "kind": path.parent.name,
        "lengths": [whole(row, scale) for row in lengths],
        "before": rules.before.tolist(),
        "opens": whole(rules.opens, scale),
        "closes": whole(rules.closes, scale),
        "demand": whole(rules.demand),
        "prizes": whole(rules.prizes),
        "capacity": int(rules.capacity or 0),
        "vehicles": rules.vehicles,
        "budget": int(rules.budget or 0),
        "scale": scale,
    }


def _peer(given: argparse.Namespace, script: str, path: Path) -> tuple[str, float | None]:
    """Its status and its objective. The limit is on its search alone."""
    with tempfile.TemporaryDirectory() as directory:
        (data := Path(directory, "problem.json")).write_text(json.dumps(_for_peers(path)))
        script_path = ROOT / "runs" / "peers" / f"{script}.py"
        run = timed([given.peer_python, script_path, data, PROOF_SECONDS], PROOF_SECONDS + 30)
    if "Traceback" in run.output:
        raise RuntimeError(run.output)
    answer = re.search(r"^value (\w+) (\S+)", run.output, re.MULTILINE)
    return (answer[1], json.loads(answer[2])) if answer else ("open", None)


def _folder(given: argparse.Namespace, folder: Path) -> Iterator[Row]:
    """A peer gets the hardest files for us first, until it has left as many open as we have."""
    with (folder / "reference.csv").open() as stream:
        rows = [_ours(folder / known["file"], known) for known in csv.DictReader(stream)]
    left_open = sum(row["status"] != "optimal" for row in rows)
    hardest_first = sorted(rows, key=lambda row: (row["gap"], row["seconds"]), reverse=True)
    for peer, script in PEERS.items() if given.peer_python else ():
        failures = 0
        for row in hardest_first:
            if failures < left_open or given.all:
                row[peer], row[f"{peer} objective"] = _peer(given, script, folder / row["name"])
                failures += row[peer] != "optimal"
    yield from rows


def summarise(rows: list[Row]) -> Row:
    summary: Row = {"latest first solution, seconds": max(row["first seconds"] for row in rows)}
    for folder in dict.fromkeys(row["folder"] for row in rows):
        own = [row for row in rows if row["folder"] == folder]
        proven = sum(row["status"] == "optimal" for row in own)
        summary[f"{folder}: proven"] = f"{proven} of {len(own)}"
        summary[f"{folder}: mean excess"] = f"{fmean(row['excess'] for row in own):.3%}"
        for peer in PEERS:
            if tried := [row[peer] for row in own if peer in row]:
                summary[f"{folder}: {peer} proves"] = f"{tried.count('optimal')} of {len(tried)}"
    return summary | {"wrong": [row["name"] for row in rows if row["wrong"]]}


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--peer-python", type=executable, help="with ortools and didppy")
    arguments.add_argument("--all", action="store_true", help="give the peers every file")
    arguments.add_argument("--folders", nargs="+", choices=FOLDERS, default=FOLDERS)
    given = arguments.parse_args()
    warm_up()
    rows = (row for name in given.folders for row in _folder(given, given.data / "rules" / name))
    collect("rules", rows, summarise)


if __name__ == "__main__":
    main()
