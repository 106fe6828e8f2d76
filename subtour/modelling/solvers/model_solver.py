"""What `tighten` needs from a solver."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from scipy import sparse

from mincut.base.arrays import Floats, distinct, ints
from mincut.base.errors import InputError
from mincut.base.interrupts import Control
from mincut.base.statuses import Status
from subtour.modelling.model.components import imported_suffix
from subtour.modelling.model.conditioning import Conditioned
from subtour.modelling.model.costs import Costs
from subtour.modelling.model.program import Program

_FLAT = 1e-9  # curvature below minus this share of the largest is no rounding error

Report = Callable[[Floats, float, int], None]  # a better solution, the bound, and the nodes so far


class Answer(NamedTuple):
    """What a solver claims. All is of the conditioned minimisation, in the solver's units."""

    status: Status
    solutions: Sequence[Floats] = ()  # those met on the way; the last is the best
    bound: float = -math.inf
    exact: bool = True  # False if "optimal" means only that a gap was reached
    duals: Mapping[Any, float] | None = None  # by the model's constraints
    reduced_costs: Floats | None = None


class Takes(NamedTuple):
    """What a linear solver can be given beside linear rows and a linear objective."""

    convex_objectives: bool = False  # quadratic ones, with no integer variable
    ordered_sets: bool = False


class ModelSolver(Protocol):
    """A solver of a caller's model, round after round."""

    conditioned: Conditioned
    relaxed: bool  # whether integrality is being ignored for now
    precision: float  # the share by which its real values may be off

    def solve(self, control: Control, costs: Costs, report: Report) -> Answer: ...

    def add(self, cuts: list[Any]) -> None:
        """Take note of constraints that have been added to the block of cuts."""

    def distrust(self) -> None:
        """From now on, solve from nothing, with strict integers and by another way."""

    def renewed(self, conditioned: Conditioned) -> "ModelSolver":
        """The same solver for another form of the model, with no cuts yet."""

    def close(self) -> None: ...


def wants_duals(program: Program) -> bool:
    asked = any(imported_suffix(program.model, name) is not None for name in ("dual", "rc"))
    return asked and not program.is_mip


def load_duals(conditioned: Conditioned, costs: Costs, answer: Answer | None) -> None:
    """Fill the suffixes `dual` and `rc` in the model's own terms; with no duals, empty them."""
    program, to_model = costs.program, costs.program.goal.sign / costs.scale
    dual, rc = (imported_suffix(program.model, name) for name in ("dual", "rc"))
    for suffix in (dual, rc):
        if suffix is not None:
            suffix.clear()
    if answer is None or answer.duals is None or answer.reduced_costs is None:
        return
    if dual is not None:
        factor = dict(zip(program.constraints, conditioned.factor.tolist(), strict=True))
        dual.update((row, to_model * factor.get(row, 1) * y) for row, y in answer.duals.items())
    if rc is not None:
        uncapping = program.goal.sign * (program.goal.cost - costs.linear)
        reduced = to_model * answer.reduced_costs / conditioned.unit + uncapping
        pairs = zip(program.variables, reduced.tolist(), strict=True)
        rc.update((v, cost) for v, cost in pairs if not (v.fixed or math.isnan(cost)))


def check_solvable(program: Program, solver: str, takes: Takes) -> None:
    goal = program.goal
    advice = f"which {solver} cannot take; make it linear, or pass a solver= that can"
    for constraint, kind in program.beyond.items():
        if not (takes.ordered_sets and hasattr(constraint, "level")):
            raise InputError(f"the constraint {constraint.name!r} is {kind}, {advice}")
    if goal.nonlinear:
        kind = "nonlinear"
    elif goal.hessian.nnz == 0:
        return
    elif not takes.convex_objectives:
        kind = "quadratic"
    elif program.is_mip:
        kind = "quadratic, in a model with integer variables"
    elif not _is_convex(goal.hessian):
        kind = "quadratic and not " + ("convex" if goal.sign > 0 else "concave")
    else:
        return
    raise InputError(f"the objective {goal.objective.name!r} is {kind}, {advice}")


def _is_convex(hessian: Any) -> bool:
    """HiGHS looks only at the diagonal, and would call a saddle point optimal."""
    from scipy.sparse.linalg import splu  # slow to import, and few models need it

    used = distinct(ints(hessian.indices))
    lifted = hessian[used][:, used] / abs(hessian).max() + _FLAT * sparse.eye_array(len(used))
    try:  # with no exchange of rows, the pivots have the signs of the eigenvalues
        factors = splu(lifted.tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    except RuntimeError:
        return False
    return bool((factors.perm_r == factors.perm_c).all() and (factors.U.diagonal() > 0).all())
