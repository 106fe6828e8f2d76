"""What every command does around its work: messages, checks of output paths, and exit codes."""

import contextlib
import functools
import json
import math
import os
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mincut.base.errors import InputError, OutputError, check_number
from subtour.cli.common.signals import Signals
from subtour.cli.common.streams import ForgivingStream
from subtour.exceptions import SolverError

if TYPE_CHECKING:
    from mincut.graph.labelled import LabelledGraph
    from subtour import Instance, Oracle
    from subtour.formats.batch_files import Contents

REFUSED, BAD_INPUT, SOLVER_FAILED, INTERRUPTED = 1, 2, 3, 130
CLOSED_PIPE = 141  # as if SIGPIPE had ended the process
_EXIT_CODES = {"infeasible": REFUSED, "interrupted": INTERRUPTED}


class Session:
    """One run of a command. `options` holds what click parsed."""

    def __init__(self, options: dict[str, Any]) -> None:
        self.options, self.started = options, time.perf_counter()
        self.quiet, self.as_json = options.get("quiet", False), options.get("as_json", False)
        self.signals = Signals()
        self.stdout, self.stderr = ForgivingStream(sys.stdout), ForgivingStream(sys.stderr)
        self.report = self.stdout  # where `show` prints
        self.write_errors = set[str]()

    def pick(self, *names: str) -> dict[str, Any]:
        return {name: self.options[name] for name in names}

    def note(self, message: object) -> None:
        if not self.quiet:
            say(str(message))

    @contextlib.contextmanager
    def stopping_gently(self) -> Iterator[None]:
        """Within the block a first signal stops the solver, and raises nothing."""
        from mincut.base.interrupts import stop_requested

        token = stop_requested.set(self.signals.has_come)
        try:
            with self.signals.held():
                yield
        finally:
            stop_requested.reset(token)

    def save(self, write: Callable[..., object], *arguments: Any, **options: Any) -> bool:
        """Call `write`, and say whether it worked. If not, the command still goes on."""
        try:
            write(*arguments, **options)
        except OutputError as error:
            self.note_write_error(error)
            return False
        return True

    def note_write_error(self, error: OutputError) -> None:
        if str(error) not in self.write_errors:
            self.write_errors.add(str(error))
            say(f"error: {error}")

    def running(self) -> dict[str, Any]:
        """Seed, threads, and the part of the time limit that starting and reading left."""
        limit = self.options["time_limit"]
        check_number("time limit", limit, 0)
        if limit is not None:
            limit = max(0.0, limit - (time.perf_counter() - self.started))
        return {**self.pick("seed", "threads"), "time_limit": limit}

    def check_outputs(self, names: Iterable[str], inputs: Iterable[str] = ()) -> None:
        """Refuse, before any work, a path that cannot be written or that would cost a file."""
        from mincut.base.files import STANDARD_OUTPUT, check_writable

        taken = {os.path.realpath(path) for path in inputs if path != "-"}
        for name in names:
            if (path := self.options[name]) is None:
                continue
            check_writable(path)
            if path == STANDARD_OUTPUT:
                if name in ("results", "checkpoint"):
                    raise InputError(f"--{name} needs a plain file, as it is read again")
                self.report = self.stderr
            if os.path.realpath(path) in taken:
                raise InputError(f"{path}: this command reads or writes that file already")
            taken.add(os.path.realpath(path))
            if name == "plot":
                from subtour.plots.figures import check_plot

                check_plot(path)

    def instance(self, path: str) -> "Instance":
        from subtour.formats.instance_files import read

        settings = self.pick("columns", "missing", "directed", "decimal", "encoding")
        return read(path, rounded=not self.options["unrounded"], **settings)

    def contents(self, path: str) -> "Contents":
        """The instances of a file that may hold many."""
        from subtour.formats.batch_files import open_instances
        from subtour.formats.reading import Reading
        from subtour.instance.given_lengths import Missing

        given, settings = self.options, self.pick("columns", "directed", "decimal")
        reading = Reading(not given["unrounded"], missing=Missing.of(given["missing"]), **settings)
        return open_instances(path, reading, given["encoding"])

    def graph(self, path: str) -> "LabelledGraph":
        from mincut.formats.graph_files import read

        return read(path, **self.pick("format", "columns", "duplicates", "decimal", "encoding"))

    def path_of(self, instance: "Instance") -> dict[str, Any]:
        """The options for an open path, with its ends as the instance's labels."""
        ends = self.pick("start", "end")
        named = {str(label): label for label in instance.labels} if any(ends.values()) else {}
        return {**self.pick("path"), **{key: named.get(city, city) for key, city in ends.items()}}

    def oracle(self) -> "Oracle":
        from subtour.separation.oracles.built_in import load_oracle

        allow_local_modules([self.options["oracle"]])
        settings = self.pick("boost", "switch", "eta", "rho", "trials")
        return load_oracle(self.options["oracle"], **settings)

    def show(self, fields: Mapping[str, Any], lines: Mapping[str, Any]) -> int:
        """Print `fields` as JSON or `lines` for people, and return the status's exit code."""
        from mincut.base.text import printable

        if self.as_json:
            print(to_json(fields), file=self.report)
        else:
            width = max(map(len, lines))
            for name, value in lines.items():
                if value is not None:
                    text = printable(readable(value), sys.maxsize)
                    print(f"{name:<{width}}  {text}", file=self.report)
        return _EXIT_CODES.get(fields.get("status", ""), 0)


def allow_local_modules(oracles: Iterable[str]) -> None:
    """Let module:object name a file in the current directory, as `python -m` would."""
    if any(":" in name for name in oracles) and str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))


def readable(value: object) -> str:
    if isinstance(value, float) and math.isfinite(value):
        return f"{value:.4f}".rstrip("0").rstrip(".") if abs(value) >= 100 else f"{value:.7g}"
    if isinstance(value, list):
        words = [str(item) for item in value]
        return (", " if any(" " in word for word in words) else " ").join(words)
    return str(value)


def _finite(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def to_json(fields: Mapping[str, Any]) -> str:
    """JSON has no infinity or NaN; they become null."""
    return json.dumps(_finite(fields), allow_nan=False)


def say(message: str) -> None:
    from mincut.base.text import printable

    print(printable(message, 2000), file=sys.stderr, flush=True)


@contextlib.contextmanager
def _notes(session: Session) -> Iterator[None]:
    """Show warnings as single lines, and say once if kernels have to be compiled."""
    from mincut.base import compile_notice

    notice = "Compiling the kernels for this machine; later runs start at once."
    with warnings.catch_warnings(), compile_notice.listening(lambda: session.note(notice)):
        warnings.simplefilter("default", UserWarning)
        warnings.showwarning = lambda message, *_, **__: session.note(f"warning: {message}")
        with _no_logging() if session.options.get("scheduler") else contextlib.nullcontext():
            yield


@contextlib.contextmanager
def _no_logging() -> Iterator[None]:
    """Dask logs tracebacks where we give one line."""
    import logging

    logging.disable()
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)


def in_session(body: Callable[[Session], int]) -> Callable[..., None]:
    """Turn a function of a session into a click callback that exits with its result."""

    @functools.wraps(body)
    def callback(**options: Any) -> None:
        session = Session(options)
        with contextlib.suppress(AttributeError):  # a name that the terminal cannot show
            sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
        with (
            contextlib.redirect_stdout(session.stdout),
            contextlib.redirect_stderr(session.stderr),
        ):
            code = _guarded(body, session)
            code = max(code, _code_of_outputs(session))
        sys.exit(code)

    return callback


def _guarded(body: Callable[[Session], int], session: Session) -> int:
    try:
        with session.signals.handled(), _notes(session):
            return body(session)
    except (InputError, SolverError, MemoryError) as error:
        say(f"error: {str(error) or 'out of memory'}")
        return BAD_INPUT if isinstance(error, InputError) else SOLVER_FAILED
    except KeyboardInterrupt:
        say("interrupted before there was a result")
        return INTERRUPTED


def _code_of_outputs(session: Session) -> int:
    session.stdout.flush()
    failure = session.stdout.failure
    if failure is not None and not isinstance(failure, BrokenPipeError):
        session.note_write_error(OutputError(f"cannot write standard output: {failure.strerror}"))
    if session.write_errors:
        return BAD_INPUT
    return 0 if failure is None else CLOSED_PIPE
