"""The state of the dual simplex method, computed from fresh factors; and how far it has drifted."""

import numpy as np

from mincut.base.arrays import Floats, Ints
from mincut.base.jit import helper, kernel, vector_kernel, wide
from mincut.base.loops import fill
from subtour.engine.lp.protocol import AT_LOWER, AT_UPPER, BASIC
from subtour.engine.lp.simplex.factors import Factors
from subtour.engine.lp.simplex.inverse import solve, solve_transposed
from subtour.engine.lp.simplex.state import (
    LEAST_WEIGHT,
    PRIMAL_TOLERANCE,
    Basics,
    Program,
    Scratch,
    State,
    open_slot,
)
from subtour.engine.lp.simplex.terms import add_multiple, add_product, add_transposed, put

_DUAL_TOLERANCE = 1e-7  # as HiGHS's, which the scale of the costs is chosen for


@helper
def _reduce_costs(program: Program, dual: Floats, reduced: Floats) -> None:
    fill(reduced, 0.0)
    add_product(program.terms, len(program.terms), dual, reduced)
    for variable in range(len(reduced)):
        reduced[variable] = program.cost[variable] - reduced[variable]


@helper
def _row_errors(program: Program, basic: Ints, state: State, values: Floats, error: Floats) -> None:
    for variable in range(len(values)):
        is_high = state.status[variable] == AT_UPPER
        values[variable] = program.upper[variable] if is_high else program.lower[variable]
    for row in range(len(basic)):
        values[basic[row]] = state.basics.value[row]
    fill(error, 0.0)
    add_transposed(program.terms, len(program.terms), values, error)


@kernel
def is_solved(program: Program, basic: Ints, state: State, scratch: Scratch, error: float) -> bool:
    """Whether the bounds hold, and within `error` the equations of both solutions."""
    basics = state.basics
    _row_errors(program, basic, state, scratch.full, scratch.column)
    _reduce_costs(program, basics.dual, scratch.full)
    holds = True
    for row in range(len(basic)):
        holds &= abs(scratch.column[row]) + abs(scratch.full[basic[row]]) <= error
        holds &= basics.lower[row] - basics.value[row] <= PRIMAL_TOLERANCE
        holds &= basics.value[row] - basics.upper[row] <= PRIMAL_TOLERANCE
    return holds


@helper
def _fill_slots(program: Program, state: State, reduced: Floats, slot_of: Ints) -> None:
    """Each nonbasic variable moves to the bound that its reduced cost calls for."""
    status, _, nonbasics = state
    nonbasics.used[0] = 0
    for variable in range(len(status)):
        slot_of[variable] = -1
        if status[variable] != BASIC and program.lower[variable] < program.upper[variable]:
            if abs(reduced[variable]) > _DUAL_TOLERANCE:
                status[variable] = AT_UPPER if reduced[variable] < 0 else AT_LOWER
            slot_of[variable] = open_slot(program, state, variable, reduced[variable])
    count = 0
    for term in program.terms:  # one with no slot is overwritten, which saves a branch
        slot = slot_of[term.target]
        put(nonbasics.terms, count, max(slot, 0), wide(term.source), term.value)
        count += slot >= 0
    nonbasics.used[1] = count


@helper
def _new_sketch(factors: Factors, basics: Basics, signs: np.ndarray, solved: np.ndarray) -> None:
    """All of its vectors are solved for in one pass over the factors."""
    rows, sketched = signs.shape
    for row in range(rows):
        for place in range(sketched):
            solved[row, place] = signs[row, place]
    for term in factors.terms:
        source, target = solved[term.source], solved[term.target]
        multiple = np.float32(term.value)
        for place in range(sketched):
            target[place] += multiple * source[place]
    for row in range(rows):
        weight = LEAST_WEIGHT
        for place in range(sketched):
            value = solved[row, place] * factors.scale[row]
            basics.sketch[place, row] = value
            weight += value * value
        basics.weight[row] = weight


@vector_kernel
def refresh(program: Program, factors: Factors, state: State, scratch: Scratch) -> None:
    """The factors favour sparsity over precision, so each solve is made again for its error."""
    basics, basic, error = state.basics, factors.basic, scratch.column
    for row in range(len(basic)):
        basics.lower[row] = program.lower[basic[row]]
        basics.upper[row] = program.upper[basic[row]]
        basics.dual[row] = basics.value[row] = 0.0
        error[row] = program.cost[basic[row]]
    for _ in range(2):
        solve_transposed(factors, error)
        add_multiple(error, 1.0, basics.dual)
        _reduce_costs(program, basics.dual, scratch.full)
        for row in range(len(basic)):
            error[row] = scratch.full[basic[row]]
    _fill_slots(program, state, scratch.full, scratch.listed)
    for _ in range(2):
        _row_errors(program, basic, state, scratch.full, error)
        solve(factors, error)
        add_multiple(error, -1.0, basics.value)
    _new_sketch(factors, basics, scratch.signs, scratch.solved)
