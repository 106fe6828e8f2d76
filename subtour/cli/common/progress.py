"""One live line on a terminal, and one reminder of how to stop a long run."""

import contextlib
import sys
import threading
from collections.abc import Iterator
from typing import TYPE_CHECKING

from mincut.base.compile_notice import compilations
from subtour.cli.common.session import Session

if TYPE_CHECKING:
    from subtour.solving.progress import LiveLine

_LONG_SECONDS = 8.0
_HOW_TO_STOP = "note: Ctrl-C gives the best plan so far; --time-limit SECONDS stops by itself"


@contextlib.contextmanager
def live_line(session: Session) -> Iterator["LiveLine | None"]:
    """None where it is not shown. Meanwhile the session prints above it."""
    if session.quiet or not sys.stderr.isatty():
        yield None
        return
    from subtour.solving.progress import LiveLine

    with LiveLine(sys.stderr) as session.line:
        yield session.line


def remind_of_stopping(session: Session) -> None:
    """Once, if a search with no time limit goes on for long. Compiling is no searching."""
    has_ended = threading.Event()

    def watch() -> None:
        compiled = compilations()
        while not has_ended.wait(_LONG_SECONDS):
            if compiled == compilations():
                session.note(_HOW_TO_STOP)
                return
            compiled = compilations()

    if session.options["time_limit"] is None:
        session.cleanup.callback(has_ended.set)
        threading.Thread(target=watch, name="reminder", daemon=True).start()
