"""Cuts as LP rows.

Taking multiples of degree equations off a cut leaves its meaning as it is. That turns the edges
that leave a set into those inside it, for one. Each row gets multiples that make it short.
"""

from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Floats, Ints, int_zeros, sums
from mincut.base.jit import helper, kernel
from mincut.graph.adjacency import Graph
from subtour.lp.protocol import Entries
from subtour.separation.coefficients import Row, add_term, empty_row, load_row, take_term
from subtour.separation.cuts import HALF, Cuts


class Rows(NamedTuple):
    entries: Entries
    shifts: Entries  # for each row: nodes, and the multiples of their equations that it has lost


def short_rows(cuts: Cuts, edges: Graph) -> Rows:
    """Rows over these edges, with shifts that suit them."""
    room = int((edges.start[1:] - edges.start[:-1])[cuts.sets.nodes].sum())
    shifts = _room(cuts.number, min(room + len(cuts.sets.nodes), edges.size * cuts.number))
    rows = _room(cuts.number, room)
    _fill(cuts, edges, empty_row(edges), int_zeros(edges.size), True, shifts, rows)
    return Rows(_trimmed(rows), _trimmed(shifts))


def entries(cuts: Cuts, shifts: Entries, edges: Graph) -> Entries:
    """The same rows over other edges."""
    if cuts.number == 0:
        return _room(0, 0)
    degree = edges.start[1:] - edges.start[:-1]
    rows = _room(cuts.number, int(degree[cuts.sets.nodes].sum() + degree[shifts.other].sum()))
    _fill(cuts, edges, empty_row(edges), int_zeros(edges.size), False, shifts, rows)
    return _trimmed(rows)


def lower_bounds(cuts: Cuts, shifts: Entries) -> Floats:
    return cuts.rhs - 2 * sums(shifts.line, shifts.value, cuts.number)


def node_duals(shifts: Entries, degree_duals: Floats, cut_duals: Floats) -> Floats:
    """The duals that the degree equations would have if no row were shifted."""
    moved = cut_duals[shifts.line] * shifts.value
    return degree_duals - sums(shifts.other, moved, len(degree_duals))


def _room(lines: int, count: int) -> Entries:
    return Entries(int_zeros(lines + 1), np.empty(count, np.int64), np.empty(count))


def _trimmed(lines: Entries) -> Entries:
    end = lines.start[-1]
    return Entries(lines.start, lines.other[:end].copy(), lines.value[:end].copy())


@helper
def _shift(edges: Graph, row: Row, shift: Ints, node: int, amount: int) -> int:
    """Take a multiple of a node's equation off the row. Returns how many entries that adds."""
    added = 0
    shift[node] += amount * (edges.start[node + 1] > edges.start[node])
    for slot in range(edges.start[node], edges.start[node + 1]):
        value = row.term[edges.edge[slot]].value
        added += int(value == 0) - int(value == amount)
        add_term(row, edges.edge[slot], -amount)
    return added


@helper
def _shorten(cuts: Cuts, cut: int, edges: Graph, row: Row, shift: Ints) -> None:
    """Try shifting each set as a whole, and then each end of an entry."""
    sets, first, index = cuts.sets, cuts.start[cut], cuts.start[cut + 1]
    while index > first:
        last, index = index, index - 1 - (cuts.role[index - 1] == HALF)
        for sign in range(1, -2, -2):
            added = 0
            for entry in range(sets.start[index], sets.start[last]):
                added += _shift(edges, row, shift, sets.nodes[entry], sign * cuts.weight[index])
            if added < 0:
                break
    place = 0
    while place < row.edge[-1] and cuts.start[cut + 1] > first + 1:
        edge, place = row.edge[place], place + 1
        for end in range(2):
            node, amount = edges.tail[edge] if end else edges.head[edge], row.term[edge].value + 0
            added = 0
            for slot in range(edges.start[node], edges.start[node + 1] * (amount != 0)):
                value = row.term[edges.edge[slot]].value
                added += int(value == 0) - int(value == amount)
            if added < 0:
                _shift(edges, row, shift, node, amount)


@kernel
def _fill(
    cuts: Cuts, edges: Graph, row: Row, shift: Ints, choose: bool, shifts: Entries, rows: Entries
) -> None:
    end = shifted = 0
    for cut in range(len(cuts.rhs)):
        load_row(cuts, cut, edges, row)
        if choose:
            _shorten(cuts, cut, edges, row, shift)
        else:
            for entry in range(shifts.start[cut], shifts.start[cut + 1]):
                _shift(edges, row, shift, shifts.other[entry], int(shifts.value[entry]))
        for place in range(row.edge[-1]):
            edge = row.edge[place]
            value = take_term(row, edge)
            if value != 0:
                rows.other[end], rows.value[end], end = edge, value, end + 1
            for side in range(2 * choose):
                node = edges.tail[edge] if side else edges.head[edge]
                if shift[node]:
                    shifts.other[shifted], shifts.value[shifted] = node, shift[node]
                    shifted, shift[node] = shifted + 1, 0
        rows.start[cut + 1] = end
        if choose:
            shifts.start[cut + 1] = shifted
