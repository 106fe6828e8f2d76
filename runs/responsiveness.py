"""Start-up with and without cached kernels, and how soon Ctrl-C is answered."""

import json
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from runs.measuring import ROOT, Row, collect, parser, subtour, timed, warm_up


def _interrupted(command: str, path: Path, after: float) -> Row:
    process = subprocess.Popen(
        [sys.executable, "-m", "subtour", command, path, "--json"],
        stdout=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    time.sleep(after)
    process.send_signal(signal.SIGINT)
    started = time.perf_counter()
    result = json.loads(process.communicate()[0])
    seconds = time.perf_counter() - started
    return {
        "run": f"Ctrl-C {after} s into {command} {path.stem}",
        "status": result["status"],
        "seconds": seconds,
    }


def measure(data: Path) -> Iterator[Row]:
    for command in ("bound", "solve"):
        with tempfile.TemporaryDirectory() as cache:
            run = subtour(command, ROOT / "instances" / "uniform200.tsp", NUMBA_CACHE_DIR=cache)
        yield {"run": f"first {command} of uniform200", "seconds": run["seconds"]}
    warm_up()
    for name, words in {
        "--help": ["--help"],
        "solve berlin52": ["solve", data / "tsplib" / "berlin52.tsp"],
    }.items():
        seconds = median(timed([sys.executable, "-m", "subtour", *words]).seconds for _ in range(7))
        yield {"run": name, "seconds": seconds}
    for command, name in (("bound", "pla85900"), ("solve", "pla85900"), ("solve", "usa13509")):
        for after in (4, 11):
            yield _interrupted(command, data / "tsplib" / f"{name}.tsp", after)


if __name__ == "__main__":
    rows = measure(parser(__doc__).parse_args().data)
    collect("responsiveness", rows, lambda done: {row["run"]: row["seconds"] for row in done})
