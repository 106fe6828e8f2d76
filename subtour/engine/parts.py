"""The parts that a subject hands the engine, and the node that they are shown."""

import math
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from typing import Any

from mincut.base.interrupts import Control
from mincut.base.statuses import Status
from subtour.engine.constraints import Rule
from subtour.engine.cut_loop import CutLoop, Cutting
from subtour.engine.cuts.pool import CutPool
from subtour.engine.incumbent import Incumbent
from subtour.engine.records.rounds import Round
from subtour.engine.records.state import Task
from subtour.engine.relaxation.core_lp import Formulation, Relaxation
from subtour.engine.relaxation.duals import Priced
from subtour.oracles.support import Oracle
from subtour.statistics import Statistics

# Gives the node its loop: on this first LP, or on the LP that a stop left, if there is one.
BeginLoop = Callable[[Callable[[], Relaxation[Any]]], CutLoop]


@dataclass
class ActiveNode:
    """Nothing of it reaches the next node."""

    task: Task
    control: Control
    on_round: Callable[[Round], object]
    known: Priced | None  # what is proven before its loop begins
    loop: CutLoop | None = None  # a large root works for a while before it has an LP
    latest: Round | None = None
    is_reported: bool = False

    @property
    def best(self) -> Priced | None:
        return self.loop.best if self.loop else self.known

    @property
    def bound(self) -> float:
        return max(self.task.node.bound, self.best.bound if self.best else -math.inf)

    def report(self) -> None:
        """Report the latest round, or else repeat it.

        Between rounds too, a callback may want to stop, and a checkpoint may be due.
        """
        bound = self.bound
        latest = self.latest or Round(self.task.rounds, bound, bound, math.nan, 0, 0, 0.0)
        if self.is_reported:
            latest = replace(latest, cuts=0, edges=0)
        self.on_round(replace(latest, seconds=self.control.elapsed))
        self.is_reported = True


@dataclass(frozen=True, kw_only=True)
class SearchOptions:
    """What the caller asked of a search."""

    oracle: str | Oracle = "boosted-karger"
    seed: int = 0
    threads: int | None = None
    keeps_proof: bool = False  # whether the duals of solved nodes are kept
    is_watched: bool = False  # whether anyone reads a round's figures
    has_workers: bool = False  # if so, a seed no longer decides the course of the search
    capacity: int = 1  # how many nodes can be solved at once
    wants_gap: bool = False  # whether it may end before a proof


class Heuristic:
    """A primal heuristic. It offers its solutions to the incumbent, which checks them."""

    def running(self) -> AbstractContextManager[object]:
        """Entered for the whole search, by one that works on threads of its own."""
        return nullcontext()

    def after_round(self, node: ActiveNode, loop: CutLoop) -> None:
        """Called after each round of the cut loop."""

    def before_branching(self, node: ActiveNode, loop: CutLoop) -> None:
        """Called once the cuts at a node have ended without closing it."""

    def beside_workers(self) -> None:
        """Called every so often while workers solve the nodes."""


@dataclass(frozen=True, kw_only=True)
class Parts:
    """All that is particular to one kind of problem."""

    formulation: Formulation
    rules: Sequence[Rule]
    cutting: Cutting  # below the root
    pool: CutPool  # the engine fills it, and a separator may draw on it
    heuristics: Sequence[Heuristic]
    incumbent: Incumbent
    statistics: Statistics
    solve_root: Callable[[ActiveNode, BeginLoop], Status]  # runs the root's loop, in its phases
    remake: Callable[[SearchOptions, Control], "Parts"]  # is sent to workers, to make their own
