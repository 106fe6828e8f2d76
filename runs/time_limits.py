"""How closely `solve` keeps to a time limit on large matrices, with reading them counted."""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist

import subtour as library
from runs.measuring import Row, collect, subtour, warm_up

LIMIT, SIZES = 5, (3000, 10_000)
KINDS = ("symmetric", "nearly symmetric", "random directed", "directed with gaps")


def _matrix(kind: str, size: int) -> np.ndarray:
    """Of 16 bits, so that the largest fits in a file that we read. -1 is a missing road."""
    rng = np.random.default_rng(size)
    if "symmetric" in kind:
        points = 20_000 * rng.random((size, 2))
        lengths = cdist(points, points)
        if kind == "nearly symmetric":
            lengths *= 1 + 0.1 * rng.random((size, size))
        return np.rint(lengths).astype(np.int16)
    lengths = rng.integers(1, 30_000, (size, size), np.int16)
    if kind == "directed with gaps":
        lengths[rng.random((size, size)) < 0.01] = -1
    return lengths


def _row(kind: str, size: int, scratch: Path) -> Row:
    """A second run, which is not timed, writes the certificate of its bound."""
    matrix, path, proof = _matrix(kind, size), scratch / "matrix.npy", scratch / "proof.json"
    np.save(path, matrix)
    words = ["solve", path, "--missing", -1, "--time-limit", LIMIT]
    run, certified = subtour(*words), subtour(*words, "--certificate", proof)
    tour = np.array(run["tour"]) - 1
    steps = matrix[tour, np.roll(tour, -1)]
    is_tour = sorted(tour) == list(range(size)) and steps.min() >= 0
    verdict = library.verify(library.read(path, missing=-1), certificate=proof)
    is_right = is_tour and steps.sum() == run["length"] and verdict.valid
    is_right = is_right and certified["bound"] <= verdict.bound and run["bound"] <= verdict.length
    figures = {name: run[name] for name in ("seconds", "megabytes", "status", "gap")}
    return {"kind": kind, "cities": size, **figures, "wrong": not is_right}


def measure() -> Iterator[Row]:
    warm_up()
    with tempfile.TemporaryDirectory() as scratch:
        for size in SIZES:
            for kind in KINDS:
                yield _row(kind, size, Path(scratch))


def summarise(rows: list[Row]) -> Row:
    overrun = max(row["seconds"] for row in rows) - LIMIT
    return {"worst overrun": round(overrun, 2), "wrong": sum(row["wrong"] for row in rows)}


if __name__ == "__main__":
    argparse.ArgumentParser(description=__doc__).parse_args()
    collect("time-limits", measure(), summarise)
