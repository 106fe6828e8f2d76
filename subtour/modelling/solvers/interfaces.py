"""One solve through any of Pyomo's three generations of solver interfaces, leaving no trace.

Pyomo has no public way to the HiGHS or Gurobi model inside a solver object, which keeps options
from call to call. Nor has it one to take an option back, or to interrupt a solve.
"""

import contextlib
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from pyomo.common.collections import ComponentMap
from pyomo.common.tee import capture_output

from mincut.base.interrupts import Control
from subtour.engine.lp.running import QP_INTERRUPT, release_threads
from subtour.modelling.model.components import imported_suffix


class Reply(NamedTuple):
    """What any of the interfaces said, in one form."""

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


def engine_of(solver: Any) -> Any:
    """None if there is none yet, or the solver is another program. A solve may replace it."""
    return getattr(solver, "_solver_model", None)


@contextlib.contextmanager
def stopping_with(control: Control, solver: Any) -> Iterator[None]:
    subscribed: list[Any] = []

    def interrupt() -> None:
        engine = engine_of(solver)
        if hasattr(engine, "terminate"):
            engine.terminate()
        elif hasattr(engine, "setOptionValue"):
            engine.setOptionValue("time_limit", 0.0)
            if not subscribed:
                subscribed.append(engine.callbacks[int(QP_INTERRUPT)].subscribe(_interrupt))

    try:
        with control.on_stop(interrupt):
            yield
    finally:
        for events in subscribed:
            events.unsubscribe(_interrupt)
        release_threads()


def _interrupt(event: Any) -> None:
    event.interrupt()


@contextlib.contextmanager
def restoring(solver: Any, names: list[str]) -> Iterator[None]:
    """Afterwards these options are as before, or at their defaults in a new engine."""
    first = engine_of(solver)
    before = {name: _option(first, name) for name in names}
    try:
        yield
    finally:
        engine = engine_of(solver)
        for name in names:
            if hasattr(engine, "setOptionValue"):
                value = before[name] if engine is first else _option(type(engine)(), name)
                engine.setOptionValue(name, value)
            elif hasattr(engine, "getParamInfo"):
                with capture_output(capture_fd=True):  # Gurobi announces each change
                    engine.setParam(
                        name, before[name] if engine is first else engine.getParamInfo(name)[-1]
                    )


def _option(engine: Any, name: str) -> Any:
    if hasattr(engine, "getOptionValue"):
        return engine.getOptionValue(name)[1]
    return engine.getParamInfo(name)[2] if hasattr(engine, "getParamInfo") else None
