"""Blossoms: combs whose teeth are single edges. On a shrunk graph they stand for larger combs.

An edge that leaves the handle costs x as it is, or about 1 - x as a tooth, and a blossom is
violated when its edges cost less than 1 with an odd number of teeth. Handles come from the
components and blocks of the fractional edges, and from a Gomory-Hu tree of the cheaper costs,
which makes the search exact (Letchford, Reinelt and Theis).
"""

from typing import NamedTuple

import numpy as np

from mincut.algorithms.flow import cut_tree
from mincut.base.arrays import Floats, Ints, int_zeros
from mincut.base.jit import helper, kernel
from mincut.graph.adjacency import Graph, components
from mincut.graph.sets import Sets, groups_of, join_sets
from subtour.separation.cuts import Cuts
from subtour.separation.inequalities.comb_buffer import (
    CombBuffer,
    end_comb,
    end_set,
    has_room,
    new_buffer,
    put_node,
)
from subtour.separation.tolerances import VIOLATION

# Edges this close to 0 or 1 count as whole; each gives other handles.
_WHOLE_WITHIN = (VIOLATION, 0.15, 0.3)
_MOST_EXACT_NODES = 3000  # in one component; the tree takes quadratic time


class _Scratch(NamedTuple):
    in_handle: Ints  # (nodes,) the last handle that held each node
    partner: Ints  # (nodes,) the other end of the node's tooth, or -1
    members: Ints  # (nodes,)
    teeth: Ints  # (edges + 1,)


def _tooth_costs(graph: Graph) -> Floats:
    degree = graph.degree
    return (degree[graph.tail] + degree[graph.head] - 3 - graph.weight).clip(min=0)


def _pieces(graph: Graph, edges: np.ndarray) -> Sets:
    pieces = groups_of(*components(graph.size, graph.tail[edges], graph.head[edges]))
    return pieces.take(pieces.sizes >= 3)


def quick_blossoms(graph: Graph, slack: float) -> Cuts:
    """Blossoms with less than this slack, around components and blocks of fractional edges."""
    cheaper = np.minimum(graph.weight, _tooth_costs(graph))
    handles = [_pieces(graph, cheaper > threshold) for threshold in _WHOLE_WITHIN]
    handles.append(_blocks(graph.subgraph(cheaper > VIOLATION)))
    return _with_teeth(graph, join_sets(handles), slack)


def exact_blossoms(graph: Graph, slack: float, halt: Ints) -> Cuts:
    """Blossoms with less than this slack, among them a most violated one."""
    cheaper = np.minimum(graph.weight, _tooth_costs(graph))
    pieces = _pieces(graph, cheaper > VIOLATION)
    small = pieces.take(pieces.sizes <= _MOST_EXACT_NODES)
    costs = graph._replace(weight=cheaper).subgraph(cheaper > VIOLATION)
    parent, value = cut_tree(costs, small, halt)
    roots = np.flatnonzero((parent >= 0) & (value < 1 + slack))
    children = groups_of(graph.size + 1, parent + 1)
    subtrees = Sets(int_zeros(len(roots) + 1), np.empty(64 * graph.size, np.int64))
    _list_subtrees(children, roots, subtrees)
    subtrees = Sets(subtrees.start, subtrees.nodes[: subtrees.start[-1]])
    return _with_teeth(graph, join_sets([pieces, subtrees]), slack)


def _with_teeth(graph: Graph, handles: Sets, slack: float) -> Cuts:
    size, buffer = graph.size, new_buffer(graph.size)
    scratch = _Scratch(
        np.full(size, -1), np.full(size, -1), int_zeros(size), int_zeros(len(graph.weight) + 1)
    )
    _find_teeth(graph, _tooth_costs(graph), handles, slack, scratch, buffer)
    return buffer.combs()


def _blocks(graph: Graph) -> Sets:
    blocks = Sets(int_zeros(graph.size + 1), int_zeros(2 * graph.size))
    count = _list_blocks(graph, int_zeros((5, graph.size)), blocks)
    return Sets(blocks.start[: count + 1], blocks.nodes[: blocks.start[count]])


@kernel
def _list_blocks(graph: Graph, scratch: Ints, blocks: Sets) -> int:
    """The biconnected components, by Hopcroft and Tarjan's depth-first search."""
    number, low, tried, path, waiting = scratch[0], scratch[1], scratch[2], scratch[3], scratch[4]
    count = clock = end = 0
    for root in range(graph.size):
        path[0], depth, height = root, 0 if number[root] else 1, 0
        while depth:
            node = path[depth - 1]
            if number[node] == 0:
                clock += 1
                number[node], low[node], waiting[height] = clock, clock, node
                height += 1
            if graph.start[node] + tried[node] < graph.start[node + 1]:
                other = graph.neighbour[graph.start[node] + tried[node]]
                tried[node] += 1
                if number[other] == 0:
                    path[depth] = other
                    depth += 1
                elif number[other] < low[node]:
                    low[node] = number[other]
                continue
            depth -= 1
            above = path[depth - 1] if depth else node
            if low[node] < low[above]:
                low[above] = low[node]
            if depth and low[node] >= number[above]:
                blocks.nodes[end] = above
                end += 1
                while blocks.nodes[end - 1] != node:
                    height -= 1
                    blocks.nodes[end] = waiting[height]
                    end += 1
                count += 1
                blocks.start[count] = end
    return count


@kernel
def _list_subtrees(children: Sets, roots: Ints, subtrees: Sets) -> None:
    """Set v + 1 of `children` belongs to node v. Subtrees that may not fit stay empty."""
    end = 0
    for index in range(len(roots)):
        position = end
        if end + len(children.nodes) <= len(subtrees.nodes):
            subtrees.nodes[end] = roots[index]
            end += 1
        while position < end:
            node = subtrees.nodes[position]
            position += 1
            for entry in range(children.start[node + 1], children.start[node + 2]):
                subtrees.nodes[end] = children.nodes[entry]
                end += 1
        subtrees.start[index + 1] = end


@kernel
def _find_teeth(
    graph: Graph,
    tooth_cost: Floats,
    handles: Sets,
    slack: float,
    scratch: _Scratch,
    buffer: CombBuffer,
) -> None:
    in_handle, members, teeth = scratch.in_handle, scratch.members, scratch.teeth
    for handle in range(len(handles.start) - 1):
        size = handles.start[handle + 1] - handles.start[handle]
        for place in range(size):
            members[place] = handles.nodes[handles.start[handle] + place]
            in_handle[members[place]] = handle
        count, total, switch_cost, switch = 0, 0.0, np.inf, -1
        for place in range(size):
            for slot in range(graph.start[members[place]], graph.start[members[place] + 1]):
                if in_handle[graph.neighbour[slot]] == handle:
                    continue
                edge = graph.edge[slot]
                extra = tooth_cost[edge] - graph.weight[edge]
                total += graph.weight[edge]
                if extra < 0:
                    teeth[count], count, total = edge, count + 1, total + extra
                if abs(extra) < switch_cost:
                    switch_cost, switch = abs(extra), edge
        if count % 2 == 0:  # listing an edge twice takes it out again
            teeth[count], count, total = switch, count + 1, total + switch_cost
        if total < 1 + slack and has_room(buffer, graph.size):
            _write_comb(graph, handle, size, count, scratch, buffer)


@helper
def _write_comb(
    graph: Graph, handle: int, size: int, count: int, scratch: _Scratch, buffer: CombBuffer
) -> None:
    """Make the teeth disjoint: a node in two of them changes sides, and both teeth go."""
    in_handle, partner, members = scratch.in_handle, scratch.partner, scratch.members
    for place in range(count):
        tail, head = graph.tail[scratch.teeth[place]], graph.head[scratch.teeth[place]]
        shared = tail if partner[tail] >= 0 else head
        if partner[shared] < 0:
            partner[tail], partner[head] = head, tail
            continue
        if partner[tail] != head:
            if in_handle[shared] != handle and size < len(members):
                members[size], size = shared, size + 1
            in_handle[shared] = -1 if in_handle[shared] == handle else handle
        partner[partner[shared]] = -1
        partner[shared] = -1

    combs, sets, nodes = buffer.written[0], buffer.written[1], buffer.written[2]
    for place in range(size):
        if in_handle[members[place]] == handle:
            put_node(buffer, members[place])
            in_handle[members[place]] = -2 - handle  # written
    end_set(buffer)
    for place in range(count):
        tail, head = graph.tail[scratch.teeth[place]], graph.head[scratch.teeth[place]]
        if partner[tail] == head:
            partner[tail] = partner[head] = -1
            if (in_handle[tail] == -2 - handle) != (in_handle[head] == -2 - handle):
                put_node(buffer, tail)
                put_node(buffer, head)
                end_set(buffer)
    end_comb(buffer)
    teeth = buffer.written[1] - sets - 1
    if teeth < 3 or teeth % 2 == 0:
        buffer.written[0], buffer.written[1], buffer.written[2] = combs, sets, nodes
