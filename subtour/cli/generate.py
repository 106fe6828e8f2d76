import click

from mincut.base.errors import check_number, choose
from subtour.cli.common import options
from subtour.cli.common.commands import StrictCommand
from subtour.cli.common.session import Session, in_session


@click.command("generate", cls=StrictCommand, short_help="Make a random instance.")
@click.argument("kind")
@click.argument("cities", type=int)
@click.option("--output", "-o", metavar="OUT", help="Write here, not to standard output.")
@options.seed
@in_session
def command(session: Session) -> int:
    """Make a TSPLIB instance. KIND is uniform, clustered, or cycles (the paper's graphs)."""
    from mincut.base.files import STANDARD_OUTPUT, write_whole
    from subtour.instance.random_instances import GENERATORS

    given = session.options
    generate, most = choose("kind", given["kind"], GENERATORS)
    check_number("the number of cities", given["cities"], 1, most, whole=True)
    session.check_outputs(["output"])
    write_whole(given["output"] or STANDARD_OUTPUT, generate(given["cities"], given["seed"]))
    return 0
