"""What a model's rows tell of the sizes of its variables, before anything is solved.

These expect NumPy's floating-point warnings to be off, as infinite bounds are at home here.
"""

import numpy as np
from scipy import sparse

from mincut.base.arrays import Flags, Floats, sums
from subtour.modelling.model.program import Program, Rows

_PROPAGATIONS = 3  # passes over the rows: from a cutoff to a makespan, a tour's end, its stops
_INTEGRALITY = 1e-6  # an integer's bound that misses a whole number by less still admits it
_ROUNDING = 2.0**-50  # what a few additions lose, as a share of their largest term


def implied_bounds(program: Program, cutoff: float) -> tuple[Floats, Floats]:
    """Bounds that hold in every solution whose objective is at most `cutoff`."""
    rows = program.rows
    lower = program.lower.copy()
    upper = program.upper.copy()
    if cutoff < np.inf and program.goal.hessian.nnz == 0:
        costs = sparse.csr_array(program.goal.finite_cost[None])
        limits = np.append(rows.lower, -np.inf), np.append(rows.upper, cutoff)
        rows = Rows(sparse.vstack([rows.matrix, costs], "csr"), *limits)
    owner, column = rows.owner, rows.matrix.indices
    passes = _PROPAGATIONS if program.is_mip else 1  # only big Ms gain from more
    for side, limit in [(1, rows.upper), (-1, -rows.lower)] * passes:
        factor = side * rows.matrix.data
        least = factor * np.where(factor > 0, lower[column], upper[column])
        endless = ~np.isfinite(least)
        least[endless] = 0
        others = rows.totals(least)[owner] - least
        error = rows.totals(np.abs(least))[owner]
        implied = (limit[owner] - others + _ROUNDING * error) / factor
        known = (rows.totals(endless)[owner] == endless) & np.isfinite(implied + factor)
        np.minimum.at(upper, column[known & (factor > 0)], implied[known & (factor > 0)])
        np.maximum.at(lower, column[known & (factor < 0)], implied[known & (factor < 0)])
        lower = np.where(program.integer, np.ceil(lower - _INTEGRALITY), lower)
        upper = np.where(program.integer, np.floor(upper + _INTEGRALITY), upper)
    # Bounds that cross tell no sizes. Whether the model is infeasible is left to the solver.
    return (program.lower, program.upper) if (lower > upper).any() else (lower, upper)


def row_sizes(rows: Rows, binary: Flags) -> Floats:
    """The least amount that each row speaks of: its limits, with binaries at 0 or at 1.

    For ``t[j] >= t[i] + d - M * (1 - x)`` that is d, and for ``y <= M * x`` it is 0.
    """
    switched = np.where(binary[rows.matrix.indices], rows.matrix.data, 0)
    limit = np.where(rows.upper < np.inf, rows.upper, rows.lower)
    step = rows.greatest(np.abs(switched))
    falls, rises = rows.totals(switched.clip(max=0)), rows.totals(switched.clip(min=0))
    shifts = [np.zeros(len(limit)), falls, rises, (np.rint(limit / step) * step).clip(falls, rises)]
    limits = np.array([rows.lower, rows.upper])[:, None]
    amounts = np.nan_to_num(np.abs(limits - shifts), nan=np.inf, posinf=np.inf)
    amounts[amounts < _ROUNDING * np.abs(limits)] = 0
    return np.nan_to_num(amounts.min(axis=(0, 1)), posinf=0)


def column_sizes(program: Program, binary: Flags, lower: Floats, upper: Floats) -> Floats:
    """The amounts that matter in each variable: the median of what its rows suggest.

    Its bounds can only lower that, as people write 1e9 for infinity. NaN if nothing tells.
    """
    rows, column = program.rows, program.rows.matrix.indices
    hint = row_sizes(rows, binary)[rows.owner] / np.abs(rows.matrix.data)
    useful = np.flatnonzero((hint > 0) & ~binary[column])
    useful = useful[np.lexsort((hint[useful], column[useful]))]
    count = sums(column[useful], None, len(lower)).astype(int)
    median = (np.cumsum(count) - count + (count - 1) // 2)[count > 0]
    size = np.full(len(lower), np.nan)
    size[count > 0] = hint[useful[median]]
    reach = np.maximum(np.abs(lower), np.abs(upper))
    size = np.where((reach > 0) & (reach < np.nan_to_num(size, nan=1)), reach, size)
    size = np.where(program.integer, size.clip(min=1), size)
    return np.where(program.lower < program.upper, size, np.nan)
