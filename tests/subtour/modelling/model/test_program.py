"""What cannot reach a solver is refused by name."""

import math

import pyomo.environ as pyo
import pyomo.kernel as kernel
import pytest
from pyomo.dae import ContinuousSet, DerivativeVar
from pyomo.gdp import Disjunction
from pyomo.mpec import Complementarity, complements

from subtour import InputError, tighten
from tests.subtour.modelling.models import CBC, GLPK, MAKERS, assignment, shortest, towns

LENGTHS = towns(8)


def either(m):
    return Disjunction(expr=[[m.x[0, 2] + m.x[2, 0] == 0], [m.x[0, 2] + m.x[2, 0] == 2]])


@pytest.mark.parametrize("solver", ["highs", GLPK, "newest"])
@pytest.mark.parametrize(
    ("make", "message"),
    [
        (either, r"Disjunct.*'inner.extra.*gdp.bigm"),
        (
            lambda m: pyo.LogicalConstraint(expr=m.b[0].implies(m.b[1])),
            "LogicalConstraint 'inner.extra'",
        ),
        (lambda m: Complementarity(expr=complements(m.y >= 0, m.x[0, 1] >= 0)), "'inner.extra'"),
        (lambda m: DerivativeVar(m.speed), "DerivativeVar 'inner.extra"),
        (lambda m: pyo.SOSConstraint(var=m.x, sos=1), "'inner.extra' is a special ordered set"),
        (lambda m: pyo.Constraint(expr=m.x[0, 1] * m.y <= 1), "'inner.extra' is quadratic"),
        (lambda m: pyo.Constraint(expr=pyo.exp(m.y) <= 2), "'inner.extra' is nonlinear"),
        (lambda m: pyo.Constraint(expr=math.nan * m.y <= 1), "'inner.extra' gives 'y' the coeff"),
        (lambda m: pyo.Constraint(expr=m.y + m.x[0, 1] <= math.nan), "'inner.extra'.*nan"),
        (lambda m: pyo.Constraint(expr=m.y <= math.inf * (1 - m.x[0, 1])), "'inner.extra'"),
        (lambda m: pyo.Constraint(expr=1e17 * m.x[1, 2] + m.y <= 5), "'inner.extra' gives 'x"),
        (lambda m: pyo.Constraint(expr=m.y + m.x[0, 1] >= 1e25), "'inner.extra' is too large"),
        (lambda m: pyo.Constraint(expr=m.unset * m.y <= 1), "'inner.extra' cannot be evaluated"),
        (lambda m: pyo.Constraint(expr=m.odd <= 4), "domain of 'odd'"),
        (lambda m: pyo.Constraint(expr=m.lost <= 4), "'lost'.*nan"),
    ],
)
def test_the_component_is_named_and_the_model_keeps_its_cuts(make, message, solver):
    model = assignment(LENGTHS, pyo.UnitInterval)
    cuts = tighten(model, model.x).cuts
    model.y, model.b, model.unset = (
        pyo.Var(bounds=(-1, 1)),
        pyo.BooleanVar([0, 1]),
        pyo.Param(mutable=True),
    )
    model.odd, model.lost = pyo.Var(within=pyo.RangeSet(1, 9, 2)), pyo.Var(bounds=(0, math.nan))
    model.time = ContinuousSet(bounds=(0, 1))
    model.speed, model.inner = pyo.Var(model.time), pyo.Block()
    model.inner.extra = make(model)
    with pytest.raises(InputError, match=message):
        tighten(model, model.x, MAKERS[solver]())
    assert len(model.subtour_cuts.cuts) == len(cuts)
    model.inner.deactivate()
    assert tighten(model, model.x).objective == pytest.approx(880)


def test_a_transformed_disjunction_counts():
    model = assignment(LENGTHS)
    model.either = either(model)
    pyo.TransformationFactory("gdp.bigm").apply_to(model)
    assert (
        tighten(model, model.x).objective
        == shortest(LENGTHS, lambda t: 2 not in (t[1], t[-1]))
        == 912
    )


@pytest.mark.parametrize("solver", [CBC])
def test_a_solver_that_takes_ordered_sets_gets_them(solver):
    model = assignment(LENGTHS)
    model.neither = pyo.Var([0, 1, 2], bounds=(0, 1))
    model.tied = pyo.Constraint(expr=model.neither[0] == model.x[0, 2] + model.x[2, 0])
    model.neither[2].setlb(1)
    model.used = pyo.Constraint(expr=sum(model.neither.values()) >= 1)
    model.one = pyo.SOSConstraint(var=model.neither, sos=2)
    assert tighten(model, model.x, solver).objective == 912


@pytest.mark.parametrize("solver", ["highs", GLPK, "legacy"])
@pytest.mark.parametrize(
    ("term", "domain", "message"),
    [
        (lambda m: math.nan * m.x[1, 2], pyo.Binary, r"gives 'x\[1,2\]' the coefficient nan"),
        (lambda m: -math.inf * m.x[1, 2], pyo.Binary, "the coefficient -inf"),
        (lambda m: math.nan, pyo.Binary, "add up to nan"),
        (lambda m: 50 * m.x[0, 2] * m.x[2, 6], pyo.Binary, "is quadratic"),
        (
            lambda m: (m.x[0, 2] + m.x[2, 6]) ** 2 + 9 * m.x[0, 2] * m.x[2, 6],
            pyo.UnitInterval,
            "is quadratic",
        ),
        (lambda m: m.x[0, 2] ** 3, pyo.UnitInterval, "is nonlinear"),
    ],
)
def test_objectives_that_cannot_be_solved(term, domain, message, solver):
    model = assignment(LENGTHS, domain)
    model.cost.set_value(model.cost.expr + term(model))
    with pytest.raises(InputError, match=f"'cost'.*{message}"):
        tighten(model, model.x, MAKERS[solver]())


def test_other_kinds_of_model():
    abstract, block = pyo.AbstractModel(), kernel.block()
    abstract.x, block.x = pyo.Var([(1, 2)]), kernel.variable_dict({(1, 2): kernel.variable()})
    with pytest.raises(InputError, match=r"abstract.*create_instance"):
        tighten(abstract, abstract.x)
    with pytest.raises(InputError, match=r"pyomo\.kernel"):
        tighten(block, block.x)
    concrete = abstract.create_instance()
    assert tighten(concrete, concrete.x).status == "optimal"
