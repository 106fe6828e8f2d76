"""What a node's solver is given, and what it hands back."""

from typing import Any, NamedTuple

from subtour.engine.records.packing import Packed
from subtour.engine.records.rounds import Round
from subtour.engine.records.state import Node, SolvedNode


class Task(NamedTuple):
    node: Node
    number: int  # of nodes begun, with this one
    rounds: int  # of the search so far
    solution: Any  # the incumbent's
    pool: Packed
    pseudocosts: dict[int, float]  # of the branches that were probed last
    is_hurried: bool = False  # whether to leave the separators to its children, as workers wait


class Outcome(NamedTuple):
    bound: float
    solved: SolvedNode | None  # None if it was stopped
    open: tuple[Node, ...] = ()  # its children; or itself, as far as it came
    is_enumerated: bool = False
    solution: Any = None  # the best that its solver knows
    pseudocosts: dict[int, float] | None = None
    latest: Round | None = None
    rounds: int = 0
