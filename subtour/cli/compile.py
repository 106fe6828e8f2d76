import time

import click

from subtour.cli.common import options
from subtour.cli.common.session import Session, in_session
from subtour.exceptions import SolverError


@click.command("compile", short_help="Compile every kernel now.")
@options.output
@in_session
def command(session: Session) -> int:
    """Compile every kernel now, on all cores, as for an image or a cluster.

    Otherwise each is compiled when it is first needed. They are cached beside the package, or in
    NUMBA_CACHE_DIR.
    """
    from subtour.cli.warm_up import JOBS, LATER_JOBS, compiled_by
    from subtour.parallel.workers import as_they_end, open_workers

    compiled = 0
    for jobs in (JOBS, LATER_JOBS):
        with open_workers(None, None) as workers:
            for _, outcome in as_they_end(compiled_by, jobs, workers):
                if isinstance(outcome, Exception):
                    raise SolverError(f"compiling failed: {outcome}")
                compiled += outcome
    seconds = time.perf_counter() - session.started
    return session.show(
        {"compiled": compiled, "seconds": seconds},
        {"compiled": f"{compiled} kernels", "seconds": f"{seconds:.1f}"},
    )
