import itertools

import numpy as np
import pyomo.environ as pyo
from hypothesis import given, settings, strategies as st

from subtour.modelling.model.conditioning import condition
from subtour.modelling.model.program import translate

BIG = 10**9


@settings(max_examples=400)
@given(
    st.lists(st.sampled_from([BIG, -BIG, BIG, -BIG, 3 * BIG, -(10**6), 7]), min_size=1, max_size=3),
    st.integers(-2, 3),
    st.integers(-30, 30),
    st.sampled_from(["<=", ">=", "==", "range"]),
)
def test_a_rewritten_row_has_the_same_solutions(factors, multiple, rest, sense):
    model, limit = pyo.ConcreteModel(), multiple * BIG + rest
    model.b, model.t = (
        pyo.Var(range(len(factors)), within=pyo.Binary),
        pyo.Var([0, 1], bounds=(-4, 12)),
    )
    body = sum(f * model.b[i] for i, f in enumerate(factors)) + model.t[0] - 2 * model.t[1]
    low, high = {"<=": (None, 0), ">=": (0, None), "==": (0, 0), "range": (-9, 0)}[sense]
    model.row = pyo.Constraint(
        expr=(None if low is None else low + limit, body, None if high is None else high + limit)
    )
    program = translate(model, [*model.b.values(), *model.t.values()], None)
    conditioned = condition(program, np.zeros(0, int))
    points = np.array(list(itertools.product(*[(0, 1)] * len(factors), *[range(-4, 13)] * 2)))

    def satisfied(rows, unit):
        activity = rows.matrix @ (points / unit).T
        return (rows.lower[:, None] - 1e-6 <= activity) & (activity <= rows.upper[:, None] + 1e-6)

    before, after = satisfied(program.rows, 1), satisfied(conditioned.rows, conditioned.unit)
    assert (after == before).all() or (conditioned.left_out.all() and after.all())
    if before.any() and sense in ("<=", ">=") and set(np.abs(factors)) == {BIG}:
        assert abs(conditioned.rows.matrix).max() < 200
