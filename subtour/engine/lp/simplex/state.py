"""The arrays that the dual simplex method works on.

The program is ``matrix @ x = 0`` with bounds on all of x, whose last variables are the rows'
activities. Any basis is then dual feasible, with each other variable at the bound that suits it.

The leaving row is chosen by steepest edge (Forrest and Goldfarb). Exact weights would take a solve
for each row whenever an LP is restored, and one more in each step. Instead the inverse is applied
to a few random vectors. The squares in a row of that sketch add up to an estimate of its weight.
"""

import functools
from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Floats, Ints, int_zeros
from mincut.base.jit import helper
from subtour.engine.lp.protocol import AT_UPPER, Entries
from subtour.engine.lp.simplex.terms import (
    TERM,
    Terms,
)

PRIMAL_TOLERANCE = 1e-8
LEAST_WEIGHT = 1e-9  # a row's sketch may cancel to 0

_SKETCHED = 32  # random vectors; eight times as many save a tenth of the steps


class Program(NamedTuple):
    """An LP in which each row has a slack column."""

    matrix: Entries  # by columns
    terms: Terms  # the same entries, each from its row to its column
    cost: Floats
    lower: Floats
    upper: Floats


class Basics(NamedTuple):
    """For each row, the variable that `Factors.basic` names."""

    value: Floats
    lower: Floats
    upper: Floats
    weight: np.ndarray
    sketch: np.ndarray  # (_SKETCHED, rows)
    dual: Floats  # of the row itself


class Nonbasics(NamedTuple):
    """The variables that may enter. Each has a slot, and gets a new one if it leaves the basis."""

    variable: Ints
    reduced: Floats
    move: Floats  # 1 at the lower bound, -1 at the upper one, and 0 once it has entered
    span: Floats  # between its bounds
    terms: Terms  # the entries of their columns, each from its row to its slot
    used: Ints  # (2,) slots and terms


class State(NamedTuple):
    """A basis, with its values."""

    status: np.ndarray  # (variables,)
    basics: Basics
    nonbasics: Nonbasics


class Scratch(NamedTuple):
    """The vectors of one step."""

    inverse_row: Floats  # (rows,)
    column: Floats  # (rows,)
    flipped: Floats  # (rows,)
    eta: np.ndarray  # (rows,) in the sketch's type
    signs: np.ndarray  # (rows, _SKETCHED) the random vectors
    solved: np.ndarray  # (rows, _SKETCHED)
    full: Floats  # (variables,)
    pivot_row: Floats  # (slots,)
    ratio: Ints  # (slots,)
    listed: Ints  # (slots,)


def new_state(status: np.ndarray, rows: int, slots: int, entries: int) -> State:
    basics = Basics(
        value=np.empty(rows),
        lower=np.empty(rows),
        upper=np.empty(rows),
        weight=np.empty(rows, np.float32),
        sketch=np.empty((_SKETCHED, rows), np.float32),
        dual=np.empty(rows),
    )
    nonbasics = Nonbasics(
        variable=int_zeros(slots),
        reduced=np.zeros(slots),
        move=np.zeros(slots),
        span=np.zeros(slots),
        terms=np.empty(2 * entries + rows, TERM),
        used=int_zeros(2),
    )
    return State(status, basics, nonbasics)


def new_scratch(variables: int, rows: int, slots: int) -> Scratch:
    return Scratch(
        inverse_row=np.empty(rows),
        column=np.empty(rows),
        flipped=np.empty(rows),
        eta=np.empty(rows, np.float32),
        signs=_random_signs(1 << rows.bit_length())[:rows],
        solved=np.empty((rows, _SKETCHED), np.float32),
        full=np.empty(variables),
        pivot_row=np.empty(slots),
        ratio=int_zeros(slots),
        listed=int_zeros(slots),
    )


@functools.cache
def _random_signs(rows: int) -> np.ndarray:
    is_positive = np.random.default_rng(0).random((rows, _SKETCHED)) < 0.5
    return np.where(is_positive, np.float32(1), np.float32(-1))


@helper
def open_slot(program: Program, state: State, variable: int, reduced: float) -> int:
    nonbasics = state.nonbasics
    slot = nonbasics.used[0]
    nonbasics.used[0] += 1
    nonbasics.variable[slot] = variable
    nonbasics.reduced[slot] = reduced
    nonbasics.move[slot] = -1.0 if state.status[variable] == AT_UPPER else 1.0
    nonbasics.span[slot] = program.upper[variable] - program.lower[variable]
    return slot
