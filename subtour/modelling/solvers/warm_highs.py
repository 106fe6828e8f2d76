"""A caller's model on a HiGHS that keeps its basis from round to round."""

import math
from dataclasses import replace
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from mincut.base.arrays import Flags, Floats, floats
from mincut.base.errors import InputError
from mincut.base.interrupts import Control
from mincut.base.statuses import Status
from subtour.engine.lp import running
from subtour.exceptions import SolverError
from subtour.modelling.cuts.cut_block import CutBlock
from subtour.modelling.model.conditioning import Conditioned, scaled
from subtour.modelling.model.costs import Costs
from subtour.modelling.model.evaluation import evaluate, limits_and_body
from subtour.modelling.model.program import Program
from subtour.modelling.solvers.model_solver import Answer, Takes, check_solvable, wants_duals

STRICT_INTEGERS = {"mip_feasibility_tolerance": 1e-9}
HIGHS_TAKES = Takes(convex_objectives=True)
_IMPROVING = highspy.cb.HighsCallbackType.kCallbackMipImprovingSolution
_GRACE_SECONDS = 0.5  # after a stop, for HiGHS to end by itself and hand over its bound


class WarmHighs:
    """Our own HiGHS, for LPs and for the MIPs that our search gives up."""

    precision = 1e-11

    def __init__(self, program: Program, conditioned: Conditioned, mip_gap: float) -> None:
        check_solvable(program, "HiGHS", HIGHS_TAKES)
        self.program = program
        self.conditioned = conditioned
        self.mip_gap = mip_gap
        self.constraints = list(program.constraints)
        self.relaxed = program.is_mip
        self.distrusted = False
        self.costs: Costs | None = None
        self.batches = 0  # of the block's cuts, that it has
        self.start: Floats | None = None  # a solution within all cuts, for each MIP to begin with
        self.highs = highs = running.quiet_highs()
        highs.setOptionValue("mip_rel_gap", float(mip_gap))
        highs.setOptionValue("mip_abs_gap", 0.0)
        highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)
        highs.setOptionValue("small_matrix_value", 1e-12)  # the least; smaller entries are dropped
        columns = np.arange(len(program.variables), dtype=np.int32)
        count = len(columns)
        for status in (
            highs.addVars(count, conditioned.lower, conditioned.upper),
            highs.changeColsIntegrality(count, columns, program.integer.astype(np.uint8)),
        ):
            running.check(status, "take the model")
        running.add_rows(highs, *conditioned.rows)

    def solve(self, control: Control, costs: Costs) -> Answer:
        if costs is not self.costs:
            self._set_costs(costs)
        highs, as_mip = self.highs, self.program.is_mip and not self.relaxed
        highs.setOptionValue("solve_relaxation", not as_mip)
        highs.setOptionValue("presolve", "choose" if as_mip != self.distrusted else "off")
        if self.distrusted or self.conditioned.needs_strict_integers:
            for option, value in STRICT_INTEGERS.items():
                highs.setOptionValue(option, value)
        # HiGHS takes an LP solution that is whole within its tolerance for the MIP's optimum.
        if as_mip or self.distrusted:
            highs.clearSolver()
        if as_mip and self.start is not None and not self.distrusted:
            highs.setSolution(
                len(self.start), np.arange(len(self.start), dtype=np.int32), self.start
            )
        if as_mip or highs.getHessianNumNz():
            return self._solve_aside(control, as_mip)
        return self._answer(running.run(highs, control), as_mip)

    def _solve_aside(self, control: Control, as_mip: bool) -> Answer:
        """Sub-MIPs and the QP solver are deaf for long spells, so a stop does not wait."""
        met: list[Floats] = []
        bounds = [-math.inf]

        def listen(event: int, message: str, news: Any, reply: Any, data: None) -> None:
            if event == int(_IMPROVING):
                met.append(np.array(news.mip_solution))
                bounds.append(news.mip_dual_bound)
            else:
                reply.user_interrupt = control.stopped

        self.highs.setCallback(listen, None)
        self.highs.startCallback(_IMPROVING if as_mip else running.QP_INTERRUPT)
        status = control.unless_stuck(
            lambda: running.run(self.highs, control, as_mip), _GRACE_SECONDS
        )
        if status is None:
            return Answer(Status.STOPPED, met.copy(), bounds[-1])
        answer = self._answer(status, as_mip)
        return answer._replace(solutions=[*met, *answer.solutions])

    def _answer(self, status: Status, as_mip: bool) -> Answer:
        info = self.highs.getInfo()
        if status == Status.STOPPED:
            has_bound = as_mip and info.valid and info.mip_node_count >= 0
            is_feasible = info.valid and info.primal_solution_status == running.FEASIBLE
            solutions = [floats(self.highs.getSolution().col_value)] if is_feasible else []
            return Answer(status, solutions, info.mip_dual_bound if has_bound else -math.inf)
        if status != Status.OPTIMAL:
            return Answer(status)
        found = self.highs.getSolution()
        exact = not (as_mip and self.mip_gap)
        bound = info.objective_function_value if exact else info.mip_dual_bound
        answer = Answer(status, [floats(found.col_value)], bound, exact)
        if not wants_duals(self.program):
            return answer
        duals = dict(zip(self.constraints, found.row_dual, strict=True))
        return answer._replace(duals=duals, reduced_costs=floats(found.col_dual))

    def _set_costs(self, costs: Costs) -> None:
        self.costs = costs
        goal = self.program.goal
        unit = self.conditioned.unit
        running.set_costs(self.highs, costs.linear * unit * costs.scale)
        if goal.hessian.nnz:
            factors = unit[:, None] * (costs.scale * (not costs.ignored))
            half = sparse.tril(goal.hessian.multiply(factors).multiply(unit), format="csc")
            half.eliminate_zeros()
            packed = (half.indptr[:-1], half.indices, half.data)
            triangular = int(highspy.HessianFormat.kTriangular)
            status = self.highs.passHessian(len(unit), half.nnz, triangular, *packed)
            running.check(status, "take the quadratic objective")

    def reduced_costs(self) -> Floats:
        """Those of the last LP."""
        return floats(self.highs.getSolution().col_dual)

    def catch_up(self, cuts: CutBlock) -> None:
        """Take the cuts that the block has gained."""
        for batch in cuts.batches[self.batches :]:
            running.add_rows(self.highs, *cuts.rows(batch))
            self.constraints += cuts.written(batch)
        self.batches = len(cuts.batches)

    def distrust(self) -> None:
        self.distrusted = True

    def renewed(self, conditioned: Conditioned) -> "WarmHighs":
        return WarmHighs(self.program, conditioned, self.mip_gap)


def mend(
    costs: Costs, binary: Flags, values: Floats, cuts: CutBlock, control: Control
) -> Floats | None:
    """The best other values for these binaries, by our own HiGHS; None if it finds none.

    With the binaries held, no big M is left to mislead a solver.
    """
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
