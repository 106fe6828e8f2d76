"""The exact minimum cut of large graphs, beside VieCut's `noi`."""

import argparse
import re
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from scipy import sparse, spatial

import mincut
from mincut.graph.adjacency import components
from runs.measuring import Row, best_of, collect, executable, timed, warm_up
from runs.minimum_cuts import joined_regular_graph
from subtour.bench.statistics import grouped

REPEATS, LIMIT = 5, 20  # seconds for all of VieCut's repeats; if none ends, it counts as that long
rng = np.random.default_rng(0)


def _simple(tail, head, core=0, heaviest=1):
    """The largest component of the `core`-core, with no loops or parallel edges."""
    size = int(max(tail.max(), head.max())) + 1
    keys = np.minimum(tail, head).astype(int) * size + np.maximum(tail, head)
    ends = np.array(np.divmod(np.unique(keys[tail != head]), size))
    while not (is_kept := (np.bincount(ends.ravel())[ends] >= core).all(axis=0)).all():
        ends = ends[:, is_kept]
    label = components(size, *np.ascontiguousarray(ends))[1]
    ends = ends[:, label[ends[0]] == np.bincount(label).argmax()]
    tail, head = np.unique(ends.ravel(), return_inverse=True)[1].reshape(2, -1)
    return tail, head, rng.integers(1, heaviest + 1, len(tail)).astype(float)


def geometric(size):
    radius = np.sqrt(30 / np.pi / size)
    pairs = spatial.KDTree(rng.random((size, 2))).query_pairs(radius, output_type="ndarray")
    return _simple(*pairs.T)


def delaunay(size):
    corners = spatial.Delaunay(rng.random((size, 2))).simplices
    return _simple(corners.ravel(), np.roll(corners, 1, axis=1).ravel())


def power_law_core(size):
    pull = rng.permutation(np.arange(1, size + 1) ** -0.7)
    return _simple(*rng.choice(size, (2, 10 * size), p=pull / pull.sum()), core=10)


def weighted_torus(side):
    grid = np.arange(side * side).reshape(side, side)
    heads = np.append(np.roll(grid, 1, axis=0), np.roll(grid, 1, axis=1))
    return _simple(np.tile(grid.ravel(), 2), heads, heaviest=100)


def regular(size):
    graph = joined_regular_graph(size, 20, 10, rng)
    return _simple(graph.tail, graph.head)


def hypercube(bits):
    nodes = np.arange(2**bits)
    return _simple(np.tile(nodes, bits), np.concatenate([nodes ^ 1 << bit for bit in range(bits)]))


GRAPHS = {
    geometric: (4000, 200_000),
    delaunay: (20_000, 1_000_000),
    power_law_core: (10_000, 450_000),
    weighted_torus: (170, 1200),
    regular: (5000, 100_000),
    hypercube: (13,),
}


def _viecut(program: Path, tail, head, weight) -> Row:
    """Its own clock, which leaves out reading the file and building the graph."""
    both = np.tile(weight, 2).astype(int), (np.append(tail, head), np.append(head, tail))
    matrix = sparse.csr_array(both)
    rows = np.split(np.column_stack([matrix.indices + 1, matrix.data]), matrix.indptr[1:-1])
    with tempfile.TemporaryDirectory() as directory:
        path = Path(directory, "graph.metis")
        lines = (" ".join(map(str, row.ravel().tolist())) for row in rows)
        path.write_text("\n".join([f"{len(rows)} {len(tail)} 1", *lines, ""]))
        output = timed([program, "-i", REPEATS, path, "noi"], LIMIT).output
    runs = [tuple(map(float, run)) for run in re.findall(r"time=(\S+) cut=(\d+)", output)]
    return dict(zip(("seconds", "value"), min(runs, default=(LIMIT, None)), strict=True))


def measure(viecut: Path | None) -> Iterator[Row]:
    for kind, sizes in GRAPHS.items():
        for edges in map(kind, sizes):
            row = {"graph": kind.__name__, "edges": len(edges[0])}
            seconds, cut = best_of(REPEATS, partial(mincut.minimum_cut, edges))
            yield row | {"program": "ours", "seconds": seconds, "value": cut.value}
            if viecut:
                yield row | {"program": "viecut"} | _viecut(viecut, *edges)


def summarise(rows: list[Row]) -> Row:
    summary, wrong = {}, []
    for (name, edges), (own, *peers) in grouped(rows, ["graph", "edges"]).items():
        for peer in peers:
            summary[f"{name}, {edges} edges: ours over VieCut's"] = own["seconds"] / peer["seconds"]
            wrong += [name] * (peer["value"] not in (None, own["value"]))
    return summary | {"wrong": wrong}


if __name__ == "__main__":
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("--viecut", type=executable, help="its program `mincut`")
    viecut = arguments.parse_args().viecut
    warm_up()
    collect("large-cuts", measure(viecut), summarise)
