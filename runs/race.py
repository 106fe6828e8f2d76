"""Whole processes in turn, ours beside the peers'. A peer that is not given is skipped by name."""

import argparse
import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean, median

import numpy as np

import subtour as library
from runs.measuring import (
    ROOT,
    Row,
    Timed,
    collect,
    executable,
    parser,
    reference,
    subtour,
    timed,
    warm_up,
)
from subtour.bench.statistics import grouped
from subtour.instance.random_instances import uniform

PEERS = ROOT / "runs" / "peers"
LIMIT = 300
BOUND_EXTRAS = ["pcb442.tsp", "u2319.tsp", "fl3795.tsp"]
CP_SAT = ["kroA100.tsp", "ch130.tsp", "ch150.tsp", "kroA200.tsp", "a280.tsp", "lin318.tsp"]
CP_SAT_LIMIT = 60


def _row(name: str, program: str, run: Timed, pattern: str) -> Row:
    value = re.findall(pattern, run.output) if run.megabytes else []
    status = "finished" if value else "failed" if run.megabytes else "time_limit"
    row = {
        "file": name,
        "program": program,
        "status": status,
        "value": float(value[-1]) if value else None,
    }
    return row | {"seconds": run.seconds, "megabytes": run.megabytes}


def _ours(
    path: Path, command: str, *options: object, threads: tuple[int, ...] = (2, 1)
) -> Iterator[Row]:
    for count in threads:
        run = subtour(command, path, "--threads", count, *options)
        row = {"file": path.name, "program": f"subtour/{count}", "status": run["status"]}
        row |= {"value": run.get("length", run["bound"])}
        yield row | {k: run[k] for k in ("bound", "nodes", "seconds", "megabytes") if k in run}


def _concorde_bound(given: argparse.Namespace, path: Path) -> Iterator[Row]:
    if given.concorde:
        run = timed([given.concorde, "-s", 1, "-I", path])
        yield _row(path.name, "concorde", run, r"Bound: +([\d.]+)")


def _on_matrix(python: object, driver: str, path: Path, limit: float) -> Row:
    """Python peers get the distances ready made, so reading is not held against them."""
    instance = library.read(path)
    ends = np.divmod(np.arange(instance.size**2), instance.size)
    with tempfile.TemporaryDirectory() as directory:
        matrix = Path(directory, "matrix.json")
        lengths = instance.lengths.between(*ends).astype(int).reshape(instance.size, -1)
        matrix.write_text(json.dumps(lengths.tolist()))
        run = timed([python, PEERS / f"{driver}.py", matrix], limit)
    return _row(path.name, driver, run, r"value ([\d.]+)")


def bound(given: argparse.Namespace, known: dict[str, Row]) -> Iterator[Row]:
    for name in [*BOUND_EXTRAS, *(name for name in known if known[name]["cities"] > 10_000)]:
        path = given.data / "tsplib" / name
        for _ in range(3 if known[name]["cities"] < 20_000 else 1):
            yield from _concorde_bound(given, path)
            yield from _ours(path, "bound")
        if known[name]["cities"] < 500:
            yield _on_matrix(sys.executable, "tutorial", path, LIMIT)


def scaling(given: argparse.Namespace, known: dict[str, Row]) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as directory:
        for size in (10_000, 10_000, 10_000, 100_000):
            path = Path(directory, f"uniform{size}.tsp")
            path.write_text(uniform(size, 0))
            yield from _concorde_bound(given, path)
            yield from _ours(path, "bound")


def cp_sat(given: argparse.Namespace, known: dict[str, Row]) -> Iterator[Row]:
    for path in (given.data / "tsplib" / name for name in CP_SAT):
        yield from _ours(path, "solve", threads=(1,))
        if given.has["ortools"]:
            yield _on_matrix(given.peer_python, "cp_sat", path, CP_SAT_LIMIT)


def _medians(rows: list[Row], column: str = "seconds") -> dict[tuple[str, str], float]:
    return {
        key: median(row[column] for row in runs)
        for key, runs in grouped(rows, ["file", "program"]).items()
    }


def _is_wrong(race: str, row: Row, known: Row | None) -> bool:
    if known is None or not row["program"].startswith("subtour"):
        return False
    if race == "bound":
        return abs(row["value"] / float(known["subtour_bound"]) - 1) > 1e-6
    optimum = int(known["optimum"])
    return row["bound"] > optimum or (row["status"] == "optimal" and row["value"] != optimum)


def summarise(race: str, rows: list[Row], known: dict[str, Row]) -> Row:
    seconds, summary = _medians(rows), {}
    ours = sorted({row["program"] for row in rows if row["program"].startswith("subtour")})
    rivals = [
        name
        for name, program in seconds
        if program == "concorde" and name not in BOUND_EXTRAS * (race == "bound")
    ]
    for program in ours if rivals and race != "scaling" else ():
        ratios = [seconds[name, program] / seconds[name, "concorde"] for name in rivals]
        summary[f"{program} over concorde, geometric mean of {len(ratios)}"] = geometric_mean(
            ratios
        )
    for column in ("seconds", "megabytes") if race == "scaling" else ():
        figure = _medians(rows, column)
        for program in dict.fromkeys(row["program"] for row in rows):
            growth = figure["uniform100000.tsp", program] / figure["uniform10000.tsp", program]
            summary[f"{program}, growth of {column}"] = growth
    return summary | {
        "wrong": [r["file"] for r in rows if _is_wrong(race, r, known.get(r["file"]))]
    }


def main() -> None:
    races = {race.__name__: race for race in (bound, scaling, cp_sat)}
    arguments = parser(__doc__)
    arguments.add_argument("races", nargs="+", choices=races)
    arguments.add_argument("--concorde", type=executable)
    arguments.add_argument(
        "--peer-python", type=executable, default=sys.executable, help="one with ortools"
    )
    given = arguments.parse_args()
    check = subprocess.run([given.peer_python, "-c", "import ortools"], capture_output=True)
    given.has = {"concorde": given.concorde, "ortools": check.returncode == 0}
    skipped = [peer for peer, present in given.has.items() if not present]
    known = reference(given.data)
    warm_up()
    for race in given.races:
        rows = races[race](given, known)
        collect(
            f"race-{race}",
            rows,
            lambda done, race=race: summarise(race, done, known) | {"peers skipped": skipped},
        )


if __name__ == "__main__":
    main()
