"""`subtour solve` on several instances: a row for each, in the order given."""

import sys
from collections.abc import Iterator
from typing import Any, NamedTuple

from mincut.base.errors import InputError
from mincut.base.readable import readable
from mincut.base.statuses import Status
from mincut.base.text import printable
from subtour.cli.common.progress import live_line
from subtour.cli.common.session import (
    BAD_INPUT,
    INTERRUPTED,
    SOLVER_FAILED,
    Session,
    exit_code,
    to_json,
)
from subtour.formats.batch_files import Contents
from subtour.instance.model import Instance
from subtour.parallel.journal import FAILED, Row
from subtour.parallel.workers import Workers, in_order
from subtour.solving.batch_results import BROKEN_OFF, StoredResults, row_of
from subtour.solving.batches import Job, check_options, is_job, run_job
from subtour.solving.results import SolveResult

_FOR_ONE = ("outputs", "log", "tour", "plot", "initial_tour", "certificate", "checkpoint")
_WIDTHS = {"cities": 7, "status": 11, "length": 12, "bound": 12, "gap": 8, "nodes": 6, "seconds": 8}


class _Entry(NamedTuple):
    file: str
    title: str  # the file, and the place in it if it holds many
    job: Job | None = None  # None if it could not be read
    is_stored: bool = False


class _Report(NamedTuple):
    line: str
    code: int
    error: str | None = None


class Batch:
    """One run of the command on many instances."""

    def __init__(self, session: Session, first: Contents | None) -> None:
        """`first` is the first file, if that is open already."""
        self.session = session
        self.first = first
        for name in _FOR_ONE:
            if session.options[name]:
                flag = f"--{name.replace('_', '-').removesuffix('s')}"
                raise InputError(f"{flag} is for one instance; --json and --results give each tour")
        self.options = session.pick("seed", "time_limit", "threads", "gap")
        self.options["oracle"] = session.oracle()
        check_options(self.options)
        self.stored = stored_results(session)
        self.total = len(session.options["files"])  # grows when a file holds many instances
        self.ended = 0

    def run(self, workers: Workers) -> int:
        session = self.session
        header = "" if session.as_json else _line({key: key for key in (*_WIDTHS, "file")}) + "\n"
        code = 0

        def on_end(entry: _Entry, outcome: SolveResult | Exception) -> _Report:
            if isinstance(outcome, Exception):
                report = self._report_failure(entry, outcome)
            else:
                report = self._store_and_report(entry, outcome)
            session.show_progress(f"{self.ended:,} of {self.total:,} instances")
            return report

        with live_line(session):
            reports = in_order(run_job, self._entries(), workers, is_job, on_end, self._is_stopped)
            for report in reports:
                if report.error:
                    session.say(f"error: {report.error}")
                session.write_line(header + report.line, session.stdout)
                header = ""
                code = max(code, report.code)
        if session.signals.has_come():
            session.note(f"interrupted after {self.ended:,} of {self.total:,} instances")
            return INTERRUPTED
        return code

    def _is_stopped(self) -> bool:
        has_no_reader = self.session.stdout.failure is not None and self.stored is None
        return has_no_reader or self.session.signals.has_come()

    def _entries(self) -> Iterator[tuple[_Entry, Any]]:
        for file in self.session.options["files"]:
            try:
                contents = self.first or self.session.contents(file)
            except InputError as error:
                yield _Entry(file, file), _of_file(error, file, file)
                continue
            self.total += contents.number - 1
            for place, item in enumerate(contents.instances, 1):
                title = file if contents.number == 1 else f"{file}:{place}"
                if place == 1 and isinstance(item, Instance):
                    self.session.say_how_read(title, item)
                if isinstance(item, InputError):
                    yield _Entry(file, title), _of_file(item, file, title)
                    continue
                job = Job(item, self.options | self.session.path_options(item))
                result = self.stored.find(job) if self.stored else None
                yield _Entry(file, title, job, result is not None), result or job

    def _store_and_report(self, entry: _Entry, result: SolveResult) -> _Report:
        """A tour that was broken off, or could not be stored, is printed under its row."""
        assert entry.job is not None
        shows_tour = result.status in BROKEN_OFF
        self.ended += result.status != Status.INTERRUPTED
        if self.stored and not (shows_tour or entry.is_stored):
            shows_tour = not self.session.save(self.stored.add, entry.job, result)
        row = row_of(entry.job.instance, result)
        line = self._format(entry, row if self.session.as_json else row | for_people(row))
        if shows_tour and not self.session.as_json:
            for name, cities in solution_lines(result).items():
                line += f"\n{name:>7}  {printable(readable(cities), sys.maxsize)}"
        if result.objective != result.length and not self.session.as_json:
            line += f"\n         objective {readable(result.objective)}"
        if result.reason and not self.session.as_json:
            line += f"\n reason  {printable(result.reason, sys.maxsize)}"
        return _Report(line, exit_code(result.status))

    def _report_failure(self, entry: _Entry, error: Exception) -> _Report:
        self.ended += 1
        name = entry.job.instance.name if entry.job else entry.title
        cause = str(error) or type(error).__name__
        line = self._format(entry, {"name": name, "status": FAILED, "error": cause})
        code = BAD_INPUT if isinstance(error, InputError) else SOLVER_FAILED
        message = f"{entry.title}: {cause}" if entry.job else cause  # a reader names its file
        return _Report(line, code, message)

    def _format(self, entry: _Entry, row: Row) -> str:
        if self.session.as_json:
            return to_json(row | {"file": entry.file})
        return _line(row | {"file": entry.title})


def _of_file(error: InputError, file: str, title: str) -> InputError:
    """A flag or a second table may fail on one file alone."""
    return error if printable(file) in str(error) else InputError(f"{title}: {error}")


def stored_results(session: Session) -> StoredResults | None:
    if (path := session.options["results"]) is None:
        return None
    oracle = ("oracle", "boost", "switch", "eta", "rho", "trials")
    return StoredResults(path, session.pick("seed", "time_limit", "gap", *oracle))


def for_people(row: Row) -> Row:
    """A result's figures as they are shown, alone or in a batch."""
    objective = {} if row["objective"] == row["length"] else {"objective": row["objective"]}
    return {
        "status": row["status"],
        "length": row["length"],
        **objective,
        "bound": None if row["status"] == Status.INFEASIBLE else row["bound"],
        "gap": None if row["gap"] is None else f"{row['gap']:.4%}",
        "nodes": row["nodes"],
        "seconds": f"{row['seconds']['total']:.2f}",
    }


def solution_lines(result: SolveResult) -> Row:
    if result.routes is not None:
        return {f"route {number}": route for number, route in enumerate(result.routes, 1)}
    return {} if result.tour is None else {"tour": result.tour}


def _line(row: Row) -> str:
    cells = []
    for name, width in _WIDTHS.items():
        text = "-" if row.get(name) is None else printable(readable(row[name]))
        cells.append(text.ljust(width) if name == "status" else text.rjust(width))
    return "  ".join([*cells, printable(row["file"])])
