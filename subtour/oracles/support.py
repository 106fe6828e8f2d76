"""What an oracle is given, and what it must return."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Protocol

from mincut.base.arrays import Floats, Ints, int_zeros
from mincut.graph.adjacency import Graph


@dataclass(frozen=True)
class Support:
    """The edges with a positive value in an LP solution. Nodes are 0 to ``size - 1``.

    Attributes
    ----------
    threshold
        A cut lighter than this is violated.
    seed
        For the oracle's own randomness. It differs from call to call.
    threads
        How many threads the oracle may use.
    """

    _graph: Graph
    threshold: float
    seed: int = 0
    threads: int = 1
    _halt: Ints = field(default_factory=lambda: int_zeros(1))

    @property
    def size(self) -> int:
        return self._graph.size

    @property
    def tail(self) -> Ints:
        """One end of each edge."""
        return self._graph.tail.copy()

    @property
    def head(self) -> Ints:
        """The other end of each edge."""
        return self._graph.head.copy()

    @property
    def weight(self) -> Floats:
        """Each edge's value."""
        return self._graph.weight.copy()

    def to_networkx(self) -> Any:
        """The same graph, with the values as the attribute "weight"."""
        import networkx

        graph = networkx.empty_graph(self.size)
        columns = (self.tail.tolist(), self.head.tolist(), self.weight.tolist())
        graph.add_weighted_edges_from(zip(*columns, strict=True))
        return graph


class Oracle(Protocol):
    """A finder of violated subtour constraints."""

    def separate(self, support: Support) -> Iterable[Iterable[int]]:
        """Return node sets whose cuts may be violated, in a connected support graph.

        Every set is weighed again and dropped unless it is violated, and an exact algorithm runs
        when none is left. So an oracle may guess, repeat itself or give up.
        """
