"""The subtour bound of an instance."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from mincut.base.errors import InputError, check_run_options, choose
from mincut.base.interrupts import Control
from mincut.base.text import Source
from mincut.graph.adjacency import Graph
from mincut.graph.sets import Sets
from subtour.instance.geometry.neighbours import search_for
from subtour.instance.model import Instance, Label
from subtour.instance.reduction import Problem, reduce_instance
from subtour.lp.backends import BACKENDS
from subtour.relaxation.ascent.head_start import first_lp
from subtour.relaxation.ascent.one_trees import FIRST_STEPS, ascend
from subtour.relaxation.duals import Duals
from subtour.relaxation.initial_core import initial_core
from subtour.relaxation.loop import Loop, Workspace
from subtour.relaxation.pricing import Priced
from subtour.relaxation.rounds import Round
from subtour.separation.oracles.support import Oracle
from subtour.separation.subtours import SubtourSeparator
from subtour.solving.lp_certificates import write_certificate

_LEAST_NODES_FOR_ASCENT = 10_000  # below this it costs what it saves


@dataclass(frozen=True, eq=False)
class BoundResult:
    """What `bound` found.

    Attributes
    ----------
    status
        "optimal", "time_limit", "interrupted" or "infeasible".
    bound
        No tour is shorter. With "optimal" it is the subtour LP's value; with "infeasible", inf.
    min_cut
        The minimum cut of the final solution; after an early stop, the lightest cut last seen.
    cuts_by_source
        How many cuts came from "components", the "oracle" and the "certifier".
    seconds
        The "total", and its parts: "lp", "separation" and "pricing", and within separation each
        of the sources.
    model
        With ``lp="pyomo"``, the solved Pyomo model; otherwise None.
    """

    status: str
    bound: float
    min_cut: float
    rounds: int
    cuts_by_source: dict[str, int]
    seconds: dict[str, float]
    history: list[Round] = field(repr=False)
    model: Any = field(repr=False)
    _problem: Problem = field(repr=False)
    _support: Graph = field(repr=False)
    _sets: Sets = field(repr=False)
    _certificate: Priced | None = field(repr=False)

    @cached_property
    def solution(self) -> dict[tuple[Label, Label], float]:
        """The positive edges of the last LP solution; arcs, if the instance is directed."""
        instance, pairs, support = (
            self._problem.instance,
            self._problem.lengths.pairs,
            self._support,
        )
        tail, head = (support.head - pairs, support.tail) if pairs else (support.tail, support.head)
        real = (tail != head) & (np.maximum(tail, head) < instance.size)
        edges = zip(tail[real].tolist(), head[real].tolist(), strict=True)
        named = [(instance.labels[u], instance.labels[v]) for u, v in edges]
        return dict(zip(named, support.weight[real].tolist(), strict=True))

    @cached_property
    def cuts(self) -> list[frozenset[Label]]:
        """The sets whose subtour constraints are in the final LP. Long-slack ones have left it."""
        instance, hub, sides = self._problem.instance, self._problem.lengths.hub, []
        for nodes in self._sets.arrays():
            side = np.setdiff1d(np.arange(hub), nodes) if hub in nodes else nodes
            sides.append(frozenset(instance.labels[v] for v in side[side < instance.size].tolist()))
        return [side for side in dict.fromkeys(sides) if side]

    def write_certificate(self, path: Source) -> None:
        """Write the duals and sets that prove the bound, for `verify`."""
        if self._certificate is None:
            raise InputError("an infeasible instance has no bound to certify")
        write_certificate(path, self._problem, self._certificate)


def bound(
    instance: Instance,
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
) -> BoundResult:
    """Solve the subtour relaxation: the Held-Karp lower bound on a tour's length.

    Parameters
    ----------
    oracle
        "karger", "boosted-karger", "fpz", "boosted-fpz", "exact", or an `Oracle`.
    lp
        "highs", or "pyomo" for a Pyomo model that the result hands over.
    cuts_per_round
        At most this many cuts, the most violated, are added in a round.
    path, start, end
        Ask for an open path through all cities, perhaps with given ends.
    callback
        Called with each `Round`. A true result ends the run as Ctrl-C does: "interrupted".

    Examples
    --------
    >>> bound(Instance.from_coordinates([(0, 0), (3, 0), (3, 4), (0, 4)])).bound
    14.0
    """
    check_run_options(seed, time_limit, threads)
    control, backend = Control(time_limit), choose("LP back end", lp, BACKENDS)
    problem = reduce_instance(instance, path, start, end)
    subtours = SubtourSeparator(oracle, seed, threads, cuts_per_round, control.halt)
    history: list[Round] = []
    is_large = problem.size >= _LEAST_NODES_FOR_ASCENT and not problem.lacks_a_fixed_edge
    starts_ahead = is_large and cuts_per_round is None

    def on_round(latest: Round) -> None:
        history.append(latest)
        control.notify(callback, latest)

    def work() -> tuple[str, Loop[Any]]:
        initial = initial_core(problem, search_for(problem, subtours.threads))
        ascent = ascend(problem, initial, FIRST_STEPS, control.halt) if starts_ahead else None
        relaxation = first_lp(problem, backend(problem.size), initial, ascent)
        shared = Workspace(relaxation, subtours, control, on_round)
        known = ascent.priced if ascent else Duals.of_potentials(initial.potential)
        loop = Loop(shared, initial.search, known)
        return loop.run(), loop

    status, loop = control.run(work)
    return BoundResult(
        status=str(control.reason) if status == "stopped" else status,
        bound=math.inf if status == "infeasible" else loop.bound,
        min_cut=loop.lightest,
        rounds=loop.work.rounds,
        cuts_by_source=dict(loop.work.cuts_by_source),
        seconds={"total": control.elapsed, **loop.work.seconds, **subtours.seconds},
        history=history,
        model=loop.relaxation.lp.model if lp == "pyomo" else None,
        _problem=problem,
        _support=loop.support,
        _sets=loop.relaxation.cuts.sets,
        _certificate=None if status == "infeasible" else loop.best,
    )
