"""What every command does around its work: messages, checks of output paths, and exit codes."""

import contextlib
import functools
import json
import re
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import mincut
import subtour
from mincut.base import compile_notice
from mincut.base.errors import InputError, OutputError, check_number
from mincut.base.readable import readable
from mincut.base.statuses import Status
from subtour.cli.common.commands import WORDS
from subtour.cli.common.signals import Signals
from subtour.cli.common.streams import ForgivingStream
from subtour.exceptions import SolverError

if TYPE_CHECKING:
    from mincut.graph.labelled import LabelledGraph
    from subtour.formats.batch_files import Contents
    from subtour.formats.reading import Reading
    from subtour.solving.progress import LiveLine

REFUSED, BAD_INPUT, SOLVER_FAILED, INTERRUPTED = 1, 2, 3, 130
CLOSED_PIPE = 141  # as if SIGPIPE had ended the process
_LEAST_ODD_GAP = 0.5  # nobody wants a tour of twice the bound
_STARTING_SECONDS = 1.0  # a time limit that is passed by less goes without saying
_RULES = ("depot", "capacity", "vehicles", "budget", "speed", "times", "time_unit")
_READING = ("columns", "missing", "directed", "decimal", "weight", "metric", "sheet", "format")
_EXIT_CODES: dict[str, int] = {
    Status.INFEASIBLE: REFUSED,
    Status.SOLVER_ERROR: SOLVER_FAILED,
    Status.INTERRUPTED: INTERRUPTED,
}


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
        self.line: LiveLine | None = None

    def pick(self, *names: str) -> dict[str, Any]:
        return {name: self.options[name] for name in names}

    def write_line(self, text: str, stream: ForgivingStream) -> None:
        with self.line.out_of_the_way() if self.line else contextlib.nullcontext():
            print(text, file=stream, flush=True)

    def say(self, message: str) -> None:
        from mincut.base.text import printable

        self.write_line(printable(message, 2000), self.stderr)

    def show_progress(self, text: str) -> None:
        if self.line:
            self.line.note(text)

    def note(self, message: str) -> None:
        if not self.quiet:
            self.say(message)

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
            self.say(f"error: {error}")

    def run_options(self) -> dict[str, Any]:
        """Seed, threads, and the part of the time limit that starting and reading left."""
        limit = self.options["time_limit"]
        check_number("time limit", limit, 0)
        if limit is not None:
            limit -= time.perf_counter() - self.started
            if limit < -_STARTING_SECONDS:
                self._note_overrun(-limit)
            limit = max(0.0, limit)
        return {**self.pick("seed", "threads"), "time_limit": limit}

    def _note_overrun(self, seconds: float) -> None:
        from mincut.base.interrupts import overrun_note

        steps = ["reading the input"]
        if self.options.get("stops") or self.options.get("revisit"):
            steps.append("finding the shortest paths")
        self.note(f"warning: {overrun_note(seconds, steps)}")

    def check_outputs(self, names: Iterable[str], inputs: Iterable[str] = ()) -> None:
        """Refuse, before any work, a path that cannot be written or that names a file in use."""
        from mincut.base.files import STANDARD_OUTPUT, check_writable, same_file

        read = [*inputs, *(self.options.get(name) or "-" for name in ("stops", "rules", "times"))]
        taken = [path for path in read if path != "-"]
        given = {name: self.options[name] for name in names}
        several = given.pop("outputs", ())
        for name, path in [*given.items(), *(("outputs", path) for path in several)]:
            if path is None:
                continue
            if name == "outputs":
                from subtour.outputs.result_files import suffix_of

                suffix_of(path)
            check_writable(path, appends=name == "results")
            if path == STANDARD_OUTPUT:
                if name in ("results", "checkpoint"):
                    raise InputError(f"--{name} needs a plain file, as it is read again")
                self.report = self.stderr
            if any(same_file(path, other) for other in taken):
                raise InputError(f"{path}: this command reads or writes that file already")
            taken.append(path)
            if name == "plot":
                from subtour.formats.figures import check_plot

                check_plot(path)

    def instance(self, path: str) -> "subtour.Instance":
        from mincut.base.text import open_file
        from subtour.formats.instance_files import instance_of

        instance = instance_of(open_file(path, self.options["encoding"]), self._reading())
        self.say_how_read(path, instance)
        return instance

    def contents(self, path: str) -> "Contents":
        """The instances of a file that may hold many."""
        from subtour.formats.batch_files import open_instances

        return open_instances(path, self._reading(), self.options["encoding"])

    def _reading(self) -> "Reading":
        from subtour.formats.reading import Asked, Reading

        given = self.options
        asked = Asked(
            table=given.get("rules"),
            stops=self._at_stops if given["stops"] is not None or given["revisit"] else None,
            encoding=given["encoding"],
            **{name: given.get(name) for name in _RULES},
        )
        rounded, rules = not given["unrounded"], not given["no_rules"]
        return Reading.of(**self.pick(*_READING), rounded=rounded, rules=rules, asked=asked)

    def say_how_read(self, path: str, instance: "subtour.Instance") -> None:
        is_told = self.options["columns"] or self.options["format"]
        if instance.read_as and (not is_told or instance.rules.names):
            self.note(f"{'standard input' if path == '-' else path}: {instance.read_as}")

    def _at_stops(self, instance: "subtour.Instance") -> "subtour.Instance":
        """With --stops or --revisit, the instance under shortest paths."""
        if (path := self.options["stops"]) is None:
            return instance.through()
        from subtour.formats.cities import city_called
        from subtour.formats.stop_files import at_stops

        named = (city_called(instance, self.options.get(key)) for key in ("start", "end", "depot"))
        ends = [city for city in named if city in instance.position]
        return at_stops(path, instance, self._reading(), more=ends)

    def graph(self, path: str) -> "LabelledGraph":
        settings = self.pick("format", "columns", "duplicates", "decimal", "encoding")
        return mincut.read(path, **settings)

    def path_options(self, instance: "subtour.Instance") -> dict[str, Any]:
        """The options for an open path, with its ends as the instance's labels."""
        from subtour.formats.cities import city_called

        start, end = self.options["start"], self.options["end"]
        return self.pick("path") | {
            "start": city_called(instance, start),
            "end": city_called(instance, end, last=not instance.rules.names),
        }

    def note_likely_slips(self) -> None:
        """Other programs give these flags another meaning."""
        words = click.get_current_context().meta.get(WORDS, ())
        if any(re.fullmatch(r"-q?t\d*", word) for word in words) and not self.options["time_limit"]:
            value = self.options["switch"]
            self.note(
                f"note: -t is the paper's t; for a limit in seconds, say --time-limit {value}"
            )
        if (gap := self.options.get("gap", 0)) >= _LEAST_ODD_GAP:
            self.note(
                f"note: --gap {gap:g} is {100 * gap:g}%; for {gap:g}%, say --gap {gap / 100:g}"
            )

    def oracle(self) -> "subtour.Oracle":
        from subtour.oracles.built_in import load_oracle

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
        return exit_code(fields.get("status", ""))


def exit_code(status: str) -> int:
    return _EXIT_CODES.get(status, 0)


def allow_local_modules(oracles: Iterable[str]) -> None:
    """Let module:object name a file in the current directory, as `python -m` would."""
    if any(":" in name for name in oracles) and str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))


def to_json(fields: Mapping[str, Any]) -> str:
    from subtour.outputs.cells import for_json

    return json.dumps(for_json(fields))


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
        session.say(f"error: {str(error) or 'out of memory'}")
        return BAD_INPUT if isinstance(error, InputError) else SOLVER_FAILED
    except KeyboardInterrupt:
        session.say("interrupted before there was a result")
        return INTERRUPTED


def _exit_code_of_outputs(session: Session) -> int:
    session.stdout.flush()
    failure = session.stdout.failure
    if failure is not None and not session.stdout.has_no_reader:
        session.note_write_error(OutputError(f"cannot write standard output: {failure.strerror}"))
    if session.write_errors:
        return BAD_INPUT
    return 0 if failure is None else CLOSED_PIPE
