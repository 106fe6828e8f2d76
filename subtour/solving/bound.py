"""The subtour bound of an instance."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from mincut.base.errors import InputError, check_run_options, choose
from mincut.base.interrupts import Control
from mincut.base.statuses import Status
from mincut.base.text import Source
from mincut.graph.adjacency import Graph
from mincut.graph.sets import Sets
from subtour.engine.cut_loop import CutLoop
from subtour.engine.lp.backends import BACKENDS
from subtour.engine.records.rounds import Round
from subtour.engine.relaxation.duals import Duals, Priced
from subtour.exceptions import SolverError
from subtour.formats.any_instance import InstanceLike, as_instance
from subtour.instance.model import Label, refuse_rules, trip_of
from subtour.oracles.separator import SubtourSeparator
from subtour.oracles.support import Oracle
from subtour.solving.progress import watching
from subtour.solving.subtour_loop import SubtourLoop
from subtour.tsp.certificates import write_subtour_bound
from subtour.tsp.geometry.neighbours import search_for
from subtour.tsp.lp.ascent.one_trees import FIRST_STEPS, ascend, head_start
from subtour.tsp.lp.initial_core import initial_core
from subtour.tsp.lp.pricing import trivial_bound
from subtour.tsp.reduction import Problem, reduce_instance

_LEAST_NODES_FOR_ASCENT = 10_000  # below this it costs what it saves


@dataclass(frozen=True, eq=False)
class BoundResult:
    """What `bound` found.

    Attributes
    ----------
    status
        "optimal", "time_limit", "interrupted", "solver_error" or "infeasible".
    bound
        No tour is shorter. With "optimal" it is the subtour LP's value; with "infeasible", inf.
    min_cut
        The minimum cut of the final solution; after an early stop, the lightest cut last seen.
    rounds
        How many LPs were solved.
    cuts_by_source
        How many cuts came from "components", the "oracle" and the "certifier".
    seconds
        The "total", and its parts: "lp", "separation" and "pricing", and within separation each of
        the sources.
    history
        A `Round` for each.
    model
        With ``lp="pyomo"``, the solved Pyomo model; otherwise None.

    Examples
    --------
    >>> import subtour
    >>> square = subtour.Instance.from_coordinates([(0, 0), (0, 3), (4, 3), (4, 0)])
    >>> relaxed = subtour.bound(square)
    >>> relaxed.status, relaxed.min_cut, relaxed.solution[0, 1]
    ('optimal', 2.0, 1.0)
    """

    status: str
    bound: float
    min_cut: float
    rounds: int
    cuts_by_source: dict[str, int] = field(repr=False)
    seconds: dict[str, float] = field(repr=False)
    history: list[Round] = field(repr=False)
    model: Any = field(repr=False)
    _problem: Problem = field(repr=False)
    _support: Graph = field(repr=False)
    _sets: Sets = field(repr=False)
    _certificate: Priced | None = field(repr=False)

    @cached_property
    def solution(self) -> dict[tuple[Label, Label], float]:
        """The positive edges of the last LP solution; arcs, if the instance is directed."""
        instance, support = self._problem.instance, self._support
        pairs = self._problem.lengths.pairs
        tail, head = (support.head - pairs, support.tail) if pairs else (support.tail, support.head)
        real = (tail != head) & (np.maximum(tail, head) < instance.size)
        edges = zip(tail[real].tolist(), head[real].tolist(), strict=True)
        named = [(instance.labels[u], instance.labels[v]) for u, v in edges]
        return dict(zip(named, support.weight[real].tolist(), strict=True))

    @cached_property
    def cuts(self) -> list[frozenset[Label]]:
        """The sets whose subtour constraints are in the final LP. Long-slack ones have left it."""
        instance, hub = self._problem.instance, self._problem.lengths.hub
        sides = []
        for nodes in self._sets.arrays():
            side = np.setdiff1d(np.arange(hub), nodes) if hub in nodes else nodes
            sides.append(frozenset(instance.labels[v] for v in side[side < instance.size].tolist()))
        return [side for side in dict.fromkeys(sides) if side]

    def write_certificate(self, path: Source) -> None:
        """Write the duals and sets that prove the bound, for `verify`.

        Parameters
        ----------
        path
            The JSON file to write.

        Raises
        ------
        InputError
            If the instance is infeasible, or the file cannot be written.

        Examples
        --------
        >>> import subtour
        >>> square = subtour.Instance.from_coordinates([(0, 0), (0, 3), (4, 3), (4, 0)])
        >>> subtour.bound(square).write_certificate("bound.json")
        >>> subtour.verify(square, certificate="bound.json").bound
        14.0
        """
        if self._certificate is None:
            raise InputError("an infeasible instance has no bound to certify")
        write_subtour_bound(path, self._problem, self._certificate)


def bound(
    instance: InstanceLike,
    oracle: str | Oracle = "boosted-karger",
    lp: str = "highs",
    seed: int = 0,
    *,
    cuts_per_round: int | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    path: bool = False,
    start: Label | None = None,
    end: Label | None = None,
    callback: Callable[[Round], object] | None = None,
    progress: bool = False,
) -> BoundResult:
    """Solve the subtour relaxation: the Held-Karp lower bound on a tour's length.

    Each round solves the LP, and adds the subtour cuts that the oracle finds in its solution. It
    ends when an exact algorithm confirms that the minimum cut is 2. The bound is summed from the
    duals over all edges, so it holds at any stop.

    Parameters
    ----------
    instance
        As in `solve`.
    oracle
        "karger", "boosted-karger", "fpz", "boosted-fpz", "exact", or an `Oracle`.
    lp
        "highs", or "pyomo" for a Pyomo model that the result hands over.
    seed
        For all random choices.
    cuts_per_round
        At most this many cuts, the most violated, are added in a round.
    time_limit
        Seconds, after which the bound so far is returned.
    threads
        The most threads to use; by default one for each core, up to 8.
    path, start, end
        Ask for an open path through all cities, perhaps with given ends.
    callback
        Called with each `Round`. A true result ends the run as Ctrl-C does: "interrupted".
    progress
        Show the run: on one line in a terminal or a notebook, and otherwise as a table.

    Returns
    -------
    BoundResult
        The bound, with the last LP solution and its cuts.

    Raises
    ------
    InputError
        If an argument cannot be used, or the instance has rules.

    References
    ----------
    Dantzig, Fulkerson and Johnson, *Solution of a Large-Scale Traveling-Salesman Problem*.

    Moseley, Niaparast and Singh, *Faster Global Minimum Cut with Predictions*.

    Examples
    --------
    >>> bound([(0, 0), (3, 0), (3, 4), (0, 4)]).bound
    14.0
    """
    check_run_options(seed, time_limit, threads)
    control = Control(time_limit)
    backend = choose("LP back end", lp, BACKENDS)
    with control.unstoppable("reading the input"):
        instance = as_instance(instance)
        refuse_rules(instance, "the subtour bound")
        problem = reduce_instance(instance, trip_of(instance, path, start, end))
    subtours = SubtourSeparator(oracle, seed, threads, cuts_per_round, control.halt)
    history: list[Round] = []
    is_large = problem.size >= _LEAST_NODES_FOR_ASCENT and not problem.lacks_a_fixed_edge
    starts_ahead = is_large and cuts_per_round is None

    def on_round(loop: CutLoop, latest: Round) -> None:
        history.append(latest)
        if watcher.is_wanted:
            control.notify(watcher, latest)

    def work() -> tuple[Status, CutLoop]:
        initial = initial_core(problem, search_for(problem, subtours.threads))
        ascent = ascend(initial, FIRST_STEPS, control.halt) if starts_ahead else None
        start = initial if ascent is None else head_start(initial, ascent)
        loop = SubtourLoop(start, backend(problem.size), subtours, control)
        loop.on_round = on_round
        if ascent is None:  # so that even a stop before the first LP leaves a bound
            loop.unpriced = Duals.of_potentials(initial.potential)
        if problem.lacks_a_fixed_edge:
            return Status.INFEASIBLE, loop
        loop.best = ascent.priced if ascent else trivial_bound(problem, initial.near)
        try:
            return loop.until_the_minimum_cut_is_2(), loop
        except (SolverError, MemoryError) as error:
            control.fail(error)
            return Status.STOPPED, loop

    with watching(callback, progress) as watcher:
        status, loop = control.run(work)
        bound = math.inf if status == Status.INFEASIBLE else loop.bound
        watcher.end(control.explained(status), seconds=control.elapsed, bound=bound)
    jobs = dict.fromkeys(("lp", "separation", "pricing"), 0.0)
    return BoundResult(
        status=control.explained(status),
        bound=bound,
        min_cut=loop.statistics.lightest_cut,
        rounds=loop.rounds,
        cuts_by_source=dict(loop.statistics.cuts),
        seconds={"total": control.elapsed, **jobs, **loop.statistics.seconds},
        history=history,
        model=loop.relaxation.lp.model if lp == "pyomo" else None,
        _problem=problem,
        _support=loop.support,
        _sets=loop.relaxation.cuts.sets,
        _certificate=None if status == Status.INFEASIBLE else loop.best,
    )
