"""Two stars that share a loose tooth, as one.

With their handles apart that is a clique tree (Grötschel and Pulleyblank). With one's handles
around the other's, it is a taller star.
"""

import numpy as np

from mincut.base.arrays import distinct, pair_keys
from subtour.separation.cuts import NO_CUTS, TOOTH, Cuts
from subtour.separation.inequalities.point import Point
from subtour.separation.inequalities.star_edits import LOOSE_BORDER, edited

_PAIRS_PER_SEED = 1.5  # tried in a round, so that this takes about as long as growing stars does


def joined(point: Point, rng: np.random.Generator) -> Cuts:
    seeds = point.seeds
    if seeds.number < 2:
        return NO_CUTS
    loose = ((seeds.role == TOOTH) & (seeds.sets.weights(point.graph) > LOOSE_BORDER)).nonzero()[0]
    teeth = seeds.sets.take(loose)
    order = (teeth.nodes + rng.random(len(teeth.nodes))).argsort()
    node, seed = teeth.nodes[order], seeds.owner[loose][teeth.owner][order]
    shared = (node[1:] == node[:-1]).nonzero()[0]
    pairs = rng.permutation(distinct(pair_keys(seeds.number, seed[shared], seed[shared + 1])))
    one, other = np.divmod(pairs[: int(_PAIRS_PER_SEED * seeds.number)].repeat(2), seeds.number)
    return edited(seeds, point.graph, rng, one, other=other, side=np.arange(len(one)) % 2 * 2 - 1)
