"""A whole solution as the walks that it is made of."""

from collections import defaultdict
from collections.abc import Hashable

import numpy as np

from mincut.base.arrays import Flags, Ints
from subtour.modelling.edges.pairs import Pairs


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
