"""A way for a program to tell its user that a pause is compilation."""

import contextlib
from collections.abc import Callable, Iterator

_listeners: list[Callable[[], object]] = []


@contextlib.contextmanager
def listening(listener: Callable[[], object]) -> Iterator[None]:
    """Call `listener` the first time within the block that a kernel is not in the cache."""
    _listeners.append(listener)
    try:
        yield
    finally:
        with contextlib.suppress(ValueError):
            _listeners.remove(listener)


def announce() -> None:
    while _listeners:
        _listeners.pop()()
