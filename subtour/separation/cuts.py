"""Inequalities of the form: the cuts around some sets sum to at least a number."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from mincut.base.arrays import Flags, Floats, Ints, first_places, offsets, ranges, sums
from mincut.graph.adjacency import Graph
from mincut.graph.sets import Sets, join_sets, scrambled, sets_of


class Cuts(NamedTuple):
    """Cut i sums over the sets ``start[i]`` up to ``start[i + 1]``.

    Where `rhs` is negative the sum is negated too, which makes an upper limit for branching.
    """

    start: Ints
    sets: Sets
    rhs: Floats

    @property
    def number(self) -> int:
        return len(self.rhs)

    @property
    def widths(self) -> Ints:
        return self.start[1:] - self.start[:-1]

    @property
    def owner(self) -> Ints:
        """The cut that each set belongs to."""
        return np.repeat(np.arange(self.number), self.widths)

    @property
    def sign(self) -> Floats:
        return np.sign(self.rhs)

    @property
    def is_branch(self) -> Flags:
        """Which cuts hold only in a part of the search: those on one set, subtours aside."""
        return (self.widths == 1) & (self.rhs != 2)

    def take(self, chosen: Any) -> "Cuts":
        widths = self.widths[chosen]
        sets = self.sets.take(ranges(self.start[:-1][chosen], widths))
        return Cuts(offsets(widths), sets, self.rhs[chosen])

    def slack(self, graph: Graph) -> Floats:
        """Negative where a solution violates the cut."""
        return self.sign * sums(self.owner, self.sets.weights(graph), self.number) - self.rhs

    def fingerprints(self) -> Ints:
        sets = Sets(self.start, scrambled(self.sets.fingerprints()))
        return sets.fingerprints() + self.rhs.astype(int)

    def first_copies(self) -> Ints:
        """Where each distinct cut first stands."""
        return first_places(self.fingerprints())


def subtour_cuts(sets: Sets) -> Cuts:
    return Cuts(np.arange(sets.number + 1), sets, np.full(sets.number, 2.0))


def no_cuts() -> Cuts:
    return subtour_cuts(sets_of([]))


def join_cuts(families: Iterable[Cuts]) -> Cuts:
    parts = [no_cuts(), *families]
    return Cuts(
        offsets(np.concatenate([part.widths for part in parts])),
        join_sets(part.sets for part in parts),
        np.concatenate([part.rhs for part in parts]),
    )
