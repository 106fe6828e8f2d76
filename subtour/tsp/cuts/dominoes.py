"""Light dominoes: pairs of disjoint sets whose borders, and their union's, are all near 2.

A domino with the halves A and B costs x(delta(A + B)) + x(A : B) - 3, which is 0 or more under
the subtour constraints. Light dominoes are light three-way cuts, so random contraction finds them:
any two neighbouring supernodes are a domino.
"""

from typing import Any, NamedTuple

import numpy as np

from mincut.base.arrays import Ints, int_zeros, offsets, ranges
from mincut.base.jit import helper, kernel, record, wide
from mincut.base.randomness import below, uniform
from mincut.graph.adjacency import Graph, find
from mincut.graph.sets import Sets

_MOST_COST = 0.7  # in edge values; a violated cut has three or more dominoes, at under 1 in all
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


@helper
def entries_of(domino: Any, half: int) -> range:
    """Where a domino's half 0 or 1 stands in `Dominoes.nodes`."""
    first, size = (domino.other, domino.others) if half else (domino.one, domino.ones)
    return range(first, first + size)


class _Contraction(NamedTuple):
    parent: Ints  # (nodes,)
    node: np.ndarray  # (nodes,) of _SUPERNODE
    next_slot: Ints  # (slots,) links the slots of one supernode; -1 ends
    stack: Ints  # (nodes,)
    near: Ints  # (nodes,) the neighbours of the current supernode
    table: Ints  # a hash table from labels to dominoes


def light_dominoes(graph: Graph, cities: Ints, label: Ints, runs: int, stream: Ints) -> Dominoes:
    """`cities` is how many cities each node stands for.

    Dominoes whose edges' labels have the same XOR are interchangeable, so only the best is kept.
    """
    size = graph.size
    room = _DOMINOES_PER_EDGE * len(graph.tail)
    between = np.empty(_EDGES_PER_DOMINO * room, np.int64)
    nodes = np.empty(runs * size, np.int64)
    dominoes = Dominoes(np.empty(room, _DOMINO), between, nodes, int_zeros(2))
    state = _Contraction(
        parent=int_zeros(size),
        node=np.zeros(size, _SUPERNODE),
        next_slot=int_zeros(len(graph.edge)),
        stack=int_zeros(size),
        near=int_zeros(size),
        table=np.full(2 << room.bit_length(), -1, np.int32),
    )
    _contract(graph, cities, label, stream, state, dominoes)
    return dominoes._replace(found=dominoes.found[: dominoes.used[0]])


@helper
def _gather(graph: Graph, label: Ints, state: _Contraction, root: int) -> int:
    """List a supernode's neighbours with the weight and label of the edges to each; drop loops."""
    own = state.node[root]
    own.end = -1
    count = 0
    slot = wide(own.slot)
    while slot >= 0:
        far = find(state.parent, graph.neighbour[slot])
        if far != root:
            other = state.node[far]
            if other.pull == 0:
                other.label = 0
                state.near[count] = far
                count += 1
            other.pull += graph.weight[graph.edge[slot]]
            other.label ^= label[graph.edge[slot]]
            own.end = slot
        elif own.end < 0:
            own.slot = state.next_slot[slot]
        else:
            state.next_slot[own.end] = state.next_slot[slot]
        slot = state.next_slot[slot]
    return count


@helper
def _keep(
    graph: Graph, state: _Contraction, dominoes: Dominoes, run: int, one: int, two: int, cost: float
) -> None:
    """Store the domino of two supernodes, unless a better one has the same label."""
    used = dominoes.used
    if used[0] == len(dominoes.found) or used[1] + len(graph.tail) > len(dominoes.between):
        return
    own, other = state.node[one], state.node[two]
    cities = own.cities + other.cities
    mask = len(state.table) - 1
    place = other.label & mask
    while state.table[place] >= 0 and dominoes.found[state.table[place]].label != other.label:
        place = (place + 1) & mask
    index = state.table[place] if state.table[place] >= 0 else used[0]
    domino = dominoes.found[index]
    if index == used[0]:
        state.table[place] = index
        used[0] += 1
    elif cost + _CITY_COST * cities >= domino.cost + _CITY_COST * (domino.cities - 0.5):
        return
    domino.label = other.label
    domino.run = run
    domino.cost = cost
    domino.cities = cities
    domino.one = one
    domino.other = two
    domino.ones = own.count
    domino.others = other.count
    domino.border = cost + 3 - other.pull
    domino.edge = used[1]
    slot = wide(own.slot)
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
    """A nearest-neighbour chain: step to the neighbour with the lightest union, until it loops."""
    runs = len(dominoes.nodes) // graph.size
    for run in range(runs):
        for root in range(graph.size):
            own = state.node[root]
            own.last = state.parent[root] = root
            own.count = 1
            own.cities = cities[root]
            own.slot = graph.start[root]
            own.end = graph.start[root + 1] - 1
            own.border = own.stacked = 0
            for slot in range(own.slot, own.end + 1):
                own.border += graph.weight[graph.edge[slot]]
                state.next_slot[slot] = slot + 1 if slot < own.end else -1
        noise = _NOISE * (run + 1) / runs
        left = graph.size
        height = 0
        while left > 3:
            if height == 0:
                state.stack[0] = find(state.parent, below(stream, graph.size))
                height = 1
            root = state.stack[height - 1]
            own = state.node[root]
            own.stacked = height
            best, best_border, least = -1, 0.0, np.inf
            for far in state.near[: _gather(graph, label, state, root)]:
                other = state.node[far]
                border = own.border + other.border - 2 * other.pull
                cost = border + other.pull - 3
                if cost < _MOST_COST:
                    _keep(graph, state, dominoes, run, root, far, cost)
                other.pull = 0.0
                rank = border + noise * uniform(stream)
                if rank < least:
                    best, best_border, least = far, border, rank
            other = state.node[best]
            if not other.stacked:
                state.stack[height] = best
                height += 1
                continue
            height, top = other.stacked - 1, height
            for popped in state.stack[height:top]:
                state.node[popped].stacked = 0
            state.parent[best] = root
            state.node[own.last].after = best
            own.last = other.last
            state.next_slot[own.end], own.end = other.slot, other.end
            own.count, own.cities = own.count + other.count, own.cities + other.cities
            own.border = best_border
            left -= 1
        _lay_out(state, dominoes, run)


@helper
def _lay_out(state: _Contraction, dominoes: Dominoes, run: int) -> None:
    """List the nodes, and turn the first nodes of this run's halves into places in that list."""
    place = run * len(state.parent)
    for root in range(len(state.parent)):
        node = root
        for _ in range(state.node[root].count if state.parent[root] == root else 0):
            dominoes.nodes[place], state.near[node] = node, place
            node = wide(state.node[node].after)
            place += 1
    for domino in dominoes.found[: dominoes.used[0]]:
        if domino.run == run:
            domino.one, domino.other = state.near[domino.one], state.near[domino.other]
