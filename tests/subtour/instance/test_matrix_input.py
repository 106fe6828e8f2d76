"""Matrices, DataFrames and their labels, as callers hold them."""

import io
import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st
from scipy import sparse
from scipy.spatial.distance import squareform

import subtour
from subtour import InputError, Instance
from tests.helpers import ROOT, matrix_of, shortest_by_dp

MATRIX = np.load(ROOT / "tests" / "inputs" / "m.npy")
NAMES = list("ABCDEF")
FRAME = pd.DataFrame(MATRIX, NAMES, NAMES)
SHUT = np.zeros((6, 6), bool)
SHUT[[0, 1, 3, 4, 2, 5], [1, 0, 4, 3, 5, 2]] = True
WHOLE = {
    "upper": np.triu(MATRIX),
    "lower, beside NaN": np.where(np.tri(6), MATRIX, np.nan),
    "condensed": squareform(MATRIX),
    "ragged": [row[: i + 1] for i, row in enumerate(MATRIX.tolist())],
    "ragged, with no diagonal": [row[i + 1 :] for i, row in enumerate(MATRIX[:-1].tolist())],
    "sparse": sparse.csr_array(MATRIX),
    "a sparse triangle": sparse.tril(MATRIX),
    "words on the diagonal": np.where(np.eye(6), "x", MATRIX.astype(str)),
}
LACKING = {
    "masked": np.ma.array(MATRIX, mask=SHUT),
    "inf": np.where(SHUT, np.inf, MATRIX),
    "None": np.where(SHUT, None, MATRIX).tolist(),
    "int64": np.where(SHUT, np.iinfo(np.int64).max, MATRIX),
    "pandas' NA": FRAME.astype("Int64").mask(SHUT),
    "dashes": FRAME.astype(object).mask(SHUT, "-"),
    "sparse": sparse.coo_matrix(MATRIX * ~SHUT),
}
FRAMES = {
    "rows sorted": FRAME.sort_values("C"),
    "columns in another order": FRAME[list("CAFBED")],
    "read without its index": pd.read_csv(io.StringIO(FRAME.to_csv())).sort_values("C"),
    "numbered rows, sorted": FRAME.reset_index(drop=True).sort_values("C"),
    "numbered columns": pd.DataFrame(MATRIX, NAMES),
    "columns in other words": FRAME.add_prefix("to "),
    "long": FRAME.stack().rename_axis(["from", "to"]).reset_index(name="km"),
    "from networkx": nx.to_pandas_edgelist(nx.from_pandas_adjacency(FRAME)),
}


@pytest.mark.parametrize("form", WHOLE)
def test_one_matrix_in_each_form(form):
    instance = Instance.from_matrix(WHOLE[form])
    assert (matrix_of(instance) == MATRIX).all()
    assert instance.fingerprint == Instance.from_matrix(MATRIX).fingerprint


@pytest.mark.parametrize("form", LACKING)
def test_missing_roads(form):
    assert (matrix_of(Instance.from_matrix(LACKING[form])) == np.where(SHUT, np.inf, MATRIX)).all()


@pytest.mark.parametrize("form", FRAMES)
def test_frames_are_read_by_their_labels(form):
    instance = Instance.from_matrix(FRAMES[form])
    assert [[instance.distance(u, v) for v in NAMES] for u in NAMES] == MATRIX.tolist()


def test_directed_takes_a_triangle_as_it_is():
    for triangle, back in ((np.triu(MATRIX), 0), (sparse.triu(MATRIX), math.inf)):
        instance = Instance.from_matrix(triangle, directed=True)
        assert (instance.distance(0, 1), instance.distance(1, 0)) == (12, back)


def test_the_callers_array_is_left_alone():
    given = np.where(SHUT, -1.0, np.triu(MATRIX))
    before = given.copy()
    Instance.from_matrix(given, missing=-1, directed=True)
    assert (given == before).all()


@given(st.integers(2, 7), st.integers(0, 10**6), st.booleans())
def test_missing_roads_against_dynamic_programming(size, seed, directed):
    rng = np.random.default_rng(seed)
    matrix = rng.integers(1, 50, (size, size)) * (rng.random((size, size)) < 0.6)
    matrix = matrix if directed else np.triu(matrix) + np.triu(matrix).T
    best = shortest_by_dp(np.where(matrix == 0, np.inf, matrix))
    result = subtour.solve(Instance.from_matrix(matrix, 0, directed), threads=1)
    assert (result.status, result.length) == (
        ("optimal", best) if best < np.inf else ("infeasible", None)
    )


def test_frames_of_points_are_read_by_their_columns():
    places = pd.DataFrame(
        {"lon": [2.3522, -0.1276], "lat": [48.8566, 51.5072]}, ["Paris", "London"]
    )
    instance = Instance.from_coordinates(places, "great-circle")
    assert instance.distance("Paris", "London") == pytest.approx(343.5, abs=0.1)
    with pytest.raises(InputError, match="'great-circle', or 'euclidean'"):
        Instance.from_coordinates(places)
    assert Instance.from_coordinates(places, "euclidean").distance("Paris", "London") < 4
    renamed = Instance.from_coordinates(places.set_axis(["x", "y"], axis=1), "great-circle")
    assert renamed.distance("Paris", "London") == instance.distance("Paris", "London")
    plane = pd.DataFrame({"id": [10, 20, 30], "y": [0, 4, 9], "demand": 7, "x": [0, 3, 9]})
    assert Instance.from_coordinates(plane).distance(10, 20) == 5
    assert list(Instance.from_coordinates(plane[["x", "y"]][1:]).labels) == [0, 1]


def test_a_weight_that_no_edge_has():
    graph = nx.Graph([(0, 1, {"length": 5})])
    with pytest.raises(InputError, match="no edge has the attribute 'dist'; they have 'length'"):
        Instance.from_networkx(graph, "dist")
    with pytest.raises(InputError, match="no edge has the attribute 'x'"):
        subtour.separate(graph, weight="x")
    with pytest.raises(InputError, match=r"\(weight='length'\) or 1 \(weight=None\)"):
        Instance.from_networkx(graph)
    assert Instance.from_networkx(graph, None).distance(0, 1) == 1


@pytest.mark.parametrize(
    ("matrix", "options", "message"),
    [
        (FRAME.rename(index={"C": "Z"}), {}, "row 'Z' has no column"),
        (MATRIX.ravel(), {}, "6 by 6 matrix; reshape"),
        ([1, 2, 3, 4, 5], {}, "condensed"),
        ([[0, 1, 2], [1, 0]], {}, "one triangle"),
        ([[0, 1], [2, 0]], {"directed": False}, "not undirected"),
        ([[0, -np.inf], [2, 0]], {}, "-inf"),
        ([[0, "far"], [2, 0]], {}, "far"),
        (MATRIX, {"missing": [0, 1]}, "one number or word"),
    ],
)
def test_errors(matrix, options, message):
    with pytest.raises(InputError, match=message):
        Instance.from_matrix(matrix, **options)


@pytest.mark.parametrize("diagonal", [-1, 10**9])
def test_a_ragged_triangle_may_have_one_mark_on_its_diagonal(diagonal):
    instance = Instance.from_matrix([[diagonal], [3, diagonal], [4, 5, diagonal]])
    assert instance.size == 3 and instance.tour_length([0, 1, 2]) == 12
