"""Conflict-driven clause learning, as in MiniSat (Een and Soerensson), with Glucose's glue.

A subtour is explained by its border: two of those edges must be used. That holds however the nodes
inside are joined, so one clause stands for very many subtours.
"""

from typing import NamedTuple

import numpy as np

from mincut.algorithms.heap import OUTSIDE, POPPED, Heap, new_heap, pop, raise_key
from mincut.base.arrays import Flags, Floats, Ints, int_zeros
from mincut.base.jit import helper, kernel, wide
from mincut.graph.adjacency import Graph
from subtour.tsp.heuristics.hamiltonian.propagation import (
    BY_NODE,
    GLUE,
    LENGTH,
    LITERALS,
    NONE,
    SUBTOUR,
    TOUR,
    Assignment,
    assign,
    is_open,
    keep_degree,
    new_assignment,
    propagate,
    unassign_last,
    watch,
)

UNDECIDED, FOUND, IMPOSSIBLE = range(3)
_DECAY = 0.95  # of the edges' activities, with each conflict
_RESTART_CONFLICTS = 100  # times Luby's sequence
_FIRST_ROOM, _GROWTH = 2**16, 1.1  # for clauses; when it is full, the worse half goes
# Run times have a heavy tail: where one start gets nowhere, another may take a moment.
_RESTARTS_PER_ORIGIN = 16
_MOST_GLUE = 64  # the decision levels in a clause; any more count alike
_FIRST_ACTIVITY = 1e-3  # far below what one conflict adds


class _Scratch(NamedTuple):
    reason: Ints  # (edges,) the true literals behind a conflict or a forced literal
    learnt: Ints  # (edges,)
    mark: Ints  # (nodes + edges,) by node or by level: the last conflict that met it
    bump: Floats  # (1,) what a conflict adds to an edge's activity


class TourFinder:
    """One search for any tour, which can be stopped and go on."""

    def __init__(self, graph: Graph, fixed: Flags, preferred: Flags, seed: int) -> None:
        """The tour must have the `fixed` edges, and the search tries the `preferred` ones first."""
        edges = len(graph.tail)
        self.state = new_assignment(graph, _FIRST_ROOM + 4 * edges)
        self.heap = new_heap(edges)
        self.heap.key[:] = _FIRST_ACTIVITY * preferred
        self.rng = np.random.default_rng([seed, 6])
        marks = int_zeros(graph.size + edges + 1)
        self.scratch = _Scratch(int_zeros(edges + 1), int_zeros(edges + 1), marks, np.ones(1))
        self.fixed = np.flatnonzero(fixed)
        self.restarts = 0
        self.outcome = UNDECIDED

    @property
    def used(self) -> Flags:
        return self.state.holds[::2]

    def search(self, conflicts: int, halt: Ints) -> None:
        """Go on for about so many conflicts, or until there is an `outcome`."""
        while conflicts > 0 and self.outcome == UNDECIDED and not halt[0]:
            state = self.state
            if state.counts[0]["clauses"] + len(state.trail) + LITERALS >= len(state.clauses):
                self.forget_clauses()
            self.restarts += 1
            if self.restarts % _RESTARTS_PER_ORIGIN == 0:
                self._start_elsewhere()
            allowed = _RESTART_CONFLICTS * _luby(self.restarts % _RESTARTS_PER_ORIGIN + 1)
            self.outcome = _search(self.state, self.heap, self.scratch, self.fixed, allowed, halt)
            conflicts -= allowed

    def forget_clauses(self) -> None:
        old = self.state.clauses
        self.state = self.state._replace(clauses=np.empty(int(_GROWTH * len(old)), np.int32))
        _keep_better_half(self.state, old, int_zeros(_MOST_GLUE))

    def _start_elsewhere(self) -> None:
        """Forget activities and phases, and decide edges outward from a random node."""
        from scipy import sparse  # slow to import
        from scipy.sparse import csgraph

        graph, heap = self.state.graph, self.heap
        entries = (
            np.ones(len(graph.neighbour)),
            graph.neighbour.astype(np.int32),
            graph.start.astype(np.int32),
        )
        walk = (csgraph.depth_first_order, csgraph.breadth_first_order)[self.rng.integers(2)]
        order = walk(
            sparse.csr_array(entries, (graph.size, graph.size)), self.rng.integers(graph.size)
        )[0]
        place = np.zeros(graph.size)
        place[order] = np.arange(len(order))
        reached = np.maximum(place[graph.tail], place[graph.head]) + self.rng.random(
            len(graph.tail)
        )
        heap.key[:] = _FIRST_ACTIVITY * (1 - reached / graph.size)
        heap.node[:] = reached.argsort()  # a sorted array is a heap
        heap.position[heap.node] = np.arange(len(reached))
        heap.length[0] = len(reached)
        self.scratch.bump[0] = 1.0
        self.state.edge["phase"] = 0


def _luby(index: int) -> int:
    while index & (index + 1):
        index -= (1 << (index.bit_length() - 1)) - 1
    return (index + 1) // 2


@helper
def _backtrack(state: Assignment, heap: Heap, level: int) -> None:
    count = state.counts[0]
    while count.level > level and count.trail > state.level_start[level + 1]:
        edge = unassign_last(state)
        if heap.position[edge] == POPPED:
            heap.position[edge] = OUTSIDE
            raise_key(heap, edge, 0.0)
    count.level = level


@helper
def _border(state: Assignment, scratch: _Scratch) -> int:
    """The closed edges around the subtour, but for the latest: a tour would use two of them."""
    graph, stamp = state.graph, -state.counts[0].conflicts
    cycle = scratch.learnt
    cycle[0] = graph.tail[state.trail[state.counts[0].done] >> 1]
    scratch.mark[cycle[0]] = stamp
    size, found = 1, 0
    for step in range(graph.size):
        if step == size:
            break
        for slot in range(graph.start[cycle[step]], graph.start[cycle[step] + 1]):
            if state.holds[2 * graph.edge[slot]] and scratch.mark[graph.neighbour[slot]] != stamp:
                cycle[size] = graph.neighbour[slot]
                scratch.mark[cycle[size]] = stamp
                size += 1
    latest = 0
    for node in cycle[:size]:
        for slot in range(graph.start[node], graph.start[node + 1]):
            if scratch.mark[graph.neighbour[slot]] != stamp:
                scratch.reason[found] = 2 * graph.edge[slot] + 1
                if (
                    state.edge[graph.edge[slot]].place
                    > state.edge[scratch.reason[latest] >> 1].place
                ):
                    latest = found
                found += 1
    if found == 0:
        return 0
    scratch.reason[latest] = scratch.reason[found - 1]
    return found - 1


@helper
def _explain(state: Assignment, scratch: _Scratch, cause: int, forced: int) -> int:
    """List the true literals behind one that was `forced`, or behind a conflict if it is `NONE`."""
    found = 0
    if cause >= 0:
        for literal in state.clauses[cause + LITERALS :][: state.clauses[cause + LENGTH]]:
            scratch.reason[found] = literal ^ 1
            found += int(literal != forced)
        return found
    graph, node = state.graph, BY_NODE - cause
    is_closed = state.node[node].used <= 2 if forced == NONE else not forced & 1
    for slot in range(graph.start[node], graph.start[node + 1]):
        scratch.reason[found] = 2 * graph.edge[slot] + is_closed
        found += int(state.holds[scratch.reason[found]])
    return found


@helper
def _bump(heap: Heap, scratch: _Scratch, edge: int) -> None:
    if heap.position[edge] == POPPED:
        heap.key[edge] += scratch.bump[0]
    else:
        raise_key(heap, edge, scratch.bump[0])


@helper
def _first_uip(state: Assignment, heap: Heap, scratch: _Scratch, reasons: int) -> int:
    """Resolve until one literal of the last level is left. Returns the learnt clause's length."""
    count = state.counts[0]
    length, pending, place = 1, 0, count.trail
    while True:
        for literal in scratch.reason[:reasons]:
            edge = state.edge[literal >> 1]
            if edge.seen != count.conflicts and edge.level > 0:
                edge.seen = count.conflicts
                _bump(heap, scratch, literal >> 1)
                if edge.level == count.level:
                    pending += 1
                else:
                    scratch.learnt[length] = literal ^ 1
                    length += 1
        place -= 1
        while state.edge[state.trail[place] >> 1].seen != count.conflicts:
            place -= 1
        literal = state.trail[place]
        pending -= 1
        if pending == 0:
            scratch.learnt[0] = literal ^ 1
            return length
        reasons = _explain(state, scratch, wide(state.edge[literal >> 1].cause), literal)


@helper
def _minimise(state: Assignment, scratch: _Scratch, length: int) -> int:
    """Drop the literals that the others imply, and put the latest of the rest second."""
    kept = 1
    for literal in scratch.learnt[1:length]:
        cause = wide(state.edge[literal >> 1].cause)
        is_needed = cause == NONE
        if not is_needed:
            for reason in scratch.reason[: _explain(state, scratch, cause, literal ^ 1)]:
                edge = state.edge[reason >> 1]
                is_needed |= edge.seen != state.counts[0].conflicts and edge.level > 0
        if is_needed:
            scratch.learnt[kept] = literal
            if state.edge[literal >> 1].level > state.edge[scratch.learnt[1] >> 1].level:
                scratch.learnt[kept], scratch.learnt[1] = scratch.learnt[1], literal
            kept += 1
    return kept


@helper
def _learn(state: Assignment, heap: Heap, scratch: _Scratch, cause: int) -> bool:
    """Learn a clause from the conflict, and jump back. False if no tour is left."""
    count = state.counts[0]
    count.conflicts += 1
    reasons = _border(state, scratch) if cause == SUBTOUR else _explain(state, scratch, cause, NONE)
    level = 0
    for literal in scratch.reason[:reasons]:
        level = max(level, wide(state.edge[literal >> 1].level))
    if level == 0:
        return False
    _backtrack(state, heap, level)
    length = _minimise(state, scratch, _first_uip(state, heap, scratch, reasons))
    clause, glue = count.clauses, 0
    for place in range(length):
        state.clauses[clause + LITERALS + place] = scratch.learnt[place]
        level = wide(state.edge[scratch.learnt[place] >> 1].level)
        glue += int(scratch.mark[level] != count.conflicts)
        scratch.mark[level] = count.conflicts
    _backtrack(state, heap, wide(state.edge[scratch.learnt[1] >> 1].level) if length > 1 else 0)
    if length > 1:
        state.clauses[clause + LENGTH], state.clauses[clause + GLUE] = length, glue
        count.clauses += LITERALS + length
        watch(state, clause, 0)
        watch(state, clause, 1)
    assign(state, scratch.learnt[0], clause)
    scratch.bump[0] /= _DECAY
    if scratch.bump[0] > 1e100:
        for edge in range(len(heap.key)):
            heap.key[edge] /= 1e100
        scratch.bump[0] /= 1e100
    return True


@helper
def _begin(state: Assignment, heap: Heap, fixed: Ints) -> bool:
    for edge in range(len(state.edge)):
        raise_key(heap, edge, 0.0)
    for edge in fixed:
        assign(state, 2 * edge, NONE)
    is_possible = True
    for node in range(state.graph.size):
        is_possible &= keep_degree(state, node, False)
    return is_possible


@kernel
def _search(
    state: Assignment, heap: Heap, scratch: _Scratch, fixed: Ints, conflicts: int, halt: Ints
) -> int:
    count = state.counts[0]
    if count.trail == heap.length[0] == 0 and not _begin(state, heap, fixed):
        return IMPOSSIBLE
    last = count.conflicts + conflicts
    while count.conflicts < last and not halt[0]:
        if count.clauses + len(state.trail) + LITERALS >= len(state.clauses):
            break
        cause = propagate(state)
        if cause == TOUR:
            return FOUND
        if cause != NONE:
            if not _learn(state, heap, scratch, cause):
                return IMPOSSIBLE
            continue
        edge = pop(heap)
        while not is_open(state, edge):
            edge = pop(heap)
        count.level += 1
        state.level_start[count.level] = count.trail
        assign(state, 2 * edge + state.edge[edge].phase, NONE)
    _backtrack(state, heap, 0)
    return UNDECIDED


@kernel
def _keep_better_half(state: Assignment, old: np.ndarray, by_glue: Ints) -> None:
    """Copy the `old` clauses of the least glue. The search must be at level 0."""
    count = state.counts[0]
    end, clause = count.clauses, 0
    while clause < end:
        by_glue[min(old[clause + GLUE], len(by_glue) - 1)] += LITERALS + old[clause + LENGTH]
        clause += LITERALS + old[clause + LENGTH]
    room, glue = end // 2, 0
    while glue + 1 < len(by_glue) and by_glue[glue] <= room:
        room -= by_glue[glue]
        glue += 1
    surplus = by_glue[glue] - room  # of this glue, the oldest go
    state.watching[:] = NONE
    count.clauses = clause = 0
    while clause < end:
        size, own = LITERALS + old[clause + LENGTH], min(old[clause + GLUE], len(by_glue) - 1)
        surplus -= size * (own == glue)
        if own < glue or (own == glue and surplus < 0):
            for place in range(size):
                state.clauses[count.clauses + place] = old[clause + place]
            watch(state, count.clauses, 0)
            watch(state, count.clauses, 1)
            count.clauses += size
        clause += size
