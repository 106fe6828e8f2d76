"""Capacity: no vehicle carries more than it holds.

Enough vehicles must cross the border of each set of cities for its demand. A city that is left out
counts as served by a vehicle of its own, from its twin. Multistar cuts lift no bound further.

These are rounded capacity cuts. Loads are in vehicles, and arcs point toward the roots.
Two kinds of flow make the search exact
where every border is a whole number of vehicles. Elsewhere it is NP-hard, and a local search
starts from each node, from the components, from the flows' sets and from the oracle's.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from mincut.algorithms.flow import Flows
from mincut.base.arrays import Flags, Floats, Ints, first_places, int_zeros, sums
from mincut.base.jit import helper, kernel
from mincut.graph.adjacency import Graph, build_graph, components, contract, merge_parallel
from mincut.graph.sets import Sets, groups_of, join_sets, sets_of
from subtour.engine.constraints import Point
from subtour.engine.cuts.batch import NO_CUTS, Cuts
from subtour.engine.incumbent import Incumbent
from subtour.oracles.near_duplicates import dissimilar
from subtour.oracles.separator import SubtourSeparator, borders_of
from subtour.routing.reduction import FULL_LOAD, Infeasible, Routing
from subtour.routing.rules.connectivity import Connectivity
from subtour.routing.rules.rooted import RootedSupport, merge_roots
from subtour.routing.rules.route_rule import RouteRule
from subtour.tolerances import VIOLATION

_FULL = 1e-12  # a load that is over a whole number by less than this share still fits
_MOST_CUTS = 60  # in a round; more are much alike, and each is a dense row
_SET_OVERLAP = 0.9  # Jaccard index; sets that are more alike cut off much the same points
_MOST_SEEDS = 200  # nodes to grow a set from; each costs time in the square of the nodes
_MOST_ENTRIES = 2**24  # in the sets that one search finds; this bounds the memory
_IDLE_MOVES = 12  # without a better set, before the search goes on to one more vehicle
_TABU_MOVES = 3  # the tabu tenure: a node that has moved stays for this many moves
# The penalty for a set whose load needs fewer vehicles than the target: a step, and then a slope.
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
    pull: Floats  # (nodes,) the weight between a node and the set
    free_at: Ints  # (nodes,) the move from which a node may move again


def _capacity_sets(
    point: RootedSupport,
    load: Floats,
    allowance: float,
    oracle: SubtourSeparator | None,
    halt: Ints,
) -> Sets:
    """Violated sets, the most violated first. A vehicle has the weight 1 across a border."""
    if point.graph.size == 1:
        return sets_of([])
    load = np.append(0.0, load[point.nodes[1:]])
    starts = [_parts(point, np.ones(len(load), bool)), _parts(point, _overloaded(point, load))]
    if oracle is not None:
        starts.append(point.guesses(oracle, (1 + point.directed) * float(vehicles(load.sum()))))
    found = join_sets(starts)
    found = join_sets([found, _tabu_sets(point, load, found, halt)])

    def violated(sets: Sets) -> Sets:
        sets = sets.take(first_places(sets.fingerprints()))
        needed = vehicles(sums(sets.owner, load[sets.nodes], sets.number))
        slack = borders_of(sets, point.graph, point.directed) - needed
        order = np.lexsort((sets.sizes, slack.round(3)))
        order = dissimilar(sets, len(load), order[slack[order] < -allowance], _SET_OVERLAP)
        return point.original(sets.take(order[:_MOST_CUTS]))

    if (sets := violated(found)).number:
        return sets
    return violated(point.by_flows(np.full(len(load), 1 - allowance), halt))


def _parts(point: RootedSupport, among: Flags) -> Sets:
    """The components of these nodes without the roots, and all of them together."""
    graph = point.graph
    among = np.append(False, among[1:])
    within = among[graph.tail] & among[graph.head]
    count, label = components(graph.size, graph.tail[within], graph.head[within])
    parts = groups_of(count, label)
    parts = parts.take(among[parts.nodes[parts.start[:-1]]])
    return join_sets([parts, sets_of([np.flatnonzero(among)])]) if among.any() else parts


def _overloaded(point: RootedSupport, load: Floats) -> Flags:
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


def _tabu_sets(point: RootedSupport, load: Floats, starts: Sets, halt: Ints) -> Sets:
    """Search with full edges shrunk: a set that holds one end loses nothing by taking the other."""
    graph = point.graph
    own = point.degree[1:]
    inner = (graph.tail > 0) & (graph.head > 0)
    weight = graph.weight[inner] * (1 if point.directed else 2)
    links = merge_parallel(
        build_graph(len(own), graph.tail[inner] - 1, graph.head[inner] - 1, weight)
    )
    full = links.weight >= np.maximum(own[links.tail], own[links.head]) - 1e-6
    count, label = components(links.size, links.tail[full], links.head[full])
    within = label[links.tail] == label[links.head]
    own = sums(label, own, count) - sums(
        label[links.tail], np.where(within, links.weight, 0), count
    )
    customers = _Customers(contract(links, count, label), own, sums(label, load[1:], count))

    seeds = np.arange(0, count, 1 + count // _MOST_SEEDS)
    singles = Sets(np.arange(len(seeds) + 1), seeds)
    starts = join_sets([singles, Sets(starts.start, label[starts.nodes - 1])])
    fleet = int(vehicles(load.sum()))
    room = min(starts.number * min(count, fleet), _MOST_ENTRIES // count)
    found = Sets(int_zeros(room + 1), np.empty(room * count, np.int64))
    scratch = _Scratch(np.zeros(count, bool), np.zeros(count), int_zeros(count))
    number = _search(customers, starts, fleet, scratch, found, halt)
    sets = Sets(found.start[: number + 1], found.nodes[: found.start[number]])
    sets = sets.expand(groups_of(count, label))
    return Sets(sets.start, sets.nodes + 1)


@helper
def _vehicles(load: float) -> float:
    return max(np.ceil(load * (1 - _FULL)), 1.0)


@helper
def _flip(customers: _Customers, scratch: _Scratch, node: int) -> tuple[float, float]:
    """Move a node into the set or out. Returns the changes in what leaves it and in its load."""
    graph = customers.graph
    sign = -1.0 if scratch.inside[node] else 1.0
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
def _search(
    customers: _Customers, starts: Sets, fleet: int, scratch: _Scratch, found: Sets, halt: Ints
) -> int:
    """From each start, and for each number of vehicles from there up, a short tabu search."""
    number = 0
    for start in range(len(starts.start) - 1):
        scratch.inside[:] = scratch.pull[:] = scratch.free_at[:] = 0
        leaving = load = 0.0
        members = move = 0
        for node in starts.nodes[starts.start[start] : starts.start[start + 1]]:
            if not scratch.inside[node]:
                more, heavier = _flip(customers, scratch, node)
                leaving, load = leaving + more, load + heavier
                members += 1
        target = _vehicles(load)
        while target <= fleet and number + 1 < len(found.start) and not halt[0]:
            violation = 0.0
            record, idle = np.inf, 0
            while idle < _IDLE_MOVES:
                if _vehicles(load) - leaving > violation + 1e-9:
                    violation = _vehicles(load) - leaving
                    end = found.start[number]
                    for node, inside in enumerate(scratch.inside):
                        found.nodes[end] = node
                        end += inside
                    found.start[number + 1] = end
                short = target - 1 - load
                cost = leaving + (_STEP + _SLOPE * short if short >= 0 else 0.0)
                record, idle = (cost, 0) if cost < record - 1e-9 else (record, idle + 1)
                node = _best_move(customers, scratch, load, target, move, members)
                if node < 0:
                    break
                more, heavier = _flip(customers, scratch, node)
                leaving, load = leaving + more, load + heavier
                members += 1 if scratch.inside[node] else -1
                move += 1
                scratch.free_at[node] = move + _TABU_MOVES
            if violation > 0:
                number += 1
            target = max(target + 1, _vehicles(load))
    return number


@dataclass(eq=False)
class Capacity(Connectivity, RouteRule):
    """Every node is served, from the roots."""

    name = "capacity"
    roots: Flags
    load: Floats
    asks_the_oracle: bool = True  # under rules its sets cost more time than they save

    @staticmethod
    def applies(routing: Routing) -> bool:
        return bool(routing.load.sum() > FULL_LOAD)

    @classmethod
    def of(cls, routing: Routing, separator: SubtourSeparator, incumbent: Incumbent) -> Self:
        """As many arcs enter a set as leave it, so their directions do not matter."""
        nodes = np.arange(routing.support_size)
        load = np.append(routing.load, np.zeros(len(nodes) - routing.size))
        return cls(
            len(nodes), False, 2, (nodes == 0) | (nodes >= routing.size), load, separator, False
        )

    @staticmethod
    def tighten(routing: Routing) -> Routing:
        load, capacity = routing.load, routing.rules.capacity or 1.0
        is_too_heavy = load > FULL_LOAD

        def why(node: int) -> str:
            demand = f"the demand of {routing.name(node)}, {load[node] * capacity:.12g},"
            return f"{demand} is above the capacity, {capacity:.12g}"

        routing.refuse(is_too_heavy, why, "so are those of {}")
        if (total := load[routing.required].sum()) > routing.vehicles * FULL_LOAD:
            fleet = f"{routing.vehicles} x {capacity:.12g}"
            raise Infeasible(f"the total demand, {total * capacity:.12g}, is above {fleet}")
        routing = routing.without(load[:, None] + load > FULL_LOAD)
        return replace(routing, load=np.where(is_too_heavy, 0.0, load))

    def enforce(self, point: Point) -> Cuts:
        return NO_CUTS if point.is_integer and self._fits(point.support) else super().enforce(point)

    def _fits(self, support: Graph) -> bool:
        """Whether whole edges are plain routes, and none is overloaded. That is quick to see."""
        is_inner = ~self.roots[support.tail] & ~self.roots[support.head] & (support.weight > 0.5)
        count, route = components(self.size, support.tail[is_inner], support.head[is_inner])
        inner_edges = np.rint(sums(route[support.tail], support.weight * is_inner, count))
        has_circles = (inner_edges >= np.bincount(route)).any()
        if self.directed or has_circles or (np.rint(support.degree[~self.roots]) != 2).any():
            return False
        return bool(sums(route, self.load, count).max() <= FULL_LOAD)

    def find(self, support: Graph, allowance: float) -> Cuts:
        support = support if self.directed else merge_parallel(support)
        by_vehicle = support._replace(weight=support.weight / self.unit)
        point = merge_roots(by_vehicle, self.directed, self.roots, np.ones(self.size, bool))
        oracle = self.separator if self.asks_the_oracle else None
        allowance = (allowance + VIOLATION) / self.unit
        return self.cuts_around(
            _capacity_sets(point, self.load, allowance, oracle, self.separator.halt)
        )

    def cuts_around(self, sets: Sets, times: Floats | float = 1.0) -> Cuts:
        needed = vehicles(sums(sets.owner, self.load[sets.nodes], sets.number))
        return super().cuts_around(sets, times * needed)
