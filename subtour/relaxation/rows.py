"""Cuts as LP rows.

The degree equations give a set two forms: x(delta(S)) counts the edges that leave it, and
2|S| - 2 x(E(S)) those inside it. Each set takes the form with fewer entries.
"""

import numpy as np

from mincut.base.arrays import Flags, Floats, Ints, int_zeros, sums
from mincut.base.jit import kernel
from mincut.graph.adjacency import Graph
from subtour.lp.protocol import Entries
from subtour.separation.cuts import Cuts


def choose_forms(cuts: Cuts, edges: Graph) -> Flags:
    """Which sets to write in the inside form."""
    sets = cuts.sets
    leaving = sets.weights(edges._replace(weight=np.ones(len(edges.weight))))
    ends = sums(sets.owner, np.diff(edges.start)[sets.nodes], sets.number)
    return (ends - leaving) / 2 < leaving


def lower_bounds(cuts: Cuts, inside: Flags) -> Floats:
    return cuts.rhs - 2 * cuts.sign * sums(cuts.owner, inside * cuts.sets.sizes, cuts.number)


def entries(cuts: Cuts, inside: Flags, edges: Graph) -> Entries:
    """The rows' coefficients on these edges."""
    room = int(np.diff(edges.start)[cuts.sets.nodes].sum())
    rows = Entries(int_zeros(cuts.number + 1), np.empty(room, np.int64), np.empty(room))
    _fill(cuts, inside, edges, np.full(edges.size, -1), np.full(len(edges.weight), -1), rows)
    return Entries(rows.start, rows.other[: rows.start[-1]], rows.value[: rows.start[-1]])


def node_duals(cuts: Cuts, inside: Flags, degree_duals: Floats, cut_duals: Floats) -> Floats:
    """The duals that the degree equations would have if every set were in the leaving form."""
    moved = np.repeat((cuts.sign * cut_duals)[cuts.owner] * inside, cuts.sets.sizes)
    return degree_duals - sums(cuts.sets.nodes, moved, len(degree_duals))


@kernel
def _fill(cuts: Cuts, inside: Flags, edges: Graph, mark: Ints, place: Ints, rows: Entries) -> None:
    sets, end = cuts.sets, 0
    for cut in range(len(cuts.rhs)):
        first, sign = end, 1 if cuts.rhs[cut] > 0 else -1
        for index in range(cuts.start[cut], cuts.start[cut + 1]):
            for entry in range(sets.start[index], sets.start[index + 1]):
                mark[sets.nodes[entry]] = index
            for entry in range(sets.start[index], sets.start[index + 1]):
                node = sets.nodes[entry]
                for slot in range(edges.start[node], edges.start[node + 1]):
                    if (mark[edges.neighbour[slot]] == index) != inside[index]:
                        continue
                    edge = edges.edge[slot]
                    if place[edge] < 0:
                        place[edge], rows.other[end], rows.value[end] = end, edge, 0.0
                        end += 1
                    # An inner edge is met from both ends, which makes its -2.
                    rows.value[place[edge]] += -1.0 if inside[index] else 1.0
        last, end = end, first
        for entry in range(first, last):
            place[rows.other[entry]] = -1
            if rows.value[entry] != 0:
                rows.other[end], rows.value[end] = rows.other[entry], sign * rows.value[entry]
                end += 1
        rows.start[cut + 1] = end
