"""Independent answers, and the inputs that many tests share."""

import csv
import functools
import itertools
import math
import tempfile
import time
from functools import partialmethod
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from hypothesis import strategies as st
from scipy.optimize import linprog

from mincut.graph.adjacency import build_graph
from mincut.graph.sets import sets_of
from subtour import Instance, solve, verify
from subtour.engine.cuts.batch import HANDLE, TOOTH, Cuts
from subtour.instance.model import trip_of
from subtour.tsp.geometry.neighbours import search_for
from subtour.tsp.heuristics.guides import Hints, atlas_of, guide_from
from subtour.tsp.lp.ascent.one_trees import ascend
from subtour.tsp.lp.initial_core import initial_core
from subtour.tsp.reduction import reduce_instance
from subtour.tsp.subject import Tours
from subtour.tsp.tuning import Tuning

ROOT = Path(__file__).resolve().parent.parent
SAMPLES = ROOT / "instances"
SHARED = ROOT.parent / "shared"
TSPLIB, HARD = SHARED / "tsplib", SHARED / "hard"
ORACLES = ["karger", "boosted-karger", "fpz", "boosted-fpz", "exact"]

needs_shared = pytest.mark.skipif(not TSPLIB.is_dir(), reason="../shared, with TSPLIB, is absent")


def reference(most_cities=math.inf, suffix=".tsp"):
    """The rows of reference.csv by file name; none without the shared files."""
    if not TSPLIB.is_dir():
        return {}
    with (TSPLIB / "reference.csv").open() as stream:
        rows = [row for row in csv.DictReader(stream) if row["file"].endswith(suffix)]
    return {row["file"]: row for row in rows if int(row["cities"]) <= most_cities}


def eventually(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def random_cities(size, seed=0):
    points = np.random.default_rng(seed).integers(0, 10_000, (size, 2))
    return Instance.from_coordinates(points, "EUC_2D")


def matrix_of(instance):
    return np.array([[instance.distance(u, v) for v in instance.labels] for u in instance.labels])


def graph_of(size, edges):
    tail, head, weight = zip(*edges, strict=True) if edges else ([], [], [])
    return build_graph(size, tail, head, weight)


def comb(handle, *teeth):
    role = np.array([HANDLE] + [TOOTH] * len(teeth))
    rhs = np.array([3.0 * len(teeth) + 1])
    return Cuts(np.array([0, len(role)]), sets_of([handle, *teeth]), np.ones_like(role), role, rhs)


def proper_sides(size):
    for count in range(1, size):
        yield from map(set, itertools.combinations(range(size), count))


def cut_weight(edges, side):
    return sum(weight for u, v, weight in edges if (u in side) != (v in side))


def brute_force_cut(size, edges):
    return min(cut_weight(edges, side) for side in proper_sides(size))


@st.composite
def weighted_graphs(draw, most=8):
    size = draw(st.integers(2, most))
    pair = st.lists(st.integers(0, size - 1), min_size=2, max_size=2, unique=True)
    weight = st.sampled_from([0, 0.25, 0.5, 1, 1, 2, 3, 7.5])
    edges = draw(st.lists(st.tuples(pair, weight), min_size=size, max_size=4 * size))
    return size, [(u, v, w) for (u, v), w in edges]


def shortest_by_dp(matrix, path=False, start=None, end=None):
    """Held and Karp's dynamic programme. Missing edges are infinite."""
    size = len(matrix)
    best = np.full((1 << size, size), np.inf)
    for first in [0] if not path else range(size) if start is None else [start]:
        best[1 << first, first] = 0
    bits = 1 << np.arange(size)
    for visited in range(1, 1 << size):
        free = np.flatnonzero(visited & bits == 0)
        arrival = (best[visited][:, None] + matrix[:, free]).min(axis=0)
        best[visited | bits[free], free] = np.minimum(best[visited | bits[free], free], arrival)
    if path:
        return best[-1].min() if end is None else best[-1, end]
    return (best[-1] + matrix[:, 0]).min() if size > 1 else 0


def full_subtour_lp(matrix, directed=False):
    """The LP with every subtour constraint written out; infinite if it is infeasible."""
    size = len(matrix)
    pairs = (itertools.permutations if directed else itertools.combinations)(range(size), 2)
    pairs = [pair for pair in pairs if np.isfinite(matrix[pair])]
    if not pairs:
        return np.inf
    if directed:
        degrees = [[pair[end] == v for pair in pairs] for v in range(size) for end in (0, 1)]
    else:
        degrees = [[v in pair for pair in pairs] for v in range(size)]
    sides = list(proper_sides(size))
    inside = [[u in side and v in side for u, v in pairs] for side in sides]
    solved = linprog(
        [matrix[pair] for pair in pairs],
        A_ub=np.array(inside, float),
        b_ub=[len(side) - 1 for side in sides],
        A_eq=np.array(degrees, float),
        b_eq=[2 - directed] * len(degrees),
        bounds=(0, 1),
    )
    assert solved.status in (0, 2)
    return solved.fun if solved.status == 0 else np.inf


KINDS = ["symmetric", "asymmetric", "sparse", "sparse arcs", "negative", "tied", "floats", "plane"]


def small_instance(kind, size, seed):
    """An instance labelled from 0, and its matrix as made here."""
    import networkx as nx

    rng = np.random.default_rng(seed)
    if kind == "plane":  # few places, so cities coincide and line up
        points = rng.integers(0, 4, (size, 2)) * 10 + rng.integers(0, 2, (size, 1)) * 100
        matrix = np.linalg.norm(points[:, None] - points, axis=2)
        return Instance.from_coordinates(points), matrix
    low, high = {"negative": (-50, 20), "tied": (0, 3)}.get(kind, (1, 100))
    matrix = rng.integers(low, high, (size, size)) + rng.random((size, size)) * (kind == "floats")
    if kind.startswith("sparse"):
        matrix[rng.random((size, size)) < 0.45] = np.inf
    if kind not in ("asymmetric", "sparse arcs"):
        matrix = np.triu(matrix) + np.triu(matrix).T
    np.fill_diagonal(matrix, 0)
    if not kind.startswith("sparse"):
        return Instance.from_matrix(matrix), matrix
    graph = nx.empty_graph(size, nx.DiGraph if kind == "sparse arcs" else nx.Graph)
    graph.add_weighted_edges_from(
        (u, v, matrix[u, v]) for u, v in np.argwhere(matrix < np.inf).tolist()
    )
    return Instance.from_networkx(graph), matrix


@functools.cache
def branching_arcs():
    """A directed instance that is soon solved, but not without a dozen nodes."""
    return small_instance("asymmetric", 60, 20)[0]


def certified(instance, *arguments, **options):
    """`solve`, with a certificate that must prove just what the result says."""
    with tempfile.TemporaryDirectory() as directory:
        result = solve(instance, *arguments, certificate=f"{directory}/proof", **options)
        verdict = verify(instance, certificate=f"{directory}/proof")
    assert verdict.valid, verdict.reason
    assert verdict.length == result.length
    assert verdict.bound == math.inf or verdict.bound >= result.bound - 1e-12 * abs(result.bound)
    assert result.status != "optimal" or verdict.optimal
    assert result.status != "infeasible" or verdict.bound == math.inf
    return result


def tsplib_text(points, metric="EUC_2D"):
    rows = "".join(f"{i} {' '.join(map(str, point))}\n" for i, point in enumerate(points, 1))
    header = f"NAME: test\nTYPE: TSP\nDIMENSION: {len(points)}\nEDGE_WEIGHT_TYPE: {metric}\n"
    return f"{header}NODE_COORD_SECTION\n{rows}EOF\n"


@st.composite
def mutations(draw, text):
    """A file with a few pieces deleted, repeated or replaced."""
    data = bytearray(text.encode())
    junk = st.sampled_from(
        [b"", b"\n", b" ", b"-1", b"0", b"nan", b"1e999", b"9" * 30, b":", b",", b";", b'"', b"."]
    )
    for _ in range(draw(st.integers(1, 4))):
        first = draw(st.integers(0, len(data)))
        piece = data[first : first + draw(st.sampled_from([0, 1, 2, 8, 30, 200]))]
        data[first : first + len(piece)] = draw(junk | st.binary(max_size=2) | st.just(piece * 2))
    return bytes(data)


def edges_of(tour):
    return set(map(frozenset, zip(tour, np.roll(tour, 1), strict=True)))


def guide_for(problem):
    """From a short ascent, as a search has at first."""
    initial = initial_core(problem, search_for(problem))
    ascent = ascend(initial, 20, np.zeros(1, int))
    hints = Hints(ascent.priced.duals, ascent.support, ascent.keys, initial.links)
    return guide_from(atlas_of(problem, initial.search), hints)


def reduced(instance, *ends, **named_ends):
    return reduce_instance(instance, trip_of(instance, *ends, **named_ends))


def tuned(**values):
    """Within the block, searches for tours are handed another `Tuning`."""
    start = partialmethod(_START_TOURS, tuning=Tuning(**values))
    return mock.patch.object(Tours, "__init__", start)


_START_TOURS = Tours.__init__
