"""Each class of cuts against every tour, by dynamic programming on its coefficients."""

import functools
from collections import Counter, defaultdict
from unittest import mock

import numpy as np
import pytest

from mincut.base.arrays import first_places
from mincut.graph.adjacency import build_graph
from subtour import Instance, solve
from subtour.engine.cuts import coefficients, rows
from subtour.engine.cuts.batch import DOMINO_HANDLE, HANDLE, NO_CUTS, TOOTH, join_cuts
from subtour.engine.relaxation.duals import Duals
from subtour.tsp.cuts import domino_parity, separators, star_edits, stars
from subtour.tsp.cuts.point import Point
from tests.helpers import comb, shortest_by_dp, tuned

SIZE, CHECKED = 12, 40
TAIL, HEAD = np.triu_indices(SIZE, 1)
COMPLETE = build_graph(SIZE, TAIL, HEAD, np.ones(len(TAIL)))


def matrix_of(cut):
    """By the definitions, with none of the solver's code."""
    inside = np.array([np.isin(np.arange(SIZE), nodes) for nodes in cut.sets.arrays()])
    border = inside[:, :, None] != inside[:, None, :]
    if cut.role[0] != DOMINO_HANDLE:
        return (cut.weight[:, None, None] * border).sum(axis=0)
    one, other = inside[1::2], inside[2::2]
    between = one[:, :, None] & other[:, None, :]
    between = (between | between.transpose(0, 2, 1)).sum(axis=0)
    teeth = ((one | other)[:, :, None] != (one | other)[:, None, :]).sum(axis=0)
    return teeth + between + (between + border[0]) % 2


def class_of(cut):
    handles = [set(nodes) for nodes in cut.sets.take(cut.role == HANDLE).arrays()]
    if len(handles) < 2:
        return "comb" if handles else "domino" if cut.role[0] == DOMINO_HANDLE else "subtour"
    teeth = cut.sets.take(cut.role == TOOTH).arrays()
    if not all(0 < len(handle & set(tooth)) < len(tooth) for handle in handles for tooth in teeth):
        return "clique tree"
    return "weighted star" if cut.weight.max() > 1 else "path"


def mixture(rng):
    """An average of like sets of cycles. It has a tour's degrees, and cuts of all odd shapes."""
    x, order = np.zeros((SIZE, SIZE)), rng.permutation(SIZE)
    for share in rng.dirichlet([3] * 3):
        first, last = sorted(rng.integers(0, SIZE, 2))
        order[first:last] = order[first:last][::-1]
        for cycle in np.split(order, [rng.integers(3, SIZE - 2)] if rng.random() < 0.3 else []):
            x[cycle, np.roll(cycle, 1)] += share
    x = (x + x.T)[TAIL, HEAD]
    return COMPLETE._replace(weight=x).subgraph(x > 0)


def three_paths(rng):
    """Lengths under which the LP is far from any tour."""
    path, step = rng.permutation(SIZE) % 3, rng.random(SIZE)
    matrix = np.abs(step - step[:, None]) + (path != path[:, None]) * rng.uniform(0.3, 0.8)
    return Instance.from_matrix((matrix * 1000).round())


def linked_combs(rng):
    """Two combs that share one tooth, or all."""
    a, b, c = rng.permutation(SIZE).reshape(3, 4)
    if rng.random() < 0.5:
        yield comb([a[0], b[0], c[0]], a[:2], b[:2], c[:2])
        yield comb([a[2], b[2], c[2]], a[1:3], b[1:3], c[1:3])
    else:
        yield comb([a[1], a[2], b[0]], a[:2], a[2:], b[:2])
        yield comb([c[1], c[2], b[2]], c[:2], c[2:], b[1:3])


@functools.cache
def cuts_by_class():
    """Violated cuts from real searches, and unviolated ones from random points."""
    rng, found, find = np.random.default_rng(0), [], separators.InequalitySeparator.find

    def recording(*given):
        found.append(find(*given))
        return found[-1]

    with (
        tuned(most_enumerated=0),
        mock.patch.object(separators, "_CHEAP_ROUNDS", 0),
        mock.patch.object(separators, "_LEAST_NODES_FOR_TIGHT_SEEDS", 0),
        mock.patch.object(separators.InequalitySeparator, "find", recording),
    ):
        for _ in range(40):
            solve(three_paths(rng))
    with (
        mock.patch.object(domino_parity, "WORTHWHILE", -1.0),
        mock.patch.object(star_edits, "WORTHWHILE", -99.0),
    ):
        for _ in range(150):
            point = Point(mixture(rng), NO_CUTS, NO_CUTS)
            found.append(cuts := domino_parity.find(point, rng))
            cuts = join_cuts([cuts, *linked_combs(rng)])
            for separator in (stars.joined, stars.deepened, stars.tightened):
                point = point._replace(seeds=cuts.take(cuts.kind == HANDLE))
                found.append(more := separator(point, rng))
                cuts = join_cuts([cuts, more.take(slice(10))])
    cuts, by_class = join_cuts(found), defaultdict(list)
    for index in first_places(cuts.fingerprints()):
        by_class[class_of(cut := cuts.take([index]))].append(cut)
    return by_class


CLASSES = ["comb", "domino", "path", "weighted star", "clique tree"]


@pytest.mark.parametrize("name", CLASSES)
def test_every_tour_meets_every_cut(name):
    cuts = cuts_by_class()[name][:CHECKED]
    slack = Counter(shortest_by_dp(matrix_of(cut)) - cut.rhs[0] for cut in cuts)
    assert len(cuts) == CHECKED and min(slack) == 0


@pytest.mark.parametrize("name", CLASSES)
def test_rows_and_prices_count_edges_as_the_definitions_do(name):
    cuts, rng = cuts_by_class()[name][:CHECKED], np.random.default_rng(1)
    expected, cuts = np.array([matrix_of(cut)[TAIL, HEAD] for cut in cuts]), join_cuts(cuts)
    x, multiples = rng.random(len(TAIL)), rng.random(cuts.number)
    assert coefficients.slack(cuts, COMPLETE._replace(weight=x)) == pytest.approx(
        expected @ x - cuts.rhs
    )
    assert coefficients.combined(cuts, multiples, COMPLETE) == pytest.approx(multiples @ expected)

    tolls = Duals(np.zeros(SIZE), cuts, multiples).tolls()
    charged = sum(
        toll * COMPLETE.crossing(nodes)
        for toll, nodes in zip(tolls.toll, tolls.sets.arrays(), strict=True)
    )
    assert (charged >= multiples @ expected - 1e-9).all()

    core, degree = rng.random(len(TAIL)) < 0.4, np.full(SIZE, 2.0)
    everywhere = rows.Network.of(COMPLETE, degree)
    short = rows.short_rows(cuts, rows.Network.of(COMPLETE.subgraph(core), degree))
    shift = dense(short.shifts, SIZE)
    shifted = expected - shift[:, TAIL] - shift[:, HEAD]
    assert (dense(short.entries, core.sum()) == shifted[:, core]).all()
    assert (dense(rows.entries(cuts, short.shifts, everywhere), len(TAIL)) == shifted).all()
    assert (short.lower == cuts.rhs - 2 * shift.sum(axis=1)).all()
    assert len(short.entries.other) < np.count_nonzero(expected[:, core])


def dense(entries, width):
    matrix = np.zeros((len(entries.start) - 1, width))
    matrix[entries.line, entries.other] = entries.value
    return matrix
