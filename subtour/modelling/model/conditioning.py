"""Rewriting rows and columns so that a solver's absolute tolerances mean little in them.

All factors are powers of two, so scaling loses no digit. A model of ordinary numbers is left
exactly as it is.

Like `sizes`, this expects NumPy's floating-point warnings to be off.
"""

from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Flags, Floats, Ints
from mincut.base.errors import InputError
from subtour.modelling.model import conditioning as big_m
from subtour.modelling.model.evaluation import evaluate, limits_and_body
from subtour.modelling.model.program import Program, Rows
from subtour.modelling.model.sizes import column_sizes, implied_bounds, row_sizes

# All are multiples of the size of a row's other terms.
_BIG = 2.0**12  # from here on that slack is more than a hundredth of them
_LOSES_DIGITS = 2.0**20  # a limit this large has lost some of theirs
# With an M that stays large, solvers miss optima and call feasible models infeasible, which no
# check of a solution shows. On random models HiGHS did so from 1e6 at its usual tolerance, and
# CBC from 1e8.
LOOSE = 2.0**16
HOPELESS = 2.0**23
# Solvers resolve 1e-6 in a value, and err by 1e-7 of a cost for each unit of a variable's range.
# So sizes below the first are scaled up to 1, and those above the last down to the second.
_SMALL, MODEST, _LARGE = 2.0**-7, 2.0**7, 2.0**14
_LARGE_WHOLE = 2.0**20  # for a row of integers, which must go on telling a limit from one more
_MOST_AFTER_SCALING = 2.0**40  # no row is scaled up to a larger coefficient
_REFUSED_COEFFICIENT = 1e15  # HiGHS refuses the row, and others keep no digit of the rest of it


def tightened(
    program: Program, binary: Flags, lower: Floats, upper: Floats, size: Floats
) -> tuple[Rows, Flags]:
    """Cut each big M down to what the bounds call for. Also says which rows that changed.

    A row binds when some number of its big binaries are on their worse side, and is looked at
    from there. With one fewer an M need only switch the row off, and with one more only break it.
    """
    rows, owner, column = program.rows, program.rows.owner, program.rows.matrix.indices
    side = np.where(rows.upper < np.inf, 1.0, -1.0)  # so that every row reads "at most"
    entries = rows.matrix.data * side[owner]
    limit = np.where(side > 0, rows.upper, -rows.lower)
    smallest = rows.least(np.abs(entries) * np.fmin(size, 1)[column])
    big = binary[column] & (np.abs(entries) >= _BIG * smallest[owner]) & (limit < np.inf)[owner]
    if not big.any():
        return rows, np.zeros(len(limit), bool)

    def total(values: Floats, chosen: Flags) -> Floats:
        return rows.totals(np.where(chosen, values, 0))

    worst, best = (limit - total(entries, big & at_one) for at_one in (entries > 0, entries < 0))
    count = rows.totals(big)
    most = rows.greatest(np.where(big, np.abs(entries), 0))
    alike = rows.least(np.where(big, np.abs(entries), np.inf)) == most
    binding = np.where(alike, np.rint(best / most).clip(0, count), count * (abs(worst) < abs(best)))
    binding = np.nan_to_num(binding) * np.isinf(rows.upper - rows.lower)
    rank = np.cumsum(big) - (np.cumsum(count) - count)[owner]
    at_one = big & ((entries > 0) == (rank <= binding[owner]))
    slack = limit - total(entries, at_one)
    inexact = (count > 0) & (np.abs(limit) > _LOSES_DIGITS * smallest)
    for row in np.flatnonzero(inexact).tolist():
        span = slice(*rows.matrix.indptr[row : row + 2])
        slack[row] = _slack_at(program, row, side[row], column[span], at_one[span])

    # A smaller M that breaks a row no longer implies the bounds it did, so declared ones go first.
    implied, declared = np.array([lower, upper]), np.array([program.lower, program.upper])
    safe = np.where(np.isinf(declared), implied, declared)
    to_switch_off = (total((entries * implied[:, column]).max(axis=0), ~big) - slack).clip(min=0)
    to_break = 2 * (slack - total((entries * safe[:, column]).min(axis=0), ~big)).clip(min=0)
    to_break += smallest
    enough = np.maximum(
        np.where(binding > 0, to_switch_off, 0), np.where(binding < count, to_break, 0)
    )[owner]
    reduced = big & (np.abs(entries) > enough)
    changed = rows.totals(reduced) > 0
    entries = np.where(reduced, np.sign(entries) * enough, entries)
    limit = slack + total(entries, at_one)
    ends = np.sort([side * limit, side * (limit - (rows.upper - rows.lower))], axis=0)
    limits = np.where(changed, ends, [rows.lower, rows.upper])
    return rows.rewritten(entries * side[owner], *limits), changed


def _slack_at(program: Program, row: int, side: float, columns: Ints, values: Flags) -> float:
    """On the model's own expression, which keeps the digits that adding M to the limit lost."""
    variables = [program.variables[column] for column in columns.tolist()]
    before = [variable.value for variable in variables]
    for variable, value in zip(variables, values.tolist(), strict=True):
        variable.set_value(float(value), skip_validation=True)
    low, body, high = limits_and_body(program.constraints[row])
    slack = side * ((high if side > 0 else low) - evaluate(body))
    for variable, value in zip(variables, before, strict=True):
        variable.set_value(value, skip_validation=True)
    return slack


def looseness(rows: Rows, binary: Flags, size: Floats) -> Floats:
    """Each row's M over the size of its other terms. A variable of unknown size may fill its M."""
    entries = np.abs(rows.matrix.data)
    column = rows.matrix.indices
    switch = rows.greatest(np.where(binary[column], entries, 0))
    sizes = np.nan_to_num(size, nan=np.inf, posinf=np.inf)[column]
    other = rows.greatest(np.where(binary[column], 0, entries * sizes))
    return np.where(other > 0, switch / np.maximum(other, row_sizes(rows, binary)), 0)


class Conditioned(NamedTuple):
    """The solver's variable times `unit` is the model's; its row is the model's times `factor`.

    It has the model's solutions, and more only if rows were left out.
    """

    rows: Rows
    lower: Floats
    upper: Floats
    binary: Flags
    unit: Floats
    factor: Floats
    rewritten: Flags  # the rows that differ from the model's
    loose: Flags  # those whose big M needs a solver's strictest tolerance, at the least
    left_out: Flags  # those whose big M is hopeless; they are now empty and free

    @property
    def needs_strict_integers(self) -> bool:
        return bool((self.loose & ~self.left_out).any())


def condition(program: Program, unscaled: Ints, cutoff: float = np.inf) -> Conditioned:
    """The columns `unscaled` keep the unit 1. Solutions worse than `cutoff` may be lost."""
    with np.errstate(all="ignore"):
        lower, upper = implied_bounds(program, cutoff)
        binary = program.integer & (lower > -1) & (upper < 2)
        size = column_sizes(program, binary, lower, upper)
        size[unscaled] = 1.0
        rows, changed = big_m.tightened(program, binary, lower, upper, size)
        looseness = big_m.looseness(rows, binary, size)
        # What is not linear goes to the solver as it is, and cannot be mended afterwards.
        left_out = (looseness > big_m.HOPELESS) & program.is_linear
        unit = np.where(
            program.is_linear & ~program.integer, _units(size, np.maximum(lower, -upper)), 1.0
        )
    limits = np.where(left_out, [[-np.inf], [np.inf]], [rows.lower, rows.upper])
    rows = rows.rewritten(np.where(left_out[rows.owner], 0, rows.matrix.data), *limits)
    conditioned = scaled(program, rows, unit, binary)
    rewritten = conditioned.rewritten | changed | left_out
    return conditioned._replace(
        rewritten=rewritten, loose=looseness > big_m.LOOSE, left_out=left_out
    )


def scaled(program: Program, rows: Rows, unit: Floats, binary: Flags) -> Conditioned:
    """These rows in place of the program's, with the columns in these units."""
    entries = rows.matrix.data * unit[rows.matrix.indices]
    with np.errstate(all="ignore"):
        factor = _row_factors(
            rows.rewritten(entries, rows.lower, rows.upper), program.integer, binary
        )
    rewritten = (factor != 1) | (rows.totals(unit[rows.matrix.indices] != 1) > 0)
    rows = rows.rewritten(entries * factor[rows.owner], rows.lower * factor, rows.upper * factor)
    upper = np.where(program.goal.cost == np.inf, program.upper.clip(max=0), program.upper)
    bounds = (program.lower / unit, upper / unit)
    none = np.zeros_like(rewritten)
    conditioned = Conditioned(
        rows, *bounds, binary, unit, factor, rewritten, loose=none, left_out=none
    )
    _check_coefficients(program, conditioned)
    return conditioned


def _power_of_two(values: Floats) -> Floats:
    return np.exp2(np.floor(np.log2(values)))


def _units(size: Floats, from_zero: Floats) -> Floats:
    least = np.maximum(size, from_zero)
    return _power_of_two(np.where(least < _SMALL, least, np.where(size > _LARGE, size / MODEST, 1)))


def _row_factors(rows: Rows, integer: Flags, binary: Flags) -> Floats:
    entries = np.abs(rows.matrix.data)
    real = rows.greatest(np.where(integer[rows.matrix.indices], 0, entries))
    smallest = rows.least(entries)
    largest = rows.greatest(entries)
    size = np.maximum(np.where(real > 0, real, smallest), row_sizes(rows, binary))
    up = np.minimum(1 / size, _MOST_AFTER_SCALING / largest).clip(min=1)
    large, modest = (np.where(real > 0, each, _LARGE_WHOLE) for each in (_LARGE, MODEST))
    down = np.maximum(modest / size, 1 / smallest).clip(max=1)
    factor = np.where(size < _SMALL, up, np.where(size > large, down, 1))
    return _power_of_two(np.where((largest > 0) & (largest < np.inf), factor, 1.0))


def _check_coefficients(program: Program, conditioned: Conditioned) -> None:
    rows = conditioned.rows
    for entry in np.flatnonzero(~(np.abs(rows.matrix.data) < _REFUSED_COEFFICIENT)):
        row, column = rows.owner[entry], rows.matrix.indices[entry]
        raise InputError(
            f"the constraint {program.constraints[row].name!r} gives "
            f"{program.variables[column].name!r} the coefficient "
            f"{program.rows.matrix[row, column]:g}, which is too large for a solver; use the "
            "smallest M that serves, or give the row's other variables bounds"
        )
