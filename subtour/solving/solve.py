"""`solve`: the optimal tour of an instance, or its best routes."""

import math
import os
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from mincut.base.errors import InputError, OutputError, check_number, check_run_options
from mincut.base.files import cannot_write, check_writable, same_file
from mincut.base.interrupts import Control
from mincut.base.statuses import Status
from mincut.base.text import Source
from subtour.engine.incumbent import relative_gap
from subtour.engine.parts import SearchOptions
from subtour.engine.records.checkpoints import Checkpoint
from subtour.engine.records.rounds import Round
from subtour.engine.remote_nodes import node_workers, oracle_modules
from subtour.exceptions import SolverError
from subtour.formats.any_instance import InstanceLike, as_instance
from subtour.instance.model import Instance, Label, Tour, refuse_rules, trip_of
from subtour.instance.rules import Trip
from subtour.oracles.built_in import resolve_oracle
from subtour.oracles.support import Oracle
from subtour.parallel.workers import Scheduler, Workers, check_workers
from subtour.solving.driver import Driver
from subtour.solving.progress import watching
from subtour.solving.results import SolveResult, solve_result
from subtour.tsp.reduction import reduce_instance
from subtour.tsp.subject import Tours

if TYPE_CHECKING:
    from subtour.routing.subject import Routes

_STOPPED_EARLY = "the search was stopped before it found any plan; with more time it may find one"


def solve(
    instance: InstanceLike,
    oracle: str | Oracle = "boosted-karger",
    *,
    time_limit: float | None = None,
    gap: float = 0.0,
    initial_tour: Tour | None = None,
    seed: int = 0,
    threads: int | None = None,
    path: bool = False,
    start: Label | None = None,
    end: Label | None = None,
    callback: Callable[[Round], object] | None = None,
    certificate: Source | None = None,
    checkpoint: Source | None = None,
    workers: int | None = None,
    scheduler: Scheduler = None,
    progress: bool = False,
) -> SolveResult:
    """Find a shortest tour, or the best routes under the instance's rules, and prove it.

    The method is branch and cut. The oracle finds subtour cuts, but most cuts are of stronger
    classes. With whole-number lengths the proof is exact. Otherwise "optimal" means that no tour
    is shorter by more than a relative 1e-8.

    Parameters
    ----------
    instance
        An `Instance`; or a file's path, points, a matrix, a DataFrame or a networkx graph.
    oracle
        "karger", "boosted-karger", "fpz", "boosted-fpz", "exact", or an `Oracle`.
    time_limit
        Seconds, after which the best solution so far is returned, with a valid bound.
    gap
        Stop once the tour is proven to be within this share of the optimum; 0.01 is 1%.
    initial_tour
        A tour to start from, as labels; with several vehicles, a list of routes.
    seed
        For all random choices. Without workers, a search that is not cut short repeats itself.
    threads
        The most threads to use; by default one for each core, up to 8.
    path, start, end
        Ask for an open path through all cities, perhaps with given ends.
    callback
        Called with each `Round`. A true result ends the run as Ctrl-C does: "interrupted".
    certificate
        A file for the tour and the whole proof of its bound, which `verify` checks. Rules have no
        such proof, and refuse it.
    checkpoint
        A file in which the search is kept as it goes. If it exists, the search goes on from it.
    workers
        How many processes solve the nodes below the root. By default, only this one does.
    scheduler
        A Dask cluster to solve them on, as its address or a `Client`. `workers` is then the most at
        once.
    progress
        Show the run: on one line in a terminal or a notebook, and otherwise as a table.

    Returns
    -------
    SolveResult
        The solution, measured again on the instance, and its bound. A stop or an infeasible
        instance is a `status`, and no error.

    Raises
    ------
    InputError
        If an argument cannot be used. If the certificate cannot be written after the search, the
        error's `result` is what would have been returned.
    SolverError
        If the search's solution fails our check.

    References
    ----------
    Padberg and Rinaldi, *A Branch-and-Cut Algorithm for the Resolution of Large-Scale Symmetric
    Traveling Salesman Problems*.

    Applegate, Bixby, Chvátal and Cook, *The Traveling Salesman Problem: A Computational Study*.

    Examples
    --------
    >>> solve([(0, 0), (3, 4), (3, 0), (0, 4)]).tour
    [0, 2, 1, 3]
    """
    check_run_options(seed, time_limit, threads)
    check_number("gap", gap, 0)
    check_workers(workers, scheduler)
    _check_files(certificate, checkpoint)
    control = Control(time_limit)
    with control.unstoppable("reading the input"):
        instance = as_instance(instance)
    if certificate is not None:
        refuse_rules(instance, "a certificate")
    trip, oracle = trip_of(instance, path, start, end), resolve_oracle(oracle)

    def report(latest: Round | None) -> None:
        if latest is None:
            return
        if gap and relative_gap(subject.best.value, latest.bound) <= gap:
            control.stop(Status.GAP_REACHED)
        if watcher.is_wanted:
            control.notify(watcher, _described(latest, instance, subject, wants_gap=gap > 0))

    # All this runs under the control, so no Ctrl-C falls between the search and its result.
    def work(helpers: Workers | None) -> SolveResult:
        driver.run(helpers)
        if helpers is not None:
            helpers.close()
        with control.unstoppable("tracing the solution"):
            result = _result(instance, trip, subject, driver)
        if certificate is not None and isinstance(subject, Tours):
            _certify(subject, result, certificate)
        return result

    module = "subtour.routing.subject" if instance.rules.names else Tours.__module__
    with (
        watching(callback, progress) as watcher,
        node_workers(workers, scheduler, oracle, module) as helpers,
    ):
        options = SearchOptions(
            oracle=oracle,
            seed=seed,
            threads=threads,
            keeps_proof=certificate is not None or checkpoint is not None,
            is_watched=gap > 0 or watcher.is_wanted,
            has_workers=helpers is not None,
            capacity=helpers.capacity if helpers else 1,
            wants_gap=gap > 0,
        )
        subject = _subject(instance, trip, options, control)
        if initial_tour is not None:
            subject.start_from(initial_tour)
        saving = None if checkpoint is None else Checkpoint(checkpoint, subject.identity)
        driver = Driver(subject, control, saving)
        driver.on_progress = report
        if helpers is not None:
            helpers.start(helpers.capacity)
        result = control.run(lambda: work(helpers), meanwhile=driver.refresh_checkpoint)
        watcher.end_search(result)
    return result


def _subject(
    instance: Instance, trip: Trip, options: SearchOptions, control: Control
) -> "Tours | Routes":
    if not instance.rules.names:
        return Tours(reduce_instance(instance, trip), options, control)
    from subtour.routing.subject import Routes  # SciPy is slow to import

    with control.unstoppable("preparing the rules"):
        return Routes(instance, trip, options, control)


def _for_the_caller(instance: Instance, value: float) -> float:
    """The search minimises, so under a budget its values are minus the prizes collected."""
    return value if instance.rules.budget is None else 0 - value


def _described(
    latest: Round, instance: Instance, subject: "Tours | Routes", wants_gap: bool
) -> Round:
    """For a callback. A run that ends at its gap returns the search's own solution."""
    best = subject.best if wants_gap else subject.newest
    if (solution := best.solution) is not None:
        length = best.value if isinstance(subject, Tours) else subject.given.length(solution)
        gap = relative_gap(best.value, latest.bound)
        latest = replace(latest, length=length, best=_for_the_caller(instance, best.value), gap=gap)
    objective, bound = (_for_the_caller(instance, v) for v in (latest.objective, latest.bound))
    return replace(latest, objective=objective, bound=bound)


def _result(
    instance: Instance, trip: Trip, subject: "Tours | Routes", driver: Driver
) -> SolveResult:
    best, bound, control = subject.best, subject.bound, driver.control
    status = Status.OPTIMAL if subject.is_proven else control.reason
    reason = control.failure if status == Status.SOLVER_ERROR else None
    if bound == math.inf:
        status, reason = Status.INFEASIBLE, subject.why_infeasible()
    elif best.solution is None:
        reason = reason or _STOPPED_EARLY
    statistics = driver.statistics()
    try:
        return solve_result(
            instance,
            trip,
            None if best.solution is None else subject.routes(best.solution),
            status=str(status),
            bound=bound if bound == math.inf else _for_the_caller(instance, bound),
            gap=None if best.solution is None else relative_gap(best.value, bound),
            nodes=driver.nodes,
            seconds=statistics.seconds,
            cuts_by_source=dict(statistics.cuts),
            reason=reason,
        )
    except InputError as error:
        raise SolverError(f"the search's solution fails our check: {error}") from None


def modules_for(oracle: str | Oracle) -> list[str]:
    """What workers need in order to solve."""
    return [__name__, *oracle_modules(oracle)]


def _check_files(*paths: Source | None) -> None:
    given = [path for path in paths if path is not None]
    for path in given:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"expected the path of a file, not {path!r:.80}")
        check_writable(path)
    if len(given) == 2 and same_file(*given):
        raise InputError("the certificate and the checkpoint must be two files")


def _certify(tours: Tours, result: SolveResult, path: Source) -> None:
    try:
        tours.write_certificate(path, result.bound)
    except (OutputError, MemoryError) as cause:
        error = cause if isinstance(cause, OutputError) else cannot_write(path, "out of memory")
        error.result = result
        raise error from None
    elapsed = tours.control.elapsed
    result.seconds["certificate"] = elapsed - result.seconds["total"]
    result.seconds["total"] = elapsed
