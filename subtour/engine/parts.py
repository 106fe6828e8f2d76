"""The parts that the engine is handed. `solve` and `tighten` each pick their own."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Any

from mincut.base.interrupts import Control
from mincut.base.statuses import Status
from subtour.engine.active_node import ActiveNode
from subtour.engine.constraints import Rule
from subtour.engine.cut_loop import CutLoop, Cutting
from subtour.engine.cuts.pool import CutPool
from subtour.engine.incumbent import Incumbent
from subtour.engine.relaxation.core_lp import Formulation, Relaxation
from subtour.oracles.support import Oracle
from subtour.statistics import Statistics

# Gives the node its loop: on this first LP, or on the LP that a stop left, if there is one.
BeginLoop = Callable[[Callable[[], Relaxation[Any]]], CutLoop]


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
