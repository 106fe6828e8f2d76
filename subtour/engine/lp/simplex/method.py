"""The dual simplex method on one program: factor the basis, take some steps, and again."""

import numpy as np

from mincut.base.arrays import Floats
from mincut.base.interrupts import Control
from subtour.engine.lp.protocol import AT_LOWER, AT_UPPER, BASIC
from subtour.engine.lp.simplex.factors import Factorizer
from subtour.engine.lp.simplex.inverse import no_etas
from subtour.engine.lp.simplex.pivoting import INFEASIBLE, OPTIMAL, UNFINISHED, pivot
from subtour.engine.lp.simplex.refreshing import is_solved, refresh
from subtour.engine.lp.simplex.state import Program, new_scratch, new_state

_STEPS_PER_FACTORING = 120  # by then the etas have taken about as long as new factors do
# In an equation, at the optimum: after steps, which fresh factors may mend, and with fresh ones.
_UPDATED_ERROR, _FRESH_ERROR = 1e-9, 1e-7


class DualSimplex:
    """The method, on one program and from one basis."""

    def __init__(self, program: Program, status: np.ndarray, rows: int, probe: int = 0) -> None:
        """It changes `status`, and may shift costs a little. `probe` is the steps of a `gain`."""
        self.program = program
        self.steps = 0
        variables, entries = len(status), len(program.terms)
        room = max(_STEPS_PER_FACTORING, probe)
        self.factorizer = Factorizer(rows, variables, entries)
        self.etas = no_etas(room, rows)
        self.state = new_state(status, rows, variables + room, entries)
        self.scratch = new_scratch(variables, rows, variables + room)
        self._refactor()

    def run(self, most_steps: int, control: Control) -> int:
        """It is `UNFINISHED` after too many steps, at a stop, and in numerical trouble."""
        while True:
            outcome = self._pivot(_STEPS_PER_FACTORING)
            steps = int(self.etas.row[-1])
            self.steps += steps
            if outcome == OPTIMAL and self._is_solved(_UPDATED_ERROR if steps else _FRESH_ERROR):
                return OPTIMAL
            if outcome == INFEASIBLE and steps == 0:
                return INFEASIBLE
            if steps == 0 or self.steps > most_steps or control.stopped:
                return UNFINISHED
            self._refactor()

    def values(self) -> Floats:
        values = np.where(self.state.status == AT_UPPER, self.program.upper, self.program.lower)
        values[self.factors.basic] = self.state.basics.value
        return values

    def gain(self, variable: int, lower: float, upper: float, steps: int) -> float:
        """By how much so many steps lift the objective, if a basic variable gets these bounds."""
        program, basic = self.program, self.factors.basic
        status, basics, nonbasics = self.state
        if status[variable] != BASIC:
            return 0.0
        changing = [program.cost, program.lower, program.upper, status, basic, self.etas.row]
        changing += [*basics, nonbasics.reduced, nonbasics.move, nonbasics.used]
        saved = [array.copy() for array in changing]
        before = self.values()
        row = int((basic == variable).argmax())
        program.lower[variable] = basics.lower[row] = lower
        program.upper[variable] = basics.upper[row] = upper
        is_infeasible = self._pivot(steps) == INFEASIBLE
        gain = float((program.cost * (self.values() - before)).sum())
        for array, copy in zip(changing, saved, strict=True):
            array[:] = copy
        return np.inf if is_infeasible else gain

    def _refactor(self) -> None:
        status = self.state.status
        wanted = np.flatnonzero(status == BASIC)
        self.factors = self.factorizer.factor(self.program.matrix, wanted)
        status[wanted] = AT_LOWER
        status[self.factors.basic] = BASIC
        self.etas.row[-1] = 0
        refresh(self.program, self.factors, self.state, self.scratch)

    def _pivot(self, steps: int) -> int:
        return pivot(self.program, self.factors, self.etas, self.state, self.scratch, steps)

    def _is_solved(self, error: float) -> bool:
        return is_solved(self.program, self.factors.basic, self.state, self.scratch, error)
