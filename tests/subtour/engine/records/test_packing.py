import numpy as np
from hypothesis import given, strategies as st

from subtour.engine.cuts.batch import join_cuts
from subtour.engine.records.packing import pack, unpack
from tests.helpers import comb

SETS = st.sets(st.integers(0, 11)).map(sorted)


@given(st.lists(st.lists(SETS, min_size=1, max_size=4), max_size=5), st.permutations(range(12)))
def test_cuts_come_back_whatever_the_order(families, order):
    cuts = join_cuts(comb(*(nodes[::-1] for nodes in sets)) for sets in families)
    again = unpack(pack(cuts, np.array(order)), np.array(order))
    assert [nodes.tolist() for nodes in again.sets.arrays()] == [s for f in families for s in f]
    assert again.fingerprints().tolist() == cuts.fingerprints().tolist()
