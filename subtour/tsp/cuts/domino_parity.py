"""Domino-parity cuts (Letchford), which include all combs.

Take any handle H and an odd number p of dominoes: disjoint, non-empty halves A and B whose union
T is not everything. Let F be the edges that are in an odd number of delta(H) and the sets (A : B).
Every tour has x(F) + sum(x(delta(T)) + x(A : B)) >= 3p + 1: each domino gives 3 or more, and the
total is even. So the cut is violated when its dominoes and F together cost less than 1.
"""

import itertools

import numpy as np

from mincut.base.arrays import Flags, Floats, Ints, int_zeros, sums
from mincut.base.jit import helper, kernel
from mincut.base.randomness import draw_seed, new_stream
from mincut.graph.adjacency import Graph
from mincut.graph.sets import Sets
from subtour.engine.cuts.batch import (
    DOMINO_HANDLE,
    HALF,
    HANDLE,
    NO_CUTS,
    TOOTH,
    Cuts,
    join_cuts,
    subtour_cuts,
)
from subtour.oracles.near_duplicates import dissimilar
from subtour.tolerances import WORTHWHILE
from subtour.tsp.cuts.cut_buffer import (
    CutBuffer,
    end_cut,
    end_set,
    has_room,
    new_buffer,
    put_node,
)
from subtour.tsp.cuts.dominoes import Dominoes, entries_of, light_dominoes
from subtour.tsp.cuts.parities import Parities, Pieces, odd_circuits, parities_of
from subtour.tsp.cuts.point import Point
from subtour.tsp.cuts.shrinking import shrink_paths, windows
from subtour.tsp.cuts.star_edits import LOOSE_BORDER

_CONTRACTIONS, _ELIMINATIONS = 20, 6  # in one round; half take more rounds, and twice save none
_MOST_NODES = 1200  # in one window, as elimination takes quadratic time
_MOST_WINDOWS = 12  # in one round; each takes a pass over the whole graph
# The cuts that one window offers for selection; a large instance gets up to twice as many.
_MOST_CUTS, _CITIES_PER_CUT = 150, 16
_FEWEST_NODES = 6  # three teeth of two nodes
# Pieces are ranked by cost, plus this much for each nonzero that they add, plus this much noise.
_NONZERO_COST, _JITTER = 0.002, 0.05
_SIZE_EXPONENT = 0.5  # violation is divided by nonzeros to this power, as long rows slow the LP
_OVERLAP = 0.5  # Jaccard index; circuits that are more alike cut off much the same points
_MOST_SEED_NONZEROS = 100  # a larger comb is slow to edit, and most violated stars are small


def find(point: Point, rng: np.random.Generator) -> Cuts:
    """Violated domino cuts, written as combs where they are combs, and subtour cuts found too.

    If the point asks for seeds, tight cuts with a loose tooth fill the room that those leave.
    """
    parts = itertools.islice(windows(shrink_paths(point.graph), _MOST_NODES, rng), _MOST_WINDOWS)
    limit = 1 + WORTHWHILE if point.wants_seeds else 1 - WORTHWHILE
    return join_cuts(_find_in(part.graph, part.groups(), limit, rng) for part in parts)


def _find_in(graph: Graph, groups: Sets, limit: float, rng: np.random.Generator) -> Cuts:
    if graph.size < _FEWEST_NODES or (parities := parities_of(graph)) is None:
        return NO_CUTS
    stream = new_stream(draw_seed(rng))
    dominoes = light_dominoes(graph, groups.sizes, parities.label, _CONTRACTIONS, stream)
    found = dominoes.found
    edges = len(graph.tail)
    pieces = Pieces(
        first=np.concatenate([np.arange(edges), found["edge"] + edges]),
        edges=np.concatenate([np.ones(edges, np.int64), found["edges"]]),
        edge=np.concatenate([np.arange(edges), dominoes.between[: dominoes.used[1]]]),
        cost=np.concatenate([graph.weight, found["cost"]]),
    )
    # An estimate of what each piece adds to the LP's row; a tooth adds the edges of its border.
    nonzeros = np.concatenate([np.ones(edges), 2 * np.sqrt(found["cities"])])
    most = min(max(len(groups.nodes) // _CITIES_PER_CUT, _MOST_CUTS), 2 * _MOST_CUTS)
    is_loose = np.append(np.zeros(edges, bool), found["border"] > LOOSE_BORDER)
    circuits = _best_circuits(parities, pieces, nonzeros, is_loose, limit, most, rng)
    cuts = NO_CUTS
    if circuits.number:
        buffer = new_buffer(graph.size)
        crossing, side, taken = int_zeros(edges), int_zeros(graph.size), np.full(graph.size, -1)
        _write(graph, parities, pieces, dominoes, circuits, crossing, side, taken, buffer)
        cuts = buffer.cuts()
    if len(light := (found["border"] < 2 - WORTHWHILE).nonzero()[0]):
        cuts = join_cuts([subtour_cuts(dominoes.teeth(light[:_MOST_CUTS])), cuts])
    return cuts._replace(sets=cuts.sets.expand(groups))


def _best_circuits(
    parities: Parities,
    pieces: Pieces,
    nonzeros: Floats,
    is_loose: Flags,
    limit: float,
    most: int,
    rng: np.random.Generator,
) -> Sets:
    noise = rng.random((2, _ELIMINATIONS, len(nonzeros)))
    rank = (pieces.cost + _NONZERO_COST * nonzeros + _JITTER * noise[0]) * (1 + noise[1])
    circuits, cost = odd_circuits(parities, pieces, rank.argsort(), limit)
    if circuits.number < 2:
        return circuits
    size = sums(circuits.owner, nonzeros[circuits.nodes], circuits.number)
    order = ((cost - 1) / size**_SIZE_EXPONENT).argsort(kind="stable")
    is_violated = cost < 1 - WORTHWHILE
    chosen = dissimilar(circuits, len(nonzeros), order[is_violated[order]], _OVERLAP)[:most]
    if len(chosen) < most and not is_violated.all():
        has_loose_tooth = sums(circuits.owner, is_loose[circuits.nodes], circuits.number) > 0
        is_seed = has_loose_tooth & ~is_violated & (size < _MOST_SEED_NONZEROS)
        tight = rng.permutation(np.flatnonzero(is_seed))
        chosen = np.append(chosen, dissimilar(circuits, len(nonzeros), tight, _OVERLAP))[:most]
    return circuits.take(chosen)


@helper
def _colour(graph: Graph, parities: Parities, crossing: Ints, side: Ints) -> int:
    """Two-colour the nodes so that just these edges cross. Returns the smaller side's colour."""
    ones = 0
    for node in parities.order[1:]:
        edge = parities.arrival[node]
        side[node] = side[graph.tail[edge] + graph.head[edge] - node] ^ crossing[edge]
        ones += side[node]
        crossing[edge] = 0
    return int(2 * ones < graph.size)


@kernel
def _write(
    graph: Graph,
    parities: Parities,
    pieces: Pieces,
    dominoes: Dominoes,
    circuits: Sets,
    crossing: Ints,
    side: Ints,
    taken: Ints,
    buffer: CutBuffer,
) -> None:
    """A cut is a comb if its dominoes are disjoint, and the handle holds one half of each."""
    edges = len(graph.tail)
    for circuit in range(len(circuits.start) - 1):
        members = circuits.nodes[circuits.start[circuit] : circuits.start[circuit + 1]]
        for piece in members:
            for entry in range(pieces.first[piece], pieces.first[piece] + pieces.edges[piece]):
                crossing[pieces.edge[entry]] ^= 1
        inner = _colour(graph, parities, crossing, side)
        teeth = entries = 0
        is_comb = True
        for piece in members:
            if piece >= edges:
                domino = dominoes.found[piece - edges]
                teeth += 1
                entries += domino.ones + domino.others
                colour = side[dominoes.nodes[domino.one]]
                for half in range(2):
                    for entry in entries_of(domino, half):
                        node = dominoes.nodes[entry]
                        is_comb &= taken[node] != circuit and side[node] == colour ^ half
                        taken[node] = circuit
        if not has_room(buffer, graph.size + entries):
            return
        for node in range(graph.size):
            if side[node] == inner:
                put_node(buffer, node)
        end_set(buffer, HANDLE if is_comb else DOMINO_HANDLE, 1)
        for piece in members:
            if piece >= edges:
                for half in range(2):
                    for entry in entries_of(dominoes.found[piece - edges], half):
                        put_node(buffer, dominoes.nodes[entry])
                    if half or not is_comb:
                        end_set(buffer, TOOTH if is_comb else HALF, 1)
        end_cut(buffer, 3 * teeth + 1)
