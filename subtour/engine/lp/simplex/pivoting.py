"""The steps of the dual simplex method, from one factorization to the next."""

import numpy as np

from mincut.base.arrays import Floats, Ints
from mincut.base.jit import helper, vector_kernel
from mincut.base.loops import fill
from subtour.engine.lp.protocol import AT_LOWER, AT_UPPER, BASIC, Entries
from subtour.engine.lp.simplex.factors import Factors
from subtour.engine.lp.simplex.inverse import Etas, add_eta, inverse_row, solve_updated
from subtour.engine.lp.simplex.state import (
    LEAST_WEIGHT,
    PRIMAL_TOLERANCE,
    Basics,
    Nonbasics,
    Program,
    Scratch,
    State,
    open_slot,
)
from subtour.engine.lp.simplex.terms import add_multiple, add_product, put

OPTIMAL, INFEASIBLE, UNFINISHED = 0, 1, 2

_HARRIS_TOLERANCE = 1e-8  # by which a step may take a reduced cost past 0, for a larger pivot
_LEAST_PIVOT = 1e-7  # a smaller entry may be a rounding error
_PIVOT_ERROR = 1e-6  # share by which a pivot's row and column may disagree on it
_PLACE = 2**24 - 1  # the last bits of a score make room for its row
_NEVER = 2**63 - 1  # above the bits of any ratio


@helper
def _bits(number: float) -> int:
    """Positive numbers are in the order of their bits, whose maximum suits vector instructions."""
    return np.float64(number).view(np.int64)  # type: ignore[return-value]


@helper
def _leaving_row(basics: Basics) -> int:
    """The most infeasible for its weight, or -1."""
    best = -1
    for row in range(len(basics.value)):
        excess = max(basics.lower[row] - basics.value[row], basics.value[row] - basics.upper[row])
        key = _bits(excess * excess / basics.weight[row]) & ~_PLACE | row
        best = max(best, key if excess > PRIMAL_TOLERANCE else -1)
    return best & _PLACE if best >= 0 else -1


@helper
def _breakpoints(nonbasics: Nonbasics, pivot_row: Floats, slope: float, scratch: Scratch) -> int:
    """List the slots that the step may reach. It cannot pass one that takes all of the slope."""
    ratio = scratch.ratio
    furthest = _NEVER - 1
    for slot in range(len(pivot_row)):
        rate = pivot_row[slot] * nonbasics.move[slot]
        room = abs(nonbasics.reduced[slot])
        inverse = 1 / rate
        ratio[slot] = _bits(room * inverse) if rate > _LEAST_PIVOT else _NEVER
        is_wall = (rate > _LEAST_PIVOT) & (rate * nonbasics.span[slot] >= slope)
        wall = _bits((room + _HARRIS_TOLERANCE) * inverse)
        furthest = min(furthest, wall if is_wall else _NEVER)
    count = 0
    for slot in range(len(pivot_row)):
        if ratio[slot] <= furthest:
            scratch.listed[count] = slot
            count += 1
    return count


@helper
def _ratio_test(
    nonbasics: Nonbasics, pivot_row: Floats, slope: float, scratch: Scratch
) -> tuple[int, int]:
    """Harris's test with bound flipping: the entering slot, and how many of `listed` flip."""
    count = _breakpoints(nonbasics, pivot_row, slope, scratch)
    listed = scratch.listed
    passed = 0
    while passed < count:
        reach = np.inf
        for slot in listed[passed:count]:
            room = max(nonbasics.reduced[slot] * nonbasics.move[slot], 0.0)
            reach = min(reach, (room + _HARRIS_TOLERANCE) / abs(pivot_row[slot]))
        end = passed
        best = listed[passed]
        largest = 0.0
        for place in range(passed, count):
            slot = listed[place]
            rate = abs(pivot_row[slot])
            if nonbasics.reduced[slot] * nonbasics.move[slot] / rate <= reach:
                listed[place], listed[end] = listed[end], slot
                end += 1
                slope -= rate * nonbasics.span[slot]
                if rate > largest:
                    best, largest = slot, rate
        if slope <= PRIMAL_TOLERANCE or end == passed:
            return best, passed
        passed = end
    return -1, 0


@helper
def _add_column(matrix: Entries, variable: int, multiple: float, vector: Floats) -> None:
    for entry in range(matrix.start[variable], matrix.start[variable + 1]):
        vector[matrix.other[entry]] += multiple * matrix.value[entry]


@helper
def _update_sketch(basics: Basics, row: int, eta: Floats, narrow: np.ndarray) -> None:
    """Two vectors at a time, which halves the passes over the weights."""
    weight = basics.weight
    for place in range(len(weight)):
        narrow[place] = eta[place]
        weight[place] = LEAST_WEIGHT
    for sketched in range(0, len(basics.sketch), 2):
        one, two = basics.sketch[sketched], basics.sketch[sketched + 1]
        first, second = one[row], two[row]
        for place in range(len(weight)):
            left = one[place] + first * narrow[place]
            right = two[place] + second * narrow[place]
            one[place], two[place] = left, right
            weight[place] += left * left + right * right


@helper
def _flip(program: Program, state: State, slots: Ints, total: Floats) -> None:
    """Move these variables to their other bounds, and sum up what that adds to each row."""
    nonbasics = state.nonbasics
    fill(total, 0.0)
    for slot in slots:
        variable = nonbasics.variable[slot]
        _add_column(program.matrix, variable, nonbasics.move[slot] * nonbasics.span[slot], total)
        state.status[variable] = AT_UPPER if nonbasics.move[slot] > 0 else AT_LOWER
        nonbasics.move[slot] *= -1


@helper
def _step_duals(program: Program, state: State, scratch: Scratch, slot: int) -> float:
    """Until the slot's reduced cost is 0. Returns the step's length."""
    nonbasics = state.nonbasics
    step = nonbasics.reduced[slot] / scratch.pivot_row[slot]
    if step < 0:  # Harris's tolerance has let it pass 0, and a shifted cost puts it back
        program.cost[nonbasics.variable[slot]] -= nonbasics.reduced[slot]
        return 0.0
    add_multiple(scratch.pivot_row, -step, nonbasics.reduced[: nonbasics.used[0]])
    add_multiple(scratch.inverse_row, step, state.basics.dual)
    return step


@helper
def _leave(program: Program, state: State, variable: int, sign: float, step: float) -> None:
    matrix, nonbasics = program.matrix, state.nonbasics
    state.status[variable] = AT_UPPER if sign > 0 else AT_LOWER
    if program.lower[variable] < program.upper[variable]:
        slot = open_slot(program, state, variable, -sign * step)
        for entry in range(matrix.start[variable], matrix.start[variable + 1]):
            put(nonbasics.terms, nonbasics.used[1], slot, matrix.other[entry], matrix.value[entry])
            nonbasics.used[1] += 1


@helper
def _enter(program: Program, state: State, slot: int, row: int, change: float) -> None:
    status, basics, nonbasics = state
    variable = nonbasics.variable[slot]
    basics.lower[row] = program.lower[variable]
    basics.upper[row] = program.upper[variable]
    is_high = status[variable] == AT_UPPER
    basics.value[row] = change + (basics.upper[row] if is_high else basics.lower[row])
    status[variable] = BASIC
    nonbasics.move[slot] = 0.0


@vector_kernel
def pivot(
    program: Program, factors: Factors, etas: Etas, state: State, scratch: Scratch, steps: int
) -> int:
    """Take up to so many steps. If the LP is infeasible, `scratch.inverse_row` is the ray."""
    _, basics, nonbasics = state
    column = scratch.column
    for _step in range(steps):
        row = _leaving_row(basics)
        if row < 0:
            return OPTIMAL
        if nonbasics.used[1] + len(column) > len(nonbasics.terms):
            break
        sign = 1.0 if basics.value[row] > basics.upper[row] else -1.0
        bound = basics.upper[row] if sign > 0 else basics.lower[row]

        inverse_row(factors, etas, row, sign, scratch.inverse_row)
        pivot_row = scratch.pivot_row[: nonbasics.used[0]]
        fill(pivot_row, 0.0)
        add_product(nonbasics.terms, nonbasics.used[1], scratch.inverse_row, pivot_row)
        slot, flips = _ratio_test(nonbasics, pivot_row, abs(basics.value[row] - bound), scratch)
        if slot < 0:
            return INFEASIBLE

        fill(column, 0.0)
        _add_column(program.matrix, nonbasics.variable[slot], 1.0, column)
        solve_updated(factors, etas, column)
        if abs(sign * column[row] - pivot_row[slot]) > _PIVOT_ERROR * abs(pivot_row[slot]):
            break
        if flips:
            _flip(program, state, scratch.listed[:flips], scratch.flipped)
            solve_updated(factors, etas, scratch.flipped)
            add_multiple(scratch.flipped, -1.0, basics.value)

        step = _step_duals(program, state, scratch, slot)
        change = (basics.value[row] - bound) / column[row]
        add_multiple(column, -change, basics.value)
        _leave(program, state, factors.basic[row], sign, step)
        _enter(program, state, slot, row, change)
        factors.basic[row] = nonbasics.variable[slot]
        add_eta(etas, row, column)
        _update_sketch(basics, row, etas.vector[etas.row[-1] - 1], scratch.eta)
    return UNFINISHED
