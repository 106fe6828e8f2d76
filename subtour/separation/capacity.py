"""Rounded capacity cuts: sets that fewer vehicles leave than their demand needs.

Loads are in vehicles, and arcs point toward the roots. Two kinds of flow make the search exact
where every border is a whole number of vehicles. Elsewhere it is NP-hard, and a local search
starts from each node, from the components, from the flows' sets and from the oracle's.
"""

from typing import NamedTuple

import numpy as np

from mincut.algorithms.flow import Flows
from mincut.base.arrays import Flags, Floats, Ints, first_places, int_zeros, sums
from mincut.base.jit import helper, kernel
from mincut.graph.adjacency import Graph, build_graph, components, contract, merge_parallel
from mincut.graph.sets import Sets, groups_of, join_sets, sets_of
from subtour.separation.connectivity import borders_of
from subtour.separation.near_duplicates import dissimilar
from subtour.separation.rooted import Merged, merged
from subtour.separation.subtours import SubtourSeparator

_FULL = 1e-12  # a load that is over a whole number by less than this share still fits
_MOST_CUTS = 60  # in a round; more are much alike, and each is a dense row
_SET_OVERLAP = 0.9  # share of their union; such sets cut off much the same points
_MOST_SEEDS = 200  # nodes to grow a set from; each costs time in the square of the nodes
_IDLE_MOVES = 12  # without a better set, before the search goes on to one more vehicle
_TABU_MOVES = 3  # for which a node stays where it was put
# Below its target load a set counts for less than its vehicles: by a step, and then by a slope.
_STEP, _SLOPE = 0.2, 1.2


def vehicles(load: Floats) -> Floats:
    """Every node is served, also one with no demand."""
    return np.maximum(np.ceil(load * (1 - _FULL)), 1.0)


class _Customers(NamedTuple):
    """What leaves a set is its nodes' `own`, less the weight of the edges inside it."""

    graph: Graph
    own: Floats
    load: Floats


class _Scratch(NamedTuple):
    inside: Flags  # (nodes,)
    best: Flags  # (nodes,)
    pull: Floats  # (nodes,) the weight between a node and the set
    free_at: Ints  # (nodes,) the move from which a node may move again


def capacity_cuts(
    separator: SubtourSeparator | None,
    support: Graph,
    directed: bool,
    roots: Flags,
    load: Floats,
    allowance: float,
    halt: Ints,
) -> tuple[Sets, Floats]:
    """Violated sets, the most violated first, and their vehicles.

    A vehicle has the weight 1 across a border in `support`.
    """
    point = merged(support, directed, roots, np.ones(support.size, bool))
    if point.graph.size == 1:
        return sets_of([]), np.zeros(0)
    load = np.append(0.0, load[point.nodes[1:]])
    starts = [_routes(point, np.ones(len(load), bool)), _routes(point, _overloaded(point, load))]
    if separator is not None:
        starts.append(point.guesses(separator, (1 + directed) * float(vehicles(load.sum()))))
    found = join_sets(starts)
    found = join_sets([found, _searched(point, load, found, halt)])

    def violated(sets: Sets) -> tuple[Sets, Floats]:
        sets = sets.take(first_places(sets.fingerprints()))
        needed = vehicles(sums(sets.owner, load[sets.nodes], sets.number))
        slack = borders_of(sets, point.graph, directed) - needed
        order = np.lexsort((sets.sizes, slack.round(3)))
        order = dissimilar(sets, len(load), order[slack[order] < -allowance], _SET_OVERLAP)
        return point.original(sets.take(order[:_MOST_CUTS])), needed[order[:_MOST_CUTS]]

    cuts = violated(found)
    return (
        cuts if len(cuts[1]) else violated(point.by_flows(np.full(len(load), 1 - allowance), halt))
    )


def _routes(point: Merged, among: Flags) -> Sets:
    """The components of these nodes without the roots, and all of them together."""
    graph, among = point.graph, among & (np.arange(len(among)) > 0)
    within = among[graph.tail] & among[graph.head]
    count, label = components(graph.size, graph.tail[within], graph.head[within])
    parts = groups_of(count, label)
    parts = parts.take(among[parts.nodes[parts.start[:-1]]])
    return join_sets([parts, sets_of([np.flatnonzero(among)] * bool(among.any()))])


def _overloaded(point: Merged, load: Floats) -> Flags:
    """The nodes whose loads cannot all flow to the roots."""
    graph, size = point.graph, point.graph.size
    tail, head, weight = graph.tail, graph.head, graph.weight
    if not point.directed:
        tail, head, weight = np.append(tail, head), np.append(head, tail), np.tile(weight, 2)
    supplied = build_graph(
        size + 1,
        np.append(tail, np.full(size, size)),
        np.append(head, np.arange(size)),
        np.append(weight, load),
    )
    side = np.zeros(size + 1, bool)
    side[Flows(supplied, directed=True).light_side(size, 0, np.inf)] = True
    return side[:size]


def _searched(point: Merged, load: Floats, starts: Sets, halt: Ints) -> Sets:
    """Search with full edges shrunk: a set that holds one end loses nothing by taking the other."""
    graph, own = point.graph, point.degree[1:]
    inner = (graph.tail > 0) & (graph.head > 0)
    weight = graph.weight[inner] * (1 if point.directed else 2)
    whole = merge_parallel(
        build_graph(len(own), graph.tail[inner] - 1, graph.head[inner] - 1, weight)
    )
    full = whole.weight >= np.maximum(own[whole.tail], own[whole.head]) - 1e-6
    count, label = components(whole.size, whole.tail[full], whole.head[full])
    within = label[whole.tail] == label[whole.head]
    own = sums(label, own, count) - sums(label[whole.tail], whole.weight * within, count)
    customers = _Customers(contract(whole, count, label), own, sums(label, load[1:], count))

    seeds = np.arange(0, count, 1 + count // _MOST_SEEDS)
    starts = join_sets(
        [Sets(np.arange(len(seeds) + 1), seeds), Sets(starts.start, label[starts.nodes - 1])]
    )
    room = starts.number * min(count, int(vehicles(load.sum())))
    found = Sets(int_zeros(room + 1), np.empty(room * count, np.int64))
    scratch = _Scratch(
        np.zeros(count, bool), np.zeros(count, bool), np.zeros(count), int_zeros(count)
    )
    number = _search(customers, starts, scratch, found, halt)
    sets = Sets(found.start[: number + 1], found.nodes[: found.start[number]]).expand(
        groups_of(count, label)
    )
    return Sets(sets.start, sets.nodes + 1)


@helper
def _needed(load: float) -> float:
    rounded = np.ceil(load * (1 - _FULL))
    return rounded if rounded > 1 else 1.0


@helper
def _flip(customers: _Customers, scratch: _Scratch, node: int) -> tuple[float, float]:
    """Move a node into the set or out. Returns the changes in what leaves it and in its load."""
    graph, sign = customers.graph, -1.0 if scratch.inside[node] else 1.0
    scratch.inside[node] = not scratch.inside[node]
    for slot in range(graph.start[node], graph.start[node + 1]):
        scratch.pull[graph.neighbour[slot]] += sign * graph.weight[graph.edge[slot]]
    return sign * (customers.own[node] - scratch.pull[node]), sign * customers.load[node]


@helper
def _best_move(
    customers: _Customers, scratch: _Scratch, load: float, target: float, move: int, members: int
) -> int:
    chosen, least = -1, np.inf
    for node in range(len(scratch.inside)):
        inside = scratch.inside[node]
        if scratch.free_at[node] > move or (members == 1 if inside else scratch.pull[node] < 1e-9):
            continue
        sign = -1.0 if inside else 1.0
        short = target - 1 - (load + sign * customers.load[node])
        cost = sign * (customers.own[node] - scratch.pull[node])
        cost += _STEP + _SLOPE * short if short >= 0 else 0.0
        if cost < least:
            chosen, least = node, cost
    return chosen


@kernel
def _search(customers: _Customers, starts: Sets, scratch: _Scratch, found: Sets, halt: Ints) -> int:
    """From each start, and for each number of vehicles from there up, a short tabu search."""
    size, number, most = len(scratch.inside), 0, 0.0
    for node in range(size):
        most += customers.load[node]
    for start in range(len(starts.start) - 1):
        for node in range(size):
            scratch.inside[node], scratch.pull[node], scratch.free_at[node] = False, 0.0, 0
        leaving, load, members, move = 0.0, 0.0, 0, 0
        for entry in range(starts.start[start], starts.start[start + 1]):
            if not scratch.inside[starts.nodes[entry]]:
                more, heavier = _flip(customers, scratch, starts.nodes[entry])
                leaving, load, members = leaving + more, load + heavier, members + 1
        target = _needed(load)
        while target <= _needed(most) and number + 1 < len(found.start) and not halt[0]:
            violation, record, idle = 0.0, np.inf, 0
            while idle < _IDLE_MOVES:
                if _needed(load) - leaving > violation + 1e-9:
                    violation = _needed(load) - leaving
                    for node in range(size):
                        scratch.best[node] = scratch.inside[node]
                short = target - 1 - load
                cost = leaving + (_STEP + _SLOPE * short if short >= 0 else 0.0)
                record, idle = (cost, 0) if cost < record - 1e-9 else (record, idle + 1)
                node = _best_move(customers, scratch, load, target, move, members)
                if node < 0:
                    break
                more, heavier = _flip(customers, scratch, node)
                leaving, load, move = leaving + more, load + heavier, move + 1
                members += 1 if scratch.inside[node] else -1
                scratch.free_at[node] = move + _TABU_MOVES
            if violation > 0:
                end = found.start[number]
                for node in range(size):
                    found.nodes[end] = node
                    end += scratch.best[node]
                number += 1
                found.start[number] = end
            target = target + 1 if target >= _needed(load) else _needed(load)
    return number
