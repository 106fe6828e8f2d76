"""The paper's experiments at full size, and the comparison of the built-in oracles."""

import sys
from collections.abc import Iterator
from pathlib import Path

from mincut.base.files import write_whole
from runs.measuring import RESULTS, Row, collect, parser, timed, warm_up

GRAPHS = {"sanr400-0-7.mtx": 250, "frb30-15-5.mtx": 300, "bn-mouse_brain_1.edges": 55}


def measure(data: Path) -> Iterator[Row]:
    instances = [data / "tsplib" / f"{name}.tsp" for name in ("att532", "pr1002", "pcb3038")]
    real = [word for name, runs in GRAPHS.items() for word in (data / "graphs" / name, "-k", runs)]
    replay = ["--mode", "replay", "--cuts-per-round", 1, "--max-graphs", 10, "--max-trials", 200]
    commands = {
        "matching.json": ["experiment", "matching"],
        "cycles.json": ["experiment", "cycles"],
        "real.json": ["experiment", "real", *real],
        "tsplib.json": ["experiment", "tsplib", *instances],
        "learner.json": ["experiment", "learner"],
        "oracles-end-to-end.csv": ["bench", *instances, "--seeds", 5],
        "oracles-replay.csv": ["bench", *instances, "--seeds", 5, *replay],
    }
    for name, words in commands.items():
        path = RESULTS / name
        output = [f"--{path.suffix[1:]}", "--quiet", "--plot", path.with_suffix(".png")]
        run = timed([sys.executable, "-m", "subtour", *words, *output])
        write_whole(path, run.output.replace('}, {"', '},\n{"'))
        yield {"run": path.stem, "seconds": run.seconds}


if __name__ == "__main__":
    rows = measure(parser(__doc__).parse_args().data)
    warm_up()
    collect("experiments", rows, lambda done: {row["run"]: row["seconds"] for row in done})
