"""The exact minimum cut: flows into a growing sink, and contractions where those take too long.

Where the flows give up, Nagamochi and Ibaraki's scan and Padberg and Rinaldi's tests mark edges
that can be contracted without losing every lighter cut. The next pass starts on the contracted
graph. The worst case is O(n m log n); most graphs take one pass.
"""

from typing import NamedTuple

import numpy as np

from mincut.algorithms.growing_sink import grow_sink
from mincut.algorithms.heap import POPPED, Heap, new_heap, pop, raise_key
from mincut.base.arrays import Flags, Floats, Ints, int_zeros
from mincut.base.jit import kernel
from mincut.graph.adjacency import Graph, components, contract, merge_parallel
from mincut.graph.sets import Sets, groups_of, join_sets, sets_of


class ExactCut(NamedTuple):
    value: float
    side: Ints
    light_sets: Sets  # the supernodes met on the way that are lighter than the threshold
    finished: bool


def exact_cut(graph: Graph, threshold: float = 0.0, halt: Ints | None = None) -> ExactCut:
    """Find a minimum cut of a graph with two nodes or more.

    With a positive `threshold`, only cuts lighter than it are sought, and many are collected.
    The result is then a minimum cut if one is that light, and otherwise just the lightest seen.
    Setting ``halt[0]`` from another thread ends the search early.
    """
    halt = int_zeros(1) if halt is None else halt
    current = graph
    label = np.arange(graph.size)  # for each node, its supernode in `current`
    best, side = np.inf, int_zeros(0)
    light: list[Sets] = []

    def consider(sets: Sets, values: Floats) -> None:
        nonlocal best, side
        if values.min(initial=np.inf) < best:
            best = values.min()
            inside = np.zeros(current.size, bool)
            inside[sets.members(int(values.argmin()))] = True
            side = np.flatnonzero(inside[label])
        if values.min(initial=np.inf) < threshold:
            light.append(sets.take(values < threshold).expand(groups_of(current.size, label)))

    while current.size > 1:
        degree = current.degree
        consider(Sets(np.arange(current.size + 1), np.arange(current.size)), degree)
        if halt[0] or best == 0 == threshold:
            break
        seed = int(degree.argmax())
        taken, sets = grow_sink(current, seed, float(threshold or best), threshold > 0, halt)
        consider(sets, sets.weights(current))
        if len(taken) == current.size:
            return ExactCut(float(best), side, join_sets(light), True)

        current = merge_parallel(graph) if current is graph else current
        bound = float(threshold or best)
        safe = np.zeros(len(current.weight), bool)
        _padberg_rinaldi(
            current, degree, bound, np.zeros(current.size), int_zeros(current.size), safe
        )
        order = int_zeros(current.size)
        prefix = order[: _scan(current, degree, bound, new_heap(current.size), order, safe)]
        consider(sets_of([prefix]), np.array([current.cut_weight(prefix)]))

        # No cut that parts the last two nodes of the scan is lighter than the last one's degree.
        tail = np.concatenate([current.tail[safe], order[-1:], taken])
        head = np.concatenate([current.head[safe], order[-2:-1], np.full(len(taken), seed)])
        count, merged = components(current.size, tail, head)
        current, label = contract(current, count, merged), merged[label]
    return ExactCut(float(best), side, join_sets(light), current.size == 1 or best == 0)


@kernel
def _padberg_rinaldi(
    graph: Graph, degree: Floats, bound: float, weight_to: Floats, used: Ints, safe: Flags
) -> None:
    """Mark each node's heaviest free edge as `safe` if it passes a test of Padberg and Rinaldi.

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
def _scan(graph: Graph, degree: Floats, bound: float, heap: Heap, order: Ints, safe: Flags) -> int:
    """Order nodes by maximum adjacency, marking edges whose ends are `bound`-connected.

    Returns the length of the prefix of that order with the lightest cut.
    """
    cut = 0.0
    lightest, prefix = np.inf, 1
    unseen = 0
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
