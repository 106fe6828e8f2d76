"""Many instances, each solved whole on one worker."""

import inspect
import os
from collections.abc import Generator, Iterable, Iterator
from typing import Any, NamedTuple, cast

from mincut.base.errors import InputError, check_number, check_run_options
from mincut.base.text import Source
from subtour.exceptions import SolverError
from subtour.formats.any_instance import InstanceLike, as_instance
from subtour.formats.batch_files import open_instances
from subtour.formats.reading import Reading
from subtour.instance.model import Instance
from subtour.oracles.built_in import resolve_oracle
from subtour.oracles.support import Oracle
from subtour.parallel.workers import Scheduler, check_workers, in_order, open_workers
from subtour.solving.results import SolveResult
from subtour.solving.solve import modules_for, solve

_FOR_ONE = ("instance", "initial_tour", "callback", "certificate", "checkpoint")


class Job(NamedTuple):
    """One instance of a batch, with the options for `solve`."""

    instance: Instance
    options: dict[str, Any]


def is_job(task: object) -> bool:
    """In a batch, an outcome that is known already stands in place of its job."""
    return isinstance(task, Job)


def run_job(job: Job) -> SolveResult:
    """The workers fill the cores, so each has one thread unless more are asked for."""
    options: dict[str, Any] = job.options | {"threads": job.options.get("threads") or 1}
    return solve(job.instance, **options)


def solve_many(
    instances: Iterable[InstanceLike] | Source,
    workers: int | None = None,
    scheduler: Scheduler = None,
    **options: object,
) -> Iterator[SolveResult]:
    """Solve each instance on a worker, and yield the results in order as they come.

    Instances are taken as there is room for them, so they may come from a generator of any length.
    Ctrl-C ends all workers and raises `KeyboardInterrupt`. An error at one instance is raised in
    its turn, and the next call of `next` goes on with the instance after it.

    Parameters
    ----------
    instances
        Instances, or paths of files that each hold one or many.
    workers
        How many processes; by default one for each core. With a scheduler, the most at once.
    scheduler
        A Dask cluster to run on, as its address or a `Client`.
    options
        Those of `solve` that suit every instance. A `time_limit` is for each.

    Returns
    -------
    iterator of SolveResult
        In the order of the instances.

    Raises
    ------
    InputError
        At once if an option cannot be used; or in its turn, for one instance.
    SolverError
        In its turn, if the solver or a worker failed at one instance.

    Examples
    --------
    >>> boxes = (Instance.from_coordinates([(0, 0), (x, 0), (x, 1), (0, 1)]) for x in (1, 2, 3))
    >>> [result.length for result in solve_many(boxes, workers=1)]
    [4.0, 6.0, 8.0]
    """
    check_workers(workers, scheduler)
    check_options(options)
    if isinstance(instances, Instance | str | os.PathLike):
        instances = [instances]
    if not isinstance(instances, Iterable):
        raise InputError(f"expected instances, not {type(instances).__name__}")
    jobs = enumerate(_jobs(iter(instances), options))
    modules = modules_for(cast(str | Oracle, options.get("oracle", "")))

    def outcomes() -> Generator[tuple[int, SolveResult | Exception], None, None]:
        with open_workers(workers, scheduler, modules, joins_in=True) as pool:
            yield from in_order(run_job, jobs, pool, is_job, lambda place, result: (place, result))

    return _Results(outcomes())


def check_options(options: dict[str, Any]) -> None:
    for name, value in options.items():
        if name not in inspect.signature(solve).parameters:
            raise TypeError(f"solve_many() got an unexpected keyword argument {name!r}")
        if name in _FOR_ONE and value is not None:
            raise InputError(f"{name} is for one instance; give it to solve")
    check_run_options(options.get("seed", 0), options.get("time_limit"), options.get("threads"))
    check_number("gap", options.get("gap"), 0)
    resolve_oracle(options.get("oracle", "exact"))


def _jobs(items: Iterator[Any], options: dict[str, Any]) -> Iterator[Job | InputError]:
    while True:
        try:
            item = next(items)  # the caller's iterator may read a file, and fail, too
            if isinstance(item, str | os.PathLike):
                for instance in open_instances(item, Reading()).instances:
                    yield Job(instance, options) if isinstance(instance, Instance) else instance
            else:
                yield Job(as_instance(item), options)
        except StopIteration:
            return
        except InputError as error:
            yield error


class _Results(Generator[SolveResult, None, None]):
    """Like a generator, but it goes on after it has raised an instance's error."""

    def __init__(self, outcomes: Generator[tuple[int, SolveResult | Exception], None, None]):
        self.outcomes = outcomes

    def send(self, _: None) -> SolveResult:
        place, outcome = next(self.outcomes)
        if isinstance(outcome, InputError | SolverError):
            kind = InputError if isinstance(outcome, InputError) else SolverError
            raise kind(f"instance {place} of the batch, counted from 0: {outcome}")
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    def throw(self, *error: Any) -> Any:
        return self.outcomes.throw(*error)
