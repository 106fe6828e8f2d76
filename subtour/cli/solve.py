import contextlib
import sys
from typing import TYPE_CHECKING, Any

import click

import subtour
from mincut.base.errors import InputError, OutputError
from subtour.cli.common import options
from subtour.cli.common.commands import GroupedCommand
from subtour.cli.common.progress import live_line, remind_of_stopping
from subtour.cli.common.session import Session, in_session

if TYPE_CHECKING:
    from subtour.formats.batch_files import Contents

_OUTPUTS = ("outputs", "tour", "plot", "certificate", "checkpoint", "results")


@click.command("solve", cls=GroupedCommand, short_help="Find a shortest tour, and prove it.")
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option(
    "--output",
    "-o",
    "outputs",
    metavar="OUT",
    multiple=True,
    help="Write a .csv, .xlsx, .geojson, .gpx, .json, .sol or .tour file.",
)
@click.option("--log", is_flag=True, help="Print a table of the search's progress.")
@click.option("--gap", type=float, default=0.0, metavar="G", help="Stop at this gap; 0.01 is 1%.")
@click.option("--tour", metavar="OUT", help="Write the tour as a TSPLIB file; - prints it.")
@click.option("--initial-tour", metavar="FILE", help="Start from this tour.")
@click.option("--certificate", metavar="OUT", help="Write the tour and its proof, for verify.")
@click.option("--checkpoint", metavar="FILE", help="Keep the search here, and resume from it.")
@click.option(
    "--workers",
    type=click.IntRange(1),
    metavar="N",
    help="Processes for the search's nodes, or for a batch.  [default: 1; in a batch, all cores]",
)
@click.option("--scheduler", metavar="ADDRESS", help="Use this Dask cluster's workers instead.")
@click.option("--results", metavar="FILE", help="Keep each result here, and resume from it.")
@options.rules
@options.solving
@in_session
def command(session: Session) -> int:
    """Find a shortest tour of each FILE, and prove it. FILE may be - for stdin.

    \b
      subtour solve stops.csv --output route.csv --plot route.png
      subtour solve large.tsp --time-limit 60 --log

    FILE is a table of places or lengths, TSPLIB, a workbook, an array, JSON, GPX or a graph.
    Several are solved side by side. A time limit, a gap or Ctrl-C ends the search with the best
    tour and a valid bound.
    """
    files = session.options["files"]
    session.note_likely_slips()
    if session.as_json and session.options["tour"] == "-":  # the JSON has the tour
        session.options["tour"] = None
    session.check_outputs(_OUTPUTS, files)
    first = session.contents(files[0]) if len(files) == 1 else None
    if first is None or first.number != 1:
        return _solve_batch(session, first)
    if isinstance(instance := next(first.instances), InputError):
        raise instance
    session.say_how_read(files[0], instance)
    session.signals.hold()
    return _solve_one(session, instance)


def _solve_batch(session: Session, first: "Contents | None") -> int:
    from subtour.parallel.workers import open_workers

    given = session.options
    modules = ["subtour.solving.batches"]
    if ":" in given["oracle"]:
        modules.append(type(session.oracle()).__module__)
    with open_workers(given["workers"], given["scheduler"], modules, joins_in=True) as workers:
        workers.start(len(given["files"]))  # they import the solver while this process does
        from subtour.cli.batch import Batch

        session.signals.hold()
        remind_of_stopping(session)
        return Batch(session, first).run(workers)


def _solve_one(session: Session, instance: "subtour.Instance") -> int:
    from subtour.cli.delivery import check_formats, deliver

    settings = session.path_options(instance)
    check_formats(session, instance, settings)
    if file := session.options["initial_tour"]:
        settings["initial_tour"] = _initial_tour(file, instance, settings)
    return deliver(session, instance, _find_or_solve(session, instance, settings))


def _initial_tour(file: str, instance: "subtour.Instance", ends: dict[str, Any]) -> list[Any]:
    tour = subtour.read_tour(file, instance)
    if cause := subtour.verify(instance, tour=tour, **ends).reason:
        raise InputError(f"{file}: {cause}")
    return tour


def _find_or_solve(
    session: Session, instance: "subtour.Instance", settings: dict[str, Any]
) -> "subtour.SolveResult":
    from subtour.cli.batch import stored_results
    from subtour.solving.batches import Job
    from subtour.solving.progress import Log, Watcher

    given = session.pick("gap", "certificate", "checkpoint", "workers", "scheduler")
    given["oracle"] = session.oracle()
    stored = stored_results(session)
    job = Job(instance, settings)
    needs_search = given["certificate"] or given["checkpoint"] or "initial_tour" in settings
    if stored and not needs_search and (result := stored.find(job)):
        return result
    remind_of_stopping(session)
    log = Watcher(Log(sys.stderr), None) if session.options["log"] else None
    try:
        with contextlib.nullcontext(log) if log else live_line(session) as show:
            given |= session.run_options()
            result = subtour.solve(instance, callback=show, **given, **settings)
    except OutputError as error:
        if error.result is None:
            raise
        session.note_write_error(error)
        result = error.result
    if log:
        log.end_search(result)
    if stored:
        session.save(stored.add, job, result)
    return result
