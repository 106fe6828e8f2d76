"""New stars (Fleischmann) and clique trees (Grötschel and Pulleyblank), from known stars.

If the handles of one star lie around those of the other, the result is a star with more handles.
"""

import numpy as np

from mincut.base.arrays import Ints, distinct, pair_keys
from subtour.engine.cuts.batch import HANDLE, NO_CUTS, TOOTH, Cuts
from subtour.tsp.cuts.point import Point
from subtour.tsp.cuts.star_edits import LOOSE_BORDER, edit_stars

_PAIRS_PER_SEED = 1.5  # tried in a round, so that this takes about as long as growing stars does


def tightened(point: Point, rng: np.random.Generator) -> Cuts:
    """Tighten each seed as it is, and also with one handle fewer if it has several."""
    seeds = point.seeds
    handle = _random_handles(seeds, rng)
    several = (seeds.role[seeds.start[:-1] + 1] == HANDLE).nonzero()[0]
    seed = np.concatenate([np.arange(seeds.number), several])
    by = np.where(np.arange(len(seed)) < seeds.number, 0, -1)
    return edit_stars(seeds, point.graph, rng, seed, handle=handle[seed], by=by)


def deepened(point: Point, rng: np.random.Generator) -> Cuts:
    """Split one handle of each seed in two, once from either side, and tighten the result."""
    seeds = point.seeds
    seed = np.arange(seeds.number).repeat(2)
    side = np.tile([-1, 1], seeds.number)
    handle = _random_handles(seeds, rng)[seed]
    return edit_stars(seeds, point.graph, rng, seed, handle=handle, by=1, side=side)


def _random_handles(seeds: Cuts, rng: np.random.Generator) -> Ints:
    handles = np.bincount(seeds.owner[seeds.role == HANDLE], minlength=seeds.number)
    return seeds.start[:-1] + (rng.random(seeds.number) * handles).astype(np.int64)


def joined(point: Point, rng: np.random.Generator) -> Cuts:
    seeds = point.seeds
    if seeds.number < 2:
        return NO_CUTS
    loose = (seeds.role == TOOTH).nonzero()[0]
    loose = loose[seeds.sets.take(loose).weights(point.graph) > LOOSE_BORDER]
    teeth = seeds.sets.take(loose)
    order = (teeth.nodes + rng.random(len(teeth.nodes))).argsort()
    node, seed = teeth.nodes[order], seeds.owner[loose][teeth.owner][order]
    shared = (node[1:] == node[:-1]).nonzero()[0]
    pairs = rng.permutation(distinct(pair_keys(seeds.number, seed[shared], seed[shared + 1])))
    one, other = np.divmod(pairs[: int(_PAIRS_PER_SEED * seeds.number)].repeat(2), seeds.number)
    side = np.tile([-1, 1], len(one) // 2)
    return edit_stars(seeds, point.graph, rng, one, other=other, side=side)
