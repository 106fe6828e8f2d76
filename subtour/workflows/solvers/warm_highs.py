"""A caller's model on a HiGHS that keeps its basis from round to round."""

import math
from typing import Any

import numpy as np
from pyomo.core.expr import LinearExpression

from mincut.base.arrays import Floats, floats
from mincut.base.errors import InputError
from mincut.base.interrupts import Control
from subtour.lp import running
from subtour.lp.persistent import PersistentHighs


class WarmHighs:
    def __init__(self, model: Any, variables: list[Any], mip_gap: float) -> None:
        self.interface = interface = PersistentHighs()
        try:
            interface.set_instance(model)
        except Exception as error:
            raise InputError(f"HiGHS cannot take this model: {error}") from error
        unused = {
            id(v): v
            for v, at in zip(variables, interface.columns(variables), strict=True)
            if at < 0
        }
        interface.add_variables(list(unused.values()))
        self.columns, self.highs = interface.columns(variables), interface.highs
        self.relaxed = any(v.is_integer() and not v.fixed for v in interface.variables())
        self.highs.setOptionValue("mip_rel_gap", float(mip_gap))
        self.highs.setOptionValue("mip_abs_gap", 0.0)
        self.highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)
        self.integer = self.relaxed
        self.solution: Floats | None = None
        self.value = math.nan

    def solve(self, control: Control) -> str:
        as_lp = self.relaxed or not self.integer
        self.highs.setOptionValue("solve_relaxation", as_lp)
        self.highs.setOptionValue("presolve", "off" if as_lp else "choose")
        status = running.run(self.highs, control)
        if status == "optimal":
            self.solution = floats(self.highs.getSolution().col_value)
            self.value = self.highs.getObjectiveValue()
        if status.startswith("unbounded"):  # it is, if it has a solution at all
            running.set_costs(self.highs, np.zeros(self.highs.getNumCol()))
            self.highs.setOptionValue("solve_relaxation", False)
            status = running.run(self.highs, control)
            return {"optimal": "unbounded", "stopped": "stopped"}.get(status, "infeasible")
        return status

    def add(self, constraints: list[Any]) -> None:
        """Cuts are plain sums of edge variables, so they need none of Pyomo's slow translation."""
        for cut in constraints:
            summed = cut.body.args if type(cut.body) is LinearExpression else []
            columns, counts = np.unique(self.interface.columns(summed), return_counts=True)
            limits = (
                -math.inf if cut.lb is None else cut.lb,
                math.inf if cut.ub is None else cut.ub,
            )
            status = self.highs.addRow(
                *limits, len(columns), columns.astype(np.int32), floats(counts)
            )
            running.check(status, "add a cut")

    def values(self) -> Floats:
        assert self.solution is not None
        return self.solution[self.columns]

    def objective(self) -> float:
        return self.value

    def load(self) -> None:
        if self.solution is not None:
            for variable, value in zip(
                self.interface.variables(), self.solution.tolist(), strict=False
            ):
                if not variable.fixed:
                    variable.set_value(value, skip_validation=True)
