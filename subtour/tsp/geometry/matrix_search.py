"""Finding each node's cheapest edges in a full matrix, by one pass along its rows.

A node's price is its potential and the tolls of all sets that hold it. An edge costs its length
less the prices of its ends, plus twice the tolls of the sets that hold both.
"""

from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Floats, Ints, int_zeros, sums
from mincut.base.jit import helper, kernel, wide
from mincut.graph.adjacency import Graph, build_graph
from mincut.graph.sets import Sets
from subtour.engine.relaxation.duals import Tolls
from subtour.instance.lengths import Lengths
from subtour.tsp.geometry.edge_search import Cheapest, Prices, collected, room_for
from subtour.tsp.reduction import Problem

_SORTING_SETS = 50  # the rows are ordered by this many largest sets, each one bit of a double
_BLOCK = 128  # columns that are sifted with one limit for the row
_GOLDEN = 0.6180339887498949  # its multiples spread evenly over the unit interval


class _Scan(NamedTuple):
    rows: Ints  # nodes, in the order of the pass
    columns: Ints  # nodes, ascending
    first: Ints  # (rows,) the place of the first column after the row's own city
    price: Floats  # (nodes,)
    holding: Sets  # for each node, the sets that hold it
    shared: Floats  # (nodes,) twice the tolls of the sets that hold it and the current row
    holder: Ints  # (sets,) the current row if the set holds it, or else -1
    skipped: Ints  # (nodes,) the last row that skips it
    limit: Floats  # (nodes,) the cost of the last edge that is kept there
    limit_rank: Ints  # (nodes,) that edge's `_tie_rank`, or 0 while there is room
    sifted: Ints  # (block,) the columns whose edges may be kept
    sifted_cost: Floats  # (block,)
    give_up_below: float  # the pass ends when a row's limit falls below this


class MatrixSearch:
    """Search among all entries of a matrix."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def cheapest(
        self,
        prices: Prices,
        count: int,
        below: float = np.inf,
        skip: Graph | None = None,
        gives_up: bool = False,
    ) -> Cheapest:
        """With `gives_up` it may end early, once some node has `count` edges."""
        size, pairs = self.problem.size, self.problem.lengths.pairs
        tolls = prices.tolls()
        nodes = np.flatnonzero(tolls.potential > -np.inf)
        rows = _in_order(nodes[nodes >= pairs], tolls)
        columns = nodes[nodes < (pairs or size)]
        scan = _Scan(
            rows,
            columns,
            first=columns.searchsorted(rows - pairs, side="right"),
            price=tolls.node_prices(),
            holding=tolls.sets.transpose(size),
            shared=np.zeros(size),
            holder=np.full(len(tolls.toll), -1),
            skipped=np.full(size, -1),
            limit=np.full(size, float(below)),
            limit_rank=int_zeros(size),
            sifted=int_zeros(_BLOCK),
            sifted_cost=np.zeros(_BLOCK),
            give_up_below=float(below) if gives_up else -np.inf,
        )
        other, cost = room_for(size, count, below)
        skipped = build_graph(size, [], [], []) if skip is None else skip
        _search(self.problem.lengths, tolls, skipped, scan, other, cost)
        return collected(other, cost)


def _in_order(rows: Ints, tolls: Tolls) -> Ints:
    """Rows in the same large sets come together, so that the shared tolls seldom change.

    Otherwise they are shuffled: along a sorted matrix, each row would displace the one before it.
    """
    sets = tolls.sets
    bit = np.zeros(sets.number)
    largest = np.argsort(-sets.sizes, kind="stable")[:_SORTING_SETS]
    bit[largest] = 0.5 ** np.arange(len(largest))
    bits = sums(sets.nodes, bit[sets.owner], len(tolls.potential))
    return rows[np.lexsort((rows * _GOLDEN % 1, bits[rows]))]


@kernel
def _search(
    lengths: Lengths, tolls: Tolls, skip: Graph, scan: _Scan, other: Ints, cost: Floats
) -> None:
    for step in range(len(scan.rows)):
        node = scan.rows[step]
        _share_tolls(tolls, scan, scan.rows[step - 1] if step else node, node)
        for slot in range(skip.start[node], skip.start[node + 1]):
            scan.skipped[skip.neighbour[slot]] = node
        # The columns after the diagonal, and if the matrix is directed, then those before it.
        first = scan.first[step]
        _search_columns(lengths, tolls, scan, node, scan.columns[first:], other, cost)
        if lengths.pairs:
            _search_columns(lengths, tolls, scan, node, scan.columns[:first], other, cost)
        if scan.limit[node] < scan.give_up_below:
            return


@helper
def _search_columns(
    lengths: Lengths, tolls: Tolls, scan: _Scan, node: int, columns: Ints, other: Ints, cost: Floats
) -> None:
    for first in range(0, len(columns), _BLOCK):
        count = _sift(lengths, tolls.length_factor, scan, node, columns[first : first + _BLOCK])
        for entry in range(count):
            far, value = scan.sifted[entry], scan.sifted_cost[entry]
            if scan.skipped[far] != node:
                _offer(scan, other, cost, node, far, value)
                _offer(scan, other, cost, far, node, value)


@helper
def _sift(lengths: Lengths, length_factor: float, scan: _Scan, node: int, columns: Ints) -> int:
    """List the edges that either end may keep, and count them.

    All the time goes here, so the loop calls nothing, and has no signed index to wrap.
    """
    city, hub = node - lengths.pairs, lengths.hub
    row = lengths.table[0 if city == hub else city]
    own_price, own_limit = scan.price[node], scan.limit[node]
    count = 0
    for place in range(len(columns)):
        far = np.uint64(columns[np.uint64(place)])
        value = 0.0 if city == hub or wide(far) == hub else length_factor * row[far]
        value -= own_price + scan.price[far] - scan.shared[far]
        if (value <= own_limit) | (value <= scan.limit[far]):
            scan.sifted[count], scan.sifted_cost[count] = far, value
            count += 1
    return count


@helper
def _share_tolls(tolls: Tolls, scan: _Scan, before: int, node: int) -> None:
    """Turn `scan.shared` from that of the row `before` into that of `node`."""
    holding = scan.holding
    for index in holding.nodes[holding.start[node] : holding.start[node + 1]]:
        if scan.holder[index] < 0:
            _add(tolls.sets, index, 2 * tolls.toll[index], scan.shared)
        scan.holder[index] = node
    for index in holding.nodes[holding.start[before] : holding.start[before + 1]]:
        if scan.holder[index] != node:
            _add(tolls.sets, index, -2 * tolls.toll[index], scan.shared)
            scan.holder[index] = -1


@helper
def _add(sets: Sets, index: int, amount: float, totals: Floats) -> None:
    for entry in range(sets.start[index], sets.start[index + 1]):
        totals[sets.nodes[entry]] += amount


@helper
def _tie_rank(size: int, node: int, far: int) -> int:
    """Ties go to the nodes that follow `node` in a circle, or all would pick the same few."""
    return far - node + size if far < node else far - node


@helper
def _precedes(cost: float, rank: int, other_cost: float, other_rank: int) -> bool:
    return (cost < other_cost) | ((cost == other_cost) & (rank < other_rank))


@helper
def _offer(scan: _Scan, other: Ints, cost: Floats, node: int, far: int, value: float) -> None:
    """Keep the edge if it is among the node's cheapest."""
    size, last = other.shape[0], other.shape[1] - 1
    rank = _tie_rank(size, node, far)
    if not _precedes(value, rank, scan.limit[node], scan.limit_rank[node]):
        return
    place = last
    while place > 0:
        rival, rival_cost = other[node, place - 1], cost[node, place - 1]
        if not _precedes(value, rank, rival_cost, _tie_rank(size, node, rival)):
            break
        other[node, place], cost[node, place] = rival, rival_cost
        place -= 1
    other[node, place], cost[node, place] = far, value
    if other[node, last] >= 0:
        scan.limit[node] = cost[node, last]
        scan.limit_rank[node] = _tie_rank(size, node, other[node, last])
