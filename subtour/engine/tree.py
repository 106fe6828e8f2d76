"""The search tree: handing out open nodes, here or to workers, and taking in their outcomes."""

import contextlib
import heapq
import itertools
import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from mincut.base.interrupts import Control, ignore
from subtour.engine.node_solver import NodeSolver
from subtour.engine.parts import Parts, SearchOptions
from subtour.engine.records.packing import Packed, is_worth_pooling
from subtour.engine.records.rounds import Round
from subtour.engine.records.state import (
    ROOT,
    Node,
    Outcome,
    SearchState,
    Snapshot,
    SolvedNode,
    Task,
)
from subtour.engine.remote_nodes import RemoteNodes
from subtour.parallel.workers import Workers

# With more than this in open nodes the search dives, and so opens no more than it closes.
_MOST_BYTES = 2**30
_BYTES_PER_OBJECT = 48  # a string of bytes, and the pointer to it
_MOST_SHARED_CUTS = 2000  # they travel with each node, and a solver keeps older ones itself
_MOST_PSEUDOCOSTS = 5000  # these travel likewise


def size_of(snapshot: Snapshot) -> int:
    """In bytes, if it shared no cut with any other."""
    cuts = sum(map(len, snapshot.cuts)) + _BYTES_PER_OBJECT * len(snapshot.cuts)
    return len(snapshot.columns) + len(snapshot.rows) + cuts


class Frontier:
    """The lowest bound goes first, and among equal ones the newest."""

    def __init__(self, nodes: Iterable[Node]) -> None:
        self.heap: list[tuple[float, int, int, Node]] = []
        self.serials = itertools.count(0, -1)
        self.bytes = 0
        for node in nodes:
            self.push(node)

    def __len__(self) -> int:
        return len(self.heap)

    @property
    def bound(self) -> float:
        return self.heap[0][0] if self.heap else math.inf

    def push(self, node: Node) -> None:
        size = size_of(node.snapshot) if node.snapshot else 0
        heapq.heappush(self.heap, (node.bound, next(self.serials), size, node))
        self.bytes += size

    def pop(self, dives: bool) -> Node:
        """A dive takes the newest node."""
        if dives or self.bytes > _MOST_BYTES:
            entry = min(self.heap, key=lambda entry: entry[1])
            self.heap = [other for other in self.heap if other is not entry]
            heapq.heapify(self.heap)
        else:
            entry = heapq.heappop(self.heap)
        self.bytes -= entry[2]
        return entry[3]


class Search:
    """Branch and cut on one tree, with the parts that it is handed."""

    def __init__(
        self,
        parts: Parts,
        options: SearchOptions,
        control: Control,
        state: SearchState | None = None,
    ) -> None:
        """A `state` goes on from where it stands."""
        self.incumbent = parts.incumbent
        self.statistics = parts.statistics
        self.options = options
        self.control = control
        self.state = state = state or SearchState()
        if state.solution is not None:
            self.incumbent.offer(state.solution)
        self.solver = NodeSolver(parts, state, options, control)
        self.waiting = Frontier(state.open.values())
        self.on_workers: dict[str, Node] = {}
        self.pseudocosts: dict[int, float] = {}
        self.root = state.root_duals()  # they eliminate more for each better incumbent

    @property
    def own_bound(self) -> float:
        """What the tree proves of the solutions that are better than the incumbent."""
        active = self.solver.node.bound if self.solver.node else math.inf
        away = (node.bound for node in self.on_workers.values())
        return min(active, self.waiting.bound, self.state.closed, *away)

    @property
    def bound(self) -> float:
        """A bound on every solution."""
        return self.incumbent.strengthen(self.own_bound)

    @property
    def nodes(self) -> int:
        """How many were solved or begun."""
        return max(1, self.state.nodes + len(self.on_workers) + (self.solver.node is not None))

    @property
    def is_open(self) -> bool:
        return bool(self.state.open) and self.incumbent.is_open(self.own_bound)

    def current_state(self) -> SearchState:
        """With the node that is being solved here, as far as it came."""
        now = replace(self.state, order=self.solver.order, solution=self.incumbent.solution)
        if (node := self.solver.node) is not None and (node.loop or node.known):
            now.open = now.open | {node.task.node.sides: self.solver.paused(node)}
            now.rounds = node.loop.rounds if node.loop else now.rounds
        return now

    def run(
        self,
        workers: Workers | None = None,
        on_progress: Callable[[Round | None], object] = ignore,
        gives_up: Callable[["Search"], object] = ignore,
    ) -> None:
        """Search until no node is left, or the control says stop, or `gives_up` between nodes."""
        heuristics, remote = self.solver.parts.heuristics, None

        def on_round(latest: Round) -> None:
            counts: dict[str, Any] = {"nodes": self.nodes, "open": len(self.state.open)}
            on_progress(replace(latest, **counts) if self.options.is_watched else None)

        with contextlib.ExitStack() as stack:
            for heuristic in heuristics:
                stack.enter_context(heuristic.running())
            if self.state.open and self.own_bound == -math.inf:  # even a stopped root has a bound
                self._solve_here(on_round)
            while self.is_open and not (self.control.stopped or gives_up(self)):
                if workers is not None and ROOT not in self.state.open:
                    remote = remote or RemoteNodes(workers, self.solver)
                    self._solve_remotely(remote, on_round)
                    for heuristic in heuristics:
                        heuristic.beside_workers()
                else:
                    self._solve_here(on_round)
                on_progress(None)

    def _next_task(self) -> Task | None:
        state, incumbent = self.state, self.incumbent
        while self.waiting:
            node = self.waiting.pop(dives=incumbent.solution is None)
            if node.bound > incumbent.cutoff and node.snapshot is not None:
                self._settle(node, node.bound, SolvedNode(node.known))
                continue
            if self.root is not None and self.solver.eliminator.is_due(self.root):
                self.solver.eliminator.eliminate(self.root)
            number = state.nodes + len(self.on_workers) + 1
            return Task(
                node, number, state.rounds, incumbent.solution, state.pool, self.pseudocosts
            )
        return None

    def _solve_here(self, on_round: Callable[[Round], object]) -> None:
        if (task := self._next_task()) is not None:
            self._take(task.node, self.solver.solve(task, on_round))

    def _solve_remotely(self, remote: RemoteNodes, on_round: Callable[[Round], object]) -> None:
        while len(self.on_workers) < remote.capacity and (task := self._next_task()) is not None:
            self.on_workers[task.node.sides] = task.node
            children_of_its_level = 2 ** (len(task.node.sides) + 1)
            remote.submit(task._replace(is_hurried=children_of_its_level <= remote.capacity))
        for sides, outcome in remote.ended():
            node = self.on_workers.pop(sides)
            if outcome is None:
                self.waiting.push(node)
                continue
            self._take(node, outcome)
            if outcome.latest is not None:
                seconds = self.control.elapsed
                on_round(replace(outcome.latest, number=self.state.rounds, seconds=seconds))
        if remote.has_stalled:
            if self.on_workers and not self.waiting:
                self.waiting.push(self.on_workers.pop(remote.take_back()))
            self._solve_here(on_round)

    def _take(self, node: Node, outcome: Outcome) -> None:
        state = self.state
        if outcome.solution is not None:
            self.incumbent.offer(outcome.solution)
        pseudocosts = list((self.pseudocosts | (outcome.pseudocosts or {})).items())
        self.pseudocosts = dict(pseudocosts[-_MOST_PSEUDOCOSTS:])
        state.rounds += outcome.rounds
        state.is_enumerated |= outcome.is_enumerated
        # Most cuts came from the parent, and are kept in memory once.
        copies = {cut: cut for cut in (node.snapshot.cuts if node.snapshot else ())}

        def shared(cuts: Packed) -> Packed:
            return tuple(copies.setdefault(cut, cut) for cut in cuts)

        if (solved := outcome.solved) is not None:
            state.nodes += 1
            if (certificate := solved.certificate) is not None:
                certificate = certificate._replace(cuts=shared(certificate.cuts))
            closed_at = math.inf if outcome.open else outcome.bound
            self._settle(node, closed_at, solved._replace(certificate=certificate))
            if certificate is not None and outcome.open:
                useful = dict.fromkeys([*state.pool, *filter(is_worth_pooling, certificate.cuts)])
                state.pool = tuple(useful)[-_MOST_SHARED_CUTS:]
                if node.sides == ROOT:
                    self.root = certificate.priced(self.solver.order)
        snapshot = outcome.open[0].snapshot if outcome.open else None
        if snapshot is not None:
            snapshot = snapshot._replace(cuts=shared(snapshot.cuts))
        for child in outcome.open:
            state.open[child.sides] = child._replace(snapshot=snapshot)
            self.waiting.push(state.open[child.sides])

    def _settle(self, node: Node, closed_at: float, solved: SolvedNode) -> None:
        del self.state.open[node.sides]
        self.state.closed = min(self.state.closed, closed_at)
        if self.options.keeps_proof:
            self.state.solved[node.sides] = solved
