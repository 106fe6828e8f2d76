"""The conditioned program as Pyomo components, which replace the model's own during a solve."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.core.expr import LinearExpression

from mincut.base.arrays import Floats, Ints
from subtour.engine.lp.pyomo import weighted
from subtour.modelling.model.components import imported_suffix
from subtour.modelling.model.conditioning import Conditioned
from subtour.modelling.model.costs import Costs
from subtour.modelling.model.program import Program


def _finite(limit: float) -> float | None:
    return float(limit) if np.isfinite(limit) else None


class StandIns:
    """Only what conditioning changed has one, so an ordinary model reaches its solver as it is."""

    def __init__(self, program: Program, conditioned: Conditioned) -> None:
        self.program = program
        self.block = pyo.Block(concrete=True)
        self.closed = np.flatnonzero(program.goal.cost == np.inf)
        self.variables = list(program.variables)
        self.block.scaled = pyo.VarList()
        self.block.rows = pyo.ConstraintList()
        for column in np.flatnonzero(conditioned.unit != 1):
            self.variables[column] = variable = self.block.scaled.add()
            variable.bounds = _finite(conditioned.lower[column]), _finite(conditioned.upper[column])
        self.replaced = [program.constraints[row] for row in np.flatnonzero(conditioned.rewritten)]
        self.original: dict[Any, Any] = {}  # by each row's stand-in
        matrix, lower, upper = conditioned.rows
        for row in np.flatnonzero(conditioned.rewritten & ~conditioned.left_out):
            span = slice(*matrix.indptr[row : row + 2])
            body = self._sum(matrix.indices[span], matrix.data[span])
            low, high = _finite(lower[row]), _finite(upper[row])
            added = self.block.rows.add((body, low) if low == high else (low, body, high))
            self.original[added] = program.constraints[row]

    @property
    def has_objective(self) -> bool:
        """If so, the solver minimises."""
        return self.block.component("objective") is not None

    @property
    def are_needed(self) -> bool:
        return bool(self.has_objective or self.replaced or len(self.closed))

    def _sum(self, columns: Ints, coefficients: Floats) -> Any:
        terms = weighted(coefficients.tolist(), (self.variables[c] for c in columns.tolist()))
        return LinearExpression(terms or weighted([0.0], self.variables[:1]))

    def set_costs(self, costs: Costs) -> None:
        self.block.del_component("objective")
        goal, linear = self.program.goal, costs.linear * costs.unit * costs.scale
        if costs.are_the_models:
            return
        used = np.flatnonzero(linear)
        total = self._sum(used, linear[used])
        if goal.hessian.nnz and not costs.ignored:
            entries = goal.hessian.tocoo()
            factors = entries.data * costs.unit[entries.row] * costs.unit[entries.col]
            products = zip(
                (factors * costs.scale / 2).tolist(), entries.row, entries.col, strict=True
            )
            total += pyo.quicksum(f * self.variables[u] * self.variables[v] for f, u, v in products)
        if goal.nonlinear and not costs.ignored:
            total += goal.rest
        self.block.objective = pyo.Objective(expr=total)

    @contextlib.contextmanager
    def in_place(self) -> Iterator[None]:
        """Afterwards the model is as it was, but for the values of its variables."""
        program, model = self.program, self.program.model
        replaced = list(self.replaced)
        if self.has_objective and program.goal.objective is not None:
            replaced.append(program.goal.objective)
        with contextlib.ExitStack() as undo:
            if self.are_needed:
                model.add_component(unique_component_name(model, "subtour_stand_ins"), self.block)
                undo.callback(model.del_component, self.block)
            for component in replaced:
                component.deactivate()
                undo.callback(component.activate)
            for column in self.closed:
                self.variables[column].fix(0.0, skip_validation=True)
                undo.callback(self.variables[column].unfix)
            # A MIP has no duals, and some interfaces fail when they are asked for them.
            for name in ("dual", "rc") if program.is_mip else ():
                if (suffix := imported_suffix(model, name)) is not None:
                    undo.callback(setattr, suffix, "direction", suffix.direction)
                    suffix.direction = pyo.Suffix.LOCAL
            yield
