"""The optimal tour of an instance."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from mincut.base.errors import InputError, check_number, check_run_options
from mincut.base.interrupts import Control
from subtour.instance.model import Instance, Label, checked_length, positions
from subtour.instance.reduction import Problem, reduce_instance
from subtour.relaxation.rounds import Round
from subtour.search.incumbent import Incumbent, relative_gap
from subtour.search.stages import search_in_stages
from subtour.search.tree import Settings
from subtour.separation.oracles.support import Oracle
from subtour.separation.subtours import SubtourSeparator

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
        The search nodes that were solved.
    seconds
        The "total", and the parts of it that the search spent on each job. Within "separation"
        and "combs", which stands for all cuts beyond subtours, each source of cuts has its own;
        those may have run side by side.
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

    Examples
    --------
    >>> solve(Instance.from_coordinates([(0, 0), (3, 4), (3, 0), (0, 4)])).tour
    [0, 2, 1, 3]
    """
    check_run_options(seed, time_limit, threads)
    check_number("gap", gap, 0)
    control, problem = Control(time_limit), reduce_instance(instance, path, start, end)
    subtours = SubtourSeparator(oracle, seed, threads, None, control.halt)
    incumbent = Incumbent(problem)
    if initial_tour is not None:
        _warm_start(incumbent, problem, initial_tour)

    searches = control.run(
        lambda: search_in_stages(incumbent, Settings(subtours, control, seed, gap, callback))
    )
    seconds, cuts = Counter({"total": control.elapsed, **dict.fromkeys(_JOBS, 0.0)}), Counter[str]()
    for search in searches.runs:
        seconds.update({**search.work.seconds, **search.inequalities.seconds})
        cuts.update({**search.work.cuts_by_source, **search.inequalities.counts})
    tallies = {**seconds, **subtours.seconds}, dict(cuts)
    bound, nodes = searches.bound, sum(search.nodes for search in searches.runs)
    if incumbent.tour is None:
        status = "infeasible" if bound == math.inf else str(control.reason)
        return SolveResult(status, None, bound, None, nodes, None, *tallies)
    order = problem.cities_of(incumbent.tour)
    length = checked_length(instance, order, problem.path)
    status = "optimal" if bound > incumbent.cutoff else str(control.reason)
    bound = min(length, bound)
    tour = [instance.labels[city] for city in order.tolist()]
    return SolveResult(status, length, bound, relative_gap(length, bound), nodes, tour, *tallies)


def _warm_start(incumbent: Incumbent, problem: Problem, tour: Iterable[Label]) -> None:
    order = positions(problem.instance, tour)
    checked_length(problem.instance, order, problem.path)
    for given, actual, verb in zip(problem.ends, order[[0, -1]], ("start", "end"), strict=True):
        if given is not None and given != actual:
            raise InputError(f"the initial path must {verb} at {problem.instance.labels[given]!r}")
    incumbent.offer(problem.nodes_of(order))
