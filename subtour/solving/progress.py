"""Showing a run as it goes: one line that is rewritten, or a table as MIP solvers print."""

import contextlib
import math
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, Self, TextIO

from mincut.base import compile_notice
from mincut.base.readable import readable
from mincut.base.statuses import Status
from subtour.engine.records.rounds import Round

Callback = Callable[[Round], object]

_REDRAW_SECONDS = 0.2
_LEAST_PAUSE, _MOST_PAUSE = 1, 30  # seconds between two rows with no better solution
_WIDTHS = {"time": 8, "nodes": 8, "open": 7, "bound": 15, "best": 15, "gap": 9}


def describe(latest: Round) -> str:
    parts: dict[str, object] = {"round": latest.number, "LP": latest.objective}
    parts |= {"bound": latest.bound, "min cut": round(latest.min_cut, 3)}
    if latest.nodes:
        gap = None if latest.gap is None else f"{latest.gap:.3%}"
        name = "length" if latest.best == latest.length else "objective"
        parts = {name: latest.best, "bound": latest.bound, "gap": gap, "nodes": latest.nodes}
    words = [f"{name} {readable(value)}" for name, value in parts.items() if _is_known(value)]
    return "  ".join(words)


def _is_known(value: object) -> bool:
    return math.isfinite(value) if isinstance(value, float) else value is not None


def _write(stream: TextIO, text: str) -> None:
    with contextlib.suppress(OSError, ValueError):  # a closed stream must not cost the result
        print(text, end="", file=stream, flush=True)


class Log:
    """A row for each better solution, marked with a star, and others as time passes."""

    def __init__(self, stream: TextIO) -> None:
        self.stream = stream
        self.shown: Round | None = None

    def __call__(self, latest: Round) -> None:
        if (shown := self.shown) is not None:
            pause = min(max(latest.seconds / 10, _LEAST_PAUSE), _MOST_PAUSE)
            pause = pause if latest.best == shown.best else _REDRAW_SECONDS
            if latest.seconds < shown.seconds + pause:
                return
        self.print_row(latest)

    def note(self, message: str) -> None:
        _write(self.stream, f"{message}\n")

    def end(self, last: Round, status: str) -> None:
        self.print_row(last)
        self.note(status)

    def print_row(self, latest: Round) -> None:
        if self.shown is None:
            self.note(" " + "".join(title.rjust(width) for title, width in _WIDTHS.items()))
        gap = f"{latest.gap:.3%}" if _is_known(latest.gap) else None
        cells = [
            f"{latest.seconds:.1f}s",
            latest.nodes,
            latest.open,
            latest.bound,
            latest.best,
            gap,
        ]
        texts = [readable(cell) if _is_known(cell) else "-" for cell in cells]
        row = "".join(f" {text}".rjust(w) for text, w in zip(texts, _WIDTHS.values(), strict=True))
        is_better = latest.best is not None and latest.best != (self.shown and self.shown.best)
        self.note(("*" if is_better else " ") + row)
        self.shown = latest


class LiveLine:
    """One line with a running clock. Terminals and notebooks both rewrite it after a return."""

    def __init__(self, stream: TextIO) -> None:
        self.stream = stream
        self.text = "starting"
        self._started = time.perf_counter()
        self._width = 0  # of what is on the screen
        self._has_ended = threading.Event()
        self._drawing = threading.Lock()

    def __enter__(self) -> Self:
        threading.Thread(target=self._redraw, name="live line", daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        with self.out_of_the_way():
            self._has_ended.set()

    def __call__(self, latest: Round) -> None:
        self.text = describe(latest)

    def note(self, message: str) -> None:
        self.text = message

    def end(self, last: Round, status: str) -> None:
        with self.out_of_the_way():
            self._has_ended.set()
            _write(self.stream, f"{last.seconds:.1f} s  {status}  {describe(last)}\n")

    @contextlib.contextmanager
    def out_of_the_way(self) -> Iterator[None]:
        """Whatever is printed within the block stays above the line."""
        with self._drawing:
            if self._width:
                _write(self.stream, f"\r{' ' * self._width}\r")
            self._width = 0
            yield

    def _redraw(self) -> None:
        while not self._has_ended.is_set():
            line = f"{time.perf_counter() - self._started:.1f} s  {self.text}"
            if self.stream.isatty():  # a line that wraps could not be rewritten
                line = line[: shutil.get_terminal_size().columns - 1]
            with self._drawing:
                if not self._has_ended.is_set():
                    _write(self.stream, "\r" + line.ljust(self._width))
                    self._width = len(line)
            self._has_ended.wait(_REDRAW_SECONDS)


class Watcher:
    """Shows each round, if there is a display, and hands it on to the caller's own callback."""

    def __init__(self, display: Log | LiveLine | None, callback: Callback | None) -> None:
        self.display = display
        self.callback = callback
        self.is_wanted = display is not None or callback is not None
        self.latest = Round(0, math.nan, math.nan, math.nan, 0, 0, 0.0)

    def __call__(self, latest: Round) -> object:
        self.latest = latest
        if self.display:
            self.display(latest)
        return self.callback(latest) if self.callback else None

    def end(self, status: str, **figures: Any) -> None:
        """The result's `figures` replace those of the last round."""
        if status in (Status.OPTIMAL, Status.INFEASIBLE):
            figures["open"] = 0
        if self.display:
            self.display.end(replace(self.latest, **figures), status)

    def end_search(self, result: Any) -> None:
        figures = {name: getattr(result, name) for name in ("bound", "length", "gap", "nodes")}
        self.end(result.status, seconds=result.seconds["total"], best=result.objective, **figures)


@contextlib.contextmanager
def watching(callback: Callback | None, progress: bool) -> Iterator[Watcher]:
    if not progress:
        yield Watcher(None, callback)
        return
    with contextlib.ExitStack() as stack:
        display: Log | LiveLine = Log(sys.stderr)
        if type(sys.stdout).__module__.startswith("ipykernel"):  # which shows stderr as an error
            display = stack.enter_context(LiveLine(sys.stdout))
        elif sys.stderr is not None and sys.stderr.isatty():
            display = stack.enter_context(LiveLine(sys.stderr))
        with compile_notice.listening(lambda: display.note("compiling, for the first run only")):
            yield Watcher(display, callback)
