"""Pairs of a caller's labels, as arrays, and the walks that they form."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from mincut.base.arrays import Flags, Floats, Ints, locate
from mincut.base.errors import InputError

_MOST_LOPSIDED = 3  # times as many tails as heads, or heads as tails, in a graph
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
        half = width // 2
        factors = [factor.dimen for factor in x.index_set().subsets()]
        pairs = [(key[:half], key[half:]) for key in x]
        if factors in ([width], [half, half]) and _are_nodes(pairs):
            return pairs
    return list(x.keys())


def _are_nodes(pairs: list[tuple[Any, Any]]) -> bool:
    """Not so if one half is an arc, and the other such as a vehicle and a day."""
    tails, heads = ({pair[end] for pair in pairs} for end in (0, 1))
    fewer, more = sorted([tails, heads], key=len)
    is_product = len(pairs) == len(tails) * len(heads) and len(fewer) > 1
    is_lopsided = len(more) > _MOST_LOPSIDED * len(fewer) and len(pairs) > len(more)
    return tails == heads or not (is_product or is_lopsided)


def _advice_to_sum(keys: list[Any]) -> str:
    """The nodes are the two neighbouring indices that have the most values in common."""
    width = len(keys[0])
    values = [{key[place] for key in keys if len(key) == width} for place in range(width)]
    first = max(range(width - 1), key=lambda place: len(values[place] & values[place + 1]))
    others = [*"kt", *(f"k{place}" for place in range(3, width))][: width - 2]
    index = ", ".join([*others[:first], "i", "j", *others[first:]])
    loops = " ".join(f"for {name} in {name.upper()}" for name in others)
    return f"; sum over the others, as in {{(i, j): sum(x[{index}] {loops}) for i, j in arcs}}"


def _check_pairs(keys: list[Any]) -> None:
    for key in keys:
        if not isinstance(key, tuple | frozenset) or len(key) != 2:
            longer = [k for k in keys if isinstance(k, tuple) and len(k) > 2]
            advice = _advice_to_sum(longer) if key in longer else ""
            raise InputError(f"the index {key!r} is not a pair of nodes (u, v){advice}")


def index_pairs(keys: Iterable[Any], nodes: Iterable[Hashable] = ()) -> tuple[Pairs, Flags]:
    """Number the nodes of these keys. The mask says which keys are off the diagonal."""
    keys = list(keys)
    if not (set(map(type, keys)) <= {tuple} and set(map(len, keys)) <= {2}):
        _check_pairs(keys)
    ends = list(chain.from_iterable(keys))
    position = {node: index for index, node in enumerate(dict.fromkeys(chain(nodes, ends)))}
    tail, head = np.fromiter(map(position.__getitem__, ends), np.int64).reshape(-1, 2).T
    proper = tail != head
    return Pairs(list(position), tail[proper], head[proper]), proper


def routes_of(
    pairs: Pairs, times: Ints, directed: bool, roots: Flags
) -> list[list[Hashable]] | None:
    """The walks from a root to a root or to their end; None if they fork or leave an edge out."""
    onward: defaultdict[int, list[int]] = defaultdict(list)
    tails, heads = np.repeat(pairs.tail, times), np.repeat(pairs.head, times)
    if (np.bincount(np.append(tails, heads), minlength=len(roots))[~roots] > 2).any():
        return None
    for tail, head in zip(tails.tolist(), heads.tolist(), strict=True):
        onward[tail].append(head)
        if not directed:
            onward[head].append(tail)
    routes = []
    for root in np.flatnonzero(roots).tolist():
        while onward[root]:
            walk = [root]
            while onward[walk[-1]] and (len(walk) == 1 or not roots[walk[-1]]):
                walk.append(onward[walk[-1]].pop(0))
                if not directed:
                    onward[walk[-1]].remove(walk[-2])
            routes.append([pairs.labels[node] for node in walk])
    return None if any(onward.values()) else routes
