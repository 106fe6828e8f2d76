"""Mending a MIP's solution: with its binaries held, no big M is left to mislead a solver."""

from dataclasses import replace

import numpy as np

from mincut.base.arrays import Flags, Floats, floats
from mincut.base.errors import InputError
from mincut.base.interrupts import Control
from mincut.base.statuses import Status
from subtour.exceptions import SolverError
from subtour.modelling.cuts.cut_block import CutBlock
from subtour.modelling.model.conditioning import scaled
from subtour.modelling.model.costs import Costs
from subtour.modelling.model.evaluation import evaluate, limits_and_body
from subtour.modelling.solvers.warm_highs import WarmHighs


def mend(
    costs: Costs, binary: Flags, values: Floats, cuts: CutBlock, control: Control
) -> Floats | None:
    """The best other values for these binaries, by our own HiGHS; None if it finds none."""
    program = costs.program
    if not (program.is_mip and program.is_linear):
        return None
    program.load(np.where(binary, values, 0))
    limits = []
    for constraint in program.constraints:
        low, body, high = limits_and_body(constraint)
        taken = evaluate(body)
        limits += [low - taken, high - taken]
    matrix = program.rows.matrix
    others = np.where(binary[matrix.indices], 0, matrix.data)
    rows = program.rows.rewritten(others, floats(limits[::2]), floats(limits[1::2]))
    lower, upper = (np.where(binary, values, bound) for bound in (program.lower, program.upper))
    held = replace(program, lower=lower, upper=upper, integer=program.integer & ~binary)
    try:
        solver = WarmHighs(held, scaled(held, rows, costs.unit, binary), mip_gap=0.0)
        solver.relaxed = False
        solver.catch_up(cuts)
        answer = solver.solve(control, costs)
    except (InputError, SolverError):  # the fault that led here is the one to report
        return None
    return answer.solutions[-1] * costs.unit if answer.status == Status.OPTIMAL else None
