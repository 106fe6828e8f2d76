"""Separation for solutions from other people's models: edges or arcs, any connectivity.

Nothing here assumes degree equations. Flow balance is used only where a solution has it.
"""

import numpy as np

from mincut.algorithms.flow import light_directed_cuts
from mincut.base.arrays import Floats, Ints, sums
from mincut.graph.adjacency import Graph, build_graph, merge_parallel
from mincut.graph.sets import Sets, sets_of
from subtour.oracles.separator import Subtours, SubtourSeparator
from subtour.tolerances import NOISE, VIOLATION


def support_of(size: int, tail: Ints, head: Ints, values: Floats) -> Graph:
    positive = np.flatnonzero(values > NOISE)
    return build_graph(size, tail[positive], head[positive], values[positive])


def _surplus(arcs: Graph) -> Floats:
    return sums(arcs.tail, arcs.weight, arcs.size) - sums(arcs.head, arcs.weight, arcs.size)


def leaving_and_entering(sets: Sets, arcs: Graph) -> tuple[Floats, Floats]:
    both, net = sets.weights(arcs), sums(sets.owner, _surplus(arcs)[sets.nodes], sets.number)
    return (both + net) / 2, (both - net) / 2


def borders_of(sets: Sets, support: Graph, directed: bool) -> Floats:
    """The edges that cross each set, or the arcs that leave it."""
    return leaving_and_entering(sets, support)[0] if directed else sets.weights(support)


def violated_cuts(
    separator: SubtourSeparator, support: Graph, directed: bool, required: float
) -> Subtours:
    """For arcs, too little leaves each of the sets."""
    if not directed:
        return separator.find(merge_parallel(support), required)

    # A set whose arcs out and in total less than twice the requirement lacks one or the other.
    # With flow balance those are all the violated sets.
    threshold = required - VIOLATION * min(1.0, required) / 4
    found = separator.find(merge_parallel(support), 2 * required)
    balanced = np.abs(_surplus(support)).sum() < VIOLATION * min(1.0, required)
    if found.sets.number == 0 and balanced:
        return found._replace(lightest=found.lightest / 2)
    sets = found.sets
    if sets.number == 0:
        sets = light_directed_cuts(support, threshold, separator.halt)
    sides, values = [], []
    for nodes, leaving, entering in zip(
        sets.arrays(), *leaving_and_entering(sets, support), strict=True
    ):
        if leaving < threshold:
            sides.append(nodes)
            values.append(max(leaving, 0.0))
        if entering < threshold and not balanced:
            sides.append(np.setdiff1d(np.arange(support.size), nodes))
            values.append(max(entering, 0.0))
    order = np.argsort(values, kind="stable")[: separator.limit]
    return Subtours(
        sets_of(sides).take(order), np.array(values)[order], min(values, default=required)
    )
