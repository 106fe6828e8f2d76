"""The HiGHS or Gurobi model inside a solver object, which keeps options from call to call.

Pyomo has no public way to it, to take an option back, or to interrupt a solve.
"""

import contextlib
from collections.abc import Iterator
from typing import Any

from pyomo.common.tee import capture_output

from mincut.base.interrupts import Control
from subtour.engine.lp.running import QP_INTERRUPT, release_threads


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
