"""Rewriting rows and columns so that a solver's absolute tolerances mean little in them.

All factors are powers of two, so scaling loses no digit. A model of ordinary numbers is left
exactly as it is.
"""

from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Flags, Floats, Ints, first_true
from mincut.base.errors import InputError
from subtour.modelling.model import big_m
from subtour.modelling.model.program import Program, Rows
from subtour.modelling.model.sizes import column_sizes, implied_bounds, row_sizes

# Solvers resolve 1e-6 in a value, and err by 1e-7 of a cost for each unit of a variable's range.
# So sizes below the first are scaled up to 1, and those above the last down to the second.
_SMALL, MODEST, _LARGE = 2.0**-7, 2.0**7, 2.0**14
_LARGE_WHOLE = 2.0**20  # for a row of integers, which must go on telling a limit from one more
_MOST_AFTER_SCALING = 2.0**40  # no row is scaled up to a larger coefficient
_REFUSED_COEFFICIENT = 1e15  # HiGHS refuses the row, and others keep no digit of the rest of it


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
    if (entry := first_true(~(np.abs(rows.matrix.data) < _REFUSED_COEFFICIENT))) is not None:
        row, column = rows.owner[entry], rows.matrix.indices[entry]
        raise InputError(
            f"the constraint {program.constraints[row].name!r} gives "
            f"{program.variables[column].name!r} the coefficient "
            f"{program.rows.matrix[row, column]:g}, which is too large for a solver; use the "
            "smallest M that serves, or give the row's other variables bounds"
        )
