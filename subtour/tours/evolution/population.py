"""Tours that meet in pairs, while the price of losing diversity falls to nothing."""

import numpy as np

from mincut.base.arrays import Ints, int_zeros
from mincut.base.randomness import draw_seed
from mincut.base.threads import map_on_threads
from subtour.tours.evolution.diversity import count_changes, new_frequencies
from subtour.tours.evolution.edge_assembly import Climate, Meetings, meet
from subtour.tours.evolution.positions import cities_along
from subtour.tours.evolution.repair import MOST_CHANGES, Scratch, new_scratch
from subtour.tours.guides import Guide
from subtour.tours.lin_kernighan import improve

# In a first tour's priorities, in edge values. It doubles over so many tours: only a large
# population has a use for such unlikely edges.
_NOISE, _TOURS_TO_DOUBLE = 1.0, 128
_DESCENT_STEPS = 8  # of a chain; longer ones cost more than the crossover needs to make up for them
# So many descend without potentials. On grids that halves the time, which a short limit needs.
_PLAIN_TOURS = 8
# The gain that a unit of entropy is worth, as a share of the edges that a change removes.
_HOT, _COLD = 0.1, 0.002
_COOLING = 0.88  # the share of the generations in which entropy counts at all
# From this progress on, so many cycles may be swapped in together. Sooner, that only costs time.
_LATE_PROGRESS, _MOST_CYCLES = 0.82, 16
_GUEST_PROGRESS = 0.6  # sooner, all others would only copy it
_CHANGES_PER_PLACE = 0.25  # room for one meeting's; few need a tenth of it


class Population:
    """What it becomes depends on its seed and on the calls, and not on their `threads`."""

    def __init__(self, guide: Guide, room: int, seed: int, halt: Ints) -> None:
        self.guide, self.size, self.halt = guide, guide.atlas.problem.size, halt
        self.links, self.lengths = np.empty((room, self.size, 2), np.int32), np.zeros(room)
        self.count, self.has_guest, self.rng = 0, False, np.random.default_rng(seed)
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
        temperature = _HOT * (_COLD / _HOT) ** (progress / _COOLING) * (progress < _COOLING)
        climate = Climate(temperature, _MOST_CYCLES if progress >= _LATE_PROGRESS else 1)
        pairs, order = self.count // 2, self.rng.permutation(self.count)
        room = int(_CHANGES_PER_PLACE * self.size) + 2 * MOST_CHANGES
        meetings = Meetings(
            order[:pairs],
            order[pairs : 2 * pairs],
            self.rng.integers(2**62, size=pairs),
            np.zeros(pairs),
            int_zeros(pairs),
            np.empty((pairs, room, 3), np.int32),
        )
        self.scratch += [new_scratch(self.size) for _ in range(len(self.scratch), threads)]

        def run(thread: int) -> None:
            share = slice(thread * pairs // threads, (thread + 1) * pairs // threads)
            own, work = Meetings._make(field[share] for field in meetings), self.scratch[thread]
            meet(self.guide.joining, self.links, self.frequencies, climate, own, work, self.halt)

        map_on_threads(run, range(threads), threads)
        count_changes(self.frequencies, meetings.changes, meetings.rows)
        self.lengths[meetings.tour] -= meetings.gain

    def best(self) -> Ints:
        """As a tour of the nodes."""
        links = self.links[self.lengths[: self.count].argmin()]
        return self.guide.atlas.nodes_along(cities_along(links))

    def _admit(self, guest: Ints) -> None:
        """In place of the longest tour, if that is longer."""
        index, self.has_guest = int(self.lengths[: self.count].argmax()), True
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
        links, changes = self.links[index], np.full((1, 2 * self.size, 3), change, np.int32)
        changes[0, :, 0], changes[0, :, 1] = np.arange(self.size).repeat(2), links.ravel()
        changes = changes[:, changes[0, :, 0] < changes[0, :, 1]]
        count_changes(self.frequencies, np.ascontiguousarray(changes), np.array([self.size]))
