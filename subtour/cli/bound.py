import click

import subtour
from mincut.base.statuses import Status
from subtour.cli.common import options
from subtour.cli.common.commands import GroupedCommand
from subtour.cli.common.progress import live_line
from subtour.cli.common.session import Session, in_session


@click.command("bound", cls=GroupedCommand, short_help="Compute the subtour LP bound.")
@click.argument("file")
@click.option("--lp", default="highs", metavar="NAME", help="highs or pyomo.  [default: highs]")
@click.option("--cuts-per-round", type=int, metavar="N", help="1 gives the paper's loop.")
@click.option("--certificate", metavar="OUT", help="Write the proof of the bound, for verify.")
@options.solving
@in_session
def command(session: Session) -> int:
    """Compute the subtour LP (Held-Karp) lower bound of FILE, which is read as by solve."""
    given = session.options
    session.check_outputs(["certificate", "plot"], [given["file"]])
    session.note_likely_slips()
    oracle = session.oracle()
    instance = session.instance(given["file"])
    settings = session.pick("lp", "cuts_per_round") | session.path_options(instance)
    session.signals.hold()
    with live_line(session) as show:
        result = subtour.bound(instance, oracle, callback=show, **settings, **session.run_options())

    cuts = sum(result.cuts_by_source.values())
    seconds = result.seconds
    sources = ", ".join(f"{count} {source}" for source, count in result.cuts_by_source.items())
    parts = ", ".join(f"{seconds[part]:.2f} {part}" for part in ("lp", "separation", "pricing"))
    feasible = result.status != Status.INFEASIBLE
    code = session.show(
        {
            "name": instance.name,
            "cities": instance.size,
            "status": result.status,
            "bound": result.bound,
            "min_cut": result.min_cut,
            "rounds": result.rounds,
            "cuts": cuts,
            "cuts_by_source": result.cuts_by_source,
            "seconds": seconds,
        },
        {
            "instance": f"{instance.name} ({instance.size} cities)",
            "status": result.status,
            "bound": result.bound if feasible else None,
            "min cut": result.min_cut if feasible and result.rounds else None,
            "rounds": result.rounds,
            "cuts": f"{cuts} ({sources})",
            "seconds": f"{seconds['total']:.2f} ({parts})",
        },
    )
    if given["certificate"] and feasible:
        session.save(result.write_certificate, given["certificate"])
    if given["plot"] and feasible:
        from subtour.outputs.plots import plot_bound

        session.save(plot_bound, given["plot"], instance, result)
    return code
