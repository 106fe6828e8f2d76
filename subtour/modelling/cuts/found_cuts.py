"""A cut as `separate` returns it, in the caller's labels."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from subtour.engine.cuts.batch import Cuts
from subtour.modelling.edges.pairs import Pairs


class Terms(NamedTuple):
    """The borders that a cut sums, by label."""

    sets: tuple[tuple[float, frozenset[Hashable]], ...] = ()  # each with its factor
    border: str = "crossing"  # or "leaving", or "entering"
    counts: Callable[[Any, Any], bool] | None = None  # for an edge given twice, which order does


@dataclass(frozen=True)
class Cut:
    """A violated cut: ``sum(cut.coefficient(u, v) * x[u, v] for u, v in x) >= cut.rhs``.

    Attributes
    ----------
    nodes
        One side of it. With roots, the side that has none; for a comb, its handle.
    value
        The left-hand side at the given values. For a subtour, that is what leaves `nodes`.
    """

    nodes: frozenset[Hashable]
    value: float
    rhs: float = field(default=2.0, compare=False, repr=False)
    _terms: Terms = field(default=Terms(), compare=False, repr=False)

    def coefficient(self, u: Hashable, v: Hashable) -> float:
        """Of ``x[u, v]``. An edge that was given in both orders counts in the first of them."""
        sets, border, counts = self._terms
        total = 0.0
        for factor, nodes in sets or [(1.0, self.nodes)]:
            if (u in nodes) != (v in nodes) and (
                border == "crossing" or (u in nodes) == (border == "leaving")
            ):
                total += factor
        return total if not total or counts is None or counts(u, v) else 0.0


def as_cut(found: Cuts, index: int, slack: float, pairs: Pairs, terms: Terms) -> Cut:
    own = range(found.start[index], found.start[index + 1])
    sets = tuple((float(found.weight[s]), pairs.side(found.sets.members(s))) for s in own)
    rhs = float(found.rhs[index])
    value = rhs + float(slack)
    return Cut(sets[0][1], max(value, 0.0) if rhs else value, rhs, terms._replace(sets=sets))


class FirstOrders:
    """Which order of a pair counts: the first given, or for one not given the nodes' own."""

    def __init__(self, pairs: Pairs) -> None:
        self.pairs = pairs

    @cached_property
    def _position(self) -> dict[Hashable, int]:
        return {label: place for place, label in enumerate(self.pairs.labels)}

    @cached_property
    def _downward(self) -> set[tuple[int, int]]:
        (_, tail, head) = self.pairs
        reverse = self.pairs.reverses()
        first = (tail > head) & ((reverse < 0) | (reverse > np.arange(len(tail))))
        return set(zip(head[first].tolist(), tail[first].tolist(), strict=True))

    def __call__(self, u: Hashable, v: Hashable) -> bool:
        tail, head = self._position.get(u, -1), self._position.get(v, -1)
        return (tail > head) == ((min(tail, head), max(tail, head)) in self._downward)
