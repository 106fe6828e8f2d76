"""A constant in the objective moves the reported figures, and nothing else."""

import functools

import numpy as np
import pyomo.environ as pyo
import pytest

from subtour import tighten
from tests.subtour.modelling.models import MAKERS, assignment, each_solver, shortest, towns, walked

LENGTHS = towns(8)


def constant_as(form, model, amount):
    if form == "number":
        return amount
    model.fee = pyo.Var(bounds=(1, 1) if form == "pinned" else (0, 1))
    if form == "fixed":
        model.fee.fix(1)
    if form == "forced":
        model.paid = pyo.Constraint(expr=model.fee == 1)
    return amount * model.fee


def with_tolls(seed):
    """A side row, so that the first solutions are not the best."""
    rng, lengths = np.random.default_rng(seed), towns(14, seed, clusters=False)
    model = assignment(lengths)
    model.tolls = pyo.Constraint(expr=sum(int(rng.integers(20)) * x for x in model.x[...]) <= 90)
    return model, lengths


@functools.cache
def optimum_with_tolls(seed):
    model, lengths = with_tolls(seed)
    return walked(lengths, tighten(model, model.x, MAKERS["newest"]()).tour)


@pytest.mark.parametrize("form", ["number", "fixed", "pinned", "forced"])
@pytest.mark.parametrize("amount", [10**11, -(10**11)])
@pytest.mark.parametrize("seed", range(3))
def test_the_optimum_stays(form, amount, seed):
    model, lengths = with_tolls(seed)
    optimum = optimum_with_tolls(seed)
    model.cost.set_value(model.cost.expr + constant_as(form, model, amount))
    result = tighten(model, model.x)
    assert (result.status, walked(lengths, result.tour)) == ("optimal", optimum)
    assert result.objective == result.bound == result.history[-1].objective == optimum + amount


@each_solver
@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_a_gap_is_a_share_of_the_rest(solver, sense):
    model, optimum = assignment(LENGTHS), shortest(LENGTHS)
    model.cost.set_value(sense * (model.cost.expr + 10**10))
    model.cost.sense = sense
    result = tighten(model, model.x, MAKERS[solver](), mip_gap=0.01)
    length, bound = sense * result.objective - 10**10, sense * result.bound - 10**10
    assert length == walked(LENGTHS, result.tour)
    assert 0.989 * length <= bound <= optimum
    assert model.cost.active


def test_a_pinned_variable_keeps_its_reduced_cost():
    model = assignment(LENGTHS, pyo.UnitInterval)
    model.cost.set_value(model.cost.expr + constant_as("pinned", model, 7))
    model.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    tighten(model, model.x)
    assert model.rc[model.fee] == 7
