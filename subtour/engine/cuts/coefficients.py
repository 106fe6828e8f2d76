"""How often a cut counts each edge of a graph, and the two sums over that."""

from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Floats, Ints, int_zeros
from mincut.base.jit import helper, kernel, record
from mincut.graph.adjacency import Graph
from subtour.engine.cuts.batch import BETWEEN, DOMINO_HANDLE, HALF, LEAVING, OTHER_END, Cuts

_TERM = record([("value", np.int32), ("odd", np.int16), ("listed", np.int16)])


class Row(NamedTuple):
    """One cut's coefficients. Whoever reads an edge's term clears it for the next cut."""

    term: np.ndarray  # (edges,) of _TERM
    edge: Ints  # (edges + 1,) those whose terms are in use; then how many
    mark: Ints  # (nodes,) the last set that held each node


def empty_row(graph: Graph) -> Row:
    edges = len(graph.tail)
    return Row(np.zeros(edges, _TERM), int_zeros(edges + 1), np.full(graph.size, -1))


def slack(cuts: Cuts, graph: Graph) -> Floats:
    """Negative where a solution violates the cut."""
    result = -cuts.rhs
    _multiply(cuts, graph, empty_row(graph), result, graph.weight, False)
    return result


def combined(cuts: Cuts, multiples: Floats, graph: Graph) -> Floats:
    """Each edge's coefficient in the sum of these multiples of the cuts."""
    result = np.zeros(len(graph.tail))
    if cuts.number:
        _multiply(cuts, graph, empty_row(graph), multiples, result, True)
    return result


@helper
def add_term(row: Row, edge: int, value: int) -> None:
    term = row.term[edge]
    if not term.listed:
        term.listed = 1
        row.edge[row.edge[-1]] = edge
        row.edge[-1] += 1
    term.value += value


@helper
def take_term(row: Row, edge: int) -> int:
    term = row.term[edge]
    value = term.value
    term.value = term.listed = 0
    return value


@helper
def _add_between(cuts: Cuts, index: int, graph: Graph, row: Row) -> None:
    sets = cuts.sets
    for entry in range(sets.start[index + 1], sets.start[index + 2]):
        row.mark[sets.nodes[entry]] = index + 1
    for entry in range(sets.start[index], sets.start[index + 1]):
        node = sets.nodes[entry]
        for slot in range(graph.start[node], graph.start[node + 1]):
            counts = cuts.role[index] == BETWEEN or graph.tail[graph.edge[slot]] == node
            if counts and row.mark[graph.neighbour[slot]] == index + 1:
                add_term(row, graph.edge[slot], cuts.weight[index])


@helper
def load_row(cuts: Cuts, cut: int, graph: Graph, row: Row) -> None:
    sets, mark, first = cuts.sets, row.mark, cuts.start[cut]
    row.edge[-1] = 0
    for index in range(first, cuts.start[cut + 1]):
        role, weight = cuts.role[index], cuts.weight[index]
        if role >= BETWEEN:
            if role != OTHER_END:
                _add_between(cuts, index, graph, row)
            continue
        twin = index if role != HALF else first + 1 + ((index - first - 1) ^ 1)
        if twin >= index:
            for part in range(index, twin + 1):
                for entry in range(sets.start[part], sets.start[part + 1]):
                    mark[sets.nodes[entry]] = part
        for entry in range(sets.start[index], sets.start[index + 1]):
            node = sets.nodes[entry]
            for slot in range(graph.start[node], graph.start[node + 1]):
                if role == LEAVING and graph.tail[graph.edge[slot]] != node:
                    continue
                holder = mark[graph.neighbour[slot]]
                if holder != index and (holder != twin or twin > index):
                    add_term(row, graph.edge[slot], weight * (role != DOMINO_HANDLE))
                    row.term[graph.edge[slot]].odd ^= holder == twin or role == DOMINO_HANDLE
    if cuts.role[first] == DOMINO_HANDLE:
        for place in range(row.edge[-1]):
            term = row.term[row.edge[place]]
            term.value += term.odd
            term.odd = 0


@kernel
def _multiply(
    cuts: Cuts, graph: Graph, row: Row, by_cut: Floats, by_edge: Floats, into_edges: bool
) -> None:
    for cut in range(len(cuts.rhs)):
        load_row(cuts, cut, graph, row)
        for place in range(row.edge[-1]):
            edge = row.edge[place]
            value = take_term(row, edge)
            if into_edges:
                by_edge[edge] += value * by_cut[cut]
            else:
                by_cut[cut] += value * by_edge[edge]
