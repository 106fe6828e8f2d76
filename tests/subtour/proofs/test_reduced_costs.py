"""The verifier's cuts and sums, against every tour and against the definitions in fractions."""

import itertools
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

from subtour.proofs.certificates import Cut, Duals, Refused
from subtour.proofs.reduced_costs import Edges, price
from subtour.proofs.stops import stops_of
from subtour.proofs.valid_cuts import check_cut
from tests.helpers import small_instance

SIZE = 8
TOURS = np.array([(0, *rest) for rest in itertools.permutations(range(1, SIZE))])
NONE = np.zeros(0, int)


def runs_of(inside):
    return np.flatnonzero(np.diff(inside, prepend=0, append=0)).tolist()


def random_cut(rng):
    """Often nearly valid. Returns it with its coefficients, by the definitions."""
    tooth, depth = rng.integers(0, 4, SIZE), rng.integers(-1, 3, SIZE)
    if rng.random() < 0.5:
        handles = [depth >= 1, depth >= 2, depth < 0][: rng.integers(1, 4)]
        inside = np.array([*handles, *(tooth == index for index in range(rng.integers(2, 5)))])
        kind, weights = "star", rng.choice([1, 1, 2], len(inside))
    else:
        halves = [rng.integers(0, 4, SIZE) == [[0], [1]] for _ in range(rng.integers(1, 4))]
        inside, handles = np.vstack([depth > 0, *halves]), []
        kind, weights = "dominoes", np.ones(len(inside), int)
    inside ^= rng.random(inside.shape) < 0.02
    border = inside[:, :, None] != inside[:, None, :]
    matrix = (weights[:, None, None] * border).sum(axis=0)
    if kind == "dominoes":
        one, other = inside[1::2], inside[2::2]
        between = one[:, :, None] & other[:, None, :]
        between = (between | between.transpose(0, 2, 1)).sum(axis=0)
        union = ((one | other)[:, :, None] != (one | other)[:, None, :]).sum(axis=0)
        matrix = union + between + (between + border[0]) % 2
    return Cut(kind, [*map(runs_of, inside.astype(int))], weights.tolist(), 0, len(handles)), matrix


def is_accepted(cut):
    try:
        check_cut(cut, SIZE)
    except Refused:
        return False
    return True


def test_no_accepted_cut_is_violated_by_a_tour():
    rng, tight = np.random.default_rng(0), Counter()
    for _ in range(3000):
        cut, matrix = random_cut(rng)
        if is_accepted(cut):
            least = int(matrix[TOURS, np.roll(TOURS, 1, axis=1)].sum(axis=1).min())
            assert not is_accepted(cut._replace(rhs=least + 1))
            tight[cut.kind, min(cut.handles, 2)] += is_accepted(cut._replace(rhs=least))
    assert len(tight) == 3 and min(tight.values()) > 10


@pytest.mark.parametrize("kind", ["symmetric", "negative", "floats", "sparse"])
@pytest.mark.parametrize("is_listed", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_the_bound_is_the_formula_in_fractions(kind, is_listed, seed):
    rng, (instance, lengths) = np.random.default_rng(seed), small_instance(kind, SIZE, seed)
    drawn = (random_cut(rng) for _ in itertools.count())
    cuts, matrices = zip(
        *itertools.islice(((c, m) for c, m in drawn if is_accepted(c)), 6), strict=True
    )
    cuts, order = [cut._replace(rhs=5) for cut in cuts], rng.permutation(SIZE)
    duals = Duals(rng.integers(-80, 200, SIZE) / 8, [], rng.integers(0, 40, 6) / 8)
    tolls = np.zeros((SIZE, SIZE))
    tolls[np.ix_(order, order)] = np.tensordot(duals.values, matrices, 1)
    pairs = [pair for pair in itertools.combinations(range(SIZE), 2) if lengths[pair] < np.inf]
    expected = 2 * Fraction(duals.nodes.sum()) + 5 * Fraction(duals.values.sum())
    for place, pair in enumerate(pairs[1:]):  # the first is unused, and the next one used
        reduced = Fraction(lengths[pair]) - Fraction(duals.nodes[[*pair]].sum() + tolls[pair])
        expected += min(reduced, 0) if place else reduced
    keys = np.array([u * SIZE + v for u, v in pairs])
    edges = Edges(keys if is_listed else None, keys[:1], keys[1:2])
    assert (
        price(stops_of(instance, False, None, None), order, duals, cuts, edges, NONE).bound
        == expected
    )
