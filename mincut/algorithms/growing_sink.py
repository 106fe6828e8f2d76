"""Minimum cuts by flows into a sink that takes in one node after another.

Every cut parts some node from all the nodes before it, so one of these flows meets a lightest
cut. The flows are short, because the source lies next to the sink and earlier flows stay in place,
as in Hao and Orlin's algorithm. An earlier flow now runs from the sink to itself, which changes no
cut's capacity.
"""

from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Floats, Ints, int_zeros
from mincut.base.jit import helper, kernel, record
from mincut.graph.adjacency import Graph
from mincut.graph.sets import Sets

# Searches may scan this many slots for each slot of the graph, and for each slot that the sink
# takes in. Beyond that, a pass of contractions is quicker.
_FIRST_SCANS, _EARNED_SCANS = 4, 64
_ENTRIES_PER_NODE = 8  # room for the light sets
_TAKEN = -1.0
_MOST_SEARCHES = 2**31 - 1  # as many as a node's mark can count

# `toward` is what a node's edges into the sink can still carry, and `search` the last that met it.
_NODE = record([("toward", np.float64), ("search", np.int32), ("is_listed", np.int32)])
# An entry of a search tree. `parent` and `branch`, its ancestor next to the source, are entries.
_STEP = record([(name, np.int64) for name in ("node", "parent", "edge", "branch")])


class _Growth(NamedTuple):
    node: np.ndarray  # (nodes,) of _NODE
    flow: Floats  # (edges,) from the lower end to the higher
    waiting: Ints  # (nodes,) the sink's neighbours, in the order in which they became so
    taken: Ints  # (nodes,) the sink's nodes, in the order in which it took them
    tree: np.ndarray  # (nodes,) of _STEP: a breadth-first search's queue
    light: Sets


def grow_sink(
    graph: Graph, seed: int, bound: float, is_fixed: bool, halt: Ints
) -> tuple[Ints, Sets]:
    """The nodes taken in, and sets that hold a lightest cut below `bound` that parts two of them.

    Unless it `is_fixed`, the bound falls to each cut found, so that there are few sets.
    """
    size = graph.size
    growth = _Growth(
        node=np.zeros(size, _NODE),
        flow=np.zeros(len(graph.tail)),
        waiting=int_zeros(size),
        taken=int_zeros(size),
        tree=np.empty(size, _STEP),
        light=Sets(int_zeros(size + 1), np.empty(_ENTRIES_PER_NODE * size, np.int64)),
    )
    count = _grow(graph, growth, seed, bound, is_fixed, halt)
    start, nodes = growth.light
    taken = np.flatnonzero(growth.node["toward"] == _TAKEN)
    return taken, Sets(start[: count + 1], nodes[: start[count]])


@helper
def _residual(graph: Graph, flow: Floats, edge: int, tail: int, head: int) -> float:
    room: float = graph.weight[edge] + (-flow[edge] if tail < head else flow[edge])
    return room if room > 0 else 0.0


@helper
def _take(
    graph: Graph, growth: _Growth, node: int, bound: float, taken: int, listed: int
) -> tuple[int, int, int]:
    """Take a node into the sink, and then each node that can send the sink `bound` directly.

    Returns the new lengths of `growth.taken` and `growth.waiting`, and the slots scanned.
    """
    growth.node[node].toward = _TAKEN
    growth.taken[taken] = node
    place = taken
    taken += 1
    slots = 0
    while place < taken < graph.size:
        node = growth.taken[place]
        place += 1
        slots += graph.start[node + 1] - graph.start[node]
        for slot in range(graph.start[node], graph.start[node + 1]):
            other = graph.neighbour[slot]
            state = growth.node[other]
            if state.toward == _TAKEN:
                continue
            state.toward += _residual(graph, growth.flow, graph.edge[slot], other, node)
            if state.toward >= bound:
                state.toward = _TAKEN
                growth.taken[taken] = other
                taken += 1
            elif not state.is_listed:
                state.is_listed = 1
                growth.waiting[listed] = other
                listed += 1
    return taken, listed, slots


@helper
def _augment(graph: Graph, growth: _Growth, last: int, wanted: float) -> float:
    """Send what fits along the search tree to its entry `last`, and on into the sink."""
    end = growth.node[growth.tree[last].node]
    amount = wanted if wanted < end.toward else end.toward
    for sweep in range(2):  # the first sweep finds the bottleneck, and the second augments
        place = last
        while place and amount > 0:
            step = growth.tree[place]
            place = step.parent
            tail = growth.tree[place].node
            room = _residual(graph, growth.flow, step.edge, tail, step.node)
            sign = 1.0 if tail < step.node else -1.0
            if sweep == 0:
                amount = room if room < amount else amount
            elif amount < room:
                growth.flow[step.edge] += sign * amount
            else:  # exactly full, whatever the rounding
                growth.flow[step.edge] = sign * graph.weight[step.edge]
    end.toward -= amount
    return amount


@helper
def _search(
    graph: Graph, growth: _Growth, source: int, number: int, value: float, bound: float
) -> tuple[float, int, int]:
    """Raise a flow of this value along one breadth-first tree.

    Returns its value and the slots scanned. If there was no augmenting path, the tree is one side
    of a cut, and its size comes third; otherwise 0 does.
    """
    tree = growth.tree
    tree[0].node = source
    growth.node[source].search = number
    place, reached = 0, 1
    slots = 0
    has_pushed = False
    while place < reached:
        step = tree[place]
        root = tree[step.branch]
        for slot in range(graph.start[step.node], graph.start[step.node + 1]):
            may_be_full = place > 0 and has_pushed  # the edge from the source into this branch
            if may_be_full and not _residual(graph, growth.flow, root.edge, source, root.node):
                break
            slots += 1
            other, edge = graph.neighbour[slot], graph.edge[slot]
            state = growth.node[other]
            if state.search == number or state.toward == _TAKEN:
                continue
            if not _residual(graph, growth.flow, edge, step.node, other):
                continue
            state.search = number
            new = tree[reached]
            new.node = other
            new.parent = place
            new.edge = edge
            new.branch = step.branch if place > 0 else reached
            if state.toward > 0:
                has_pushed = True
                amount = _augment(graph, growth, reached, bound - value)
                if amount == 0 or amount == bound - value:
                    return bound if amount else value, slots, 0
                value += amount
            reached += 1
        place += 1
    return value, slots, 0 if has_pushed else reached


@kernel
def _grow(
    graph: Graph, growth: _Growth, seed: int, bound: float, is_fixed: bool, halt: Ints
) -> int:
    """Returns the number of light sets."""
    light = growth.light
    count = searches = served = unseen = 0
    growth.tree[0].branch = 0
    taken, listed, slots = _take(graph, growth, seed, bound, 0, 0)
    credit = _FIRST_SCANS * len(graph.edge) + _EARNED_SCANS * slots
    while taken < graph.size:
        if served < listed:
            node = growth.waiting[served]
            served += 1
        else:  # the graph is not connected
            node = unseen
            unseen += 1
        value = growth.node[node].toward
        if value == _TAKEN:
            continue
        while value < bound:
            if credit < 0 or halt[0] or searches == _MOST_SEARCHES:
                return count
            searches += 1
            value, slots, side = _search(graph, growth, node, searches, value, bound)
            credit -= slots + 1
            if light.start[count] + side > len(light.nodes):
                return count
            if side:
                for place in range(side):
                    light.nodes[light.start[count] + place] = growth.tree[place].node
                light.start[count + 1] = light.start[count] + side
                count += 1
                bound = bound if is_fixed else value
                break
        taken, listed, slots = _take(graph, growth, node, bound, taken, listed)
        credit += _EARNED_SCANS * slots
    return count
