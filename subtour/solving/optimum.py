"""The optimal tour of an instance."""

import contextlib
import math
import os
import sys
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

from mincut.base.errors import InputError, OutputError, check_number, check_run_options
from mincut.base.files import cannot_write, check_writable
from mincut.base.interrupts import Control
from mincut.base.text import Source
from subtour.instance.model import Instance, Label, checked_length, positions
from subtour.instance.reduction import Problem, reduce_instance
from subtour.parallel.messages import encode
from subtour.parallel.workers import Scheduler, Workers, check_workers, open_workers
from subtour.relaxation.rounds import Round
from subtour.search.incumbent import Incumbent, relative_gap
from subtour.search.nodes.tasks import Means
from subtour.search.records.checkpoints import Checkpoint
from subtour.separation.oracles.support import Oracle
from subtour.separation.subtours import SubtourSeparator
from subtour.solving.stages import Stages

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
    """

    status: str
    length: float | None
    bound: float
    gap: float | None
    nodes: int
    tour: list[Label] | None = field(repr=False)
    seconds: dict[str, float] = field(repr=False)
    cuts_by_source: dict[str, int] = field(default_factory=dict, repr=False)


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
    control, problem = Control(time_limit), reduce_instance(instance, path, start, end)
    subtours = SubtourSeparator(oracle, seed, threads, None, control.halt)
    incumbent = Incumbent(problem)
    if initial_tour is not None:
        _warm_start(incumbent, problem, initial_tour)
    is_spread = scheduler is not None or workers not in (None, 1)
    keeps_proof = certificate is not None or checkpoint is not None
    means = Means(subtours, control, seed, keeps_proof, bool(gap or callback), is_spread, gap > 0)
    saving = None if checkpoint is None else Checkpoint(checkpoint, problem)
    stages = Stages(incumbent, means, saving)

    def report(latest: Round, bound: float) -> None:
        length = incumbent.length
        if gap and relative_gap(length, bound) <= gap:
            control.stop("gap_reached")
        if callback and not gap:  # a run that ends at its gap returns the search's own tour
            length = stages.newest().length
        latest = replace(latest, bound=bound)
        if length < math.inf:
            latest = replace(latest, length=length, gap=relative_gap(length, bound))
        control.notify(callback, latest)

    # All this runs under the control, so no Ctrl-C falls between the search and its result.
    def work(helpers: Workers | None) -> SolveResult:
        stages.run(helpers, report)
        if helpers is not None:
            helpers.close()
        result = _result(stages, control)
        if saving is not None:
            result.seconds["checkpoint"] = saving.seconds
        if certificate is not None:
            _certify(stages, result, certificate)
        return result

    with contextlib.ExitStack() as stack:
        helpers = None
        if is_spread:
            encode(subtours.oracle)  # to fail now, and not after the root
            helpers = stack.enter_context(
                open_workers(workers, scheduler, modules_for(subtours.oracle), joins_in=True)
            )
            helpers.start(helpers.capacity)
        return control.run(lambda: work(helpers), meanwhile=stages.refresh_checkpoint)


def modules_for(oracle: str | Oracle) -> list[str]:
    """What workers need in order to solve."""
    own = oracle.partition(":")[0] if isinstance(oracle, str) else type(oracle).__module__
    return [__name__, *({own} & sys.modules.keys() - {"__main__"})]


def _check_files(*paths: Source | None) -> None:
    given = [path for path in paths if path is not None]
    for path in given:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"expected the path of a file, not {path!r:.80}")
        check_writable(path)
    if len({os.path.realpath(path) for path in given}) < len(given):
        raise InputError("the certificate and the checkpoint must be two files")


def _result(stages: Stages, control: Control) -> SolveResult:
    incumbent, problem, bound = stages.incumbent, stages.incumbent.problem, stages.bound
    seconds, cuts = Counter({"total": control.elapsed, **dict.fromkeys(_JOBS, 0.0)}), Counter[str]()
    for search in stages.searches.values():
        seconds.update(search.seconds)
        cuts.update(search.cuts)
    nodes = sum(search.nodes for search in stages.searches.values())
    tallies = {name: float(spent) for name, spent in seconds.items()}, dict(cuts)
    if incumbent.tour is None:
        status = "infeasible" if bound == math.inf else str(control.reason)
        return SolveResult(status, None, bound, None, nodes, None, *tallies)
    order = problem.cities_of(incumbent.tour)
    length = checked_length(problem.instance, order, problem.path)
    status = "optimal" if bound > incumbent.cutoff else str(control.reason)
    bound = min(length, bound)
    tour = [problem.instance.labels[city] for city in order.tolist()]
    return SolveResult(status, length, bound, relative_gap(length, bound), nodes, tour, *tallies)


def _certify(stages: Stages, result: SolveResult, path: Source) -> None:
    try:
        stages.write_certificate(path, result.bound)
    except (OutputError, MemoryError) as cause:
        error = cause if isinstance(cause, OutputError) else cannot_write(path, "out of memory")
        error.result = result
        raise error from None
    elapsed = stages.means.control.elapsed
    result.seconds["certificate"] = elapsed - result.seconds["total"]
    result.seconds["total"] = elapsed


def _warm_start(incumbent: Incumbent, problem: Problem, tour: Iterable[Label]) -> None:
    order = positions(problem.instance, tour)
    checked_length(problem.instance, order, problem.path)
    for given, actual, verb in zip(problem.ends, order[[0, -1]], ("start", "end"), strict=True):
        if given is not None and given != actual:
            raise InputError(f"the initial path must {verb} at {problem.instance.labels[given]!r}")
    incumbent.offer(problem.nodes_of(order))
