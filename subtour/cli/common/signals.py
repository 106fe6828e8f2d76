"""Ctrl-C, and the signals by which a job scheduler or a closing terminal asks for the same."""

import contextlib
import math
import signal
import threading
import time

# Signals that are closer than so many seconds count as one. A job's wrapper often passes on a
# signal that its child has had too; a person needs longer to press Ctrl-C again.
_SAME_WITHIN = {"SIGINT": 0.05, "SIGTERM": 1.0, "SIGHUP": 1.0, "SIGBREAK": 0.05}


class Signals:
    """Each signal raises KeyboardInterrupt, except a first one that comes after `hold`."""

    def __init__(self, cleanup: contextlib.ExitStack) -> None:
        """Closing `cleanup` undoes `install` and `hold`."""
        self._cleanup = cleanup
        self._last = -math.inf
        self._is_held = False

    def has_come(self) -> bool:
        return self._last > -math.inf

    def install(self) -> None:
        """A signal that is ignored, as under nohup, stays so."""
        if threading.current_thread() is threading.main_thread():
            for name in _SAME_WITHIN.keys() & vars(signal):
                number = getattr(signal, name)
                before = signal.getsignal(number)
                if before not in (signal.SIG_IGN, None):
                    self._cleanup.callback(signal.signal, number, before)
                    signal.signal(number, self._handle)

    def hold(self) -> None:
        """From now on a first signal only stops the solver, so its results are still delivered."""
        from mincut.base.interrupts import stop_requested

        token = stop_requested.set(self.has_come)
        self._cleanup.callback(stop_requested.reset, token)
        self._is_held = True

    def _handle(self, number: int, _: object) -> None:
        now = time.monotonic()
        if now - self._last < _SAME_WITHIN[signal.Signals(number).name]:
            return
        is_first = not self.has_come()
        self._last = now
        if not (is_first and self._is_held):
            raise KeyboardInterrupt
