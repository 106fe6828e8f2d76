"""`solve` as a method of networkx's `traveling_salesman_problem`."""

from collections.abc import Hashable
from typing import Any

from mincut.base.errors import InputError
from mincut.base.given import NetworkxGraph
from mincut.base.statuses import Status
from subtour.instance.model import Instance
from subtour.solving.solve import solve


def networkx_tsp(
    graph: NetworkxGraph,
    weight: str = "weight",
    *,
    source: Hashable | None = None,
    **options: object,
) -> list[Hashable]:
    """A shortest cycle through all nodes of a graph or digraph, with its first node again last.

    Parameters
    ----------
    graph
        As networkx passes it, or any other.
    weight
        The attribute that holds the lengths.
    source
        The node to start at.
    options
        For `solve`. With a `time_limit` or a `gap` the cycle may not be the shortest.

    Returns
    -------
    list
        The nodes in order.

    Raises
    ------
    networkx.NetworkXError
        If there is no such cycle, or none was found in time.
    InputError
        If an argument cannot be used.

    Examples
    --------
    >>> import networkx as nx
    >>> ring = nx.cycle_graph(4, nx.DiGraph)
    >>> nx.approximation.traveling_salesman_problem(ring, method=networkx_tsp)
    [0, 1, 2, 3, 0]
    """
    import networkx as nx

    if not isinstance(graph, nx.Graph):
        raise InputError(f"expected a networkx graph, not {type(graph).__name__}")
    if not options.keys().isdisjoint(("path", "start", "end")):
        raise InputError("networkx's methods return a cycle; for a path, call subtour.solve")
    if len(graph) == 0:
        raise nx.NetworkXPointlessConcept("the graph has no nodes")
    # Older versions of networkx pass the caller's name, but store the lengths as "weight".
    if graph.size() and all(data.keys() == {"weight"} for *_, data in graph.edges(data=True)):
        weight = "weight"
    settings: dict[str, Any] = options | {"start": source, "end": source}
    result = solve(Instance.from_networkx(graph, weight), **settings)
    if result.status == Status.INTERRUPTED and "callback" not in options:
        raise KeyboardInterrupt  # the cycle alone could not tell that it is unproven
    if result.tour is None:
        is_proven = result.status == Status.INFEASIBLE
        cause = "there is no cycle through all nodes" if is_proven else "no cycle was found in time"
        raise nx.NetworkXError(f"{cause}: {result.reason}" if result.reason else cause)
    return [*result.tour, result.tour[0]]
