"""The optimal tour of an instance."""

import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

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
from subtour.formats.any_instance import as_instance
from subtour.instance.model import (
    Label,
    checked_length,
    positions,
    refuse_rules,
    route_checker,
)
from subtour.oracles.built_in import resolve_oracle
from subtour.oracles.support import Oracle
from subtour.parallel.workers import Scheduler, Workers, check_workers
from subtour.solving.presolved_search import PresolvedSearch
from subtour.solving.progress import Watcher, watching
from subtour.solving.results import SolveResult
from subtour.tsp.incumbent import TourIncumbent
from subtour.tsp.reduction import reduce_instance

if TYPE_CHECKING:
    from subtour.solving.route_search import RouteSearch

_STOPPED_EARLY = "the search was stopped before it found any plan; with more time it may find one"


def solve(
    instance: Any,
    oracle: str | Oracle = "boosted-karger",
    *,
    time_limit: float | None = None,
    gap: float = 0.0,
    initial_tour: Iterable[Label] | Iterable[list[Label]] | None = None,
    seed: int = 0,
    threads: int | None = None,
    path: bool = False,
    start: Label | None = None,
    end: Label | None = None,
    callback: Callable[[Round], object] | None = None,
    certificate: Source | None = None,
    checkpoint: Source | None = None,
    workers: int | None = None,
    scheduler: Scheduler | None = None,
    progress: bool = False,
) -> SolveResult:
    """Find a shortest tour, or the best routes under the instance's rules, and prove it.

    With whole-number lengths the proof is exact. Otherwise "optimal" means that no tour is
    shorter by more than a relative 1e-8.

    Parameters
    ----------
    instance
        An `Instance`; or a file's path, points, a matrix, a DataFrame or a networkx graph.
    gap
        Stop once the tour is proven to be within this share of the optimum; 0.01 is 1%.
    initial_tour
        A tour to start from, as labels; with several vehicles, a list of routes.
    oracle, path, start, end, callback, progress
        As in `bound`.
    certificate
        A file for the tour and the whole proof of its bound, which `verify` checks. Rules
        have no such proof, and refuse it.
    checkpoint
        A file in which the search is kept as it goes. If it exists, the search goes on from it.
    workers
        How many processes solve the nodes below the root. By default, only this one does.
    scheduler
        A Dask cluster to solve them on, as its address or a `Client`. `workers` is then the most
        at once.

    Raises
    ------
    InputError
        If an argument cannot be used. If the certificate cannot be written after the search, the
        error's `result` is what would have been returned.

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
    options = SearchOptions(
        oracle=resolve_oracle(oracle),
        seed=seed,
        threads=threads,
        keeps_proof=certificate is not None or checkpoint is not None,
        is_watched=bool(gap or callback or progress),
        has_workers=scheduler is not None or workers not in (None, 1),
    )
    search: PresolvedSearch | RouteSearch
    if instance.rules.names:
        from subtour.solving import route_search  # SciPy is slow to import

        if certificate is not None:
            refuse_rules(instance, "a certificate")
        with control.unstoppable("preparing the rules"):
            checker = route_checker(instance, path, start, end)
            search = route_search.RouteSearch(
                instance, checker, options, control, checkpoint, initial_tour
            )
    else:
        incumbent = TourIncumbent(reduce_instance(instance, path, start, end))
        if initial_tour is not None:
            _warm_start(incumbent, initial_tour)
        saving = None if checkpoint is None else Checkpoint(checkpoint, incumbent.problem.identity)
        search = PresolvedSearch(incumbent, options, control, saving, wants_gap=gap > 0)

    def report(latest: Round) -> None:
        if gap and relative_gap(search.value, latest.bound) <= gap:
            control.stop(Status.GAP_REACHED)
        if callback:
            control.notify(callback, search.described(latest))

    # All this runs under the control, so no Ctrl-C falls between the search and its result.
    def work(helpers: Workers | None) -> SolveResult:
        search.run(helpers, report)
        if helpers is not None:
            helpers.close()
        with control.unstoppable("tracing the solution"):
            result = search.result()
        if result.status == Status.SOLVER_ERROR:
            result = replace(result, reason=control.failure)
        elif result.length is None and result.status != Status.INFEASIBLE:
            result = replace(result, reason=_STOPPED_EARLY)
        if search.checkpoint is not None:
            result.seconds["checkpoint"] = search.checkpoint.seconds
        if certificate is not None and isinstance(search, PresolvedSearch):
            _certify(search, result, certificate)
        return result

    with (
        watching(callback, progress) as callback,
        node_workers(workers, scheduler, options.oracle, type(search).__module__) as helpers,
    ):
        if helpers is not None:
            helpers.start(helpers.capacity)
        result = control.run(lambda: work(helpers), meanwhile=search.refresh_checkpoint)
    if progress and isinstance(callback, Watcher):
        callback.end_search(result)
    return result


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


def _certify(search: PresolvedSearch, result: SolveResult, path: Source) -> None:
    try:
        search.write_certificate(path, result.bound)
    except (OutputError, MemoryError) as cause:
        error = cause if isinstance(cause, OutputError) else cannot_write(path, "out of memory")
        error.result = result
        raise error from None
    elapsed = search.control.elapsed
    result.seconds["certificate"] = elapsed - result.seconds["total"]
    result.seconds["total"] = elapsed


def _warm_start(incumbent: TourIncumbent, tour: Iterable[Any]) -> None:
    problem = incumbent.problem
    order = positions(problem.instance, tour)
    checked_length(problem.instance, order, problem.path)
    for given, actual, verb in zip(problem.ends, order[[0, -1]], ("start", "end"), strict=True):
        if given is not None and given != actual:
            raise InputError(f"the initial path must {verb} at {problem.instance.labels[given]!r}")
    incumbent.offer(problem.nodes_of(order))
