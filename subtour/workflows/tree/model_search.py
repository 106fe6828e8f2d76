"""Branch and cut over a caller's LP, best bound first.

The root prices all columns. The tree then has only the cheapest by reduced cost, and no pricing:
a solution that uses another costs at least the root's bound plus that. If the best solution is
not below this, the search starts again with more columns, and keeps its cuts.
"""

import heapq
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Flags, Floats
from subtour.workflows.cuts.borders import Borders
from subtour.workflows.tree.column_lp import ColumnLP, Mip, State
from subtour.workflows.tree.cutting import Cutter
from subtour.workflows.tree.splits import BorderSplit, Split, Splitter
from subtour.workflows.tree.starts import Starts

# Cutting stops once a few rounds close less than this share of the gap.
_ROOT_TAILING, _NODE_TAILING = 0.005, 0.05
_EDGES_PER_NODE = 4  # in the root's first LP; a solution uses little over one
_LEAST_COLUMNS = 1500  # in a tree; an LP with fewer is no quicker
_GROWTH = 3  # of the columns, from one tree to the next
_PRICE_NOISE = 1e-7  # in a reduced cost
_DIVE_SHARE = 0.25  # of the gap: a child whose bound is no further from the lowest goes next


class Patience(NamedTuple):
    """When the search gives up."""

    nodes: float
    idle_nodes: int  # over which the bound did not rise
    gap: float  # relative; within it, `nodes` does not count


class _Prices(NamedTuple):
    """The root's: a solution costs at least `bound`, plus the reduced cost of a column it uses."""

    bound: float
    reduced: Floats


class _Node(NamedTuple):
    bound: float
    serial: int  # falling, so that among equal bounds the search dives
    state: State
    closed: bytes  # a bit for each column that is held at 0
    limits: tuple[tuple[int, float, float], ...]  # the columns that were split, and their bounds
    border: Borders | None


class ModelSearch:
    def __init__(
        self,
        mip: Mip,
        cutter: Cutter,
        splitter: Splitter,
        starts: Starts,
        patience: Patience,
        after_node: Callable[["ModelSearch"], None],
    ) -> None:
        self.mip, self.cutter, self.splitter, self.starts = mip, cutter, splitter, starts
        self.patience, self.after_node, self.solutions = patience, after_node, cutter.solutions
        self.bound = -math.inf  # on every solution better than the best
        self.prices = _Prices(-math.inf, np.zeros(len(mip.cost)))
        self.nodes, self.risen_at = 0, 0
        self.serials = itertools.count(0, -1)
        per_edge = len(mip.edges.columns) / len(mip.edges.constant) * (1 + mip.network.directed)
        self.quota = int(_EDGES_PER_NODE * mip.edges.size * max(per_edge, 1))

    def run(self, reduced: Floats, cuts: Borders) -> str:
        """From an LP's reduced costs and cuts. Returns "finished", "stopped" or "unsure"."""
        self.prices = _Prices(-math.inf, reduced)
        status, lp = self._root(cuts)
        quota = max(_LEAST_COLUMNS, 2 * self.quota)
        while status in ("fractional", "whole", "beaten") and self.bound <= self.solutions.cutoff:
            root, reduced = self.prices
            chosen = self._cheapest(reduced, quota) & ~self._ruled_out()
            beyond = root + reduced[~chosen & (self.mip.upper > 0)].min(initial=math.inf)
            cuts, lp = lp.binding_cuts, ColumnLP(self.mip, np.flatnonzero(chosen))
            lp.add(cuts)
            status, quota = self._tree(lp, beyond), _GROWTH * quota
            if beyond == math.inf:
                break
        return status if status in ("stopped", "unsure") else "finished"

    def _cheapest(self, reduced: Floats, count: int) -> Flags:
        optional = self.mip.optional
        costs = np.where(optional & (self.mip.upper > 0), reduced, np.inf)
        chosen = ~optional
        chosen[np.argsort(costs, kind="stable")[: min(count, np.isfinite(costs).sum())]] = True
        return chosen

    def _ruled_out(self) -> Flags:
        root, reduced = self.prices
        return self.mip.optional & (root + reduced - _PRICE_NOISE > self.solutions.cutoff)

    def _root(self, cuts: Borders) -> tuple[str, ColumnLP]:
        """Cut and price until the LP's value holds for all columns.

        The first pass hardly cuts, so that a first solution comes early.
        """
        reduced, tailing = self.prices.reduced, math.inf
        chosen = self._cheapest(reduced, self.quota) | (reduced < 0)
        while True:
            lp, outside = ColumnLP(self.mip, np.flatnonzero(chosen)), ~chosen & (self.mip.upper > 0)
            lp.add(cuts)
            status = self.cutter.run(lp, math.inf, tailing)
            if status in ("fractional", "whole"):
                reduced, cuts = lp.price(), lp.binding_cuts
                entering = outside & (reduced < -_PRICE_NOISE)
                bound = lp.objective + float(reduced[entering] @ self.mip.upper[entering])
                self.prices = _Prices(bound, reduced)
                self._raise_bound(bound)
                if tailing == math.inf or not entering.any():
                    self.starts.try_from(lp)
                self.after_node(self)
                if bound > self.solutions.cutoff or not (entering.any() or tailing == math.inf):
                    return status, lp
                tailing, more = _ROOT_TAILING, (self.quota // 4 + 1) * bool(entering.any())
            elif status == "infeasible" and outside.any():
                cuts, more = lp.cuts, len(lp.columns) + 1
            else:
                return status, lp
            chosen = chosen | self._cheapest(np.where(chosen, np.inf, reduced), more)

    def _raise_bound(self, bound: float) -> None:
        if bound > self.bound + _PRICE_NOISE:
            self.risen_at = self.nodes
        self.bound = max(self.bound, bound)

    def _tree(self, lp: ColumnLP, beyond: float) -> str:
        """Search these columns for solutions up to `beyond`. Returns "beaten" once none is left."""
        none = np.packbits(np.zeros(len(lp.columns), bool)).tobytes()
        waiting: list[_Node] = []
        node: _Node | None = _Node(self.bound, 0, lp.state(), none, (), None)
        next_try = 1 + 2 * self.nodes
        while node is not None:
            self._raise_bound(min(node.bound, waiting[0].bound if waiting else math.inf, beyond))
            if self._gives_up():
                return "unsure"
            self.nodes += 1
            self._enter(lp, node, self._ruled_out()[lp.columns])
            cutoff = min(self.solutions.cutoff, beyond + _PRICE_NOISE)
            status = self.cutter.run(lp, cutoff, _NODE_TAILING)
            if status in ("stopped", "unsure"):
                return status
            if status == "fractional" and not self.mip.edges.are_plain:
                self.starts.try_its_edges(lp)
            if status == "fractional" and self.nodes >= next_try:
                self.starts.try_from(lp)
                next_try = self.nodes + 1 + self.nodes // 2
            cutoff = min(self.solutions.cutoff, beyond + _PRICE_NOISE)
            children = (
                self._children(lp, node, cutoff)
                if status == "fractional" and lp.objective <= cutoff
                else []
            )
            self.after_node(self)
            node = self._next(children, waiting, cutoff)
        self._raise_bound(beyond)
        return "beaten"

    def _gives_up(self) -> bool:
        nodes, idle_nodes, gap = self.patience
        is_close = self.solutions.objective - self.bound < gap * abs(self.bound)
        return self.nodes >= self.risen_at + idle_nodes or (self.nodes >= nodes and not is_close)

    def _enter(self, lp: ColumnLP, node: _Node, ruled_out: Flags) -> None:
        lp.restore(node.state)
        closed = np.unpackbits(np.frombuffer(node.closed, np.uint8))[: len(ruled_out)] | ruled_out
        lower, upper = self.mip.lower[lp.columns], self.mip.upper[lp.columns]
        upper[closed > 0] = 0
        for column, low, high in node.limits:
            lower[column], upper[column] = low, min(high, upper[column])
        lp.set_bounds(lower, np.maximum(lower, upper))
        if node.border is not None:
            lp.add(node.border, is_cut=False)

    def _children(self, lp: ColumnLP, node: _Node, cutoff: float) -> list[_Node]:
        """The more promising comes first."""
        bound, room = max(node.bound, lp.objective), cutoff - lp.objective
        closed = (lp.upper == 0) | (
            lp.integer & (lp.values == 0) & (lp.reduced_costs > room + _PRICE_NOISE)
        )
        packed = np.packbits(closed & (lp.lower == 0)).tobytes()
        lp.drop(lp.is_cut & (lp.age > 0))
        split, gains = self.splitter.choose(lp, self.cutter.pool, room)
        state = lp.state()
        children = [
            _Node(bound, next(self.serials), state, packed, *_side(lp, node, split, side))
            for side in np.argsort(-gains, kind="stable").tolist()
        ]
        return children[::-1]

    def _next(self, children: list[_Node], waiting: list[_Node], cutoff: float) -> _Node | None:
        """Diving finds solutions, and spares rebuilding the LP."""
        for child in children[1:]:
            heapq.heappush(waiting, child)
        if children:
            lowest = waiting[0].bound
            if not self.solutions.met or children[0].bound <= lowest + _DIVE_SHARE * (
                cutoff - lowest
            ):
                return children[0]
            heapq.heappush(waiting, children[0])
        return heapq.heappop(waiting) if waiting and waiting[0].bound <= cutoff else None


def _side(
    lp: ColumnLP, node: _Node, split: Split, side: int
) -> tuple[tuple[tuple[int, float, float], ...], Borders | None]:
    if isinstance(split, BorderSplit):
        return node.limits, split.sides.take([side])
    column, below = split
    low, high = (below + 1, lp.upper[column]) if side else (lp.lower[column], below)
    return (*node.limits, (column, low, high)), None
