"""Families of node sets, stored end to end."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from mincut.base.arrays import Flags, Floats, Ints, int_zeros, ints, offsets, ranges
from mincut.base.jit import kernel
from mincut.graph.adjacency import Graph


class Sets(NamedTuple):
    """Set i is ``nodes[start[i] : start[i + 1]]``, with no node twice."""

    start: Ints
    nodes: Ints

    @property
    def number(self) -> int:
        return len(self.start) - 1

    @property
    def sizes(self) -> Ints:
        return self.start[1:] - self.start[:-1]

    @property
    def owner(self) -> Ints:
        """The set that each entry of `nodes` belongs to."""
        return np.arange(len(self.start) - 1).repeat(self.sizes)

    def members(self, index: int) -> Ints:
        return self.nodes[self.start[index] : self.start[index + 1]]

    def arrays(self) -> list[Ints]:
        return [self.members(index) for index in range(self.number)]

    def as_flags(self, size: int) -> Flags:
        """A row for each set, and a column for each node."""
        flags = np.zeros((self.number, size), bool)
        flags[self.owner, self.nodes] = True
        return flags

    def take(self, chosen: Any) -> "Sets":
        """The sets picked by an index array or a mask."""
        sizes = self.sizes[chosen]
        return Sets(offsets(sizes), self.nodes[ranges(self.start[:-1][chosen], sizes)])

    def expand(self, groups: "Sets") -> "Sets":
        """Replace each node i by the members of group i: undo a contraction."""
        expanded = groups.take(self.nodes)
        return Sets(expanded.start[self.start], expanded.nodes)

    def transpose(self, size: int) -> "Sets":
        """For each of `size` nodes, the sets that hold it, in rising order."""
        result = Sets(offsets(np.bincount(self.nodes, minlength=size)), np.empty_like(self.nodes))
        _transpose(self, result.start.copy(), result.nodes)
        return result

    def weights(self, graph: Graph) -> Floats:
        """The weight of the cut around each set."""
        weight = np.zeros(self.number)
        _weigh(self, graph, np.full(graph.size, -1), weight)
        return weight

    def smaller_sides(self, size: int) -> "Sets":
        """Each set or its complement, whichever is smaller; on a tie, the one without node 0."""
        sizes = self.sizes
        if not (2 * sizes >= size).any():
            return self
        start = offsets(np.minimum(sizes, size - sizes))
        result = Sets(start, int_zeros(start[-1]))
        _smaller_sides(self, np.full(size, -1), result)
        return result

    def fingerprints(self) -> Ints:
        """A 64-bit hash of each set that ignores the order of its nodes."""
        running = offsets(scrambled(self.nodes))[self.start]
        return running[1:] - running[:-1]


def scrambled(values: Ints) -> Ints:
    result = np.empty(len(values), np.int64)
    _scramble(ints(values), result)
    return result


def sets_of(arrays: Sequence[Any]) -> Sets:
    nodes = np.concatenate([int_zeros(0), *map(ints, arrays)])
    return Sets(offsets([len(array) for array in arrays]), nodes)


def sets_where(flags: Flags) -> Sets:
    """A set for each row."""
    return Sets(offsets(flags.sum(axis=1)), flags.nonzero()[1].copy())


def groups_of(count: int, label: Ints) -> Sets:
    """Set i holds the nodes whose label is i."""
    return Sets(np.arange(len(label) + 1), label).transpose(count)


def join_sets(families: Iterable[Sets]) -> Sets:
    parts = [part for part in families if len(part.start) > 1] or [sets_of([])]
    if len(parts) == 1:
        return parts[0]
    sizes = np.concatenate([part.sizes for part in parts])
    return Sets(offsets(sizes), np.concatenate([part.nodes for part in parts]))


@kernel
def _scramble(values: Ints, result: Ints) -> None:
    for place in range(len(values)):
        bits = np.uint64(values[place] + 1) * np.uint64(0x9E3779B97F4A7C15)
        bits = (bits ^ (bits >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)
        bits = (bits ^ (bits >> np.uint64(29))) * np.uint64(0x94D049BB133111EB)
        result[place] = np.int64(bits ^ (bits >> np.uint64(31)))


@kernel
def _transpose(sets: Sets, cursor: Ints, holders: Ints) -> None:
    for index in range(len(sets.start) - 1):
        for entry in range(sets.start[index], sets.start[index + 1]):
            node = sets.nodes[entry]
            holders[cursor[node]] = index
            cursor[node] += 1


@kernel
def _weigh(sets: Sets, graph: Graph, mark: Ints, weight: Floats) -> None:
    for index in range(len(weight)):
        for entry in range(sets.start[index], sets.start[index + 1]):
            mark[sets.nodes[entry]] = index
        for entry in range(sets.start[index], sets.start[index + 1]):
            node = sets.nodes[entry]
            for slot in range(graph.start[node], graph.start[node + 1]):
                if mark[graph.neighbour[slot]] != index:
                    weight[index] += graph.weight[graph.edge[slot]]


@kernel
def _smaller_sides(sets: Sets, mark: Ints, result: Sets) -> None:
    for index in range(len(sets.start) - 1):
        first, last = sets.start[index], sets.start[index + 1]
        cursor = result.start[index]
        for entry in range(first, last):
            mark[sets.nodes[entry]] = index
        if 2 * (last - first) + (mark[0] == index) <= len(mark):
            for entry in range(first, last):
                result.nodes[cursor + entry - first] = sets.nodes[entry]
            continue
        for node in range(len(mark)):
            if mark[node] != index:
                result.nodes[cursor] = node
                cursor += 1
