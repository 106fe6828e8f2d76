"""Bundles of arcs to branch on: all that lead from one cluster of stops to another.

Closing a single arc often just moves its flow to the arc beside it. A bundle's total is a whole
number in every tour too, and it follows from the border of one set: the first cluster's exits with
the second's entries.
"""

import numpy as np

from mincut.base.arrays import Floats, sums
from mincut.graph.adjacency import Graph, components
from mincut.graph.sets import Sets, groups_of, join_sets

_SHORT_SHARES = (0.5, 0.7, 0.85, 0.95)  # of the arcs in use; each share joins stops into clusters


def arc_bundles(support: Graph, lengths: Floats) -> tuple[Sets, Floats]:
    """The sets, and the mean length of each one's arcs. `lengths` are of the support's edges."""
    stops = support.size // 2
    is_arc = support.head - stops != support.tail
    tail, head = support.head[is_arc] - stops, support.tail[is_arc]
    value, lengths = support.weight[is_arc], lengths[is_arc]
    families, means = [], []
    for limit in np.quantile(lengths, _SHORT_SHARES):
        count, cluster = components(stops, tail[lengths <= limit], head[lengths <= limit])
        leaves = cluster[tail] != cluster[head]
        pairs = (cluster[tail] * count + cluster[head])[leaves]
        pairs, bundle = np.unique(pairs, return_inverse=True)
        total = sums(bundle, value[leaves], len(pairs))
        means.append(sums(bundle, (value * lengths)[leaves], len(pairs)) / total)
        entries_and_exits = groups_of(2 * count, np.append(cluster, cluster + count))
        halves = np.column_stack([pairs // count + count, pairs % count]).ravel()
        families.append(Sets(np.arange(0, len(halves) + 1, 2), halves).expand(entries_and_exits))
    return join_sets(families), np.concatenate(means)
