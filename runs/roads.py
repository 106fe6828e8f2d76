"""Directed driving times, stops in a street network, and sparse graphs."""

import argparse
import json
import re
import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

import subtour as library
from runs.measuring import ROOT, Row, best_of, collect, executable, parser, subtour, timed, warm_up

PROOF_LIMIT, TOUR_LIMITS, SPARSE_LIMIT, NEIGHBOURS_LIMIT = 120, (2, 5), 30, 10
OTHER_MATRICES = ("atex4", "grid200", "grid400")
GRID_SIDE, GRID_STOPS = 448, 500
POINTS, NEIGHBOURS = 2500, 10


def _best_known(data: Path) -> dict[str, int]:
    rows = (line.split(",") for line in (data / "roads/reference.csv").read_text().split()[1:])
    return {Path(name).stem: int(length) for name, _, length, _ in rows}


def _matrix(path: Path) -> np.ndarray:
    with warnings.catch_warnings(action="ignore"):
        return library.read(path).lengths.table.astype(int)


def _peer(given: argparse.Namespace, name: str, content: object, seconds: float) -> Row:
    """The seconds are the whole process's, and the limit is on its search alone."""
    if given.peer_python is None:
        return {}
    (path := given.scratch / "peer.json").write_text(json.dumps(content))
    script = ROOT / "runs" / "peers" / f"{name}.py"
    run = timed([given.peer_python, script, path, seconds], 4 * seconds)
    value = re.search(r"^value (\w+)", run.output, re.MULTILINE)
    return {"peer": value[1] if value else None, "peer seconds": run.seconds}


def proofs(given: argparse.Namespace) -> Iterator[Row]:
    proof, twin = given.scratch / "proof", given.scratch / "twin.npy"
    for name, best in _best_known(given.data).items():
        if not (name.startswith("ortec") or name in OTHER_MATRICES):
            continue
        path, options = given.data / "roads" / f"{name}.atsp", ("--threads", 1)
        solved = subtour(
            "solve", path, *options, "--time-limit", PROOF_LIMIT, "--certificate", proof
        )
        checked = subtour("verify", path, "--certificate", proof)
        row = {"name": name, **{key: solved[key] for key in ("status", "length", "gap", "nodes")}}
        row |= {"seconds": solved["seconds"], "search seconds": solved["parts"]["total"]}
        if name.startswith("ortec"):
            np.save(twin, _matrix(path) + _matrix(path).T)
            symmetric = subtour("solve", twin, *options)
            row["twin seconds"] = symmetric["seconds"]
            row["twin search seconds"] = symmetric["parts"]["total"]
        is_proven = checked["valid"] and checked["optimal"] == (solved["status"] == "optimal")
        yield row | {"wrong": not is_proven or solved["bound"] > best}


def summarise_proofs(rows: list[Row]) -> Row:
    twins = [row for row in rows if "twin seconds" in row]
    return {
        f"{key} over the twin's": geometric_mean(row[key] / row[f"twin {key}"] for row in twins)
        for key in ("seconds", "search seconds")
    } | {"open": [row["name"] for row in rows if row["status"] != "optimal"]}


def tours(given: argparse.Namespace) -> Iterator[Row]:
    for name, best in _best_known(given.data).items():
        if name.startswith("ortec"):
            path = given.data / "roads" / f"{name}.atsp"
            row = {"name": name, "best known": best}
            for limit in TOUR_LIMITS:
                row[f"at {limit}"] = subtour("solve", path, "--time-limit", limit)["length"]
            yield row | _peer(given, "lkh", _matrix(path).tolist(), TOUR_LIMITS[-1])


def summarise_tours(rows: list[Row]) -> Row:
    early, late = (f"at {limit}" for limit in TOUR_LIMITS)
    return {
        f"largest excess {early}": max(row[early] / row["best known"] - 1 for row in rows),
        "longer than LKH's": [
            r["name"] for r in rows if r.get("peer") and r[late] > int(r["peer"])
        ],
        "shorter than LKH's": [
            r["name"] for r in rows if r.get("peer") and r[late] < int(r["peer"])
        ],
    }


def grid_and_stops() -> tuple[sparse.csr_array, np.ndarray]:
    rng, nodes = np.random.default_rng(0), np.arange(GRID_SIDE**2).reshape(GRID_SIDE, GRID_SIDE)
    one, other = np.append(nodes[:-1], nodes[:, :-1]), np.append(nodes[1:], nodes[:, 1:])
    ends = np.append(one, other).astype(np.int32), np.append(other, one).astype(np.int32)
    grid = sparse.csr_array((rng.uniform(50, 150, 2 * len(one)), ends))
    return grid, rng.choice(nodes.size, GRID_STOPS, replace=False)


def print_seconds_through() -> None:
    grid, stops = grid_and_stops()
    network = library.Instance.from_matrix(grid)
    print(best_of(1, lambda: network.through(stops))[0])


def streets(given: argparse.Namespace) -> Iterator[Row]:
    """Ours runs in a process of its own, for its memory."""
    program = "from runs.roads import print_seconds_through as run; run()"
    ours = timed([sys.executable, "-c", program], PYTHONPATH=str(ROOT))
    grid, stops = grid_and_stops()
    peer = best_of(1, lambda: dijkstra(grid, indices=stops))[0]
    yield {"seconds": float(ours.output), "megabytes": ours.megabytes, "peer seconds": peer}


def hamiltonian(given: argparse.Namespace) -> Iterator[Row]:
    for path in sorted((given.data / "hcp").glob("*.hcp")):
        solved, instance = subtour("solve", path, "--time-limit", SPARSE_LIMIT), library.read(path)
        arcs = np.column_stack(np.divmod(instance.lengths.arcs, instance.size)).tolist()
        row = {"name": path.stem, "status": solved["status"], "seconds": solved["seconds"]}
        row |= _peer(given, "cp_sat_circuit", arcs, SPARSE_LIMIT)
        yield row | {
            "wrong": solved["status"] == ("optimal" if "no_cycle" in path.stem else "infeasible")
        }


def summarise_hamiltonian(rows: list[Row]) -> Row:
    return {
        "tours": sum(row["status"] == "optimal" for row in rows),
        "the peer's tours": sum(row.get("peer") in ("optimal", "feasible") for row in rows),
    }


def neighbours(given: argparse.Namespace) -> Iterator[Row]:
    """Each point has arcs to its nearest, and perhaps back. Without those, some have no tour."""
    for seed, both_ways in ((1, True), (2, True), (3, True), (1, False), (3, False), (4, False)):
        rng = np.random.default_rng(seed)
        points = 10_000 * rng.random((POINTS, 2))
        near = KDTree(points).query(points, NEIGHBOURS + 1)[1][:, 1:].ravel()
        arcs = np.column_stack([np.arange(POINTS).repeat(NEIGHBOURS), near])
        tail, head = np.unique(np.vstack([arcs, arcs[:, ::-1]]) if both_ways else arcs, axis=0).T
        lengths = np.hypot(*(points[tail] - points[head]).T) * rng.uniform(1, 1.2, len(tail))
        path = given.scratch / "graph.npz"
        sparse.save_npz(path, sparse.csr_array((np.ceil(lengths), (tail, head))))
        solved = subtour("solve", path, "--directed", "--time-limit", NEIGHBOURS_LIMIT)
        yield {"both ways": both_ways, **{key: solved[key] for key in ("status", "gap", "seconds")}}


PARTS = {
    "proofs": (proofs, summarise_proofs),
    "tours": (tours, summarise_tours),
    "streets": (streets, lambda rows: {"over SciPy": rows[0]["seconds"] / rows[0]["peer seconds"]}),
    "hamiltonian": (hamiltonian, summarise_hamiltonian),
    "neighbours": (neighbours, lambda rows: {"largest gap": max(r["gap"] or 0 for r in rows)}),
}


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("parts", nargs="+", choices=PARTS)
    arguments.add_argument("--peer-python", type=executable, help="one with elkai and ortools")
    given = arguments.parse_args()
    warm_up()
    for name in given.parts:
        measure, summarise = PARTS[name]

        def with_wrong(rows: list[Row], summarise=summarise) -> Row:
            return summarise(rows) | {"wrong": [row["name"] for row in rows if row.get("wrong")]}

        with tempfile.TemporaryDirectory() as directory:
            given.scratch = Path(directory)
            collect(f"roads-{name}", measure(given), with_wrong)


if __name__ == "__main__":
    main()
