"""One solve through any of Pyomo's three generations of solver interfaces, leaving no trace."""

import contextlib
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from pyomo.common.collections import ComponentMap

from subtour.modelling.model.components import imported_suffix


class Reply(NamedTuple):
    condition: str
    bound: float | None  # on the objective that the solver saw, in that objective's sense
    load: Callable[[], object] | None  # puts the solution into the variables, if there is one
    duals: Callable[[], Mapping[Any, float]]
    reduced_costs: Callable[[], Mapping[Any, float]]


def options_of(solver: Any) -> Any:
    """The mapping that holds the options for the solver itself."""
    if hasattr(solver, "options"):
        return solver.options
    if "solver_options" in getattr(solver, "config", ()):
        return solver.config.solver_options
    names = [name for name in dir(solver) if name.endswith("_options") and name[0] != "_"]
    return getattr(solver, names[0]) if names else {}


@contextlib.contextmanager
def _overridden(mapping: Any, values: Mapping[str, Any]) -> Iterator[None]:
    before = {key: mapping[key] for key in values if key in mapping}
    try:
        for key, value in values.items():
            mapping[key] = value
        yield
    finally:
        for key in values:
            if key in before:
                mapping[key] = before[key]
            elif key in mapping:
                del mapping[key]


def call(
    solver: Any, model: Any, minimising: bool, seconds: int | None, options: Mapping[str, Any]
) -> Reply:
    config: Any = solver.config if hasattr(getattr(solver, "config", None), "declare") else {}
    settings = {"load_solution": False, "load_solutions": False}
    settings |= {"raise_exception_on_nonoptimal_result": False}
    own_limit = getattr(config, "time_limit", None)
    limit = min((each for each in (seconds, own_limit) if each is not None), default=None)
    known = {
        key: value for key, value in {**settings, "time_limit": limit}.items() if key in config
    }
    with _overridden(config, known), _overridden(options_of(solver), options):
        if hasattr(solver, "options"):
            results = solver.solve(model, load_solutions=False, timelimit=limit)
            return _legacy_reply(results, model, minimising)
        results = solver.solve(model)
    newest = hasattr(results, "incumbent_objective")
    value = results.incumbent_objective if newest else results.best_feasible_objective
    bound = results.objective_bound if newest else results.best_objective_bound
    loader = results.solution_loader
    load = loader.load_vars if value is not None else None
    return Reply(
        results.termination_condition.name, bound, load, loader.get_duals, loader.get_reduced_costs
    )


def _legacy_reply(results: Any, model: Any, minimising: bool) -> Reply:
    def load() -> None:
        results.solver.status = "ok"  # or Pyomo warns of a stop that we asked for
        model.solutions.load_from(results)

    def suffix(name: str) -> Callable[[], Mapping[Any, float]]:
        return lambda: ComponentMap((imported_suffix(model, name) or {}).items())

    bound = results.problem.lower_bound if minimising else results.problem.upper_bound
    return Reply(
        results.solver.termination_condition.name,
        bound if isinstance(bound, int | float) and math.isfinite(bound) else None,
        load if len(results.solution) else None,
        suffix("dual"),
        suffix("rc"),
    )
