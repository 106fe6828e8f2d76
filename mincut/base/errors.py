"""The error and the warning that bad or doubtful input raises, and checks of plain options."""

import math
import warnings
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any, TypeVar

T = TypeVar("T")


class InputError(ValueError):
    """A file, array or option cannot be used. The message names the cause.

    Attributes
    ----------
    result
        What `solve` found, if only its certificate could not be written. Otherwise None.

    Examples
    --------
    >>> import mincut
    >>> try:
    ...     mincut.minimum_cut([("a", "b", 1)], trials=0)
    ... except mincut.InputError as error:
    ...     print(error)
    trials must be a whole number of at least 1, not 0
    """

    result: Any = None


class OutputError(InputError):
    """A file cannot be written."""


class InputWarning(UserWarning):
    """The input was read, but may not mean what its author intended.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=InputWarning):
    ...     pass  # here each doubt is raised
    """


def warn(doubt: str) -> None:
    warnings.warn(doubt, InputWarning, stacklevel=3)


def check_number(
    name: str, value: object, low: float = -math.inf, high: float = math.inf, *, whole: bool = False
) -> None:
    """Refuse an option that is not a number from `low` to `high`. None means "the default"."""
    if value is None:
        return
    if isinstance(value, Integral if whole else Real) and low <= value <= high:  # type: ignore[operator]
        return
    kind = "a whole number" if whole else "a number"
    span = f"of at least {low:,}" if high == math.inf else f"from {low:,} to {high:,}"
    raise InputError(f"{name} must be {kind} {span}, not {value!r}")


def check_run_options(seed: int, time_limit: float | None, threads: int | None) -> None:
    check_number("seed", seed if seed is not None else "None", 0, whole=True)
    check_number("time limit", time_limit, 0)
    check_number("threads", threads, 1, 1024, whole=True)


def choose(kind: str, name: object, choices: Mapping[str, T]) -> T:
    """Look `name` up, or say what the choices are."""
    if not isinstance(name, str) or name not in choices:
        raise InputError(f"unknown {kind} {name!r}; choose from {', '.join(choices)}")
    return choices[name]
