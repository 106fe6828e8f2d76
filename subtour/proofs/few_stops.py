"""A bound on the tours of a few stops, by the dynamic programme of Bellman, Held and Karp."""

import math
from fractions import Fraction

import numpy as np

from mincut.base.arrays import ints
from subtour.proofs.certificates import Refused
from subtour.proofs.stops import Stops

_MOST_STOPS = 20
# A step that is not fixed costs this much more, and a missing one twice that. It outweighs any
# difference in length, so the cheapest tour has every fixed step and no missing one, if it can.
_PENALTY = 2**55
_CLAIM_BITS = 48  # lengths that are not whole are rounded down to so many bits of the claim


def shortest_tour(stops: Stops, claim: float) -> Fraction | float:
    """Infinite if there is no tour. Rounding, if any, costs about 1e-13 of the claim."""
    count = stops.count
    if count > _MOST_STOPS:
        raise Refused(f"dynamic programming is for at most {_MOST_STOPS} stops, not {count}")
    lengths = np.array([stops.lengths_from(stop) for stop in range(count)])
    exponent = 0  # lengths are counted in units of 2^exponent
    capped = lengths
    if not stops.integral:
        if lengths.min() < 0:
            raise Refused("dynamic programming is not for negative lengths that are not whole")
        exponent = math.frexp(claim if claim < math.inf else 1.0)[1] - _CLAIM_BITS
        capped = lengths.clip(max=math.ldexp(2.0, exponent + _CLAIM_BITS))
    units = np.floor(np.ldexp(np.where(lengths < np.inf, capped, 0), -exponent))
    is_fixed = np.zeros((count, count), bool)
    is_fixed[*stops.fixed.T] = True
    if not stops.directed:
        is_fixed |= is_fixed.T
    cost = ints(units) + _PENALTY * np.where(lengths < np.inf, ~is_fixed, 2)

    # The cheapest path from the last stop through a set of the others, by where it ends.
    home = count - 1
    subsets = np.arange(1 << home)
    sizes = np.bitwise_count(subsets)
    best = np.full((len(subsets), home), 2**62)
    best[1 << np.arange(home), np.arange(home)] = cost[home, :home]
    for size in range(2, count):
        layer = subsets[sizes == size]
        for stop in range(home):
            seen = layer[layer >> stop & 1 == 1]
            best[seen, stop] = (best[seen ^ 1 << stop] + cost[:home, stop]).min(axis=1)
    free = count - int(is_fixed.sum()) // (1 if stops.directed else 2)
    total = int((best[-1] + cost[:home, home]).min()) - free * _PENALTY
    return math.inf if 2 * total > _PENALTY else total * Fraction(2) ** exponent
