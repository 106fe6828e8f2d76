"""Timing whole processes, and saving a benchmark's results."""

import argparse
import compileall
import contextlib
import csv
import json
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from mincut.base.files import document, write_whole
from subtour.bench.cells import versions
from subtour.bench.reports import to_table
from subtour.bench.statistics import Row

ROOT = Path(__file__).resolve().parent.parent
RESULTS = ROOT / "runs" / "results"

# A small parent reports its child's peak memory; a child of this process would inherit ours.
_LAUNCHER = """
import os, sys, time
started = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ), 0)
print(time.perf_counter() - started, usage.ru_maxrss, file=open(sys.argv[1], "w"))
"""


class Timed(NamedTuple):
    seconds: float
    megabytes: float | None  # None after a time-out
    output: str


def timed(
    command: Sequence[object],
    limit: float = 3600,
    cancel: threading.Event | None = None,
    **variables: str,
) -> Timed:
    """Run a command in an empty directory, where peers may leave their files.

    Runs that share `cancel` end when the first of them does.
    """
    with tempfile.TemporaryDirectory() as directory:
        report = Path(directory, "usage")
        process = subprocess.Popen(
            [sys.executable, "-S", "-c", _LAUNCHER, report, *map(str, command)],
            cwd=directory,
            env=os.environ | variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        )
        ended = cancel or threading.Event()

        def kill() -> None:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, 9)

        alarm = threading.Thread(target=lambda: (ended.wait(limit), kill()))
        alarm.start()
        try:
            output = process.communicate()[0]
        finally:
            ended.set()
            alarm.join()
        if not report.exists() or not report.read_text():
            return Timed(limit, None, output)
        seconds, kilobytes = map(float, report.read_text().split())
        return Timed(seconds, kilobytes / 1024, output)


def subtour(*arguments: object, **variables: str) -> Row:
    """One run of our command: its JSON, with the process's `seconds` and `megabytes`."""
    run = timed([sys.executable, "-m", "subtour", *arguments, "--json", "--quiet"], **variables)
    fields = json.loads(run.output)
    return fields | {
        "parts": fields.get("seconds"),
        "seconds": run.seconds,
        "megabytes": run.megabytes,
    }


def warm_up() -> None:
    """As after `pip install` and a first run: modules and kernels are compiled."""
    for package in ("mincut", "subtour"):
        compileall.compile_dir(ROOT / package, quiet=1)
    subtour("compile")


def best_of(repeats: int, work: Callable[[], Any]) -> tuple[float, Any]:
    """The shortest of several runs in this process, and the last result."""
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - started)
    return min(seconds), result


def parser(description: str | None) -> argparse.ArgumentParser:
    arguments = argparse.ArgumentParser(description=description)
    arguments.add_argument(
        "--data",
        type=lambda path: Path(path).resolve(),
        required=True,
        help="a folder with tsplib/ and hard/ (the instances and reference.csv) and graphs/",
    )
    return arguments


def executable(path: str) -> Path:
    if (found := shutil.which(path)) is None:
        raise argparse.ArgumentTypeError(f"{path} is not an executable")
    return Path(found).absolute()


def reference(data: Path, folder: str = "tsplib") -> dict[str, Row]:
    with (data / folder / "reference.csv").open() as stream:
        return {row["file"]: row | {"cities": int(row["cities"])} for row in csv.DictReader(stream)}


def _rounded(row: Row) -> Row:
    timings = {k: v for k, v in row.items() if "seconds" in k or "megabytes" in k}
    return row | {key: float(f"{value:.4g}") for key, value in timings.items() if value is not None}


def collect(name: str, rows: Iterable[Row], summarise: Callable[[list[Row]], Row]) -> None:
    """Show rows as they come; then save them, with their summary, in results/."""
    kept = []
    for row in rows:
        kept.append(_rounded(row))
        print(*(f"{key}={value}" for key, value in kept[-1].items()), file=sys.stderr, flush=True)
    summary = summarise(kept)
    machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores"
    head = json.dumps(
        document("subtour-run", 1, machine=machine, versions=versions(), summary=summary), indent=1
    )
    lines = ",\n".join(f"  {json.dumps(row)}" for row in kept)
    write_whole(RESULTS / f"{name}.json", f'{head[:-2]},\n "rows": [\n{lines}\n ]\n}}\n')
    print(to_table([{"figure": key, "value": value} for key, value in summary.items()]))
    if summary.get("wrong"):
        sys.exit(1)
