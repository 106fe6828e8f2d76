"""A timer for each job of a search, and a counter for each separator."""

import contextlib
import math
import time
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field


@dataclass
class Statistics:
    """The times and counts of one search."""

    seconds: dict[str, float] = field(default_factory=dict)
    cuts: Counter[str] = field(default_factory=Counter)
    lightest_cut: float = math.nan  # in the latest LP solution

    def list_separators(self, names: Iterable[str]) -> None:
        """A result names these even if they never run."""
        for name in names:
            self.seconds.setdefault(name, 0.0)
            self.cuts.setdefault(name, 0)

    @contextlib.contextmanager
    def timed(self, job: str) -> Iterator[None]:
        started = time.perf_counter()
        yield
        self._add_seconds(job, time.perf_counter() - started)

    def move_to(self, total: "Statistics") -> None:
        """Add all figures to `total`, and start again from zero."""
        for job, seconds in self.seconds.items():
            total._add_seconds(job, seconds)
        total.cuts.update(self.cuts)
        self.seconds.clear()
        self.cuts.clear()

    def _add_seconds(self, job: str, seconds: float) -> None:
        self.seconds[job] = self.seconds.get(job, 0.0) + seconds
