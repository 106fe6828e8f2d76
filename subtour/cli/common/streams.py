"""Standard output and error that may close or fill up without costing the other outputs."""

import contextlib
import errno
import io
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TextIO


class ForgivingStream:
    """It keeps the first error in `failure`, and drops whatever is written after that."""

    def __init__(self, stream: TextIO | None) -> None:
        """Python gives None for a stream that was closed before the start."""
        self.stream = stream or io.StringIO()
        self.failure: OSError | None = None
        if isinstance(stream, io.TextIOWrapper):
            # A pipe or a file gets UTF-8, as all our files do. Windows would use a small code page.
            is_chosen = stream.isatty() or "PYTHONIOENCODING" in os.environ
            stream.reconfigure(encoding=None if is_chosen else "utf-8", errors="backslashreplace")

    @property
    def has_no_reader(self) -> bool:
        """Windows reports a closed pipe as an invalid argument."""
        return self.failure is not None and self.failure.errno in (errno.EPIPE, errno.EINVAL)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)

    def write(self, text: str) -> int:
        self._attempt(lambda: self.stream.write(text))
        return len(text)

    def flush(self) -> None:
        self._attempt(self.stream.flush)

    def _attempt(self, call: Callable[[], object]) -> None:
        if self.failure is not None:
            return
        try:
            call()
        except OSError as error:
            self.failure = error
            # Python flushes the stream once more at exit, and would report that failure too.
            with contextlib.suppress(OSError), Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), self.stream.fileno())
