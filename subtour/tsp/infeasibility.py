"""A plain cause for an instance that has no tour. The search has the proof; this only explains."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from mincut.base.readable import listed
from subtour.tsp.reduction import Problem

_MOST_ARCS = 1_000_000  # networkx would take many seconds, and gigabytes, for more
_MOST_NAMED = 4  # cities in a list
_ADVICE = "with --revisit (instance.through()), cities may be passed again"


def why_no_tour(problem: Problem) -> str | None:
    instance = problem.instance
    if cause := next(_of_fixed_edges(problem), None):
        return cause
    if not problem.has_missing_edges or len(instance.lengths.arcs) > _MOST_ARCS:
        return None
    import networkx as nx  # slow to import

    graph = nx.empty_graph(instance.labels, nx.DiGraph if instance.directed else nx.Graph)
    tail, head = (ends.tolist() for ends in np.divmod(instance.lengths.arcs, instance.size))
    labels = instance.labels
    graph.add_edges_from((labels[u], labels[v]) for u, v in zip(tail, head, strict=True))
    start, end = (None if city is None else labels[city] for city in problem.ends)
    main = set()
    if instance.stops_in is not None:
        network, nodes = instance.stops_in
        main = {labels[city] for city in np.flatnonzero(network.main_part()[nodes]).tolist()}
    if cause := next(_of_reach(graph, problem.path, start, end, main), None):
        return cause
    causes = _of_paths(graph, start, end) if problem.path else _of_tours(graph)
    cause = next(causes, f"no {'path' if problem.path else 'tour'} passes each city just once")
    return cause if instance.fixed_edges else f"{cause}; {_ADVICE}"


def _listed(cities: Iterable[Any]) -> str:
    return listed([repr(city) for city in cities], _MOST_NAMED)


def _of_fixed_edges(problem: Problem) -> Iterator[str]:
    instance = problem.instance
    steps = instance.fixed
    is_missing = np.isinf(instance.lengths.between(*steps.T))
    for place in np.flatnonzero(is_missing):
        yield f"the fixed edge {instance.fixed_edges[place]!r} is not in the graph"
    tail, head = np.divmod(problem.fixed, problem.size)
    for node, count in Counter([*tail.tolist(), *head.tolist()]).most_common(1):
        if count > 2:
            city = instance.labels[node % problem.stops]
            yield f"{city!r} has more fixed edges than can be used at one city"
    if len(steps):
        import networkx as nx

        for cycle in nx.cycle_basis(nx.Graph(zip(tail.tolist(), head.tolist(), strict=True))):
            if len(cycle) < problem.size:
                cities = sorted({node % problem.stops for node in cycle} - {instance.size})
                yield f"fixed edges join {_listed(instance.labels[v] for v in cities)} in a circle"


def _of_reach(graph: Any, path: bool, start: Any, end: Any, main: set[Any]) -> Iterator[str]:
    """The causes that no revisit would mend. Cities of the `main` part are not to blame."""
    import networkx as nx

    for city in nx.isolates(graph):
        yield f"{city!r} has no road"
    if not nx.is_connected(roads := graph.to_undirected(as_view=True)):
        *_, other, largest = sorted(nx.connected_components(roads), key=len)
        one, two = (next(city for city in graph if city in part) for part in (other, largest))
        yield f"the graph is in parts that are not joined: no way leads from {one!r} to {two!r}"
    if not graph.is_directed():
        return
    parts = nx.condensation(graph)
    order = [parts.nodes[part]["members"] for part in nx.topological_sort(parts)]
    first = [next(city for city in graph if city in members) for members in (order[0], order[-1])]
    if not path and len(order) > 1:
        if main.isdisjoint(order[0]) and (main or len(order[0]) <= len(order[-1])):
            yield f"{first[0]!r} cannot be reached from {first[1]!r}"
        yield f"{first[1]!r} cannot be left for {first[0]!r}"
    if start is not None and start not in order[0]:
        yield f"{first[0]!r} cannot be reached from the start, {start!r}"
    if end is not None and end not in order[-1]:
        yield f"{first[1]!r} cannot be left for the end, {end!r}"
    for generation in nx.topological_generations(parts):
        if len(generation) > 1:
            one, two = (next(iter(parts.nodes[part]["members"])) for part in generation[:2])
            yield f"no way leads from {one!r} to {two!r}, or back"


def _of_tours(graph: Any) -> Iterator[str]:
    import networkx as nx

    roads = nx.Graph(graph)
    for city in (city for city, degree in roads.degree if degree == 1):
        yield f"{city!r} has only one road, to {next(iter(roads[city]))!r}"
    for city in nx.articulation_points(roads):
        yield f"{city!r} is the only way between two parts of the graph"
    for city in roads:
        if len(forced := [other for other in roads[city] if roads.degree[other] == 2]) > 2:
            yield f"{_listed(forced)} have two roads each, and all need the one to {city!r}"
    if graph.is_directed():
        for onward, verb in ((graph.succ, "left for"), (graph.pred, "reached from")):
            only: dict[Any, Any] = {}
            for city in (city for city in graph if len(onward[city]) == 1):
                [other] = onward[city]
                if only.setdefault(other, city) != city:
                    yield f"{only[other]!r} and {city!r} can both only be {verb} {other!r}"
    yield from _of_two_sides(roads, most_apart=0)


def _of_paths(graph: Any, start: Any, end: Any) -> Iterator[str]:
    import networkx as nx

    roads = nx.Graph(graph)
    dead_ends = [city for city, degree in roads.degree if degree == 1 and city not in (start, end)]
    if len(dead_ends) > [start, end].count(None):
        verb = "has" if len(dead_ends) == 1 else "each have"
        yield f"{_listed(dead_ends)} {verb} only one road, and the path has too few free ends"
    blocks = Counter(city for block in nx.biconnected_components(roads) for city in block)
    for city, count in blocks.items():
        if count > (1 if city in (start, end) else 2):
            yield f"{city!r} is the only way between {count} parts of the graph"
    yield from _of_two_sides(roads, most_apart=1)


def _of_two_sides(roads: Any, most_apart: int) -> Iterator[str]:
    import networkx as nx

    if nx.is_bipartite(roads):
        fewer, more = sorted(map(len, nx.bipartite.sets(roads)))
        if more - fewer > most_apart:
            yield f"every road joins one of {fewer:,} cities to one of the other {more:,}"
