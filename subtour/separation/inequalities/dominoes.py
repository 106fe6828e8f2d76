"""Light dominoes: pairs of disjoint sets whose borders, and their union's, are all near 2.

A domino with the halves A and B costs x(delta(A + B)) + x(A : B) - 3, which is 0 or more under
the subtour constraints. The light ones are the light three-way cuts, so they are met by random
contraction: any two neighbouring supernodes are a domino.
"""

from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Ints, int_zeros, offsets, ranges
from mincut.base.jit import helper, kernel, record
from mincut.base.randomness import uniform
from mincut.graph.adjacency import Graph, find
from mincut.graph.sets import Sets

_MOST_COST = 0.7  # in edge values; a violated cut has three or more, for less than 1 in all
_NOISE = 1.0  # in edge values, on the borders that guide the last run; earlier runs have less
_CITY_COST = 1e-4  # in edge values; of two like dominoes the smaller makes the shorter row
_DOMINOES_PER_EDGE, _EDGES_PER_DOMINO = 24, 6  # the room for them; any more are dropped

_PLACES = ("run", "one", "ones", "other", "others", "edge", "edges", "cities")
_DOMINO = record(
    [("label", np.int64), ("cost", np.float64), ("border", np.float64)]
    + [(name, np.int32) for name in _PLACES]
)
_SUPERNODE = record(
    [("border", np.float64), ("pull", np.float64), ("label", np.int64)]
    + [(name, np.int32) for name in ("after", "last", "count", "cities", "slot", "end", "stacked")],
    align=True,
)


class Dominoes(NamedTuple):
    """A domino's halves are `ones` and `others` entries of `nodes`, from `one` and `other` on."""

    found: np.ndarray  # of _DOMINO; its `edges` are those of `between` from `edge` on
    between: Ints  # the edges from one half to the other
    nodes: Ints  # (runs * nodes,) for each run, an order in which its supernodes are stretches
    used: Ints  # (2,) how much of `found` and of `between`

    def teeth(self, chosen: Ints) -> Sets:
        """The union of each one's halves."""
        found = self.found[chosen]
        first = np.column_stack([found["one"], found["other"]]).ravel()
        sizes = np.column_stack([found["ones"], found["others"]]).ravel()
        return Sets(offsets(sizes)[::2].copy(), self.nodes[ranges(first, sizes)])


class _Contraction(NamedTuple):
    parent: Ints  # (nodes,)
    node: np.ndarray  # (nodes,) of _SUPERNODE
    next_slot: Ints  # (slots,) links the slots of one supernode; -1 ends
    stack: Ints  # (nodes,)
    near: Ints  # (nodes,) the neighbours of the supernode in hand
    table: Ints  # a hash table from labels to dominoes


def light_dominoes(graph: Graph, cities: Ints, label: Ints, runs: int, stream: Ints) -> Dominoes:
    """`cities` is how many cities each node stands for.

    Dominoes whose edges' labels have the same exclusive or serve alike, so only the best is kept.
    """
    size, room = graph.size, _DOMINOES_PER_EDGE * len(graph.tail)
    between = np.empty(_EDGES_PER_DOMINO * room, np.int64)
    dominoes = Dominoes(
        np.empty(room, _DOMINO), between, np.empty(runs * size, np.int64), int_zeros(2)
    )
    state = _Contraction(
        int_zeros(size),
        np.zeros(size, _SUPERNODE),
        int_zeros(len(graph.edge)),
        int_zeros(size),
        int_zeros(size),
        np.full(2 << room.bit_length(), -1, np.int32),
    )
    _contract(graph, cities, label, stream, state, dominoes)
    return dominoes._replace(found=dominoes.found[: dominoes.used[0]])


@helper
def _gather(graph: Graph, label: Ints, state: _Contraction, root: int) -> int:
    """List a supernode's neighbours with their pulls and labels, and unlink its loops."""
    own, count = state.node[root], 0
    slot, own.end = own.slot + 0, -1
    while slot >= 0:
        far, following = find(state.parent, graph.neighbour[slot]), state.next_slot[slot]
        if far != root:
            other = state.node[far]
            if other.pull == 0:
                state.near[count], other.label, count = far, 0, count + 1
            other.pull += graph.weight[graph.edge[slot]]
            other.label ^= label[graph.edge[slot]]
            own.end = slot
        elif own.end < 0:
            own.slot = following
        else:
            state.next_slot[own.end] = following
        slot = following
    return count


@helper
def _keep(
    graph: Graph, state: _Contraction, dominoes: Dominoes, run: int, one: int, two: int, cost: float
) -> None:
    own, other, used, mask = state.node[one], state.node[two], dominoes.used, len(state.table) - 1
    place, cities = other.label & mask, own.cities + other.cities
    while state.table[place] >= 0 and dominoes.found[state.table[place]].label != other.label:
        place = (place + 1) & mask
    if used[0] == len(dominoes.found) or used[1] + len(graph.tail) > len(dominoes.between):
        return
    index = state.table[place] if state.table[place] >= 0 else used[0]
    domino = dominoes.found[index]
    if index == used[0]:
        state.table[place], used[0] = index, index + 1
    elif cost + _CITY_COST * cities >= domino.cost + _CITY_COST * (domino.cities - 0.5):
        return
    domino.label, domino.cost, domino.cities, domino.run = other.label, cost, cities, run
    domino.one, domino.ones, domino.other, domino.others = one, own.count, two, other.count
    domino.border, domino.edge, slot = cost + 3 - other.pull, used[1], own.slot + 0
    while slot >= 0:
        if find(state.parent, graph.neighbour[slot]) == two:
            dominoes.between[used[1]] = graph.edge[slot]
            used[1] += 1
        slot = state.next_slot[slot]
    domino.edges = used[1] - domino.edge


@kernel
def _contract(
    graph: Graph, cities: Ints, label: Ints, stream: Ints, state: _Contraction, dominoes: Dominoes
) -> None:
    """Follow each supernode to the neighbour that gives the lightest union, until two agree."""
    size = graph.size
    runs = len(dominoes.nodes) // size
    for run in range(runs):
        for root in range(size):
            own, first, last = state.node[root], graph.start[root], graph.start[root + 1] - 1
            own.border, own.last, own.count, own.cities, own.stacked = 0.0, root, 1, cities[root], 0
            own.slot, own.end, state.parent[root] = first, last, root
            for slot in range(first, last + 1):
                own.border += graph.weight[graph.edge[slot]]
                state.next_slot[slot] = slot + 1 if slot < last else -1
        left, height, noise = size, 0, _NOISE * (run + 1) / runs
        while left > 3:
            if height == 0:
                state.stack[0], height = find(state.parent, int(uniform(stream) * size)), 1
            root = state.stack[height - 1]
            own, best, best_border, least = state.node[root], -1, 0.0, np.inf
            own.stacked = height
            for place in range(_gather(graph, label, state, root)):
                far = state.near[place]
                other = state.node[far]
                border = own.border + other.border - 2 * other.pull
                cost = border + other.pull - 3
                if cost < _MOST_COST:
                    _keep(graph, state, dominoes, run, root, far, cost)
                other.pull, rank = 0.0, border + noise * uniform(stream)
                if rank < least:
                    best, best_border, least = far, border, rank
            other = state.node[best]
            if not other.stacked:
                state.stack[height], height = best, height + 1
                continue
            lowest = other.stacked - 1
            for place in range(lowest, height):
                state.node[state.stack[place]].stacked = 0
            height, left = lowest, left - 1
            state.parent[best], state.node[own.last].after = root, best
            own.last, own.border = other.last, best_border
            own.count, own.cities = own.count + other.count, own.cities + other.cities
            state.next_slot[own.end], own.end = other.slot, other.end
        _lay_out(state, dominoes, run)


@helper
def _lay_out(state: _Contraction, dominoes: Dominoes, run: int) -> None:
    """List the nodes, and turn the first nodes of this run's halves into places in that list."""
    place = run * len(state.parent)
    for root in range(len(state.parent)):
        node = root
        for _ in range(state.node[root].count if state.parent[root] == root else 0):
            dominoes.nodes[place], state.near[node] = node, place
            place, node = place + 1, state.node[node].after + 0
    for index in range(dominoes.used[0]):
        domino = dominoes.found[index]
        if domino.run == run:
            domino.one, domino.other = state.near[domino.one], state.near[domino.other]
