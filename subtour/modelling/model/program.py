"""A Pyomo model as arrays: a minimisation over columns and linear rows, and what lies beyond."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo
from scipy import sparse

from mincut.base.arrays import Flags, Floats, Ints, first_true, floats, ints, offsets
from mincut.base.errors import InputError
from subtour.modelling.model.components import active, active_objective, check_components
from subtour.modelling.model.evaluation import standard_form

_REFUSED_LIMIT = 1e20  # solvers read it as infinite


class Rows(NamedTuple):
    """Linear constraints, with a limit on either side."""

    matrix: Any  # SciPy's CSR
    lower: Floats
    upper: Floats

    @property
    def owner(self) -> Ints:
        """The row of each entry."""
        return np.repeat(np.arange(len(self.lower)), np.diff(self.matrix.indptr))

    def totals(self, by_entry: Any) -> Floats:
        return self._reduced(np.add, by_entry, 0.0)

    def least(self, by_entry: Floats) -> Floats:
        return self._reduced(np.minimum, by_entry, np.inf)

    def greatest(self, by_entry: Floats) -> Floats:
        return self._reduced(np.maximum, by_entry, 0.0)

    def _reduced(self, combine: np.ufunc, by_entry: Any, of_none: float) -> Floats:
        result = np.full(len(self.lower), of_none)
        filled = np.diff(self.matrix.indptr) > 0
        result[filled] = combine.reduceat(floats(by_entry), self.matrix.indptr[:-1][filled])
        return result

    def narrowed(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """These bounds of the columns, with those that rows of one entry give."""
        rows = np.flatnonzero(np.diff(self.matrix.indptr) == 1)
        entry = self.matrix.indptr[rows]
        low, high = np.sort([self.lower[rows], self.upper[rows]] / self.matrix.data[entry], axis=0)
        lower, upper = lower.copy(), upper.copy()
        np.maximum.at(lower, self.matrix.indices[entry], low)
        np.minimum.at(upper, self.matrix.indices[entry], high)
        return lower, upper

    def rewritten(self, entries: Floats, lower: Floats, upper: Floats) -> "Rows":
        matrix = self.matrix.copy()
        matrix.data[:] = entries
        matrix.eliminate_zeros()
        return Rows(matrix, lower, upper)


class Goal(NamedTuple):
    """Minimise ``cost x + x hessian x / 2 + rest``. With `constant`, that is `sign` times the
    objective.

    The constant is added only to what is reported, so that no gap or tolerance depends on it.
    """

    objective: Any  # None if the model has none
    sign: int
    constant: float  # with the costs of the pinned variables
    cost: Floats
    hessian: Any
    rest: Any  # a Pyomo expression, or None if the arrays hold it all
    pinned: Flags  # the variables whose two bounds are one

    @property
    def nonlinear(self) -> bool:
        return self.rest is not None

    def reported(self, value: float) -> float:
        """A value of the minimisation, as one of the model's objective."""
        return self.sign * (value + self.constant)

    @property
    def finite_cost(self) -> Floats:
        """What a solver can choose to pay. An infinite cost closes its variable."""
        return np.where(self.pinned, 0.0, np.nan_to_num(self.cost, posinf=0))


@dataclass(frozen=True, eq=False)
class Program:
    """A fixed variable is a column with no entries; the rows' limits account for it."""

    model: Any
    variables: list[Any]
    column: dict[int, int]  # by a variable's id
    appears: Flags  # whether some active component mentions the variable
    lower: Floats
    upper: Floats
    integer: Flags  # by its domain or by an equation, and not fixed
    constraints: list[Any]  # the linear ones, one for each row
    rows: Rows
    beyond: dict[Any, str]  # the other constraints, each with a word for its kind
    goal: Goal

    @property
    def is_mip(self) -> bool:
        return bool(self.integer.any())

    @property
    def is_linear(self) -> bool:
        """Apart from a quadratic objective."""
        return not (self.beyond or self.goal.nonlinear)

    @property
    def may_be_unbounded(self) -> bool:
        goal = self.goal
        endless = np.isinf(np.where(goal.cost < 0, self.upper, self.lower)) & (goal.cost != 0)
        return bool(endless.any() or goal.hessian.nnz or goal.nonlinear)

    def columns(self, variables: Iterable[Any]) -> Ints:
        return _columns(self.column, variables)

    def load(self, values: Floats) -> None:
        for variable, value in zip(self.variables, values.tolist(), strict=True):
            if not variable.fixed:
                variable.set_value(value, skip_validation=True)


def translate(model: Any, wanted: list[Any], without: Any) -> Program:
    """The model less the block `without`. `wanted` get columns even if they appear nowhere."""
    check_components(model)
    mentioned: list[Any] = []  # beside the linear terms of the rows
    constraints, forms, limits, beyond = [], [], [], {}
    for constraint in active(model, pyo.Constraint, without):
        form, low, high = standard_form(constraint, mentioned)
        if form.is_linear():
            constraints.append(constraint)
            forms.append(form)
            limits.append((low, high))
        else:
            beyond[constraint] = "quadratic" if form.is_quadratic() else "nonlinear"
    for constraint in active(model, pyo.SOSConstraint):
        beyond[constraint] = "a special ordered set"
        mentioned += constraint.get_variables()
    objective = active_objective(model)
    goal_form = None if objective is None else standard_form(objective, mentioned)[0]

    in_rows = list(chain.from_iterable(form.linear_vars for form in forms))
    everything = [*wanted, *in_rows, *(goal_form.linear_vars if goal_form else ()), *mentioned]
    ids = list(map(id, everything))
    by_id = dict(zip(ids, everything, strict=True))
    variables = list(by_id.values())
    column = dict(zip(by_id, range(len(by_id)), strict=True))
    used = np.fromiter(map(column.__getitem__, ids[len(wanted) :]), np.int64)
    entries = np.concatenate([[], *(form.linear_coefs for form in forms)])
    start = offsets([len(form.linear_vars) for form in forms])
    matrix = sparse.csr_array(
        (entries, used[: len(in_rows)].copy(), start), (len(forms), len(column))
    )
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    rows = Rows(matrix, *floats(limits).reshape(-1, 2).T)
    lower, upper, integer = _bounds(variables)
    program = Program(
        model=model,
        variables=variables,
        column=column,
        appears=np.bincount(used, minlength=len(column)) > 0,
        lower=lower,
        upper=upper,
        integer=_with_implied(rows, integer),
        constraints=constraints,
        rows=rows,
        beyond=beyond,
        goal=_goal(objective, goal_form, column, lower, upper),
    )
    _check_numbers(program)
    return program


def _columns(column: dict[int, int], variables: Iterable[Any]) -> Ints:
    return np.fromiter(map(column.__getitem__, map(id, variables)), np.int64)


def _goal(objective: Any, form: Any, column: dict[int, int], lower: Floats, upper: Floats) -> Goal:
    cost = np.zeros(len(column))
    shape = (len(column), len(column))
    pinned = (lower == upper) & np.isfinite(lower)
    if objective is None:
        return Goal(None, 1, 0.0, cost, sparse.csr_array(shape), None, pinned)
    sign = 1 if objective.is_minimizing() else -1
    np.add.at(cost, _columns(column, form.linear_vars), sign * floats(form.linear_coefs))
    ends = [_columns(column, (pair[end] for pair in form.quadratic_vars)) for end in (0, 1)]
    half = sparse.csr_array((sign * floats(form.quadratic_coefs), ends), shape)
    paid = pinned & np.isfinite(cost)
    constant = sign * float(form.constant) + float(cost[paid] @ lower[paid])
    rest = None if form.nonlinear_expr is None else sign * form.nonlinear_expr
    return Goal(objective, sign, constant, cost, half + half.T, rest, pinned)


def _bounds(variables: list[Any]) -> tuple[Floats, Floats, Flags]:
    steps: dict[int, Any] = {}
    limits: list[float] = []
    integer = []
    for variable in variables:
        domain = variable.domain
        if id(domain) not in steps:
            steps[id(domain)] = (domain.get_interval() or [None])[-1]
        step = steps[id(domain)]
        fixed = variable.fixed
        if step not in (0, 1) and not fixed:
            raise InputError(f"the domain of {variable.name!r} is no interval of reals or integers")
        try:
            low, high = (float(variable.value),) * 2 if fixed else variable.bounds
        except (TypeError, ValueError) as error:
            cause = "it is fixed, but has no value" if fixed else error
            raise InputError(f"{variable.name!r} cannot be evaluated: {cause}") from None
        limits += (-math.inf if low is None else low, math.inf if high is None else high)
        integer.append(step == 1 and not fixed)
    return floats(limits[::2]), floats(limits[1::2]), np.array(integer, bool)


def _with_implied(rows: Rows, integer: Flags) -> Flags:
    """Also the real variables that an equation sets to a sum of integers, such as over vehicles."""
    entries, real = rows.matrix.data, ~integer[rows.matrix.indices]
    fitting = np.where(real, np.abs(entries) == 1, entries == np.rint(entries))
    is_integer_sum = (rows.lower == rows.upper) & (rows.lower == np.rint(rows.lower))
    is_integer_sum &= (
        (rows.totals(~fitting) == 0) & (rows.totals(real) == 1) & (rows.totals(~real) > 0)
    )
    implied = integer.copy()
    implied[rows.matrix.indices[is_integer_sum[rows.owner]]] = True
    return implied


def _check_numbers(program: Program) -> None:
    """Solvers take a NaN without complaint, and then hang or answer anything."""
    rows, goal, variables = program.rows, program.goal, program.variables
    if (column := first_true(np.isnan(program.lower))) is not None:
        raise InputError(f"{variables[column].name!r} is fixed at nan")
    for components, lower, upper in (
        (program.constraints, rows.lower, rows.upper),
        (variables, program.lower, program.upper),
    ):
        if (place := first_true(np.maximum(lower, -upper) >= _REFUSED_LIMIT)) is not None:
            raise InputError(f"the limit of {components[place].name!r} is too large for a solver")
    if (row := first_true(np.isnan(rows.lower) | np.isnan(rows.upper))) is not None:
        raise InputError(f"a limit of the constraint {program.constraints[row].name!r} is nan")
    if (entry := first_true(np.isnan(rows.matrix.data))) is not None:
        raise InputError(
            f"the constraint {program.constraints[rows.owner[entry]].name!r} gives "
            f"{variables[rows.matrix.indices[entry]].name!r} the coefficient nan"
        )
    # An infinite cost closes a variable that can be 0, as a missing road's does.
    unusable = ~np.isfinite(goal.cost) & ~((goal.cost > 0) & (program.lower == 0))
    unusable[ints(goal.hessian.indices[~np.isfinite(goal.hessian.data)])] = True
    if (column := first_true(unusable)) is not None:
        cost = goal.sign * goal.cost[column]
        fault = "a product that is no number" if math.isfinite(cost) else f"the coefficient {cost}"
        name = goal.objective.name
        raise InputError(f"the objective {name!r} gives {variables[column].name!r} {fault}")
