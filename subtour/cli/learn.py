import click

import mincut
from subtour.cli.common import options
from subtour.cli.common.commands import StrictCommand
from subtour.cli.common.session import Session, in_session


@click.command(
    "learn", cls=StrictCommand, short_help="Learn minimum cut predictions from sample graphs."
)
@click.argument("graphs", nargs=-1, required=True)
@click.option("--output", "-o", metavar="OUT", required=True, help="For mincut --predictions.")
@click.option("--held-out", type=float, default=0.25, help="Share of GRAPHS.  [default: 0.25]")
@options.seed
@options.graph_reading
@options.output
@in_session
def command(session: Session) -> int:
    """Learn which edges the minimum cuts of related GRAPHS use."""
    given = session.options
    session.check_outputs(["output"], given["graphs"])
    graphs = [session.graph(path) for path in given["graphs"]]
    learned = mincut.learn_predictions(graphs, **session.pick("held_out", "seed"))
    session.save(mincut.save_predictions, given["output"], learned.predictions)
    fields = {"graphs": len(graphs), "edges": len(learned.predictions), "budget": learned.budget}
    fields |= {"eta": learned.eta, "rho": learned.rho}
    return session.show(fields, fields)
