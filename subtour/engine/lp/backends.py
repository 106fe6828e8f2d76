"""The LP back ends by name. Each is imported only when asked for."""

from collections.abc import Callable

from subtour.engine.lp.protocol import LinearProgram


def _highs(size: int) -> LinearProgram:
    from subtour.engine.lp.highs import HighsLP

    return HighsLP.of_tour(size)


def _pyomo(size: int) -> LinearProgram:
    from subtour.engine.lp.pyomo import PyomoLP

    return PyomoLP(size)


BACKENDS: dict[str, Callable[[int], LinearProgram]] = {"highs": _highs, "pyomo": _pyomo}
