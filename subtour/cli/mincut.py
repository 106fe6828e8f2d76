import click

from subtour.cli.common import options
from subtour.cli.common.progress import live_line
from subtour.cli.common.session import Session, in_session


@click.command("mincut", short_help="Find a global minimum cut of a graph.")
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
    from mincut import load_predictions, minimum_cut

    given = session.options
    graph = session.graph(given["graph"])
    predictions = load_predictions(given["predictions"]) if given["predictions"] else None
    settings = session.pick("algorithm", "trials", "boost", "switch", "eta", "rho")
    with live_line(session) as show:
        if show:
            show(f"{given['algorithm']} on {graph!r}")
        cut = minimum_cut(graph, predictions=predictions, **settings, **session.running())

    side = [label for label in graph.labels if label in cut.side]
    fields = {**vars(cut), "side": side}
    certainty = (
        "proven" if cut.exact else f"at least {cut.confidence:.2%} after {cut.trials} trials"
    )
    if not cut.exact and cut.confidence == 0 and cut.trials:
        certainty = f"none guaranteed after {cut.trials} trials (see --eta and --rho)"
    lines = {"status": cut.status, "value": cut.value, "confidence": certainty, "side": side}
    return session.show(fields, lines)
