"""Tours and bounds at a time limit, beside linkern and GA-EAX; and a million cities."""

import argparse
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

from runs.measuring import Row, collect, executable, parser, reference, subtour, timed, warm_up
from subtour.instance.random_instances import uniform

INSTANCES = "pcb3038 fnl4461 rl5915 usa13509 ho14473 sw24978 pla85900 sra104815"
LIMITS, THREADS = (5, 60), 2
# GA-EAX takes no time limit. With these populations it converges in about our processor time.
GA_EAX_TOURS, GA_EAX_CHILDREN = {"pcb3038": 600, "fnl4461": 200, "rl5915": 300}, 30


def _ours(path: Path, limit: int) -> Row:
    run = subtour("solve", path, "--threads", THREADS, "--time-limit", limit)
    kept = ("status", "length", "bound", "gap", "nodes", "seconds", "megabytes")
    return {"program": "subtour"} | {key: run[key] for key in kept}


def _peer(name: str, command: list[object], pattern: str) -> Row:
    run = timed(command)
    length = int(re.findall(pattern, run.output, re.MULTILINE)[-1])
    return {"program": name, "length": length, "seconds": run.seconds, "megabytes": run.megabytes}


def _race(given: argparse.Namespace, path: Path, limit: int) -> Iterator[Row]:
    yield _ours(path, limit)
    if given.linkern:
        command = [given.linkern, "-s", 1, "-t", limit, "-R", 10**9, path]
        yield _peer("linkern", command, r"Best cycle length: +(\d+)")
    if given.ga_eax and limit == max(LIMITS) and path.stem in GA_EAX_TOURS:
        command = [given.ga_eax, 1, "out", GA_EAX_TOURS[path.stem], GA_EAX_CHILDREN, path, 1]
        yield _peer("ga-eax", command, r"^\d+: (\d+) ")


def limits(given: argparse.Namespace) -> Iterator[Row]:
    for name in INSTANCES.split():
        (path,) = given.data.glob(f"*/{name}.tsp")
        known = reference(given.data, path.parent.name)[path.name]
        best = int(known.get("optimum") or known["best_known"])
        for limit in LIMITS:
            for row in _race(given, path, limit):
                yield {"file": path.name, "limit": limit, "best known": best} | row


def million(given: argparse.Namespace) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as directory:
        path = Path(directory, "uniform1000000.tsp")
        path.write_text(uniform(10**6, 0))
        yield {"file": path.name, "limit": 300} | _ours(path, 300)


def summarise(rows: list[Row]) -> Row:
    summary, wrong = {}, []
    for row in rows:
        name, best = f"{row['file']} at {row['limit']} s, {row['program']}", row.get("best known")
        if best:
            summary[f"{name}: % above the best known"] = 100 * (row["length"] / best - 1)
            wrong += [name] * (row.get("bound", 0) > best)
        if "gap" in row:
            summary[f"{name}: % proven gap"] = 100 * row["gap"]
    return summary | {"wrong": wrong}


def main() -> None:
    parts = {part.__name__: part for part in (limits, million)}
    arguments = parser(__doc__)
    arguments.add_argument("parts", nargs="+", choices=parts)
    arguments.add_argument("--linkern", type=executable)
    arguments.add_argument("--ga-eax", type=executable)
    given = arguments.parse_args()
    skipped = [peer for peer in ("linkern", "ga_eax") if not getattr(given, peer)]
    warm_up()
    for part in given.parts:
        rows = parts[part](given)
        collect(f"tours-{part}", rows, lambda done: summarise(done) | {"peers skipped": skipped})


if __name__ == "__main__":
    main()
