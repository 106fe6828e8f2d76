"""What the driver asks of a problem: its searches, one after another, and what they prove."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

from mincut.base.arrays import Ints
from subtour.engine.incumbent import Incumbent
from subtour.engine.records.state import Saved
from subtour.engine.tree import Search

# A search, with its name in a checkpoint. One with no name is not saved.
Stage = tuple[str | None, Search]


class Subject(ABC):
    """Tours, routes or a model. A search may be of a reduced form, but `best` is as given."""

    search: Search  # the latest
    places: Ints | None = None  # a reduction that a checkpoint must keep

    def __init__(self, best: Incumbent) -> None:
        self.best = best
        # Solutions of unfinished jobs, which callbacks and checkpoints see before the search does.
        self.unfinished = Incumbent(best.objective)

    @abstractmethod
    def stages(self, saved: Saved) -> Iterator[Stage]:
        """Each has been run when the next is asked for. They go on from what was `saved`."""

    @property
    def bound(self) -> float:
        """On every solution of the given problem."""
        return self.search.bound

    @property
    def is_proven(self) -> bool:
        return not self.best.is_open(self.bound)

    @property
    def newest(self) -> Incumbent:
        return min(self.best, self.unfinished, key=lambda each: each.value)
