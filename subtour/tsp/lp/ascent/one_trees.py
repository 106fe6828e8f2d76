"""Held and Karp's ascent on 1-trees: duals near the subtour LP's, in time linear in the nodes.

The trees span the near edges, and count their costliest edge twice. Under the last potentials, each
cluster that Kruskal's algorithm forms gets a moat (Juenger and Pulleyblank): half the rise in cost
until it grows again. A moat is the dual of a subtour cut. The duals prove a bound once priced.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mincut.base.arrays import (
    Floats,
    Ints,
    distinct,
    int_zeros,
    locate,
    offsets,
    pair_keys,
    ranges,
    sums,
)
from mincut.base.jit import kernel
from mincut.graph.adjacency import Graph, build_graph, find
from mincut.graph.sets import Sets
from subtour.engine.cuts.batch import subtour_cuts
from subtour.engine.relaxation.duals import Duals, Priced
from subtour.tsp.geometry.edge_search import ListSearch, Potentials
from subtour.tsp.lp.ascent.spanning_trees import EDGE, Forest, new_forest, span
from subtour.tsp.lp.initial_core import InitialCore
from subtour.tsp.lp.pricing import price_without_lp

FIRST_STEPS = 40  # enough to start an LP or a tour with
_STEPS_PER_STAGE, _MOST_STAGES = 100, 4  # pricing takes as long as 20 steps
_FIRST_STEP = 1.0  # in a node's own scale, for each edge that it has too few; it falls to 0
_SCALE_EDGES = 5  # a node's scale is the mean size of this many costs, as the density varies
_LEAST_SCALE = 0.1  # share of the mean scale, for cities that coincide
_MOMENTUM = 0.7  # the share of the last direction in the next one, against zigzags
_MOST_EXCESS = 3  # a cap on a node's surplus of edges, as a hub may have thousands
_MEMORY = 0.9  # the weight of all earlier trees in an edge's share
_LEAST_SHARE = 0.01  # for an edge to count as used
_MOST_COST, _MOST_SCALE = 1e30, 1e20  # in typical lengths, so that single floats do not overflow
_ENTRIES_PER_NODE = 12  # in all sets; the giant clusters that this leaves out have thin moats
_EDGES_PER_NODE = 4  # beside those that the last trees used; pricing adds the rest
_LEAST_MOAT = 0.02  # share of the near edges' lengths; a thinner one is the ascent's noise
_NEAR_EDGES = 4  # the longest of a node's so many nearest is a typical length there


class Ascent(NamedTuple):
    """Where an ascent has got to."""

    potential: Floats
    priced: Priced  # the best of its stages
    keys: Ints  # the edges that the last trees chose among
    share: Floats  # the share of those trees that had each edge, which is near its LP value

    @property
    def support(self) -> Graph:
        size, used = len(self.potential), self.share > _LEAST_SHARE
        return build_graph(size, *np.divmod(self.keys[used], size), self.share[used])


class _State(NamedTuple):
    """Nodes are numbered along a tour, so that near ones are near in the processor's cache."""

    potential: NDArray[np.float32]  # in typical lengths, on top of the initial ones
    scale: Floats
    direction: Floats
    degree: Ints


def ascend(initial: InitialCore, steps: int, halt: Ints, earlier: Ascent | None = None) -> Ascent:
    """After each stage of the steps the duals are priced, and the edges that spoil them enter.

    A halted stage is not priced if there is an `earlier` ascent, or stage, to fall back on.
    """
    problem = initial.problem
    size, typical = problem.size, initial.typical
    rank = np.argsort(initial.tour)
    cheapest = initial.near.cheapest(Potentials(initial.potential), _SCALE_EDGES)
    scale = sums(cheapest.node, np.abs(cheapest.cost), size) / (_SCALE_EDGES * typical)
    scale = np.maximum(scale, _LEAST_SCALE * scale.mean()).clip(max=_MOST_SCALE)[initial.tour]
    state = _State(np.zeros(size, np.float32), scale, np.zeros(size), int_zeros(size))
    keys = np.append(initial.near.keys, initial.keys)
    ascent = earlier
    stages = min(math.ceil(steps / _STEPS_PER_STAGE), _MOST_STAGES)
    for sizes in np.array_split(_FIRST_STEP * np.linspace(1, 0, steps) ** 2, stages):
        renamed = distinct(pair_keys(size, rank[keys // size], rank[keys % size]))
        tail, head = (initial.tour[end] for end in np.divmod(renamed, size))
        keys = pair_keys(size, tail, head)
        cost = problem.lengths.between(tail, head)
        cost[locate(problem.fixed, keys) >= 0] = -np.inf
        cost -= initial.potential[tail] + initial.potential[head]
        edges = np.empty(len(keys), EDGE)
        edges["tail"], edges["head"] = np.divmod(renamed, size)
        edges["cost"] = (cost / typical).clip(-_MOST_COST, _MOST_COST)
        forest = new_forest(size, edges)
        share = np.zeros(len(keys))
        tree = forest.tree[: _ascend(forest, state, sizes, share, halt)]
        if halt[0] and ascent:
            break

        moved = typical * state.potential[rank].astype(float)
        time = cost[tree] - moved[tail[tree]] - moved[head[tree]]
        order = np.argsort(time)
        potential = initial.potential + moved
        duals = _moats(potential, tail[tree[order]], head[tree[order]], time[order])
        priced = price_without_lp(duals, problem, initial.search)
        best = priced if ascent is None or priced.bound > ascent.priced.bound else ascent.priced
        ascent = Ascent(potential, best, keys, share)
        keys = np.append(keys, priced.improving)
        if halt[0]:
            break
    assert ascent is not None
    return ascent


@kernel
def _ascend(forest: Forest, state: _State, sizes: Floats, share: Floats, halt: Ints) -> int:
    """Take subgradient steps of these sizes. Returns the number of edges in the last tree."""
    potential, degree = state.potential, state.degree
    weight = 1 - _MEMORY
    for _ in range(len(sizes) - 2):
        weight *= _MEMORY
    for step in range(len(sizes)):
        links = span(forest, potential)
        if step + 1 == len(sizes) or links == 0 or halt[0]:
            break
        costliest, highest = 0, -np.inf
        for index in forest.tree[:links]:
            edge = forest.edges[index]
            degree[edge.tail] += 1
            degree[edge.head] += 1
            share[index] += weight
            cost = edge.cost - potential[edge.tail] - potential[edge.head]
            if cost > highest:
                costliest, highest = index, cost
        degree[forest.edges[costliest].tail] += 1
        degree[forest.edges[costliest].head] += 1
        for node in range(len(potential)):
            lacking = max(2 - degree[node], -_MOST_EXCESS)
            state.direction[node] = _MOMENTUM * state.direction[node] + (1 - _MOMENTUM) * lacking
            potential[node] += sizes[step] * state.scale[node] * state.direction[node]
            degree[node] = 0
        weight /= _MEMORY
    return links


class _Clusters(NamedTuple):
    """Kruskal's dendrogram: first the single nodes, and then one cluster for each link."""

    parent: Ints  # the cluster that it grows into, or itself
    members: Ints  # how many
    first: Ints  # where its members start, in an order in which every cluster is a stretch


def _moats(potential: Floats, tail: Ints, head: Ints, time: Floats) -> Duals:
    """The links come in the order of their `time`, which for a fixed one is minus infinity."""
    size, total = len(potential), len(potential) + len(time)
    clusters = _Clusters(np.arange(total), np.ones(total, np.int64), int_zeros(total))
    born = np.append(np.full(size, -np.inf), time)
    ends = np.full(total, time[np.isfinite(time)].max(initial=0))
    _join(tail, head, born, np.arange(total), clusters, ends)

    # A pair's cut only says that its edge is used once, which pricing knows. So the pair's nodes
    # take its moat.
    members = clusters.members[size:]
    moat = (ends[size:] - time) / 2
    sizes = np.minimum(members, size - members)
    wide = np.flatnonzero(np.isfinite(moat) & (moat > 0) & (sizes > 2))
    wide = wide[np.argsort(sizes[wide] / moat[wide])]
    wide = wide[np.cumsum(sizes[wide]) <= _ENTRIES_PER_NODE * size]
    # The complement of a large cluster starts where the cluster ends, and wraps around.
    first = clusters.first[size + wide] + np.where(sizes < members, members, 0)[wide]
    nodes = np.argsort(clusters.first[:size])[ranges(first, sizes[wide]) % size]
    cuts = subtour_cuts(Sets(offsets(sizes[wide]), nodes))
    above = clusters.parent[:size]
    own = np.where(clusters.members[above] == 2, ends[above], ends[:size])
    return Duals(potential + own / 2, cuts, moat[wide])


@kernel
def _join(
    tail: Ints, head: Ints, born: Floats, root: Ints, clusters: _Clusters, ends: Floats
) -> None:
    """`ends` becomes the time at which each cluster first grows by an edge that is not fixed."""
    parent, members, first = clusters
    size = len(parent) - len(tail)
    for link in range(len(tail)):
        one, other = find(root, tail[link]), find(root, head[link])
        root[one] = root[other] = parent[one] = parent[other] = size + link
        members[size + link] = members[one] + members[other]
        first[other] = members[one]
    placed = 0
    for cluster in range(len(parent) - 1, -1, -1):
        above = parent[cluster]
        if above == cluster:
            first[cluster] = placed
            placed += members[cluster]
        else:
            first[cluster] += first[above]
            ends[cluster] = born[above] if born[above] > -np.inf else ends[above]


def head_start(initial: InitialCore, ascent: Ascent) -> InitialCore:
    problem = initial.problem
    duals, near = ascent.priced.duals, initial.near
    cheap = ListSearch(problem, np.sort(ascent.keys)).cheapest(duals, _EDGES_PER_NODE).keys()
    tour = problem.tour_edges(initial.tour)
    support = ascent.support
    used = pair_keys(problem.size, support.tail, support.head)
    keys = distinct(np.concatenate([cheap, used, tour, ascent.priced.improving, problem.fixed]))
    sets = duals.cuts.sets
    lengths = near.cheapest(Potentials(np.zeros(problem.size)), _NEAR_EDGES).rest
    is_wide = duals.cut > _LEAST_MOAT * np.abs(lengths[sets.nodes[sets.start[:-1]]])
    return initial._replace(
        keys=keys[np.isfinite(problem.measure(keys))],
        potential=ascent.potential + np.median(duals.node - ascent.potential),
        cuts=duals.cuts.take(is_wide),
    )
