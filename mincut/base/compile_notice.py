"""A way for a program to tell its user that a pause is compilation."""

import contextlib
from collections.abc import Callable, Iterator

_listeners: list[Callable[[], object]] = []
_compilations = [0]


@contextlib.contextmanager
def listening(listener: Callable[[], object]) -> Iterator[None]:
    """Call `listener` the first time within the block that a kernel is not in the cache."""
    _listeners.append(listener)
    try:
        yield
    finally:
        with contextlib.suppress(ValueError):
            _listeners.remove(listener)


def compilations() -> int:
    """How many kernels this process has had to compile."""
    return _compilations[0]


def announce() -> None:
    _compilations[0] += 1
    while _listeners:
        _listeners.pop()()
