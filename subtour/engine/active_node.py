"""The node of the search tree that is being solved, as heuristics and the root's plan see it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from mincut.base.interrupts import Control
from subtour.engine.cut_loop import CutLoop
from subtour.engine.records.rounds import Round
from subtour.engine.records.tasks import Task
from subtour.engine.relaxation.duals import Priced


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
