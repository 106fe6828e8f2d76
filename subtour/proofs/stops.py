"""The graph that a certificate speaks of, built here from the instance's own lengths."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from mincut.base.arrays import Floats, Ints, ints, is_whole
from subtour.instance.lengths import SPARSE
from subtour.instance.model import Instance
from subtour.proofs.certificates import Refused

_MOST_PLACES = 3000  # their shortest paths take cubic time, and square memory


@dataclass(frozen=True)
class Stops:
    """What a closed tour visits.

    Undirected, the stops are the nodes. Directed, node i enters stop i and node count + i leaves
    it. An edge's key is its lower node times `size`, plus its higher node.
    """

    count: int
    directed: bool
    integral: bool  # whether all lengths are whole numbers
    lengths: Callable[[Ints, Ints], Floats]  # from stops to stops; infinite where there is no way
    fixed: Ints  # (steps, 2)
    steps: Ints | None = None  # all that there are, if the graph is sparse

    @property
    def size(self) -> int:
        return 2 * self.count if self.directed else self.count

    def lengths_from(self, stop: int) -> Floats:
        return self.lengths(np.full(self.count, stop), np.arange(self.count))

    def keys(self, edges: Ints) -> Ints:
        if ((edges < 0) | (edges >= self.size)).any() or (edges[:, 0] == edges[:, 1]).any():
            raise Refused("an edge does not join two nodes")
        return np.unique(edges.min(axis=1) * self.size + edges.max(axis=1))

    def keys_of_steps(self, steps: Ints) -> Ints:
        """The keys of the steps' edges; if directed, also of the edge inside each stop."""
        if not self.directed:
            return self.keys(steps[steps[:, 0] != steps[:, 1]])
        inside = np.arange(self.count).repeat(2).reshape(-1, 2)
        return self.keys(np.vstack([steps, inside]) + np.array([self.count, 0]))

    def edge_lengths(self, one: Ints, other: Ints) -> Floats:
        if not self.directed:
            return self.lengths(one, other)
        head, tail = np.minimum(one, other), np.maximum(one, other) - self.count
        is_step = (head < self.count) & (tail >= 0)
        result = np.full(len(one), np.inf)
        result[is_step] = self.lengths(tail[is_step], head[is_step])
        return np.where(tail == head, 0.0, result)


def stops_of(instance: Instance, path: bool, start: int | None, end: int | None) -> Stops:
    """A path is a tour through one more stop, the hub, at length 0 from every city."""
    cities, given, fixed = instance.size, instance.lengths, instance.fixed
    if cities == 1:
        return Stops(3, False, True, lambda tail, _: np.zeros(len(tail)), fixed)
    steps = np.column_stack(np.divmod(given.arcs, cities))
    if path:
        spokes = np.column_stack([np.arange(cities), np.full(cities, cities)])
        steps = np.vstack([steps, spokes, spokes[:, ::-1]])
        ends = [step for step in ([cities, start], [end, cities]) if None not in step]
        fixed = np.vstack([fixed, ints(ends).reshape(-1, 2)])

    def lengths(tail: Ints, head: Ints) -> Floats:
        between = given.between(tail.clip(max=cities - 1), head.clip(max=cities - 1))
        return np.where(np.maximum(tail, head) == cities, 0.0, between)

    listed = steps if given.formula == SPARSE else None
    # Two stops use one edge twice, which only the directed form can say.
    count = cities + 1 if path else cities
    return Stops(count, instance.directed or count == 2, instance.integral, lengths, fixed, listed)


def merged(stops: Stops, place: Ints) -> tuple[Stops, Callable[[Fraction], Fraction]]:
    """A smaller graph with a stop for each place, and how its bound gives one for the larger.

    Between its first visits to two places, a tour only passes places that have several stops. So
    shortest paths through those make no tour longer. Each stop that they skip saves `least`.
    """
    if len(place) != stops.count or not 0 <= place.min() <= place.max() < _MOST_PLACES:
        raise Refused(f"each stop needs a place from 0 to {_MOST_PLACES - 1}")
    held = np.bincount(place)
    fixed = place[stops.fixed]
    if len(held) < 3 or held.min() == 0 or (held[fixed] > 1).any():
        raise Refused("places must be three or more, none empty, and stops on fixed edges alone")
    direct = np.full((len(held), len(held)), np.inf)
    for stop in range(stops.count):
        lengths = np.where(np.arange(stops.count) == stop, np.inf, stops.lengths_from(stop))
        np.minimum.at(direct[place[stop]], place, lengths)
    if not 0 <= direct.min() < np.inf:
        raise Refused("places cannot be merged under negative lengths, or with no edges")
    least = int(direct.min()) if stops.integral else 0
    shortest = direct.copy()
    for middle in np.flatnonzero(held > 1):
        shortest = np.minimum(shortest, shortest[:, [middle]] + (shortest[middle] - least))
    for ends in [fixed.T] if stops.directed else [fixed.T, fixed.T[::-1]]:
        shortest[*ends] = direct[*ends]
    # Whole numbers add exactly. Any other sum may have been rounded up by a share of 2^-53.
    share = 1 - Fraction(0 if stops.integral else stops.count, 2**53)
    saved = least * (len(place) - len(held))
    np.fill_diagonal(shortest, 0)
    integral = is_whole(shortest)
    smaller = Stops(len(held), stops.directed, integral, lambda *ends: shortest[ends], fixed)
    return smaller, lambda bound: bound * share + saved
