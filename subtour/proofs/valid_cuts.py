"""Checking from its structure that a cut holds for every tour. A set is a bit for each node."""

import itertools
from collections import Counter

from subtour.proofs.certificates import Cut, Refused, Runs

_MOST_BITS = 2**30  # in the sets of one cut, which is 128 MiB


def check_cuts(cuts: list[Cut], size: int) -> None:
    """A branch's cut is checked only for its size, as it holds in just a part of the tree."""
    most = _MOST_BITS // size
    for index, cut in enumerate(cuts):
        if len(cut.sets) > most:
            raise Refused(f"cut {index} has {len(cut.sets):,} sets, and the limit here is {most:,}")
    for index, cut in enumerate(cuts):
        try:
            if cut.kind != "branch":
                check_cut(cut, size)
        except Refused as refusal:
            raise Refused(f"cut {index} is not valid: {refusal}") from None


def bits_of(runs: Runs, size: int) -> int:
    if len(runs) % 2 or any(a >= b for a, b in itertools.pairwise([-1, *runs, size + 1])):
        raise Refused(f"a set is no proper subset: its runs must be rising pairs from 0 to {size}")
    return sum((1 << end) - (1 << start) for start, end in zip(runs[::2], runs[1::2], strict=True))


def check_cut(cut: Cut, size: int) -> None:
    sets = [bits_of(runs, size) for runs in cut.sets]
    everything = (1 << size) - 1
    if cut.kind in ("subtour", "star"):
        handles = cut.handles if cut.kind == "star" else 0
        weighted = list(zip(sets, cut.weights, strict=True))
        proven = _star(weighted[:handles], weighted[handles:], everything)
    elif cut.kind == "dominoes" and set(cut.weights) == {1} and len(sets) % 2:
        proven = _dominoes(list(zip(sets[1::2], sets[2::2], strict=True)), everything)
    else:
        raise Refused("it is of no known kind")
    if cut.rhs > proven:
        raise Refused(f"its right-hand side is {cut.rhs}, and its sets give only {proven}")


def _check_disjoint(sets: list[int], everything: int, name: str) -> None:
    union = 0
    for nodes in sets:
        if nodes in (0, everything) or nodes & union:
            raise Refused(f"its {name} must be proper subsets of the nodes, and disjoint")
        union |= nodes


def _star(handles: list[tuple[int, int]], teeth: list[tuple[int, int]], everything: int) -> int:
    """Nested handles and disjoint teeth, each with a weight.

    A tour crosses a handle an even number of times, and once inside each tooth that the handle
    splits, unless it misses that tooth. Each miss saves 2 at most. A tour that enters a tooth k
    times misses it at no more than k - 1 of its splits, as those are nested; and its 2 (k - 1)
    further crossings of the tooth pay for that, if the tooth weighs as much as any one split.
    """
    if any(weight < 1 for _, weight in handles + teeth):
        raise Refused("a weight is not positive")
    _check_disjoint([tooth for tooth, _ in teeth], everything, "teeth")
    # A set has the border of its complement, which stands for a handle apart from the first.
    chain = [(nodes if nodes & handles[0][0] else everything ^ nodes, w) for nodes, w in handles]
    chain.sort(key=lambda handle: handle[0].bit_count())
    if any(inner & ~outer for (inner, _), (outer, _) in itertools.pairwise(chain)):
        raise Refused("its handles are not nested")
    teeth_split = [0] * len(chain)
    for tooth, tooth_weight in teeth:
        splits = Counter[int]()  # as handles are nested, its size tells a split from the others
        for index, (handle, weight) in enumerate(chain):
            if (part := tooth & handle) not in (0, tooth):
                teeth_split[index] += 1
                splits[part.bit_count()] += weight
        if any(weight > tooth_weight for weight in splits.values()):
            raise Refused("a tooth weighs less than the handles that split it alike")
    total = sum(w * (count + count % 2) for (_, w), count in zip(chain, teeth_split, strict=True))
    return total + 2 * sum(weight for _, weight in teeth)


def _dominoes(dominoes: list[tuple[int, int]], everything: int) -> int:
    """A tour crosses each half and their union twice, which gives a domino 3; the sum is even."""
    for one, other in dominoes:
        _check_disjoint([one, other], everything, "halves")
        _check_disjoint([one | other], everything, "dominoes")
    return 3 * len(dominoes) + len(dominoes) % 2
