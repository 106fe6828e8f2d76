"""Shrinking tight sets to single nodes, so that combs with large teeth look like blossoms.

An edge of value 1 between two tight sets makes their union tight. Contracting it is useful when
the new node has an edge of value 1 again, which can serve as a larger tooth.
"""

from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Flags, Floats, Ints, first_places, int_zeros
from mincut.base.jit import kernel
from mincut.graph.adjacency import Graph, components, contract
from mincut.graph.sets import Sets, groups_of
from subtour.separation.tolerances import VIOLATION


class Shrinking(NamedTuple):
    heavy: float  # the least value of an edge that may be contracted
    chance: float  # the probability of contracting one that leads to another heavy edge
    blind: float  # that of contracting any other


# From the safe reductions to bold ones, which lose some combs and so bring others to light.
SHRINKINGS = (
    Shrinking(heavy=0.999, chance=1.0, blind=0.0),
    Shrinking(heavy=0.999, chance=0.7, blind=0.15),
    Shrinking(heavy=0.8, chance=0.8, blind=0.05),
)


class Shrunk(NamedTuple):
    graph: Graph
    label: Ints  # the node that each original node is in

    def groups(self) -> Sets:
        return groups_of(self.graph.size, self.label)

    def merged(self, tail: Ints, head: Ints) -> "Shrunk":
        count, label = components(self.graph.size, tail, head)
        return Shrunk(contract(self.graph, count, label), label[self.label])


def shrink_paths(graph: Graph) -> Shrunk:
    """Shorten each path of edges of value 1 to one edge."""
    whole = np.flatnonzero(graph.weight > 1 - VIOLATION)
    path = components(graph.size, graph.tail[whole], graph.head[whole])[1]
    ones = np.bincount(np.append(graph.tail[whole], graph.head[whole]), minlength=graph.size)
    at_end = whole[(ones[graph.tail[whole]] == 1) | (ones[graph.head[whole]] == 1)]
    kept = at_end[first_places(path[graph.tail[at_end]])]
    edges = np.setdiff1d(whole, kept, assume_unique=True)
    return Shrunk(graph, np.arange(graph.size)).merged(graph.tail[edges], graph.head[edges])


def shrink_further(shrunk: Shrunk, how: Shrinking, rng: np.random.Generator) -> Shrunk | None:
    """Contract some disjoint heavy edges; None if there are none to contract."""
    graph, (heavy, chance, blind) = shrunk.graph, how
    edges = rng.permutation(np.flatnonzero(graph.weight >= heavy))
    luck, chosen = rng.random(len(edges)), np.zeros(len(graph.weight), bool)
    edges, forced = edges[luck < chance], luck[luck < chance] < blind
    _choose(graph, edges, forced, heavy, np.zeros(graph.size), int_zeros(graph.size), chosen)
    return shrunk.merged(graph.tail[chosen], graph.head[chosen]) if chosen.any() else None


@kernel
def _choose(
    graph: Graph, edges: Ints, forced: Flags, heavy: float, pull: Floats, used: Ints, chosen: Flags
) -> None:
    for place in range(len(edges)):
        edge = edges[place]
        tail, head = graph.tail[edge], graph.head[edge]
        if used[tail] or used[head]:
            continue
        useful, twin = forced[place], -1
        for sweep in range(3):  # add up each neighbour's value toward the pair; look; clear
            for end in (tail, head):
                for slot in range(graph.start[end], graph.start[end + 1]):
                    other = graph.neighbour[slot]
                    if other == tail or other == head:
                        continue
                    if sweep != 1:
                        pull[other] = 0.0 if sweep else pull[other] + graph.weight[graph.edge[slot]]
                    elif not used[other]:
                        useful |= pull[other] >= heavy
                        for onward in range(graph.start[other], graph.start[other + 1]):
                            far, second = graph.neighbour[onward], graph.edge[onward]
                            square = graph.weight[second] >= heavy <= pull[other] + pull[far]
                            if square and far != tail and far != head and not used[far]:
                                twin = second
        if useful or twin >= 0:
            chosen[edge], used[tail], used[head] = True, 1, 1
        if not useful and twin >= 0:
            chosen[twin], used[graph.tail[twin]], used[graph.head[twin]] = True, 1, 1
