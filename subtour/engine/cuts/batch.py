"""A batch of cuts: inequalities on the borders of node sets, for edges and for arcs."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from mincut.base.arrays import Flags, Floats, Ints, first_places, floats, ints, offsets, ranges
from mincut.graph.sets import Sets, join_sets, scrambled, sets_of

# A set's role in its cut. Checkpoints hold these numbers.
ALONE = 0  # a plain border, as in a subtour cut
HANDLE, TOOTH = 1, 2  # of a comb or star
DOMINO_HANDLE, HALF = 3, 4
LEAVING = 5  # a plain border of which only the arcs that leave the set count
BRANCH = 6  # a plain border in a row that holds only below one node of the search tree
# In place of its border, the edges between a set and the next, or the arcs from it to the next.
BETWEEN, FROM = 7, 8
OTHER_END = 9  # that next set, whose weight is 0


class Cuts(NamedTuple):
    """Cut i has the sets ``start[i]`` up to ``start[i + 1]``, handles first.

    It says that their borders, each times its weight, sum to at least ``rhs[i]``. A border is the
    edges, or the arcs in either direction, with one end in the set. A domino cut lists its handle
    and then each domino's two halves. It counts edges as `domino_parity.py` says, never more than
    that sum does.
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
    def is_subtour(self) -> Flags:
        return (self.kind == ALONE) & (self.rhs == 2)

    def take(self, chosen: Any) -> "Cuts":
        widths = self.widths[chosen]
        sets = ranges(self.start[:-1][chosen], widths)
        weight, role = self.weight[sets], self.role[sets]
        return Cuts(offsets(widths), self.sets.take(sets), weight, role, self.rhs[chosen])

    def scaled(self, factor: float) -> "Cuts":
        """The same cuts for solutions whose values are so many times as large."""
        return self._replace(rhs=factor * self.rhs)

    def fingerprints(self) -> Ints:
        sets = Sets(self.start, self.sets.fingerprints() + scrambled(8 * self.weight + self.role))
        return sets.fingerprints() + self.rhs.astype(int)

    def distinct(self) -> "Cuts":
        return self.take(np.sort(first_places(self.fingerprints())))


def border_cuts(sets: Sets, rhs: Any, weights: Any = (1,), role: int = ALONE) -> Cuts:
    """Each cut takes the next few sets, one for each of the `weights`."""
    start = np.arange(0, sets.number + 1, len(weights))
    count = len(start) - 1
    roles = np.full(sets.number, role)
    return Cuts(start, sets, np.tile(weights, count), roles, np.full(count, rhs, float))


def subtour_cuts(sets: Sets) -> Cuts:
    return border_cuts(sets, 2)


NO_CUTS = subtour_cuts(sets_of([]))


class Term(NamedTuple):
    """One set of a cut, or a pair of them, for `cuts_of`."""

    weight: int
    role: int
    nodes: Sequence[int]
    other_ends: Sequence[int] | None = None


def cuts_of(listed: Sequence[tuple[Sequence[Term], float]]) -> Cuts:
    """From each cut's terms and right side."""
    if not listed:
        return NO_CUTS
    sets: list[Term] = []
    start = [0]
    for terms, _ in listed:
        for term in terms:
            sets.append(term)
            if term.other_ends is not None:
                sets.append(Term(0, OTHER_END, term.other_ends))
        start.append(len(sets))
    weight, role, nodes, _ = zip(*sets, strict=True)
    joined = Sets(offsets([*map(len, nodes)]), ints([node for each in nodes for node in each]))
    return Cuts(ints(start), joined, ints(weight), ints(role), floats([rhs for _, rhs in listed]))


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
