"""Reading large tables, beside pandas. We also check every cell and build the instance or graph."""

import argparse
import tempfile
from collections.abc import Iterator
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


def measure() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        for read, tables in ((subtour.read, _matrices), (mincut.read, _edge_lists)):
            for name, frame, options in tables(rng):
                frame.to_csv(path, **options)
                peer = partial(pd.read_csv, path, sep=options.get("sep", ","))
                ours, theirs = (best_of(5, work)[0] for work in (partial(read, path), peer))
                yield {"table": name, "seconds": ours, "pandas_seconds": theirs}


def summarise(rows: list[Row]) -> Row:
    return {row["table"]: round(row["seconds"] / row["pandas_seconds"], 2) for row in rows}


if __name__ == "__main__":
    argparse.ArgumentParser(description=__doc__).parse_args()
    collect("reading", measure(), summarise)
