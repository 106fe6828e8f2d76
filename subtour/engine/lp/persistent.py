"""Pyomo's persistent HiGHS interface, fitted to a loop of many small changes.

Pyomo translates the model; `running` solves it. Pyomo's own `solve` rescans the whole model,
redirects the process's output, and registers one more interrupt callback on every call. This
leans on the interface's protected attributes.
"""

from collections.abc import Iterable
from typing import Any

from pyomo.contrib.solver.solvers.highs import Highs

from mincut.base.arrays import Ints, ints
from subtour.engine.lp.running import quiet_highs


class PersistentHighs(Highs):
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
