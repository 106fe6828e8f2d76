"""What follows from using some edges and leaving others out.

Literal 2e says that edge e is used, and 2e + 1 that it is not. A node with two used edges closes
its others, and one with only two edges left needs both. A learnt clause has two watched literals.
"""

from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Ints, int_zeros
from mincut.base.jit import helper, record, wide
from mincut.graph.adjacency import Graph

# A cause is a clause's place, or one of these, or `BY_NODE - node` for that node's degree.
NONE, SUBTOUR, TOUR, BY_NODE = -1, -2, -3, -4
# A clause is its length, its glue, the next clause in the list of each watch, and its literals.
LENGTH, GLUE, NEXT, LITERALS = 0, 1, 2, 4

_EDGE = record([(name, np.int32) for name in ("level", "cause", "place", "phase", "seen")])
# `end` and `nodes` describe the path of used edges that ends at the node, or last did.
_NODE = record([(name, np.int32) for name in ("used", "left", "end", "nodes")])
_COUNTS = record([(name, np.int64) for name in ("trail", "done", "level", "clauses", "conflicts")])


class Assignment(NamedTuple):
    """Which edges are used, left out or undecided, and why."""

    graph: Graph
    holds: np.ndarray  # (2 * edges,) whether each literal is known to be true
    edge: np.ndarray  # of _EDGE
    node: np.ndarray  # of _NODE
    trail: Ints  # (edges,) the true literals in order
    joined: Ints  # (edges, 4) for a used edge: the far ends and the sizes of the paths it joined
    level_start: Ints  # (edges + 1,) in the trail
    clauses: np.ndarray
    watching: Ints  # (2 * edges,) the first clause that watches each literal
    counts: np.ndarray  # (1,) of _COUNTS


def new_assignment(graph: Graph, room: int) -> Assignment:
    edges = len(graph.tail)
    node = np.zeros(graph.size, _NODE)
    node["left"] = np.diff(graph.start)
    node["end"] = np.arange(graph.size)
    node["nodes"] = 1
    return Assignment(
        graph=graph,
        holds=np.zeros(2 * edges, bool),
        edge=np.zeros(edges, _EDGE),
        node=node,
        trail=int_zeros(edges),
        joined=int_zeros((edges, 4)),
        level_start=int_zeros(edges + 2),
        clauses=np.empty(room, np.int32),
        watching=np.full(2 * edges, NONE),
        counts=np.zeros(1, _COUNTS),
    )


@helper
def is_open(state: Assignment, edge: int) -> bool:
    return not (state.holds[2 * edge] or state.holds[2 * edge + 1])


@helper
def _count_ends(state: Assignment, literal: int, change: int) -> None:
    for node in (state.graph.tail[literal >> 1], state.graph.head[literal >> 1]):
        if literal & 1:
            state.node[node].left -= change
        else:
            state.node[node].used += change


@helper
def assign(state: Assignment, literal: int, cause: int) -> None:
    count, edge = state.counts[0], state.edge[literal >> 1]
    state.holds[literal] = True
    edge.level = count.level
    edge.cause = cause
    edge.place = count.trail
    state.trail[count.trail] = literal
    count.trail += 1
    _count_ends(state, literal, 1)


@helper
def unassign_last(state: Assignment) -> int:
    count = state.counts[0]
    count.trail -= 1
    literal: int = state.trail[count.trail]
    edge = literal >> 1
    state.holds[literal] = False
    state.edge[edge].phase = literal & 1
    _count_ends(state, literal, -1)
    if count.trail < count.done:
        count.done = count.trail
        if not literal & 1:
            one, other = state.node[state.joined[edge, 0]], state.node[state.joined[edge, 1]]
            one.end, one.nodes = state.graph.tail[edge], state.joined[edge, 2]
            other.end, other.nodes = state.graph.head[edge], state.joined[edge, 3]
    return edge


@helper
def watch(state: Assignment, clause: int, side: int) -> None:
    literal = state.clauses[clause + LITERALS + side]
    state.clauses[clause + NEXT + side] = state.watching[literal]
    state.watching[literal] = clause


@helper
def keep_degree(state: Assignment, node: int, is_used: bool) -> bool:
    """After one of the node's edges was used, or else closed. False on a conflict."""
    own, graph = state.node[node], state.graph
    spare = 2 - own.used if is_used else own.left - 2
    if spare == 0 and own.used != own.left:
        for slot in range(graph.start[node], graph.start[node + 1]):
            if is_open(state, graph.edge[slot]):
                assign(state, 2 * graph.edge[slot] + is_used, BY_NODE - node)
    return bool(spare >= 0)


@helper
def _visit_clauses(state: Assignment, false: int) -> int:
    clauses = state.clauses
    clause: int = state.watching[false]
    state.watching[false] = NONE
    conflict = wide(NONE)
    while clause != NONE:
        first = clause + LITERALS
        side = int(clauses[first] != false)
        following, other = wide(clauses[clause + NEXT + side]), wide(clauses[first + 1 - side])
        if conflict == NONE and not state.holds[other]:
            for place in range(first + 2, first + clauses[clause + LENGTH]):
                if not state.holds[clauses[place] ^ 1]:
                    clauses[first + side], clauses[place] = clauses[place], false
                    break
            else:
                if state.holds[other ^ 1]:
                    conflict = clause
                else:
                    assign(state, other, clause)
        watch(state, clause, side)
        clause = following
    return conflict


@helper
def propagate(state: Assignment) -> int:
    """Returns the cause of a conflict, or `TOUR`, or `NONE`. A subtour has `trail[done]`."""
    count, graph = state.counts[0], state.graph
    while count.done < count.trail:
        literal = state.trail[count.done]
        edge, is_used = literal >> 1, literal & 1 == 0
        tail, head = graph.tail[edge], graph.head[edge]
        for node in (tail, head):
            if not keep_degree(state, node, is_used):
                return int(BY_NODE - node)
        if is_used:
            near, far = state.node[tail], state.node[head]
            if near.end == head:
                return TOUR if near.nodes == graph.size else SUBTOUR
            one, other, nodes = near.end, far.end, near.nodes + far.nodes
            state.joined[edge, 0], state.joined[edge, 2] = one, near.nodes
            state.joined[edge, 1], state.joined[edge, 3] = other, far.nodes
            state.node[one].end, state.node[one].nodes = other, nodes
            state.node[other].end, state.node[other].nodes = one, nodes
        count.done += 1
        conflict = _visit_clauses(state, literal ^ 1)
        if conflict != NONE:
            return conflict
    return NONE
