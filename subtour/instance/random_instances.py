"""Seeded random instances, as the text of TSPLIB files."""

from collections.abc import Iterable

import numpy as np

from mincut.base.arrays import Floats
from mincut.graph.random_graphs import cycle_graph

_SQUARE_SIDE = 1_000_000  # so large that rounding the lengths makes few ties


def _tsplib(name: str, size: int, headers: list[str], rows: Iterable[Iterable[int]]) -> str:
    body = [" ".join(map(str, row)) for row in rows]
    return "\n".join([f"NAME: {name}", "TYPE: TSP", f"DIMENSION: {size}", *headers, *body, "EOF\n"])


def _planar(name: str, points: Floats) -> str:
    rows = np.column_stack([np.arange(1, len(points) + 1), np.rint(points)]).astype(int).tolist()
    return _tsplib(name, len(points), ["EDGE_WEIGHT_TYPE: EUC_2D", "NODE_COORD_SECTION"], rows)


def uniform(size: int, seed: int) -> str:
    """Cities spread evenly over a square."""
    rng = np.random.default_rng(seed)
    return _planar(f"uniform{size}", rng.uniform(0, _SQUARE_SIDE, (size, 2)))


def clustered(size: int, seed: int) -> str:
    """Normal clusters of about 100 cities, and at least 5 of them."""
    rng = np.random.default_rng(seed)
    centres = rng.uniform(0, _SQUARE_SIDE, (max(5, size // 100), 2))
    spread = _SQUARE_SIDE / np.sqrt(100 * len(centres))
    return _planar(f"clustered{size}", rng.choice(centres, size) + rng.normal(0, spread, (size, 2)))


def cycles(size: int, seed: int) -> str:
    """The paper's sparse graph of random cycles. An edge's length is its multiplicity."""
    graph = cycle_graph(size, max(2, size // 10), 0.5, np.random.default_rng(seed))
    matrix = np.zeros((size, size), int)
    matrix[graph.tail, graph.head] = graph.weight
    headers = ["EDGE_WEIGHT_TYPE: EXPLICIT", "EDGE_WEIGHT_FORMAT: UPPER_ROW"]
    headers += ["EDGE_DATA_FORMAT: EDGE_LIST", "EDGE_DATA_SECTION"]
    headers += [f"{tail} {head}" for tail, head in np.argwhere(matrix) + 1]
    rows = (matrix[row, row + 1 :].tolist() for row in range(size - 1))
    return _tsplib(f"cycles{size}", size, [*headers, "-1", "EDGE_WEIGHT_SECTION"], rows)


# Each with the most cities whose file stays within the readers' size limit.
GENERATORS = {
    "uniform": (uniform, 5_000_000),
    "clustered": (clustered, 5_000_000),
    "cycles": (cycles, 5_000),
}
