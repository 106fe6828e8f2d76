"""Subtour cuts that are not violated yet, but soon will be.

Along a line of cities the LP breaks at one place after another, and each round mends only that
one. Those places are the edges of a minimum spanning tree that few other edges pass by.
"""

import numpy as np

from mincut.base.arrays import ints, offsets, ranges
from mincut.graph.adjacency import Graph
from mincut.graph.sets import Sets

_MOST_CROSSING_EDGES = 24  # where each city has a few neighbours, a line has about half as many
_MOST_ENTRIES = 8_000_000  # in all the sets; it bounds the memory


def bottlenecks(edges: Graph) -> Sets:
    """One side of each such place, given the LP's edges with their lengths."""
    from scipy.sparse import coo_array, csgraph

    size = edges.size
    rank = edges.weight.argsort(kind="stable").argsort() + 1.0
    ends = edges.tail.astype(np.int32), edges.head.astype(np.int32)
    tree = csgraph.minimum_spanning_tree(coo_array((rank, ends), (size, size)))
    order, parent = csgraph.depth_first_order(tree, 0, directed=False)
    below = np.ones(size, np.int64)  # the size of each node's subtree
    for node in order[:0:-1].tolist():
        below[parent[node]] += below[node]
    links = tree.tocoo()
    above = np.zeros(size)  # the rank of the edge to each node's parent
    above[np.where(parent[links.row] == links.col, links.row, links.col)] = links.data
    # Each subtree is a slice of the order. The subtrees below the longest edges come first.
    sizes = below[order]
    first = (-above[order]).argsort(kind="stable")
    first = first[(sizes[first] > 2) & (sizes[first] < len(order) - 2)]
    first = first[sizes[first].cumsum() <= _MOST_ENTRIES]
    sets = Sets(offsets(sizes[first]), ints(order[ranges(first, sizes[first])]))
    crossing = sets.weights(edges._replace(weight=np.ones(len(rank))))
    return sets.take(crossing <= _MOST_CROSSING_EDGES).smaller_sides(size)
