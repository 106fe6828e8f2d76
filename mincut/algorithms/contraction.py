"""Random contraction: the one kernel behind Karger, FPZ and their boosted forms.

A *level* is a number of supernodes. A trial contracts down to level 2, then climbs back by
undoing contractions, and at each level may descend again. Karger's algorithm is the plan that
never does. High levels work on the edge list; low ones on a small matrix, where parallel edges
are merged and a contraction costs O(level).

In the paper's symbols, `boosted_weight` is w_B, `switch` is t, and ``repeat[n]`` is 1 - q_n.
"""

import math
from typing import NamedTuple

import numpy as np

from mincut.algorithms.sampler import draw, fill, set_weight
from mincut.algorithms.supernodes import (
    Supernodes,
    join,
    list_members,
    new_supernodes,
    separate_all,
)
from mincut.base.arrays import Floats, Ints, int_zeros
from mincut.base.jit import helper, kernel
from mincut.base.randomness import scramble, uniform
from mincut.graph.adjacency import Graph
from mincut.graph.sets import Sets, sets_of

_NO_SETS = sets_of([])
_DRAWS_AHEAD = 32  # edges drawn at once, so that their cache misses overlap


class Plan(NamedTuple):
    """How the trials of one algorithm contract."""

    boosted_weight: Floats  # (edges,) what edges are drawn by above level `switch`
    switch: int
    repeat: Floats  # (nodes + 1,) the chance of another descent from each level
    contraction_limit: int = 2**62  # a trial is cut short after this many


class Trials(NamedTuple):
    """What a run of trials found."""

    values: Floats  # each trial's cut
    contractions: Ints  # each trial's work
    side: Ints  # one side of the first lightest cut
    light_sets: Sets  # supernodes that were lighter than the threshold


class _EdgeList(NamedTuple):
    leader: Ints  # (nodes,) each node's supernode
    trees: Floats  # (2, 2 * edges) samplers by plain and by boosted weight
    dropped: Ints  # (2 * edges,) a log of deletions from the samplers, as 2 * edge + sampler
    log_size: Ints  # (nodes + 1,) the length of that log on each level
    drawn: Ints  # (_DRAWS_AHEAD + 1,) edges drawn ahead of need; the last entry says how many
    target: Floats  # (_DRAWS_AHEAD,) the sampler's scratch space


class _Matrix(NamedTuple):
    weight: Floats  # (rows, rows); the first `level` entries of `active` are the rows in use
    saved: Floats  # (rows + 1, rows) the row that the merge at each level overwrote
    active: Ints  # (rows,)
    supernode: Ints  # (rows,)
    row: Ints  # (nodes,) the inverse of `supernode`


class _State(NamedTuple):
    """A contraction in progress."""

    supernodes: Supernodes
    edge_list: _EdgeList
    matrix: _Matrix
    stream: Ints


def run_trials(
    graph: Graph, plan: Plan, seed: int, trials: range, threshold: float, halt: Ints
) -> Trials:
    """Run the numbered trials of a seed. Setting ``halt[0]`` from another thread ends them."""
    size, edges = graph.size, len(graph.weight)
    rows = max(2, min(plan.switch, size, math.isqrt(edges), 2048))
    edge_list = _EdgeList(
        leader=int_zeros(size),
        trees=np.empty((2, 2 * edges)),
        dropped=int_zeros(2 * edges),
        log_size=int_zeros(size + 1),
        drawn=int_zeros(_DRAWS_AHEAD + 1),
        target=np.zeros(_DRAWS_AHEAD),
    )
    weight, saved = np.empty((rows, rows)), np.empty((rows + 1, rows))
    matrix = _Matrix(weight, saved, int_zeros(rows), int_zeros(rows), int_zeros(size))
    state = _State(new_supernodes(size, threshold), edge_list, matrix, stream=int_zeros(1))
    found = Trials(np.full(len(trials), np.inf), int_zeros(len(trials)), int_zeros(size), _NO_SETS)
    done, side_size = _run(graph, plan, state, int(seed) % 2**62, trials.start, found, halt)
    light = state.supernodes.light_sets()
    return Trials(found.values[:done], found.contractions[:done], found.side[:side_size], light)


@kernel
def _run(
    graph: Graph, plan: Plan, state: _State, seed: int, first_trial: int, found: Trials, halt: Ints
) -> tuple[int, int]:
    """Fill `found`. Returns the number of finished trials, and the size of the best side."""
    supernodes, edge_list, matrix, stream = state
    rows = len(matrix.active)
    best, side_size = np.inf, 0
    for trial in range(len(found.values)):
        stream[0] = scramble(scramble(seed) + first_trial + trial)
        separate_all(supernodes, graph)
        _reset(edge_list, graph, plan, rows)
        level = graph.size
        is_matrix_stale = True
        while level > 0:
            while level > rows and _contract_edge(graph, plan, state, level):
                level -= 1
                is_matrix_stale = True
                found.contractions[trial] += 1
            if level == rows and is_matrix_stale:
                _load_matrix(graph, edge_list.leader, matrix)
                is_matrix_stale = False
            while 2 < level <= rows and _contract_cell(supernodes, matrix, stream, level):
                level -= 1
                found.contractions[trial] += 1

            # Stopping above level 2 means that no weight is left between the supernodes.
            value = matrix.weight[matrix.active[0], matrix.active[1]] if level == 2 else 0.0
            if value < found.values[trial]:
                found.values[trial] = value
            if value < best:
                best = value
                first = edge_list.leader[0] if level > rows else matrix.supernode[matrix.active[0]]
                side_size = list_members(supernodes, first, found.side, 0)
            if halt[0]:
                return trial, side_size
            if found.contractions[trial] >= plan.contraction_limit:
                break
            level = _climb(graph, plan, state, level)
    return len(found.values), side_size


@helper
def _reset(edge_list: _EdgeList, graph: Graph, plan: Plan, rows: int) -> None:
    for node in range(graph.size):
        edge_list.leader[node] = node
    edge_list.log_size[graph.size] = edge_list.drawn[-1] = 0
    if plan.switch > rows:
        fill(edge_list.trees[0], graph.weight)
    if plan.switch < graph.size:
        fill(edge_list.trees[1], plan.boosted_weight)


@helper
def _climb(graph: Graph, plan: Plan, state: _State, level: int) -> int:
    """Undo contractions up to the next level that descends again. Return it, or 0 for none."""
    supernodes, edge_list, matrix, stream = state
    target = level + 1
    while target <= graph.size and uniform(stream) >= plan.repeat[target]:
        target += 1
    if target > graph.size:
        return 0
    edge_list.drawn[-1] = 0  # the draws made ahead did not include the edges that now come back
    for undone in range(level + 1, target + 1):
        keeper, absorbed = supernodes.merged[undone, 0], supernodes.merged[undone, 1]
        supernodes.tally[keeper] = supernodes.history[undone]
        if undone <= len(matrix.active):
            row = matrix.row[keeper]
            for position in range(undone - 1):
                column = matrix.active[position]
                matrix.weight[row, column] = matrix.saved[undone, column]
                matrix.weight[column, row] = matrix.saved[undone, column]
            continue
        _relabel(supernodes, absorbed, edge_list.leader, absorbed)
        for entry in range(edge_list.log_size[undone], edge_list.log_size[undone - 1]):
            edge, boosted = edge_list.dropped[entry] >> 1, edge_list.dropped[entry] & 1
            weight = plan.boosted_weight[edge] if boosted else graph.weight[edge]
            set_weight(edge_list.trees[boosted], edge, weight)
    return target


@helper
def _relabel(supernodes: Supernodes, node: int, leader: Ints, label: int) -> None:
    for _ in range(supernodes.tally[node].members):
        leader[node] = label
        node = supernodes.successor[node]


@helper
def _contract_edge(graph: Graph, plan: Plan, state: _State, level: int) -> bool:
    """Draw edges until one joins two supernodes, and merge them. False if there is none."""
    supernodes, edge_list, _, stream = state
    boosted = 1 if level > plan.switch else 0
    tree, leader = edge_list.trees[boosted], edge_list.leader
    keeper = absorbed = 0
    drawn = edge_list.drawn
    if level == plan.switch:
        drawn[-1] = 0
    while keeper == absorbed:
        if len(tree) == 0 or tree[1] <= 0:
            return False
        if drawn[-1] == 0:  # a stale draw can only be a loop, and is passed over like any other
            drawn[-1] = level // 16 + 1 if level < 16 * _DRAWS_AHEAD else _DRAWS_AHEAD
            draw(tree, stream, edge_list.target, drawn, drawn[-1])
        drawn[-1] -= 1
        edge = drawn[drawn[-1]]
        keeper, absorbed = leader[graph.tail[edge]], leader[graph.head[edge]]
        if keeper == absorbed and tree[len(graph.weight) + edge] > 0:
            set_weight(tree, edge, 0.0)
            edge_list.dropped[edge_list.log_size[level]] = 2 * edge + boosted
            edge_list.log_size[level] += 1
    edge_list.log_size[level - 1] = edge_list.log_size[level]

    if supernodes.tally[keeper].members < supernodes.tally[absorbed].members:
        keeper, absorbed = absorbed, keeper
    degree = supernodes.tally[keeper].degree + supernodes.tally[absorbed].degree
    if supernodes.threshold > 0:
        node = absorbed
        for _member in range(supernodes.tally[absorbed].members):
            for slot in range(graph.start[node], graph.start[node + 1]):
                if leader[graph.neighbour[slot]] == keeper:
                    degree -= 2 * graph.weight[graph.edge[slot]]
            node = supernodes.successor[node]
    _relabel(supernodes, absorbed, leader, keeper)
    join(supernodes, level, keeper, absorbed, degree if degree > 0 else 0.0)
    return True


@helper
def _load_matrix(graph: Graph, leader: Ints, matrix: _Matrix) -> None:
    rows = 0
    for node in range(graph.size):
        if leader[node] == node:
            matrix.active[rows] = matrix.row[node] = rows
            matrix.supernode[rows] = node
            for column in range(len(matrix.active)):
                matrix.weight[rows, column] = 0.0
            rows += 1
    for edge in range(len(graph.weight)):
        row, column = matrix.row[leader[graph.tail[edge]]], matrix.row[leader[graph.head[edge]]]
        if row != column:
            matrix.weight[row, column] += graph.weight[edge]
            matrix.weight[column, row] += graph.weight[edge]
    for row in range(rows):  # row totals sit on the diagonal
        total = 0.0
        for column in range(rows):
            total += matrix.weight[row, column]
        matrix.weight[row, row] = total


@helper
def _draw_position(matrix: _Matrix, level: int, row: int, stream: Ints) -> int:
    """A position of `active`, drawn by its weight to `row`, or by its total if `row` is -1."""
    chosen, target = -1, 0.0
    for sweep in range(2):  # the first sweep adds the weights up, and the second picks one
        for position in range(level):
            column = matrix.active[position]
            weight = 0.0 if column == row else matrix.weight[column if row < 0 else row, column]
            if sweep == 0:
                target += weight
            elif weight > 0:
                chosen = position
                target -= weight
                if target < 0:
                    break
        target *= uniform(stream)
    return chosen


@helper
def _contract_cell(supernodes: Supernodes, matrix: _Matrix, stream: Ints, level: int) -> bool:
    """As `_contract_edge`, on the matrix and by plain weights."""
    weight, active = matrix.weight, matrix.active
    first = _draw_position(matrix, level, -1, stream)
    if first < 0:
        return False
    keeper = active[first]
    second = _draw_position(matrix, level, keeper, stream)
    absorbed = active[second]
    active[second], active[level - 1] = active[level - 1], absorbed
    degree = 0.0
    for position in range(level - 1):
        column = active[position]
        matrix.saved[level, column] = weight[keeper, column]
        if column != keeper:
            weight[keeper, column] += weight[absorbed, column]
            weight[column, keeper] = weight[keeper, column]
            degree += weight[keeper, column]
    weight[keeper, keeper] = degree
    join(supernodes, level, matrix.supernode[keeper], matrix.supernode[absorbed], degree)
    return True
