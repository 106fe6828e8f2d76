"""How a search of many cities divides its time between the bound and the tours.

The plan rests on nominal times, so that it is the same in every run. The clock only decides when
the search waits.
"""

import math
from typing import NamedTuple

from subtour.engine.parts import SearchOptions
from subtour.tsp.tuning import USUAL, Tuning

# A smaller search breeds while workers wait for the root, as their processors are free. Or else it
# begins once its work has cost as much as many tours, and gives them this share of the rest.
_LEAST_NODES_IF_SMALL, _SMALL_SHARE = 200, 0.3
# Nominal seconds for each node: of a tour in a population, and of a step of the ascent.
_TOUR_SECONDS, _STEP_SECONDS = 1.5e-5, 1.5e-7
_LP_GROWTH = 0.3  # the subtour LP's seconds for each node grow by this power of the nodes
# Shares of a time limit for the fixed populations; more if they may reach a gap that was asked for.
_FIXED_SHARE, _FIXED_SHARE_FOR_A_GAP = 0.1, 0.6
_ASCENT_SHARE = 0.15  # of a time limit, if the ascent is all that the bound gets
# The best of a population is above the optimum by about this share, over this power of its size.
_EXCESS, _EXCESS_POWER = 0.025, 0.85
# The bound's pace is that of the last so many rounds, and of at least this share of the run.
# A very large LP spends about ten rounds on the subtours that one round of combs lets in.
_RECENT_ROUNDS, _RECENT_SHARE = 20, 0.25
_LATEST_TURN = 0.6  # share of the limit; a later turn leaves the tours too little time to use it


class TimeBudget(NamedTuple):
    """The plan for one search."""

    nodes: int
    time_limit: float
    threads: int
    options: SearchOptions
    tuning: Tuning = USUAL

    @property
    def has_workers(self) -> bool:
        return self.options.has_workers

    @property
    def is_large(self) -> bool:
        return self.nodes >= self.tuning.least_large

    @property
    def is_eager(self) -> bool:
        """If so no round waits for a tour, and the search is not reproducible."""
        return self.has_workers and self.threads > 1 and self.nodes >= _LEAST_NODES_IF_SMALL

    @property
    def hurries_the_root(self) -> bool:
        """A large search does not: its tree grows too fast with the gap."""
        return self.options.capacity >= self.tuning.many_workers and not self.is_large

    def breeds_after(self, work: float) -> bool:
        """Whether a search with no workers breeds, once it has done so many tours' work."""
        is_long = self.nodes >= _LEAST_NODES_IF_SMALL and work >= self.tuning.work_before_breeding
        return (self.is_large or is_long) and not self.has_workers

    @property
    def breeding_share(self) -> float:
        """Tours in a population, for each tour's worth of the search's own work."""
        return 1.0 if self.is_large else _SMALL_SHARE

    @property
    def fills_the_time(self) -> bool:
        return self.is_large and self.time_limit < math.inf

    @property
    def populations(self) -> list[int]:
        if not self.is_large and not self.is_eager:
            return list(self.tuning.populations)  # the search's work paces them, and no limit does
        share = _FIXED_SHARE_FOR_A_GAP if self.options.wants_gap else _FIXED_SHARE
        tours = share * self.time_limit / (_TOUR_SECONDS * self.nodes)
        return [size for size in self.tuning.populations if size <= tours]

    @property
    def has_time_for_lps(self) -> bool:
        seconds = self.tuning.lp_seconds * self.nodes * (self.nodes / 10_000) ** _LP_GROWTH
        return not self.is_large or seconds <= self.time_limit

    @property
    def ascent_steps(self) -> int:
        """Of a second, long ascent, in place of the LPs."""
        if self.has_time_for_lps:
            return 0
        return int(_ASCENT_SHARE * self.time_limit / (_STEP_SECONDS * self.nodes))

    def is_out_of_reach(self, gap: float, typical: float) -> bool:
        """Whether the limit will come long before a proof."""
        return self.fills_the_time and self.tuning.reach * typical < gap < math.inf

    def prefers_tours(
        self, elapsed: float, length: float, rounds: list[tuple[float, float]]
    ) -> bool:
        """Whether the search's own thread would close more of the gap by breeding.

        `rounds` has the time and the bound after each round with cuts beyond subtours.
        """
        if elapsed >= _LATEST_TURN * self.time_limit:
            return self.threads == 1
        earlier = [at for at in rounds[:-_RECENT_ROUNDS] if at[0] < (1 - _RECENT_SHARE) * elapsed]
        if not earlier:
            return False
        (then, before), (_, bound) = earlier[-1], rounds[-1]
        seconds = self.threads * self.time_limit - elapsed
        excess = _EXCESS * abs(length) * (_TOUR_SECONDS * self.nodes / seconds) ** _EXCESS_POWER
        return (bound - before) / (elapsed - then) < _EXCESS_POWER * excess / seconds
