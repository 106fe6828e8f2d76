"""Inequalities that are given by node sets."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from mincut.base.arrays import Flags, Floats, Ints, first_places, int_zeros, offsets, ranges
from mincut.graph.sets import Sets, join_sets, scrambled, sets_of

# What a set is to its cut: the only one; a part of a comb or star; a part of a domino cut.
ALONE, HANDLE, TOOTH, DOMINO_HANDLE, HALF = range(5)


class Cuts(NamedTuple):
    """Cut i has the sets ``start[i]`` up to ``start[i + 1]``, handles first.

    It says that their borders, each times its weight, sum to at least ``rhs[i]``. A weight of -1
    makes an upper limit, for branching. A domino cut lists its handle and then each domino's two
    halves, and counts edges as `domino_parity.py` says, never more than that sum does.
    """

    start: Ints
    sets: Sets
    weight: Ints  # (sets,)
    role: Ints  # (sets,)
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
        return np.arange(len(self.rhs)).repeat(self.widths)

    @property
    def kind(self) -> Ints:
        """The role of each cut's first set."""
        return self.role[self.start[:-1]]

    @property
    def is_branch(self) -> Flags:
        """Which cuts hold only in a part of the search: those on one set, subtours aside."""
        return (self.widths == 1) & (self.rhs != 2)

    def take(self, chosen: Any) -> "Cuts":
        widths = self.widths[chosen]
        sets = ranges(self.start[:-1][chosen], widths)
        parts = self.sets.take(sets), self.weight[sets], self.role[sets]
        return Cuts(offsets(widths), *parts, self.rhs[chosen])

    def fingerprints(self) -> Ints:
        sets = Sets(self.start, self.sets.fingerprints() + scrambled(8 * self.weight + self.role))
        return sets.fingerprints() + self.rhs.astype(int)

    def first_copies(self) -> Ints:
        """Where each distinct cut first stands."""
        return first_places(self.fingerprints())


def border_cuts(sets: Sets, weight: int, rhs: float) -> Cuts:
    count = sets.number
    weights, roles = np.full(count, weight), int_zeros(count)
    return Cuts(np.arange(count + 1), sets, weights, roles, np.full(count, float(rhs)))


def subtour_cuts(sets: Sets) -> Cuts:
    return border_cuts(sets, 1, 2)


NO_CUTS = subtour_cuts(sets_of([]))


def join_cuts(families: Iterable[Cuts]) -> Cuts:
    parts = [part for part in families if part.number] or [NO_CUTS]
    if len(parts) == 1:
        return parts[0]
    return Cuts(
        offsets(np.concatenate([part.widths for part in parts])),
        join_sets(part.sets for part in parts),
        np.concatenate([part.weight for part in parts]),
        np.concatenate([part.role for part in parts]),
        np.concatenate([part.rhs for part in parts]),
    )
