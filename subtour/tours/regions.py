"""Chained Lin-Kernighan on the stretches of one tour, side by side.

Each stretch keeps its ends and joins only its own cities, so the results always fit together.
"""

import numpy as np

from mincut.base.arrays import Ints
from mincut.base.randomness import draw_seed
from mincut.base.threads import map_on_threads
from subtour.tours.lin_kernighan import LONG_CHAIN_STEPS, Neighbourhood, improve

_LEAST_WEIGHT = 0.05  # of a city among the kicks' origins, as a share of the mean


def improve_in_regions(
    nearby: Neighbourhood,
    tour: Ints,
    regions: int,
    kicks: int,
    rng: np.random.Generator,
    halt: Ints,
) -> Ints:
    """So many kicks in each region. They fall mostly where an edge is dear."""
    stretches = np.array_split(np.roll(tour, rng.integers(len(tour))), regions)
    region, fixed = np.full(len(tour) + 1, -1), np.full((len(tour), 2), -1)
    fixed[: len(nearby.fixed)] = nearby.fixed
    for index, cities in enumerate(stretches):
        region[cities] = index
        for end, inner, other in (cities[[0, 1, -1]], cities[[-1, -2, 0]]):
            fixed[end] = other, inner if inner in fixed[end] else -1
    is_far = region[nearby.candidate] != region[:-1, None]
    apart = nearby._replace(
        candidate=np.where(is_far, -1, nearby.candidate),
        candidate_length=np.where(is_far, np.inf, nearby.candidate_length),
        fixed=fixed,
    )

    def run(task: tuple[Ints, int]) -> Ints:
        (cities, seed), (first, last) = task, task[0][[0, -1]]
        where = _origins(nearby, cities, kicks, seed)
        improve(apart, cities, kicks, seed, halt, where, LONG_CHAIN_STEPS)
        cities = np.roll(cities, -int(np.argmax(cities == first)))
        return cities if cities[-1] == last else np.roll(cities[::-1], 1)

    tasks = [(cities, draw_seed(rng)) for cities in stretches]
    return np.concatenate(map_on_threads(run, tasks, regions))


def _origins(nearby: Neighbourhood, cities: Ints, count: int, seed: int) -> Ints:
    tail, head = cities[:-1], cities[1:]
    cost = nearby.lengths.between(tail, head).clip(max=nearby.penalty)
    cost -= nearby.potential[tail] + nearby.potential[head]
    cheapest = nearby.candidate_length[:, :2].max(axis=1)
    excess = (cost - (cheapest[tail] + cheapest[head]) / 2).clip(0)
    weight = np.cumsum(excess + _LEAST_WEIGHT * (excess.mean() or 1))
    drawn = np.random.default_rng(seed).random(count) * weight[-1]
    return np.unique(tail[weight.searchsorted(drawn)])
