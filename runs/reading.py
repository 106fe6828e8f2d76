"""Reading large tables, beside pandas and beside a tenth of the cells.

We also check every cell, and build the instance or graph.
"""

import argparse
import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import mincut
import subtour
from runs.measuring import Row, best_of, collect

CITIES, EDGES, NODES = 3000, 1_000_000, 100_000


def _matrices(rng: np.random.Generator) -> Iterator[tuple[str, pd.DataFrame, dict]]:
    points = rng.random((CITIES, 2)) * 10_000
    names = [f"city {i}" for i in range(CITIES)]
    lengths = pd.DataFrame(np.linalg.norm(points[:, None] - points, axis=2), names, names)
    gaps = np.triu(rng.random(lengths.shape) < 0.05, 1)
    yield "matrix, whole numbers", lengths.astype(int), {"header": False, "index": False}
    yield "matrix, labelled, 17 digits", lengths, {}
    yield "matrix, labelled, 5% blank", lengths.round(1).mask(gaps | gaps.T), {}


def _edge_lists(rng: np.random.Generator) -> Iterator[tuple[str, pd.DataFrame, dict]]:
    edges = pd.DataFrame(rng.integers(0, NODES, (EDGES, 2)), columns=["source", "target"])
    yield "edges, bare", edges, {"header": False, "index": False, "sep": " "}
    yield "edges, weighted", edges.assign(weight=rng.random(EDGES).round(4)), {"index": False}
    yield "edges, named", "node" + edges.astype(str), {"index": False}


def _point_tables(rng: np.random.Generator) -> Iterator[tuple[str, pd.DataFrame, dict]]:
    points = pd.DataFrame(rng.random((EDGES, 2)).round(6) * 80, columns=["lat", "lon"])
    yield "points, bare", points.set_axis(["x", "y"], axis=1), {"index": False}
    yield "places, named", points.rename("stop {}".format), {"index_label": "name"}


def _peak_bytes(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _tenth(frame: pd.DataFrame) -> pd.DataFrame:
    side = round(len(frame) / 10**0.5)
    return frame.iloc[:side, :side] if len(frame) == frame.shape[1] else frame[: len(frame) // 10]


def measure() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        kinds = {_matrices: subtour.read, _point_tables: subtour.read, _edge_lists: mincut.read}
        for tables, read in kinds.items():
            for name, frame, options in tables(rng):
                row, ours = {"table": name}, partial(read, path)
                for part, cells in (("tenth_", _tenth(frame)), ("", frame)):
                    cells.to_csv(path, **options)
                    row |= {
                        f"{part}seconds": best_of(5, ours)[0],
                        f"{part}bytes": _peak_bytes(ours),
                    }
                peer = partial(pd.read_csv, path, sep=options.get("sep", ","))
                yield row | {"pandas_seconds": best_of(5, peer)[0]}


def summarise(rows: list[Row]) -> Row:
    ratios = [("seconds", "pandas_seconds"), ("seconds", "tenth_seconds"), ("bytes", "tenth_bytes")]
    return {row["table"]: [round(row[a] / row[b], 2) for a, b in ratios] for row in rows}


if __name__ == "__main__":
    argparse.ArgumentParser(description=__doc__).parse_args()
    collect("reading", measure(), summarise)
