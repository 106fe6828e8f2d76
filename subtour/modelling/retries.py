"""The form in which a solver has the model, and the other forms to try when its answer fails."""

from mincut.base.arrays import Floats
from subtour.exceptions import SolverError
from subtour.modelling.cuts.cut_block import CutBlock
from subtour.modelling.model.conditioning import condition
from subtour.modelling.model.costs import Costs
from subtour.modelling.model.program import Program
from subtour.modelling.solvers.model_solver import ModelSolver

_ADVICE = "use the smallest M that serves, or give the row's other variables bounds"


class Attempt:
    """A solver, with the form of the model that it has now."""

    def __init__(self, program: Program, solver: ModelSolver, cuts: CutBlock) -> None:
        self.program = program
        self.cuts = cuts
        self.distrusted = False
        self._begin(solver)

    def _begin(self, solver: ModelSolver) -> None:
        self.solver = solver
        solver.add(self.cuts.constraints)
        self.costs = Costs.first(self.program, solver.conditioned.unit, self.cuts.edges.size)

    def values(self, in_solver_units: Floats) -> Floats:
        return self.costs.without_noise(in_solver_units * self.solver.conditioned.unit)

    @property
    def has_loose_ms(self) -> bool:
        return not self.costs.ignored and bool(self.solver.conditioned.loose.any())

    def shrinks_big_ms(self, objective: float, values: Floats) -> bool:
        """No better solution than this one may need as much of a big M as the model gives."""
        before = self.solver.conditioned
        cutoff = objective + self.costs.tolerance(values)
        after = condition(self.program, self.cuts.edges.columns, cutoff)
        if (after.left_out.sum(), after.loose.sum()) >= (before.left_out.sum(), before.loose.sum()):
            return False
        self._begin(self.solver.renewed(after))
        return True

    def distrust(self, fault: str) -> None:
        """Prepare the last try, or give up."""
        left_out = self.solver.conditioned.left_out
        if left_out.any():
            name = self.program.constraints[left_out.argmax()].name
            raise SolverError(
                f"{fault}: no solver can be trusted with a big M like that of {name!r}; {_ADVICE}"
            )
        if self.distrusted:
            advice = f"; if it has a big M, {_ADVICE}" if self.program.is_mip else ""
            raise SolverError(f"{fault}, also when solved again from nothing{advice}")
        self.solver.distrust()
        self.distrusted = True
