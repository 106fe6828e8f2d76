"""Models that ask only for a tour get the parts of `solve`, and those that ask for more do not."""

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings, strategies as st

from subtour import tighten
from subtour.modelling.own_search import own_solver
from tests.helpers import shortest_by_dp, small_instance
from tests.subtour.modelling.rooted_models import solved

FORMS = ["edges", "arcs", "arcs with loops", "edges, at most two"]


@pytest.fixture
def are_plain(monkeypatch):
    """What was decided for each model."""
    decide, decisions = own_solver.plain_tour, []

    def watched(*given):
        form = decide(*given)
        decisions.append(form is not None)
        return form

    monkeypatch.setattr(own_solver, "plain_tour", watched)
    return decisions


def tour_model(matrix, form):
    cities, model = range(len(matrix)), pyo.ConcreteModel()
    is_listed = {"arcs": np.not_equal, "arcs with loops": lambda *_: True}.get(form, np.less)
    pairs = [(u, v) for u in cities for v in cities if is_listed(u, v)]
    model.x = x = pyo.Var(pairs, within=pyo.Binary)
    for pair in pairs:
        if matrix[pair] == np.inf:
            x[pair].fix(0)
    costs = np.where(np.isfinite(matrix), matrix, 0)
    model.goal = pyo.Objective(expr=sum(float(costs[pair]) * x[pair] for pair in pairs))
    model.degrees = pyo.ConstraintList()
    for city in cities:
        leaving, entering = (sum(x[p] for p in pairs if p[end] == city) for end in (0, 1))
        if form == "edges":
            model.degrees.add(leaving + entering == 2)
        elif form == "edges, at most two":
            model.degrees.add(leaving + entering <= 2)
        else:
            model.degrees.add(leaving == 1)
            model.degrees.add(entering == 1)
    return model


@pytest.mark.filterwarnings("ignore:the model.s rows let")
@settings(max_examples=40)
@given(
    st.sampled_from(["symmetric", "sparse", "negative", "tied", "floats", "plane"]),
    st.sampled_from(FORMS),
    st.integers(0, 999),
)
def test_against_dynamic_programming(are_plain, kind, form, seed):
    matrix = small_instance(kind, 10, seed)[1]
    model, expected = tour_model(matrix, form), shortest_by_dp(matrix)
    result = tighten(model, model.x, directed="arcs" in form, nodes=range(10))
    if expected == np.inf:
        assert result.status == "infeasible"
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(expected))
        assert are_plain[-1]
        assert solved(model) == pytest.approx(expected), "the block holds the whole proof"


@pytest.mark.parametrize("form", FORMS[:2])
def test_a_fixed_pair_is_kept(are_plain, form):
    matrix = small_instance("symmetric", 10, 1)[1]
    pair = tuple(sorted(map(int, np.unravel_index(matrix.argmax(), matrix.shape))))
    model = tour_model(matrix, form)
    model.x[pair].fix(1)
    expected = shortest_by_dp(matrix, path=True, start=pair[0], end=pair[1]) + matrix[pair]
    assert tighten(model, model.x).objective == expected
    assert are_plain[-1] == (form == "edges")


def test_a_paid_variable_beside_the_tour_counts(are_plain):
    matrix = small_instance("symmetric", 10, 2)[1]
    model = tour_model(matrix, "edges")
    model.bonus = pyo.Var(within=pyo.Binary)
    model.goal.expr -= 5 * model.bonus
    assert tighten(model, model.x).objective == shortest_by_dp(matrix) - 5
    assert not any(are_plain)
