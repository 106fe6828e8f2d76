"""What an oracle is given, and what it must return."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Protocol

from mincut.base.arrays import Floats, Ints, int_zeros
from mincut.base.given import NetworkxGraph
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

    Examples
    --------
    >>> import subtour
    >>> ladder = {(u, v): 1.0 for u, v in ["ab", "bc", "ca", "de", "ef", "fd"]} | {("c", "d"): 0.5}
    >>> class Curious:
    ...     def separate(self, support):
    ...         print(support.size, support.weight.min())
    ...         return []
    >>> _ = subtour.separate(ladder, Curious(), directed=False)
    6 0.5
    """

    _graph: Graph
    threshold: float
    seed: int = 0
    threads: int = 1
    _halt: Ints = field(default_factory=lambda: int_zeros(1))

    @property
    def size(self) -> int:
        """How many nodes there are."""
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

    def to_networkx(self) -> NetworkxGraph:
        """The same graph, for networkx.

        Returns
        -------
        networkx.Graph
            With the values as the attribute "weight".

        Examples
        --------
        >>> import networkx as nx
        >>> class Bridges:
        ...     def separate(self, support):
        ...         return nx.k_edge_components(support.to_networkx(), 2)
        """
        import networkx

        graph = networkx.empty_graph(self.size)
        columns = (self.tail.tolist(), self.head.tolist(), self.weight.tolist())
        graph.add_weighted_edges_from(zip(*columns, strict=True))
        return graph


def graph_and_halt(support: Support) -> tuple[Graph, Ints]:
    """For the built-in oracles: the arrays themselves, and the flag that asks for a stop."""
    return support._graph, support._halt


class Oracle(Protocol):
    """A finder of violated subtour constraints: any object with the method `separate`.

    Examples
    --------
    >>> import subtour
    >>> ladder = {(u, v): 1.0 for u, v in ["ab", "bc", "ca", "de", "ef", "fd"]} | {("c", "d"): 0.5}
    >>> import networkx as nx
    >>> class StoerWagner:
    ...     def separate(self, support):
    ...         return nx.stoer_wagner(support.to_networkx())[1]
    >>> [cut.value for cut in subtour.separate(ladder, StoerWagner(), directed=False)]
    [0.5]
    """

    def separate(self, support: Support) -> Iterable[Iterable[int]]:
        """Find node sets whose cuts may be violated.

        Every set is weighed again and dropped unless it is violated, and an exact algorithm runs
        when none is left. So an oracle may guess, repeat itself or give up.

        Parameters
        ----------
        support
            A connected graph.

        Returns
        -------
        iterable
            One side of each cut, as nodes from 0 to ``support.size - 1``.

        Examples
        --------
        >>> class Halves:
        ...     def separate(self, support):
        ...         return [range(support.size // 2)]
        """
