import math
from dataclasses import asdict

import click

from subtour.cli.common import options
from subtour.cli.common.commands import GroupedCommand
from subtour.cli.common.session import REFUSED, Session, in_session


@click.command("verify", cls=GroupedCommand, short_help="Check a tour and a certificate.")
@click.argument("file")
@click.option("--tour", metavar="FILE", help="TSPLIB's format, Concorde's, VRPLIB's, or a list.")
@click.option("--certificate", metavar="FILE", help="From solve or bound.")
@options.paths
@options.rules
@options.reading
@options.output
@in_session
def command(session: Session) -> int:
    """Check a tour of FILE, a certificate of its bound, or both and so the gap between them."""
    from subtour.proofs.verification import describe_problem, verify

    instance = session.instance(session.options["file"])
    settings = session.pick("tour", "certificate") | session.path_options(instance)
    verdict = verify(instance, **settings)
    no_solution = "there is no such path" if verdict.path else "there is no tour"
    lines = {
        "verdict": "valid" if verdict.valid else f"refused: {verdict.reason}",
        "problem": describe_problem(verdict.path, verdict.ends),
        "rules": ", ".join(instance.rules.names) or None,
        "length": verdict.length,
        "bound": no_solution if verdict.bound == math.inf else verdict.bound,
    }
    if verdict.objective != verdict.length:
        lines["objective"] = verdict.objective
    if verdict.gap is not None:
        lines["gap"] = f"{verdict.gap:.4%}"
        lines["optimal"] = "yes" if verdict.optimal else "not proven"
    session.show(asdict(verdict), lines)
    return 0 if verdict.valid else REFUSED
