"""Minimum cuts by flows into a sink that takes in one node after another.

Every cut parts some node from all that came before it, so these flows meet a lightest cut. They
are short: the node lies next to the sink, and earlier flows stay in place, as in Hao and Orlin's
algorithm. Those now run from the sink to itself, which changes no cut's capacity.
"""

from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Floats, Ints, int_zeros
from mincut.base.jit import helper, kernel, record
from mincut.graph.adjacency import Graph
from mincut.graph.sets import Sets

# Searches may scan this many slots for each one in the graph, and for each one taken in. Beyond
# that, a pass of contractions is the quicker way on.
_FIRST_SCANS, _EARNED_SCANS = 4, 64
_ENTRIES_PER_NODE = 8  # room for the light sets
_TAKEN = -1.0
_MOST_SEARCHES = 2**31 - 1  # as many as a node's mark can count

# `toward` is what a node's edges into the sink can still carry, and `search` the last that met it.
_NODE = record([("toward", np.float64), ("search", np.int32), ("is_listed", np.int32)])
_STEP = record([(name, np.int64) for name in ("node", "before", "edge", "branch")])


class _Growth(NamedTuple):
    node: np.ndarray  # (nodes,) of _NODE
    flow: Floats  # (edges,) from the lower end to the higher
    waiting: Ints  # (nodes,) the sink's neighbours, in the order in which they became so
    taken: Ints  # (nodes,) the sink's own, likewise
    tree: np.ndarray  # (nodes,) of _STEP: a search's queue; `before` and `branch` are places in it
    light: Sets


def grow_sink(
    graph: Graph, seed: int, bound: float, is_fixed: bool, halt: Ints
) -> tuple[Ints, Sets]:
    """The nodes taken in, and sets that hold a lightest cut below `bound` that parts two of them.

    Unless it `is_fixed`, the bound falls to each cut found, so that there are few sets.
    """
    size, entries = graph.size, np.empty(_ENTRIES_PER_NODE * graph.size, np.int64)
    queues = int_zeros(size), int_zeros(size), np.empty(size, _STEP)
    light = Sets(int_zeros(size + 1), entries)
    growth = _Growth(np.zeros(size, _NODE), np.zeros(len(graph.tail)), *queues, light)
    start = light.start[: _grow(graph, growth, seed, bound, is_fixed, halt) + 1]
    return np.flatnonzero(growth.node["toward"] == _TAKEN), Sets(start, entries[: start[-1]])


@helper
def _room(graph: Graph, flow: Floats, edge: int, tail: int, head: int) -> float:
    room: float = graph.weight[edge] + (-flow[edge] if tail < head else flow[edge])
    return room if room > 0 else 0.0


@helper
def _take(
    graph: Graph, growth: _Growth, node: int, bound: float, taken: int, listed: int
) -> tuple[int, int, int]:
    """Take in a node, and all that this ties to the sink by `bound`. Counts the slots too."""
    growth.taken[taken], growth.node[node].toward = node, _TAKEN
    place, taken, slots = taken, taken + 1, 0
    while place < taken < graph.size:
        node, place = growth.taken[place], place + 1
        may_have_flow = growth.node[node].search > 0
        slots += graph.start[node + 1] - graph.start[node]
        for slot in range(graph.start[node], graph.start[node + 1]):
            other = graph.neighbour[slot]
            state = growth.node[other]
            if state.toward == _TAKEN:
                continue
            if may_have_flow:
                state.toward += _room(graph, growth.flow, graph.edge[slot], other, node)
            else:
                state.toward += graph.weight[graph.edge[slot]]
            if state.toward >= bound:
                state.toward, growth.taken[taken], taken = _TAKEN, other, taken + 1
            elif not state.is_listed:
                state.is_listed, growth.waiting[listed], listed = 1, other, listed + 1
    return taken, listed, slots


@helper
def _push(graph: Graph, growth: _Growth, last: int, wanted: float) -> float:
    """Send what fits along the search tree to its entry `last`, and on into the sink."""
    tree, end = growth.tree, growth.node[growth.tree[last].node]
    amount = wanted if wanted < end.toward else end.toward
    for sweep in range(2):
        place = last
        while place and amount > 0:
            step = tree[place]
            tail, place = tree[step.before].node, step.before
            room = _room(graph, growth.flow, step.edge, tail, step.node)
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

    Returns its value, the slots scanned, and the size of the tree if that met no way on.
    """
    tree, reached, place, slots, has_pushed = growth.tree, 1, 0, 0, False
    tree[0].node, growth.node[source].search = source, number
    while place < reached:
        step, place = tree[place], place + 1
        root = tree[step.branch]
        for slot in range(graph.start[step.node], graph.start[step.node + 1]):
            if (
                place > 1
                and has_pushed
                and not _room(graph, growth.flow, root.edge, source, root.node)
            ):
                break
            other, edge, slots = graph.neighbour[slot], graph.edge[slot], slots + 1
            state = growth.node[other]
            if state.search == number or state.toward == _TAKEN:
                continue
            if not _room(graph, growth.flow, edge, step.node, other):
                continue
            new, state.search = tree[reached], number
            new.node, new.before, new.edge = other, place - 1, edge
            new.branch, reached = step.branch if place > 1 else reached, reached + 1
            if state.toward > 0:
                amount, has_pushed = _push(graph, growth, reached - 1, bound - value), True
                if amount == 0 or amount == bound - value:
                    return bound if amount else value, slots, 0
                value += amount
    return value, slots, 0 if has_pushed else reached


@kernel
def _grow(
    graph: Graph, growth: _Growth, seed: int, bound: float, is_fixed: bool, halt: Ints
) -> int:
    """Returns the number of light sets."""
    light, count, searches, served, unseen = growth.light, 0, 0, 0, 0
    growth.tree[0].branch = 0
    taken, listed, slots = _take(graph, growth, seed, bound, 0, 0)
    credit = _FIRST_SCANS * len(graph.edge) + _EARNED_SCANS * slots
    while taken < graph.size:
        if served < listed:
            node, served = growth.waiting[served], served + 1
        else:  # the graph is not connected
            node, unseen = unseen, unseen + 1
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
                light.start[count + 1], count = light.start[count] + side, count + 1
                bound = bound if is_fixed else value
                break
        taken, listed, slots = _take(graph, growth, node, bound, taken, listed)
        credit += _EARNED_SCANS * slots
    return count
