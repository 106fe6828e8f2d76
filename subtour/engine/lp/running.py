"""Running HiGHS: its options, stopping it, and what its statuses may be taken to mean."""

from collections.abc import Mapping
from typing import Any

import highspy
import numpy as np

from mincut.base.arrays import Flags, Floats
from mincut.base.interrupts import Control
from mincut.base.statuses import Status
from subtour.engine.lp.protocol import Solution
from subtour.exceptions import SolverError

QP_INTERRUPT = highspy.cb.HighsCallbackType.kHighsCallbackQpInterrupt  # type: ignore[attr-defined]
FEASIBLE = int(highspy.SolutionStatus.kSolutionStatusFeasible)
_LEAST_SECONDS = 0.2  # for a brief search, so that what was found before a stop is not lost
_STATUS = highspy.HighsModelStatus
_MEANINGS = {
    _STATUS.kOptimal: Status.OPTIMAL,
    _STATUS.kInfeasible: Status.INFEASIBLE,
    _STATUS.kUnbounded: Status.UNBOUNDED,
    _STATUS.kUnboundedOrInfeasible: Status.UNBOUNDED_OR_INFEASIBLE,
    _STATUS.kTimeLimit: Status.STOPPED,
    _STATUS.kInterrupt: Status.STOPPED,
}
FOR_RESOLVES: dict[str, Any] = {
    "presolve": "off",
    "simplex_dual_edge_weight_strategy": 1,  # Devex: exact weights cost a solve per row each run
}
FOR_TOURS = {
    "simplex_scale_strategy": 0,  # the entries are small whole numbers already
    # HiGHS draws a new perturbation when columns are added, and then walks to another of the
    # tied vertices. A tour's LP brings its own, which stays put.
    "dual_simplex_cost_perturbation_multiplier": 0.0,
}
# With no perturbation the simplex method may cycle. A sound run takes a few steps a row at most.
_STEPS_PER_ROW, _SPARE_STEPS = 10, 2000
_AGAINST_CYCLING = {
    "simplex_iteration_limit": highspy.kHighsIInf,
    "dual_simplex_cost_perturbation_multiplier": 1.0,
}


def quiet_highs(options: Mapping[str, Any] = {}) -> Any:
    highs = highspy.Highs()
    set_options(highs, {"output_flag": False, **options})
    return highs


def set_options(highs: Any, options: Mapping[str, Any]) -> None:
    for option, value in options.items():
        highs.setOptionValue(option, value)


def release_threads() -> None:
    """End the helpers that HiGHS keeps for this thread.

    Ours are short-lived, and on Windows a thread that ends with such helpers may deadlock.
    """
    highspy.Highs.resetThreadScheduler(False)


def run_once(highs: Any) -> Any:
    try:
        return highs.run()
    finally:
        release_threads()


def check(status: Any, action: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS refused to {action}")


def set_costs(highs: Any, cost: Floats) -> None:
    check(highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost), "set costs")


def add_rows(highs: Any, matrix: Any, lower: Floats, upper: Floats) -> None:
    """`matrix` is SciPy's CSR."""
    start, columns = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
    check(
        highs.addRows(len(lower), lower, upper, matrix.nnz, start, columns, matrix.data), "add rows"
    )


def search_briefly(highs: Any, integer: Flags, nodes: int, control: Control) -> Floats | None:
    """The best solution of a MIP within so many nodes, if there is one. Nothing is proven."""
    columns = np.arange(len(integer), dtype=np.int32)
    highs.changeColsIntegrality(len(columns), columns, integer.astype(np.uint8))
    highs.setOptionValue("mip_max_nodes", nodes)
    highs.setOptionValue("time_limit", max(_LEAST_SECONDS, control.time_limit - control.elapsed))
    if control.unless_stuck(lambda: run_once(highs), _LEAST_SECONDS) is None:
        return None
    is_feasible = highs.getInfo().primal_solution_status == FEASIBLE
    return np.array(highs.getSolution().col_value) if is_feasible else None


def run(
    highs: Any, control: Control, as_mip: bool = False, fallback: Mapping[str, Any] = {}
) -> Status:
    """Solve, and once more from nothing, with the `fallback` options, if HiGHS reports trouble."""
    for fresh in (False, True):
        if fresh:
            highs.clearSolver()
            set_options(highs, fallback)
        if control.stopped:
            return Status.STOPPED
        # Sub-MIPs and the QP solver read the time limit once. Only a MIP's clock starts anew.
        spent = 0.0 if as_mip else highs.getRunTime()
        highs.setOptionValue("time_limit", spent + max(0.0, control.time_limit - control.elapsed))
        # The simplex method reads it at each iteration, so lowering it interrupts a run without
        # the cost of a callback into Python.
        with control.on_stop(lambda: highs.setOptionValue("time_limit", 0.0)):
            failed = run_once(highs) == highspy.HighsStatus.kError
        status = highs.getModelStatus()
        if _MEANINGS.get(status) == Status.STOPPED:
            control.stop(Status.TIME_LIMIT)  # HiGHS's clock may be a moment ahead
        if not failed and status in _MEANINGS:
            return _MEANINGS[status]
    raise SolverError(
        f"HiGHS ended with '{highs.modelStatusToString(status)}', also from a fresh basis; "
        "the numbers may span too many orders of magnitude"
    )


def most_steps(rows: int) -> int:
    return min(_STEPS_PER_ROW * rows + _SPARE_STEPS, highspy.kHighsIInf)


def solve(highs: Any, control: Control) -> Solution:
    """Solve an LP that is known to be bounded."""
    if highs.getNumCol() == 0:  # HiGHS calls this "empty", but no degree can be 2
        return Solution(Status.INFEASIBLE, duals=np.ones(highs.getNumRow()))
    highs.setOptionValue("simplex_iteration_limit", most_steps(highs.getNumRow()))
    status = run(highs, control, fallback=_AGAINST_CYCLING)
    if status == Status.UNBOUNDED:
        highs.clearSolver()
        if (status := run(highs, control)) == Status.UNBOUNDED:
            raise SolverError("HiGHS calls a bounded LP unbounded, also from a fresh basis")
    if status == Status.STOPPED:
        return Solution(status)
    if status == Status.OPTIMAL:
        found = highs.getSolution()
        vectors = (found.col_value, found.row_value, found.row_dual)
        arrays = (np.fromiter(vector, float, len(vector)) for vector in vectors)
        return Solution(status, *arrays)
    _, exists, ray = highs.getDualRay()
    return Solution(
        Status.INFEASIBLE, duals=np.array(ray) if exists else np.zeros(highs.getNumRow())
    )
