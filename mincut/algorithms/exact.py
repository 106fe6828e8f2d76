"""The exact minimum cut: Nagamochi and Ibaraki's algorithm with Padberg and Rinaldi's reductions.

Each pass marks edges that some lightest cut still to be found does not cross, and contracts them
all. The worst case is O(n m log n); the graphs met in practice take few passes.
"""

from typing import NamedTuple

import numpy as np

from mincut.algorithms.heap import POPPED, Heap, new_heap, pop, raise_key
from mincut.base.arrays import Flags, Floats, Ints, int_zeros
from mincut.base.jit import kernel
from mincut.graph.adjacency import Graph, components, contract, merge_parallel
from mincut.graph.sets import Sets, groups_of, join_sets


class ExactCut(NamedTuple):
    value: float
    side: Ints
    light_sets: Sets  # the supernodes met on the way that are lighter than the threshold
    finished: bool


def exact_cut(graph: Graph, threshold: float = 0.0, halt: Ints | None = None) -> ExactCut:
    """Find a minimum cut of a graph with two nodes or more.

    With a positive `threshold`, only cuts lighter than it are sought, and many are collected.
    The result is then a minimum cut if one is that light, and otherwise just the lightest seen.
    Setting ``halt[0]`` from another thread ends the search after the current pass.
    """
    current, label = merge_parallel(graph), np.arange(graph.size)
    best, side = np.inf, int_zeros(0)
    light: list[Sets] = []
    while current.size > 1:
        degree = current.degree
        if degree.min() < best:
            best, side = degree.min(), np.flatnonzero(label == degree.argmin())
        if degree.min() < threshold:
            light.append(groups_of(current.size, label).take(degree < threshold))
        if (halt is not None and halt[0]) or (best == 0 and threshold == 0):
            break

        safe, order = np.zeros(len(current.weight), bool), int_zeros(current.size)
        bound = float(threshold or best)
        _mark_reductions(
            current, degree, bound, np.zeros(current.size), int_zeros(len(order)), safe
        )
        _mark_absorbed(current, int(degree.argmax()), bound, np.zeros(current.size), safe)
        prefix = order[: _scan(current, degree, bound, new_heap(current.size), order, safe)]
        if (value := current.cut_weight(prefix)) < best:
            best, side = value, np.flatnonzero(np.isin(label, prefix))
            if best < threshold:
                light.append(Sets(np.array([0, len(side)]), side))

        # No cut that parts the last two nodes of the scan is lighter than the last one's degree.
        tail = np.append(current.tail[safe], order[-1])
        count, merged = components(current.size, tail, np.append(current.head[safe], order[-2]))
        current, label = contract(current, count, merged), merged[label]
    value = graph.cut_weight(side)
    return ExactCut(value, side, join_sets(light), current.size == 1 or value == 0)


@kernel
def _mark_reductions(
    graph: Graph, degree: Floats, bound: float, weight_to: Floats, used: Ints, safe: Flags
) -> None:
    """Padberg and Rinaldi's tests, on each node's heaviest free edge.

    Two of them move a node across the cut, so they hold together only on disjoint edges.
    """
    budget = 4 * len(graph.edge)
    for node in range(graph.size):
        if used[node]:
            continue
        partner, chosen, heaviest = -1, -1, 0.0
        for slot in range(graph.start[node], graph.start[node + 1]):
            other, edge = graph.neighbour[slot], graph.edge[slot]
            weight_to[other] = graph.weight[edge]
            if graph.weight[edge] > heaviest and not used[other]:
                partner, chosen, heaviest = other, edge, graph.weight[edge]
        if partner >= 0:
            passed = 2 * heaviest >= degree[node] or 2 * heaviest >= degree[partner]
            if not passed and budget > 0:
                budget -= graph.start[partner + 1] - graph.start[partner]
                paths = heaviest
                for slot in range(graph.start[partner], graph.start[partner + 1]):
                    third = graph.neighbour[slot]
                    near, far = weight_to[third], graph.weight[graph.edge[slot]]
                    paths += near if near < far else far
                    passed |= (
                        near > 0
                        and 2 * (heaviest + near) >= degree[node]
                        and 2 * (heaviest + far) >= degree[partner]
                    )
                passed |= paths >= bound
            if passed:
                safe[chosen] = True
                used[node] = used[partner] = 1
        for slot in range(graph.start[node], graph.start[node + 1]):
            weight_to[graph.neighbour[slot]] = 0.0


@kernel
def _mark_absorbed(graph: Graph, seed: int, bound: float, weight_to: Floats, safe: Flags) -> None:
    """Grow one supernode by each neighbour that paths of one or two edges tie to it by `bound`.

    In a dense graph this snowballs, and takes in most nodes in one sweep. Members weigh -1.
    """
    for step in range(graph.size):
        node, link, paths = (seed + step) % graph.size, -1, 0.0
        if step and weight_to[node] <= 0:
            continue
        for slot in range(graph.start[node], graph.start[node + 1]):
            near, far = graph.weight[graph.edge[slot]], weight_to[graph.neighbour[slot]]
            link = graph.edge[slot] if far < 0 else link
            paths += near if far < 0 or near < far else far
        if step and paths < bound:
            continue
        if step:
            safe[link] = True
        weight_to[node] = -1.0
        for slot in range(graph.start[node], graph.start[node + 1]):
            if weight_to[graph.neighbour[slot]] >= 0:
                weight_to[graph.neighbour[slot]] += graph.weight[graph.edge[slot]]


@kernel
def _scan(graph: Graph, degree: Floats, bound: float, heap: Heap, order: Ints, safe: Flags) -> int:
    """Order nodes by maximum adjacency, marking edges whose ends are `bound`-connected.

    Returns the length of the prefix of that order with the lightest cut.
    """
    cut, lightest, prefix, unseen = 0.0, np.inf, 1, 0
    for step in range(graph.size):
        if heap.length[0] == 0:
            while heap.position[unseen] == POPPED:
                unseen += 1
            raise_key(heap, unseen, 0.0)
        node = order[step] = pop(heap)
        cut += degree[node] - 2 * heap.key[node]
        if cut < lightest and step + 1 < graph.size:
            lightest, prefix = cut, step + 1
        for slot in range(graph.start[node], graph.start[node + 1]):
            other, edge = graph.neighbour[slot], graph.edge[slot]
            if heap.position[other] != POPPED:
                raise_key(heap, other, graph.weight[edge])
                if heap.key[other] >= bound:
                    safe[edge] = True
    return prefix
