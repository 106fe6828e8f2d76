"""Clique trees (Grötschel and Pulleyblank), made by joining two stars that share a tooth.

If the handles of one star lie around those of the other, the result is a star with more handles.
"""

import numpy as np

from mincut.base.arrays import distinct, pair_keys
from subtour.engine.cuts.batch import NO_CUTS, TOOTH, Cuts
from subtour.tsp.cuts.point import Point
from subtour.tsp.cuts.star_edits import LOOSE_BORDER, edit_stars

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
    side = np.tile([-1, 1], len(one) // 2)
    return edit_stars(seeds, point.graph, rng, one, other=other, side=side)
