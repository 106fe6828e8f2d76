"""Pairs of a caller's labels, as arrays."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from mincut.base.arrays import Flags, Floats, Ints, ints, locate
from mincut.base.errors import InputError

MOST_NOISE = 1e-3  # in a value: ten times a first-order solver's usual tolerance


class Pairs(NamedTuple):
    """Ordered pairs of different nodes, as positions in `labels`."""

    labels: Sequence[Hashable]
    tail: Ints
    head: Ints

    def named(self, index: int) -> tuple[Hashable, Hashable]:
        return self.labels[self.tail[index]], self.labels[self.head[index]]

    def side(self, nodes: Ints) -> frozenset[Hashable]:
        return frozenset(self.labels[node] for node in nodes.tolist())

    def reverses(self) -> Ints:
        """For each pair, where its reverse is, or -1."""
        size = len(self.labels)
        keys = self.tail * size + self.head
        order = np.argsort(keys, kind="stable")
        return np.append(order, -1)[locate(keys[order], self.head * size + self.tail)]

    def check(self, values: Floats) -> None:
        if (bad := ~(np.isfinite(values) & (values >= -MOST_NOISE))).any():
            index = int(bad.argmax())
            raise InputError(
                f"{self.named(index)!r} has the value {values[index]}; cuts can be separated "
                "exactly only when all values are finite and not negative"
            )


def pair_indices(x: Any) -> list[Any]:
    """Pyomo flattens ((a, b), (c, d)) to (a, b, c, d); the index set tells when to undo that."""
    width = x.dim() if hasattr(x, "index_set") else None
    if width and width > 2 and width % 2 == 0:
        half, factors = width // 2, [factor.dimen for factor in x.index_set().subsets()]
        if factors in ([width], [half, half]):
            return [(key[:half], key[half:]) for key in x]
    return list(x.keys())


def index_pairs(keys: Iterable[Any], nodes: Iterable[Hashable] = ()) -> tuple[Pairs, Flags]:
    """Number the nodes of these keys. The mask says which keys are off the diagonal."""
    position = {node: index for index, node in enumerate(dict.fromkeys(nodes))}
    ends = []
    for key in keys:
        if not isinstance(key, tuple | frozenset) or len(key) != 2:
            raise InputError(f"the index {key!r} is not a pair of nodes (u, v)")
        ends += [position.setdefault(node, len(position)) for node in key]
    tail, head = ints(ends[::2]), ints(ends[1::2])
    proper = tail != head
    return Pairs(list(position), tail[proper], head[proper]), proper
