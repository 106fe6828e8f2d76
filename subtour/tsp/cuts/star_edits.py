"""New stars from known ones, the seeds: edit a seed, tighten it, and keep it if violated."""

import numpy as np

from mincut.base.arrays import Ints
from mincut.base.jit import helper, kernel, record
from mincut.base.randomness import draw_seed, new_stream, uniform
from mincut.graph.adjacency import Graph
from subtour.engine.cuts.batch import NO_CUTS, Cuts
from subtour.tolerances import WORTHWHILE
from subtour.tsp.cuts.cut_buffer import CutBuffer, new_buffer
from subtour.tsp.cuts.star_layout import (
    DEEPEST,
    Star,
    add_handles,
    add_teeth,
    assign,
    bit_of,
    border_change,
    clear,
    empty_star,
    height,
    is_sum_of_combs,
    left_side,
    right_side,
    span_of,
    write,
)
from subtour.tsp.cuts.tightening import (
    LOCKED,
    Moves,
    empty_moves,
    tighten,
    update_gains,
)

LOOSE_BORDER = 2.01  # only a tooth with a heavier border can gain from having several handles
_HOPELESS_SLACK = 1.5  # in edge values; tightening seldom wins back more
_FILL_CHANCE = 0.85  # that a loose tooth is split anew; at times one is better left as it is
_NOISE = 0.1  # in edge values, on the choice of nodes, so that each round tries others
_MOST_GROWTH = 1.5  # of a tooth's border, for a node that lets it be split anew
_SIDEWAYS = 0.5  # the share of an edge out of the tooth that counts; its far end may follow

_EDIT = record([(name, np.int64) for name in ("seed", "other", "handle", "by", "side")])


def edit_stars(
    seeds: Cuts,
    graph: Graph,
    rng: np.random.Generator,
    seed: Ints,
    *,
    other: Ints | int = -1,
    handle: Ints | int = -1,
    by: Ints | int = 0,
    side: Ints | int = 0,
) -> Cuts:
    """The violated stars that these edits give, one for each entry of `seed`.

    An edit adds the star `other`, with its depths times `side`; or it changes the weight of the
    set `handle`. A handle that gains one is then split in two, by nodes from that `side`.
    """
    if len(seed) == 0:
        return NO_CUTS
    edits = np.empty(len(seed), _EDIT)
    edits["seed"], edits["other"], edits["handle"] = seed, other, handle
    edits["by"], edits["side"] = by, side
    star, moves = empty_star(graph.size, seeds), empty_moves(graph.size)
    buffer = new_buffer(graph.size)
    _edit(seeds, edits, graph, WORTHWHILE, star, moves, new_stream(draw_seed(rng)), buffer)
    return buffer.cuts() if buffer.written[0] else NO_CUTS


@helper
def _candidates(
    graph: Graph, star: Star, tooth: int, source: int, side: int, stream: Ints
) -> tuple[int, int, float]:
    """The best node to leave a tooth's depth `source`; the best to join it, and at what price."""
    inner = outer = -1
    least = growth = np.inf
    for node in star.member[: star.used[0]]:
        if star.node[node].tooth != tooth or star.node[node].depth != source:
            continue
        cost = _NOISE * uniform(stream)
        for slot in range(graph.start[node], graph.start[node + 1]):
            far, value = graph.neighbour[slot], graph.weight[graph.edge[slot]]
            other = star.node[far]
            if (other.depth - source) * side < 0:
                cost -= value
            else:
                cost += value if other.tooth == tooth else _SIDEWAYS * value
            if other.tooth == 0 and other.depth == source:
                change = border_change(graph, star, far, tooth) + _NOISE * uniform(stream)
                if change < growth:
                    outer, growth = far, change
        if cost < least:
            inner, least = node, cost
    return inner, outer, growth


@helper
def _fill_gap(graph: Graph, star: Star, moves: Moves, gap: int, side: int, stream: Ints) -> bool:
    """Give loose teeth a node at the empty depth `gap`, and keep tightening from undoing that."""
    filled = False
    for tooth in range(1, star.used[1] + 1):
        part = star.tooth[tooth]
        if not span_of(part.depths) & bit_of(gap) & ~part.depths:
            continue
        source = gap + side
        while not part.depths & bit_of(source):
            source += side
        wanted = part.border > LOOSE_BORDER and uniform(stream) < _FILL_CHANCE
        inner, outer, growth = _candidates(graph, star, tooth, source, side, stream)
        alone = star.nodes_at[tooth, source + DEEPEST] == 1
        if growth < (_MOST_GROWTH if alone and wanted else _NOISE):
            assign(graph, star, outer, source, tooth)
            alone = False
        if wanted and not alone:
            assign(graph, star, inner, gap, tooth)
            moves.gain[update_gains(graph, star, moves, inner)] = LOCKED
            filled = True
    return filled


@kernel
def _edit(
    seeds: Cuts,
    edits: np.ndarray,
    graph: Graph,
    violation: float,
    star: Star,
    moves: Moves,
    stream: Ints,
    buffer: CutBuffer,
) -> None:
    for edit in edits:
        joins = edit.other >= 0
        if height(seeds, edit.seed) + (height(seeds, edit.other) if joins else edit.by) > DEEPEST:
            continue
        clear(star)
        gap = add_handles(seeds, edit.seed, 1, edit.handle, edit.by, star)
        if joins:
            add_handles(seeds, edit.other, edit.side, -1, 0, star)
        add_teeth(seeds, edit.seed, graph, star)
        if joins:
            add_teeth(seeds, edit.other, graph, star)
        rhs = right_side(star)
        if rhs == 0:
            continue
        splits = edit.by > 0
        if splits and not _fill_gap(graph, star, moves, gap, edit.side, stream):
            continue
        slack = left_side(graph, star) - (right_side(star) if splits else rhs)
        if splits:  # first with the nodes in the gap locked
            slack -= tighten(graph, star, moves)
        if slack < _HOPELESS_SLACK:
            slack -= tighten(graph, star, moves)
        if slack < -violation and not is_sum_of_combs(star):
            write(star, buffer)
