"""Cuts from inside a solver's search. Of Pyomo's interfaces, only Gurobi's persistent ones can."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from mincut.base.arrays import floats
from subtour.modelling.cuts.cut_block import CutBlock
from subtour.modelling.solvers.interfaces import engine_of
from subtour.tolerances import SOLVER_TOLERANCE

LAZY_OPTIONS = {"LazyConstraints": 1}
# Gurobi's codes: where a callback is called from, what it can ask for, and an LP's status.
AT_SOLUTION, AT_NODE, _NODE_STATUS, _NODE_COUNT, _OPTIMAL = 4, 5, 5001, 5005, 2
_WORTHWHILE = 0.05  # violation at a node's LP solution, as a share


def takes_lazy_cuts(solver: Any) -> bool:
    return hasattr(solver, "cbLazy") and hasattr(solver, "set_callback")


@contextlib.contextmanager
def cutting_lazily(solver: Any, cuts: CutBlock) -> Iterator[None]:
    """The cuts also go into the block. A callback that the caller had set is still called."""
    program = cuts.edges.program
    if getattr(solver, "_model", program.model) is not program.model:
        solver.set_instance(program.model)  # or it would later, and forget the callback
    columns = [c for c in cuts.edges.columns.tolist() if not program.variables[c].fixed]
    variables = [program.variables[c] for c in columns]
    own = getattr(solver, "_callback_func", None)
    failures: list[Exception] = []

    def cut(tolerance: float) -> None:
        values = np.where(program.lower == program.upper, program.lower, 0.0)
        values[columns] = floats([variable.value for variable in variables])
        found = cuts.violated(values, tolerance).cuts
        cuts.add(found)
        # Gurobi may offer a solution that breaks a cut which it was given before.
        for constraint in cuts.written(found):
            if constraint.body.is_fixed():  # no solution can mend it, and the loop will say so
                continue
            solver.cbLazy(constraint)

    def pays() -> bool:
        """Capacity cuts do at every node; others at the root, as reading values is slow."""
        return cuts.requirement.load is not None or solver.cbGet(_NODE_COUNT) == 0

    def callback(model: Any, interface: Any, where: int) -> None:
        if own is not None:
            own(model, interface, where)
        try:
            if where == AT_SOLUTION:
                solver.cbGetSolution(variables)
                cut(SOLVER_TOLERANCE)
            elif where == AT_NODE and pays() and solver.cbGet(_NODE_STATUS) == _OPTIMAL:
                solver.cbGetNodeRel(variables)
                cut(_WORTHWHILE)
        except Exception as error:  # Gurobi would only print it
            failures.append(error)
            engine_of(solver).terminate()

    solver.set_callback(callback)
    try:
        yield
    finally:
        solver.set_callback(own)
    if failures:
        raise failures[0]
