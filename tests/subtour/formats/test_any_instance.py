"""`solve` and `bound` take what a caller has at hand."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from subtour import InputError, bound, solve

BOX = [(0, 0), (3, 4), (3, 0), (0, 4)]
MATRIX = np.linalg.norm(np.array(BOX)[:, None] - BOX, axis=2)
LABELLED = pd.DataFrame(MATRIX, list("wxyz"), list("wxyz"))
GIVEN = {
    "points": BOX,
    "points in space": np.pad(BOX, ((0, 0), (0, 1))),
    "named points": dict(zip("abcd", BOX, strict=True)),
    "matrix": MATRIX,
    "triangle": [row[:place] for place, row in enumerate(MATRIX.tolist())],
    "sparse": sparse.csr_array(MATRIX),
    "graph": nx.from_numpy_array(MATRIX),
    "frame of points": pd.DataFrame(BOX, columns=["y", "x"]).assign(name=list("abcd"), boxes=2),
    "frame without titles": pd.DataFrame(BOX),
    "frame of a matrix": LABELLED,
    "frame of a bare matrix": pd.DataFrame(MATRIX),
    "frame with a column of labels": LABELLED.reset_index(),
    "frame of pairs": LABELLED.stack().rename_axis(["from", "to"]).reset_index(name="km"),
}


@pytest.mark.parametrize("name", GIVEN)
def test_one_box_in_each_form(name):
    assert solve(GIVEN[name]).length == 14
    assert bound(GIVEN[name]).bound == pytest.approx(14)


def test_a_path(write):
    path = write("x,y\n0,0\n3,4\n")
    assert solve(path).length == solve(str(path)).length == 10


def test_degrees():
    towns = pd.DataFrame({"lon": [2.3522, -0.1276], "lat": [48.8566, 51.5072]})
    assert solve(towns).length == pytest.approx(2 * 343.5, abs=0.2)
    with pytest.raises(InputError, match="in a plane or degrees"):
        solve([(48.8566, 2.3522), (48.8606, 2.3376), (48.8584, 2.2945)])


@pytest.mark.parametrize("given", [[[0, 1], [1, 0]], np.arange(9).reshape(3, 3), [1, 2, 3]])
def test_what_is_ambiguous_names_both_constructors(given):
    with pytest.raises(InputError, match=r"from_coordinates or Instance\.from_matrix"):
        solve(given)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (None, "not NoneType"),
        ([], "non-empty"),
        (["a", "b"], "array of numbers"),
        (np.ones((9, 5)), "must be a square"),
        ([(place, 5, place**2) for place in range(5)], "a coordinate or name a city"),
        (
            pd.DataFrame(np.ones((9, 4)), columns=list("abcd")),
            "no header names the coordinates.*subtour.read",
        ),
        (pd.DataFrame(1 - np.eye(2)), "2 cities .* or a matrix"),
    ],
)
def test_what_is_no_instance(given, cause):
    with pytest.raises(InputError, match=cause):
        solve(given)


def test_a_result_has_a_short_repr():
    text = repr(solve(np.random.default_rng(0).random((40, 2))))
    assert text.startswith("SolveResult(status='optimal', length=") and text.endswith(", ...])")
    assert max(len(text), len(repr(bound(BOX)))) < 100
