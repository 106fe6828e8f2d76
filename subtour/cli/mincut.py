import click

import mincut
from subtour.cli.common import options
from subtour.cli.common.commands import StrictCommand
from subtour.cli.common.progress import live_line
from subtour.cli.common.session import Session, in_session


@click.command("mincut", cls=StrictCommand, short_help="Find a global minimum cut of a graph.")
@click.argument("graph")
@click.option(
    "--algorithm", default="exact", metavar="NAME", help=f"{options.ALGORITHMS}.  [default: exact]"
)
@click.option("--predictions", metavar="FILE", help="From learn; for the boosted algorithms.")
@click.option("--trials", type=int, metavar="N", help="[default: enough for 99.9% confidence]")
@options.running
@options.boosting
@options.graph_reading
@options.output
@in_session
def command(session: Session) -> int:
    """Find a global minimum cut of GRAPH: edges, neighbours or a matrix, in the usual formats."""
    given = session.options
    graph = session.graph(given["graph"])
    predictions = mincut.load_predictions(given["predictions"]) if given["predictions"] else None
    settings = session.pick("algorithm", "trials", "boost", "switch", "eta", "rho")
    with live_line(session):
        session.show_progress(f"{given['algorithm']} on {graph!r}")
        cut = mincut.minimum_cut(
            graph, predictions=predictions, **settings, **session.run_options()
        )

    side = [label for label in graph.labels if label in cut.side]
    if cut.exact:
        certainty = "proven"
    elif cut.confidence == 0 and cut.trials:
        certainty = f"none guaranteed after {cut.trials} trials (see --eta and --rho)"
    else:
        certainty = f"at least {cut.confidence:.2%} after {cut.trials} trials"
    lines = {"status": cut.status, "value": cut.value, "confidence": certainty, "side": side}
    return session.show(vars(cut) | {"side": side}, lines)
