"""The check of a solution on the caller's own Pyomo model, whatever the solver was given."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from mincut.base.arrays import Floats, first_true
from subtour.modelling.model.components import active
from subtour.modelling.model.conditioning import MODEST, Conditioned
from subtour.modelling.model.costs import SOLVER_RESOLUTION
from subtour.modelling.model.evaluation import evaluate, limits_and_body
from subtour.modelling.model.program import Program
from subtour.modelling.model.sizes import row_sizes

_EPSILON = float(np.finfo(float).eps)
_MOST_SHARE = 1e-4  # of a row's own numbers: no unit that was guessed for it may excuse more


def objective_value(program: Program) -> float:
    """That of the loaded solution, as a minimisation, and with its constant."""
    goal = program.goal
    return 0.0 if goal.objective is None else goal.sign * evaluate(goal.objective.expr)


def find_fault(
    program: Program,
    conditioned: Conditioned,
    values: Floats,
    precision: float,
    is_integer: bool,
    without: Any,
) -> str | None:
    """Load a solution whose integers are rounded, and say what it violates, if anything.

    `precision` is the share by which the solver's real values may be off. An integer's term earns
    no such allowance, so a big M hides nothing. With `is_integer`, neither does a real 0 or 1. The
    block `without` holds the cuts, which separation checks, with all others of their kind.
    """
    program.load(values)
    outside = np.maximum(program.lower - values, values - program.upper)
    real = np.abs(values) * ~program.integer
    allowed = _resolution(conditioned.unit, real) + precision * real
    if (column := first_true(~(outside <= allowed))) is not None:
        return f"the bounds of {program.variables[column].name!r} by {outside[column]:.3g}"

    tolerances = _row_tolerances(program, conditioned, values, precision, is_integer)
    tolerance = dict(zip(program.constraints, tolerances.tolist(), strict=True))
    for constraint in active(program.model, pyo.Constraint, without):
        low, body, high = limits_and_body(constraint)
        value = evaluate(body)
        excess = max(value - high, low - value)
        if not excess <= tolerance.get(constraint, SOLVER_RESOLUTION * max(1.0, abs(value))):
            return f"the constraint {constraint.name!r} by {excess:.3g}"
    for constraint in active(program.model, pyo.SOSConstraint):
        if not _is_ordered(constraint):
            return f"the special ordered set {constraint.name!r}"
    return None


def _resolution(unit: Floats, magnitude: Floats) -> Floats:
    """A unit above 1 was a guess, so it counts only as far as the solution's values bear it out."""
    return SOLVER_RESOLUTION * np.minimum(unit, 1 + magnitude / MODEST)


def _row_tolerances(
    program: Program, conditioned: Conditioned, values: Floats, precision: float, is_integer: bool
) -> Floats:
    rows, column = program.rows, program.rows.matrix.indices
    entries = np.abs(np.nan_to_num(rows.matrix.data, posinf=0, neginf=0))
    exact = program.integer | (is_integer & (np.abs(values) == 1))
    terms = entries * np.abs(values[column])
    doubtful = (
        terms if is_integer else np.maximum(terms, entries * conditioned.unit.clip(max=1)[column])
    )
    inexact = rows.totals(np.where(exact[column], 0, terms))
    # A row that the solver never got was not scaled to fit its variables.
    own_unit = rows.greatest(
        np.where(conditioned.binary[column], 0, entries * conditioned.unit[column])
    )
    unit = np.where(conditioned.left_out, own_unit, 1 / conditioned.factor)
    noise = precision * rows.totals(np.where(exact[column], 0, doubtful))
    with np.errstate(all="ignore"):
        amount = row_sizes(rows, conditioned.binary)
    at_most = np.where(amount > 0, _MOST_SHARE * (amount + rows.totals(terms)), np.inf)
    return np.minimum(_resolution(unit, inexact), at_most) + noise + _EPSILON * rows.totals(terms)


def _is_ordered(constraint: Any) -> bool:
    members = sorted(constraint.get_items(), key=lambda member: member[1])
    used = np.flatnonzero([abs(variable.value) > SOLVER_RESOLUTION for variable, _ in members])
    return len(used) == 0 or used[-1] - used[0] < constraint.level
