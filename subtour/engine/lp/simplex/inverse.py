"""The inverse of a basis: its factors, and a dense eta vector for each pivot since.

An eta adds a multiple of itself to a vector, and that multiple is the vector's entry in its row.
"""

from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Floats, Ints, int_zeros
from mincut.base.jit import helper
from mincut.base.loops import fill
from subtour.engine.lp.simplex.factors import Factors
from subtour.engine.lp.simplex.terms import add_multiple, add_product, add_transposed

_BATCH = 4  # etas, as `_add_batch` spells out


class Etas(NamedTuple):
    """The pivots since the last factorization."""

    vector: Floats  # (room, rows)
    row: Ints  # (room + 1,) of each one's pivot; then how many there are
    crossing: Floats  # (room, room) for each, the entries of the earlier ones in its row
    multiple: Floats  # (room,)
    batch: Ints  # (_BATCH,) the etas that wait to be added


def no_etas(room: int, rows: int) -> Etas:
    return Etas(
        vector=np.empty((room, rows)),
        row=int_zeros(room + 1),
        crossing=np.empty((room, room)),
        multiple=np.empty(room),
        batch=int_zeros(_BATCH),
    )


@helper
def solve(factors: Factors, vector: Floats) -> None:
    """Multiply by the inverse of the basis that was factored, in place."""
    add_product(factors.terms, len(factors.terms), vector, vector)
    for row in range(len(vector)):
        vector[row] *= factors.scale[row]


@helper
def solve_transposed(factors: Factors, vector: Floats) -> None:
    for row in range(len(vector)):
        vector[row] *= factors.scale[row]
    add_transposed(factors.terms, len(factors.terms), vector, vector)


@helper
def _add_batch(etas: Etas, vector: Floats) -> None:
    multiple = etas.multiple
    a, b, c, d = multiple[0], multiple[1], multiple[2], multiple[3]
    first, second = etas.vector[etas.batch[0]], etas.vector[etas.batch[1]]
    third, fourth = etas.vector[etas.batch[2]], etas.vector[etas.batch[3]]
    for row in range(len(vector)):
        vector[row] += (a * first[row] + b * second[row]) + (c * third[row] + d * fourth[row])


@helper
def solve_updated(factors: Factors, etas: Etas, vector: Floats) -> None:
    """The etas are added in batches, each in one pass over the vector."""
    solve(factors, vector)
    waiting = 0
    for eta in range(etas.row[-1]):
        multiple = vector[etas.row[eta]]
        for place in range(waiting):
            multiple += etas.multiple[place] * etas.crossing[eta, etas.batch[place]]
        etas.batch[waiting] = eta
        etas.multiple[waiting] = multiple
        waiting += multiple != 0
        if waiting == _BATCH:
            _add_batch(etas, vector)
            waiting = 0
    for place in range(waiting):
        add_multiple(etas.vector[etas.batch[place]], etas.multiple[place], vector)


@helper
def inverse_row(factors: Factors, etas: Etas, row: int, sign: float, vector: Floats) -> None:
    """Before the factors are applied, it is zero but in its own row and those of the etas."""
    count = etas.row[-1]
    fill(vector, 0.0)
    vector[row] = sign
    for eta in range(count):
        etas.multiple[eta] = etas.crossing[count, eta] = etas.vector[eta, row]
    for eta in range(count - 1, -1, -1):
        vector[etas.row[eta]] += sign * etas.multiple[eta]
        add_multiple(etas.crossing[eta], etas.multiple[eta], etas.multiple[:eta])
    solve_transposed(factors, vector)


@helper
def add_eta(etas: Etas, row: int, column: Floats) -> None:
    """`column` has been solved for, and enters in the row last given to `inverse_row`."""
    eta = etas.vector[etas.row[-1]]
    scale = -1 / column[row]
    for place in range(len(eta)):
        eta[place] = scale * column[place]
    eta[row] = -scale - 1
    etas.row[etas.row[-1]] = row
    etas.row[-1] += 1
