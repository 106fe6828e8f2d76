from typing import TYPE_CHECKING, Any

import click

import subtour
from mincut.base.errors import InputError, OutputError
from subtour.cli.common import options
from subtour.cli.common.progress import live_rounds
from subtour.cli.common.session import Session, in_session

if TYPE_CHECKING:
    from subtour.formats.batch_files import Contents

_OUTPUTS = ("tour", "plot", "certificate", "checkpoint", "results")


@click.command("solve", short_help="Find a shortest tour, and prove it.")
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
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
@options.solving
@in_session
def command(session: Session) -> int:
    """Find a shortest tour of each FILE, and prove it. FILE may be - for stdin.

    It is TSPLIB, a table of cities or lengths, a workbook, an array, GeoJSON, GPX, GraphML or an
    OSRM reply. Several files, or a file of many instances, are solved side by side.

    A time limit, a gap or Ctrl-C ends the search with the best tour and a valid bound.
    """
    files = session.options["files"]
    if session.as_json and session.options["tour"] == "-":  # the JSON has the tour
        session.options["tour"] = None
    session.check_outputs(_OUTPUTS, files)
    first = session.contents(files[0]) if len(files) == 1 else None
    if first is None or first.number != 1:
        return _solve_batch(session, first)
    if isinstance(instance := next(first.instances), InputError):
        raise instance
    instance = session.at_stops(instance)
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
        return Batch(session, first).run(workers)


def _solve_one(session: Session, instance: "subtour.Instance") -> int:
    from subtour.cli.batch import for_people
    from subtour.solving.batch_results import is_path, row_of

    given = session.options
    settings = session.path_options(instance)
    if given["initial_tour"]:
        settings["initial_tour"] = subtour.read_tour(given["initial_tour"], instance)
        try:
            instance.tour_length(settings["initial_tour"], path=is_path(settings))
        except InputError as error:
            raise InputError(f"{given['initial_tour']}: {error}") from None
    result = _find_or_solve(session, instance, settings)
    row = row_of(instance, result)
    lines = {"instance": f"{instance.name} ({instance.size} cities)", **for_people(row)}
    is_written = False
    if result.tour is not None and given["tour"]:
        is_written = session.save(subtour.write_tour, given["tour"], instance, result.tour)
    if not is_written:
        lines["tour"] = result.tour
    lines |= {"walk": result.walk, "reason": result.reason}
    code = session.show(row, lines)
    if result.tour is None and (given["tour"] or given["plot"]):
        session.note("warning: there is no tour to write")
    if result.tour is not None and given["plot"]:
        from subtour.plots.solution_plots import plot_tour

        session.save(plot_tour, given["plot"], instance, result, closed=not is_path(settings))
    return code


def _find_or_solve(
    session: Session, instance: "subtour.Instance", settings: dict[str, Any]
) -> "subtour.SolveResult":
    from subtour.cli.batch import stored_results
    from subtour.solving.batches import Job

    given = session.pick("gap", "certificate", "checkpoint", "workers", "scheduler")
    given["oracle"] = session.oracle()
    stored = stored_results(session)
    job = Job(instance, settings)
    needs_search = given["certificate"] or given["checkpoint"] or "initial_tour" in settings
    if stored and not needs_search and (result := stored.find(job)):
        return result
    try:
        with live_rounds(session) as show:
            given |= session.run_options()
            result = subtour.solve(instance, callback=show, **given, **settings)
    except OutputError as error:
        if error.result is None:
            raise
        session.note_write_error(error)
        result = error.result
    if stored:
        session.save(stored.add, job, result)
    return result
