"""One live line on a terminal; nothing on a pipe."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from subtour.cli.common.session import Session, readable

if TYPE_CHECKING:
    from subtour import Round


@contextlib.contextmanager
def live_line(session: Session) -> Iterator[Callable[[str], None] | None]:
    """Gives a function that sets the line's text, or None where nothing is to be shown."""
    if session.quiet or not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = (SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False))
    with Progress(
        *columns, console=Console(stderr=True), transient=True, refresh_per_second=5
    ) as line:
        task = line.add_task("starting", total=None)
        yield lambda text: line.update(task, description=text)


@contextlib.contextmanager
def live_count(session: Session, name: str) -> Iterator[Callable[[int, int], None]]:
    """Gives a function that sets a bar to so many of so many."""
    if session.quiet or not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = (BarColumn(), MofNCompleteColumn(), name, TimeRemainingColumn())
    console = Console(stderr=True, soft_wrap=True)
    # Rows for the terminal go above the bar. Those for a file or a pipe go there.
    options = {"transient": True, "refresh_per_second": 5, "redirect_stdout": sys.stdout.isatty()}
    with Progress(*columns, console=console, **options) as bar:  # type: ignore[arg-type]
        task = bar.add_task(name)
        yield lambda done, total: bar.update(task, completed=done, total=total)


@contextlib.contextmanager
def live_rounds(session: Session) -> Iterator["Callable[[Round], None] | None"]:
    with live_line(session) as show:
        yield None if show is None else lambda latest: show(_describe(latest))


def _describe(latest: "Round") -> str:
    parts: dict[str, object] = {"round": latest.number, "LP": latest.objective}
    parts |= {"bound": latest.bound, "min cut": round(latest.min_cut, 3)}
    if latest.nodes:
        gap = None if latest.gap is None else f"{latest.gap:.3%}"
        parts = {"length": latest.length, "bound": latest.bound, "gap": gap, "nodes": latest.nodes}
    return "  ".join(
        f"{name} {readable(value)}" for name, value in parts.items() if value is not None
    )
