"""A genetic algorithm on EAX, in which the penalty for losing diversity is annealed to zero."""

import numpy as np

from mincut.base.arrays import Ints, int_zeros
from mincut.base.randomness import draw_seed
from mincut.base.threads import map_on_threads
from subtour.tsp.heuristics.evolution.edge_assembly import (
    Pairs,
    Selection,
    count_changes,
    cross_over,
    new_frequencies,
)
from subtour.tsp.heuristics.evolution.positions import cities_along
from subtour.tsp.heuristics.evolution.repair import MOST_CHANGES, Scratch, new_scratch
from subtour.tsp.heuristics.guides import Guide
from subtour.tsp.heuristics.lin_kernighan import improve

# Noise on the edge priorities of a first tour, in edge values. It doubles over this many tours, as
# only a large population gains from such unlikely edges.
_NOISE, _TOURS_TO_DOUBLE = 1.0, 128
_DESCENT_STEPS = 8  # of a Lin-Kernighan chain; the crossover gains faster than longer chains do
# This many tours descend without potentials, which on grids halves the time to a first population.
_PLAIN_TOURS = 8
# The gain that a unit of entropy is worth, as a share of the edges that a change removes.
_HOT, _COLD = 0.1, 0.002
_COOLING = 0.88  # the share of the generations in which entropy counts at all
# From this progress on, an E-set may have this many cycles. Earlier, that only costs time.
_LATE_PROGRESS, _MOST_CYCLES = 0.82, 16
_GUEST_PROGRESS = 0.6  # a guest tour that joined earlier would be copied by all the others
_CHANGES_PER_PLACE = 0.25  # room in the log of one pair; few pairs need a tenth of it


class Population:
    """The tours depend on the seed and on the calls, but not on the number of threads."""

    def __init__(self, guide: Guide, room: int, seed: int, halt: Ints) -> None:
        self.guide = guide
        self.size = guide.atlas.problem.size
        self.halt = halt
        self.rng = np.random.default_rng(seed)
        self.links = np.empty((room, self.size, 2), np.int32)
        self.lengths = np.zeros(room)
        self.count = 0
        self.has_guest = False
        self.frequencies = new_frequencies(self.size, 0)
        self.scratch: list[Scratch] = []

    def add(self, places: Ints) -> None:
        self._put(self.count, places)
        self.count += 1

    def grow(self, count: int, threads: int) -> None:
        """Add tours that are built with some noise, and improved until no chain pays."""
        edges = len(self.guide.keys)

        def build(task: tuple[int, int]) -> None:
            index, seed = task
            noise = _NOISE * min(1 + index / _TOURS_TO_DOUBLE, 2)
            tour = self.guide.first_tour(noise * np.random.default_rng(seed).random(edges))
            nearby = self.guide.joining if index < _PLAIN_TOURS else self.guide.searching
            improve(nearby, tour, 0, 0, self.halt, steps=_DESCENT_STEPS)
            self._put(index, tour)

        new = range(self.count, min(self.count + count, len(self.links)))
        map_on_threads(build, [(index, draw_seed(self.rng)) for index in new], threads)
        self.count = new.stop

    def breed(self, progress: float, threads: int, guest: Ints | None = None) -> None:
        """One generation, in which half of the tours change. `progress` runs from 0 to 1.

        `guest` is a tour of the nodes. It joins once the others are about as short.
        """
        if len(self.frequencies.rise) != self.count + 2:
            self.frequencies = new_frequencies(self.size, self.count)
            for index in range(self.count):
                self._count(index, 1)
        if guest is not None and progress >= _GUEST_PROGRESS and not self.has_guest:
            self._admit(self.guide.atlas.places_along(guest))
        temperature = _HOT * (_COLD / _HOT) ** (progress / _COOLING) if progress < _COOLING else 0.0
        selection = Selection(self.frequencies, temperature)
        cycles = _MOST_CYCLES if progress >= _LATE_PROGRESS else 1
        order = self.rng.permutation(self.count)
        half = self.count // 2
        room = int(_CHANGES_PER_PLACE * self.size) + 2 * MOST_CHANGES
        pairs = Pairs(
            tour=order[:half],
            donor=order[half : 2 * half],
            stream=self.rng.integers(2**62, size=(half, 1)),
            gain=np.zeros(half),
            rows=int_zeros(half),
            log=np.empty((half, room, 3), np.int32),
        )
        self.scratch += [new_scratch(self.size) for _ in range(len(self.scratch), threads)]

        def run(thread: int) -> None:
            share = slice(thread * half // threads, (thread + 1) * half // threads)
            own = Pairs._make(field[share] for field in pairs)
            work = self.scratch[thread]
            cross_over(self.guide.joining, self.links, selection, cycles, own, work, self.halt)

        map_on_threads(run, range(threads), threads)
        count_changes(self.frequencies, pairs.log, pairs.rows)
        self.lengths[pairs.tour] -= pairs.gain

    def best(self) -> Ints:
        """The shortest tour, as a tour of the nodes."""
        links = self.links[self.lengths[: self.count].argmin()]
        return self.guide.atlas.nodes_along(cities_along(links))

    def _admit(self, guest: Ints) -> None:
        """Replace the longest tour by the guest, if the guest is shorter."""
        self.has_guest = True
        index = int(self.lengths[: self.count].argmax())
        if self._length(guest) < self.lengths[index]:
            self._count(index, -1)
            self._put(index, guest)
            self._count(index, 1)

    def _length(self, tour: Ints) -> float:
        lengths = self.guide.atlas.problem.lengths.between(tour, np.roll(tour, -1))
        return float(lengths.clip(max=self.guide.joining.penalty).sum())

    def _put(self, index: int, tour: Ints) -> None:
        after = np.roll(tour, -1)
        self.links[index, tour, 0], self.links[index, after, 1] = after, tour
        self.lengths[index] = self._length(tour)

    def _count(self, index: int, change: int) -> None:
        """Add a tour's edges to the frequencies (1), or take them out (-1)."""
        tail, head = np.arange(self.size).repeat(2), self.links[index].ravel()
        log = np.full((1, self.size, 3), change, np.int32)
        log[0, :, 0], log[0, :, 1] = tail[tail < head], head[tail < head]
        count_changes(self.frequencies, log, np.array([self.size]))
