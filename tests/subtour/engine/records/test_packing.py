import numpy as np
import pytest
from hypothesis import given, strategies as st

from mincut.graph.sets import sets_of
from subtour import SolverError
from subtour.engine.cuts.batch import border_cuts, join_cuts
from subtour.engine.records.packing import pack, unpack
from tests.helpers import comb

SETS = st.sets(st.integers(0, 11)).map(sorted)


@given(st.lists(st.lists(SETS, min_size=1, max_size=4), max_size=5), st.permutations(range(12)))
def test_cuts_come_back_whatever_the_order(families, order):
    cuts = join_cuts(comb(*(nodes[::-1] for nodes in sets)) for sets in families)
    again = unpack(pack(cuts, np.array(order)), np.array(order))
    assert [nodes.tolist() for nodes in again.sets.arrays()] == [s for f in families for s in f]
    assert again.fingerprints().tolist() == cuts.fingerprints().tolist()


@pytest.mark.parametrize(("weight", "rhs"), [(128, 2), (-129, 2), (1, 2**31), (1, 2.5)])
def test_a_cut_that_does_not_fit_is_refused_and_the_largest_that_does_is_kept(weight, rhs):
    sets, order = sets_of([[0, 2]]), np.arange(4)
    with pytest.raises(SolverError, match="do not fit"), np.errstate(invalid="ignore"):
        pack(border_cuts(sets, rhs, [weight]), order)
    kept = unpack(pack(border_cuts(sets, 2**31 - 1, [-128]), order), order)
    assert (kept.weight.tolist(), kept.rhs.tolist()) == ([-128], [2**31 - 1])
