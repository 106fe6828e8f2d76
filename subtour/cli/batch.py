"""`subtour solve` on several instances: a row for each, in the order given."""

import sys
from collections.abc import Iterator
from typing import Any, NamedTuple

from mincut.base.errors import InputError
from mincut.base.text import printable
from subtour.cli.common.progress import live_count
from subtour.cli.common.session import (
    BAD_INPUT,
    INTERRUPTED,
    REFUSED,
    SOLVER_FAILED,
    Session,
    readable,
    say,
    to_json,
)
from subtour.formats.batch_files import Contents
from subtour.parallel.workers import Workers
from subtour.solving.batch_results import Row, StoredResults, row_of
from subtour.solving.batches import Job, check_options, run_batch
from subtour.solving.optimum import SolveResult

_FOR_ONE = ("tour", "plot", "initial_tour", "certificate", "checkpoint")
_WIDTHS = {"cities": 7, "status": 11, "length": 12, "bound": 12, "gap": 8, "nodes": 6, "seconds": 8}


class _Entry(NamedTuple):
    file: str
    title: str  # the file, and the place in it if it holds many
    job: Job | None = None  # None if it could not be read
    is_stored: bool = False


class _Report(NamedTuple):
    line: str
    code: int
    error: str | None


class Batch:
    def __init__(self, session: Session, first: Contents | None) -> None:
        """`first` is the first file, if that is open already."""
        self.session, self.first, given = session, first, session.options
        for name in _FOR_ONE:
            if given[name] is not None:
                flag = f"--{name.replace('_', '-')}"
                raise InputError(f"{flag} is for one instance; --json and --results give each tour")
        self.options = session.pick("seed", "time_limit", "threads", "gap")
        self.options["oracle"] = session.oracle()
        check_options(self.options)
        self.stored = stored_results(session)
        self.total, self.ended = len(given["files"]), 0

    def run(self, workers: Workers) -> int:
        session, code = self.session, 0
        header = "" if session.as_json else _line({key: key for key in (*_WIDTHS, "file")}) + "\n"
        with live_count(session, "instances") as count:

            def on_end(entry: _Entry, outcome: SolveResult | Exception) -> _Report:
                report = self._finish(entry, outcome)
                count(self.ended, self.total)
                return report

            count(0, self.total)
            for report in run_batch(self._entries(), workers, on_end, self._is_stopped):
                if report.error:
                    say(f"error: {report.error}")
                print(header + report.line, flush=True)
                header, code = "", max(code, report.code)
        if session.signals.has_come():
            session.note(f"interrupted after {self.ended:,} of {self.total:,} instances")
            return INTERRUPTED
        return code

    def _is_stopped(self) -> bool:
        has_no_reader = self.session.stdout.failure is not None and self.stored is None
        return has_no_reader or self.session.signals.has_come()

    def _finish(self, entry: _Entry, outcome: SolveResult | Exception) -> _Report:
        """Count and store an outcome. A tour that could not be stored goes under its row."""
        report = self._report(entry, outcome)
        if not isinstance(outcome, SolveResult):
            self.ended += 1
            return report
        is_kept = is_finished = outcome.status != "interrupted"
        self.ended += is_finished
        if is_finished and self.stored and not entry.is_stored:
            is_kept = self.session.save(self.stored.add, entry.job, outcome)
        if is_kept or self.session.as_json or outcome.tour is None:
            return report
        tour = printable(readable(outcome.tour), sys.maxsize)
        return report._replace(line=f"{report.line}\n   tour  {tour}")

    def _entries(self) -> Iterator[tuple[_Entry, Any]]:
        for file in self.session.options["files"]:
            try:
                contents = self.first or self.session.contents(file)
            except InputError as error:
                yield _Entry(file, file), error
                continue
            self.total += contents.number - 1
            for place, item in enumerate(contents.instances, 1):
                title = file if contents.number == 1 else f"{file}:{place}"
                if isinstance(item, InputError):
                    yield _Entry(file, title), item
                    continue
                job = Job(item, self.options | self.session.path_of(item))
                result = self.stored.find(job) if self.stored else None
                yield _Entry(file, title, job, result is not None), result or job

    def _report(self, entry: _Entry, outcome: SolveResult | Exception) -> _Report:
        if isinstance(outcome, SolveResult):
            assert entry.job is not None
            row, error = row_of(entry.job.instance, outcome), None
            code = REFUSED if outcome.status == "infeasible" else 0
        else:
            name = entry.job.instance.name if entry.job else entry.title
            cause = str(outcome) or type(outcome).__name__
            row = {"name": name, "status": "failed", "error": cause}
            code = BAD_INPUT if isinstance(outcome, InputError) else SOLVER_FAILED
            error = f"{entry.title}: {cause}" if entry.job else cause  # a reader names its file
        if self.session.as_json:
            return _Report(to_json(row | {"file": entry.file}), code, error)
        shown = row if error else row | for_people(row)
        return _Report(_line(shown | {"file": entry.title}), code, error)


def stored_results(session: Session) -> StoredResults | None:
    oracle = ("oracle", "boost", "switch", "eta", "rho", "trials")
    path, settings = session.options["results"], session.pick("seed", "time_limit", "gap", *oracle)
    return None if path is None else StoredResults(path, settings)


def for_people(row: Row) -> Row:
    """A result's figures as they are shown, alone or in a batch."""
    return {
        "status": row["status"],
        "length": row["length"],
        "bound": None if row["status"] == "infeasible" else row["bound"],
        "gap": None if row["gap"] is None else f"{row['gap']:.4%}",
        "nodes": row["nodes"],
        "seconds": f"{row['seconds']['total']:.2f}",
    }


def _line(row: Row) -> str:
    cells = []
    for name, width in _WIDTHS.items():
        text = "-" if row.get(name) is None else printable(readable(row[name]))
        cells.append(text.ljust(width) if name == "status" else text.rjust(width))
    return "  ".join([*cells, printable(row["file"])])
