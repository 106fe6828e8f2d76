import numpy as np
from hypothesis import given, strategies as st
from scipy import sparse

from mincut.base.arrays import ints
from subtour.engine.lp.protocol import Entries
from subtour.engine.lp.simplex.factors import Factorizer


def with_slacks(dense):
    full = np.hstack([dense, -np.eye(len(dense))])
    matrix = sparse.csc_array(full)
    return full, Entries(ints(matrix.indptr), ints(matrix.indices), matrix.data)


def inverse_of(factors):
    result = np.eye(len(factors.scale))
    for target, source, value in factors.terms.tolist():
        result[target] += value * result[source]
    return factors.scale[:, None] * result


@given(st.integers(1, 25), st.floats(0.05, 0.9), st.integers(0, 2**32))
def test_any_columns_give_a_basis_with_as_many_of_them_as_their_rank(rows, density, seed):
    rng = np.random.default_rng(seed)
    dense = rng.integers(-2, 3, (rows, 2 * rows)) * (rng.random((rows, 2 * rows)) < density)
    dense[:, -1] = dense[:, 0] - dense[:, 1]
    full, matrix = with_slacks(dense)
    wanted = np.flatnonzero(rng.random(3 * rows) < rng.random())
    factors = Factorizer(rows, 3 * rows, len(matrix.value)).factor(matrix, wanted)
    assert np.allclose(inverse_of(factors) @ full[:, factors.basic], np.eye(rows), atol=1e-6)
    rank = np.linalg.matrix_rank(full[:, wanted]) if len(wanted) else 0
    assert np.isin(factors.basic, wanted).sum() == rank


def test_the_room_grows_with_the_fill():
    rows, rng = 300, np.random.default_rng(0)
    dense = np.eye(rows) * 3 + rng.random((rows, rows)) * (rng.random((rows, rows)) < 0.03)
    full, matrix = with_slacks(dense)
    factorizer = Factorizer(rows, 2 * rows, len(matrix.value))
    room = len(factorizer.work.terms)
    factors = factorizer.factor(matrix, np.arange(rows))
    assert len(factorizer.work.terms) > room
    assert np.allclose(inverse_of(factors) @ full[:, factors.basic], np.eye(rows), atol=1e-6)
