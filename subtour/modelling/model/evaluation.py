"""A model's own expressions: their terms, and their values at those that its variables hold."""

import math
from operator import attrgetter
from typing import Any

import pyomo.core as pyo
from pyomo.common.numeric_types import native_numeric_types
from pyomo.core.base.var import VarData
from pyomo.core.expr import LinearExpression, MonomialTermExpression, identify_variables
from pyomo.repn import StandardRepn, generate_standard_repn

from mincut.base.arrays import floats
from mincut.base.errors import InputError


def limits_and_body(constraint: Any) -> tuple[float, Any, float]:
    """A missing limit is infinite."""
    low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
    return -math.inf if low is None else low, body, math.inf if high is None else high


def standard_form(component: Any, mentioned: list[Any]) -> tuple[Any, float, float]:
    """A constraint's or an objective's terms, and the limits on those that hold a variable.

    `mentioned` gets the variables that may be in no linear term, such as fixed ones.
    """
    try:
        low, body, high = -math.inf, component.expr, math.inf
        if component.ctype is pyo.Constraint:
            low, body, high = limits_and_body(component)
        if (form := _as_plain_sum(body)) is None:
            form = generate_standard_repn(body)
            mentioned += identify_variables(body)
        constant = float(form.constant)
    except (ArithmeticError, TypeError, ValueError) as error:
        raise InputError(f"{component.name!r} cannot be evaluated: {error}") from None
    if not math.isfinite(constant):
        raise InputError(f"the constant terms of {component.name!r} add up to {constant}")
    return form, low - constant, high - constant


def _as_plain_sum(body: Any) -> StandardRepn | None:
    """A sum of numbers times free variables is read several times quicker than Pyomo reads it.

    A variable may then be listed twice, or with the coefficient 0.
    """
    kinds = set(map(type, body.args)) if type(body) is LinearExpression else set()
    if kinds == {VarData}:
        factors = [1.0] * body.nargs()
        variables = body.args
    elif kinds and kinds <= {VarData, MonomialTermExpression}:
        terms = [(1.0, term) if type(term) is VarData else term.args for term in body.args]
        factors, variables = [term[0] for term in terms], [term[1] for term in terms]
    else:
        return None
    if (
        any(map(attrgetter("fixed"), variables))
        or not set(map(type, factors)) <= native_numeric_types
    ):
        return None
    form = StandardRepn()
    form.linear_vars = variables
    form.linear_coefs = floats(factors)
    return form


def evaluate(expression: Any) -> float:
    """NaN if it has no value. An infinite coefficient counts for nothing on a variable at 0."""
    try:
        is_sum = type(expression) is LinearExpression
        value = _sum(expression.args) if is_sum else pyo.value(expression, exception=False)
        if value is not None and math.isnan(value):
            form = generate_standard_repn(expression, quadratic=False)
            terms = zip(form.linear_coefs, form.linear_vars, strict=True)
            value = form.constant + sum(factor * v.value for factor, v in terms if v.value)
            value += 0 if form.nonlinear_expr is None else pyo.value(form.nonlinear_expr)
        return float(value)
    except (ArithmeticError, TypeError, ValueError):
        return math.nan


def _sum(terms: list[Any]) -> float:
    """Several times quicker than Pyomo's walk, as most edge variables are 0."""
    total = 0.0
    for term in terms:
        if type(term) is VarData:
            total += term.value
        elif type(term) is not MonomialTermExpression or term.args[1].value != 0:
            total += pyo.value(term, exception=False)
    return total
