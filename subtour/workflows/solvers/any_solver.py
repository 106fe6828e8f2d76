"""A caller's model on any solver, through each of Pyomo's generations of interfaces."""

import math
from typing import Any

import pyomo.core as pyo

from mincut.base.arrays import Floats, floats
from mincut.base.errors import InputError
from mincut.base.interrupts import Control
from subtour.exceptions import SolverError
from subtour.workflows.solvers.model_solver import active_objective

_GAP_OPTIONS = {
    "highs": "mip_rel_gap",
    "glpk": "mipgap",
    "cbc": "ratio",
    "gurobi": "MIPGap",
    "cplex": "mip_tolerances_mipgap",
    "scip": "limits/gap",
}
# The names of termination conditions in Pyomo's three generations of solver interfaces.
_CONDITIONS = {
    "optimal": "optimal",
    "globallyOptimal": "optimal",
    "convergenceCriteriaSatisfied": "optimal",
    "infeasible": "infeasible",
    "provenInfeasible": "infeasible",
    "unbounded": "unbounded",
    "infeasibleOrUnbounded": "unbounded_or_infeasible",
    "maxTimeLimit": "stopped",
}


class AnySolver:
    relaxed = False

    def __init__(self, model: Any, variables: list[Any], mip_gap: float, solver: Any) -> None:
        self.model, self.variables, self.mip_gap, self.solver = model, variables, mip_gap, solver
        self.goal = active_objective(model)
        self.by_hand = hasattr(solver, "add_constraint")  # the older persistent interfaces
        if self.by_hand:
            solver.set_instance(model)

    def solve(self, control: Control) -> str:
        if control.stopped:
            return "stopped"
        seconds = control.time_limit - control.elapsed
        limit = max(1, math.ceil(seconds)) if seconds < math.inf else None
        try:
            condition, load = self._call(limit)
        except Exception as error:
            if control.stopped:  # Ctrl-C and time limits end a solver's process too
                return "stopped"
            raise SolverError(f"the solver failed: {error}") from error
        status = _CONDITIONS.get(condition)
        if status == "optimal":
            load()
        elif status == "stopped" or control.stopped:
            control.stop("time_limit")
            return "stopped"
        elif status is None:
            raise SolverError(f"the solver ended with the condition {condition!r}")
        elif status == "unbounded_or_infeasible":
            return self._with_no_objective(control)
        return status

    def _with_no_objective(self, control: Control) -> str:
        if self.goal is None:
            return "infeasible"
        goal, expression, self.goal = self.goal, self.goal.expr, None
        goal.set_value(0 * self.variables[0])
        try:
            if self.by_hand:
                self.solver.set_objective(goal)
            status = self.solve(control)
        finally:
            goal.set_value(expression)
        return "unbounded" if status == "optimal" else status

    def _call(self, limit: int | None) -> tuple[str, Any]:
        solver, model = self.solver, self.model
        if hasattr(solver, "options"):
            name = f"{getattr(solver, 'name', '')} {type(solver).__mro__}".lower()
            options = {
                o: self.mip_gap
                for s, o in _GAP_OPTIONS.items()
                if s in name and o not in solver.options
            }
            results = solver.solve(
                model, load_solutions=False, timelimit=limit, options={**solver.options, **options}
            )
            return results.solver.termination_condition.name, lambda: model.solutions.load_from(
                results
            )
        if "load_solutions" in solver.config:
            gap = (
                {"rel_gap": self.mip_gap} if solver.config.get("rel_gap", 0).value() is None else {}
            )
            results = solver.solve(
                model,
                load_solutions=False,
                raise_exception_on_nonoptimal_result=False,
                time_limit=limit,
                **gap,
            )
        else:
            saved = solver.config
            solver.config = saved()
            solver.config.load_solution, solver.config.time_limit = False, limit
            if "mip_gap" in saved and saved.mip_gap is None:
                solver.config.mip_gap = self.mip_gap
            try:
                results = solver.solve(model)
            finally:
                solver.config = saved
        return results.termination_condition.name, lambda: results.solution_loader.load_vars()

    def add(self, constraints: list[Any]) -> None:
        for constraint in constraints if self.by_hand else ():
            self.solver.add_constraint(constraint)

    def values(self) -> Floats:
        # A variable in no row is not sent to the solver, and has no value.
        return floats(
            [v.value if v.value is not None else max(v.lb or 0, 0) for v in self.variables]
        )

    def objective(self) -> float:
        return 0.0 if self.goal is None else float(pyo.value(self.goal))

    def load(self) -> None:
        """Each solve has done so."""


def named_solver(solver: Any) -> Any:
    """The Pyomo solver object for a name or an object; None stands for our own warm HiGHS."""
    if not isinstance(solver, str):
        if not hasattr(solver, "solve"):
            raise InputError(f"solver must be a Pyomo solver or its name, not {solver!r:.80}")
        return solver
    if solver in ("highs", "appsi_highs"):
        return None
    from pyomo.environ import SolverFactory  # it registers every solver, which takes a while

    if solver not in SolverFactory or not (found := SolverFactory(solver)).available(False):
        raise InputError(f"the solver {solver!r} is not known to Pyomo, or not installed")
    return found
