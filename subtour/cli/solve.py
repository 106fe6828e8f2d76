import click

from mincut.base.errors import InputError
from subtour.cli import options
from subtour.cli.progress import live_rounds
from subtour.cli.session import Session, in_session


@click.command("solve", short_help="Find a shortest tour, and prove it.")
@click.argument("file")
@click.option("--gap", type=float, default=0.0, metavar="G", help="Stop at this gap; 0.01 is 1%.")
@click.option("--tour", metavar="OUT", help="Write the tour as a TSPLIB file.")
@click.option("--initial-tour", metavar="FILE", help="Start from this tour.")
@options.plot
@options.running
@options.paths
@options.oracle
@options.reading
@options.output
@in_session
def command(session: Session) -> int:
    """Find a shortest tour of FILE, and prove it. FILE may be - for stdin.

    It is TSPLIB, a table of cities or lengths, a workbook, an array, GeoJSON, GPX or an OSRM reply.

    A time limit, a gap or Ctrl-C ends the search with the best tour and a valid bound.
    """
    from subtour.formats.tour_files import read_tour, write_tour
    from subtour.search.solving import solve

    given = session.options
    session.check_outputs(["tour", "plot"], [given["file"]])
    oracle, instance = session.oracle(), session.instance(given["file"])
    settings = session.path_of(instance)
    ends = settings["start"], settings["end"]
    is_path = ends[0] != ends[1] or (settings["path"] and ends[0] is None)
    if given["initial_tour"]:
        settings["initial_tour"] = read_tour(given["initial_tour"], instance)
        try:
            instance.tour_length(settings["initial_tour"], path=is_path)
        except InputError as error:
            raise InputError(f"{given['initial_tour']}: {error}") from None
    with live_rounds(session) as callback:
        settings |= session.running()
        result = solve(instance, oracle, gap=given["gap"], callback=callback, **settings)

    keys = ("status", "length", "bound", "gap", "tour", "nodes", "seconds", "cuts_by_source")
    code = session.show(
        {"name": instance.name, "cities": instance.size, **{k: getattr(result, k) for k in keys}},
        {
            "instance": f"{instance.name} ({instance.size} cities)",
            "status": result.status,
            "length": result.length,
            "bound": None if result.status == "infeasible" else result.bound,
            "gap": None if result.gap is None else f"{result.gap:.4%}",
            "nodes": result.nodes,
            "seconds": f"{result.seconds['total']:.2f}",
            "tour": None if given["tour"] else result.tour,
        },
    )
    if result.tour is None and (given["tour"] or given["plot"]):
        session.note("warning: there is no tour to write")
    if result.tour is not None and given["tour"]:
        write_tour(given["tour"], instance, result.tour)
    if result.tour is not None and given["plot"]:
        from subtour.plots.solution_plots import plot_tour

        plot_tour(given["plot"], instance, result, closed=not is_path)
    return code
