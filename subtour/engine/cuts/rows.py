"""Cuts as LP rows.

Subtracting multiples of degree equations from a cut does not change its meaning. It can, for one,
turn the edges that cross a set's border into those inside the set. We call these multiples the
row's shifts, and choose them to make the row sparse.
"""

from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Floats, Ints, int_zeros, sums
from mincut.base.jit import helper, kernel
from mincut.graph.adjacency import Graph, build_graph
from subtour.engine.cuts.batch import FROM, HALF, LEAVING, Cuts
from subtour.engine.cuts.coefficients import Row, add_term, empty_row, load_row, take_term
from subtour.engine.lp.protocol import Entries

_MOST_EDGES_PER_NODE = 30  # in a denser graph, trying to shift single nodes takes too long


class Network(NamedTuple):
    """Edges or arcs, with their degree equations.

    For edges, each node has one equation. For arcs, node v has equation v for the arcs that leave
    it, and equation ``size + v`` for those that enter.
    """

    edges: Graph
    equations: Graph  # the same edges, each between the two equations that it is in
    degree: Floats  # (equations,) the right sides; NaN where the degree is not fixed

    @classmethod
    def of(cls, edges: Graph, degree: Floats) -> "Network":
        if len(degree) == edges.size:
            return cls(edges, edges, degree)
        entering = edges.head + edges.size
        return cls(edges, build_graph(len(degree), edges.tail, entering, edges.weight), degree)

    @property
    def directed(self) -> bool:
        return len(self.degree) > self.edges.size


class CutRows(NamedTuple):
    """Cuts as rows of an LP."""

    entries: Entries
    lower: Floats
    shifts: Entries  # for each row: equations, and the multiples that were subtracted


def short_rows(cuts: Cuts, network: Network) -> CutRows:
    """Rows over these edges, with shifts that suit them."""
    room = _incidences(network.edges, cuts.sets.nodes)
    shifts = _room(
        cuts.number, min(room + 2 * len(cuts.sets.nodes), len(network.degree) * cuts.number)
    )
    rows = _room(cuts.number, min(room, len(network.edges.tail) * cuts.number))
    _fill(
        cuts, network, empty_row(network.edges), int_zeros(len(network.degree)), True, shifts, rows
    )
    shifts = _trimmed(shifts)
    subtracted = sums(shifts.line, shifts.value * network.degree[shifts.other], cuts.number)
    return CutRows(_trimmed(rows), cuts.rhs - subtracted, shifts)


def entries(cuts: Cuts, shifts: Entries, network: Network) -> Entries:
    """The same rows over other edges."""
    if cuts.number == 0:
        return _room(0, 0)
    room = _incidences(network.edges, cuts.sets.nodes)
    rows = _room(cuts.number, room + _incidences(network.equations, shifts.other))
    _fill(
        cuts, network, empty_row(network.edges), int_zeros(len(network.degree)), False, shifts, rows
    )
    return _trimmed(rows)


def shifted_duals(shifts: Entries, cut_duals: Floats, equations: int) -> Floats:
    """How much the shifts add to the dual of each degree equation."""
    return sums(shifts.other, cut_duals[shifts.line] * shifts.value, equations)


def _incidences(graph: Graph, nodes: Ints) -> int:
    return int((graph.start[nodes + 1] - graph.start[nodes]).sum())


def _room(lines: int, count: int) -> Entries:
    return Entries(int_zeros(lines + 1), np.empty(count, np.int64), np.empty(count))


def _trimmed(lines: Entries) -> Entries:
    end = lines.start[-1]
    return Entries(lines.start, lines.other[:end].copy(), lines.value[:end].copy())


@helper
def _shift(network: Network, row: Row, shift: Ints, equation: int, amount: int) -> int:
    """Subtract a multiple of an equation, if it holds. Returns how many entries that adds."""
    graph = network.equations
    if np.isnan(network.degree[equation]) or graph.start[equation] == graph.start[equation + 1]:
        return 0
    shift[equation] += amount
    added = 0
    for slot in range(graph.start[equation], graph.start[equation + 1]):
        value = row.term[graph.edge[slot]].value
        added += int(value == 0) - int(value == amount)
        add_term(row, graph.edge[slot], -amount)
    return added


@helper
def _shift_sets(cuts: Cuts, cut: int, network: Network, row: Row, shift: Ints) -> None:
    """Shift each set as a whole, and back again unless that shortens the row."""
    sets, size = cuts.sets, network.edges.size
    end = cuts.start[cut + 1]
    while end > cuts.start[cut]:
        first = end - 2 if cuts.role[end - 1] == HALF else end - 1  # a domino is one set here
        equations = size if cuts.role[first] == LEAVING or cuts.role[first] == FROM else len(shift)
        for sign in range(1, -2 if cuts.weight[first] else 1, -2):
            added = 0
            for entry in range(sets.start[first], sets.start[end]):
                for equation in range(sets.nodes[entry], equations, size):
                    added += _shift(network, row, shift, equation, sign * cuts.weight[first])
            if added < 0:
                break
        end = first


@helper
def _shift_nodes(network: Network, row: Row, shift: Ints) -> None:
    """Cancel each entry through an equation at one of its ends, if that shortens the row."""
    graph = network.equations
    place = 0
    while place < row.edge[-1]:
        edge = row.edge[place]
        place += 1
        for end in range(2):
            equation = graph.tail[edge] if end else graph.head[edge]
            amount = int(row.term[edge].value)
            if amount == 0:
                break
            added = 0
            for slot in range(graph.start[equation], graph.start[equation + 1]):
                value = row.term[graph.edge[slot]].value
                added += int(value == 0) - int(value == amount)
            if added < 0:
                _shift(network, row, shift, equation, amount)


@kernel
def _fill(
    cuts: Cuts,
    network: Network,
    row: Row,
    shift: Ints,
    choose: bool,
    shifts: Entries,
    rows: Entries,
) -> None:
    graph = network.equations
    is_sparse = len(graph.tail) <= _MOST_EDGES_PER_NODE * graph.size
    end = shifted = 0
    for cut in range(len(cuts.rhs)):
        load_row(cuts, cut, network.edges, row)
        if choose:
            _shift_sets(cuts, cut, network, row, shift)
            if is_sparse and cuts.start[cut + 1] > cuts.start[cut] + 1:
                _shift_nodes(network, row, shift)
        else:
            for entry in range(shifts.start[cut], shifts.start[cut + 1]):
                _shift(network, row, shift, shifts.other[entry], int(shifts.value[entry]))
        for place in range(row.edge[-1]):
            edge = row.edge[place]
            value = take_term(row, edge)
            if value != 0:
                rows.other[end], rows.value[end] = edge, value
                end += 1
            for side in range(2 if choose else 0):
                equation = graph.tail[edge] if side else graph.head[edge]
                if shift[equation]:
                    shifts.other[shifted], shifts.value[shifted] = equation, shift[equation]
                    shift[equation] = 0
                    shifted += 1
        rows.start[cut + 1] = end
        if choose:
            shifts.start[cut + 1] = shifted
