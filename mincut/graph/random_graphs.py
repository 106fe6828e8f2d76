"""Seeded random graphs: those of the paper's experiments, and their noisy copies."""

import numpy as np

from mincut.base.arrays import Ints
from mincut.base.errors import InputError
from mincut.graph.adjacency import Graph, build_graph, merge_parallel


def _multigraph(size: int, edges: list[Ints]) -> Graph:
    """A graph whose weights count how often each edge is listed."""
    tail, head = np.vstack(edges).T
    return merge_parallel(build_graph(size, tail, head, np.ones(len(tail))))


def _cycle(nodes: Ints) -> Ints:
    return np.column_stack([nodes, np.roll(nodes, -1)])


def _halves(size: int) -> tuple[Ints, Ints]:
    if size < 8:
        raise InputError(f"this graph needs at least 8 nodes, not {size}")
    return np.arange(size // 2), np.arange(size // 2, size)


def matching_graph(size: int, matchings: int, removed: int, rng: np.random.Generator) -> Graph:
    """Random perfect matchings between two halves, less `removed` edges at node 0."""
    left, right = _halves(size)
    edges = [np.column_stack([left, rng.permutation(right)]) for _ in range(matchings)]
    return _multigraph(size, [matching[index < removed :] for index, matching in enumerate(edges)])


def cycle_graph(size: int, cycles: int, small_share: float, rng: np.random.Generator) -> Graph:
    """The paper's TSP graph, with k = `cycles` and epsilon = `small_share`.

    It has k Hamiltonian cycles that cross between two halves twice, k cycles through each half,
    and epsilon k shorter cycles inside a half.
    """
    halves = _halves(size)
    edges = [_cycle(np.concatenate([rng.permutation(h) for h in halves])) for _ in range(cycles)]
    edges += [_cycle(rng.permutation(half)) for half in halves for _ in range(cycles)]
    for _ in range(round(small_share * cycles)):
        half = halves[rng.integers(2)]
        edges.append(_cycle(rng.permutation(half)[: rng.integers(3, len(half))]))
    return _multigraph(size, edges)


def perturbed(graph: Graph, noise: float, rng: np.random.Generator) -> Graph:
    """A related graph: each weight scaled by a factor within `noise` of 1."""
    factor = rng.uniform(1 - noise, 1 + noise, len(graph.weight))
    return graph._replace(weight=graph.weight * factor)
