"""What a node's solver is given, and what it hands back."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from mincut.base.arrays import Ints
from mincut.base.interrupts import Control
from subtour.relaxation.rounds import Round
from subtour.search.records.packing import Packed
from subtour.search.records.state import Node, Solved
from subtour.separation.subtours import SubtourSeparator

OnRound = Callable[[Round], object]


class Means(NamedTuple):
    subtours: SubtourSeparator
    control: Control
    seed: int
    keeps_proof: bool
    is_watched: bool = False  # whether anyone reads a round's figures
    has_workers: bool = False  # if so the search is not reproducible, and need not wait for tours
    wants_gap: bool = False


class Task(NamedTuple):
    node: Node
    number: int  # of nodes begun, with this one
    rounds: int  # of the search so far
    tour: Ints | None
    pool: Packed
    worth: dict[int, float]  # of the branches that were probed last


class Outcome(NamedTuple):
    bound: float
    solved: Solved | None  # None if it was stopped
    open: tuple[Node, ...] = ()  # its children; or itself, as far as it came
    is_dynamic: bool = False
    tour: Ints | None = None
    worth: dict[int, float] | None = None
    latest: Round | None = None
    rounds: int = 0
    seconds: Counter[str] | None = None
    cuts: Counter[str] | None = None
    elapsed: float = 0.0  # seconds on a worker
