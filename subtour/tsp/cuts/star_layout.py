"""Stars: nested handles, and disjoint teeth with weights. This is the form that kernels edit.

Give each node a depth, and let each step from one depth to the next be a handle. A tooth belongs
to the handles between its least and greatest depth, and its weight is the widest gap between the
depths that it has. If each of h handles has an odd number of teeth, t in all, every tour has

    sum(x(delta(handle))) + sum(weight * x(delta(tooth))) >= t + h + 2 * sum(weight).

A handle can only fall short by missing a tooth, by 2 for each. A tour that visits a tooth k
times misses it in at most k - 1 gaps, and pays 2 * weight * (k - 1) for those visits.

Combs have one handle, and double-deckers two. In path inequalities all teeth span all handles;
where they do not, the handles form a clique tree.
"""

from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Ints, int_zeros
from mincut.base.jit import helper, leading_zeros, record, trailing_zeros, wide
from mincut.base.loops import contains
from mincut.graph.adjacency import Graph
from subtour.engine.cuts.batch import HANDLE, TOOTH, Cuts
from subtour.tsp.cuts.cut_buffer import (
    CutBuffer,
    end_cut,
    end_set,
    has_room,
    put_node,
)

DEEPEST = 30  # either way from 0, so that a tooth's depths are the bits of one word
_DEPTHS = 2 * DEEPEST + 1

_NODE = record([(name, np.int32) for name in ("depth", "tooth", "touched", "offer")])
_TOOTH = record([("depths", np.int64), ("weight", np.int64), ("border", np.float64)])


class Star(NamedTuple):
    """One star that is being edited."""

    node: np.ndarray  # (nodes,) of _NODE; tooth 0 is none
    tooth: np.ndarray  # of _TOOTH
    nodes_at: np.ndarray  # (teeth, _DEPTHS) how many nodes each tooth has at each depth
    member: Ints  # (nodes,) the nodes that have been touched; all others have depth 0 and no tooth
    used: Ints  # (2,) how many members and teeth


def empty_star(size: int, seeds: Cuts) -> Star:
    """With room for the teeth of any two seeds."""
    teeth = 2 * int(seeds.widths.max())
    count = np.zeros((teeth + 1, _DEPTHS), np.int32)
    return Star(
        np.zeros(size, _NODE), np.zeros(teeth + 1, _TOOTH), count, int_zeros(size), int_zeros(2)
    )


@helper
def bit_of(depth: int) -> int:
    return 1 << (int(depth) + DEEPEST)


@helper
def span_of(depths: int) -> int:
    """The bits from the lowest of these up to, but without, the highest."""
    lowest = depths & -depths
    return (1 << (63 - leading_zeros(depths))) - lowest if depths else 0


@helper
def widest_gap(depths: int) -> int:
    widest = 0
    while depths & (depths - 1):
        rest = depths & (depths - 1)
        widest = max(widest, trailing_zeros(rest) - trailing_zeros(depths))
        depths = rest
    return widest


@helper
def border_change(graph: Graph, star: Star, node: int, tooth: int) -> float:
    """What a tooth's border gains from having this node."""
    change = 0.0
    for slot in range(graph.start[node], graph.start[node + 1]):
        value = graph.weight[graph.edge[slot]]
        change += -value if star.node[graph.neighbour[slot]].tooth == tooth else value
    return change


@helper
def touch(star: Star, node: int) -> None:
    if not star.node[node].touched:
        star.node[node].touched = 1
        star.member[star.used[0]] = node
        star.used[0] += 1


@helper
def assign(graph: Graph, star: Star, node: int, depth: int, tooth: int) -> None:
    """Move a node to this depth and tooth."""
    own = star.node[node]
    touch(star, node)
    for sign in range(-1, 2, 2):  # out of its old tooth, and then into the new one
        if own.tooth:
            part = star.tooth[own.tooth]
            part.border += sign * border_change(graph, star, node, wide(own.tooth))
            star.nodes_at[own.tooth, own.depth + DEEPEST] += sign
            if star.nodes_at[own.tooth, own.depth + DEEPEST] == (sign > 0):
                part.depths ^= bit_of(wide(own.depth))
                part.weight = widest_gap(part.depths)
        own.depth = depth
        own.tooth = tooth


@helper
def clear(star: Star) -> None:
    for node in star.member[: star.used[0]]:
        own = star.node[node]
        if own.tooth:
            star.nodes_at[own.tooth, own.depth + DEEPEST] = 0
        own.depth = own.tooth = own.touched = own.offer = 0
    for part in star.tooth[: star.used[1] + 1]:
        part.depths = part.weight = part.border = 0
    star.used[0] = star.used[1] = 0


@helper
def height(cuts: Cuts, cut: int) -> int:
    """How many handles a star has, each as often as it weighs."""
    total = 0
    for index in range(cuts.start[cut], cuts.start[cut + 1]):
        total += cuts.weight[index] if cuts.role[index] == HANDLE else 0
    return total


@helper
def add_handles(cuts: Cuts, cut: int, sign: int, changed: int, by: int, star: Star) -> int:
    """Add a cut's handles, before any teeth. The handle `changed` gains `by` in weight.

    Returns the first depth inside that handle.
    """
    start, nodes = cuts.sets
    depth = gap = 0
    for index in range(cuts.start[cut], cuts.start[cut + 1]):
        if cuts.role[index] != HANDLE:
            break
        handle = nodes[start[index] : start[index + 1]]
        is_first = index == cuts.start[cut]
        if not is_first and not contains(nodes[start[index - 1] : start[index]], handle[0]):
            sign, depth = -sign, 0  # it is not nested in the last, so it lies on the other side
        weight = cuts.weight[index]
        if index == changed:
            weight += by
            gap = sign * (depth + 1)
        depth += weight
        for node in handle:
            touch(star, node)
            star.node[node].depth += sign * weight
    return gap


@helper
def add_teeth(cuts: Cuts, cut: int, graph: Graph, star: Star) -> None:
    """A tooth that overlaps an earlier one is merged into it."""
    for index in range(cuts.start[cut], cuts.start[cut + 1]):
        if cuts.role[index] == TOOTH:
            nodes = cuts.sets.nodes[cuts.sets.start[index] : cuts.sets.start[index + 1]]
            tooth = 0
            for node in nodes:
                tooth = tooth or wide(star.node[node].tooth)
            if tooth == 0:
                star.used[1] += 1
                tooth = star.used[1]
            for node in nodes:
                if star.node[node].tooth == 0:
                    assign(graph, star, node, wide(star.node[node].depth), tooth)


@helper
def is_sum_of_combs(star: Star) -> bool:
    """Whether there are several handles, and no tooth gains from sharing them."""
    spanned = 0
    for part in star.tooth[1 : star.used[1] + 1]:
        if _bit_count(part.depths) > 2:
            return False
        spanned |= span_of(part.depths)
    return _bit_count(spanned) > 1


@helper
def right_side(star: Star) -> int:
    """0 unless every handle has an odd number of teeth, and more than one."""
    total = 0
    odd = once = twice = 0  # the handles with an odd number of teeth, with any, and with several
    for part in star.tooth[1 : star.used[1] + 1]:
        span = span_of(part.depths)
        odd ^= span
        twice |= once & span
        once |= span
        total += 2 * part.weight + _bit_count(span)
    return total + _bit_count(odd) if odd == twice == span_of(_depths(star)) else 0


@helper
def _depths(star: Star) -> int:
    present = bit_of(0)
    for node in star.member[: star.used[0]]:
        present |= bit_of(wide(star.node[node].depth))
    return present


@helper
def _bit_count(bits: int) -> int:
    count = 0
    while bits:
        bits &= bits - 1
        count += 1
    return count


@helper
def left_side(graph: Graph, star: Star) -> float:
    total = 0.0
    for part in star.tooth[1 : star.used[1] + 1]:
        total += part.weight * part.border
    for node in star.member[: star.used[0]]:
        for slot in range(graph.start[node], graph.start[node + 1]):
            other = star.node[graph.neighbour[slot]]
            if not other.touched or graph.neighbour[slot] < node:
                total += abs(other.depth - star.node[node].depth) * graph.weight[graph.edge[slot]]
    return total


@helper
def write(star: Star, buffer: CutBuffer) -> None:
    """The handles above depth 0 from the outside in, those below it likewise, and the teeth."""
    members = star.member[: star.used[0]]
    present = _depths(star)
    rhs = right_side(star)
    if rhs == 0 or not has_room(buffer, len(members) * (_bit_count(present) + 1)):
        return
    for sign in range(1, -2, -2):
        outer = 0
        for depth in range(1, DEEPEST + 1):
            if present & bit_of(sign * depth):
                for node in members:
                    if sign * star.node[node].depth >= depth:
                        put_node(buffer, node)
                end_set(buffer, HANDLE, depth - outer)
                outer = depth
    for tooth in range(1, star.used[1] + 1):
        if star.tooth[tooth].weight:
            for node in members:
                if star.node[node].tooth == tooth:
                    put_node(buffer, node)
            end_set(buffer, TOOTH, star.tooth[tooth].weight)
    end_cut(buffer, rhs)
