"""The optimal tour of an instance."""

import math
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

from mincut.base.errors import InputError, OutputError, check_number, check_run_options
from mincut.base.files import cannot_write, check_writable
from mincut.base.interrupts import Control
from mincut.base.statuses import Status
from mincut.base.text import Source
from subtour.instance.model import Instance, Label, checked_length, positions, walk_along
from subtour.instance.reduction import reduce_instance
from subtour.parallel.workers import Scheduler, Workers, check_workers
from subtour.search.incumbent import relative_gap
from subtour.search.parts import SearchOptions
from subtour.search.records.checkpoints import Checkpoint
from subtour.search.records.rounds import Round
from subtour.search.remote_nodes import node_workers, oracle_modules
from subtour.separation.oracles.built_in import resolve_oracle
from subtour.separation.oracles.support import Oracle
from subtour.separation.statistics import Statistics
from subtour.solving.infeasibility import why_no_tour
from subtour.solving.presolved_search import PresolvedSearch
from subtour.solving.tour_incumbent import TourIncumbent

_JOBS = ("lp", "separation", "pricing", "combs", "tours", "branching")  # listed even if not needed


@dataclass(frozen=True)
class SolveResult:
    """What `solve` found.

    Attributes
    ----------
    status
        "optimal", "gap_reached", "time_limit", "interrupted" or "infeasible".
    tour
        Each city once, by its label. None if no tour is known, which can happen only in a sparse
        graph or with fixed edges that no tour can hold.
    length
        The tour's length, recomputed from the instance.
    bound
        No tour is shorter.
    gap
        ``(length - bound) / abs(length)``.
    nodes
        The search nodes that were solved, with those before a checkpoint.
    seconds
        The "total", and the parts of it that the search spent on each job. Within "separation"
        and "combs", which stands for all cuts beyond subtours, each source of cuts has its own;
        those may have run side by side, as do the workers, whose times are added.
    cuts_by_source
        How many cuts each separator supplied.
    walk
        After `Instance.through`: every node passed, and the first again unless it is a path.
    reason
        For "infeasible": a plain cause, where a simple one is known.
    """

    status: str
    length: float | None
    bound: float
    gap: float | None
    nodes: int
    tour: list[Label] | None = field(repr=False)
    seconds: dict[str, float] = field(repr=False)
    cuts_by_source: dict[str, int] = field(default_factory=dict, repr=False)
    walk: list[Label] | None = field(default=None, repr=False)
    reason: str | None = field(default=None, repr=False)


def solve(
    instance: Instance,
    oracle: str | Oracle = "boosted-karger",
    *,
    time_limit: float | None = None,
    gap: float = 0.0,
    initial_tour: Iterable[Label] | None = None,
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
) -> SolveResult:
    """Find a shortest tour by branch and cut, and prove it.

    With whole-number lengths the proof is exact. Otherwise "optimal" means that no tour is
    shorter by more than a relative 1e-8.

    Parameters
    ----------
    gap
        Stop once the tour is proven to be within this share of the optimum; 0.01 is 1%.
    initial_tour
        A tour to start from, as labels.
    oracle, path, start, end, callback
        As in `bound`.
    certificate
        A file for the tour and the whole proof of its bound, which `verify` checks.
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
    >>> solve(Instance.from_coordinates([(0, 0), (3, 4), (3, 0), (0, 4)])).tour
    [0, 2, 1, 3]
    """
    check_run_options(seed, time_limit, threads)
    check_number("gap", gap, 0)
    check_workers(workers, scheduler)
    _check_files(certificate, checkpoint)
    control = Control(time_limit)
    incumbent = TourIncumbent(reduce_instance(instance, path, start, end))
    options = SearchOptions(
        oracle=resolve_oracle(oracle),
        seed=seed,
        threads=threads,
        keeps_proof=certificate is not None or checkpoint is not None,
        is_watched=bool(gap or callback),
        has_workers=scheduler is not None or workers not in (None, 1),
    )
    if initial_tour is not None:
        _warm_start(incumbent, initial_tour)
    saving = None if checkpoint is None else Checkpoint(checkpoint, incumbent.problem.identity)
    search = PresolvedSearch(incumbent, options, control, saving)

    def report(latest: Round, bound: float) -> None:
        length = incumbent.value
        if gap and relative_gap(length, bound) <= gap:
            control.stop(Status.GAP_REACHED)
        if callback and not gap:  # a run that ends at its gap returns the search's own tour
            length = search.newest().value
        latest = replace(latest, bound=bound)
        if length < math.inf:
            latest = replace(latest, length=length, gap=relative_gap(length, bound))
        control.notify(callback, latest)

    # All this runs under the control, so no Ctrl-C falls between the search and its result.
    def work(helpers: Workers | None) -> SolveResult:
        search.run(helpers, report, wants_gap=gap > 0)
        if helpers is not None:
            helpers.close()
        result = _result(search)
        if saving is not None:
            result.seconds["checkpoint"] = saving.seconds
        if certificate is not None:
            _certify(search, result, certificate)
        return result

    with node_workers(workers, scheduler, options.oracle, __name__) as helpers:
        if helpers is not None:
            helpers.start(helpers.capacity)
        return control.run(lambda: work(helpers), meanwhile=search.refresh_checkpoint)


def modules_for(oracle: str | Oracle) -> list[str]:
    """What workers need in order to solve."""
    return [__name__, *oracle_modules(oracle)]


def _check_files(*paths: Source | None) -> None:
    given = [path for path in paths if path is not None]
    for path in given:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"expected the path of a file, not {path!r:.80}")
        check_writable(path)
    if len({os.path.realpath(path) for path in given}) < len(given):
        raise InputError("the certificate and the checkpoint must be two files")


def _result(search: PresolvedSearch) -> SolveResult:
    incumbent, problem, bound = search.incumbent, search.incumbent.problem, search.bound
    total = Statistics({"total": search.control.elapsed, **dict.fromkeys(_JOBS, 0.0)})
    for each in search.searches.values():
        each.statistics.move_to(total)
    nodes = sum(each.nodes for each in search.searches.values())
    length = gap = tour = walk = None
    status = Status.INFEASIBLE if bound == math.inf else search.control.reason
    if incumbent.solution is not None:
        order = problem.cities_of(incumbent.solution)
        tour = [problem.instance.labels[city] for city in order.tolist()]
        length = checked_length(problem.instance, order, problem.path)
        walk = walk_along(problem.instance, order, problem.path)
        status = Status.OPTIMAL if bound > incumbent.cutoff else search.control.reason
        bound = min(length, bound)
        gap = relative_gap(length, bound)
    reason = why_no_tour(problem) if status == Status.INFEASIBLE else None
    return SolveResult(
        str(status), length, bound, gap, nodes, tour, total.seconds, dict(total.cuts), walk, reason
    )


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


def _warm_start(incumbent: TourIncumbent, tour: Iterable[Label]) -> None:
    problem = incumbent.problem
    order = positions(problem.instance, tour)
    checked_length(problem.instance, order, problem.path)
    for given, actual, verb in zip(problem.ends, order[[0, -1]], ("start", "end"), strict=True):
        if given is not None and given != actual:
            raise InputError(f"the initial path must {verb} at {problem.instance.labels[given]!r}")
    incumbent.offer(problem.nodes_of(order))
