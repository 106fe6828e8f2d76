"""The search's certificates and checkpoints, and batches. It needs no peer."""

import json
import random
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from mincut.base.threads import map_on_threads
from runs.measuring import Row, collect, parser, reference, subtour, timed, warm_up
from subtour.instance.random_instances import uniform

COMMAND = [sys.executable, "-m", "subtour"]
PROOF_LIMIT, MOST_CITIES = 60, 3000
KILLED = ["uy734", "dkg813", "nrw1379", "vm1748", "fl1400"]
BATCH_CITIES, BATCH_INSTANCES, BATCH_REPEATS = 50, 1000, 5


def _instances(data: Path) -> dict[Path, int]:
    listed = (
        (folder, row) for folder in ("tsplib", "hard") for row in reference(data, folder).values()
    )
    return {data / folder / row["file"]: row["cities"] for folder, row in listed}


def certificates(data: Path, scratch: Path) -> Iterator[Row]:
    proof = scratch / "proof"
    for path, cities in sorted(_instances(data).items(), key=lambda item: item[1]):
        if cities <= MOST_CITIES:
            options = ("--threads", 1, "--time-limit", PROOF_LIMIT, "--certificate", proof)
            solved, checked = (
                subtour("solve", path, *options),
                subtour("verify", path, "--certificate", proof),
            )
            is_right = checked["valid"] and checked["bound"] >= solved["bound"]
            yield {
                "file": path.name,
                "status": solved["status"],
                "nodes": solved["nodes"],
                "seconds": solved["seconds"],
                "writing seconds": solved["parts"]["certificate"],
                "verify seconds": checked["seconds"],
                "megabytes written": proof.stat().st_size / 1e6,
                "wrong": not is_right or checked["optimal"] != (solved["status"] == "optimal"),
            }


def summarise_certificates(rows: list[Row]) -> Row:
    return {
        "optimal": sum(row["status"] == "optimal" for row in rows),
        "stopped": [row["file"] for row in rows if row["status"] != "optimal"],
        "largest share of writing": max(row["writing seconds"] / row["seconds"] for row in rows),
        "longest verify": max(row["verify seconds"] for row in rows),
        "most that verify exceeds the solve": max(r["verify seconds"] - r["seconds"] for r in rows),
        "largest file": max(row["megabytes written"] for row in rows),
        "wrong": [row["file"] for row in rows if row["wrong"]],
    }


def checkpoints(data: Path, scratch: Path) -> Iterator[Row]:
    """Each is solved once whole, and once with a SIGKILL at a random moment of that time."""
    rng, paths = random.Random(0), {path.stem: path for path in _instances(data)}
    for name in KILLED:
        saved, proof = scratch / name, scratch / "proof"
        words = ["solve", paths[name], "--threads", 1, "--checkpoint"]
        whole = subtour(*words, scratch / f"{name}.whole")
        killed = timed([*COMMAND, *words, saved], rng.uniform(0.2, 0.8) * whole["seconds"])
        bound = json.loads(saved.read_text())["bound"]
        unsaved = time.time() - saved.stat().st_mtime
        reopened = subtour(*words, saved, "--time-limit", 0)
        rest = subtour(*words, saved, "--certificate", proof)
        is_optimal = subtour("verify", paths[name], "--certificate", proof)["optimal"]
        yield {
            "file": paths[name].name,
            "whole seconds": whole["seconds"],
            "saving seconds": whole["parts"]["checkpoint"],
            "seconds to the kill": killed.seconds,
            "unsaved seconds": unsaved,
            "reopening seconds": reopened["seconds"],
            "remaining seconds": rest["seconds"],
            "megabytes written": saved.stat().st_size / 1e6,
            "wrong": not is_optimal
            or rest["length"] != whole["length"]
            or reopened["bound"] < bound,
        }


def summarise_checkpoints(rows: list[Row]) -> Row:
    def share(*parts: str) -> float:
        return sum(row[part] for row in rows for part in parts) / sum(
            row["whole seconds"] for row in rows
        )

    return {
        "saving, over the whole": share("saving seconds"),
        "unsaved work and reopening, over the whole": share("unsaved seconds", "reopening seconds"),
        "killed and resumed, over the whole": share("seconds to the kill", "remaining seconds"),
        "wrong": [row["file"] for row in rows if row["wrong"]],
    }


def batches(data: Path, scratch: Path) -> Iterator[Row]:
    """Two batches of one worker, side by side, show what the machine's second core is worth."""
    paths = [scratch / f"{seed}.tsp" for seed in range(BATCH_INSTANCES)]
    for seed, path in enumerate(paths):
        path.write_text(uniform(BATCH_CITIES, seed))
    for _ in range(BATCH_REPEATS):
        one, two = (timed([*COMMAND, "solve", *paths, "--json", "--workers", n]) for n in (1, 2))
        tours = [
            [json.loads(line)["tour"] for line in run.output.splitlines()] for run in (one, two)
        ]
        halves = [[*COMMAND, "solve", *paths[first::2], "--workers", 1] for first in (0, 1)]
        yield {
            "seconds": one.seconds,
            "seconds on two": two.seconds,
            "seconds of two halves": max(run.seconds for run in map_on_threads(timed, halves, 2)),
            "megabytes": two.megabytes,
            "wrong": tours[0] != tours[1] or len(tours[0]) != BATCH_INSTANCES,
        }


def summarise_batches(rows: list[Row]) -> Row:
    return {
        f"speed-up {name}, median": median(row["seconds"] / row[f"seconds {name}"] for row in rows)
        for name in ("on two", "of two halves")
    } | {"wrong": sum(row["wrong"] for row in rows)}


PARTS = {
    "certificates": (certificates, summarise_certificates),
    "checkpoints": (checkpoints, summarise_checkpoints),
    "batches": (batches, summarise_batches),
}


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("parts", nargs="+", choices=PARTS)
    given = arguments.parse_args()
    warm_up()
    for name in given.parts:
        rows, summarise = PARTS[name]
        with tempfile.TemporaryDirectory() as directory:
            collect(f"search-{name}", rows(given.data, Path(directory)), summarise)


if __name__ == "__main__":
    main()
