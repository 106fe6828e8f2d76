"""The LP as a Pyomo model: ``x[u, v]``, ``length``, ``degree[v]`` and ``cuts[k]``.

Pyomo translates the model; `running` solves it. Pyomo's own `solve` rescans the whole model,
redirects the process's output, and registers one more interrupt callback on every call. This
leans on the interface's protected attributes.
"""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.contrib.solver.solvers.highs import Highs
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from mincut.base.arrays import Floats, Ints, ints
from mincut.base.interrupts import Control
from mincut.base.statuses import Status
from subtour.engine.lp import running
from subtour.engine.lp.protocol import Columns, Entries, Solution
from subtour.engine.lp.running import quiet_highs


class _PersistentHighs(Highs):
    """Pyomo's persistent interface, fitted to a loop of many small changes."""

    @property
    def highs(self) -> Any:
        return self._solver_model

    def set_instance(self, model: Any) -> None:
        self._reinit()
        self._model = model
        self._solver_model = quiet_highs()
        self.add_block(model)
        if self._objective is None:
            self.set_objective(None)

    # Pyomo calls these two for each constraint, with nothing to do but renumber every column.
    def add_variables(self, variables: list[Any]) -> None:
        if variables:
            super().add_variables(variables)

    def remove_variables(self, variables: list[Any]) -> None:
        if variables:
            super().remove_variables(variables)

    def rows(self, constraints: Iterable[Any]) -> Ints:
        return ints([self._pyomo_con_to_solver_con_map[row] for row in constraints])


def weighted(coefficients: Iterable[float], variables: Iterable[Any]) -> list[Any]:
    return [MonomialTermExpression(term) for term in zip(coefficients, variables, strict=True)]


class PyomoLP:
    """A `LinearProgram` that is a Pyomo model too."""

    def __init__(self, size: int) -> None:
        self.model = model = pyo.ConcreteModel("subtour relaxation")
        model.x = pyo.Var(pyo.Any, dense=False, bounds=(0, 1))
        model.length = pyo.Objective(expr=0)
        model.degree = pyo.Constraint(pyo.Any)
        model.cuts = pyo.Constraint(pyo.Any)
        for node in range(size):
            model.degree[node] = LinearExpression([]) == 2
        self.rows = list(model.degree.values())
        self.variables: list[Any] = []
        self.lengths: list[float] = []
        self.costs = np.zeros(0)
        self.cut_names = itertools.count()
        self.solver = _PersistentHighs()
        self.solver.set_instance(model)
        running.set_options(self.solver.highs, running.FOR_RESOLVES | running.FOR_TOURS)

    @staticmethod
    def _terms(entries: Entries, variables: list[Any]) -> Iterator[list[Any]]:
        terms = weighted(entries.value.tolist(), (variables[i] for i in entries.other.tolist()))
        return (terms[first:last] for first, last in itertools.pairwise(entries.start.tolist()))

    def add_columns(self, columns: Columns) -> None:
        """Pyomo cannot add a column, so the rows it meets are replaced and the basis put back."""
        pairs = zip(columns.edges.tail.tolist(), columns.edges.head.tolist(), strict=True)
        added = [self.model.x[pair] for pair in pairs]
        for column in np.flatnonzero(columns.lower):
            added[column].setlb(1)
        self.variables += added
        self.lengths += columns.edges.weight.tolist()
        self.model.length.set_value(LinearExpression(weighted(self.lengths, self.variables)))
        self.solver.add_variables(added)
        self.solver.set_objective(self.model.length)
        self.set_costs(np.append(self.costs, columns.cost))

        highs = self.solver.highs
        basis, before = highs.getBasis(), self.solver.rows(self.rows)
        by_row = self._terms(columns.entries.transpose(len(self.rows)), added)
        changed = {row: terms for row, terms in zip(self.rows, by_row, strict=True) if terms}
        self.solver.remove_constraints(list(changed))
        for row, terms in changed.items():
            body = LinearExpression([*row.body.args, *terms])
            row.set_value(body == row.lb if row.equality else body >= row.lb)
        self.solver.add_constraints(list(changed))
        if basis.valid:
            status = basis.row_status
            basis.row_status = [status[i] for i in before[np.argsort(self.solver.rows(self.rows))]]
            running.check(highs.setBasis(basis), "keep the basis")

    def add_rows(self, lower: Floats, entries: Entries) -> None:
        added = []
        for bound, terms in zip(lower.tolist(), self._terms(entries, self.variables), strict=True):
            name = next(self.cut_names)
            self.model.cuts[name] = LinearExpression(terms) >= bound
            added.append(self.model.cuts[name])
        self.solver.add_constraints(added)
        self.rows += added

    def delete_rows(self, rows: Ints) -> None:
        doomed = dict.fromkeys(self.rows[row] for row in rows)
        self.solver.remove_constraints(list(doomed))
        self.rows = [row for row in self.rows if row not in doomed]
        for row in doomed:
            del self.model.cuts[row.index()]

    def set_costs(self, cost: Floats) -> None:
        """Only HiGHS sees these. The model keeps the true lengths."""
        self.costs = cost
        running.set_costs(self.solver.highs, cost)

    def solve(self, control: Control) -> Solution:
        found = running.solve(self.solver.highs, control)
        if found.status == Status.STOPPED:
            return found
        order = self.solver.rows(self.rows)
        found = found._replace(duals=found.duals[order])
        if found.status == Status.INFEASIBLE:
            return found
        for variable, value in zip(self.variables, found.values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
        return found._replace(activity=found.activity[order])

    def forget_basis(self) -> None:
        self.solver.highs.clearSolver()
