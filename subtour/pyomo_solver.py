"""Importing this registers ``SolverFactory("subtour")``, which is `tighten` in Pyomo's form."""

import inspect
import math
import sys
from dataclasses import replace
from typing import Any, Self

import pyomo.core as pyo
from pyomo.common.collections import Bunch
from pyomo.common.modeling import unique_component_name
from pyomo.opt import (
    Solution,
    SolutionStatus,
    SolverFactory,
    SolverResults,
    SolverStatus,
    TerminationCondition,
)

from mincut.base.errors import InputError
from mincut.base.statuses import Status
from subtour import __version__
from subtour.engine.incumbent import relative_gap
from subtour.engine.records.rounds import Round
from subtour.modelling.cuts.cut_block import BLOCK_NAME, remove_cuts
from subtour.modelling.model.components import check_model
from subtour.modelling.tighten import TightenResult, tighten
from subtour.solving.progress import Log, Watcher

_OUTCOMES: dict[str, tuple[Any, Any]] = {
    Status.OPTIMAL: (SolverStatus.ok, TerminationCondition.optimal),
    Status.GAP_REACHED: (SolverStatus.ok, TerminationCondition.feasible),
    Status.INFEASIBLE: (SolverStatus.warning, TerminationCondition.infeasible),
    Status.UNBOUNDED: (SolverStatus.warning, TerminationCondition.unbounded),
    Status.TIME_LIMIT: (SolverStatus.aborted, TerminationCondition.maxTimeLimit),
    Status.SOLVER_ERROR: (SolverStatus.warning, TerminationCondition.solverFailure),
    Status.INTERRUPTED: (SolverStatus.aborted, TerminationCondition.userInterrupt),
}
_OPTIONS = {"edges", *inspect.signature(tighten).parameters} - {"model", "x", "block"}
_OTHER_NAMES = {"timelimit": "time_limit", "mipgap": "mip_gap", "mip_rel_gap": "mip_gap"}
_WITHOUT_EFFECT = {"keepfiles", "symbolic_solver_labels", "warmstart", "report_timing", "solver_io"}


class SubtourSolver:
    """Solves a model with all subtour constraints on `edges`, and leaves no cut in it.

    Parameters
    ----------
    options, others
        Defaults for those of `solve`.

    Examples
    --------
    >>> import pyomo.environ as pyo
    >>> import subtour.pyomo_solver
    >>> square = subtour.Instance.from_coordinates([(0, 0), (0, 3), (4, 3), (4, 0)])
    >>> model = subtour.pyomo_model(square, binary=True)
    >>> pyo.SolverFactory("subtour").solve(model, edges=model.x).problem.upper_bound
    14.0
    """

    name = "subtour"

    def __init__(self, options: dict[str, object] | None = None, **others: object) -> None:
        self.options = Bunch(**(options or {}), **others)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """Nothing is held between calls."""

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        return False

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in __version__.split(".")[:3])

    def solve(
        self,
        model: pyo.Block,
        *,
        tee: bool = False,
        load_solutions: bool = True,
        options: dict[str, object] | None = None,
        **others: object,
    ) -> SolverResults:
        """Solve the model. Only a solution that passed the check is loaded.

        Parameters
        ----------
        model
            A concrete Pyomo model.
        tee
            Print a table of the progress.
        load_solutions
            False leaves the values as they are, until ``model.solutions.load_from``.
        options
            The same as `others`, as a mapping.
        others
            `edges`, which is the `x` of `subtour.tighten`; `timelimit`; and any other argument of
            that, such as `roots`. They may also be among the `options`.

        Returns
        -------
        pyomo.opt.SolverResults
            Only a proof is "optimal".

        Raises
        ------
        InputError
            If `edges` is missing, an option is unknown, or `subtour.tighten` refuses the model.

        Examples
        --------
        >>> import pyomo.environ as pyo
        >>> import subtour.pyomo_solver
        >>> square = subtour.Instance.from_coordinates([(0, 0), (0, 3), (4, 3), (4, 0)])
        >>> model = subtour.pyomo_model(square, binary=True)
        >>> pyo.SolverFactory("subtour").solve(model, edges=model.x).problem.upper_bound
        14.0
        """
        check_model(model)
        settings = _settings(self.options, options or {}, others)
        watcher = None
        if tee:
            watcher = Watcher(_ModelLog(sys.stdout), settings.get("callback"))
            settings["callback"] = watcher
        before = _State(model)
        block = unique_component_name(model, f"{BLOCK_NAME}_for_now")
        try:
            result = tighten(model, settings.pop("edges"), block=block, **settings)
            remove_cuts(model, block)
            after = _State(model)
        finally:
            remove_cuts(model, block)
            before.restore()
        if watcher is not None:
            best = result.objective if result.feasible else None
            figures = {"best": best, "bound": result.bound, "gap": _gap(best, result.bound)}
            watcher.end(result.status, seconds=result.seconds, **figures)
        results = _results(model, result)
        if result.feasible and load_solutions:
            after.restore()
        elif result.feasible:
            after.put_in(results, result)
        return results


SolverFactory.register("subtour", "HiGHS, with subtour cuts on the model's edges")(SubtourSolver)


def _settings(*sources: dict[str, Any]) -> dict[str, Any]:
    settings = {}
    for name, value in (item for source in sources for item in source.items()):
        own = _OTHER_NAMES.get(name.lower(), name)
        if own not in _OPTIONS | _WITHOUT_EFFECT:
            raise InputError(f"unknown option {name!r}; choose from {', '.join(sorted(_OPTIONS))}")
        if own in _OPTIONS and value is not None:
            settings[own] = value
    if "edges" not in settings:
        raise InputError("say which variables are the edges, as in solve(model, edges=model.x)")
    return settings


def _gap(best: float | None, bound: float) -> float | None:
    """Relative to `best`, whether the model minimises or maximises."""
    return None if best is None else max(relative_gap(best, bound), relative_gap(-best, -bound))


class _ModelLog(Log):
    """In a model's rounds, only those of the search have a solution."""

    best: float | None = None

    def __call__(self, latest: Round) -> None:
        if latest.nodes:
            self.best = latest.objective
        super().__call__(replace(latest, best=self.best, gap=_gap(self.best, latest.bound)))


class _State:
    """What a solver changes in a model: the variables' values, and imported suffixes."""

    def __init__(self, model: Any) -> None:
        self.model = model
        variables = model.component_data_objects(pyo.Var, descend_into=True)
        self.values = [(variable, variable.value, variable.stale) for variable in variables]
        suffixes = (s for s in model.component_objects(pyo.Suffix) if s.import_enabled())
        self.suffixes = [
            (suffix, [item for item in suffix.items() if item[0].model() is model.model()])
            for suffix in suffixes
        ]

    def restore(self) -> None:
        for variable, value, is_stale in self.values:
            variable.set_value(value, skip_validation=True)
            variable.stale = is_stale
        for suffix, items in self.suffixes:
            suffix.clear_all_values()
            suffix.update(items)

    def put_in(self, results: Any, result: TightenResult) -> None:
        """For ``model.solutions.load_from(results)``."""
        symbols, labeler = pyo.SymbolMap(), pyo.NumericLabeler("s")
        solution = Solution()
        is_optimal = result.status == Status.OPTIMAL
        solution.status = SolutionStatus.optimal if is_optimal else SolutionStatus.feasible
        solution.gap = abs((result.objective or 0) - result.bound)
        for variable, value, _ in self.values:
            if value is not None and not variable.fixed:
                solution.variable[symbols.getSymbol(variable, labeler)] = {"Value": value}
        for objective in self.model.component_data_objects(pyo.Objective, active=True):
            solution.objective[symbols.getSymbol(objective, labeler)] = {"Value": result.objective}
        for suffix, items in self.suffixes:
            for part, value in items:
                entries = solution.variable if part.ctype is pyo.Var else solution.constraint
                entry = entries.setdefault(symbols.getSymbol(part, labeler), {})
                entry[suffix.local_name.capitalize()] = value
        results.solution.insert(solution)
        results._smap = symbols


def _results(model: Any, result: TightenResult) -> Any:
    results = SolverResults()
    solver, problem = results.solver, results.problem
    solver.name = SubtourSolver.name
    solver.status, solver.termination_condition = _OUTCOMES[result.status]
    solver.termination_message = result.status
    solver.wallclock_time = result.seconds
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    problem.name = model.name
    problem.sense = objectives[0].sense if objectives else pyo.minimize
    problem.number_of_objectives = len(objectives)
    sign = 1 if problem.sense == pyo.minimize else -1
    best = result.objective if result.feasible else sign * math.inf
    problem.lower_bound, problem.upper_bound = (result.bound, best)[::sign]
    return results
