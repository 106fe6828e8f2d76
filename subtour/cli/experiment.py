import click

from mincut.base.errors import choose
from subtour.cli.common import options
from subtour.cli.common.commands import StrictCommand
from subtour.cli.common.progress import live_line
from subtour.cli.common.session import INTERRUPTED, Session, in_session, to_json


@click.command("experiment", cls=StrictCommand, short_help="Repeat the paper's experiments.")
@click.argument("name")
@click.argument("files", nargs=-1)
@click.option("--quick", is_flag=True, help="A small size, to try it out.")
@click.option("--runs", "-k", type=click.IntRange(1), multiple=True, help="real: k for each file.")
@options.plot
@options.seed
@options.threads
@options.output
@in_session
def command(session: Session) -> int:
    """Count the trials that each algorithm needs to find a minimum cut. NAME is one of:

    \b
    matching  the paper's matching graph, over eta and rho
    cycles    the TSP LP sequence on the paper's cycle graph
    real      the graphs FILES, with predictions from half of their edges
    tsplib    the LP support graphs of the instances FILES
    learner   learned predictions on unseen graphs of a family
    """
    from subtour.bench import reports
    from subtour.bench.experiments import EXPERIMENTS, Request, measure, summarise
    from subtour.bench.plots import EXPERIMENT_PLOTS

    given = session.options
    experiment = choose("experiment", given["name"], EXPERIMENTS)
    session.check_outputs(["plot"], given["files"])
    request = Request(**session.pick("files", "quick", "runs", "seed", "threads"))
    rows = []
    code = 0
    try:
        with live_line(session):
            for row in measure(experiment, request):
                rows.append(row)
                session.show_progress(f"{len(rows)} measurements")
    except KeyboardInterrupt:
        if not rows:
            raise
        session.note(f"interrupted after {len(rows):,} measurements")
        code = INTERRUPTED

    summary = summarise(rows)
    if session.as_json:
        print(to_json(reports.experiment_document(given["name"], request, summary)))
    else:
        print(reports.to_table(summary))
    if given["plot"] and code != INTERRUPTED:  # a plot needs its whole grid
        session.save(EXPERIMENT_PLOTS[given["name"]], given["plot"], rows)
    return code
