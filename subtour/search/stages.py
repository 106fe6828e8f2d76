"""The searches that one solve takes: on the distinct places if cities coincide, then on all."""

import math
from dataclasses import replace
from typing import NamedTuple

from subtour.instance.coincident import Places, places_of
from subtour.relaxation.rounds import Round
from subtour.search.incumbent import Incumbent
from subtour.search.tree import Search, Settings, report

# A sum of n lengths that are not whole numbers may be rounded up by n times this share.
_ROUNDING = 2.0**-52


class Searches(NamedTuple):
    runs: list[Search]
    bound: float


def search_in_stages(incumbent: Incumbent, settings: Settings) -> Searches:
    runs, floor = [], -math.inf
    if (places := places_of(incumbent.problem, settings.control)) is not None:
        first, floor = _search_places(places, incumbent, settings)
        runs.append(first)
        if floor > incumbent.cutoff or floor == math.inf:
            return Searches(runs, floor)
        if settings.control.stopped and incumbent.tour is not None:
            return Searches(runs, floor)
    search = Search(incumbent, settings, floor)
    search.run(lambda latest: report(latest, incumbent, search.bound, settings))
    return Searches([*runs, search], search.bound)


def _search_places(
    places: Places, incumbent: Incumbent, settings: Settings
) -> tuple[Search, float]:
    search, expanded = Search(Incumbent(places.problem), settings), None

    def carry_over() -> float:
        nonlocal expanded
        if (tour := search.incumbent.tour) is not None and tour is not expanded:
            incumbent.offer(places.expand(expanded := tour))
        bound = search.bound + places.offset
        if not incumbent.problem.integral:
            bound *= 1 - _ROUNDING * incumbent.problem.size * (1 if bound > 0 else -1)
        return incumbent.strengthen(bound)

    def on_round(latest: Round) -> None:
        bound = carry_over()
        latest = replace(latest, objective=latest.objective + places.offset)
        report(latest, incumbent, bound, settings)

    search.run(on_round)
    return search, carry_over()
