"""A caller's model on any solver that Pyomo can call."""

import math
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from typing import Any, NamedTuple

import numpy as np

from mincut.base.arrays import Floats, floats
from mincut.base.errors import InputError
from mincut.base.interrupts import Control
from mincut.base.statuses import Status
from subtour.exceptions import SolverError
from subtour.modelling.cuts.cut_block import CutBlock
from subtour.modelling.model.conditioning import Conditioned
from subtour.modelling.model.costs import Costs
from subtour.modelling.model.program import Program
from subtour.modelling.solvers.interfaces import (
    Reply,
    call,
    engine_of,
    options_of,
    restoring,
    stopping_with,
)
from subtour.modelling.solvers.lazy_cuts import LAZY_OPTIONS, cutting_lazily, takes_lazy_cuts
from subtour.modelling.solvers.model_solver import (
    Answer,
    Report,
    Takes,
    check_solvable,
    wants_duals,
)
from subtour.modelling.solvers.stand_ins import StandIns
from subtour.modelling.solvers.warm_highs import HIGHS_TAKES, STRICT_INTEGERS


class _Family(NamedTuple):
    """The names of a solver's own options."""

    gaps: tuple[str, ...] = ()  # all spellings of the relative gap
    time_limit: str | None = None  # where the solver object would keep ours
    strict_integers: Mapping[str, Any] = {}
    second_try: Mapping[str, Any] = {}  # without presolve, the likeliest part to have erred
    takes: Takes | None = None  # if it is a linear solver
    has_bound: bool = True  # whether Pyomo reads a bound that can be relied on
    copes_with_loose_m: bool = True  # if not, beside one it calls feasible models infeasible


_FAMILIES = {
    "HiGHS": _Family(
        ("mip_rel_gap",), "time_limit", STRICT_INTEGERS, {"presolve": "off"}, HIGHS_TAKES
    ),
    "GLPK": _Family(
        ("mipgap",),
        second_try={"nointopt": None},
        takes=Takes(),
        has_bound=False,
        copes_with_loose_m=False,
    ),
    "CBC": _Family(
        ("ratio", "ratioGap"),
        strict_integers={"integerTolerance": 1e-9},
        second_try={"preprocess": "off"},
        takes=Takes(ordered_sets=True),
        has_bound=False,
    ),
    "Gurobi": _Family(("MIPGap",), "TimeLimit", {"IntFeasTol": 1e-9}, {"Presolve": 0}),
    "CPLEX": _Family(("mip_tolerances_mipgap", "mipgap")),
    "SCIP": _Family(("limits/gap",)),
}
# The names of termination conditions in Pyomo's three generations of solver interfaces.
_CONDITIONS = {
    "optimal": Status.OPTIMAL,
    "globallyOptimal": Status.OPTIMAL,
    "convergenceCriteriaSatisfied": Status.OPTIMAL,
    "infeasible": Status.INFEASIBLE,
    "provenInfeasible": Status.INFEASIBLE,
    "unbounded": Status.UNBOUNDED,
    "infeasibleOrUnbounded": Status.UNBOUNDED_OR_INFEASIBLE,
    "maxTimeLimit": Status.STOPPED,
    "intermediateNonInteger": Status.STOPPED,  # CBC's word for a time limit with no solution
}


class AnySolver:
    """A `ModelSolver` around a caller's solver object."""

    relaxed = False
    precision = 1e-7  # some solvers print eight digits, and some tolerances are relative

    def __init__(
        self, program: Program, conditioned: Conditioned, mip_gap: float, solver: Any
    ) -> None:
        self.program = program
        self.conditioned = conditioned
        self.solver = solver
        described = f"{getattr(solver, 'name', '')} {type(solver).__mro__}".lower()
        name = next((name for name in _FAMILIES if name.lower() in described), "")
        self.family = _FAMILIES.get(name, _Family())
        if self.family.takes is not None:
            check_solvable(program, name, self.family.takes)
        # A gap that the caller set on the solver stands, unless `mip_gap` gives another.
        spellings = [gap.lower() for gap in self.family.gaps]
        given = options_of(solver)
        own = [key for key in given if key.lower() in spellings and given[key] is not None]
        config = getattr(solver, "config", None)
        gaps = [mip_gap, *(given[key] for key in own)]
        gaps += [getattr(config, key, None) for key in ("rel_gap", "mip_gap")]
        self.gap = next((float(gap) for gap in gaps if gap and float(gap)), 0.0)
        self.options = dict.fromkeys(own or self.family.gaps[:1], self.gap)
        if conditioned.needs_strict_integers:
            self.options |= self.family.strict_integers
        self.stand_ins = StandIns(program, conditioned)
        self.by_hand = hasattr(solver, "add_constraint")  # the older persistent interfaces
        self.afresh = self.by_hand  # whether the solver must read the whole model next time
        self.costs: Costs | None = None
        self.lazy: CutBlock | None = None

    def cut_lazily(self, cuts: CutBlock) -> None:
        """Where the solver can. It knows only of variables that the model mentions."""
        if (
            self.program.is_mip
            and takes_lazy_cuts(self.solver)
            and self.program.appears[cuts.edges.columns].all()
        ):
            self.lazy = cuts
            self.options |= LAZY_OPTIONS

    def solve(self, control: Control, costs: Costs, report: Report) -> Answer:
        if control.stopped:
            return Answer(Status.STOPPED)
        if costs is not self.costs:
            self.stand_ins.set_costs(costs)
            self.costs, self.afresh = costs, self.afresh or self.by_hand
        before = 0 if self.lazy is None else len(self.lazy.constraints)
        with self.stand_ins.in_place():
            try:
                answer = self._answer(self._call(control), control, costs)
            except (InputError, SolverError):
                raise
            except Exception as error:
                if control.stopped:  # Ctrl-C and time limits end a solver's process too
                    return Answer(Status.STOPPED)
                raise SolverError(f"the solver failed: {str(error) or repr(error)}") from error
        self.afresh = False
        if self.lazy is not None:
            self.add(self.lazy.constraints[before:])
        return answer

    @property
    def _sign(self) -> int:
        return 1 if self.stand_ins.has_objective else self.program.goal.sign

    def _call(self, control: Control) -> Reply:
        solver, model, timer = self.solver, self.program.model, self.family.time_limit
        if self.afresh and hasattr(solver, "set_instance"):
            solver.set_instance(model)
        seconds = control.time_limit - control.elapsed
        if hasattr(engine_of(solver), "getRunTime") and not self.program.is_mip:
            seconds += engine_of(solver).getRunTime()  # for an LP, HiGHS counts all its runs
        limit = max(1, math.ceil(seconds)) if seconds < math.inf else None
        options = dict(self.options)
        if timer and limit and timer not in options_of(solver):  # some ignore Pyomo's own limit
            options[timer] = limit
        kept = [*self.options, timer] if timer else []
        lazily = nullcontext() if self.lazy is None else cutting_lazily(solver, self.lazy)
        with restoring(solver, kept), stopping_with(control, solver), lazily:
            return call(solver, model, self._sign > 0, limit, options)

    def _answer(self, reply: Reply, control: Control, costs: Costs) -> Answer:
        status = _CONDITIONS.get(reply.condition)
        gap = self.gap if self.program.is_mip else 0.0
        if status is None and control.stopped:
            status = Status.STOPPED
        elif reply.condition == "feasible":  # GLPK's word for a gap, and for a time limit
            status = (
                Status.OPTIMAL if gap and "tmlim" not in options_of(self.solver) else Status.STOPPED
            )
        elif status is None:
            raise SolverError(f"the solver ended with the condition {reply.condition!r}")
        if status == Status.STOPPED:
            control.stop(Status.TIME_LIMIT)
        elif status != Status.OPTIMAL:
            self._check_that_it_can_tell()
            return Answer(status)
        known = reply.bound is not None and self.family.has_bound and self.program.is_mip
        bound = self._sign * (reply.bound or 0.0) if known else -math.inf
        if reply.load is None and status == Status.STOPPED:
            return Answer(status, (), bound)
        if reply.load is None:
            raise SolverError("the solver claims an optimum, but gave no solution")
        values = self._loaded(reply.load)
        if status == Status.STOPPED:
            return Answer(status, [values], bound)

        in_model = values * self.conditioned.unit
        value = costs.value(in_model) * costs.scale
        bound = min(bound, value) if known else _bound_within(gap, value)
        exact = not gap and value - bound <= costs.tolerance(in_model) * costs.scale
        answer = Answer(status, [values], value if exact else bound, exact)
        return self._with_duals(answer, reply) if wants_duals(self.program) else answer

    def _check_that_it_can_tell(self) -> None:
        """That there is no optimum. A first such claim is tried again anyway."""
        doubtful = self.conditioned.needs_strict_integers and not self.family.copes_with_loose_m
        if doubtful and self.family.second_try.keys() <= self.options.keys():
            name = self.program.constraints[self.conditioned.loose.argmax()].name
            raise SolverError(
                "the solver finds no solution, but cannot tell beside a big M like that of "
                f"{name!r}; use a smaller M, or the default solver"
            )

    def _loaded(self, load: Callable[[], object]) -> Floats:
        """A variable that the solver did not get takes the value nearest to 0."""
        variables, conditioned = self.stand_ins.variables, self.conditioned
        for variable in variables:
            if not variable.fixed:
                variable.set_value(None)
        load()
        given = floats([variable.value for variable in variables])
        return np.where(np.isnan(given), np.clip(0.0, conditioned.lower, conditioned.upper), given)

    def _with_duals(self, answer: Answer, reply: Reply) -> Answer:
        original = self.stand_ins.original
        sign = self._sign
        reduced = reply.reduced_costs()
        duals = {original.get(row, row): sign * dual for row, dual in reply.duals().items()}
        by_column = [reduced.get(variable) for variable in self.stand_ins.variables]
        return answer._replace(duals=duals, reduced_costs=sign * floats(by_column))

    def add(self, cuts: list[Any]) -> None:
        if self.by_hand and not self.afresh:
            for cut in cuts:
                self.solver.add_constraint(cut)

    def distrust(self) -> None:
        self.options |= {**self.family.strict_integers, **self.family.second_try}
        self.afresh = True

    def renewed(self, conditioned: Conditioned) -> "AnySolver":
        renewed = AnySolver(self.program, conditioned, self.gap, self.solver)
        if self.lazy is not None:
            renewed.cut_lazily(self.lazy)
        return renewed

    def close(self) -> None:
        """Leave a solver that is updated by hand with the caller's own model and options."""
        if self.by_hand and (self.stand_ins.are_needed or not self.family.time_limit):
            self.solver.set_instance(self.program.model)


def _bound_within(gap: float, value: float) -> float:
    """Some solvers take a gap as a share of the bound, which is the larger for a negative value."""
    if gap >= 1:
        return -math.inf
    return value * (1 - gap) if value > 0 else value / (1 - gap)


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
