"""Big Ms. Solvers take a value within 1e-5 of 1 for 1, and M times that is slack that isn't there.

Like `sizes`, this expects NumPy's floating-point warnings to be off.
"""

import numpy as np

from mincut.base.arrays import Flags, Floats, Ints
from subtour.modelling.model.evaluation import evaluate, limits_and_body
from subtour.modelling.model.program import Program, Rows
from subtour.modelling.model.sizes import row_sizes

# All are multiples of the size of a row's other terms.
_BIG = 2.0**12  # from here on that slack is more than a hundredth of them
_LOSES_DIGITS = 2.0**20  # a limit this large has lost some of theirs
# With an M that stays large, solvers miss optima and call feasible models infeasible, which no
# check of a solution shows. On random models HiGHS did so from 1e6 at its usual tolerance, and
# CBC from 1e8.
LOOSE = 2.0**16
HOPELESS = 2.0**23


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
