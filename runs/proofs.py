"""Optimal tours beside Concorde, one thread each. The peer is the faster of its two settings."""

import argparse
import itertools
import re
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean

import subtour as library
from mincut.base.threads import map_on_threads
from runs.measuring import Row, Timed, collect, parser, reference, subtour, timed, warm_up
from runs.race import executable
from subtour.instance.random_instances import uniform

LIMIT = 120
RACED_CITIES = range(200, 2401)
MIDDLE_CITIES = 400  # below, starting Python decides the race
SETTINGS = {"-C 0": ["-C", 0], "default": []}
BULK_CITIES, BULK_INSTANCES = (50, 100), 200
BULK_TURN = 20  # instances that each side solves in a row


def _length(run: Timed) -> float | None:
    found = re.findall(r"Optimal Solution: +([\d.]+)", run.output)
    return float(found[-1]) if found else None


def _concorde(program: Path, path: Path) -> Row:
    """Both settings start side by side, and the first to finish is then timed alone."""
    cancel = threading.Event()

    def run(setting: str, cancel: threading.Event | None = None) -> Timed:
        return timed([program, "-s", 1, *SETTINGS[setting], path], LIMIT, cancel)

    heats = map_on_threads(lambda setting: (run(setting, cancel), setting), list(SETTINGS), 2)
    heat, setting = min(heats, key=lambda entry: entry[0].seconds)
    if _length(heat) is None:
        return {"peer setting": None, "peer seconds": LIMIT, "peer length": None}
    seconds = min(heat.seconds, run(setting).seconds)
    return {"peer setting": setting, "peer seconds": seconds, "peer length": _length(heat)}


def _is_wrong(row: Row, known: Row) -> bool:
    best = int(known.get("optimum") or known["best_known"]) + (
        row["file"] == "d657.tsp"
    )  # see docs
    is_below = row["length"] < best and known.get("proven") != "no"
    return row["bound"] > best or is_below or (row["status"] == "optimal" and row["length"] > best)


def library_instances(given: argparse.Namespace) -> Iterator[Row]:
    known = [
        (folder, row)
        for folder in ("tsplib", "hard")
        for row in reference(given.data, folder).values()
    ]
    for folder, entry in sorted(known, key=lambda pair: pair[1]["cities"]):
        path, cities = given.data / folder / entry["file"], entry["cities"]
        if cities > RACED_CITIES[-1] and path.stem != "repeats3000":
            continue
        run = subtour("solve", path, "--threads", 1, "--time-limit", LIMIT)
        row = {"file": path.name, "cities": cities}
        row |= {key: run[key] for key in ("status", "length", "bound", "nodes", "megabytes")}
        row |= {"seconds": min(run["seconds"], LIMIT), "wrong": _is_wrong(row, entry)}
        # Concorde reads neither directed instances nor fixed edges.
        readable = path.suffix == ".tsp" and not library.read(path).fixed_edges
        if readable and (cities in RACED_CITIES or (folder == "hard" and cities < RACED_CITIES[0])):
            row |= _concorde(given.concorde, path)
        yield row


def _mean_ratio(name: str, rows: list[Row]) -> Row:
    ratio = geometric_mean(row["seconds"] / row["peer seconds"] for row in rows)
    return {f"{name}, over the peer's time, geometric mean of {len(rows)}": ratio}


def summarise_library(rows: list[Row]) -> Row:
    raced = [row for row in rows if "peer seconds" in row and row["cities"] in RACED_CITIES]
    counted = [row for row in raced if row["status"] == "optimal" or row["peer length"]]
    small = [row for row in counted if row["cities"] < MIDDLE_CITIES]
    large = [row for row in counted if row["cities"] >= MIDDLE_CITIES]
    return {
        **_mean_ratio("all", counted),
        **_mean_ratio(f"below {MIDDLE_CITIES} cities", small),
        **_mean_ratio(f"from {MIDDLE_CITIES} cities", large),
        f"we prove, of {len(raced)}": sum(row["status"] == "optimal" for row in raced),
        f"the peer proves, of {len(raced)}": sum(bool(row["peer length"]) for row in raced),
        "over three times the peer's time and a second": [
            row["file"]
            for row in rows
            if row.get("peer length") and row["seconds"] > 3 * row["peer seconds"] + 1
        ],
        "open": [row["file"] for row in rows if row["status"] != "optimal"],
        "wrong": [row["file"] for row in rows if row["wrong"]],
    }


def bulk(given: argparse.Namespace) -> Iterator[Row]:
    """Ours is the call in this process, and the peer's is its whole process."""
    library.solve(library.read(given.data / "tsplib" / "pr76.tsp"))
    for cities in BULK_CITIES:
        seconds, wrong = Counter(), 0
        for first in range(0, BULK_INSTANCES, BULK_TURN):
            with tempfile.TemporaryDirectory() as directory:
                paths = [Path(directory, f"{seed}.tsp") for seed in range(first, first + BULK_TURN)]
                for path in paths:
                    path.write_text(uniform(cities, int(path.stem)))
                instances, started = [*map(library.read, paths)], time.perf_counter()
                results = [library.solve(instance, threads=1) for instance in instances]
                seconds["subtour"] += time.perf_counter() - started
                for (setting, words), (path, result) in itertools.product(
                    SETTINGS.items(), zip(paths, results, strict=True)
                ):
                    run = timed([given.concorde, "-s", 1, *words, path], LIMIT)
                    seconds[setting] += run.seconds
                    wrong += (result.status, result.length) != ("optimal", _length(run))
        means = {f"{name} seconds": total / BULK_INSTANCES for name, total in seconds.items()}
        yield {"cities": cities, **means, "wrong": wrong}


def summarise_bulk(rows: list[Row]) -> Row:
    return {
        f"{row['cities']} cities, over the peer's time": row["subtour seconds"]
        / min(row[f"{setting} seconds"] for setting in SETTINGS)
        for row in rows
    } | {"wrong": sum(row["wrong"] for row in rows)}


def main() -> None:
    races = {"bulk": (bulk, summarise_bulk), "library": (library_instances, summarise_library)}
    arguments = parser(__doc__)
    arguments.add_argument("races", nargs="+", choices=races)
    arguments.add_argument("--concorde", type=executable, required=True)
    given = arguments.parse_args()
    warm_up()
    for name in given.races:
        race, summarise = races[name]
        collect(f"proofs-{name}", race(given), summarise)


if __name__ == "__main__":
    main()
