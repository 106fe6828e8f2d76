"""The values of a model's own expressions, at the values that its variables hold."""

import math
from typing import Any

import pyomo.core as pyo
from pyomo.core.base.var import VarData
from pyomo.core.expr import LinearExpression, MonomialTermExpression
from pyomo.repn import generate_standard_repn


def limits_and_body(constraint: Any) -> tuple[float, Any, float]:
    """A missing limit is infinite."""
    low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
    return -math.inf if low is None else low, body, math.inf if high is None else high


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
