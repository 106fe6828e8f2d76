import click

from subtour.cli.common import options
from subtour.cli.common.commands import StrictCommand
from subtour.cli.common.progress import live_line
from subtour.cli.common.session import (
    INTERRUPTED,
    Session,
    allow_local_modules,
    in_session,
    to_json,
)


@click.command("bench", cls=StrictCommand, short_help="Compare separation oracles.")
@click.argument("instances", nargs=-1)
@click.option("--config", metavar="FILE", help="A TOML file with these settings. Flags win.")
@click.option(
    "--oracle",
    "oracles",
    multiple=True,
    metavar="NAME",
    help="A built-in oracle or module:object; repeat it.  [default: all five built in]",
)
@click.option("--mode", metavar="NAME", help="end-to-end or replay.  [default: end-to-end]")
@click.option("--seeds", type=int, metavar="N", help="How many seeds.  [default: 3]")
@click.option("--seed", type=int, help="The first of them.  [default: 0]")
@click.option("--time-limit", type=float, metavar="SECONDS", help="For each cell.")
@click.option("--threads", type=int, metavar="N", help="For each cell.  [default: 1]")
@click.option("--lp", metavar="NAME", help="End to end: highs or pyomo.")
@click.option("--cuts-per-round", type=int, metavar="N", help="In the loop, or in the recording.")
@click.option("--max-graphs", type=int, metavar="N", help="Replay: per instance.  [default: 20]")
@click.option("--max-trials", type=int, metavar="N", help="Replay: per graph.  [default: 1000]")
@click.option("--results", metavar="FILE", help="Keep each result here, and resume from it.")
@click.option("--workers", type=click.IntRange(1), default=1, help="Local processes.  [default: 1]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead.")
@click.option("--csv", "as_csv", is_flag=True, help="Print one CSV row for each cell.")
@options.plot
@options.output
@in_session
def command(session: Session) -> int:
    """Run every oracle on each of INSTANCES with several seeds, and compare them."""
    from subtour.bench import reports
    from subtour.bench.plots import plot_bench
    from subtour.bench.settings import SETTING_NAMES, load_settings
    from subtour.bench.sweep import Sweep

    given = session.options
    settings = load_settings(given["config"], session.pick(*SETTING_NAMES))
    session.check_outputs(["results", "plot"], [*settings.instances, given["config"] or "-"])
    allow_local_modules(settings.oracles)
    sweep = Sweep(settings, given["results"])
    code = 0
    with live_line(session):
        try:
            new_rows = sweep.run(given["workers"], given["scheduler"])
            for done, row in enumerate(new_rows, len(sweep.rows()) + 1):
                session.save(sweep.store, row)
                if "error" in row:
                    session.note(f"warning: {row['instance']}, {row['oracle']}: {row['error']}")
                session.show_progress(f"{done:,} of {len(sweep.cells):,} cells")
        except KeyboardInterrupt:
            code = INTERRUPTED

    session.signals.hold()
    rows = sweep.rows()
    if session.as_json:
        print(to_json(reports.bench_document(settings, rows)))
    elif given["as_csv"]:
        print(reports.to_csv(rows), end="")
    else:
        print(reports.to_table(reports.summarise(settings.mode, rows)))
    if given["plot"]:
        session.save(plot_bench, given["plot"], settings.mode, rows)
    return code
