import math
from dataclasses import asdict

import click

from subtour.cli.common import options
from subtour.cli.common.session import REFUSED, Session, in_session


@click.command("verify", short_help="Check a tour and a certificate.")
@click.argument("file")
@click.option("--tour", metavar="FILE", help="TSPLIB's format, Concorde's, or a list.")
@click.option("--certificate", metavar="FILE", help="From solve or bound.")
@click.option("--path", is_flag=True, help="The tour is an open path.")
@options.reading
@options.output
@in_session
def command(session: Session) -> int:
    """Check a tour of FILE, a certificate of its bound, or both and so the gap between them."""
    from subtour.proofs.verification import verify

    instance = session.instance(session.options["file"])
    verdict = verify(instance, **session.pick("tour", "certificate", "path"))
    lines = {
        "verdict": "valid" if verdict.valid else f"refused: {verdict.reason}",
        "length": verdict.length,
        "bound": "there is no tour" if verdict.bound == math.inf else verdict.bound,
        "gap": None if verdict.gap is None else f"{verdict.gap:.4%}",
        "optimal": None if verdict.gap is None else "yes" if verdict.optimal else "not proven",
    }
    session.show(asdict(verdict), lines)
    return 0 if verdict.valid else REFUSED
