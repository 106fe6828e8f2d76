"""One live line on a terminal, and one reminder of how to stop a long run."""

import contextlib
import functools
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any

import subtour
from mincut.base.compile_notice import compilations
from subtour.cli.common.session import Session

_LONG_SECONDS = 8.0
_HOW_TO_STOP = "note: Ctrl-C gives the best plan so far; --time-limit SECONDS stops by itself"


def _is_shown(session: Session) -> bool:
    return not session.quiet and sys.stderr.isatty()


@contextlib.contextmanager
def live_line(session: Session, unit: str | None = None) -> Iterator[Callable[..., None]]:
    """Gives a function that sets a spinner's `description`.

    With a `unit` the line is a bar instead, and the function sets its `completed` and `total`.
    """
    if not _is_shown(session):
        yield lambda **_: None
        return
    from rich import progress
    from rich.console import Console

    options: dict[str, Any] = {"transient": True, "refresh_per_second": 5}
    # Output for the terminal is printed above the line. Output for a file or a pipe bypasses it.
    options["redirect_stdout"] = sys.stdout.isatty()
    if unit is None:
        text = progress.TextColumn("{task.description}", markup=False)
        columns: list[Any] = [progress.SpinnerColumn(), progress.TimeElapsedColumn(), text]
    else:
        count = progress.MofNCompleteColumn()
        columns = [progress.BarColumn(), count, unit, progress.TimeRemainingColumn()]
    console = Console(stderr=True, soft_wrap=unit is not None)
    with progress.Progress(*columns, console=console, **options) as line:
        yield functools.partial(line.update, line.add_task("starting"))


@contextlib.contextmanager
def live_rounds(session: Session) -> Iterator["Callable[[subtour.Round], None] | None"]:
    """Gives a callback for the solver, or None where it would show nothing."""
    from subtour.solving.progress import describe

    with live_line(session) as show:
        yield (lambda latest: show(description=describe(latest))) if _is_shown(session) else None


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
