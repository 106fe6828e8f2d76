"""Ctrl-C, and the signals by which a job scheduler or a closing terminal asks for the same."""

import contextlib
import math
import signal
import threading
import time
from collections.abc import Iterator

# Signals that are closer than so many seconds count as one. A job's wrapper often passes on a
# signal that its child has had too; a person needs longer to press Ctrl-C again.
_SAME_WITHIN = {"SIGINT": 0.05, "SIGTERM": 1.0, "SIGHUP": 1.0}


class Signals:
    """Each raises KeyboardInterrupt, but for a first one while they are `held`."""

    def __init__(self) -> None:
        self._last = -math.inf
        self._is_held = False

    def has_come(self) -> bool:
        return self._last > -math.inf

    @contextlib.contextmanager
    def handled(self) -> Iterator[None]:
        """A signal that is ignored, as under nohup, stays so."""
        with contextlib.ExitStack() as stack:
            if threading.current_thread() is threading.main_thread():
                for number in signal.Signals:
                    before = signal.getsignal(number)
                    if number.name in _SAME_WITHIN and before not in (signal.SIG_IGN, None):
                        stack.callback(signal.signal, number, before)
                        signal.signal(number, self._handle)
            yield

    @contextlib.contextmanager
    def held(self) -> Iterator[None]:
        """For work that watches `has_come`, and for the delivery of its results."""
        self._is_held = True
        try:
            yield
        finally:
            self._is_held = False

    def _handle(self, number: int, _: object) -> None:
        now = time.monotonic()
        if now - self._last < _SAME_WITHIN[signal.Signals(number).name]:
            return
        is_first = not self.has_come()
        self._last = now
        if not (is_first and self._is_held):
            raise KeyboardInterrupt
