"""What every command does around its work: messages, checks of output paths, and exit codes."""

import contextlib
import functools
import json
import math
import os
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import mincut
import subtour
from mincut.base import compile_notice
from mincut.base.errors import InputError, OutputError, check_number
from mincut.base.statuses import Status
from subtour.cli.common.signals import Signals
from subtour.cli.common.streams import ForgivingStream
from subtour.exceptions import SolverError

if TYPE_CHECKING:
    from mincut.graph.labelled import LabelledGraph
    from subtour.formats.batch_files import Contents

REFUSED, BAD_INPUT, SOLVER_FAILED, INTERRUPTED = 1, 2, 3, 130
CLOSED_PIPE = 141  # as if SIGPIPE had ended the process
_RULES = ("depot", "capacity", "vehicles", "budget", "speed")
_EXIT_CODES = {Status.INFEASIBLE: REFUSED, Status.INTERRUPTED: INTERRUPTED}


class Session:
    """One run of a command. `options` holds what click parsed."""

    def __init__(self, options: dict[str, Any]) -> None:
        self.options = options
        self.started = time.perf_counter()
        self.quiet = options.get("quiet", False)
        self.as_json = options.get("as_json", False)
        self.cleanup = contextlib.ExitStack()  # closed when the command ends
        self.signals = Signals(self.cleanup)
        self.stdout = ForgivingStream(sys.stdout)
        self.stderr = ForgivingStream(sys.stderr)
        self.report = self.stdout  # where `show` prints
        self.write_errors = set[str]()

    def pick(self, *names: str) -> dict[str, Any]:
        return {name: self.options[name] for name in names}

    def note(self, message: str) -> None:
        if not self.quiet:
            say(message)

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

    def run_options(self) -> dict[str, Any]:
        """Seed, threads, and the part of the time limit that starting and reading left."""
        limit = self.options["time_limit"]
        check_number("time limit", limit, 0)
        if limit is not None:
            limit = max(0.0, limit - (time.perf_counter() - self.started))
        return {**self.pick("seed", "threads"), "time_limit": limit}

    def check_outputs(self, names: Iterable[str], inputs: Iterable[str] = ()) -> None:
        """Refuse, before any work, a path that cannot be written or that names a file in use."""
        from mincut.base.files import STANDARD_OUTPUT, check_writable

        read = [*inputs, *(self.options.get(name) or "-" for name in ("stops", "rules"))]
        taken = {os.path.realpath(path) for path in read if path != "-"}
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

    def instance(self, path: str) -> "subtour.Instance":
        settings = self.pick("columns", "missing", "directed", "decimal", "encoding", "weight")
        return self.as_asked(subtour.read(path, rounded=not self.options["unrounded"], **settings))

    def as_asked(self, instance: "subtour.Instance") -> "subtour.Instance":
        """With the stops and the rules that the flags give."""
        instance = self._at_stops(instance)
        given = {name: self.options[name] for name in _RULES if self.options.get(name) is not None}
        if "depot" in given:
            given["depot"] = _label(instance, given["depot"])
        if (path := self.options.get("rules")) is not None:
            from subtour.formats.rules.rule_tables import read_rules

            given |= read_rules(path, instance, **self.pick("decimal", "encoding"))
        return instance.with_rules(**given) if given else instance

    def _at_stops(self, instance: "subtour.Instance") -> "subtour.Instance":
        """With --stops or --revisit, the instance under shortest paths."""
        if (path := self.options["stops"]) is None:
            return instance.through() if self.options["revisit"] else instance
        from subtour.formats.stop_files import read_stops

        stops = read_stops(path, instance, self.options["encoding"])
        if isinstance(stops, list):  # a path's ends are stops too, and so is the depot
            named = (self.options.get(key) for key in ("start", "end", "depot"))
            stops += [_label(instance, city) for city in named if city is not None]
        return instance.through(stops)

    def contents(self, path: str) -> "Contents":
        """The instances of a file that may hold many."""
        from subtour.formats.batch_files import open_instances
        from subtour.formats.reading import Reading
        from subtour.instance.given_lengths import Missing

        settings = self.pick("columns", "directed", "decimal", "weight")
        missing = Missing.of(self.options["missing"])
        reading = Reading(rounded=not self.options["unrounded"], missing=missing, **settings)
        return open_instances(path, reading, self.options["encoding"])

    def graph(self, path: str) -> "LabelledGraph":
        settings = self.pick("format", "columns", "duplicates", "decimal", "encoding")
        return mincut.read(path, **settings)

    def path_options(self, instance: "subtour.Instance") -> dict[str, Any]:
        """The options for an open path, with its ends as the instance's labels."""
        ends = self.pick("start", "end")
        return self.pick("path") | {key: _label(instance, city) for key, city in ends.items()}

    def oracle(self) -> "subtour.Oracle":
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


def _label(instance: "subtour.Instance", city: str | None) -> Any:
    if city is None:
        return None
    return next((label for label in instance.labels if str(label) == city), city)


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


def to_json(fields: Mapping[str, Any]) -> str:
    """JSON has no infinity or NaN; they become null."""
    finite = json.loads(json.dumps(fields), parse_constant=lambda _: None)
    return json.dumps(finite)


def say(message: str) -> None:
    from mincut.base.text import printable

    print(printable(message, 2000), file=sys.stderr, flush=True)


def _route_messages(session: Session) -> None:
    """Show warnings as single lines, and say once if kernels have to be compiled."""
    notice = "Compiling the kernels for this machine; later runs start at once."
    session.cleanup.enter_context(compile_notice.listening(lambda: session.note(notice)))
    session.cleanup.enter_context(warnings.catch_warnings())
    warnings.simplefilter("default", UserWarning)
    warnings.showwarning = lambda message, *_, **__: session.note(f"warning: {message}")
    if session.options.get("scheduler"):  # Dask logs tracebacks where we give one line
        import logging

        logging.disable()
        session.cleanup.callback(logging.disable, logging.NOTSET)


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
            code = _run_command(body, session)
            code = max(code, _exit_code_of_outputs(session))
        sys.exit(code)

    return callback


def _run_command(body: Callable[[Session], int], session: Session) -> int:
    try:
        with session.cleanup:
            session.signals.install()
            _route_messages(session)
            return body(session)
    except (InputError, SolverError, MemoryError) as error:
        say(f"error: {str(error) or 'out of memory'}")
        return BAD_INPUT if isinstance(error, InputError) else SOLVER_FAILED
    except KeyboardInterrupt:
        say("interrupted before there was a result")
        return INTERRUPTED


def _exit_code_of_outputs(session: Session) -> int:
    session.stdout.flush()
    failure = session.stdout.failure
    if failure is not None and not isinstance(failure, BrokenPipeError):
        session.note_write_error(OutputError(f"cannot write standard output: {failure.strerror}"))
    if session.write_errors:
        return BAD_INPUT
    return 0 if failure is None else CLOSED_PIPE
